"""The straight-line metric, for agents that will use the streets all the same."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from pyproj import Proj, Transformer

from georoute.costs import Formula, Neighbours, Rows
from georoute.metric.streets import UNITS
from georoute.network.snapping import Places
from georoute.problem import NO_PATH


class LineCosts(Formula):
    """Straight distances in decimetres; NO_PATH between places that no street links."""

    dtype = np.dtype(np.int32)

    def __init__(self, places: Places, cut_off: Sequence[int] = ()) -> None:
        """`cut_off` are places that the driving rules keep from the rest of their streets."""
        to_space = Transformer.from_crs(4326, 4978, always_xy=True)
        lon, lat = np.nan_to_num(places.lonlat).T
        self._axes = np.array(to_space.transform(lon, lat, np.zeros(len(lon)))) * UNITS
        self._island = np.where(places.served, places.island, -1 - np.arange(len(lon)))
        self._island[list(cut_off)] = -1 - np.array(cut_off, np.int64)

    def __len__(self) -> int:
        return len(self._island)

    def pairs(self, origins: Rows, goals: Rows) -> NDArray[np.int32]:
        lengths = np.sqrt(sum((axis[origins] - axis[goals]) ** 2 for axis in self._axes))
        is_linked = self._island[origins] == self._island[goals]
        return np.where(is_linked, lengths, NO_PATH).astype(np.int32)

    @property
    def shortcut(self) -> float:
        return 1.0  # Lengths are rounded down.

    def nearest(self, places: Rows, count: int, *, backwards: bool) -> Iterator[Neighbours]:
        return self._nearest_points(self._axes.T, places, count)


def planar(lonlat: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return metres east and north of the first position. One that is `nan` comes out as 0, 0."""
    known = np.isfinite(lonlat).all(axis=1, keepdims=True)
    origin = lonlat[known.argmax()]
    projection = Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1], ellps="WGS84")
    return np.column_stack(projection(*np.where(known, lonlat, origin).T))
