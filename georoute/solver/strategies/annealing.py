"""Simulated annealing."""

import math

from georoute.compiled import compiled, inlined
from georoute.solver.strategies.construction import nearest_neighbour
from georoute.solver.strategies.moves import (
    exchange_gain,
    in_order,
    make_exchange,
    make_two_opt,
    two_opt_gain,
)
from georoute.solver.strategies.ring import Ring, before, below, length, make_ring, uniform
from georoute.solver.strategies.run_budget import Array, RunBudget

_PROPOSALS = 2000
# Temperatures, as shares of the mean leg of the first tour.
_HOT, _COLD = 0.4, 0.01


def simulated_annealing(costs: Array, run_budget: RunBudget) -> Array:
    """Simulated annealing: take a random move that loses d with probability exp(-d / T).

    T falls geometrically over the budget. The moves are 2-opt and the exchange of stretches,
    between near neighbours. Pricing one takes O(1), and making it O(n).
    Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing", 1983.
    """
    ring = make_ring(costs, nearest_neighbour(costs, run_budget), run_budget.random)
    least, best = length(ring), ring.order.copy()
    hot = _HOT * least / len(costs)
    for progress in run_budget.rounds(_PROPOSALS / 30):
        _metropolis(ring, hot * (_COLD / _HOT) ** progress)
        if (cost := length(ring)) < least:
            least, best = cost, ring.order.copy()
    return best


@compiled
def _metropolis(ring: Ring, temperature: float) -> None:
    for proposal in range(_PROPOSALS):
        bearable = temperature * math.log(1 - uniform(ring))
        a = below(ring, len(ring.order))
        b = _neighbour(ring, a)
        if proposal % 2:
            b = before(ring, b)
            c = before(ring, _neighbour(ring, b))
            if in_order(ring, a, b, c) and exchange_gain(ring, a, b, c) > bearable:
                make_exchange(ring, a, b, c)
        elif two_opt_gain(ring, a, b) > bearable:
            make_two_opt(ring, a, b)


@inlined
def _neighbour(ring: Ring, place: int) -> int:
    return int(ring.near[place, below(ring, ring.near.shape[1])])
