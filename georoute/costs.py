"""Costs that are worked out when they are asked for, in place of a matrix too large to hold."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.int64]

_CELLS_AT_ONCE = 2**16


class Neighbours(NamedTuple):
    """For each of a run of places, a row of those nearest to it, by their index in the list.

    A row may hold its own place. No other that it lacks costs less than any path in it.
    """

    indices: NDArray[np.integer]
    costs: NDArray[Any]


class Costs(ABC):
    """Reads like a square matrix: `costs[origins, goals]`, with numbers or arrays of rows.

    It gives the very values that the matrix would hold, serves many threads at once, and can be
    pickled for another machine.
    """

    dtype: np.dtype[Any]

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def block(self, origins: Rows, goals: Rows) -> NDArray[Any]:
        """Return a new table, with a row for each origin and a column for each goal."""

    @abstractmethod
    def pairs(self, origins: Rows, goals: Rows) -> NDArray[Any]:
        """Return the cost from each origin to the goal at the same index."""

    @property
    def shortcut(self) -> float:
        """The most that a way saves by passing one more stop: 0 on a metric, `inf` if unknown."""
        return math.inf

    def nearest(self, places: Rows, count: int, *, backwards: bool) -> Iterator[Neighbours] | None:
        """Find which of the places are cheapest to go to from each; or `backwards`, to come from.

        Return None if that takes a look at every pair.
        """
        return None

    def matrix(self) -> NDArray[Any]:
        """Return all the costs at once."""
        return self.block(np.arange(len(self)), np.arange(len(self)))

    def __getitem__(self, key: tuple[Any, Any]) -> Any:
        origins, goals = (np.asarray(rows, np.int64) for rows in key)
        shape = np.broadcast_shapes(origins.shape, goals.shape)
        is_table = origins.size * goals.size == np.prod(shape) > 1 and len(shape) <= 2
        if not is_table:
            origins, goals = np.broadcast_arrays(origins, goals)
            return self.pairs(origins.ravel(), goals.ravel()).reshape(shape)[()]
        table = self.block(origins.ravel(), goals.ravel())
        return (table if goals.ndim < 2 or goals.shape[0] == 1 else table.T).reshape(shape)


class Formula(Costs):
    """Costs whose `pairs` is cheap arithmetic, and broadcasts its two arrays."""

    def block(self, origins: Rows, goals: Rows) -> NDArray[Any]:
        table = np.empty((len(origins), len(goals)), self.dtype)
        step = max(_CELLS_AT_ONCE // max(len(goals), 1), 1)
        for first in range(0, len(origins), step):
            table[first : first + step] = self.pairs(origins[first : first + step, None], goals)
        return table

    def _nearest_points(
        self, points: NDArray[np.float64], places: Rows, count: int, norm: float = 2
    ) -> Iterator[Neighbours]:
        """Serve as `nearest`, where costs never fall as the places' points get further apart."""
        from scipy.spatial import KDTree

        tree, step = KDTree(points[places]), max(_CELLS_AT_ONCE // count, 1)
        for first in range(0, len(places), step):
            own = places[first : first + step]
            _, indices = tree.query(points[own], range(1, count + 1), p=norm)
            yield Neighbours(indices, self.pairs(own[:, None], places[indices]))


class _WithFreePlace(Costs):
    def __init__(self, costs: Costs) -> None:
        self._costs, self.dtype = costs, costs.dtype

    def __len__(self) -> int:
        return len(self._costs) + 1

    def block(self, origins: Rows, goals: Rows) -> NDArray[Any]:
        free = len(self._costs)
        table = self._costs.block(origins % free, goals % free)
        table[origins == free] = table[:, goals == free] = 0
        return table

    def pairs(self, origins: Rows, goals: Rows) -> NDArray[Any]:
        is_real = np.maximum(origins, goals) < len(self._costs)
        return self._costs.pairs(origins * is_real, goals * is_real)

    @property
    def shortcut(self) -> float:
        return self._costs.shortcut

    def nearest(self, places: Rows, count: int, *, backwards: bool) -> Iterator[Neighbours] | None:
        """The free place is never a stop, so it is not asked for."""
        return self._costs.nearest(places, count, backwards=backwards)


Matrix = NDArray[Any] | Costs


def with_free_place(costs: Matrix) -> Matrix:
    """Return the costs with one more place, which costs nothing to reach or to leave."""
    return _WithFreePlace(costs) if isinstance(costs, Costs) else np.pad(costs, (0, 1))
