"""Lin-Kernighan."""

import numpy as np

from georoute.compiled import compiled, kernel
from georoute.solver.strategies.construction import nearest_neighbour
from georoute.solver.strategies.descent import LOOKS, try_exchange, try_two_opt
from georoute.solver.strategies.iterated import iterate
from georoute.solver.strategies.ring import (
    Ring,
    after,
    before,
    flip,
    make_ring,
    next_awake,
    reversal,
    wake,
)
from georoute.solver.strategies.run_budget import Array, RunBudget

_DEPTH = 25
_BREADTH = 5


def lin_kernighan(costs: Array, run_budget: RunBudget) -> Array:
    """Lin-Kernighan: a move of variable depth, built as a chain of reversals.

    The chain goes on while its running gain is positive, and is kept up to its best link. Local
    optima are left by double-bridge kicks ("chained" Lin-Kernighan). Reversals seldom pay on
    asymmetric costs, so the exchange of stretches is tried too. A chain of depth d takes O(d n).
    Lin and Kernighan, "An effective heuristic algorithm for the traveling-salesman problem", 1973.
    """
    ring = make_ring(costs, nearest_neighbour(costs, run_budget), run_budget.random)
    return iterate(ring, _descend, run_budget)[1]


@compiled
def _descend(ring: Ring) -> bool:
    links = np.empty((_DEPTH, 3), np.int64)
    for _ in range(LOOKS // _BREADTH):
        place = next_awake(ring)
        if place < 0:
            return True
        if try_two_opt(ring, place) or try_exchange(ring, place):
            continue
        for first in ring.near[place][:_BREADTH]:
            if _try_chain(ring, before(ring, place), first, links):
                break
    return False


@kernel
def _try_chain(ring: Ring, t1: int, t3: int, links: Array) -> bool:
    """Cut t1-t2; then again and again join t2-t3, cut t4-t3, and let t4 be the loose end t2."""
    t2 = after(ring, t1)
    gain, best_gain, depth, best_depth = ring.costs[t1, t2], ring.tolerance, 0, 0
    if not _may_join(ring, t1, t3, gain):
        return False
    while t3 >= 0 and depth < _DEPTH:
        t4 = before(ring, t3)
        gain += _link_gain(ring, t2, t3)
        flip(ring, t2, t4)
        links[depth, 0], links[depth, 1], links[depth, 2] = t2, t3, t4
        t2, depth = t4, depth + 1
        if gain - ring.costs[t1, t2] > best_gain:
            best_gain, best_depth = gain - ring.costs[t1, t2], depth
        t3 = _next_link(ring, t1, gain - best_gain, links[:depth])
    for link in range(depth - 1, best_depth - 1, -1):
        flip(ring, links[link, 2], links[link, 0])
    for link in range(best_depth):
        for end in links[link]:
            wake(ring, end)
        wake(ring, t1)
    return best_depth > 0


@kernel
def _may_join(ring: Ring, t1: int, t3: int, gain: float) -> bool:
    t2 = after(ring, t1)
    return t3 != t1 and t3 != after(ring, t2) and ring.costs[t2, t3] < gain


@kernel
def _link_gain(ring: Ring, t2: int, t3: int) -> float:
    t4 = before(ring, t3)
    return float(ring.costs[t4, t3] - ring.costs[t2, t3] - reversal(ring, t2, t4))


@kernel
def _next_link(ring: Ring, t1: int, gain: float, links: Array) -> int:
    """Return the t3 that gains most and cuts no leg that the chain has joined, or -1."""
    t2, best, most = after(ring, t1), -1, -np.inf
    for t3 in ring.near[t2]:
        is_free, t4 = _may_join(ring, t1, t3, gain), before(ring, t3)
        for link in range(len(links)):
            a, b = links[link, 0], links[link, 1]
            is_free &= not ((a == t3 and b == t4) or (a == t4 and b == t3))
        if is_free and _link_gain(ring, t2, t3) > most:
            best, most = t3, _link_gain(ring, t2, t3)
    return best
