"""From any coordinate system to longitude and latitude."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from georoute.errors import InputError
from georoute.inputs.rows import Row

_CRS_REMEDY = "Save the layer with its coordinate system or, for stops, name it: --crs EPSG:25832."
_MARGIN_DEGREES = 6  # National grids are often used a zone beyond their stated area.


@lru_cache(16)
def transformer(crs: str) -> Any:
    """Return what turns a system's east and north into longitude and latitude."""
    import pyproj

    try:
        source = pyproj.CRS(f"EPSG:{crs}" if crs.isdecimal() else crs)
        if source.is_geographic or source.is_projected:
            return pyproj.Transformer.from_crs(source, 4326, always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError):
        pass
    raise InputError(
        f"{crs[:60]!r} is not a known coordinate system. Give a code, as in --crs EPSG:25832."
    )


def require_in_area(crs: str, x: float, y: float, where: str) -> None:
    """Refuse a point that is far from where its system is used."""
    convert, area = transformer(crs), _area(crs)

    def is_inside(east: float, north: float) -> bool:
        lon, lat = convert.transform(east, north)
        return bool(area[0] <= lon <= area[2] and area[1] <= lat <= area[3])

    if not is_inside(x, y):
        remedy = "The two values look swapped: x is east." if is_inside(y, x) else "Check --crs."
        raise InputError(f"{where}: x {x} and y {y} are outside the area of {crs[:60]}. {remedy}")


@lru_cache(16)
def _area(crs: str) -> tuple[float, ...]:
    import pyproj

    code = transformer(crs).source_crs.to_epsg()
    area = pyproj.CRS(code).area_of_use if code else None
    if area is None or area.west > area.east:
        return -180, -90, 180, 90
    sides = zip(area.bounds, (-1, -1, 1, 1), strict=True)
    return tuple(side + sign * _MARGIN_DEGREES for side, sign in sides)


def in_degrees(rows: Sequence[Row], crs: str | None, assumed: str | None = None) -> list[Row]:
    """Return rows with their shapes flat and in degrees.

    `crs` is what the source states. Failing that, the user's is `assumed`, unless it is a grid and
    the values can only be degrees: the run's other files may be the ones in the grid.
    """
    import numpy as np
    import shapely

    shapes = shapely.force_2d(np.array([row.shape for row in rows], object))
    shapes[shapely.is_empty(shapes)] = None
    if assumed and not crs:
        is_small = (np.abs(shapely.get_coordinates(shapes)) <= 180).all()
        crs = None if is_small and transformer(assumed).source_crs.is_projected else assumed
    if crs and crs != "EPSG:4326":
        shapes = shapely.transform(shapes, transformer(crs).transform, interleaved=False)
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    for at in np.flatnonzero(~(np.abs(points) <= (180, 90)).all(axis=1))[:1]:
        raise InputError(f"{rows[owners[at]].where} {nowhere(points[at, 1], points[at, 0])}")
    return [row._replace(shape=shape) for row, shape in zip(rows, shapes, strict=True)]


def nowhere(lat: float, lon: float) -> str:
    """Say what is wrong with a point that is off the globe."""
    remedy = "The two values look swapped." if abs(lon) <= 90 and abs(lat) <= 180 else _CRS_REMEDY
    return f"has latitude {lat} and longitude {lon}, which is nowhere. {remedy}"
