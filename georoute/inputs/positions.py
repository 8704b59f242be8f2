"""Where a table's row is: two columns, one cell with both, or WKT."""

import re
from collections.abc import Mapping
from typing import Any

from georoute.errors import InputError
from georoute.inputs.crs import in_degrees, nowhere, require_in_area, transformer
from georoute.inputs.limits import MOST_NESTING, require_within
from georoute.inputs.numbers import as_text, parse_angle, parse_number, split_pair
from georoute.inputs.rows import Row

Point = tuple[float, float]
"""Latitude and longitude."""

_FORMS = (("lat", "lon"), ("y", "x"), ("latlon",), ("lonlat",), ("wkt",))
_WKT = re.compile(r"(?:SRID=(\d+);)?((?:MULTI|POINT|LINE|POLY|GEOM).*)", re.IGNORECASE | re.DOTALL)


class Misplaced(ValueError):
    """A row's position is unusable. The message goes on from its label: "has no latitude"."""


def position_columns(columns: Mapping[str, str], named: Mapping[str, str]) -> dict[str, str]:
    """Return those of a table's columns that give the position. The user's choice comes first."""
    forms = [form for form in _FORMS if all(meaning in columns for meaning in form)]
    forms.sort(key=lambda form: not any(meaning in named for meaning in form))
    return {meaning: columns[meaning] for meaning in (forms[0] if forms else ())}


def no_position_columns(row: Row, remedy: str = "") -> InputError:
    """Return the error for a table that does not say where its rows are."""
    return InputError(
        f"{row.where}: no columns lat and lon among {', '.join(row.cells)[:300]}. "
        + (remedy or "Head them so, or name them: --column lat=HEADING --column lon=HEADING.")
    )


def locate(row: Row, columns: Mapping[str, str], crs: str | None) -> Any:
    """Return a row's shape, or its latitude and longitude, or None if its cells are blank."""
    values: list[Any] = [row.cells.get(heading) for heading in columns.values()]
    if row.shape is not None or not any(map(as_text, values)):
        return row.shape
    if len(values) == 1:
        if wkt := _WKT.fullmatch(as_text(values[0])):
            return _from_wkt(row, wkt[2], wkt[1], crs)
        try:
            values = list(split_pair(values[0]))[:: -1 if "lonlat" in columns else 1]
        except ValueError:
            raise Misplaced(
                f"has the position {values[0]!r:.80}. Write 44.4952, 34.1663."
            ) from None
    north, east = values
    if crs and transformer(crs).source_crs.is_projected:
        try:
            if "x" not in columns:  # Degrees in a depot file, say, beside stops in a grid.
                return degrees(north, east)
        except Misplaced:
            pass
        north, east = _metres(north, "y"), _metres(east, "x")
    else:
        north, east = degrees(north, east)
    if crs is None:
        return north, east
    require_in_area(crs, east, north, row.where)
    return transformer(crs).transform(east, north)[::-1]


def degrees(lat: object, lon: object) -> Point:
    """Return a checked point. Letters such as N and E overrule the order of the two."""
    (y, first), (x, second) = _angle(lat, "latitude"), _angle(lon, "longitude")
    if first in ("E", "W") and second in ("N", "S"):
        y, x = x, y
    elif first in ("E", "W") or second in ("N", "S"):
        raise Misplaced(f"has latitude {lat!r} and longitude {lon!r}. Check the letters.")
    if abs(y) > 90 or abs(x) > 180:
        raise Misplaced(nowhere(y, x))
    return y, x


def _angle(value: object, what: str) -> tuple[float, str]:
    try:
        return parse_angle(value)
    except ValueError:
        fault = f"the {what} {value!r:.80}" if as_text(value) else f"no {what}"
        raise Misplaced(f"has {fault}. Write 44.4952 or 44°29'43\"N, or give --crs.") from None


def _metres(value: object, what: str) -> float:
    try:
        return parse_number(value)
    except ValueError as fault:
        raise Misplaced(f"has the {what} {value!r:.80}, which {fault}. Write 512345.6.") from None


def _from_wkt(row: Row, text: str, srid: str | None, crs: str | None) -> Any:
    import numpy as np
    import shapely

    require_within(row.where, text.upper().count("COLLECTION"), MOST_NESTING, "levels of nesting")
    try:
        with np.errstate(all="ignore"):
            shape = shapely.from_wkt(text)
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise Misplaced(f"has broken WKT ({error}). Write POINT (34.1663 44.4952).") from None
    return in_degrees([row._replace(shape=shape)], srid, crs)[0].shape


def point_on(shape: Any) -> Point:
    """Return a point itself, the middle of a line, or a point inside a polygon."""
    import shapely

    if shape.geom_type in ("LineString", "MultiLineString"):
        shape = shape.interpolate(0.5, normalized=True)
    elif shape.geom_type != "Point":
        shape = shapely.make_valid(shape).representative_point()
    if shape.is_empty:
        raise Misplaced("has an empty geometry. Place it or remove it.")
    return shape.y, shape.x
