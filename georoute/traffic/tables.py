"""Read what --traffic gives: one factor, or a table by hour and perhaps by class of road."""

import os
import re
from contextlib import suppress
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

from georoute import report
from georoute.errors import InputError
from georoute.inputs import Row, parse_number, read_rows
from georoute.inputs.headings import plain
from georoute.inputs.numbers import as_text
from georoute.inputs.sources import label_of
from georoute.inputs.times import DAY, HOUR, parse_time, time_text
from georoute.network.profiles import PROFILES
from georoute.traffic.model import ALL_ROADS, Slot, Traffic

LEAST_FACTOR, GREATEST_FACTOR = 0.2, 20.0

_HOUR = ("hour", "hours", "time", "from", "start")
_UNTIL = ("to", "until", "end")
_CLASS = ("class", "road_class", "highway", "road")
_FACTOR = ("factor", "traffic", "other", "all", "default")
_ROADS = {
    plain(road): road for profile in PROFILES.values() for road in (*profile.class_kmh, "ferry")
}
_KNOWN = {*map(plain, (*_HOUR, *_UNTIL, *_CLASS, *_FACTOR, "trips")), *_ROADS}
_MEANING = "1.3 means that a trip takes 30% longer than on empty streets"


class _FactorRow(NamedTuple):
    where: str
    start_s: float
    length_s: float
    factors: dict[str, float]
    is_known: bool

    def covers(self, clock: float) -> bool:
        return (clock - self.start_s) % DAY < self.length_s


def read_traffic(source: object) -> Traffic | None:
    """Return the traffic of a number, a file, a data frame or a list of rows."""
    if source is None or isinstance(source, Traffic):
        return source
    is_file = isinstance(source, str) and os.path.exists(source)  # noqa: PTH110 (never raises)
    if isinstance(source, Real | str) and not is_file:
        with suppress(ValueError):
            number = parse_number(source)
            source = number
    if isinstance(source, Real):
        return Traffic.constant(_factor(source, "--traffic"))
    rows, label = read_rows(source, expect=(*_HOUR, *_CLASS, *_FACTOR)), label_of(source)
    headings = dict.fromkeys(
        key for row in rows for key, cell in row.cells.items() if as_text(cell)
    )
    if not any(plain(key) in (*_FACTOR, *_ROADS) for key in headings):
        raise InputError(
            f"{label} has no factors. Give it the columns hour and factor: {_MEANING}."
        )
    if unread := [key for key in headings if plain(key) not in _KNOWN]:
        report.warn(
            f"{label}: these columns are not read: {', '.join(unread)}. A traffic table has hour, "
            "factor, and class or a column for each class of road."
        )
    entries = [_entry(row) for row in rows]
    marks = {0.0, *(mark % DAY for e in entries for mark in (e.start_s, e.start_s + e.length_s))}
    return Traffic([_slot(entries, start) for start, _ in pairwise([*sorted(marks), DAY])])


def _entry(row: Row) -> _FactorRow:
    factors = {}
    road = as_text(row.get(*_CLASS) or "")
    if plain(road) not in (*_ROADS, *_FACTOR, ""):
        raise InputError(
            f"{row.where}: {road!r} is not a class of road. Give one of OpenStreetMap's, such as "
            "primary or residential, or leave it blank for all."
        )
    if (value := row.get(*_FACTOR)) is not None:
        factors[_ROADS.get(plain(road), ALL_ROADS)] = _factor(value, f"{row.where}: the factor")
    for heading, value in row.cells.items():
        if plain(heading) in _ROADS and plain(heading) not in _CLASS and as_text(value):
            factors[_ROADS[plain(heading)]] = _factor(
                value, f"{row.where}: the factor for {heading}"
            )
    if not factors:
        raise InputError(f"{row.where} has no factor. Fill it in, or remove the row.")
    return _FactorRow(row.where, *_hours(row), factors, row.number("trips") != 0)


def _hours(row: Row) -> tuple[float, float]:
    """Return the start and the length. A single time stands for the hour from then."""
    cells = [cell for cell in (row.get(*_HOUR), row.get(*_UNTIL)) if cell is not None]
    if not cells:
        return 0.0, DAY
    if len(cells) == 1 and isinstance(cells[0], str) and not re.match(r"\d{4}-\d\d-", cells[0]):
        cells = re.split(r"\s*(?:[-–—]|\bto\b)\s*", cells[0].strip(), maxsplit=1)
    try:
        start, *end = map(parse_time, cells)
    except ValueError:
        start = DAY
    if start >= DAY:
        raise InputError(
            f"{row.where}: {'-'.join(map(as_text, cells))!r} is not an hour. Give one from 0 to "
            "23, or a span such as 07:30-09:00."
        )
    return start, ((end[0] - start) % DAY or DAY) if end else HOUR


def _factor(value: object, what: str) -> float:
    try:
        factor = parse_number(value)
    except ValueError:
        factor = 0.0
    if isinstance(value, bool) or not LEAST_FACTOR <= factor <= GREATEST_FACTOR:
        raise InputError(
            f"{what} is {as_text(value)!r}. Give a number from {LEAST_FACTOR:g} to "
            f"{GREATEST_FACTOR:g}: {_MEANING}."
        )
    return factor


def _slot(entries: list[_FactorRow], start_s: float) -> Slot:
    """Merge the rows that cover a time. One for some hours comes before one for the whole day."""
    covering = [entry for entry in entries if entry.covers(start_s)]
    factors: dict[str, float] = {}
    for is_all_day in (True, False):
        given: dict[str, _FactorRow] = {}
        for entry in (each for each in covering if (each.length_s == DAY) == is_all_day):
            for road, factor in entry.factors.items():
                if given.setdefault(road, entry).factors[road] != factor:
                    raise InputError(
                        f"{entry.where} and {given[road].where.rpartition(', ')[2]} both give a "
                        f"factor for {road or 'all roads'} at {time_text(start_s)}. Keep one, or "
                        "write their hours as spans, such as 07:30-08:00."
                    )
                factors[road] = factor
    return Slot(start_s, factors, any(entry.is_known for entry in covering))
