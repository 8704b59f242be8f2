"""Stops, depots and a centre from a table, a GIS file or a data frame."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.addresses import GEOCODE_REMEDY, address_of, geocode
from georoute.inputs.headings import find_columns, plain
from georoute.inputs.needs import with_needs
from georoute.inputs.numbers import as_text, split_pair
from georoute.inputs.positions import (
    Misplaced,
    degrees,
    locate,
    no_position_columns,
    point_on,
    position_columns,
)
from georoute.inputs.reading import DEFAULT, Reading
from georoute.inputs.rows import Row
from georoute.inputs.sources import label_of, read_rows
from georoute.model import Stop

_ROLE_WORDS = {
    "stop": ("", "stop", "остановка", "точка", "stopp", "halt", "parada"),
    "depot": ("depot", "депо", "склад", "lager", "deposito", "almacen"),
    "centre": ("centre", "center", "центр", "zentrum", "zentrale", "centro"),
}
_ROLES = {word: role for role, words in _ROLE_WORDS.items() for word in words}
# These may be house numbers, so they serve as ids only if each row has its own.
_NUMBER_HEADINGS = ("no", "nr", "nummer", "number", "номер", "код", "code", "codigo", "numero")
_MOST_FAULTS = 8


def read_stops(
    source: object, reading: Reading = DEFAULT, *, spare_ids: Iterable[str] | None = None
) -> list[Stop]:
    """Return the rows of a file, a data frame or a list of points, in order, with unique ids.

    A row without an id gets its number, or its turn of `spare_ids`. One error names the faulty
    rows together.
    """
    rows, label = read_rows(source, reading), label_of(source)
    headings = dict.fromkeys(heading for row in rows for heading in row.cells)
    columns = find_columns(headings, reading.columns, label)
    position = position_columns(columns, reading.columns)
    can_geocode = reading.geocode and "address" in columns
    if headings and not (position or can_geocode) and all(row.shape is None for row in rows):
        raise no_position_columns(rows[0], GEOCODE_REMEDY if "address" in columns else "")
    if "id" not in columns and "id" not in reading.columns:
        columns |= _numbering(rows, headings)
    ids = _ids(rows, columns.get("id"), spare_ids or map(str, count(1)))
    used = {*position.values(), *(columns.get(meaning) for meaning in ("id", "name", "role"))}
    stops: list[Stop] = []
    faults, pending = [], {}
    for row, id in zip(rows, ids, strict=True):
        others = {key: value for key, value in row.cells.items() if key not in used}
        name, role = (as_text(row.cells.get(columns.get(key, ""))) for key in ("name", "role"))
        stop = Stop(id, 0, 0, name, "stop", others, row.where)
        try:
            stop = replace(stop, role=_role(role, row))
            stop = with_needs(stop) if reading.needs else stop
            found = locate(row, position, reading.crs)
            address = address_of(row, columns["address"]) if "address" in columns else ""
            if found is None and address and reading.geocode:
                pending[len(stops)] = address
            elif found is None:
                remedy = GEOCODE_REMEDY if address else "Place it or remove it."
                raise Misplaced(f"has no position. {remedy}")
            else:
                stop = _placed(stop, found)
        except (Misplaced, InputError) as fault:
            faults.append(fault if isinstance(fault, InputError) else stop.error(str(fault)))
        stops.append(stop)
    _refuse([*faults, *_repeats(stops)])
    return _geocoded(stops, pending, label) if pending else stops


def read_point(point: object, id: str, role: str) -> Stop:
    """Return a place given as "LAT,LON", as a (lat, lon) pair or as a shapely point."""
    if hasattr(point, "x") and hasattr(point, "y"):
        point = point.y, point.x
    stop = Stop(id, 0, 0, role=role)
    try:
        pair: Any = split_pair(point) if isinstance(point, str) else point
        lat, lon = degrees(*pair)
    except Misplaced as fault:
        raise stop.error(str(fault)) from None
    except (TypeError, ValueError):
        raise InputError(f"The {role} {point!r} is not LAT,LON, such as 44.4952,34.1663.") from None
    return replace(stop, lat=lat, lon=lon)


def unique(stops: Iterable[Stop]) -> list[Stop]:
    """Return the stops, or refuse those that repeat an id."""
    stops = list(stops)
    _refuse(list(_repeats(stops)))
    return stops


def _repeats(stops: Sequence[Stop]) -> Iterator[InputError]:
    first: dict[str, Stop] = {}
    for stop in stops:
        if stop.id in first:
            other = first[stop.id].where or "another stop"
            remedy = "Give each its own, or number the rows with --column id=none."
            yield stop.error(f"has the same id as {other}. {remedy}")
        first.setdefault(stop.id, stop)


def _refuse(faults: Sequence[InputError]) -> None:
    rest = [f"And {len(faults) - _MOST_FAULTS:,} more."] * (len(faults) > _MOST_FAULTS)
    if faults:
        raise InputError("\n".join([*map(str, faults[:_MOST_FAULTS]), *rest]))


def _numbering(rows: Sequence[Row], headings: Iterable[str]) -> dict[str, str]:
    for heading in headings:
        if plain(heading) in _NUMBER_HEADINGS:
            values = {as_text(row.cells.get(heading)) for row in rows} - {""}
            if len(values) == len(rows):
                return {"id": heading}
    return {}


def _ids(rows: Sequence[Row], heading: str | None, spares: Iterable[str]) -> Iterator[str]:
    given = [as_text(row.cells.get(heading)) if heading else "" for row in rows]
    taken = set(given)
    for id, spare in zip(given, spares, strict=False):
        while not id and spare in taken:
            spare += "+"
        yield id or spare


def _role(text: str, row: Row) -> str:
    if plain(text) not in _ROLES:
        raise InputError(
            f"{row.where}: the role {text!r:.80} is none of {', '.join(_ROLE_WORDS)}. "
            "If the column means something else, give --column role=none."
        )
    return _ROLES[plain(text)]


def _placed(stop: Stop, found: Any) -> Stop:
    lat, lon = found if isinstance(found, tuple) else point_on(found)
    if lat == lon == 0:
        raise Misplaced("is at 0,0, which stands for a missing position. Place it or remove it.")
    if len(getattr(found, "geoms", ())) > 1 and not found.length:
        report.warn(f"{stop.where}: {stop.label} is several points, and only one is visited.")
    return replace(stop, lat=lat, lon=lon)


def _geocoded(stops: list[Stop], addresses: Mapping[int, str], label: str) -> list[Stop]:
    matches, faults = geocode(list(addresses.values()), label), []
    for at, address in addresses.items():
        stop, match = stops[at], matches.get(address)
        if match and abs(match["lat"]) <= 90 and abs(match["lon"]) <= 180:
            columns = {**stop.columns, "geocoded_as": as_text(match.get("display_name"))}
            stops[at] = replace(stop, lat=match["lat"], lon=match["lon"], columns=columns)
        else:
            remedy = "Check it, add the town, or give lat and lon."
            faults.append(stop.error(f"has the address {address!r}, which was not found. {remedy}"))
    _refuse(faults)
    return stops
