"""k-medoids."""

import numpy as np

from georoute.solver.clustering import members
from georoute.solver.clustering.sites import Array, Sites

_STARTS = 5
_ROUNDS = 30


def kmedoids(sites: Sites, count: int) -> Array:
    """k-medoids: k-means on a cost matrix, with the most central member in place of the mean.

    The best of several starts, each seeded as in k-means++. About O(n² / k) a round.
    Maranzana, "On the location of supply points to minimize transport costs", 1964.
    """
    random = np.random.default_rng(sites.seed)
    tries = [_settled(sites, _spread(sites, count, random)) for _ in range(_STARTS)]
    return min(tries, key=lambda found: found[0])[1]


def recentred(sites: Sites, labels: Array) -> Array:
    """Give each site to the cluster with the nearest medoid."""
    medoids = [sites.medoid(group) for group in members(labels)]
    nearest: Array = sites.distances[medoids].argmin(axis=0)
    nearest[medoids] = np.arange(len(medoids))
    return nearest


def _spread(sites: Sites, count: int, random: np.random.Generator) -> Array:
    medoids = [int(random.integers(len(sites)))]
    gaps = sites.distances[medoids[0]]
    while len(medoids) < count and gaps.any():
        medoids.append(random.choice(len(sites), p=gaps**2 / (gaps**2).sum()))
        gaps = np.minimum(gaps, sites.distances[medoids[-1]])
    return np.asarray(sites.distances[medoids].argmin(axis=0))


def _settled(sites: Sites, labels: Array) -> tuple[float, Array]:
    for _ in range(_ROUNDS):
        earlier, labels = labels, recentred(sites, labels)
        if np.array_equal(earlier, labels):
            break
    return sum(sites.distances[sites.medoid(g), g].sum() for g in members(labels)), labels
