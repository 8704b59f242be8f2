"""Stops as a clusterer sees them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.embedding import LANDMARKS, embedded

Array = NDArray[Any]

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
    """Return points whose straight distances are near the costs, with the widest axes first."""
    marks = np.linspace(0, len(costs) - 1, min(len(costs), LANDMARKS)).astype(np.int64)
    return embedded((costs[:, marks] + costs[marks].T) / 2, marks, _DIMENSIONS)
