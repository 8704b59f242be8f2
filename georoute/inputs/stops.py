"""Stops, depots and a centre from a table, a GIS file or a data frame."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from georoute.errors import InputError
from georoute.inputs.tables import Row, read_rows

ROLES = ("stop", "depot", "centre")
_HEADINGS = {
    "id": ("id",),
    "name": ("name",),
    "role": ("role",),
    "lat": ("lat", "latitude", "y"),
    "lon": ("lon", "lng", "long", "longitude", "x"),
}


@dataclass(frozen=True)
class Stop:
    """A place that the user named."""

    id: str
    lat: float
    lon: float
    name: str = ""
    role: str = "stop"
    columns: Mapping[str, Any] = field(default_factory=dict)
    """The user's other columns, under their own headings."""
    where: str = ""
    """The file and row, for messages."""

    @property
    def label(self) -> str:
        """The stop as a message names it."""
        name = f" ({self.name})" if self.name and self.name != self.id else ""
        return f"{self.role} {self.id}{name}"

    def column(self, heading: str) -> Any:
        """Return the value under a heading in any case, or None if there is none."""
        found = (value for key, value in self.columns.items() if key.casefold() == heading)
        return next((value for value in found if value != ""), None)

    def error(self, fault: str) -> InputError:
        """Return an error that says where the stop is; `fault` follows its label."""
        message = f"{self.where}: {self.label} {fault}".removeprefix(": ")
        return InputError(message if self.where else message[0].upper() + message[1:])


def read_stops(source: object, *, spare_ids: Iterable[str] | None = None) -> list[Stop]:
    """Return the rows of a file, a data frame or a list of points, in order, with unique ids.

    A row without an id gets its number, or its turn of `spare_ids`.
    """
    spares = spare_ids or map(str, count(1))
    return unique(map(_stop, read_rows(source), spares))


def read_point(point: object, id: str, role: str) -> Stop:
    """Return a place given as "LAT,LON", as a (lat, lon) pair or as a shapely point."""
    if hasattr(point, "x") and hasattr(point, "y"):
        point = point.y, point.x
    parts = re.split(r"[,;\s]+", point.strip("()[] ")) if isinstance(point, str) else point
    if not isinstance(parts, Iterable) or len(pair := list(parts)) != 2:
        raise InputError(f"The {role} {point!r} is not LAT,LON, such as 44.4952,34.1663.")
    return _placed(Stop(id, 0, 0, role=role), *pair)


def unique(stops: Iterable[Stop]) -> list[Stop]:
    """Return the stops, or refuse the first that repeats an id."""
    by_id: dict[str, Stop] = {}
    for stop in stops:
        if stop.id in by_id:
            other = by_id[stop.id].where or "another stop"
            raise stop.error(f"has the same id as {other}. Give each its own id.")
        by_id[stop.id] = stop
    return list(by_id.values())


def _stop(row: Row, spare_id: str) -> Stop:
    cells = dict(row.cells)
    given = {}
    for meaning, spellings in _HEADINGS.items():
        keys = [key for word in spellings for key in cells if key.casefold() == word]
        if keys:
            given[meaning] = cells.pop(keys[0])
    if row.point is None and not {"lat", "lon"} <= given.keys():
        raise InputError(
            f"{row.where}: no columns lat and lon among {', '.join(row.cells)}. "
            "Name the columns in the first row: id, lat, lon."
        )
    role = _text(given.get("role")).casefold().replace("center", "centre") or "stop"
    id = _text(given.get("id")) or spare_id
    stop = Stop(id, 0, 0, _text(given.get("name")), role, cells, row.where)
    if role not in ROLES:
        raise InputError(f"{row.where}: the role {role!r} is none of {', '.join(ROLES)}.")
    return _placed(stop, *(row.point or (given["lat"], given["lon"])))


def _placed(stop: Stop, lat: object, lon: object) -> Stop:
    y, x = _degrees(stop, "latitude", lat), _degrees(stop, "longitude", lon)
    if abs(y) > 90 or abs(x) > 180:
        swapped = abs(x) <= 90 and abs(y) <= 180
        remedy = "The two values look swapped." if swapped else "Give degrees, in WGS 84."
        raise stop.error(f"has latitude {y} and longitude {x}, which is nowhere. {remedy}")
    return Stop(stop.id, y, x, stop.name, stop.role, stop.columns, stop.where)


def _degrees(stop: Stop, what: str, value: object) -> float:
    try:
        degrees = float(_text(value).replace(",", "."))
    except ValueError:
        degrees = math.nan
    if not math.isfinite(degrees):
        fault = f"the {what} {value!r}" if _text(value) else f"no {what}"
        raise stop.error(f"has {fault}. Give it in decimal degrees.")
    return degrees


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)  # A column of ids with a gap in it turns into floats.
    return "" if value is None else str(value).strip()
