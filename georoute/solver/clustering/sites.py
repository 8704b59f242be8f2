"""Stops as a clusterer sees them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_LANDMARKS = 200
_DIMENSIONS = 8


@dataclass(frozen=True)
class Sites:
    distances: Array
    """The mean of the costs there and back."""
    points: Array
    """Planar x and y."""
    depot: Array | None = None
    """The x and y of the depot, if all agents share one."""
    seed: int = 0
    reach: float | None = None
    """The distance at which linkage stops, or the radius of density."""

    @classmethod
    def of(cls, costs: Array, points: Array, rows: Array, **more: Any) -> "Sites":
        """Return some rows of a matrix, which may be asymmetric."""
        among = costs[np.ix_(rows, rows)]
        return cls((among + among.T) / 2, points[rows], **more)

    def __len__(self) -> int:
        return len(self.distances)

    @cached_property
    def embedding(self) -> Array:
        return embed(self.distances)

    def medoid(self, group: Array) -> int:
        """Return the member with the least distance to all the others."""
        return int(group[self.distances[np.ix_(group, group)].sum(axis=1).argmin()])

    def lengthwise(self, group: Array) -> Array:
        """Return where each member lies between two that are far apart."""
        one = group[self.distances[group[0], group].argmax()]
        other = group[self.distances[one, group].argmax()]
        along: Array = self.distances[one, group] - self.distances[other, group]
        return along


def embed(costs: Array) -> Array:
    """Return points whose straight distances are near the costs, with the widest axes first.

    Landmark multidimensional scaling, in O(n). De Silva and Tenenbaum, 2004.
    """
    marks = np.linspace(0, len(costs) - 1, min(len(costs), _LANDMARKS)).astype(np.int64)
    squares = ((costs[:, marks] + costs[marks].T) / 2) ** 2
    squares -= squares[marks].mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-squares[marks] / 2)
    axes = np.flatnonzero(values > 1e-9 * abs(values).max())[::-1][:_DIMENSIONS]
    points = np.zeros((len(costs), _DIMENSIONS))
    points[:, : len(axes)] = -squares @ vectors[:, axes] / (2 * np.sqrt(values[axes]))
    return points
