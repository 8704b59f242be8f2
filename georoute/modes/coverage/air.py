"""Cover lines by drone: along them at one speed, and straight between them at another."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from georoute import report
from georoute.flight.costs import shared_matrix
from georoute.flight.drone import Drone
from georoute.flight.lines import LineLegs
from georoute.flight.sky import Sky
from georoute.flight.sorties import FlightLeg, Task
from georoute.metric.airspace import Points
from georoute.model import Stop
from georoute.modes.coverage.arcs import RequiredArc, name_of, require_few, shared_out
from georoute.modes.coverage.chains import Chaining, agents_to_expect, single
from georoute.modes.coverage.choosing import NamedLine, metres
from georoute.modes.coverage.route_first import route_first
from georoute.modes.coverage.rows import ArcRows
from georoute.modes.coverage.segments import Segments, are_clear, barred_arc, flyable_segments
from georoute.modes.flights.plan import flight_plan
from georoute.modes.flights.scheduling import why_not_flown, with_more_buffer
from georoute.modes.flights.setup import (
    DroneKind,
    as_drones,
    drones_of,
    in_transit,
    launch_points,
    surroundings_of,
    with_aircraft_files,
)
from georoute.modes.flights.sites import air_metric, in_units, with_max_stops
from georoute.modes.places import lonlat
from georoute.options import Options
from georoute.plans import Plan
from georoute.scenario import Fleet, Scenario

MAX_STRETCHES = 2500
MAX_VERTICES = 200_000
_ENOUGH_STRETCHES = 1500
# Short stretches let a sortie use nearly all its battery, and let drones share one long line.
_SHARE_OF_A_BATTERY = 1 / 16
_SHARE_OF_THE_RANGE = 1 / 8
_SEGMENTS_EACH = 12
_SHORTEST_CUT_M = 20.0


Drones = Mapping[DroneKind, Drone]


def read(
    lines: Sequence[NamedLine], depots: Sequence[Stop], fleet: Fleet, options: Options
) -> Scenario:
    """Return the job of flying along all parts of the lines that may be flown."""
    fleet = with_aircraft_files(fleet, options)
    drones = drones_of(fleet, options)
    sky = _sky([line.points for line in lines], depots, drones, options)
    with report.stage("Joining lines"):
        arcs, missed = _arcs(lines, sky, agents_to_expect(fleet), options)
        report.progress(1, f"{len(arcs):,} stretches")
    return _scenario(sky, drones, depots, arcs, missed, fleet, options)


def read_again(
    earlier: Sequence[RequiredArc], depots: Sequence[Stop], fleet: Fleet, options: Options
) -> Scenario:
    """Return the job of flying a plan's arcs, as far as they may be flown now."""
    fleet = with_aircraft_files(fleet, options)
    drones = drones_of(fleet, options)
    sky, arcs, missed = _sky([arc.line for arc in earlier], depots, drones, options), [], []
    for arc in earlier:
        xy = sky.frame.xy(arc.line)
        if all(are_clear(xy, sky)):
            arcs.append(replace(arc, is_two_way=not options["both_sides"], reason=None))
        else:
            missed.append(replace(arc, reason=barred_arc(arc.name, xy, sky).reason))
    return _scenario(sky, drones, depots, arcs, missed, fleet, options)


def _sky(lines: Sequence[Points], depots: Sequence[Stop], drones: Drones, options: Options) -> Sky:
    points, homes = np.concatenate([lonlat(depots), *lines]), list(range(len(depots)))
    require_few(len(points), MAX_VERTICES, "vertices")
    every = [*drones.values(), *(in_transit(d, kind, options) for kind, d in drones.items())]
    sky = surroundings_of(options).sky(points, every, homes=homes, visited=homes)
    for depot, reason in zip(depots, sky.launch_objections(points[homes]), strict=True):
        if reason:
            raise depot.error(f"cannot be a launch site: it is {reason}. Move it.")
    return sky


