"""Iterated local search."""

import math

from georoute.solver.strategies.construction import insert_in_turn, nearest_neighbour, neh
from georoute.solver.strategies.descent import Descent, descend, settle
from georoute.solver.strategies.moves import kick
from georoute.solver.strategies.ring import Ring, load, make_ring
from georoute.solver.strategies.run_budget import Array, RunBudget

_STEPS_PER_KICK = 25
_PATIENCE = 20


def iterated_local_search(costs: Array, run_budget: RunBudget) -> Array:
    """Iterated local search: kick the tour, descend again, and go back if that came out worse.

    The kick is a double bridge, which no single move undoes. A round takes O(n).
    Martin, Otto and Felten, "Large-step Markov chains for the traveling salesman problem", 1991.
    """
    ring = make_ring(costs, nearest_neighbour(costs, run_budget), run_budget.random)
    return iterate(ring, descend, run_budget)[1]


def mrsils(costs: Array, run_budget: RunBudget) -> Array:
    """Multi-restart iterated local search: begin from NEH, and again whenever the search stalls.

    Each restart inserts the places in a new order, in O(n²). Dong, Chen, Huang and Nowak,
    "A multi-restart iterated local search algorithm for the permutation flow shop problem", 2013.
    """
    size = len(costs)
    ring = make_ring(costs, neh(costs, run_budget), run_budget.random)
    least, best = iterate(ring, descend, run_budget, _PATIENCE * size)
    for _ in run_budget.rounds(5 * size):
        load(ring, insert_in_turn(costs, run_budget.random.permutation(size)), True)
        cost, tour = iterate(ring, descend, run_budget, _PATIENCE * size)
        if cost < least:
            least, best = cost, tour
    return best


def iterate(
    ring: Ring, descent: Descent, run_budget: RunBudget, patience: float = math.inf
) -> tuple[float, Array]:
    """Return the best cost and tour, once `patience` kicks in a row have gained nothing."""
    least, best, stalled = settle(ring, descent, run_budget), ring.order.copy(), 0
    for _ in run_budget.rounds(_STEPS_PER_KICK + len(best) / 20):
        # The longer the search has stalled, the harder the kick.
        for _kick in range(1 + stalled // len(best) % 4):
            kick(ring)
        cost = settle(ring, descent, run_budget)
        stalled = 0 if cost < least - ring.tolerance else stalled + 1
        if cost <= least:
            least, best = cost, ring.order.copy()
        else:
            load(ring, best, False)
        if stalled > patience:
            break
    return least, best
