"""Read the U-turns and the kerb sides off each line, and hold them against the driving rules."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from georoute.network import StreetGraph
from georoute.network.headings import headings_of
from georoute.network.islands import islands_of
from georoute.plans.checks.routes import label
from georoute.plans.model import Plan
from georoute.plans.parts import Route

_NEAR_DEGREES = 3e-7
_DEGREE_M = 111_195
_SAME_LINE_M = 0.01
_WRONG_SIDE_M = 0.6

Points = NDArray[np.float64]


def driving_faults(plan: Plan, graph: StreetGraph) -> Iterator[str]:
    kerb, dead_ends = plan.settings.get("kerb", "any"), plan.settings.get("u_turns") == "dead-ends"
    if kerb == "any" and not dead_ends:
        return
    ends = np.column_stack([graph.point_start[1:] - 1, graph.point_start[:-1]]).ravel()
    heads = graph.points[ends]
    junctions = turning = KDTree(heads)
    if dead_ends:
        headings = headings_of(graph)
        turning = KDTree(heads[headings.came_by[headings.dead_ends(~graph.restricted)]])
    for trip in plan.trips:
        calls = list(zip(trip.stops, trip.vertices, strict=True))
        yards = {vertex for id, vertex in calls if id not in plan.served}
        for vertex in _reversals(trip.line):
            lon, lat = point = trip.line[vertex]
            if vertex not in yards and turning.query(point)[0] > _NEAR_DEGREES:
                yield f"{label(trip)} makes a U-turn at {lat:.6f},{lon:.6f}."
        for id, vertex in calls if kerb != "any" else ():
            # At a junction, the line does not show which of the streets the stop is on.
            is_plain = id in plan.served and junctions.query(trip.line[vertex])[0] > _NEAR_DEGREES
            if is_plain and _is_across(graph, trip, vertex, plan.place[id].point, kerb):
                yield f"{label(trip)} does not have stop {id} on its {kerb}."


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
    return bool(graph.is_open[2 * piece] and graph.is_open[2 * piece + 1])