def _scenario(
    sky: Sky,
    drones: Drones,
    depots: Sequence[Stop],
    arcs: Sequence[RequiredArc],
    missed: Sequence[RequiredArc],
    fleet: Fleet,
    options: Options,
) -> Scenario:
    rows = ArcRows(depots, arcs, missed)
    skies = {kind: sky.with_drone(in_transit(d, kind, options)) for kind, d in drones.items()}
    ends = np.concatenate([lonlat(depots), *(arc.line[[0, -1]] for arc in arcs)])
    spots, spot_of = np.unique(ends, axis=0, return_inverse=True)
    with report.stage("Measuring flights"):
        metrics = {kind: own.metric(spots) for kind, own in skies.items()}
        homes, pairs = spot_of[: len(depots)].tolist(), spot_of[len(depots) :].reshape(-1, 2)
        if not depots:
            depots, homes = launch_sites(spots, next(iter(metrics.values())).seconds, sky, options)
            rows = ArcRows(depots, arcs, missed)
        turned = np.array([arc.is_two_way for arc in arcs])
        starts, finishes = np.vstack([np.c_[homes, homes], pairs, pairs[turned, ::-1]]).T
        ways = {}
        for kind, drone in drones.items():
            lines = [[_leg(rows.directed[row], drone, options)] for row in sorted(rows.directed)]
            ways[kind] = LineLegs(skies[kind], metrics[kind], starts, finishes, lines)
        seconds, factors = shared_matrix([own.seconds() + own.along for own in ways.values()])
        along = np.max([own.along * f for own, f in zip(ways.values(), factors, strict=True)], 0)

    def finish(plan: Plan, row_of: Mapping[str, int]) -> Plan:
        def legs(kind: DroneKind, ids: Sequence[str]) -> list[FlightLeg] | None:
            return ways[kind].legs([row_of[id] for id in ids], ids)

        return flight_plan(plan, skies, legs, fleet)

    fleet = as_drones(fleet, options, drones, factors)
    fleet = with_max_stops(fleet, min(own.max_lines() for own in ways.values()))
    metric = air_metric(seconds, ways.values(), factors)
    scenario = rows.scenario("air coverage", metric, in_units(along), fleet, options, finish)
    return replace(
        scenario, explain=why_not_flown(options), retry=with_more_buffer, method=route_first
    )


def _leg(arc: RequiredArc, drone: Drone, options: Options) -> FlightLeg:
    pause = Task(arc.asked.stay_s, has_photo=False) if arc.asked.stay_s else None
    return FlightLeg(arc.line, None, pause, options["photo_every"], drone.speed)


def _arcs(
    lines: Sequence[NamedLine], sky: Sky, drones: int, options: Options
) -> tuple[list[RequiredArc], list[RequiredArc]]:
    """Return what may be flown, and what may not."""
    most_s = sky.drone.battery_s * _SHARE_OF_A_BATTERY
    most_m = most_s * sky.drone.least_speed
    if sky.max_range:
        most_m = min(most_m, sky.max_range * _SHARE_OF_THE_RANGE)
        most_s = most_m / sky.drone.least_speed
    if drones > 1:
        most_m = min(most_m, sum(metres(line.points) for line in lines) / drones / _SEGMENTS_EACH)
    segments = flyable_segments(lines, sky, options["simplify"], max(most_m, _SHORTEST_CUT_M))
    straight_on = np.ones((len(segments.ends), 2))
    seconds = sky.seconds(segments.ends[:, 0], segments.ends[:, 1], straight_on).T.ravel()
    tail = np.unique(segments.ends.reshape(-1, 2), axis=0, return_inverse=True)[1]
    edges = defaultdict(list)
    for edge in range(len(seconds)):
        edges[segments.lines[edge >> 1].asked.id].append(edge)
    singles = [single(own, both_sides=options["both_sides"]) for own in edges.values()]
    groups = Chaining(tail.tolist(), seconds, _ENOUGH_STRETCHES).joined(singles, drones, most_s)
    require_few(sum(map(len, groups)), MAX_STRETCHES, "stretches")
    arcs = []
    for (first, *_), chains in zip(edges.values(), groups, strict=True):
        times = [(seconds[ways[0]].sum(), seconds[ways[-1]].sum()) for ways in chains]
        own = [_arc(segments, ways[0], len(ways) > 1, sky) for ways in chains]
        arcs += shared_out(segments.lines[first >> 1].asked, own, map(float, map(max, times)))
    return arcs, segments.barred


def _arc(segments: Segments, edges: list[int], is_two_way: bool, sky: Sky) -> RequiredArc:
    xy = segments.ends.reshape(-1, 2)[[*edges, edges[-1] ^ 1]]
    length = float(np.hypot(*np.diff(xy, axis=0).T).sum())
    name = name_of(segments.lines[edge >> 1].name for edge in edges)
    return RequiredArc(name, sky.frame.lonlat(xy), length, is_two_way)


def launch_sites(
    spots: Points, cruise: Points, sky: Sky, options: Options
) -> tuple[list[Stop], list[int]]:
    """Return launch sites on the lines, where they bring most of them within range."""
    rows = launch_points(spots, cruise, sky.drone.battery_s * _SHARE_OF_A_BATTERY, sky, options)
    points = spots[list(rows)].tolist()
    where = "; ".join(f"{lat:.6f},{lon:.6f}" for lon, lat in points)
    report.note(f"No launch site was given, so the drones take off on the lines, at {where}.")
    return [
        Stop(f"depot-{number}" if len(rows) > 1 else "depot", lat, lon, "Launch", "depot")
        for number, (lon, lat) in enumerate(points, 1)
    ], list(rows)
