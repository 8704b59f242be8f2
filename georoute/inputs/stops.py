"""Stops, depots and a centre from a table, a GIS file or a data frame."""

import gc
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count, islice
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.account import give_account, require_named
from georoute.inputs.addresses import GEOCODE_REMEDY, address_columns, address_of, geocode
from georoute.inputs.columns import TableReader, sought_by
from georoute.inputs.hours import on_one_clock
from georoute.inputs.identity import PICKUP, read_ids, read_names, read_roles
from georoute.inputs.links import is_link, linked_position
from georoute.inputs.meanings import STOPS
from georoute.inputs.needs import read_needs
from georoute.inputs.numbers import as_text, split_pair
from georoute.inputs.objects import checked_stop, objects_in
from georoute.inputs.positions import (
    Misplaced,
    degrees,
    locate,
    no_position_columns,
    point_on,
    position_columns,
)
from georoute.inputs.reading import DEFAULT, Reading
from georoute.inputs.relations import paired
from georoute.inputs.rows import Block, Row, refuse
from georoute.inputs.shipments import split_shipments, with_pickups
from georoute.inputs.sources import label_of, read_blocks
from georoute.inputs.windows import TimeWindow
from georoute.model import AsStated, Stop


@contextmanager
def _uncollected() -> Iterator[None]:
    """Reading makes many objects and no cycles, and looking for cycles would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_uncollected()
def read_stops(
    source: object,
    reading: Reading = DEFAULT,
    *,
    spare_ids: Iterable[str] | None = None,
    taken_ids: Collection[str] = (),
    role: str | None = None,
) -> list[Stop]:
    """Return the rows of a file, a data frame or a list, in order, with unique ids.

    A row without an id gets its number, or its turn of `spare_ids`. No column is guessed to hold
    the ids if it repeats one of `taken_ids`. With a `role`, all rows have that one. One error
    names the faulty rows together.
    """
    source, given = objects_in(source, Stop)
    if given:
        return unique(checked_stop(replace(stop, role=role or stop.role)) for stop in given)
    kinds = ("Polygon", "LineString") if reading.is_survey and not role else ("Point",)
    blocks = [b for b in read_blocks(source, reading, sought_by(reading, STOPS), kinds) if b.rows]
    if role or not reading.needs:
        return _stops(source, blocks, reading, spare_ids, taken_ids, role)
    blocks, ends = split_shipments(blocks, reading)
    stops = _stops(source, blocks, reading, spare_ids, taken_ids)
    plain = replace(reading, columns={}, on_table=DEFAULT.on_table)
    return with_pickups(stops, _stops(source, ends, plain, None, (), PICKUP), taken_ids)


def _stops(
    source: object,
    blocks: Sequence[Block],
    reading: Reading,
    spare_ids: Iterable[str] | None,
    taken_ids: Collection[str],
    role: str | None = None,
) -> list[Stop]:
    if not blocks:
        return []
    tables = [TableReader(block, STOPS, reading.columns, reading.date) for block in blocks]
    for table in tables:
        reading.on_table(table)
    require_named(tables, reading)
    places = [_places(table, reading) for table in tables]
    roles = [read_roles(table, block.depots) for table, block in zip(tables, blocks, strict=True)]
    if role:
        roles = [[role] * len(table.rows) for table in tables]
    spares = iter(spare_ids or map(str, count(1)))
    numbers = [list(islice(spares, len(table.rows))) for table in tables]
    ids = read_ids(tables, roles, numbers, taken_ids)
    fields = [_fields(*own, reading) for own in zip(tables, ids, numbers, roles, strict=True)]
    hours = iter(_hours(fields, reading, label_of(source)))
    give_account(tables, reading, is_file=isinstance(source, str | os.PathLike))
    stops: list[Stop] = []
    faults, pending = [], {}
    for table, (position, address), own in zip(tables, places, fields, strict=True):
        used = {*position.values(), *_own_columns(table)}
        names = [name for name, values in own.items() if values.count(None) < len(values)]
        for at, (row, *values) in enumerate(
            zip(table.rows, *(own[name] for name in names), strict=True)
        ):
            keys = {n: value for n, value in zip(names, values, strict=True) if value is not None}
            keys["columns"] = {key: cell for key, cell in row.cells.items() if key not in used}
            if reading.needs:
                _add_needs(keys, *next(hours))
            try:
                found = locate(row, position, reading.crs)
                text = address_of(row, address) if found is None and address else ""
                if text and reading.geocode:
                    pending[len(stops)] = text
                elif found is None:
                    remedy = GEOCODE_REMEDY if text else "Place it or remove it."
                    raise Misplaced(f"has no position. {remedy}")
                else:
                    keys["lat"], keys["lon"] = _point(found, table, at)
                    if not isinstance(found, tuple) and found.length:
                        keys["shape"] = found
            except Misplaced as fault:
                table.faults.setdefault(at, f"{table.subject(at)} {fault}")
            except InputError as fault:
                table.faults.setdefault(at, str(fault))
            stops.append(Stop(where=row.where, **keys))
        faults += [table.faults[at] for at in sorted(table.faults)]
    refuse([*faults, *_repeats(stops)])
    return _geocoded(stops, pending, label_of(source)) if pending else stops


def with_needs(stops: Sequence[Stop], label: str, reading: Reading = DEFAULT) -> list[Stop]:
    """Return places that came by another way, such as lines, with what their columns ask for.

    A cell that cannot be read is warned of, and asks for nothing.
    """
    rows = [Row(stop.where or stop.label, stop.columns) for stop in stops]
    table = TableReader(Block(label, rows), STOPS, reading.columns, reading.date)
    needs = read_needs(table, [stop.role for stop in stops], reading)
    hours = _hours([needs], reading, label)
    give_account([table], reading, is_file=bool(table.taken))
    if table.faults:
        more = f", nor {len(table.faults) - 1:,} more" if len(table.faults) > 1 else ""
        report.warn(f"{table.faults[min(table.faults)]} It is not kept{more}.")
    asked = []
    for at, stop in enumerate(stops):
        keys = {name: values[at] for name, values in needs.items() if values[at] is not None}
        _add_needs(keys, *hours[at])
        asked.append(replace(stop, **keys))
    return asked


def read_point(point: object, id: str, role: str) -> Stop:
    """Return a place given as "LAT,LON", as a (lat, lon) pair or as a shapely point."""
    if hasattr(point, "x") and hasattr(point, "y"):
        point = point.y, point.x
    stop = Stop(id, 0, 0, role=role)
    try:
        pair: Any = point
        if isinstance(point, str):
            pair = linked_position(point) if is_link(point) else split_pair(point)
        lat, lon = degrees(*pair)
    except Misplaced as fault:
        raise stop.error(str(fault)) from None
    except (TypeError, ValueError):
        raise InputError(f"The {role} {point!r} is not LAT,LON, such as 44.4952,34.1663.") from None
    return replace(stop, lat=lat, lon=lon)


def unique(stops: Iterable[Stop]) -> list[Stop]:
    """Return the stops, or refuse those that repeat an id."""
    stops = list(stops)
    refuse(list(_repeats(stops)))
    return stops


def _repeats(stops: Sequence[Stop]) -> Iterator[InputError]:
    first: dict[str, Stop] = {}
    for stop in stops:
        if stop.id in first:
            other = first[stop.id].where or "another stop"
            remedy = "Give each its own, or number the rows with --column id=none."
            yield stop.error(f"has the same id as {other}. {remedy}")
        first.setdefault(stop.id, stop)


def _places(table: TableReader, reading: Reading) -> tuple[dict[str, str], list[list[str]]]:
    """Take the columns of the position, and those of an address to look up."""
    position = position_columns(table)
    address = address_columns(table)
    has_shapes = any(row.shape is not None for row in table.rows)
    if table.titles and not (position or has_shapes or (address and reading.geocode)):
        raise no_position_columns(table.rows[0], GEOCODE_REMEDY if address else "")
    if address and not reading.geocode:
        table.set_aside(address[0][0])
    return position, address


def _fields(
    table: TableReader, ids: list[str], numbers: list[str], roles: list[str], reading: Reading
) -> dict[str, list[Any]]:
    names, collects = read_names(table), [role == PICKUP for role in roles]
    roles = ["stop" if role == PICKUP else role for role in roles]

    def subject(at: int) -> str:
        return f"{table.rows[at].where}: {Stop(ids[at], name=names[at], role=roles[at]).label}"

    table.subject = subject
    needs = read_needs(table, roles, reading) if reading.needs else {}
    if needs:
        paired(table, needs, ids, collects)
    if needs and not any(
        c and c.meaning == "role" and not c.is_guess for c in table.taken.values()
    ):
        for at in (at for at, role in enumerate(roles) if role == "depot"):
            needs["guesses"][at] += (("role", ""),)
    if any(c and c.meaning == "id" and c.is_guess for c in table.taken.values()):
        needs["alias"] = [n if n != id else None for id, n in zip(ids, numbers, strict=True)]
    return {"id": ids, "name": names, "role": roles, **needs}


def _own_columns(table: TableReader) -> list[str]:
    """The columns that the outputs give as id, name and role. A guessed one is also carried."""
    taken = (column for column in table.taken.values() if column and not column.is_guess)
    return [column.key for column in taken if column.meaning in ("id", "name", "role")]


def _hours(
    fields: Sequence[dict[str, list[Any]]], reading: Reading, label: str
) -> list[tuple[TimeWindow | None, TimeWindow | None]]:
    """Take each row's window and its release out of the fields, and put them on one clock."""
    times = [time for key in ("window", "released") for own in fields for time in own.pop(key, ())]
    times, half = on_one_clock(times, reading.date, label), len(times) // 2
    return list(zip(times[:half], times[half:], strict=True))


def _add_needs(keys: dict[str, Any], window: TimeWindow | None, ready: TimeWindow | None) -> None:
    loads, guesses, day = keys.pop("loads"), keys.pop("guesses"), None
    if window:
        keys["opens"], keys["closes"], day, keys["windows"] = window
    if ready:
        keys["release"], day = ready.opens, day or ready.day
    for load in reversed(loads):
        keys["pickup" if load.is_pickup else "demand"] = load.amount or 0
    zeros = ("setup_s",) if keys.get("setup_s") == 0 else ()
    if loads or guesses or day or zeros:
        keys["stated"] = AsStated(loads, day, None, guesses, zeros)


def _point(found: Any, table: TableReader, at: int) -> tuple[float, float]:
    lat, lon = found if isinstance(found, tuple) else point_on(found)
    if lat == lon == 0:
        raise Misplaced("is at 0,0, which stands for a missing position. Place it or remove it.")
    if len(getattr(found, "geoms", ())) > 1 and not found.length:
        report.warn(f"{table.subject(at)} is several points, and only one is visited.")
    return lat, lon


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
    refuse(faults)
    return stops
