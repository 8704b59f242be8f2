"""Straight-line costs under each set's rounding, worked out only for the legs asked for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_FROM_SQUARES = {
    "none": np.sqrt,
    "thousandths": lambda squares: np.floor(np.sqrt(squares) * 1000 + 0.5) / 1000,
    "cut to tenths": lambda squares: np.floor(np.sqrt(squares) * 10 + 1e-9) / 10,
    "whole": lambda squares: np.floor(np.sqrt(squares) + 0.5),
    "CEIL_2D": lambda squares: np.ceil(np.sqrt(squares)),
    "ATT": lambda squares: np.ceil(np.sqrt(squares / 10)),
}


@dataclass
class Distances:
    """It is indexed as a matrix is, by two rows or two arrays of them."""

    points: Floats
    rounding: str = "none"

    def __getitem__(self, legs: tuple[Any, Any]) -> Any:
        (x, y), (here, there) = self.points.T, legs
        return _FROM_SQUARES[self.rounding]((x[here] - x[there]) ** 2 + (y[here] - y[there]) ** 2)

    def matrix(self) -> Floats:
        rows = np.arange(len(self.points))
        return self[rows[:, None], rows]
