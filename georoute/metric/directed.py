"""The street metric between visits that have a direction: an agent leaves the way it came."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import product

import numpy as np
from numpy.typing import NDArray

from georoute.errors import InfeasibleError
from georoute.metric import dijkstra
from georoute.metric.access import usable_edges
from georoute.metric.legs import PartialEdge, StreetLeg
from georoute.metric.on_demand import Spots
from georoute.metric.streets import Cost, StreetMetric
from georoute.metric.weighing import pack
from georoute.metric.weights import CLOSED, SHIFT, Arcs, Links, MatrixPair, Terminals
from georoute.network.graph import StreetGraph
from georoute.network.headings import headings_of, spread
from georoute.network.ruler import Floats, Indices, ruler_of
from georoute.network.snapping import Places

EITHER = -1
"""In place of a side: an agent comes and goes in any direction, as at a depot."""
ON_THE_LINE_M = 0.5
"""A stop this near to the middle of its street is on both kerbs."""


class DirectedMetric(StreetMetric):
    """Costs and paths between places that are each passed along one edge.

    `sides` holds 0 for a place passed along its piece, 1 for one passed against it, or EITHER.
    Without `u_turns` an agent turns round only at dead ends; with them, at any junction.
    """

    def __init__(
        self,
        graph: StreetGraph,
        places: Places,
        sides: Sequence[int],
        cost: Cost = "time",
        threads: int | None = None,
        *,
        u_turns: bool = False,
    ) -> None:
        # A place with no direction is several spots with one, and takes the best of them.
        ways = [_spots(graph, places, row, side) for row, side in enumerate(sides)]
        more = [(row, spot) for row, spots in enumerate(ways) for spot in spots[1:]]
        self._spots_of = [[row] for row in range(len(ways))]
        for index, (row, _) in enumerate(more, len(ways)):
            self._spots_of[row].append(index)
        spots = [*(spots[0] for spots in ways), *(spot for _, spot in more)]
        self._edge, offset = np.array(spots, np.int64).reshape(-1, 2).T
        self._u_turns = u_turns
        self._usable = usable_edges(graph, places, places.served)
        rest = places.take([*range(len(ways)), *(row for row, _ in more)])
        every = Places(self._edge >> 1, offset, rest.lonlat, rest.snap_m, rest.island, rest.reasons)
        super().__init__(graph, every, cost, threads)

    def legs(self, pairs: Iterable[tuple[int, int]]) -> list[StreetLeg]:
        labels = dijkstra.new_labels(self._arcs.first)
        return [self._best_leg(labels, origin, goal) for origin, goal in pairs]

    def _spots(self) -> Spots:
        first = np.cumsum([0, *map(len, self._spots_of)])
        return Spots(first, np.array([spot for own in self._spots_of for spot in own], np.int64))

    def _weigh(self) -> None:
        graph, edge, headings = self.graph, self._edge, headings_of(self.graph)
        self._turns = turns = headings.turns
        is_open = self._usable[turns.edge]
        if not self._u_turns:
            is_open &= ~turns.turns_round | headings.dead_ends(self._usable)[turns.source]
        whole = pack(self.cost, graph.length_dm, graph.time_ds + graph.delay_ds[graph.head])
        weight = np.where(is_open, whole[turns.edge], CLOSED)
        self._arcs = Arcs(turns.first_arc, turns.source, turns.target, weight)

        length, offset = graph.length_dm[edge], self.places.offset_dm
        along = np.where(edge & 1, length - offset, offset)
        lead = pack(self.cost, along, graph.time_ds[edge] * along // length)

        def links(rows: Indices, nodes: NDArray[np.int32], weights: Indices) -> Links:
            first = np.searchsorted(rows, np.arange(len(edge) + 1))
            return Links(first, nodes, edge[rows].astype(np.int32), weights[rows])

        rows = np.flatnonzero(edge >= 0)
        which, entry = spread(turns.first_entry, edge[rows])
        kept = is_open[headings.entering[entry]]
        self._terminals = Terminals(
            exits=links(rows, turns.exit_node[edge[rows]], whole[edge] - lead),
            entries=links(rows[which[kept]], turns.entry_node[entry[kept]], lead),
            # Each edge stands as a one-way piece of its own.
            piece=edge.copy(),
            offset=along,
            lead=np.column_stack([lead, lead]),
            may_leave=np.tile([True, False], (len(edge), 1)),
        )

    def _table(self, *, with_other: bool) -> MatrixPair:
        table, count = super()._table(with_other=with_other), len(self._spots_of)
        for cost, other in (table, (table.cost.T, table.other.T)):
            for row, spots in enumerate(self._spots_of):
                if len(spots) > 1:
                    weights = cost[spots].astype(np.int64) << SHIFT
                    best = (weights + other[spots] if with_other else weights).argmin(axis=0)
                    for matrix in (cost, other)[: 1 + with_other]:
                        matrix[row] = matrix[spots][best, np.arange(len(best))]
        return MatrixPair(*(np.ascontiguousarray(matrix[:count, :count]) for matrix in table))

    def _best_leg(self, labels: dijkstra.Labels, origin: int, goal: int) -> StreetLeg:
        found = []
        for pair in product(self._spots_of[origin], self._spots_of[goal]):
            with suppress(InfeasibleError):
                found.append(self._leg(labels, *pair))
        if not found:
            raise InfeasibleError(f"No street leads from place {origin} to place {goal}.")
        order = 1 if self.cost == "distance" else -1
        return min(found, key=lambda leg: (leg.distance_m, leg.duration_s)[::order])

    def _stretches(
        self, labels: dijkstra.Labels, origin: int, goal: int, entry: int
    ) -> list[PartialEdge]:
        leaving = self._edge.item(origin)
        if entry < 0:
            return [PartialEdge(leaving, origin, goal)]
        _, path = dijkstra.trace(self._arcs, labels, self._terminals.entries.node[entry])
        between = [PartialEdge(self._turns.edge.item(arc)) for arc in path]
        return [
            PartialEdge(leaving, start=origin),
            *between,
            PartialEdge(self._edge.item(goal), end=goal),
        ]


def _spots(graph: StreetGraph, places: Places, row: int, side: int) -> list[tuple[int, int]]:
    """Return each edge on which a place may be passed, with the offset along its piece."""
    piece, offset = places.piece.item(row), places.offset_dm.item(row)
    if piece < 0 or side != EITHER:
        return [(2 * piece + side, offset) if piece >= 0 else (-1, -1)]
    spots = [(2 * piece, offset), (2 * piece + 1, offset)]
    if offset in (0, graph.length_dm[2 * piece]):
        arms = np.flatnonzero(graph.tail == graph.ends[piece, int(offset > 0)]).tolist()
        spots = [
            (arm ^ way, graph.length_dm.item(arm) * (arm & 1)) for arm in arms for way in (0, 1)
        ]
    return [spot for spot in spots if graph.is_open[spot[0]]]


def bearings(graph: StreetGraph, places: Places) -> Floats:
    """Return the degrees east of north in which each place's piece runs there."""
    piece, offset = places.piece.clip(0), places.offset_dm.clip(0)
    behind, ahead = (
        ruler_of(graph).positions(piece, (offset + step).clip(0, graph.length_dm[2 * piece]))
        for step in (-1, 1)
    )
    return _bearing(behind, ahead)


def passing_sides(graph: StreetGraph, places: Places, lonlat: Floats, kerb: str) -> list[list[int]]:
    """Return the sides on which each stop may be passed. A one-way street serves both kerbs."""
    angle = np.radians(_bearing(places.lonlat, lonlat) - bearings(graph, places))
    rightward = np.nan_to_num(places.snap_m * np.sin(angle))
    allowed = graph.is_open.reshape(-1, 2)[places.piece]
    if kerb != "any":
        bound = np.flatnonzero(allowed.all(axis=1) & (np.abs(rightward) > ON_THE_LINE_M))
        allowed[bound, ((rightward[bound] > 0) == (kerb == "right")).astype(np.int64)] = False
    return [[side for side in (0, 1) if pair[side]] for pair in allowed.tolist()]


def _bearing(origins: Floats, goals: Floats) -> Floats:
    east, north = (goals - origins).T
    degrees: Floats = np.degrees(np.arctan2(east * np.cos(np.radians(origins[:, 1])), north))
    return degrees
