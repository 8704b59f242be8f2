"""The moves that the strategies share. Each cuts the legs that leave places a, b and maybe c."""

from georoute.compiled import compiled, inlined, kernel
from georoute.solver.strategies.ring import Ring, after, ahead, below, flip, reversal, wake

_LONGEST_KICK = 50


@inlined
def two_opt_gain(ring: Ring, a: int, b: int) -> float:
    """Price a [a' .. b] b'  ->  a [b .. a'] b'."""
    costs, a2, b2 = ring.costs, after(ring, a), after(ring, b)
    gain = costs[a, a2] + costs[b, b2] - costs[a, b] - costs[a2, b2]
    return float(gain - reversal(ring, a2, b))


@kernel
def make_two_opt(ring: Ring, a: int, b: int) -> None:
    wake(ring, a)
    wake(ring, b)
    flip(ring, after(ring, a), b)


@inlined
def in_order(ring: Ring, a: int, b: int, c: int) -> bool:
    return 0 < ahead(ring, a, b) < ahead(ring, a, c)


@inlined
def exchange_gain(ring: Ring, a: int, b: int, c: int) -> float:
    """Price a [a' .. b] [b' .. c] c'  ->  a [b' .. c] [a' .. b] c'.

    It reverses nothing, so it is the move for one-way streets. With a short stretch it is Or-opt.
    """
    costs, a2, b2, c2 = ring.costs, after(ring, a), after(ring, b), after(ring, c)
    cut = costs[a, a2] + costs[b, b2] + costs[c, c2]
    return float(cut - costs[a, b2] - costs[c, a2] - costs[b, c2])


@kernel
def make_exchange(ring: Ring, a: int, b: int, c: int) -> None:
    a2, b2 = after(ring, a), after(ring, b)
    wake(ring, a)
    wake(ring, b)
    wake(ring, c)
    flip(ring, a2, c)
    flip(ring, c, b2)
    flip(ring, b, a2)


@compiled
def kick(ring: Ring) -> None:
    """Make a random double bridge, A B C D -> A D C B, among places near each other on the tour."""
    size = len(ring.order)
    longest, start = min(_LONGEST_KICK, (size - 1) // 3), below(ring, size)
    first = start + 1 + below(ring, longest)
    second = first + 1 + below(ring, longest)
    third = second + 1 + below(ring, longest)
    a, b = ring.order[start], ring.order[first % size]
    c, d = ring.order[second % size], ring.order[third % size]
    make_exchange(ring, a, b, c)
    if size > 3:
        make_exchange(ring, a, b, d)
