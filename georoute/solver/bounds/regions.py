"""Nested regions of stops, and how often the trips must enter each.

The regions are the connected parts of what lies beyond some distance from the depots: an island, a
valley, the outskirts. They come from single linkage on the savings of Clarke and Wright. Any choice
of regions gives a valid bound; these are the ones that are dear to enter.
"""

import math

import numpy as np

from georoute.costs import Rows
from georoute.solver.bounds.relaxation import ROUNDING, Floats, Relaxation, rounded_up


class Regions:
    """Each region is a run of `order`, and comes before those inside it. The first is all stops."""

    def __init__(self, order: Rows, depths: Floats) -> None:
        """`depths` say how far out each stop of `order` parts from the one before it."""
        self.order, count = order, len(order)
        self.positions = np.argsort(order)
        runs = [(0, count, 0.0)] if not depths[1:].any() else _runs(depths.tolist())
        firsts, ends, levels = map(np.array, zip(*runs, strict=True))
        self._firsts, self._ends = firsts, ends
        self._after = np.searchsorted(firsts, ends)
        """For each region, the next that is not inside it."""
        self._parents = np.zeros(len(runs), np.int64)
        innermost, self.joints = np.zeros((2, count + 1), np.int64)
        """For each position in `order`, the least region that holds it and the one before it."""
        for region, (first, end, _) in enumerate(runs):
            self._parents[region] = innermost[first]
            innermost[first:end] = self.joints[first + 1 : end] = region
        self.innermost: Rows = innermost[self.positions]
        self.widths: Floats = levels - levels[self._parents]
        """How much further out each region begins than the one round it."""

    @classmethod
    def single(cls, count: int) -> "Regions":
        return cls(np.arange(count), np.zeros(count))

    def __len__(self) -> int:
        return len(self._firsts)

    def common(self, ones: Rows, others: Rows) -> Rows:
        """Return the least region that holds both stops of each pair."""
        if len(self) == 1 or not len(ones):
            return np.zeros(len(ones), np.int64)
        ends = np.sort(self.positions[np.column_stack([ones, others])]) + 1
        found = np.minimum.reduceat(self.joints, ends.ravel())[::2]
        return np.where(ones == others, self.innermost[ones], found)

    def from_outside(self, values: Floats) -> Floats:
        """Sum a figure over each region and those round it."""
        return np.cumsum(values - np.bincount(self._after, values, len(self) + 1)[:-1])

    def from_inside(self, values: Floats) -> Floats:
        """Sum a figure over each region and those inside it."""
        sums = np.concatenate([[0], values.cumsum()])
        return np.asarray(sums[self._after] - sums[:-1])

    def sums(self, values: Floats) -> Floats:
        """Sum a figure of the stops over each region."""
        return self.from_inside(np.bincount(self.innermost, values, len(self)))

    def least(self, values: Floats) -> Floats:
        """Return the least figure of a stop in each region."""
        runs = np.column_stack([self._firsts, self._ends]).ravel()
        return np.minimum.reduceat(np.append(values[self.order], 0), runs)[::2]

    def entries_by_load(self, relaxed: Relaxation) -> Rows:
        """A region is entered by as many trips as its loads fill, and by one if it has to be."""
        trips = np.max([self.sums(share) for share in relaxed.shares], axis=0)
        return np.maximum(rounded_up(trips - 1e-9), self.sums(1.0 - relaxed.is_optional) > 0)

    def entries_by_length(
        self, known: Rows, once: Floats, each: Floats, tolls: Floats, limit: float
    ) -> Rows:
        """Return the entries that each region needs, if no trip is longer than `limit`.

        A trip that enters a region has come from a depot, and must get back to one. With those two
        ways, its run through the region is within the limit. The caller shows that `e` such runs
        add up to at least `once + e * each`, plus twice the toll for each entry of a region inside.
        That sum is at most `e * limit`, which gives the least `e`, from the inside out.
        """
        entries, inside = known.tolist(), once.tolist()
        room = (limit * (1 + ROUNDING) - each).tolist()
        sizes, parents = (self._ends - self._firsts).tolist(), self._parents.tolist()
        tolled, paid = (2 * tolls).tolist(), [0.0] * len(self)
        for region in range(len(self) - 1, -1, -1):
            work = inside[region] + paid[region]
            if work > entries[region] * room[region] > 0:
                entries[region] = math.ceil(min(work / room[region] - 1e-6, sizes[region]))
            paid[parents[region]] += paid[region] + tolled[region] * entries[region]
        return np.asarray(np.maximum(entries, known))


def _runs(depths: list[float]) -> list[tuple[int, int, float]]:
    """Return each longest run whose inner depths all reach some level, with that level."""
    runs, begun = [], list[tuple[int, float]]()
    for position, depth in enumerate([*depths[1:], -math.inf], 1):
        first = position - 1
        while begun and begun[-1][1] > depth:
            first, level = begun.pop()
            runs.append((first, position, level))
        if not begun or begun[-1][1] < depth:
            begun.append((first, depth))
    return sorted(runs, key=lambda run: (run[0], -run[1]))
