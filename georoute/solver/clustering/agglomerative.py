"""Agglomerative clustering: merge the two nearest clusters, again and again.

It stops at a number of clusters, or at a distance. About O(n²) time and memory.
Lance and Williams, "A general theory of classificatory sorting strategies", 1967.
"""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from georoute.solver.clustering.sites import Array, Sites


def single(sites: Sites, count: int) -> Array:
    """Two clusters are as far apart as their nearest members."""
    return _cut(sites, "single", count)


def complete(sites: Sites, count: int) -> Array:
    """Two clusters are as far apart as their farthest members."""
    return _cut(sites, "complete", count)


def average(sites: Sites, count: int) -> Array:
    """Two clusters are as far apart as their members are on average."""
    return _cut(sites, "average", count)


def centroid(sites: Sites, count: int) -> Array:
    """Two clusters are as far apart as their means, in a space where distance follows cost."""
    return _cut(sites, "centroid", count)


def merges(sites: Sites, method: str) -> Array:
    """Return the dendrogram, as a linkage matrix of scipy."""
    data = sites.embedding if method == "centroid" else squareform(sites.distances, checks=False)
    return np.asarray(linkage(data, method))


def _cut(sites: Sites, method: str, count: int) -> Array:
    tree = merges(sites, method)
    if sites.reach is not None:
        return np.asarray(fcluster(tree, sites.reach, "distance"))
    # Heights may tie or even fall, so the merges are counted.
    tree[:, 2] = np.arange(1, len(sites))
    return np.asarray(fcluster(tree, len(sites) - count, "distance"))
