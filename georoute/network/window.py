"""The part of a large extract that is read: all ways that reach into a box."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_METRES_A_DEGREE = 110_500  # It is more everywhere, so margins are never too narrow.
_GRID = 200  # Edges lie on this many lines a degree, so that like stops share a cached graph.


class Window(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, lonlat: Floats, metres: float) -> "Window":
        (west, south), (east, north) = lonlat.min(axis=0), lonlat.max(axis=0)
        up = metres / _METRES_A_DEGREE
        across = up / math.cos(math.radians(min(max(-south, north) + up, 89.9)))
        west, east = west - across, east + across
        if west < -180 or east > 180:
            west, east = -180, 180
        low = (math.floor(edge * _GRID) / _GRID for edge in (west, max(south - up, -90)))
        high = (math.ceil(edge * _GRID) / _GRID for edge in (east, min(north + up, 90)))
        return cls(*low, *high)

    def meets(self, points: Floats, firsts: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Say for lines, which start at `firsts`, whether the box round each overlaps this one."""
        low, high = np.fmin.reduceat(points, firsts), np.fmax.reduceat(points, firsts)
        return np.asarray(((low <= self[2:]) & (high >= self[:2])).all(axis=1))

    def depth_m(self, points: Floats) -> Floats:
        """Return at least how far inside each point lies. It is negative outside."""
        across, up = np.minimum(points - self[:2], self[2:] - points).T
        narrowest = math.cos(math.radians(min(max(-self.south, self.north), 89.9)))
        depths: Floats = _METRES_A_DEGREE * np.minimum(across * narrowest, up)
        return depths
