"""Choose the bounds that a problem's size and a budget allow, and work them out in turn."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from georoute.costs import Costs
from georoute.problem import Problem
from georoute.solver.bounds import ascent, neighbours
from georoute.solver.bounds.held_karp import HeldKarp
from georoute.solver.bounds.relaxation import ROUNDING, Relaxation
from georoute.solver.bounds.round_trip import (
    radial_bound,
    round_trips,
    shortest_round_trip,
    way_home,
)
from georoute.solver.bounds.table import Table
from georoute.solver.bounds.ways import Ways, direct_ways, shortest_ways
from georoute.solver.budget import Budget

TABLE_PLACES = 2000, 5000
"""A table is made for the first number of places on any budget, and never for over the second."""
_MAX_EXACT = 2**24  # Single precision holds whole numbers up to here.
_NEIGHBOURS_IN_TABLE = 5
_NEIGHBOURS = range(5, 21)
_MAX_NEIGHBOURS_IN_ALL = 2e6
_CELLS_ON_ANY_BUDGET = 3e7
# What the work takes, in steps of the search.
_TABLE_CELL_STEPS, _READ_CELL_STEPS, _NEIGHBOUR_STEPS = 0.012, 0.004, 0.5


def bounds(relaxed: Relaxation, budget: Budget) -> Iterator[float]:
    """Yield values that no solution can beat, the quick ones first; `inf` if there is none."""
    places, direct = len(relaxed.places), direct_ways(relaxed)
    is_affordable = _TABLE_CELL_STEPS * places**2 <= budget.steps_in(1) / 2
    if places <= TABLE_PLACES[is_affordable]:
        return _with_table(relaxed, direct, budget)
    return _without_table(relaxed, direct, budget)


def steps_to_read(problem: Problem) -> float:
    """Return the least budget that buys a forest, if the problem's matrix is too large to copy."""
    places = len(problem.stops) + len(problem.twins)
    if isinstance(problem.costs, Costs) or places <= TABLE_PLACES[0]:
        return 0.0
    return 5 * _READ_CELL_STEPS * places**2


def _with_table(relaxed: Relaxation, direct: Ways, budget: Budget) -> Iterator[float]:
    table = Table(relaxed)
    shortest = table.shortest(direct)
    least = _by_distance(relaxed, shortest)
    is_whole = table.is_whole and relaxed.is_whole and np.array_equal(direct, np.floor(direct))
    yield least if is_whole and least < _MAX_EXACT else least * (1 - ROUNDING)
    if budget.cancelled.is_set() or least == math.inf:
        return
    shortest = shortest.least()
    table.close_useless_legs(shortest)
    search = partial(table.nearest, min(_NEIGHBOURS_IN_TABLE, len(relaxed.places)))
    arcs = neighbours.short_legs(relaxed, search, budget.cancelled.is_set).arcs
    bound = HeldKarp(relaxed, table.regions(shortest), direct.least(), arcs, unlisted=math.inf)
    budget.steps += _TABLE_CELL_STEPS * table.away.size
    for value in ascent.on_table(bound, table, arcs, shortest, least, budget):
        sure = value - ROUNDING * abs(value) if value < math.inf else value
        yield float(np.ceil(sure - 1e-9)) if is_whole else sure


def _without_table(relaxed: Relaxation, direct: Ways, budget: Budget) -> Iterator[float]:
    shortcut, best, places, steps = math.inf, 0.0, relaxed.places, budget.steps_in(1)
    if relaxed.on_demand and relaxed.on_demand[0].shortcut < math.inf:
        shortcut = relaxed.on_demand[0].shortcut * relaxed.on_demand[1]
    trips = round_trips(relaxed, direct)
    if shortcut < math.inf:
        yield (best := _by_distance(relaxed, direct, saved=shortcut * relaxed.count))
    elif (charge := 2 * _READ_CELL_STEPS * direct.outward.size * len(places)) <= steps / 3:
        budget.steps += charge
        shortest = shortest_ways(relaxed, direct, budget.cancelled.is_set)
        yield (best := _by_distance(relaxed, shortest))
    if search := _affordable_search(relaxed, budget):
        short = neighbours.short_legs(relaxed, search, lambda: budget.is_spent)
        for value in ascent.on_short_legs(relaxed, short, direct.least(), budget):
            yield (best := max(best, value * (1 - ROUNDING)))
    if best < trips.max():
        cells = max(budget.steps_in(1) / _READ_CELL_STEPS, _CELLS_ON_ANY_BUDGET)

        def may_read(count: int) -> bool:
            nonlocal cells
            cells -= count
            return cells > 0 and not budget.cancelled.is_set()

        yield shortest_round_trip(relaxed, direct, int(trips.argmax()), shortcut, may_read)


def _by_distance(relaxed: Relaxation, ways: Ways, saved: float = 0.0) -> float:
    """`saved` is the most that all trips together can save on these ways."""
    longest = max(float(round_trips(relaxed, ways).max()), way_home(relaxed, ways))
    return max(longest - saved, radial_bound(relaxed, ways, saved))


def _affordable_search(relaxed: Relaxation, budget: Budget) -> neighbours.NearestSearch | None:
    """Return a search for the neighbours that two thirds of what is left buy, and charge it."""
    places, steps = len(relaxed.places), budget.steps_in(1) * (1 - budget.progress) * 2 / 3
    most = int(np.clip(_MAX_NEIGHBOURS_IN_ALL / places, _NEIGHBOURS[0], _NEIGHBOURS[-1]))
    search: neighbours.NearestSearch = neighbours.by_own_search
    if search(relaxed, 1, backwards=False) is None:
        search, count, charge = neighbours.by_reading_all, most, 2 * _READ_CELL_STEPS * places**2
    else:
        each = 2 * _NEIGHBOUR_STEPS * places
        count = int(np.clip(steps / each, _NEIGHBOURS[0], most))
        charge = count * each
    if charge > steps or budget.is_spent:
        return None
    budget.steps += charge
    return partial(search, relaxed, min(count, places))
