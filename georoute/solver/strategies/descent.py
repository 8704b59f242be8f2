"""Local search: make moves that gain until there is none."""

from collections.abc import Callable

from georoute.compiled import compiled, kernel
from georoute.solver.strategies.construction import nearest_neighbour
from georoute.solver.strategies.moves import (
    exchange_gain,
    in_order,
    make_exchange,
    make_two_opt,
    two_opt_gain,
)
from georoute.solver.strategies.ring import Ring, after, before, length, load, make_ring, next_awake
from georoute.solver.strategies.run_budget import Array, RunBudget

Descent = Callable[[Ring], bool]
"""Looks at up to `LOOKS` places for a move, and says whether all now sleep."""

LOOKS = 2000


def two_opt(costs: Array, run_budget: RunBudget) -> Array:
    """2-opt: from the nearest-neighbour tour, reverse a stretch for as long as that gains.

    Only moves that join near neighbours are tried, so a pass takes O(n), plus O(n) a move.
    Croes, "A method for solving traveling-salesman problems", 1958.
    """
    ring = make_ring(costs, nearest_neighbour(costs, run_budget), run_budget.random)
    settle(ring, _descend_by_two_opt, run_budget)
    return ring.order


def hill_climbing(costs: Array, run_budget: RunBudget) -> Array:
    """Hill climbing with restarts: descend from random tours by 2-opt and Or-opt; keep the best.

    A climb makes about n log n moves of O(n). Or, "Traveling salesman-type combinatorial
    problems and their relation to the logistics of regional blood banking", 1976.
    """
    return restarts(costs, descend, run_budget)


def restarts(costs: Array, descent: Descent, run_budget: RunBudget) -> Array:
    """Return the best local optimum, from the nearest-neighbour tour and then from random ones."""
    ring = make_ring(costs, nearest_neighbour(costs, run_budget), run_budget.random)
    least, best = settle(ring, descent, run_budget), ring.order.copy()
    for _ in run_budget.rounds(2 * len(costs)):
        load(ring, run_budget.random.permutation(len(costs)), True)
        if (cost := settle(ring, descent, run_budget)) < least:
            least, best = cost, ring.order.copy()
    return best


def settle(ring: Ring, descent: Descent, run_budget: RunBudget) -> float:
    """Descend to a local optimum, or until time is up, and return the tour's cost."""
    while not descent(ring) and not run_budget.budget.is_spent:
        pass
    return length(ring)


def improved(ring: Ring, tour: Array, run_budget: RunBudget) -> tuple[float, Array]:
    """Return the cost and the order of the local optimum under a tour."""
    load(ring, tour, True)
    return settle(ring, descend, run_budget), ring.order.copy()


@compiled
def descend(ring: Ring) -> bool:
    """Descend by 2-opt and by the exchange of stretches."""
    for _ in range(LOOKS):
        place = next_awake(ring)
        if place < 0:
            return True
        if not try_two_opt(ring, place):
            try_exchange(ring, place)
    return False


@compiled
def _descend_by_two_opt(ring: Ring) -> bool:
    for _ in range(LOOKS):
        place = next_awake(ring)
        if place < 0:
            return True
        try_two_opt(ring, place)
    return False


@kernel
def try_two_opt(ring: Ring, place: int) -> bool:
    """Make the first 2-opt move that leads from a place to a neighbour and gains."""
    for other in ring.near[place]:
        for a, b in ((place, other), (before(ring, place), before(ring, other))):
            if two_opt_gain(ring, a, b) > ring.tolerance:
                make_two_opt(ring, a, b)
                return True
    return False


@kernel
def try_exchange(ring: Ring, a: int) -> bool:
    """Make the first exchange of stretches that gives a place a cheaper leg and gains."""
    for b2 in ring.near[a]:
        if ring.costs[a, b2] >= ring.costs[a, after(ring, a)]:
            break
        b = before(ring, b2)
        for c2 in ring.near[b]:
            c = before(ring, c2)
            if in_order(ring, a, b, c) and exchange_gain(ring, a, b, c) > ring.tolerance:
                make_exchange(ring, a, b, c)
                return True
    return False
