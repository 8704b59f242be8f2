"""Cover lines by drone: along them at one speed, and straight between them at another."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute import report
from georoute.errors import InputError
from georoute.flight import sorties
from georoute.flight.sky import Sky
from georoute.inputs import Stop
from georoute.jobs.coverage.chains import Chaining, single
from georoute.jobs.coverage.choosing import Line, metres
from georoute.jobs.coverage.ordering import Rows, order, require_few
from georoute.jobs.coverage.segments import Segments, flyable_segments
from georoute.jobs.coverage.settings import CoverSettings
from georoute.jobs.coverage.stretches import Stretch, name_of, numbered, places_of, with_coverage
from georoute.jobs.flights.flying import UNITS
from georoute.jobs.flights.plan import flight_plan
from georoute.jobs.flights.setup import open_sky
from georoute.jobs.survey import lonlat
from georoute.metric.airspace import Points
from georoute.plans import Plan, PlannedStop
from georoute.problem import NO_PATH, Limits
from georoute.solver.depots import place_depots

MOST_STRETCHES = 2500
MOST_VERTICES = 200_000
_ENOUGH_STRETCHES = 1500
# Short stretches let a sortie use nearly all its battery, and let drones share one long line.
_SHARE_OF_A_BATTERY = 1 / 16
_SEGMENTS_EACH = 12
_SHORTEST_CUT_M = 20.0


def cover_lines(
    lines: Sequence[Line],
    given: Sequence[Stop],
    settings: CoverSettings,
    *,
    no_fly: object,
    fence: object,
    terrain: str | os.PathLike[str] | None,
) -> Plan:
    """Return sorties along all parts of the lines that can be flown."""
    points = np.concatenate([lonlat(given), *(line.points for line in lines)])
    require_few(len(points), MOST_VERTICES, "vertices")
    transit = settings.transit_speed or settings.speed
    fastest = replace(settings, speed=max(settings.speed, transit))
    sky = open_sky(points, fastest, no_fly=no_fly, fence=fence, terrain=terrain).at_speed(transit)
    for depot, reason in zip(given, sky.objections(points[: len(given)]), strict=True):
        if reason:
            raise depot.error(f"cannot be a launch site: it is {reason}. Move it.")
    with report.stage("Joining lines"):
        stretches, along, missed = _stretches(lines, sky.at_speed(settings.speed), settings)
        report.progress(1, f"{len(stretches):,} stretches")
    if not stretches:
        numbered([], missed, [])

    ends = np.concatenate([lonlat(given), *(stretch.line[[0, -1]] for stretch in stretches)])
    spots, spot_of = np.unique(ends, axis=0, return_inverse=True)
    with report.stage("Measuring flights"):
        metric = sky.metric(spots)
    depots, homes = [PlannedStop.of(depot) for depot in given], spot_of[: len(given)].tolist()
    if not given:
        depots, homes = _launch_sites(spots, metric.seconds, sky, settings)
    pairs = spot_of[len(given) :].reshape(-1, 2)
    turned = np.array([stretch.is_two_way for stretch in stretches])
    starts, finishes = np.vstack([np.c_[homes, homes], pairs, pairs[turned, ::-1]]).T
    own = _in_units(np.concatenate([np.zeros(len(homes)), along[:, 0], along[turned, 1]]))
    seconds = metric.seconds[np.ix_(finishes, starts)]
    seconds[: len(homes)] += sky.aircraft.take_off_s
    seconds[:, : len(homes)] += sky.aircraft.landing_s
    costs = np.minimum(_in_units(seconds) + own, NO_PATH).astype(np.int32)
    limits = Limits(
        max_duration=math.floor(settings.battery_s * UNITS),
        turnaround=round(settings.swap * 60 * UNITS),
    )
    found = order(Rows(depots, stretches), costs, own, limits, UNITS, settings)

    missed += [replace(s, reason=_reason(alone / UNITS, settings)) for s, alone in found.missed]
    by_id = numbered(found.covered, missed, depots)
    flown, coming = [], iter(by_id.items())
    for trip in found.trips:
        legs = []
        for origin, goal in pairwise(trip.places):
            way = metric.line(finishes[origin], starts[goal])
            if goal < len(depots):
                legs.append(sorties.Stretch(way, depots[goal].id))
                continue
            id, stretch = next(coming)
            legs += [sorties.Stretch(way, None)] * int(finishes[origin] != starts[goal])
            camera = settings.photo_every
            legs.append(
                sorties.Stretch(stretch.line, id, photo_every_m=camera, speed=settings.speed)
            )
        flown.append(sorties.Sortie(trip.agent + 1, legs))
    places = [*depots, *places_of(by_id)]
    blank = Plan(trips=(), places=places, agents=found.agents, objective=settings.objective)
    plan = flight_plan(blank, flown, sky, settings)
    rounding = 4 * (len(found.covered) + len(flown))
    bound = min(max(found.lower_bound - rounding, 0) / UNITS, plan.summary[plan.objective])
    return with_coverage(replace(plan, lower_bound=bound), by_id)


def _in_units(seconds: Points) -> NDArray[np.int64]:
    """Round up, and add a unit for the rounding of places and heights in a mission file."""
    return np.asarray(np.minimum(np.ceil(seconds * UNITS) + (seconds > 0), NO_PATH), np.int64)


def _stretches(
    lines: Sequence[Line], sky: Sky, settings: CoverSettings
) -> tuple[list[Stretch], Points, list[Stretch]]:
    """Return what may be flown, its seconds there and back, and what may not."""
    most_s, drones = settings.battery_s * _SHARE_OF_A_BATTERY, settings.agents or 1
    most_m = most_s * (sky.aircraft.speed - math.hypot(*sky.aircraft.wind))
    if drones > 1:
        most_m = min(most_m, sum(metres(line.points) for line in lines) / drones / _SEGMENTS_EACH)
    segments = flyable_segments(lines, sky, settings.simplify, max(most_m, _SHORTEST_CUT_M))
    seconds = sky.seconds(segments.ends[:, 0], segments.ends[:, 1]).T.ravel()
    tail = np.unique(segments.ends.reshape(-1, 2), axis=0, return_inverse=True)[1]
    singles = single(range(len(seconds)), both_sides=settings.both_sides)
    chains = Chaining(tail.tolist(), seconds, _ENOUGH_STRETCHES).joined(singles, drones, most_s)
    require_few(len(chains), MOST_STRETCHES, "stretches")
    along = np.array([(seconds[ways[0]].sum(), seconds[ways[-1]].sum()) for ways in chains])
    stretches = [_stretch(segments, ways[0], len(ways) > 1, sky) for ways in chains]
    return stretches, along, segments.barred


def _stretch(segments: Segments, edges: list[int], is_two_way: bool, sky: Sky) -> Stretch:
    xy = segments.ends.reshape(-1, 2)[[*edges, edges[-1] ^ 1]]
    length = float(np.hypot(*np.diff(xy, axis=0).T).sum())
    name = name_of(segments.names[edge >> 1] for edge in edges)
    return Stretch(name, sky.frame.lonlat(xy), length, is_two_way)


def _launch_sites(
    spots: Points, cruise: NDArray[Any], sky: Sky, settings: CoverSettings
) -> tuple[list[PlannedStop], list[int]]:
    """Return launch sites on the lines, where they bring most of them within range."""
    wanted, craft = settings.place_depots or 1, sky.aircraft
    if wanted > len(spots):
        raise InputError(f"--place-depots is {wanted}. These lines have room for {len(spots)}.")
    reach = settings.battery_s * (1 - _SHARE_OF_A_BATTERY) - craft.take_off_s - craft.landing_s
    rows = place_depots(cruise, range(len(spots)), wanted, reach=reach, seed=settings.seed)
    points = spots[list(rows)].tolist()
    where = "; ".join(f"{lat:.6f},{lon:.6f}" for lon, lat in points)
    report.note(f"No launch site was given, so the drones take off on the lines, at {where}.")
    return [
        PlannedStop(f"depot-{number}" if wanted > 1 else "depot", (lon, lat), "Launch", "depot")
        for number, (lon, lat) in enumerate(points, 1)
    ], list(rows)


def _reason(alone_s: float, settings: CoverSettings) -> str:
    if math.isinf(alone_s):
        return "no way to it keeps out of the zones, in the fence and on the terrain"
    return (
        f"out of range: a sortie for it alone takes {alone_s / 60:,.1f} min, and a battery gives "
        f"{settings.battery_s / 60:,.1f} min before its reserve"
    )
