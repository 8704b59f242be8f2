"""Cover lines by drone: along them at one speed, and straight between them at another."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute import report
from georoute.errors import InputError
from georoute.flight.sky import Sky
from georoute.flight.sorties import Sortie, Stretch
from georoute.metric.airspace import Points
from georoute.model import Stop
from georoute.modes.coverage.arcs import RequiredArc, name_of, require_few, shared_out
from georoute.modes.coverage.chains import Chaining, agents_to_expect, single
from georoute.modes.coverage.choosing import NamedLine, metres
from georoute.modes.coverage.rows import ArcRows
from georoute.modes.coverage.segments import Segments, are_clear, barred_arc, flyable_segments
from georoute.modes.flights.plan import flight_plan, why_not_flown, with_more_buffer
from georoute.modes.flights.setup import as_drones, battery_s, open_sky
from georoute.modes.flights.sites import UNITS, air_metric, in_units
from georoute.modes.places import lonlat
from georoute.options import Options
from georoute.plans import Plan, Route
from georoute.problem import NO_PATH
from georoute.scenario import Fleet, Scenario
from georoute.solver.depots import place_depots

MOST_STRETCHES = 2500
MOST_VERTICES = 200_000
_ENOUGH_STRETCHES = 1500
# Short stretches let a sortie use nearly all its battery, and let drones share one long line.
_SHARE_OF_A_BATTERY = 1 / 16
_SEGMENTS_EACH = 12
_SHORTEST_CUT_M = 20.0


def read(
    lines: Sequence[NamedLine], depots: Sequence[Stop], fleet: Fleet, options: Options
) -> Scenario:
    """Return the job of flying along all parts of the lines that may be flown."""
    sky = _sky([line.points for line in lines], depots, options)
    with report.stage("Joining lines"):
        arcs, along, missed = _arcs(lines, sky, agents_to_expect(fleet), options)
        report.progress(1, f"{len(arcs):,} stretches")
    return _scenario(sky, depots, arcs, along, missed, fleet, options)


def read_again(
    earlier: Sequence[RequiredArc], depots: Sequence[Stop], fleet: Fleet, options: Options
) -> Scenario:
    """Return the job of flying a plan's arcs, as far as they may be flown now."""
    sky, arcs, along, missed = _sky([arc.line for arc in earlier], depots, options), [], [], []
    for arc in earlier:
        xy = sky.frame.xy(arc.line)
        if all(are_clear(xy, sky)):
            arcs.append(replace(arc, is_two_way=not options["both_sides"], reason=None))
            along.append(sky.seconds(xy[:-1], xy[1:]).sum(axis=1))
        else:
            missed.append(replace(arc, reason=barred_arc(arc.name, xy, sky).reason))
    return _scenario(sky, depots, arcs, np.array(along), missed, fleet, options)


def _sky(lines: Sequence[Points], depots: Sequence[Stop], options: Options) -> Sky:
    points = np.concatenate([lonlat(depots), *lines])
    require_few(len(points), MOST_VERTICES, "vertices")
    sky = open_sky(points, options)
    for depot, reason in zip(depots, sky.objections(points[: len(depots)]), strict=True):
        if reason:
            raise depot.error(f"cannot be a launch site: it is {reason}. Move it.")
    return sky


def _scenario(
    sky: Sky,
    depots: Sequence[Stop],
    arcs: Sequence[RequiredArc],
    along: Points,
    missed: Sequence[RequiredArc],
    fleet: Fleet,
    options: Options,
) -> Scenario:
    """`along` has the seconds of each arc, there and back."""
    rows, sky = (
        ArcRows(depots, arcs, missed),
        sky.at_speed(options["transit_speed"] or options["speed"]),
    )
    ends = np.concatenate([lonlat(depots), *(arc.line[[0, -1]] for arc in arcs)])
    spots, spot_of = np.unique(ends, axis=0, return_inverse=True)
    with report.stage("Measuring flights"):
        ways = sky.metric(spots)
    homes, pairs = spot_of[: len(depots)].tolist(), spot_of[len(depots) :].reshape(-1, 2)
    if not depots:
        depots, homes = _launch_sites(spots, ways.seconds, sky, options)
        rows = ArcRows(depots, arcs, missed)
    turned = np.array([arc.is_two_way for arc in arcs])
    starts, finishes = np.vstack([np.c_[homes, homes], pairs, pairs[turned, ::-1]]).T
    own = np.concatenate([np.zeros(len(homes)), along[:, 0], along[turned, 1]])
    seconds = ways.seconds[np.ix_(finishes, starts)]
    seconds[: len(homes)] += sky.aircraft.take_off_s
    seconds[:, : len(homes)] += sky.aircraft.landing_s
    costs = np.minimum(in_units(seconds) + in_units(own), NO_PATH).astype(np.int32)

    def sortie(trip: Route, row_of: Mapping[str, int]) -> Sortie:
        legs = []
        for before, visit in pairwise(trip.visits):
            origin, goal = row_of[before.stop], row_of[visit.stop]
            way = ways.line(finishes[origin], starts[goal])
            if goal < len(depots):
                legs.append(Stretch(way, visit.stop))
                continue
            # The drone waits for a window before it enters the arc.
            if finishes[origin] != starts[goal] or visit.waiting_s:
                legs.append(Stretch(way, None, visit.waiting_s))
            camera: Any = {"photo_every_m": options["photo_every"], "speed": options["speed"]}
            legs.append(Stretch(rows.directed[goal].line, visit.stop, visit.service_s, **camera))
        return Sortie(trip.agent, legs)

    def finish(plan: Plan, row_of: Mapping[str, int]) -> Plan:
        rounding = 4 * (len(plan.served) + len(plan.trips)) / UNITS
        plan = replace(plan, lower_bound=max(plan.lower_bound - rounding, 0.0))
        return flight_plan(plan, [sortie(trip, row_of) for trip in plan.trips], sky, options)

    metric, fleet = air_metric(costs, seconds + own), as_drones(fleet, options, UNITS)
    scenario = rows.scenario("air coverage", metric, in_units(own), fleet, options, finish)
    return replace(scenario, explain=partial(why_not_flown, units=UNITS), retry=with_more_buffer)


