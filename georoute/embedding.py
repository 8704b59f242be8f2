"""Points that stand for places of which only the costs are known."""

import numpy as np
from numpy.typing import NDArray

LANDMARKS = 200


def embedded(
    apart: NDArray[np.float64], marks: NDArray[np.int64], dimensions: int
) -> NDArray[np.float64]:
    """Return points about as far `apart` as each row is from the `marks`, widest axes first.

    Landmark multidimensional scaling, in O(n). De Silva and Tenenbaum, 2004.
    """
    squares = apart**2
    squares -= squares[marks].mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-squares[marks] / 2)
    axes = np.flatnonzero(values > 1e-9 * abs(values).max())[::-1][:dimensions]
    points = np.zeros((len(apart), dimensions))
    points[:, : len(axes)] = -squares @ vectors[:, axes] / (2 * np.sqrt(values[axes]))
    return points
