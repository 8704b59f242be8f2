"""GeoJSON lines are cut where they cross longitude 180, or a map draws them round the world."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray


def line_geometry(line: NDArray[np.float64]) -> dict[str, Any]:
    """Return a LineString; or a MultiLineString, with a point added on both sides of each cut."""
    points: list[list[float]] = line.tolist()
    crossings = np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180)
    if not len(crossings):
        return {"type": "LineString", "coordinates": points}
    parts: list[list[list[float]]] = [[]]
    start = 0
    for at in crossings.tolist():
        (lon, lat), (next_lon, next_lat) = points[at : at + 2]
        edge = math.copysign(180, lon)
        share = (edge - lon) / ((next_lon + 2 * edge - lon) or 1)
        cut = round(lat + share * (next_lat - lat), 8)
        parts[-1] += [*points[start : at + 1], [edge, cut]]
        parts.append([[-edge, cut]])
        start = at + 1
    parts[-1] += points[start:]
    return {"type": "MultiLineString", "coordinates": parts}


def line_points(geometry: Mapping[str, Any]) -> list[Any]:
    """Return the points of the line that `line_geometry` was given."""
    if geometry.get("type") != "MultiLineString":
        return list(geometry["coordinates"])
    first, *between, last = geometry["coordinates"]
    return [*first[:-1], *(point for part in between for point in part[1:-1]), *last[1:]]


def unwrapped(points: NDArray[np.float64], lon: float) -> NDArray[np.float64]:
    """Return points with their longitudes within 180 degrees of one, even if that is past 180."""
    return points - np.outer(np.round((points[:, 0] - lon) / 360), (360, 0))