def _arcs(
    lines: Sequence[NamedLine], sky: Sky, drones: int, options: Options
) -> tuple[list[RequiredArc], Points, list[RequiredArc]]:
    """Return what may be flown, its seconds there and back, and what may not."""
    most_s = battery_s(options) * _SHARE_OF_A_BATTERY
    most_m = most_s * (sky.aircraft.speed - math.hypot(*sky.aircraft.wind))
    if drones > 1:
        most_m = min(most_m, sum(metres(line.points) for line in lines) / drones / _SEGMENTS_EACH)
    segments = flyable_segments(lines, sky, options["simplify"], max(most_m, _SHORTEST_CUT_M))
    seconds = sky.seconds(segments.ends[:, 0], segments.ends[:, 1]).T.ravel()
    tail = np.unique(segments.ends.reshape(-1, 2), axis=0, return_inverse=True)[1]
    edges = defaultdict(list)
    for edge in range(len(seconds)):
        edges[segments.lines[edge >> 1].asked.id].append(edge)
    singles = [single(own, both_sides=options["both_sides"]) for own in edges.values()]
    groups = Chaining(tail.tolist(), seconds, _ENOUGH_STRETCHES).joined(singles, drones, most_s)
    require_few(sum(map(len, groups)), MOST_STRETCHES, "stretches")
    arcs, along = [], []
    for (first, *_), chains in zip(edges.values(), groups, strict=True):
        times = [(seconds[ways[0]].sum(), seconds[ways[-1]].sum()) for ways in chains]
        own = [_arc(segments, ways[0], len(ways) > 1, sky) for ways in chains]
        arcs += shared_out(segments.lines[first >> 1].asked, own, map(float, map(max, times)))
        along += times
    return arcs, np.array(along), segments.barred


def _arc(segments: Segments, edges: list[int], is_two_way: bool, sky: Sky) -> RequiredArc:
    xy = segments.ends.reshape(-1, 2)[[*edges, edges[-1] ^ 1]]
    length = float(np.hypot(*np.diff(xy, axis=0).T).sum())
    name = name_of(segments.lines[edge >> 1].name for edge in edges)
    return RequiredArc(name, sky.frame.lonlat(xy), length, is_two_way)


def _launch_sites(
    spots: Points, cruise: NDArray[Any], sky: Sky, options: Options
) -> tuple[list[Stop], list[int]]:
    """Return launch sites on the lines, where they bring most of them within range."""
    wanted, craft = options["place_depots"] or 1, sky.aircraft
    if wanted > len(spots):
        raise InputError(f"--place-depots is {wanted}. These lines have room for {len(spots)}.")
    reach = battery_s(options) * (1 - _SHARE_OF_A_BATTERY) - craft.take_off_s - craft.landing_s
    rows = place_depots(cruise, range(len(spots)), wanted, reach=reach, seed=options["seed"])
    points = spots[list(rows)].tolist()
    where = "; ".join(f"{lat:.6f},{lon:.6f}" for lon, lat in points)
    report.note(f"No launch site was given, so the drones take off on the lines, at {where}.")
    return [
        Stop(f"depot-{number}" if wanted > 1 else "depot", lat, lon, "Launch", "depot")
        for number, (lon, lat) in enumerate(points, 1)
    ], list(rows)
