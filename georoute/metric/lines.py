"""The straight-line metric, for agents that will use the streets all the same."""

import numpy as np
from numpy.typing import NDArray
from pyproj import Proj, Transformer

from georoute.metric.streets import UNITS
from georoute.network.snapping import Places
from georoute.problem import NO_PATH


def line_matrix(places: Places) -> NDArray[np.int32]:
    """Return straight distances in decimetres; NO_PATH between places that no street links."""
    to_space = Transformer.from_crs(4326, 4978, always_xy=True)
    lon, lat = np.nan_to_num(places.lonlat).T
    points = np.column_stack(to_space.transform(lon, lat, np.zeros(len(lon)))) * UNITS
    matrix = np.empty((len(points), len(points)), np.int32)
    for row, point in enumerate(points):
        linked = places.served & (places.island == places.island[row])
        matrix[row] = np.where(linked, np.linalg.norm(points - point, axis=1), NO_PATH)
    np.fill_diagonal(matrix, 0)
    return matrix


def planar(lonlat: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return metres east and north of the first position. One that is `nan` comes out as 0, 0."""
    known = np.isfinite(lonlat).all(axis=1, keepdims=True)
    origin = lonlat[known.argmax()]
    projection = Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1], ellps="WGS84")
    return np.column_stack(projection(*np.where(known, lonlat, origin).T))
