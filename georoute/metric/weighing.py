"""Weigh the turn graph for one set of places, and join the places to it."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from georoute.metric.access import usable_edges
from georoute.metric.weights import CLOSED, SHIFT, Arcs, Links, Terminals, Weights
from georoute.network.graph import StreetGraph
from georoute.network.headings import spread
from georoute.network.islands import islands_of
from georoute.network.ruler import Indices, ruler_of
from georoute.network.snapping import Places
from georoute.network.turn_graph import turn_graph
from georoute.network.ways import tenths

Cost = Literal["time", "distance"]
Slowdown = NDArray[np.float64]
"""What traffic multiplies the times by, for each of a graph's classes of road."""


class Weighing:
    """The arcs and terminals of one street metric.

    The delay of a junction is paid on reaching it. Where an agent may turn round at a place, any
    leg may, or else a detour by way of that place could be shorter than the direct leg.
    """

    def __init__(
        self, graph: StreetGraph, places: Places, cost: Cost, slowdown: Slowdown | None
    ) -> None:
        self._turns = turn_graph(graph)
        length = graph.length_dm[2 * places.piece]
        at_end = places.offset_dm == length
        junction = graph.ends[places.piece, at_end.astype(np.int64)]
        on_junction = (at_end | (places.offset_dm == 0)) & ~self._turns.has_rules[junction]
        self._junction = np.where(on_junction & places.served, junction, -1)
        inner = places.served & ~on_junction
        usable = usable_edges(graph, places, inner, cost)
        time, delay = slowed(graph, slowdown)
        self._whole = pack(cost, graph.length_dm, time + delay)

        # Both edges under each place, and how far along them it lies.
        edges = 2 * places.piece[:, None] + np.arange(2)
        along = np.column_stack([places.offset_dm, length - places.offset_dm])
        lead = pack(cost, along, time[edges] * along // length[:, None])
        may_arrive, may_leave = _directions(graph, edges, along) & inner[:, None] & usable[edges]
        leaving = edges[may_leave]
        self.terminals = Terminals(
            exits=self._links(
                np.nonzero(may_leave)[0],
                self._turns.exit_node[leaving],
                leaving,
                self._whole[leaving] - lead[may_leave],
            ),
            entries=self._entries(np.nonzero(may_arrive)[0], edges[may_arrive], lead[may_arrive]),
            piece=np.where(inner, places.piece, -1),
            offset=places.offset_dm,
            lead=lead,
            may_leave=may_leave,
            may_arrive=np.ones_like(may_leave),
            turn=np.full_like(lead, CLOSED),
        )
        self.turning_place = np.full(len(usable), -1)
        """For each edge, the first place on it at which an agent can turn round, or -1."""
        for side in (0, 1):
            rows = np.flatnonzero(may_arrive[:, side] & may_leave[:, side ^ 1])
            rows = rows[np.argsort(along[rows, side], kind="stable")]
            entered, first = np.unique(edges[rows, side], return_index=True)
            self.turning_place[entered] = rows[first]
        self.arcs = self._arcs(usable, lead)

    def _arcs(self, usable: NDArray[np.bool_], lead: Weights) -> Arcs:
        turns = self._turns
        weight = np.where(usable[turns.edge] & ~turns.turns_round, self._whole[turns.edge], CLOSED)
        arcs = np.flatnonzero(turns.turns_round & (self.turning_place[turns.edge] >= 0))
        edge = turns.edge[arcs]
        place, side = self.turning_place[edge], edge & 1
        weight[arcs] = lead[place, side] + self._whole[edge ^ 1] - lead[place, side ^ 1]
        return Arcs(turns.first_arc, turns.source, turns.target, weight)

    def _entries(self, row: Indices, edge: Indices, lead: Weights) -> Links:
        which, entry = spread(self._turns.first_entry, edge)
        return self._links(row[which], self._turns.entry_node[entry], edge[which], lead[which])

    def _links(
        self, row: Indices, node: NDArray[np.int32], edge: Indices, weight: Weights
    ) -> Links:
        """Group links by place, and add one for each place that is a junction."""
        junctions = np.flatnonzero(self._junction >= 0)
        row = np.concatenate([row, junctions])
        order = np.argsort(row, kind="stable")
        return Links(
            first=np.searchsorted(row[order], np.arange(len(self._junction) + 1)),
            node=np.concatenate([node, self._junction[junctions]])[order].astype(np.int32),
            edge=np.concatenate([edge, np.full_like(junctions, -1)])[order].astype(np.int32),
            weight=np.concatenate([weight, np.zeros_like(junctions)])[order],
        )


def slowed(graph: StreetGraph, slowdown: Slowdown | None) -> tuple[Indices, Indices]:
    """Return the tenths of a second along each edge, and those lost at its end."""
    time, delay = graph.time_ds.astype(np.int64), graph.delay_ds[graph.head].astype(np.int64)
    if slowdown is None:
        return time, delay
    factor = slowdown[graph.highway].repeat(2)
    return tenths(time * factor / 10).astype(np.int64), np.rint(delay * factor).astype(np.int64)


def pack(cost: Cost, length: NDArray[np.number], time: NDArray[np.number]) -> Weights:
    """Return lengths and times as weights."""
    upper, lower = (time, length) if cost == "time" else (length, time)
    weights: Weights = (upper.astype(np.int64) << SHIFT) + lower.astype(np.int64)
    return weights


def _directions(graph: StreetGraph, edges: Indices, along: Indices) -> NDArray[np.bool_]:
    """Return along which of its two edges each place may be reached, and along which left.

    A ban on U-turns at a junction also holds on the last straight before it, so an agent leaves a
    place there towards the junction. Where that would not do, as with a ban at both ends, the
    places on the piece are served in one direction.
    """
    turns = turn_graph(graph)
    onward = edges == turns.edge[islands_of(graph).passage[edges >> 1]]
    no_u_turn = turns.no_u_turn[edges]
    one_way = (no_u_turn & ~onward).any(axis=1, keepdims=True)
    committed = (no_u_turn & (along > ruler_of(graph).last_bends(edges))).any(axis=1, keepdims=True)
    return np.stack([onward | ~one_way, onward | ~(one_way | committed)])
