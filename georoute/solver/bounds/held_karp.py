"""The Held-Karp bound, for a fleet, for asymmetric costs and with cuts round far regions.

Without their depots, k trips are a forest of k trees, so they weigh at least the cheapest such
forest, plus the k cheapest ways out and home. Tolls raise that. Each is charged for something that
every solution does a known number of times, and is then paid back that often:

- a stop is left once and reached once;
- a place is left as often as it is reached, which keeps a van from turning round at a stop;
- the border of a region is crossed at least twice for each entry that it needs.

Held and Karp, *The traveling-salesman problem and minimum spanning trees* (1970, 1971).
"""

import math
from typing import NamedTuple

import numpy as np

from georoute.costs import Rows
from georoute.solver.bounds.forests import Arcs, kruskal
from georoute.solver.bounds.regions import Regions
from georoute.solver.bounds.relaxation import Floats, Relaxation, is_over
from georoute.solver.bounds.table import Table
from georoute.solver.bounds.ways import Ways


class Tolls(NamedTuple):
    """Tolls, or the way in which they should change."""

    stops: Floats
    """For each leg at a stop."""
    sides: Floats
    """For leaving a place. It is paid back for reaching it."""
    borders: Floats
    """For crossing the border of a region. None is negative."""


class Charges(NamedTuple):
    """Tolls by the leg: one to leave its start, one to reach its end, and one for their region."""

    leave: Floats
    reach: Floats
    within: Floats


class Forest(NamedTuple):
    """Tolled legs, the cheapest first, with the least region that holds each."""

    arcs: Arcs
    regions: Rows


class Choice(NamedTuple):
    """The best number of trips under some tolls, with their first and last places."""

    value: float
    fewest: int
    """Fewer trips could not keep their limit."""
    firsts: Rows
    lasts: Rows


