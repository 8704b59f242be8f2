"""A survey in its surroundings, before its lines are laid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from georoute import report
from georoute.errors import InputError
from georoute.flight.drone import Drone
from georoute.flight.sites import with_high_sites
from georoute.flight.sky import Sky
from georoute.model import Stop
from georoute.modes.flights.setup import DroneKind, drones_of, in_transit, surroundings_of
from georoute.modes.places import lonlat
from georoute.modes.survey import orbits
from georoute.modes.survey.design import Design
from georoute.modes.survey.regions import Region, outline_points, region_of
from georoute.options import Options
from georoute.scenario import Fleet

MAX_KM = 5000
MAX_PHOTOS = 250_000


@dataclass(frozen=True)
class Job:
    design: Design
    regions: Sequence[Region]
    depots: Sequence[Stop]
    sites: Sequence[Stop]
    sky: Sky
    """With the first drone, as it flies along the lines."""
    drones: Mapping[DroneKind, Drone]
    fleet: Fleet
    options: Options


def job_of(
    design: Design,
    shapes: Sequence[Stop],
    depots: Sequence[Stop],
    sites: Sequence[Stop],
    fleet: Fleet,
    options: Options,
) -> Job:
    drones, places = drones_of(fleet, options), lonlat([*depots, *sites])
    every = [*drones.values(), *(in_transit(d, kind, options) for kind, d in drones.items())]
    rings = [replace(s, width_m=2 * s.orbit_radius_m) for s in sites if s.orbit_radius_m]
    sky = surroundings_of(options).sky(
        np.concatenate([places, outline_points([*shapes, *rings])]),
        every,
        homes=range(len(depots)),
        altitudes=[h for site in sites for h in (*site.orbit_heights_m, site.altitude_m) if h],
        visited=list(range(len(places))),
        structures=orbits.structures(sites, options),
    )
    for depot, reason in zip(depots, sky.launch_objections(lonlat(depots)), strict=True):
        if reason:
            raise depot.error(f"cannot be a launch site: it is {reason}. Move it.")
    known = [
        s for s, z in zip(sites, sky.ground(sky.frame.xy(lonlat(sites))), strict=True) if z == z
    ]
    sky = orbits.with_tops(with_high_sites(sky, [s for s in known if not s.orbit_radius_m]), known)
    regions = [region_of(stop, sky.frame, design, options["simplify"]) for stop in shapes]
    _require_few(regions, design, options)
    limit = design.speed_limit(design.photo_every)
    if regions and design.camera and any(d.speed + np.hypot(*d.wind) > limit for d in every):
        report.note(
            f"{design.camera.name} takes a photo every {design.camera.interval_s:g} s, so the "
            f"lines are flown at no more than {limit:g} m/s."
        )
    sky = sky.with_drone(replace(sky.drone, speed_limit=limit))
    return Job(design, regions, depots, sites, sky, drones, fleet, options)


def _require_few(regions: Sequence[Region], design: Design, options: Options) -> None:
    metres = sum(region.shape.area / region.spacing for region in regions)
    metres *= 2 if options["crosshatch"] else 1
    photos = metres / design.photo_every if design.photo_every else 0
    for amount, most, what in (
        (metres / 1000, MAX_KM, "km of lines"),
        (photos, MAX_PHOTOS, "photos"),
    ):
        if amount > most:
            raise InputError(
                f"The survey takes about {amount:,.0f} {what}, over the limit of {most:,}. "
                "Survey a part at a time, or fly higher."
            )
