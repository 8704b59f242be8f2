"""The exact tour by dynamic programming."""

import numpy as np

from georoute.compiled import compiled
from georoute.solver.strategies.construction import nearest_insertion
from georoute.solver.strategies.run_budget import Array, RunBudget

_SETS_AT_ONCE = 1 << 15


def held_karp(costs: Array, run_budget: RunBudget) -> Array:
    """Held-Karp: find the cheapest path from home through each set of places to each of them.

    O(n² 2ⁿ) time and O(n 2ⁿ) memory. If time runs out, the tour is that of nearest insertion.
    Held and Karp, "A dynamic programming approach to sequencing problems", 1962.
    """
    home = len(costs) - 1
    cheapest = np.full((1 << home, home), np.inf)
    for first in range(1, len(cheapest), _SETS_AT_ONCE):
        if first > 1 and run_budget.seconds_left <= 0:
            run_budget.unproved.append(len(costs))
            return nearest_insertion(costs, run_budget)
        _fill(costs, cheapest, first, min(first + _SETS_AT_ONCE, len(cheapest)))
    backwards, left = [home], len(cheapest) - 1
    while left:
        backwards.append(int((cheapest[left] + costs[:home, backwards[-1]]).argmin()))
        left ^= 1 << backwards[-1]
    return np.array(backwards[::-1])


@compiled
def _fill(costs: Array, cheapest: Array, first: int, end: int) -> None:
    """Fill in the rows of these sets, each a bit mask. Home is the last place."""
    home = len(costs) - 1
    for places in range(first, end):
        for last in range(home):
            if places >> last & 1:
                others = places ^ (1 << last)
                least = np.inf if others else costs[home, last]
                for previous in range(home):
                    least = min(least, cheapest[others, previous] + costs[previous, last])
                cheapest[places, last] = least
