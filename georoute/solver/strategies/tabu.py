"""Tabu search."""

import numpy as np

from georoute.compiled import compiled, inlined, kernel
from georoute.solver.strategies.construction import nearest_neighbour
from georoute.solver.strategies.descent import improved
from georoute.solver.strategies.moves import (
    exchange_gain,
    in_order,
    kick,
    make_exchange,
    make_two_opt,
    two_opt_gain,
)
from georoute.solver.strategies.ring import Ring, after, before, below, length, load, make_ring
from georoute.solver.strategies.run_budget import Array, RunBudget

_TENURE = 10
_PATIENCE = 100


def tabu_search(costs: Array, run_budget: RunBudget) -> Array:
    """Tabu search: always make the best move, even one that loses, unless it is tabu.

    A leg that was cut may not be joined again for some moves, except to reach a new best tour.
    After many moves with no new best, the search goes on from a kick of the best. With k
    neighbours a move takes O(n k²). Glover, "Tabu search, part I", 1989.
    """
    size = len(costs)
    ring = make_ring(costs, nearest_neighbour(costs, run_budget), run_budget.random)
    least, best = improved(ring, ring.order, run_budget)
    free_from, cost, stalled = np.zeros((size, size), np.int32), least, 0
    for now, _ in enumerate(run_budget.rounds(3 + size / 10)):
        cost, stalled = _move(ring, free_from, now, cost - least + ring.tolerance), stalled + 1
        if cost < least - ring.tolerance:
            least, best, stalled = cost, ring.order.copy(), 0
        elif stalled > _PATIENCE:
            load(ring, best, False)
            kick(ring)
            kick(ring)
            cost, stalled = length(ring), 0
    return best


@compiled
def _move(ring: Ring, free_from: Array, now: int, aspiration: float) -> float:
    """Make the best move that is not tabu or gains over `aspiration`, and return the new cost."""
    most, move = -np.inf, (-1, -1, -1)
    for a in range(len(ring.order)):
        a2 = after(ring, a)
        for other in ring.near[a]:
            if other == a2:
                continue
            gain, onward = two_opt_gain(ring, a, other), after(ring, other)
            if gain > most and onward != a:
                is_free = max(free_from[a, other], free_from[a2, onward]) <= now
                if is_free or gain > aspiration:
                    most, move = gain, (a, other, -1)
            if ring.costs[a, other] > ring.costs[a, a2] - min(most, 0.0):
                continue
            b = before(ring, other)
            for c2 in ring.near[b]:
                c = before(ring, c2)
                gain = exchange_gain(ring, a, b, c)
                if gain > most and in_order(ring, a, b, c):
                    is_free = max(free_from[a, other], free_from[b, c2], free_from[c, a2]) <= now
                    if is_free or gain > aspiration:
                        most, move = gain, (a, b, c)
    _make(ring, free_from, now, move)
    return length(ring)


@kernel
def _make(ring: Ring, free_from: Array, now: int, move: tuple[int, int, int]) -> None:
    a, b, c = move
    for place in move:
        if place >= 0:
            _forbid(ring, free_from, place, now + _TENURE + below(ring, 2 * _TENURE))
    if c >= 0:
        make_exchange(ring, a, b, c)
    elif a >= 0:
        make_two_opt(ring, a, b)


@inlined
def _forbid(ring: Ring, free_from: Array, place: int, until: int) -> None:
    free_from[place, after(ring, place)] = free_from[after(ring, place), place] = until
