"""Could a path between two places be better by way of streets outside a window?

A path from `i` to `j` inside costs at most that by way of a central place `h`. One that leaves
costs at least the way from `i` out to the border and from the border in to `j`. So none is better
if the least of (out from i) - (i to h), plus the least of (in to j) - (h to j), is above zero.
The ways out and in ignore turn rules and closed zones, which only makes them cheaper.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from georoute.costs import Rows
from georoute.metric.streets import UNITS, Cost, StreetMetric
from georoute.network.graph import StreetGraph
from georoute.network.ruler import Floats, PieceFinder, ruler_of
from georoute.network.snapping import Places
from georoute.network.window import Window
from georoute.problem import between

_STEP_M = 1000.0  # by which to widen a window that cuts the way to turn round


class Border:
    """Where the streets that were read leave their window."""

    def __init__(self, graph: StreetGraph, window: Window, cost: Cost) -> None:
        self._graph, self._window, self._cost = graph, window, cost
        self._weights = (graph.time_ds if cost == "time" else graph.length_dm).astype(np.float64)
        depths = window.depth_m(graph.points)
        leaves = np.minimum.reduceat(depths, graph.point_start[:-1]) < 0
        self._pieces = np.flatnonzero(leaves)
        ends = np.column_stack([graph.point_start[:-1], graph.point_start[1:] - 1])[leaves]
        self._inside_share = (UNITS * depths[ends] / graph.length_dm[::2][leaves, None]).clip(0, 1)
        edges = np.flatnonzero(graph.is_open)
        self._ahead = _lightest(graph.tail[edges], graph.head[edges], self._weights[edges], graph)

    def parts_stops(self, lonlat: Floats, max_snap: float) -> bool:
        """Say whether streets outside may join up those that are nearest to these positions."""
        graph, gates = self._graph, self._graph.ends[self._pieces].ravel()
        if not len(gates):
            return False
        finder = PieceFinder(ruler_of(graph), np.flatnonzero(graph.can_stop))
        pieces, _, metres = finder.nearest(lonlat)
        homes = graph.ends[pieces[metres <= max_snap]].ravel()
        ring = _lightest(gates, np.roll(gates, 1), np.ones(len(gates)), graph)
        apart, joined = (
            len(np.unique(connected_components(streets, connection="strong")[1][homes]))
            for streets in (self._ahead, self._ahead + ring)
        )
        return joined < apart

    def shortfall_m(self, metric: StreetMetric, depots: Sequence[int] = ()) -> float:
        """Return by about how much the window must grow before no better path can leave it."""
        places = metric.places
        if not len(self._pieces) or not places.served.any():
            return 0.0
        costs, _ = metric.on_demand(with_durations=False)
        spare = math.inf
        for island in np.unique(places.island[places.served]):
            rows = np.flatnonzero(places.island == island)
            points = places.lonlat[rows]
            off_centre = np.abs(points - (points.min(0) + points.max(0)) / 2).sum(axis=1)
            # A route may turn round in a depot, which a path that only passes it may not.
            hub = rows[np.lexsort((off_centre, np.isin(rows, depots)))[0]]
            to_hub, from_hub = between(costs, rows, hub), between(costs, hub, rows)
            if not np.isfinite(to_hub + from_hub).all():
                return _STEP_M
            out = self._least(places, rows, -to_hub, outward=True)
            back = self._least(places, rows, -from_hub, outward=False)
            spare = min(spare, out + back)
        fastest = (self._weights / self._graph.length_dm)[2 * self._pieces].min()
        return max(-spare, 0.0) / 2 / float(fastest) / UNITS

    def _least(self, places: Places, rows: Rows, offsets: Floats, *, outward: bool) -> float:
        """Return the least of a place's offset plus its cost to the border, or from it."""
        graph, pieces = self._graph, places.piece[rows]
        own = UNITS * self._window.depth_m(places.lonlat[rows]) / graph.length_dm[2 * pieces]
        straight = offsets + own.clip(0) * self._piece_weights(pieces)[:, 0]
        along_own = straight.min(where=np.isin(pieces, self._pieces), initial=math.inf)
        along = places.offset_dm[rows] / graph.length_dm[2 * pieces]
        leads = np.column_stack([along, 1 - along]) * self._piece_weights(pieces)
        source, floor = graph.junction_count, offsets.min() - 1
        weights = (leads + offsets[:, None] - floor).ravel()
        starts = _lightest(np.full(leads.size, source), graph.ends[pieces].ravel(), weights, graph)
        reach = dijkstra((self._ahead if outward else self._ahead.T) + starts, indices=source)
        onward = self._inside_share * self._piece_weights(self._pieces)
        return float(min((reach[graph.ends[self._pieces]] + onward).min() + floor, along_own))

    def _piece_weights(self, pieces: Rows) -> Floats:
        least: Floats = self._weights.reshape(-1, 2)[pieces].min(axis=1, keepdims=True)
        return least


def _lightest(
    tails: NDArray[np.integer], heads: NDArray[np.integer], weights: Floats, graph: StreetGraph
) -> csr_array:
    """Return a graph of the junctions and one more node, with the lightest of parallel arcs."""
    size, order = graph.junction_count + 1, np.argsort(weights, kind="stable")
    kept = order[np.unique((tails.astype(np.int64) * size + heads)[order], return_index=True)[1]]
    return csr_array((weights[kept], (tails[kept], heads[kept])), shape=(size, size))
