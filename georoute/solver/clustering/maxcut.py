"""Clustering by maximum cut."""

import numpy as np

from georoute.solver.clustering.sites import Array, Sites


def maxcut(sites: Sites, count: int) -> Array:
    """Maximum cut: split the largest cluster so that the cost across the cut is greatest; repeat.

    The greatest cut is NP-hard to find. This one is a local optimum: no stop gains by changing
    sides. O(n²) a split. Sahni and Gonzalez, "P-complete approximation problems", 1976.
    """
    labels = np.zeros(len(sites), np.int64)
    for label in range(1, count):
        group = np.flatnonzero(labels == np.bincount(labels).argmax())
        labels[group[_cut(sites, group) > 0]] = label
    return labels


def _cut(sites: Sites, group: Array) -> Array:
    """Return the side of each member, as 1 or -1."""
    distances = sites.distances[np.ix_(group, group)]
    side = np.where(sites.lengthwise(group).argsort().argsort() < len(group) // 2, 1.0, -1.0)
    pull, tolerance = distances @ side, 1e-9 * distances.max()
    while (gains := side * pull).max() > tolerance:
        mover = gains.argmax()
        side[mover] *= -1
        pull += 2 * side[mover] * distances[mover]
    return side
