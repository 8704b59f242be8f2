"""3-opt."""

from georoute.compiled import compiled, kernel
from georoute.solver.strategies.descent import LOOKS, restarts, try_two_opt
from georoute.solver.strategies.moves import exchange_gain, in_order, make_exchange, make_two_opt
from georoute.solver.strategies.ring import Ring, after, before, next_awake, reversal
from georoute.solver.strategies.run_budget import Array, RunBudget


def three_opt(costs: Array, run_budget: RunBudget) -> Array:
    """3-opt: cut three legs and rejoin the stretches in any way that gains, until none does.

    As in Lin's method, it starts again from random tours while there is time. With k neighbours
    a pass takes O(n k²), plus O(n) a move.
    Lin, "Computer solutions of the traveling salesman problem", 1965.
    """
    return restarts(costs, _descend, run_budget)


@compiled
def _descend(ring: Ring) -> bool:
    for _ in range(LOOKS):
        place = next_awake(ring)
        if place < 0:
            return True
        if not (try_two_opt(ring, place) or _try_cuts(ring, place, 0)):
            _try_cuts(ring, place, 1)
    return False


@kernel
def _try_cuts(ring: Ring, place: int, backwards: int) -> bool:
    """Cut a leg at a place, one at a nearer neighbour, and one at a neighbour of its loose end."""
    a = before(ring, place) if backwards else place
    for second in ring.near[place]:
        if ring.costs[place, second] >= ring.costs[a, after(ring, a)]:
            break
        previous = before(ring, second)
        for b, loose in ((second, after(ring, second)), (previous, previous)):
            for third in ring.near[loose]:
                for c in (third, before(ring, third)):
                    if _rejoin(ring, a, b, c) or _rejoin(ring, a, c, b):
                        return True
    return False


@kernel
def _rejoin(ring: Ring, a: int, b: int, c: int) -> bool:
    """Try the four ways to rejoin a [a' .. b] [b' .. c] c' with three new legs."""
    if not in_order(ring, a, b, c):
        return False
    costs, a2, b2, c2 = ring.costs, after(ring, a), after(ring, b), after(ring, c)
    cut = costs[a, a2] + costs[b, b2] + costs[c, c2] - ring.tolerance
    first, second = reversal(ring, a2, b), reversal(ring, b2, c)
    if exchange_gain(ring, a, b, c) > ring.tolerance:
        make_exchange(ring, a, b, c)
    elif costs[a, b] + first + costs[a2, c] + second + costs[b2, c2] < cut:
        make_two_opt(ring, a, b)
        make_two_opt(ring, a2, c)
    elif costs[a, b2] + costs[c, b] + first + costs[a2, c2] < cut:
        make_two_opt(ring, a, c)
        make_two_opt(ring, a, b2)
    elif costs[a, c] + second + costs[b2, a2] + costs[b, c2] < cut:
        make_two_opt(ring, a, c)
        make_two_opt(ring, b2, a2)
    else:
        return False
    return True
