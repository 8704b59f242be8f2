"""Areas from circles, arcs, outlines and walls, in longitude and latitude."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from pyproj import Geod, Proj

from georoute.errors import InputError

EARTH = Geod(ellps="WGS84")
_SAG_M = 1.0
_MAX_RADIUS_M = 2_000_000
_WALL_M = 0.5
# An outline is closed if its ends are nearer than this share of its length.
_GAP = 0.02
# A shape with an edge of over 350 degrees goes the short way, across longitude 180.
_LEAP = 350


def arc(centre: Sequence[float], radius_m: float, start: float, sweep: float) -> list[Any]:
    """Return points from one bearing on, clockwise if `sweep` is positive. Chords stay outside."""
    most = min(2 * math.degrees(math.acos(radius_m / (radius_m + _SAG_M))), 22.5)
    # A chord that is straight in degrees bends on the ground, so none is long.
    count = math.ceil(abs(sweep) / min(most, math.degrees(1000 / radius_m))) + 1
    bearings = start + np.linspace(0, sweep, max(count, 2))
    outside = radius_m / math.cos(math.radians(bearings[1] - bearings[0]) / 2)
    ones = np.ones(len(bearings))
    lon, lat, _ = EARTH.fwd(centre[0] * ones, centre[1] * ones, bearings, outside * ones)
    return list(zip((lon - centre[0] + 180) % 360 - 180 + centre[0], lat, strict=True))


def require_radius(radius_m: float, where: str) -> float:
    if not 0 < radius_m <= _MAX_RADIUS_M:
        raise InputError(
            f"{where} has a radius of {radius_m:g} m. Give one above 0 and up to "
            f"{_MAX_RADIUS_M // 1000:,} km."
        )
    return radius_m


def circle(centre: Sequence[float], radius_m: float, where: str) -> Any:
    if not (abs(centre[0]) <= 180 and abs(centre[1]) <= 90):
        raise InputError(f"{where} has its centre at {centre}. Give longitude, then latitude.")
    return _valid(shapely.Polygon(arc(centre, require_radius(radius_m, where), 0, 360)[:-1]))


def corridor(line: Any, metres: float) -> Any:
    """Return all that lies within so many metres of a line."""
    lon, lat = shapely.get_coordinates(line)[0]
    flat = Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
    wide = shapely.transform(line.segmentize(0.01), flat, interleaved=False)
    wide = wide.buffer(metres * 1.02, quad_segs=4)

    def back(x: Any, y: Any) -> tuple[Any, Any]:
        east, north = flat(x, y, inverse=True)
        return (east - lon + 180) % 360 - 180 + lon, north

    return shapely.transform(wide, back, interleaved=False)


def extent(shape: Any, radius_m: float | None, where: str) -> Any:
    """Return the area that a shape bars; or a point, if it has no extent.

    A line that closes is an outline. An open one, or an upright wall, is not to be crossed.
    """
    areas, points = [], []
    lines: list[Any] = []
    for part in map(_unwrapped, simple_parts(shape)):
        if part.geom_type == "Polygon" and (area := _valid(part)).area:
            areas.append(area)
        elif not part.length:
            points.append(shapely.get_coordinates(part)[0].tolist())
        else:
            lines += simple_parts(part.boundary) if part.geom_type == "Polygon" else [part]
    if radius_m is not None:
        areas += [circle(point, radius_m, where) for point in points]
    for line in lines:
        inside = _enclosed(line)
        areas += [inside] if inside.area else [corridor(line, radius_m or _WALL_M)]
    if len(lines) > 1:
        areas += list(shapely.polygonize([shapely.union_all(lines)]).geoms)
    if not areas:
        return shapely.Point(points[0])
    return areas[0] if len(areas) == 1 else shapely.union_all(areas)


def _enclosed(line: Any) -> Any:
    points = shapely.get_coordinates(line)
    if len(points) < 4 or math.dist(points[0], points[-1]) > _GAP * line.length:
        return shapely.Polygon()
    return _valid(shapely.Polygon(points))


def _valid(polygon: Any) -> Any:
    if polygon.is_valid:
        return polygon
    return shapely.make_valid(polygon, method="structure", keep_collapsed=False)


def simple_parts(shape: Any) -> Iterator[Any]:
    for part in shapely.get_parts(shape):
        if hasattr(part, "geoms"):
            yield from simple_parts(part)
        elif not part.is_empty:
            yield part


def _unwrapped(part: Any) -> Any:
    west, _, east, _ = part.bounds
    if east - west < _LEAP:
        return part
    lon = shapely.get_coordinates(part)[:, 0]
    if not 0 < np.ptp(lon % 360) < 360 - _LEAP:
        return part
    return shapely.transform(part, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
