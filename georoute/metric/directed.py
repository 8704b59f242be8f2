"""The street metric with turns: they take time, and an agent turns round only where it may."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from georoute.metric import dijkstra
from georoute.metric.contraction import Hierarchy
from georoute.metric.hierarchy_cache import edge_hierarchy_of
from georoute.metric.legs import PartialEdge
from georoute.metric.streets import Cost, StreetMetric
from georoute.metric.turning import TurnWeighing, UTurns
from georoute.metric.weighing import Slowdown
from georoute.metric.weights import weight_within_piece
from georoute.network.graph import StreetGraph
from georoute.network.junctions import bearing
from georoute.network.ruler import Floats, ruler_of
from georoute.network.snapping import Places

EITHER = -1
"""In place of a side: an agent comes and goes in any direction, as at a depot."""
ON_THE_LINE_M = 0.5
"""A stop this near to the middle of its street is on both kerbs."""


class DirectedMetric(StreetMetric):
    """Costs and paths between places that are each passed along one edge.

    `sides` holds 0 for a place passed along its piece, 1 for one passed against it, or EITHER.
    Going by way of a place with a side is never cheaper than the direct leg.
    """

    def __init__(
        self,
        graph: StreetGraph,
        places: Places,
        sides: Sequence[int],
        cost: Cost = "time",
        threads: int | None = None,
        *,
        u_turns: UTurns = "dead-ends",
        slowdown: Slowdown | None = None,
    ) -> None:
        self._rule, self.sides = u_turns, np.array(sides, np.int64)
        super().__init__(graph, places, cost, threads, slowdown=slowdown)

    def round_trip_sides(self) -> NDArray[np.bool_]:
        """Mark the sides on which an agent can pass each place, go on, and come again."""
        return self._turning.round_trip_sides()

    @property
    def turning_places(self) -> NDArray[np.int64]:
        """The places at which an agent may turn round, from either side."""
        return np.flatnonzero(self._turning.may_turn.all(axis=1))

    def set_rows(self, places: Sequence[int], sides: Sequence[int]) -> None:
        """Make the rows these of the places that the metric was built on, passed on these sides."""
        self.place_of_row, self.sides = np.array(places, np.int64), np.array(sides, np.int64)
        self.places = self._anchors.take(self.place_of_row)
        allowed = (self.sides[:, None] == np.arange(2)) | (self.sides[:, None] == EITHER)
        self._terminals = self._turning.terminals(self.place_of_row, allowed)

    def _weigh(self) -> None:
        self._turning = TurnWeighing(
            self.graph, self.places, self.sides == EITHER, self.cost, self._rule, self._slowdown
        )
        self._arcs = self._turning.arcs
        self.set_rows(range(len(self.places)), self.sides.tolist())

    def _contracted(self, max_steps: int) -> Hierarchy | None:
        return edge_hierarchy_of(self.graph, max_steps)

    def _path(
        self, labels: dijkstra.Labels, origin: int, goal: int, entry: int
    ) -> list[PartialEdge]:
        terminals, ends = (
            self._terminals,
            (self.place_of_row.item(origin), self.place_of_row.item(goal)),
        )
        if entry >= 0:
            link, arcs = dijkstra.trace(self._arcs, labels, terminals.entries.node[entry])
            first, last = terminals.exits.edge.item(link), terminals.entries.edge.item(entry)
            return self._turning.path(*ends, first, arcs, last)
        if origin == goal:
            return []
        sides = min(
            product((0, 1), repeat=2),
            key=lambda sides: weight_within_piece.py_func(terminals, origin, goal, *sides),  # type: ignore[attr-defined]
        )
        return self._turning.direct_path(*ends, *sides)


def bearings(graph: StreetGraph, places: Places) -> Floats:
    """Return the degrees east of north in which each place's piece runs there."""
    piece, offset = places.piece.clip(0), places.offset_dm.clip(0)
    behind, ahead = (
        ruler_of(graph).positions(piece, (offset + step).clip(0, graph.length_dm[2 * piece]))
        for step in (-1, 1)
    )
    return bearing(behind, ahead)


def passing_sides(graph: StreetGraph, places: Places, lonlat: Floats, kerb: str) -> list[list[int]]:
    """Return the sides on which each stop may be passed. A one-way street serves both kerbs."""
    angle = np.radians(bearing(places.lonlat, lonlat) - bearings(graph, places))
    rightward = np.nan_to_num(places.snap_m * np.sin(angle))
    allowed = graph.is_ridden.reshape(-1, 2)[places.piece]
    if kerb != "any":
        bound = np.flatnonzero(allowed.all(axis=1) & (np.abs(rightward) > ON_THE_LINE_M))
        allowed[bound, ((rightward[bound] > 0) == (kerb == "right")).astype(np.int64)] = False
    return [[side for side in (0, 1) if pair[side]] for pair in allowed.tolist()]
