"""A closed tour in arrays, with what every move needs.

On asymmetric costs, a stretch that is reversed changes its own cost. Running sums of that change
price any reversal in O(1). Making a move takes O(n).
"""

from typing import NamedTuple

import numpy as np

from georoute.compiled import compiled, inlined, kernel
from georoute.solver.strategies.run_budget import Array

_NEIGHBOURS = 10


class Ring(NamedTuple):
    costs: Array
    near: Array
    """The places that are cheapest to go to from each, nearest first."""
    order: Array
    position: Array
    skew: Array
    """How much dearer the first i legs are backwards than forwards."""
    awake: Array
    """Whether a move at a place may gain: the opposite of Bentley's don't-look bit."""
    waiting: Array
    """A stack of the places that are awake. Its last cell holds its height."""
    seed: Array
    is_symmetric: bool
    tolerance: float
    """A gain under this may be rounding alone."""


def make_ring(costs: Array, order: Array, random: np.random.Generator) -> Ring:
    size, count = len(costs), min(_NEIGHBOURS, len(costs) - 1)
    near = np.empty((size, count), np.int64)
    for place, row in enumerate(costs):
        nearest = np.argpartition(row, count)[: count + 1]
        nearest = nearest[np.argsort(row[nearest], kind="stable")]
        near[place] = nearest[nearest != place][:count]
    ring = Ring(
        costs,
        near,
        order=np.zeros(size, np.int64),
        position=np.zeros(size, np.int64),
        skew=np.zeros(size + 1),
        awake=np.zeros(size, np.bool_),
        waiting=np.zeros(size + 1, np.int64),
        seed=random.integers(2**63, size=1, dtype=np.uint64),
        is_symmetric=np.array_equal(costs, costs.T),
        tolerance=1e-12 * size * float(costs.max()),
    )
    load(ring, order, True)
    return ring


@compiled
def load(ring: Ring, order: Array, awake: bool) -> None:
    """Make this the ring's tour, with every place awake or none."""
    for index in range(len(order)):
        ring.order[index] = ring.waiting[index] = order[index]
        ring.position[order[index]] = index
        ring.awake[index] = awake
    ring.waiting[-1] = len(order) if awake else 0
    _sum_skew(ring)


@compiled
def length(ring: Ring) -> float:
    total = 0.0
    for index in range(len(ring.order)):
        total += ring.costs[ring.order[index - 1], ring.order[index]]
    return total


@inlined
def after(ring: Ring, place: int) -> int:
    return int(ring.order[ring.position[place] + 1 - len(ring.order)])


@inlined
def before(ring: Ring, place: int) -> int:
    return int(ring.order[ring.position[place] - 1])


@inlined
def ahead(ring: Ring, start: int, place: int) -> int:
    """Count the legs from `start` on to `place`."""
    legs = int(ring.position[place] - ring.position[start])
    return legs if legs >= 0 else legs + len(ring.order)


@inlined
def reversal(ring: Ring, first: int, last: int) -> float:
    """Return how much dearer the stretch from `first` to `last` is backwards."""
    start, end = ring.position[first], ring.position[last]
    return float(ring.skew[end] - ring.skew[start] + (ring.skew[-1] if end < start else 0.0))


@kernel
def flip(ring: Ring, first: int, last: int) -> None:
    """Reverse the stretch from `first` to `last`."""
    order, low, high = ring.order, ring.position[first], ring.position[last]
    for _ in range((ahead(ring, first, last) + 1) // 2):
        order[low], order[high] = order[high], order[low]
        ring.position[order[low]], ring.position[order[high]] = low, high
        low = low + 1 if low + 1 < len(order) else 0
        high = high - 1 if high else len(order) - 1
    _sum_skew(ring)


@kernel
def _sum_skew(ring: Ring) -> None:
    if not ring.is_symmetric:
        for index in range(len(ring.order)):
            a, b = ring.order[index], ring.order[index + 1 - len(ring.order)]
            ring.skew[index + 1] = ring.skew[index] + ring.costs[b, a] - ring.costs[a, b]


@kernel
def wake(ring: Ring, place: int) -> None:
    """Wake both ends of the leg that leaves a place."""
    for end in (place, after(ring, place)):
        if not ring.awake[end]:
            ring.awake[end] = True
            ring.waiting[ring.waiting[-1]] = end
            ring.waiting[-1] += 1


@kernel
def next_awake(ring: Ring) -> int:
    """Put a place to sleep and return it, or -1 if all sleep."""
    if not ring.waiting[-1]:
        return -1
    ring.waiting[-1] -= 1
    place = int(ring.waiting[ring.waiting[-1]])
    ring.awake[place] = False
    return place


@kernel
def uniform(ring: Ring) -> float:
    """Draw from [0, 1), by a linear congruential generator with Knuth's constants."""
    ring.seed[0] = ring.seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(ring.seed[0] >> np.uint64(11)) / 2.0**53


@inlined
def below(ring: Ring, bound: int) -> int:
    return int(uniform(ring) * bound)
