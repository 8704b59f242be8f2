"""Set the tolls of the Held-Karp bound, by subgradient ascent."""

import math
from collections.abc import Iterator

import numpy as np

from georoute.costs import Rows
from georoute.solver.bounds.forests import Arcs
from georoute.solver.bounds.held_karp import HeldKarp, Tolls
from georoute.solver.bounds.neighbours import ShortLegs
from georoute.solver.bounds.regions import Regions
from georoute.solver.bounds.relaxation import Floats, Relaxation
from georoute.solver.bounds.table import Table
from georoute.solver.bounds.ways import Ways
from georoute.solver.budget import Budget

# Each pair is for the first round and for the last.
_STRIDES = 0.2, 0.002
_MARGINS = 0.15, 0.003
_MOMENTUM = 0.85
# More rounds than these gain next to nothing.
_ROUNDS_A_STOP, _MAX_ROUNDS = 6, 800
_ARCS_IN_ALL_ROUNDS, _MIN_ROUNDS = 1e8, 40
_ROUNDS_A_CHECK = 8
# What the work takes, in steps of the search.
_ROUND_STEPS, _ARC_STEPS, _CELL_STEPS = 75, 0.012, 0.001


class _Ascent:
    """Each toll moves by a share of its own scale, and that share falls as the budget is spent."""

    def __init__(self, bound: HeldKarp, arcs: Arcs, budget: Budget, *, has_sides: bool) -> None:
        self._bound, self._budget, self._first, self._rounds = bound, budget, budget.progress, 0
        relaxed = bound.relaxed
        affordable = max(_ARCS_IN_ALL_ROUNDS / max(len(bound), 1), _MIN_ROUNDS)
        self._most_rounds = min(_ROUNDS_A_STOP * relaxed.count, _MAX_ROUNDS, affordable)
        self.legs = legs = _usual_legs(relaxed, arcs)
        self._scales = Tolls(legs, legs[relaxed.stop_of] / 2 * has_sides, bound.regions.widths)
        self.tolls, self._heading = (Tolls(*map(np.zeros_like, self._scales)) for _ in range(2))

    @property
    def progress(self) -> float:
        spent = (self._budget.progress - self._first) / (1 - self._first) if self._first < 1 else 1
        return min(max(spent, self._rounds / self._most_rounds), 1)

    @property
    def round_steps(self) -> float:
        return _ROUND_STEPS + _ARC_STEPS * len(self._bound)

    def between(self, first: float, last: float) -> float:
        """Return a figure that falls geometrically from the first round to the last."""
        return float(first * (last / first) ** self.progress)

    def step(self, excess: Tolls) -> None:
        stride = self.between(*_STRIDES)
        for tolls, heading, scale, own in zip(
            self.tolls, self._heading, self._scales, excess, strict=True
        ):
            heading += (1 - _MOMENTUM) * (np.minimum(np.maximum(own, -2), 2) - heading)
            tolls += stride * scale * heading
        np.maximum(self.tolls.borders, 0, out=self.tolls.borders)
        self._rounds += 1
        self._budget.steps += self.round_steps


def on_table(
    bound: HeldKarp, table: Table, arcs: Arcs, shortest: Ways, least: float, budget: Budget
) -> Iterator[float]:
    """Yield bounds, given that `least` is one. Rounds on the listed legs alone prove nothing.

    Under `longest` a trip is limited by the objective itself. So suppose a solution under a
    *ceiling* a little above the bound: either the entries that follow from that hold, or the
    optimum is above the ceiling.
    """
    relaxed = bound.relaxed
    ascent = _Ascent(bound, arcs, budget, has_sides=not table.is_symmetric)
    check_steps = 3 * _ROUND_STEPS + _CELL_STEPS * table.away.size
    proved: dict[float, Rows] = {math.inf: bound.entries}  # By the limit on a trip.
    ceiling = limit = math.inf
    while True:
        is_last, tolls = ascent.progress >= 1, ascent.tolls
        charges = bound.charges(tolls)
        forest, edges = bound.full_forest(table, charges)
        choice = bound.choose(tolls, charges, forest, limit)
        budget.steps += check_steps
        least = max(least, found := min(choice.value, ceiling))
        yield found
        if is_last or least == math.inf:
            return
        if relaxed.most_trips > 1 and not relaxed.has_prizes:
            bound.entries[0] = choice.fewest
            ceiling = least * (1 + ascent.between(*_MARGINS))
            limit = relaxed.trip_limit(ceiling)
            if limit == relaxed.trip_limit():
                ceiling = math.inf
            bound.entries = np.max([own for most, own in proved.items() if most >= limit], axis=0)
            if limit < math.inf:
                bound.entries = bound.entries_within(limit, tolls, edges, shortest)
            proved[limit] = bound.entries
        for _ in range(max(_ROUNDS_A_CHECK, round(2 * check_steps / ascent.round_steps))):
            charges = bound.charges(tolls)
            forest = bound.listed_forest(charges)
            ascent.step(bound.excess(forest, bound.choose(tolls, charges, forest, math.inf)))
            if ascent.progress >= 1:
                break


def on_short_legs(
    relaxed: Relaxation, short: ShortLegs, direct: Ways, budget: Budget
) -> Iterator[float]:
    """Yield bounds, with no look at the legs that are not listed.

    Such a leg weighs at least half the floors of its two ends. No toll takes off more than that
    half, so with its tolls the leg costs 0 or more.
    """
    bound = HeldKarp(relaxed, Regions.single(relaxed.count), direct, short.arcs, unlisted=0.0)
    has_sides = not np.array_equal(short.leaving, short.reaching)
    ascent = _Ascent(bound, short.arcs, budget, has_sides=has_sides)
    tolls, leaving, reaching = ascent.tolls, short.leaving / 2, short.reaching / 2
    lowest = -relaxed.by_stop(leaving + reaching) / 2
    limit = math.inf if relaxed.has_prizes else relaxed.trip_limit()
    tolls.stops[:] = -ascent.legs / 2
    while True:
        np.maximum(tolls.stops, lowest, out=tolls.stops)
        own = tolls.stops[relaxed.stop_of]
        np.clip(tolls.sides, -leaving - own, own + reaching, out=tolls.sides)
        charges = bound.charges(tolls)
        forest = bound.listed_forest(charges)
        choice = bound.choose(tolls, charges, forest, limit)
        yield choice.value
        if ascent.progress >= 1 or choice.value == math.inf:
            return
        bound.entries[0] = choice.fewest
        ascent.step(bound.excess(forest, choice))


def _usual_legs(relaxed: Relaxation, arcs: Arcs) -> Floats:
    """Return a length for each stop, between that of its own short legs and that of all."""
    ends = [relaxed.stop_of[places] for places in (arcs.tails, arcs.heads)]
    sums, counts = (
        sum(np.bincount(stops, weights, relaxed.count) for stops in ends)
        for weights in (arcs.weights, None)
    )
    own = sums / np.maximum(counts, 1)
    return np.asarray((own + own.mean()) / 2)
