"""Positions and lengths on the WGS 84 ellipsoid, for whole arrays of points."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.errors import InputError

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


def to_degrees(points: NDArray[np.float64], crs: Any, label: str) -> NDArray[np.float64]:
    """Points in any coordinate system, as longitude and latitude."""
    if str(crs).lower() != "epsg:4326":
        import pyproj

        try:
            transformer = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{label} has an unknown coordinate system, {str(crs)[:80]!r}. "
                "Give it one such as EPSG:4326."
            ) from None
        points = np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
    if not (np.abs(points) <= (180, 90)).all():
        raise InputError(
            f"{label} has points that are not on the Earth in its coordinate system, "
            f"{str(crs)[:80]}. Give it the system that its coordinates are really in."
        )
    return points
