"""Lengths on the WGS 84 ellipsoid, for whole arrays of points."""

import numpy as np
from numpy.typing import NDArray

_EQUATOR_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014


def metres_per_degree(lat: NDArray[np.float64]) -> NDArray[np.float64]:
    """The lengths of a degree of longitude and of latitude, along the last axis."""
    angle = np.radians(lat)
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    across = np.radians(_EQUATOR_M) / np.sqrt(flattening)
    along = across * (1 - _ECCENTRICITY_SQUARED) / flattening
    return np.stack([across * np.cos(angle), along], axis=-1)


def line_lengths_m(points: NDArray[np.float64], start: NDArray[np.int64]) -> NDArray[np.float64]:
    """The length of each line points[start[i] : start[i + 1]]."""
    steps = np.diff(points, axis=0)
    steps[:, 0] = (steps[:, 0] + 180) % 360 - 180
    steps *= metres_per_degree(points[:-1, 1] + steps[:, 1] / 2)
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    lengths[start[1:-1] - 1] = 0
    return np.add.reduceat(lengths, start[:-1])
