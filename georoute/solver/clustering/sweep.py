"""Sweep."""

import numpy as np

from georoute.solver.clustering.sites import Array, Sites


def sweep(sites: Sites, count: int) -> Array:
    """Sweep: cut the plane into sectors with equal numbers of stops, from the widest empty angle.

    The ray turns about the depot, or with several about the centre of mass. O(n log n).
    Gillett and Miller, "A heuristic algorithm for the vehicle-dispatch problem", 1974.
    """
    x, y = (sites.points - (sites.points.mean(axis=0) if sites.depot is None else sites.depot)).T
    angles = np.arctan2(y, x)
    order = angles.argsort(kind="stable")
    gaps = np.diff(angles[order], prepend=angles.max() - 2 * np.pi)
    sectors: Array = np.roll(order, -gaps.argmax()).argsort() * count // len(sites)
    return sectors