class HeldKarp:
    """Finds the cheapest solution under tolls, and how it breaks the rules that they stand for."""

    def __init__(
        self, relaxed: Relaxation, regions: Regions, direct: Ways, arcs: Arcs, unlisted: float
    ) -> None:
        """`unlisted` is the least that a leg costs with its tolls, if it is not one of `arcs`."""
        self.relaxed, self.regions, self._direct, self._unlisted = (
            relaxed,
            regions,
            direct,
            unlisted,
        )
        self._region_of = regions.innermost[relaxed.stop_of]
        optional = np.flatnonzero(relaxed.is_optional)
        self._common = np.zeros(0, np.int64)
        self._list(Arcs.joined(arcs, Arcs(optional, optional, relaxed.forgone[optional])))
        self.entries = regions.entries_by_load(relaxed)
        """How often each region is entered at least. The first gives the number of trips."""

    def __len__(self) -> int:
        return len(self._arcs.tails)

    def charges(self, tolls: Tolls) -> Charges:
        """A leg crosses the borders round either end, but for those round both."""
        borders = self.regions.from_outside(tolls.borders)
        own = tolls.stops[self.relaxed.stop_of] - borders[self._region_of]
        return Charges(own + tolls.sides, own - tolls.sides, 2 * borders)

    def listed_forest(self, charges: Charges) -> Forest:
        """Return the cheapest forest on the listed legs."""
        tails, heads, weights = self._arcs
        weights = weights + charges.leave[tails] + charges.reach[heads]
        if len(self.regions) > 1:
            weights += charges.within[self._common]
        order = np.flatnonzero(weights < self._unlisted)
        order = order[np.argsort(weights[order])]
        order = order[: kruskal(order, self._ones, self._others, np.arange(self.relaxed.count + 1))]
        return Forest(Arcs(tails[order], heads[order], weights[order]), self._common[order])

    def full_forest(self, table: Table, charges: Charges) -> tuple[Forest, Floats]:
        """Return the cheapest forest on all legs, which are then listed, and each stop's edge."""
        relaxed, regions, stop_of = self.relaxed, self.regions, self.relaxed.stop_of
        order = np.argsort(regions.positions[stop_of], kind="stable")
        gaps = charges.within[regions.joints[regions.positions[stop_of[order]]]]
        gaps[order >= relaxed.count] = math.inf
        loops = relaxed.forgone[stop_of] + charges.leave + charges.reach
        loops += charges.within[self._region_of]
        loops[relaxed.count :] = math.inf
        tree, taken = table.span(charges.leave, charges.reach, order, gaps, loops)
        edges = np.empty(relaxed.count)
        edges[stop_of[taken]] = tree.weights
        tree = tree.take(np.argsort(tree.weights)[: np.isfinite(tree.weights).sum()])
        own, listed = (arcs.tails * len(order) + arcs.heads for arcs in (tree, self._arcs))
        tails, heads, _ = tree.take(np.flatnonzero(np.isin(own, listed, invert=True, kind="sort")))
        self._list(Arcs.joined(self._arcs, Arcs(tails, heads, table.away[tails, heads])))
        return Forest(tree, regions.common(stop_of[tree.tails], stop_of[tree.heads])), edges

    def choose(self, tolls: Tolls, charges: Charges, forest: Forest, limit: float) -> Choice:
        """Complete a forest to the best number of trips, of which none is longer than `limit`."""
        relaxed, count, most = self.relaxed, self.relaxed.count, self.relaxed.most_trips
        outward, homeward = (
            self._direct.outward + charges.reach,
            self._direct.homeward + charges.leave,
        )
        firsts, lasts = _cheapest(outward, most), _cheapest(homeward, most)
        edges = np.full(count + 1, self._unlisted)
        edges[0], edges[1 : len(forest.regions) + 1] = 0, forest.arcs.weights
        totals = edges.cumsum()[::-1][: most + 1]
        totals[1:] += (outward[firsts] + homeward[lasts]).cumsum()
        totals += 2 * ((tolls.borders * self.entries).sum() - tolls.stops.sum())
        trips = np.arange(self.entries[0], most + 1)
        if limit < math.inf:
            trips = trips[~is_over(totals[trips] + relaxed.stays.sum(), trips * limit)]
        if not len(trips):
            return Choice(math.inf, most + 1, firsts, lasts)
        values = relaxed.values(totals[trips], trips)
        best = trips[values.argmin()]
        return Choice(float(values.min()), int(trips[0]), firsts[:best], lasts[:best])

    def excess(self, forest: Forest, choice: Choice) -> Tolls:
        """Return by how much each rule is broken, which is the way to raise the bound."""
        relaxed, regions = self.relaxed, self.regions
        used, places = relaxed.count - len(choice.firsts), len(relaxed.places)
        left, reached = (
            np.bincount(np.concatenate([inner[:used], ends]), minlength=places)
            for inner, ends in zip(forest.arcs, (choice.lasts, choice.firsts), strict=False)
        )
        degrees = np.bincount(relaxed.stop_of, left + reached)
        ends = np.bincount(regions.innermost, degrees, len(regions))
        crossed = regions.from_inside(
            ends - 2 * np.bincount(forest.regions[:used], None, len(ends))
        )
        return Tolls(degrees - 2, left - reached, 2 * self.entries - crossed)

    def entries_within(self, limit: float, tolls: Tolls, edges: Floats, shortest: Ways) -> Rows:
        """Return how often each region must be entered, if no trip is longer than `limit`.

        `e` runs through a region are a forest of `e` trees. `edges` link each stop to its parent in
        a cheapest tree on all stops. Each edge of the forest can be matched with a stop whose own
        edge is no dearer (by the cycle rule and Hall's theorem), which leaves `e` stops over.
        """
        relaxed, regions, charges = self.relaxed, self.regions, self.charges(tolls)
        is_root = np.isinf(edges)  # A root is always left over, so any figure will do.
        edges = np.where(is_root, np.median(np.append(edges[~is_root], 0)), edges)
        each = charges.within + regions.least(-edges)
        for ways in (shortest.outward + charges.reach, shortest.homeward + charges.leave):
            each += regions.least(relaxed.by_stop(ways))
        once = regions.sums(edges - 2 * tolls.stops + relaxed.stays)
        return regions.entries_by_length(self.entries, once, each, tolls.borders, limit)

    def _list(self, arcs: Arcs) -> None:
        """A stop that is left out hangs on a node of its own, after the stops."""
        self._arcs, stop_of = arcs, self.relaxed.stop_of
        self._ones, others = stop_of[arcs.tails], stop_of[arcs.heads]
        new = slice(len(self._common), None)
        self._common = np.append(self._common, self.regions.common(self._ones[new], others[new]))
        self._others = np.where(self._ones == others, self.relaxed.count, others)


def _cheapest(weights: Floats, count: int) -> Rows:
    some = np.argpartition(weights, count - 1)[:count]
    return some[np.argsort(weights[some])]
