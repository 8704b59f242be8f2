"""Follow each line over the street graph, with none of the code that found the paths."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np
import shapely
from numpy.typing import NDArray

from georoute.network import StreetGraph
from georoute.network.geometry import metres_per_degree
from georoute.plans.checks.routes import label
from georoute.plans.model import Plan
from georoute.plans.parts import Route
from georoute.traffic import Traffic

_NEAR_DEGREES = 3e-7  # About 3 cm.
_TICK_S = 5.0
_TIMING_SHARE = 0.97

Trail = tuple[int, ...]
"""The last few edges travelled: as many as a restriction can span."""


def street_faults(
    plan: Plan, graph: StreetGraph, u_turns: Collection[Trail] = (), traffic: Traffic | None = None
) -> Iterator[str]:
    """`u_turns` are further pairs of edges to ban. With `traffic`, no leg may be too quick."""
    streets = _Follower(graph, u_turns)
    speeds = {agent.number: agent.limits.get("speed_factor", 1) for agent in plan.agents}
    for trip in plan.trips:
        under = streets.edges_under(trip.line)
        for fault, (lon, lat) in streets.faults(trip.line, under):
            yield f"{label(trip)} {fault} at {lat:.6f},{lon:.6f}."
        if traffic:
            roads = streets.roads(trip.line, under)
            yield from _haste(trip, roads, traffic, plan.clock_s or 0, speeds[trip.agent])


def _haste(
    trip: Route, roads: list[tuple[str, float]], traffic: Traffic, clock_s: float, speed: float
) -> Iterator[str]:
    """Time each leg in small steps, as if its turns took no time."""
    ends = trip.vertices
    for before, visit, first, last in zip(
        trip.visits, trip.visits[1:], ends, ends[1:], strict=False
    ):
        now = start = clock_s + (before.departure_s or 0)
        for road, seconds in roads[first:last]:
            ticks = math.ceil(seconds / _TICK_S)
            for _ in range(ticks):
                now += traffic.slowdown([road], now).item() * seconds / ticks / speed
        stated = (visit.leg and visit.leg.duration_s) or 0
        slots = traffic.during(start, now)
        # A tick that spans a change of factor has the earlier one throughout.
        greatest = max(max(slot.factors.values(), default=1) for slot in slots)
        slack = 2 + (len(slots) - 1) * _TICK_S * greatest / speed
        if stated < _TIMING_SHARE * (now - start) - slack:
            yield (
                f"{label(trip)} reaches {visit.stop} in {stated:.0f} s, but in that hour's traffic "
                f"it takes at least {now - start:.0f} s."
            )


class _Follower:
    def __init__(self, graph: StreetGraph, more_banned: Collection[Trail]) -> None:
        self.graph = graph
        piece = np.repeat(np.arange(graph.piece_count), np.diff(graph.point_start))
        first = np.flatnonzero(piece[:-1] == piece[1:])
        self.piece = piece[first]
        self.segments = np.stack([graph.points[first], graph.points[first + 1]], axis=1)
        self.tree = shapely.STRtree(shapely.linestrings(self.segments))
        self.banned = {*graph.banned_sequences(), *more_banned}
        self.span = max(map(len, self.banned), default=2)

    def faults(
        self, line: NDArray[np.float64], under: dict[int, list[int]]
    ) -> Iterator[tuple[str, NDArray[np.float64]]]:
        """Yield what is wrong, and where. A run of steps with one fault counts once."""
        judged = np.abs(np.diff(line, axis=0)).max(axis=1) > 2 * _NEAR_DEGREES
        trails: set[Trail] = set()
        last = None
        for step, point in enumerate(line[:-1]):
            if not judged[step]:
                trails = set()
                continue
            edges = [edge for edge in under[step] if self.graph.is_open[edge]]
            onward = {self._continued(t, edge, point) for t in trails for edge in edges} - {()}
            legal = {trail for trail in onward if not self._is_banned(trail)}
            fault = None
            if not edges:
                fault = (
                    "goes against a one-way street" if under[step] else "leaves the open streets"
                )
            elif trails and not legal:
                fault = "makes a banned turn" if onward else "crosses where streets do not join"
            if fault and fault != last:
                yield fault, point
            trails, last = legal or {(edge,) for edge in edges}, fault

    def roads(
        self, line: NDArray[np.float64], under: dict[int, list[int]]
    ) -> list[tuple[str, float]]:
        """Return the class of road under each step, and its seconds on empty streets."""
        graph, roads = self.graph, []
        lengths = np.hypot(*(np.diff(line, axis=0) * metres_per_degree(line[:-1, 1])).T)
        for step, metres in enumerate(lengths.tolist()):
            pace, road = min(
                (
                    (graph.time_ds.item(e) / graph.length_dm.item(e), graph.highway.item(e >> 1))
                    for e in under[step]
                ),
                default=(0.0, 0),
            )
            roads.append((graph.highways[road], pace * metres))
        return roads

    def edges_under(self, line: NDArray[np.float64]) -> dict[int, list[int]]:
        """Return the edges that run under each step, in its direction, open or not."""
        points = shapely.points(line)
        step, segment = self.tree.query(points[:-1], "dwithin", _NEAR_DEGREES)
        both = shapely.dwithin(self.tree.geometries[segment], points[step + 1], _NEAR_DEGREES)
        step, segment = step[both], segment[both]
        along = np.diff(self.segments[segment], axis=1)[:, 0] * (line[step + 1] - line[step])
        edges = 2 * self.piece[segment] + (along.sum(axis=1) < 0)
        under = defaultdict(list)
        for index, edge in zip(step.tolist(), edges.tolist(), strict=True):
            under[index].append(edge)
        return under

    def _continued(self, trail: Trail, edge: int, point: NDArray[np.float64]) -> Trail:
        """Return the trail that goes on to an edge at a point, or () if the two do not join."""
        graph, last = self.graph, trail[-1]
        if edge == last:
            return trail
        at_junction = np.abs(graph.edge_points(last)[-1] - point).max() <= _NEAR_DEGREES
        if at_junction and graph.head[last] == graph.tail[edge]:
            return (*trail, edge)[-self.span :]
        if edge == last ^ 1:
            return (edge,)  # It turns round at a stop.
        return (
            (edge,) if at_junction and self._same_spot(graph.head[last], graph.tail[edge]) else ()
        )

    def _same_spot(self, one: int, other: int) -> bool:
        """Whether a piece of no length, which a line cannot show, leads from one junction on."""
        graph = self.graph
        tiny = graph.is_open & (graph.length_dm <= 1)
        return bool((tiny & (graph.tail == one)).any() and (tiny & (graph.head == other)).any())

    def _is_banned(self, trail: Trail) -> bool:
        return any(trail[start:] in self.banned for start in range(len(trail) - 1))
