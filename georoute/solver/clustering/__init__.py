"""The ways to group stops. Each is imported when first used, since scikit-learn loads slowly.

A clusterer takes `Sites` and the number of clusters wanted, and returns a label for each site.
"""

import inspect
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from georoute.errors import InputError
from georoute.solver.clustering.sites import Array, Sites

Clusterer = Callable[[Sites, int], Array]

LINKAGES = ("single", "complete", "centroid", "average")
CLUSTERERS = {
    "kmeans": "kmeans.kmeans",
    "kmedoids": "kmedoids.kmedoids",
    "sweep": "sweep.sweep",
    **{linkage: f"agglomerative.{linkage}" for linkage in LINKAGES},
    "density": "density.density",
    "maxcut": "maxcut.maxcut",
}


def load(choice: Any) -> Clusterer:
    """Return a named clusterer, or a user's function or scikit-learn estimator as one."""
    if not isinstance(choice, str):
        return partial(_by_estimator if hasattr(choice, "fit_predict") else _by_function, choice)
    module, function = CLUSTERERS[choice].split(".")
    clusterer: Clusterer = getattr(import_module(f"{__name__}.{module}"), function)
    return clusterer


def find_clusters(clusterer: Clusterer, sites: Sites, count: int, *, exact: bool) -> Array:
    """Return labels from 0, in order of first appearance. Outliers join their nearest cluster.

    With `exact` there are `count` clusters, or one for each site if there are fewer sites.
    """
    size, count = len(sites), min(count, len(sites))
    if size < 2 or (exact and count in (1, size)):
        return np.arange(size) % max(count, 1)
    labels = np.array(clusterer(sites, count) if sites.distances.any() else np.zeros(size))
    if labels.shape != (size,):
        raise InputError(f"A clusterer must return one label for each of the {size:,} stops.")
    is_outlier = labels < 0 if labels.dtype.kind in "if" else np.zeros(size, np.bool_)
    if is_outlier.any() and not is_outlier.all():
        nearest = sites.distances[np.ix_(is_outlier, ~is_outlier)].argmin(axis=1)
        labels[is_outlier] = labels[~is_outlier][nearest]
    labels = renumbered(labels)
    return renumbered(_fitted(labels, sites, count)) if exact else labels


def renumbered(labels: Array) -> Array:
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return first.argsort().argsort()[inverse]


def members(labels: Array) -> list[Array]:
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _fitted(labels: Array, sites: Sites, count: int) -> Array:
    """Merge the smallest cluster into its nearest, or halve the largest, until the count is met."""
    groups = members(labels)
    while len(groups) != count:
        groups.sort(key=len)
        if len(groups) > count:
            smallest = groups.pop(0)
            gaps = sites.distances[smallest].min(axis=0)
            host = int(np.argmin([gaps[group].min() for group in groups]))
            groups[host] = np.append(groups[host], smallest)
        else:
            largest = groups.pop()
            groups += np.array_split(largest[sites.lengthwise(largest).argsort()], 2)
    for label, group in enumerate(groups):
        labels[group] = label
    return labels


def _by_function(function: Callable[..., Any], sites: Sites, count: int) -> Array:
    wants_costs = "costs" in inspect.signature(function).parameters
    more = {"costs": sites.distances.copy()} if wants_costs else {}
    return np.asarray(function(sites.points.copy(), count, **more))


def _by_estimator(estimator: Any, sites: Sites, count: int) -> Array:
    from sklearn.base import clone

    estimator = clone(estimator, safe=False)
    given = estimator.get_params(deep=False) if hasattr(estimator, "get_params") else {}
    for name, value in (("n_clusters", count), ("n_components", count)):
        if given.get(name) is not None:
            estimator.set_params(**{name: value})
    if given.get("random_state", 0) is None:
        estimator.set_params(random_state=sites.seed)
    data = sites.distances if given.get("metric") == "precomputed" else sites.points
    return np.asarray(estimator.fit_predict(data.copy()))
