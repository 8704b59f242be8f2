"""The Held-Karp bound, for a fleet and for asymmetric costs.

Without their depots, k trips are a forest of k trees, so they cost at least the cheapest such
forest, plus the k cheapest ways out and home. Each stop is left once and reached once, so a toll
for leaving it or reaching it changes all solutions alike. Subgradient ascent sets the tolls.
Held and Karp, *The traveling-salesman problem and minimum spanning trees* (1970, 1971).
"""

import numpy as np

from georoute.compiled import compiled
from georoute.solver.bounds.relaxation import Relaxation
from georoute.solver.engine.state import Array

_MAX_ROUNDS = 400
_INDEX_BITS = 20
_TAKEN = 1 << 62


def fleet_bound(relaxed: Relaxation, upper: float, reads: float) -> float:
    outward, homeward = relaxed.outward.min(axis=0), relaxed.homeward.min(axis=0)
    stops, counts = len(outward), relaxed.trip_counts
    sharers = np.minimum(counts, relaxed.agents) if relaxed.shared else np.ones(len(counts))
    standing = relaxed.service.sum() + relaxed.turnaround * np.maximum(counts - relaxed.agents, 0)
    too_few = np.zeros(len(counts), np.bool_)
    rounds = int(np.clip(reads / stops**2, 1, min(_MAX_ROUNDS, 5 * stops)))
    tolls, heading = np.zeros((2, stops)), np.zeros((2, stops))
    keys, work = np.empty(stops, np.int64), np.empty(stops, np.int64)
    best = 0.0
    for boldness in np.geomspace(1.0, 0.01 if rounds > 100 else 0.1, rounds):
        leave, reach = whole = tolls.astype(np.int64)
        _span(relaxed.costs, relaxed.into, leave, reach, keys, work)
        edges = 1 + np.argsort(keys[1:])
        forests = np.concatenate([[0], np.cumsum(keys[edges] >> _INDEX_BITS + 1)])
        firsts, lasts = np.argsort(outward + reach), np.argsort(homeward + leave)
        depot_legs = np.cumsum((outward + reach)[firsts] + (homeward + leave)[lasts])
        totals = forests[stops - counts] + depot_legs[counts - 1] - whole.sum()
        values = relaxed.release + (relaxed.rate * totals + standing) / sharers
        too_few[:-1] |= (relaxed.rate * totals > counts * relaxed.most_per_trip + 3 * stops)[:-1]
        choice = int(np.argmin(np.where(too_few, np.inf, values)))
        best, trips = max(best, float(values[choice])), counts[choice]
        excess = _degrees(keys, edges[: stops - trips], firsts[:trips], lasts[:trips]) - 1
        if best >= upper or not excess.any():
            break
        heading = excess + 0.85 * heading
        # Far below the optimum, as under tight limits, the known objective overshoots.
        shortfall = min(upper - best, 0.2 * upper)
        step = boldness * shortfall * sharers[choice] / relaxed.rate / (excess**2).sum()
        tolls = np.clip(tolls + 1.5 * step * heading, -(2.0**36), 2.0**36)
    return best


def _degrees(keys: Array, edges: Array, firsts: Array, lasts: Array) -> Array:
    """Count how often each stop is left, and how often it is reached."""
    parents, from_parent = keys[edges] & (1 << _INDEX_BITS) - 1, keys[edges] >> _INDEX_BITS & 1
    tails = np.concatenate([np.where(from_parent, parents, edges), lasts])
    heads = np.concatenate([np.where(from_parent, edges, parents), firsts])
    return np.stack([np.bincount(ends, minlength=len(keys)) for ends in (tails, heads)])


@compiled
def _span(costs: Array, into: Array, leave: Array, reach: Array, keys: Array, taken: Array) -> None:
    """Run Prim's algorithm from stop 0, with each edge in its cheaper direction.

    A stop's key packs its edge's cost, whether the edge comes from its parent, and the parent.
    """
    for stop in range(len(keys)):
        keys[stop], taken[stop] = _TAKEN - 1, 0
    newest = 0
    for _ in range(len(keys) - 1):
        taken[newest] = 1
        away, towards = costs[newest], into[newest]
        leaving, reaching, least = leave[newest], reach[newest], _TAKEN
        for stop in range(len(keys)):
            out = 2 * (away[stop] + leaving + reach[stop]) + 1
            back = 2 * (towards[stop] + leave[stop] + reaching)
            key = min(out, back) << _INDEX_BITS | newest
            key = keys[stop] if taken[stop] else min(keys[stop], key)
            keys[stop] = key
            least = min(least, _TAKEN if taken[stop] else key & -1 << _INDEX_BITS | stop)
        newest = least & (1 << _INDEX_BITS) - 1
