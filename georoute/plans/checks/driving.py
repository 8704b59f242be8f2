"""Read the U-turns and the kerb sides off each line, and hold them against the driving rules."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from georoute.network import StreetGraph
from georoute.network.derived import per_graph
from georoute.network.geometry import metres_per_degree
from georoute.network.headings import headings_of
from georoute.network.islands import islands_of
from georoute.network.ruler import PieceFinder, ruler_of
from georoute.plans.checks.routes import label
from georoute.plans.model import Plan
from georoute.plans.parts import Route

_NEAR_DEGREES = 3e-7
_DEGREE_M = 111_195
_SAME_LINE_M = 0.01
_WRONG_SIDE_M = 0.6
_ON_ROAD_M = 0.06
_SNAP_SLACK_M = 0.5
_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary")

Points = NDArray[np.float64]


def driving_faults(plan: Plan, graph: StreetGraph, rule: str) -> Iterator[str]:
    """`rule` says where these routes may make a U-turn."""
    kerb = plan.settings.get("kerb", "any")
    if (kerb, rule) == ("any", "allow"):
        return
    ends = np.column_stack([graph.point_start[1:] - 1, graph.point_start[:-1]]).ravel()
    heads = graph.points[ends]
    junctions = turning = KDTree(heads)
    if rule != "allow":
        turning = KDTree(heads[headings_of(graph).came_by[_dead_ends(graph)]])
    for trip in plan.trips:
        calls = list(zip(trip.stops, trip.vertices, strict=True))
        yards = {vertex for id, vertex in calls if id not in plan.served}
        points = trip.line[[vertex for vertex in _reversals(trip.line) if vertex not in yards]]
        points = points[turning.query(points)[0] > _NEAR_DEGREES]
        on_main_road = _on_main_roads(graph, points)
        is_wrong = on_main_road | (rule != "minor" or kerb != "any")
        # Where streets are covered, each junction ends a stop, and a depot may be needed to turn.
        if plan.kind == "coverage":
            is_wrong |= junctions.query(points)[0] > _NEAR_DEGREES
            is_wrong &= np.abs(points - trip.line[0]).max(axis=1) > _NEAR_DEGREES
        else:
            is_wrong[~is_wrong] = ~_at_places(plan, points[~is_wrong])
        for (lon, lat), is_main in zip(points[is_wrong], on_main_road[is_wrong], strict=True):
            where = " on a main road" if is_main else ""
            yield f"{label(trip)} makes a U-turn{where} at {lat:.6f},{lon:.6f}."
        for id, vertex in calls if kerb != "any" else ():
            # At a junction, the line does not show which of the streets the stop is on.
            is_plain = id in plan.served and junctions.query(trip.line[vertex])[0] > _NEAR_DEGREES
            if is_plain and _is_across(graph, trip, vertex, plan.place[id].point, kerb):
                yield f"{label(trip)} does not have stop {id} on its {kerb}."


def hairpins(graph: StreetGraph) -> list[tuple[int, ...]]:
    """Return the pairs of edges that make a U-turn round the tip of a main road's island."""
    headings = headings_of(graph)
    came_by = headings.came_by[headings.source]
    is_hairpin = headings.is_u_turn & (headings.edge != came_by ^ 1)
    is_hairpin &= ~np.isin(came_by, headings.came_by[_dead_ends(graph)])
    return list(zip(came_by[is_hairpin].tolist(), headings.edge[is_hairpin].tolist(), strict=True))


def _dead_ends(graph: StreetGraph) -> NDArray[np.bool_]:
    return headings_of(graph).dead_ends(graph.is_ridden & ~graph.restricted)


@per_graph
def _main_roads(graph: StreetGraph) -> PieceFinder | None:
    classes = [n for n, name in enumerate(graph.highways) if name.startswith(_MAIN_ROADS)]
    pieces = np.flatnonzero(np.isin(graph.highway, classes) & graph.can_stop)
    return PieceFinder(ruler_of(graph), pieces) if len(pieces) else None


def _on_main_roads(graph: StreetGraph, points: Points) -> NDArray[np.bool_]:
    finder = _main_roads(graph) if len(points) else None
    return finder.nearest(points)[2] < _ON_ROAD_M if finder else np.zeros(len(points), np.bool_)


def _at_places(plan: Plan, points: Points) -> NDArray[np.bool_]:
    """Mark the points at which some place of the plan meets its street."""
    places = [place for place in plan.places if place.point and place.snap_m is not None]
    if not (len(points) and places):
        return np.zeros(len(points), np.bool_)
    given, reach = np.array([p.point for p in places]), np.array([p.snap_m for p in places])
    scale = metres_per_degree(np.array(points[0, 1]))
    near = KDTree(given * scale).query_ball_point(points * scale, 1.2 * reach.max() + _SNAP_SLACK_M)
    found = []
    for point, rows in zip(points, near, strict=True):
        apart = np.hypot(*((given[rows] - point) * metres_per_degree(point[1])).T)
        found.append((apart <= 1.001 * reach[rows] + _SNAP_SLACK_M).any())
    return np.array(found)


def _metres(steps: Points, latitude: float) -> NDArray[np.complex128]:
    """Return steps in degrees as metres, with east real and north imaginary."""
    flat: NDArray[np.complex128] = steps @ np.array([np.cos(np.radians(latitude)), 1j]) * _DEGREE_M
    return flat


def _reversals(line: Points) -> list[int]:
    """Return the vertices at which a line goes back along itself."""
    steps = _metres(np.diff(line, axis=0), line[0, 1])
    turn, lengths = steps[1:] * steps[:-1].conj(), np.abs(steps)
    back = np.abs(turn.imag) < _SAME_LINE_M * np.maximum(lengths[1:], lengths[:-1])
    back &= (turn.real < 0) & (np.minimum(lengths[1:], lengths[:-1]) > 5 * _SAME_LINE_M)
    return [int(index) + 1 for index in np.flatnonzero(back)]


def _is_across(graph: StreetGraph, trip: Route, vertex: int, stop: object, kerb: str) -> bool:
    """Say whether a stop is beyond the oncoming lane."""
    here = trip.line[vertex]
    steps = _metres(np.diff(trip.line[max(vertex - 1, 0) : vertex + 2], axis=0), here[1])
    steps = steps[steps != 0]
    leftward = (_metres(np.asarray(stop) - here, here[1]) * steps.conj()).imag / np.abs(steps)
    if not len(steps) or (leftward if kerb == "right" else -leftward).min() <= _WRONG_SIDE_M:
        return False
    [piece], _, _ = islands_of(graph).nearest(here[None])
    return bool(graph.is_ridden[2 * piece] and graph.is_ridden[2 * piece + 1])
