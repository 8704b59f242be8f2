"""Clustering by density."""

import numpy as np
from sklearn.cluster import DBSCAN

from georoute.solver.clustering.sites import Array, Sites

_CROWD = 4
_SHARES_IN_CORES = (0.95, 0.9, 0.8, 0.65, 0.5)


def density(sites: Sites, count: int) -> Array:
    """DBSCAN: a cluster is a connected region in which each stop has a few others within a radius.

    Unless a radius is given, it is the widest of a few that gives enough regions. Outliers are
    labelled -1. O(n²). Ester, Kriegel, Sander and Xu, "A density-based algorithm for discovering
    clusters in large spatial databases with noise", 1996.
    """
    crowd = min(_CROWD, len(sites))
    needed = np.partition(sites.distances, crowd - 1, axis=1)[:, crowd - 1]
    for radius in np.quantile(needed, _SHARES_IN_CORES) if sites.reach is None else [sites.reach]:
        estimator = DBSCAN(max(radius, 1e-12), min_samples=crowd, metric="precomputed")
        labels: Array = estimator.fit_predict(sites.distances)
        if labels.max() + 1 >= count:
            break
    return labels
