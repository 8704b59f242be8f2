"""Where a table's row is: two columns, one cell with both, a link to a map, or WKT."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from georoute.errors import InputError
from georoute.inputs.columns import TableColumn, TableReader
from georoute.inputs.crs import in_degrees, nowhere, require_in_area, transformer
from georoute.inputs.headings import words_of
from georoute.inputs.limits import MAX_NESTING, require_within
from georoute.inputs.links import is_link, linked_position
from georoute.inputs.meanings import FORMS, POSITIONS, Trust, may_be_a_size
from georoute.inputs.numbers import as_text, parse_angle, parse_number, split_pair
from georoute.inputs.rows import CELL_REMEDY, Row

Point = tuple[float, float]
"""Latitude and longitude."""

_WKT = re.compile(r"(?:SRID=(\d+);)?((?:MULTI|POINT|LINE|POLY|GEOM).*)", re.IGNORECASE | re.DOTALL)


class Misplaced(ValueError):
    """A row's position is unusable. The message goes on from its label: "has no latitude"."""


def position_columns(table: TableReader) -> dict[str, str]:
    """Take the columns that give the position, and return their headings by meaning."""
    can_guess = all(row.shape is None for row in table.rows)
    options = {
        meaning: [
            column
            for column in table.options(meaning, _is_pair if meaning == "latlon" else parse_angle)
            if can_guess or not column.is_guess
        ]
        for meaning in POSITIONS
    }
    forms = [[options[m][0] for m in form] for form in FORMS if all(options[m] for m in form)]
    if not forms and can_guess:
        forms = [[column] for column in table.unheaded("latlon", _is_map_link)]
    if not forms:
        return {}
    form = min(forms, key=_preference)
    for column in form:
        rivals = [other.key for other in options[column.meaning] if other.sense == column.sense]
        if len(form) == 2 and len(rivals) > 1:
            raise InputError(
                f"{table.label} has two columns for {column.meaning}: {rivals[0]!r} and "
                f'{rivals[1]!r}. Choose one with --column "{column.meaning}={rivals[0]}".'
            )
    if len(form) == 1 and form[0].is_guess and _puts_longitude_first(table, form[0]):
        form = [form[0]._replace(sense=form[0].sense._replace(meaning="lonlat"))]
    return {column.meaning: table.take(column).key for column in form}


def _preference(form: Sequence[TableColumn]) -> tuple[bool, int, bool]:
    """The user's choice comes first. "Länge" and "Breite" may be the size of a parcel."""
    trusts = [column.sense.trust for column in form]
    return Trust.NAMED not in trusts, max(trusts), all(may_be_a_size(c.title) for c in form)


def _is_pair(value: object) -> None:
    text = as_text(value)
    if is_link(text):
        if not re.search(r"map|goo\.gl|\+", text):
            linked_position(text)
    elif not (_WKT.fullmatch(text) or re.search(r"[.,°]", "".join(split_pair(text)))):
        raise ValueError("is two whole numbers")


def _is_map_link(value: object) -> None:
    if not is_link(as_text(value)):
        raise ValueError("is no link")
    linked_position(as_text(value))


def _puts_longitude_first(table: TableReader, column: TableColumn) -> bool:
    axes = [c for word in words_of(column.title) for c in ("lat", "lon") if c in word.concepts]
    if axes:
        return axes[0] == "lon"
    # Only a longitude can be over 90.
    with suppress(ValueError):
        return all(abs(parse_angle(split_pair(v)[0])[0]) > 90 for v in table.sample(column))
    return False


def no_position_columns(row: Row, remedy: str = "") -> InputError:
    """Return the error for a table that does not say where its rows are."""
    return InputError(
        f"{row.where}: no columns lat and lon among {', '.join(row.cells)[:300]}. "
        + (remedy or "Head them so, or name them: --column lat=HEADING --column lon=HEADING.")
    )


def locate(row: Row, columns: Mapping[str, str], crs: str | None) -> Any:
    """Return a row's shape, or its latitude and longitude, or None if its cells are blank."""
    values: list[Any] = [row.cells.get(heading) for heading in columns.values()]
    if row.shape is not None:
        return row.shape
    for heading, content in row.faults.items():
        if heading in columns.values():
            raise Misplaced(f"has no position: {content}. {CELL_REMEDY}")
    if not any(type(value) is float or as_text(value) for value in values):
        return None
    if len(values) == 1:
        if wkt := _WKT.fullmatch(as_text(values[0])):
            return _from_wkt(row, wkt[2], wkt[1], crs)
        if is_link(link := as_text(values[0])):
            try:
                return degrees(*linked_position(link))
            except ValueError as fault:
                raise Misplaced(f"has the link {link!r:.80}, which {fault}.") from None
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

    require_within(row.where, text.upper().count("COLLECTION"), MAX_NESTING, "levels of nesting")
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
