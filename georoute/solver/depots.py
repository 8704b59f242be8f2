"""Choose where depots go, from the costs alone."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Matrix
from georoute.problem import between

# Beyond these, a sample stands for the whole.
_MAX_CANDIDATES = 500
_MAX_STOPS = 2000


def place_depots(
    costs: Matrix,
    stops: Sequence[int],
    count: int,
    *,
    candidates: Sequence[int] | None = None,
    reach: float = math.inf,
    seed: int = 0,
) -> list[int]:
    """Return `count` of the candidates, or of the stops, that lie most centrally.

    They leave the fewest stops further than `reach` there and back, and then have the least sum
    of squared round trips, so that remote stops pull harder. This is a local optimum of swaps, as
    in partitioning around medoids.
    """
    random = np.random.default_rng(seed)
    sites = _sample(stops if candidates is None else candidates, _MAX_CANDIDATES + count, random)
    trips = round_trips(costs, sites, _sample(stops, _MAX_STOPS, random))
    within = np.isfinite(trips) & (trips <= reach)
    burden = np.where(
        within, (trips / (trips[within].max(initial=0) or 1)) ** 2, trips.shape[1] + 1
    )
    chosen = random.permutation(len(sites))[:count]
    least, slot, settled = math.inf, 0, 0
    while settled < len(chosen):
        others = np.delete(chosen, slot)
        sums = np.minimum(burden, burden[others].min(axis=0, initial=math.inf)).sum(axis=1)
        sums[others] = math.inf
        if sums.min() < least * (1 - 1e-9):
            chosen[slot], least, settled = sums.argmin(), sums.min(), 0
        slot, settled = (slot + 1) % len(chosen), settled + 1
    return sorted(sites[chosen].tolist())


def round_trips(costs: Matrix, depots: Any, stops: Any) -> NDArray[np.float64]:
    """Return the cost there and back from each depot, by row, to each stop; `inf` if no path."""
    depots, stops = np.asarray(depots, np.int64)[:, None], np.asarray(stops, np.int64)
    return between(costs, depots, stops) + between(costs, stops, depots)


def _sample(places: Sequence[int], most: int, random: np.random.Generator) -> NDArray[np.int64]:
    every = np.asarray(places, np.int64)
    return every if len(every) <= most else random.choice(every, most, replace=False)
