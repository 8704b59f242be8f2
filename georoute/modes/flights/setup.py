"""What every job with drones starts from: the aircraft, its sky and its fleet."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from georoute import report
from georoute.errors import InputError
from georoute.flight.aircraft import Aircraft
from georoute.flight.missions import FORMATS, Format
from georoute.flight.sky import Sky
from georoute.inputs.zones import read_zones
from georoute.metric.airspace import Airspace, Frame, Points, Zone
from georoute.options import Options, stated
from georoute.options.drones import DroneOptions
from georoute.options.table import refusal, words
from georoute.scenario import Fleet

_USUAL_CEILING_M = 120
_MOST_RADIUS_M = 200_000
# About 500 m. An edge that is straight in degrees is a curve in the frame.
_EDGE_DEGREES = 0.005


def battery_s(options: Options) -> float:
    """Return the longest that a sortie may take."""
    return options["endurance"] * 60 * (1 - options["reserve"] / 100)


def formats_of(options: Options) -> dict[str, Format]:
    names = words(options["format"] or "qgc,wpl")
    if not names or not set(names) <= set(FORMATS):
        raise refusal("format", options["format"], f"Choose from {', '.join(FORMATS)}")
    return {name: form for name, form in FORMATS.items() if name in names}


def aircraft_of(options: Options) -> Aircraft:
    """Return the drone that the options describe, or refuse them."""
    try:
        wind, degrees = map(float, str(options["wind"] or "0@0").split("@"))
    except ValueError:
        wind = degrees = math.nan
    if not (wind >= 0 and 0 <= degrees <= 360):
        remedy = "Give SPEED@FROM_DEGREES, such as 5@270 for a west wind"
        raise refusal("wind", options["wind"], remedy)
    for name, speed in ("speed", options["speed"]), ("transit-speed", options["transit_speed"]):
        if speed is not None and wind > speed - 0.05:
            remedy = f"A drone at --{name} {speed:g} cannot fly against it"
            raise refusal("wind", options["wind"], remedy)
    return Aircraft(
        float(options["speed"]),
        float(min(form.top_speed for form in formats_of(options).values())),
        float(options["climb"]),
        float(options["descent"]),
        float(options["altitude"]),
        float(options["tolerance"]),
        (-wind * math.sin(math.radians(degrees)), -wind * math.cos(math.radians(degrees))),
    )


def as_drones(fleet: Fleet, options: Options, units: int) -> Fleet:
    """A drone is an agent whose trips last a battery. --max-duration is for all its sorties."""
    return replace(
        fleet,
        max_duration_s=math.floor(battery_s(options) * units) / units,
        max_route_duration_s=fleet.max_duration_s,
        reload_s=round(options["swap"] * 60 * units) / units,
    )


def open_sky(lonlat: Points, options: Options) -> Sky:
    """Read the zones and the terrain round the points that are to be flown to."""
    no_fly, fence, terrain = options["no_fly"], options["fence"], options["terrain"]
    aircraft, margin = aircraft_of(options), options["margin"] or 0.0
    frame = Frame(*np.sort(lonlat, axis=0)[len(lonlat) // 2])
    points = frame.xy(lonlat)
    if (radius := np.hypot(*points.T).max()) > _MOST_RADIUS_M:
        raise InputError(
            f"The sites lie up to {radius / 1000:,.0f} km from their middle, over the limit of "
            f"{_MOST_RADIUS_M // 1000} km. Plan each region by itself."
        )
    reach = max(aircraft.speed, options["transit_speed"] or 0) * battery_s(options) / 2
    ground = None
    if terrain is not None:
        if aircraft.tolerance >= aircraft.altitude:
            raise InputError("--tolerance would let the drone touch the ground. Lower it.")
        with report.stage("Reading terrain"):
            from georoute.flight.terrain import Terrain

            detour = min(reach, max(np.ptp(points, axis=0).max() / 2, 3000)) + 100
            box = np.array([points.min(axis=0) - detour, points.max(axis=0) + detour])
            ground = Terrain(terrain, frame, box)
    zones, inside = [], None
    if no_fly is not None or fence is not None:
        with report.stage("Reading zones"):
            near = shapely.multipoints(points).envelope.buffer(2 * reach + margin)
            every = [] if no_fly is None else _in_frame(no_fly, frame)
            zones = [zone for zone in every if zone.shape.intersects(near)]
            report.progress(1, f"{len(zones):,} of {len(every):,} within range")
            if every and not zones:
                report.warn("No zone is within range. Check their coordinates: longitude first.")
            if fence is not None:
                inside = shapely.union_all([zone.shape for zone in _in_frame(fence, frame)])
                if inside.is_empty:
                    raise InputError("The fence has no area near the sites. Draw it round them.")
    _caution(options, aircraft, has_terrain=ground is not None)
    airspace = Airspace(zones, margin, inside, ground.unknown() if ground else ())
    return Sky(frame, airspace, aircraft, ground, options["threads"])


def _in_frame(source: object, frame: Frame) -> list[Zone]:
    def parts(shape: Any) -> Any:
        curved = shapely.transform(shape.segmentize(_EDGE_DEGREES), frame.xy).simplify(0.01)
        valid = shapely.make_valid(curved, method="structure", keep_collapsed=False)
        return shapely.get_parts(valid)

    # The frame would turn a shape round the far side of the earth inside out.
    [[lon, lat]] = frame.lonlat(np.zeros((1, 2)))
    far_side = shapely.Point(lon % 360 - 180, -lat)
    zones = [zone for zone in read_zones(source) if not _is_only_at(zone[1], far_side)]
    return [Zone(name, part) for name, shape in zones for part in parts(shape)]


def _is_only_at(shape: Any, point: Any) -> bool:
    return bool(shape.intersects(point) and shape.hausdorff_distance(point) < 90)


def _caution(options: Options, aircraft: Aircraft, *, has_terrain: bool) -> None:
    given = stated(options, DroneOptions)
    if "tolerance" in given and not has_terrain:
        report.warn("--tolerance has no effect, as there is no --terrain.")
    if "margin" in given and not {"no_fly", "fence"} & set(given):
        report.warn("--margin has no effect, as there is no --no-fly or --fence.")
    if not has_terrain:
        report.note(
            "With no --terrain, heights are relative to the take-off point: the drone does not "
            "rise with the ground."
        )
    if aircraft.altitude > _USUAL_CEILING_M:
        report.warn(
            f"--altitude {aircraft.altitude:g} is above {_USUAL_CEILING_M} m, the legal ceiling "
            "in many countries."
        )
    elif has_terrain and aircraft.altitude + aircraft.tolerance > _USUAL_CEILING_M:
        report.warn(f"With its --tolerance, the drone may be above {_USUAL_CEILING_M} m in places.")
    if max(aircraft.speed, options["transit_speed"] or 0) > (top_speed := aircraft.top_speed):
        report.note(f"The speed is held to {top_speed:g} m/s, the most that the format takes.")
