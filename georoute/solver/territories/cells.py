"""Convex cells that fit the stops of each agent, and the stops near their borders."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.spatial import KDTree

from georoute.solver.territories.hulls import Labels, Points, Table

_ROUNDNESS = 0.02
"""How strongly the cells are drawn towards those of the nearest centroid."""
_STRAY_ODDS = 1e-3
"""A stop that is less likely than this to be its agent's no longer pulls at the border."""
_FITTING_STEPS = 60
_SPACING_RANK = 6
_RIVALS = 12


class Cells:
    """A power diagram with a cell for each agent that has stops.

    It is fitted as a multinomial logistic regression from a stop's position to its agent.
    """

    def __init__(self, points: Points, labels: Labels, agents: int) -> None:
        is_served = labels >= 0
        used, own = np.unique(labels[is_served], return_inverse=True)
        self._depths = np.full((len(points), agents), np.inf)
        self._depths[:, used] = _depths(points, is_served, own)
        self.owners: Labels = self._depths.argmin(axis=1)
        """The agent in whose cell each stop lies."""
        self.is_empty: Table = ~np.isin(np.arange(agents), self.owners)
        """For each agent, whether its cell holds no stop."""
        # Borders reach farther where stops are sparse, so that they can move there too.
        spacing = KDTree(points).query(points, [min(_SPACING_RANK + 1, len(points))])[0]
        self._depths /= np.sqrt(spacing + 0.01 * spacing.mean() + 1e-12)
        outside = self._depths[self._depths > 0]
        self._nearest_first = np.sort(outside[np.isfinite(outside)])

    def widened(self, width: float) -> Table:
        """Return who may serve each stop, if stops have `width` further agents on average."""
        count = min(int(width * len(self.owners)), len(self._nearest_first))
        allowed: Table = self._depths <= (self._nearest_first[count - 1] if count else 0.0)
        allowed[np.arange(len(allowed)), self.owners] = True
        return allowed


def _depths(points: Points, is_served: Table, own: Labels) -> NDArray[np.float64]:
    """Return how far each point lies outside each cell, as the distance to its farthest side."""
    centroids = np.array([points[is_served][own == cell].mean(0) for cell in range(own.max() + 1)])
    spread = np.sqrt(np.mean((points[is_served] - centroids[own]) ** 2)) or points.std() or 1.0
    middle = centroids.mean(axis=0)
    rows = np.column_stack([(points - middle) / spread, np.ones(len(points))])
    planes = _planes(rows[is_served], own, (centroids - middle).T / spread)
    scores, slopes = rows @ planes, planes[:2].T
    steepness = np.linalg.norm(slopes[:, None] - slopes, axis=2) + 1e-12
    depths = np.zeros_like(scores)
    for rivals in np.argsort(-scores, axis=1)[:, :_RIVALS].T:
        lead = scores[np.arange(len(scores)), rivals, None] - scores
        np.maximum(depths, lead / steepness[rivals], out=depths)
    return depths


def _planes(rows: NDArray[np.float64], own: Labels, centroids: Points) -> NDArray[np.float64]:
    """Return a column of x, y and a constant for each cell. The highest plane has the point."""
    every = np.arange(len(rows))

    def planes(flat: NDArray[np.float64]) -> NDArray[np.float64]:
        # Each plane turns about its own centroid, which keeps the fit well conditioned.
        tilt, lift = flat.reshape(3, -1)[:2], flat.reshape(3, -1)[2]
        return np.vstack([centroids + tilt, lift - (centroids * (tilt + centroids / 2)).sum(0)])

    def loss(flat: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        scores = rows @ planes(flat)
        odds = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -50))
        odds /= odds.sum(axis=1, keepdims=True)
        right = odds[every, own]
        odds[every, own] -= 1
        slope = (rows * (right / (right + _STRAY_ODDS))[:, None]).T @ odds
        slope[:2] -= centroids * slope[2]
        misfit = -np.log(right + _STRAY_ODDS).sum()
        return misfit + _ROUNDNESS * (flat @ flat) / 2, slope.ravel() + _ROUNDNESS * flat

    first, options = np.zeros(3 * centroids.shape[1]), {"maxiter": _FITTING_STEPS}
    return planes(minimize(loss, first, jac=True, method="L-BFGS-B", options=options).x)
