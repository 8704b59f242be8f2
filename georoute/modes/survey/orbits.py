"""Orbits round structures: rings at one or more heights, with the camera turned inwards."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from georoute import report
from georoute.flight.sites import task_at
from georoute.flight.sky import HighSite, Sky
from georoute.flight.sorties import Aim, FlightLeg, Task
from georoute.flight.surroundings import Structure
from georoute.flight.zoning import VERTICAL_MARGIN_M
from georoute.inputs.limits import SURVEY_RANGES
from georoute.inputs.survey_needs import parse_heights
from georoute.metric.airspace import Points
from georoute.model import Stop
from georoute.modes.survey.design import Design
from georoute.modes.survey.regions import warn_of_unused
from georoute.options import Options
from georoute.options.table import refusal
from georoute.wording import some

_SIDES = 24
_TURN_RATE = math.radians(20)
_SETTLING_S = 2.0
_STEEPEST = 85
_LEAST_SPEED = 1.0


def with_options(sites: Sequence[Stop], design: Design, options: Options) -> list[Stop]:
    """Return the sites with the options in their blanks, and without what is no use."""
    usual, settled = _heights(options), []
    for site in sites:
        task_at(site)
        own = replace(site, hover_s=options["hover"] or None) if site.hover_s is None else site
        if radius := site.orbit_radius_m or options["orbit"]:
            stated = site.orbit_heights_m or ((site.altitude_m,) if site.altitude_m else usual)
            heights = tuple(stated or (design.altitude,))
            own = replace(own, orbit_radius_m=radius, orbit_heights_m=heights, heading=None)
            own = replace(own, altitude_m=None)
            _require_workable(own, design, options)
        elif site.orbit_heights_m:
            raise site.error("has orbit heights and no radius. Give orbit_radius, or --orbit M.")
        elif (site.structure_height_m or 0) >= (site.altitude_m or design.altitude):
            raise site.error("is as high as the drone would be over it. Raise its altitude.")
        settled.append(own)
    plain = [site for site in settled if site.structure_height_m and not site.orbit_radius_m]
    warn_of_unused(plain, "structure_height_m", "for a site with no orbit")
    pairs = list(zip(sites, settled, strict=True))
    warn_of_unused([old for old, new in pairs if old.heading != new.heading], "heading", "in orbit")
    overruled = [s for s, new in pairs if new.orbit_radius_m and s.altitude_m and s.orbit_heights_m]
    warn_of_unused(overruled, "altitude_m", "beside orbit_heights")
    for name in ("width_m", "spacing_m", "line_angle"):
        warn_of_unused([s for s in sites if getattr(s, name) is not None], name, "for a site")
    if unknown := [s.title for s in settled if s.orbit_radius_m and s.structure_height_m is None]:
        report.warn(
            f"A return to home may cross what is orbited, and is only as high as the orbit: "
            f"{some(unknown)}. Give a column structure_height."
        )
    return settled


def _heights(options: Options) -> tuple[float, ...]:
    try:
        return () if options["orbit_heights"] is None else parse_heights(options["orbit_heights"])
    except ValueError:
        least, most = SURVEY_RANGES["orbit_heights_m"]
        remedy = f"Give metres, {least} to {most:,}, such as 20,40,60"
        raise refusal("orbit_heights", options["orbit_heights"], remedy) from None


def _require_workable(site: Stop, design: Design, options: Options) -> None:
    every = 2 * math.pi * (site.orbit_radius_m or 0) / options["orbit_photos"]
    if design.speed_limit(every) < _LEAST_SPEED:
        raise site.error("has too small an orbit for the camera to keep up. Lower --orbit-photos.")


def structures(sites: Sequence[Stop], options: Options) -> list[Structure]:
    """Return what no flight may cross: the inside of each orbit, unless that is known to be low."""
    lowest = options["altitude"] - (options["tolerance"] if options["terrain"] else 0)
    return [
        Structure(site.title, np.array([site.point]), _inside(site.orbit_radius_m))
        for site in sites
        if site.orbit_radius_m and _top(site, math.inf) > lowest
    ]


def _inside(radius: float) -> float:
    """The ring must pass with room to round its corners."""
    return min(0.9 * radius, radius - 2.3)


def _top(site: Stop, unknown: float) -> float:
    height = site.structure_height_m
    return unknown if height is None else height + VERTICAL_MARGIN_M


def with_tops(sky: Sky, sites: Sequence[Stop]) -> Sky:
    """Have each return to home clear the structures."""
    high = list(sky.high_sites)
    for site in (site for site in sites if site.orbit_radius_m):
        centre = sky.frame.xy(np.array([site.point]))
        area = shapely.Point(centre[0]).buffer(0.9 * _inside(site.orbit_radius_m or 0), quad_segs=3)
        top = _top(site, max(site.orbit_heights_m))
        high.append(HighSite(site.title, area, top + float(sky.ground(centre)[0])))
    return replace(sky, high_sites=high)


def ring(site: Stop, sky: Sky) -> Points:
    """Return a closed line in the frame, clockwise from the south."""
    turns = np.linspace(-math.pi, math.pi, _SIDES + 1)
    around = np.column_stack([np.sin(turns), np.cos(turns)]) * (site.orbit_radius_m or 0)
    return np.asarray(sky.frame.xy(np.array([site.point])) + around).round(3)


def legs(site: Stop, sky: Sky, design: Design, photos: int) -> list[FlightLeg]:
    """Return a halt to turn the camera inwards, and then each ring, from the highest down."""
    points, radius = ring(site, sky), site.orbit_radius_m or 0
    line, heights = sky.frame.lonlat(points), sorted(site.orbit_heights_m, reverse=True)
    every = math.ceil(1000 * shapely.LineString(points).length / photos) / 1000
    limit = round(min(design.speed_limit(every), _TURN_RATE * radius), 2)
    aims = [Aim(site.lon, site.lat, _looked_at(site, height)) for height in heights]
    pitch = round(math.degrees(math.atan2(aims[0].height - heights[0], radius)))
    halt = Task(max(site.stay_s, _SETTLING_S), 0, pitch, heights[0], has_photo=False)
    rings = [
        FlightLeg(line, None, None, every, sky.drone.speed, limit, height, aim)
        for height, aim in zip(heights, aims, strict=True)
    ]
    return [FlightLeg(line[[0, 0]], None, halt), *rings]


def _looked_at(site: Stop, height: float) -> float:
    """Return the height of the point above a site that the camera looks at."""
    if site.gimbal_pitch is not None:
        pitch = math.radians(min(max(site.gimbal_pitch, -_STEEPEST), _STEEPEST))
        return height + (site.orbit_radius_m or 0) * math.tan(pitch)
    top = site.structure_height_m or 0
    return height if height <= top else top / 2
