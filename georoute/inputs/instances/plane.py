"""Tables of straight distances in the plane. A large job fills one for each of its parts."""

import math

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import in_place


@in_place
def fill_distances(
    table: NDArray[np.int32],
    origins: NDArray[np.float64],
    goals: NDArray[np.float64],
    units: int,
    nudge: float,
) -> None:
    """Write the distances in `units`, nudged up and rounded down. The points are two rows: x, y."""
    for row in range(table.shape[0]):
        x, y = origins[0, row], origins[1, row]
        for column in range(table.shape[1]):
            across, up = x - goals[0, column], y - goals[1, column]
            table[row, column] = np.int32(math.sqrt(across * across + up * up) * units + nudge)
