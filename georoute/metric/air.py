"""The air metric: straight legs where they are clear, and else the quickest way round."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from georoute.metric.airspace import Airspace, Frame, Points

Rows = NDArray[np.intp]
Timer = Callable[[Points, Points, Points], NDArray[np.float64]]
"""Gives two rows for straight legs: the seconds there, and back. `inf` bars a leg.

It takes their starts, their ends, and for both the cosine of the turn there: -1 for a halt.
"""

_BATCH = 100_000


class AirMetric:
    """Flight times between points at cruising height, from rest to rest, and the lines flown.

    A detour is a shortest path in the graph of the lines that touch the obstacles' corners.
    """

    def __init__(self, lonlat: Points, frame: Frame, airspace: Airspace, timer: Timer) -> None:
        self._frame, self._airspace, self._timer = frame, airspace, timer
        self._count = count = len(lonlat)
        self._exact = np.concatenate([frame.xy(lonlat), airspace.corners.points])
        self._nodes = self._exact.round(3)
        self.points = self._nodes[:count]
        """In the frame."""
        self._cosines = np.concatenate([np.full(count, -1.0), airspace.corners.cosines])
        self.seconds = np.full((count, count), np.inf)
        """Row = from; `inf` where there is no way."""
        np.fill_diagonal(self.seconds, 0)
        for a, b in _pairs(count, count):
            a, b, there, back = self._flyable(a, b)
            self.seconds[a, b], self.seconds[b, a] = there, back
        self.is_straight = np.isfinite(self.seconds)
        self._previous: NDArray[np.int32] | None = None
        if len(self._nodes) > count and not self.is_straight.all():
            self._add_detours()

    def line(self, start: int, end: int) -> Points:
        """Return the longitude and latitude of both ends and each corner between them."""
        path = [end]
        if not self.is_straight[start, end]:
            if self._previous is None or np.isinf(self.seconds[start, end]):
                raise ValueError(f"There is no way from point {start} to point {end}.")
            node = len(self._nodes) + end
            while (node := int(self._previous[start, node])) != start:
                path.append(node)
        return self._frame.lonlat(self._nodes[[start, *reversed(path)]])

    def stays_within(self, point: int, metres: float) -> NDArray[np.bool_]:
        """Tell for each pair whether its way ends, and bends, within so many metres of a point."""
        is_near = np.hypot(*(self._nodes - self._nodes[point]).T) <= metres
        stays = np.tile(is_near[: self._count], (self._count, 1))
        a, b = np.nonzero(~self.is_straight & np.isfinite(self.seconds))
        nodes = b + len(self._nodes)
        while len(a) and self._previous is not None:
            nodes = self._previous[a, nodes].astype(np.intp)
            a, b, nodes = (rows[nodes != a] for rows in (a, b, nodes))
            stays[a, b] &= is_near[nodes]
        return stays

    def _flyable(self, a: Rows, b: Rows) -> tuple[Rows, Rows, Points, Points]:
        clear = self._airspace.is_clear(self._nodes[a], self._nodes[b])
        a, b = a[clear], b[clear]
        there, back = self._timer(self._nodes[a], self._nodes[b], self._cosines[np.c_[a, b]])
        return a, b, there, back

    def _add_detours(self) -> None:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        count, size, corners = self._count, len(self._nodes), self._airspace.corners
        edges = []
        for a, b in _pairs(size, size - count):
            directions = self._exact[b] - self._exact[a]
            keep = corners.grazed_by(b - count, directions)
            keep &= (a < count) | corners.grazed_by(np.maximum(a - count, 0), directions)
            a, b, there, back = self._flyable(a[keep], b[keep])
            # A point is left from one node and reached at another, so no way passes through it.
            edges += [(there, a, b), (back, b, np.where(a < count, a + size, a))]
        seconds, starts, ends = map(np.concatenate, zip(*edges, strict=True))
        graph = csr_array((seconds + 1e-9, (starts, ends)), shape=(size + count,) * 2)
        least, self._previous = dijkstra(graph, indices=range(count), return_predecessors=True)
        self.seconds = np.where(self.is_straight, self.seconds, least[:, size:])


def _pairs(size: int, last: int) -> Iterator[tuple[Rows, Rows]]:
    """Yield in batches every pair `a < b` of `size` rows in which `b` is one of the `last`."""
    step = max(_BATCH // max(size, 1), 1)
    for first in range(size - last, size, step):
        a, b = np.nonzero(np.arange(size)[:, None] < np.arange(first, min(first + step, size)))
        yield a, b + first
