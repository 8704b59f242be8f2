"""The measure of compactness: the stops that lie in another agent's convex hull."""

import numpy as np
import shapely
from numpy.typing import NDArray

Points = NDArray[np.float64]
"""Planar x and y of each stop."""
Labels = NDArray[np.int64]
"""The agent of each stop, or -1."""
Table = NDArray[np.bool_]
"""A row for each stop, and a column for each agent."""


def table_of(labels: Labels, agents: int) -> Table:
    table: Table = labels[:, None] == np.arange(agents)
    return table


def in_hulls(points: Points, members: Table) -> Table:
    """Return which points lie in or on the convex hull of each column's members."""
    inside = members.copy()
    for agent in np.flatnonzero(members.any(axis=0)):
        own = points[members[:, agent]]
        near = ((points >= own.min(axis=0)) & (points <= own.max(axis=0))).all(axis=1)
        hull = shapely.multipoints(own).convex_hull
        inside[near, agent] |= shapely.intersects_xy(hull, points[near])
    return inside


def overlap(points: Points, members: Table) -> float:
    """Return the share of the members that lie in more than one hull."""
    hulls = in_hulls(points, members)[members.any(axis=1)].sum(axis=1)
    return float(np.mean(hulls > 1)) if len(hulls) else 0.0
