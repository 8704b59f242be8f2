"""Costs that are worked out when they are asked for, in place of a matrix too large to hold."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.int64]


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

    def __getitem__(self, key: tuple[Any, Any]) -> Any:
        origins, goals = (np.asarray(rows, np.int64) for rows in key)
        shape = np.broadcast_shapes(origins.shape, goals.shape)
        is_table = origins.size * goals.size == np.prod(shape) > 1 and len(shape) <= 2
        if not is_table:
            origins, goals = np.broadcast_arrays(origins, goals)
            return self.pairs(origins.ravel(), goals.ravel()).reshape(shape)[()]
        table = self.block(origins.ravel(), goals.ravel())
        return (table if goals.ndim < 2 or goals.shape[0] == 1 else table.T).reshape(shape)


Matrix = NDArray[Any] | Costs
