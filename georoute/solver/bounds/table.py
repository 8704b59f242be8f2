"""The weights of all legs between stops, for a problem that is small enough to hold them."""

import math
from collections.abc import Iterator

import numpy as np

from georoute.costs import Neighbours, Rows
from georoute.solver.bounds.forests import Arcs, prim
from georoute.solver.bounds.neighbours import least_in_rows
from georoute.solver.bounds.regions import Regions
from georoute.solver.bounds.relaxation import Floats, Relaxation, is_over
from georoute.solver.bounds.ways import Ways, chunks, shortened
from georoute.solver.engine.matrices import transposed


class Table:
    """`away` has a row for each leg's start, and `towards` one for each leg's end."""

    def __init__(self, relaxed: Relaxation) -> None:
        self._relaxed, places = relaxed, relaxed.places
        self._chunks = chunks(len(places), len(places))
        self.away = np.empty((len(places), len(places)), np.float32)
        self.is_whole = True
        for rows in self._chunks:
            self.away[rows] = weights = relaxed.weights(places[rows, None], places)
            self.is_whole = self.is_whole and np.array_equal(weights, np.floor(weights))
        np.fill_diagonal(self.away, math.inf)
        self._transpose()

    @property
    def is_symmetric(self) -> bool:
        return self.towards is self.away

    def shortest(self, direct: Ways) -> Ways:
        """Return the shortest ways, through other stops too."""
        outward = shortened(direct.outward, self.away.__getitem__)
        if self.is_symmetric and np.array_equal(*direct):
            return Ways(outward, outward)
        return Ways(outward, shortened(direct.homeward, self.towards.__getitem__))

    def close_useless_legs(self, shortest: Ways) -> None:
        """Close each leg that would make any trip too long, or be late for its window."""
        relaxed, stop_of = self._relaxed, self._relaxed.stop_of
        stays, limit = relaxed.stays[stop_of], relaxed.trip_limit()
        spans: list[tuple[Floats, Floats | float, Floats | float]] = []
        if limit < math.inf:
            spans.append((shortest.outward + stays, stays + shortest.homeward, limit))
        if relaxed.is_timed and np.isfinite(relaxed.closes).any():
            leaves = np.maximum(shortest.outward, relaxed.opens[stop_of]) + stays
            spans.append((leaves, 0.0, relaxed.closes[stop_of]))
        for before, after, most in spans:
            for rows in self._chunks:
                legs = self.away[rows]
                legs[is_over(before[rows, None] + legs + after, most)] = math.inf
        if spans:
            self._transpose()

    def nearest(self, count: int, *, backwards: bool) -> Iterator[Neighbours]:
        legs = self.towards if backwards else self.away
        return (least_in_rows(legs[rows], count) for rows in self._chunks)

    def span(
        self, leave: Floats, reach: Floats, order: Rows, gaps: Floats, loops: Floats
    ) -> tuple[Arcs, Rows]:
        """Return the edges of a cheapest forest, and the place that each took, in that order."""
        left, tree = order.copy(), Arcs(np.arange(len(order)), np.arange(len(order)), loops)
        prim(self.away, self.towards, leave, reach, self._relaxed.twin, left, gaps, tree)
        taken = left[::-1][tree.weights[left[::-1]] > -math.inf]
        return tree.take(taken), taken

    def regions(self, shortest: Ways) -> Regions:
        """A leg saves the way home from its start and the way out to its end, less its weight.

        Prim's algorithm takes the stops of each region one after another.
        """
        outward, homeward = np.nan_to_num(shortest, posinf=0)
        order, gaps = np.arange(len(outward)), np.zeros(len(outward))
        tree, taken = self.span(-homeward, -outward, order, gaps, np.full(len(order), math.inf))
        return Regions(self._relaxed.stop_of[taken], np.maximum(-tree.weights / 2, 0))

    def _transpose(self) -> None:
        self.towards = self.away  # This frees an earlier one first.
        towards = transposed(self.away)
        if not np.array_equal(towards, self.away):
            self.towards = towards
