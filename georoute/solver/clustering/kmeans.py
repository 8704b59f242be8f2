"""k-means."""

import numpy as np
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from georoute.solver.clustering.sites import Array, Sites


def kmeans(sites: Sites, count: int) -> Array:
    """k-means: give each point to the nearest mean, move the means, and repeat.

    It sees the map and not the costs; k-medoids is its form for those. O(n k) a round.
    Lloyd, "Least squares quantization in PCM", 1982.
    """
    count = min(count, len(np.unique(sites.points, axis=0)))
    # Threads would sum in an order of their own, and the same seed must give the same plan.
    with threadpool_limits(1, "openmp"):
        estimator = KMeans(count, n_init=5, random_state=sites.seed)
        return np.asarray(estimator.fit_predict(sites.points))
