"""Read recorded trips: a table of their ends and times, or GPX tracks."""

import datetime as dt
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from georoute import report
from georoute.errors import InputError
from georoute.inputs import Reading, Row, read_rows
from georoute.inputs.decoding import decode
from georoute.inputs.files import read_bytes
from georoute.inputs.markup import declared_encoding, parse_xml
from georoute.inputs.numbers import as_text
from georoute.inputs.sources import label_of, split_source
from georoute.inputs.times import DAY, parse_time
from georoute.network.geometry import metres_per_degree

_ENDS = ("from_lon", "from_lat", "to_lon", "to_lat")
_COLUMNS = ("from_lat", "from_lon", "to_lat", "to_lon", "start", "duration_s")
_DATE = re.compile(r".*\d[T ,]+(?=\d{1,2}:\d\d)")
_SPREADSHEET_DAY = re.compile(r"\d{5}([.,]\d+)")
_FIRST_TIMESTAMP = 10**9
# A vehicle that stays within so many metres for longer than any signal lasts has made a stop.
_STANDING_M, _STANDING_S = 30.0, 150.0
_LONGEST_TRIP_S = 900.0  # A longer drive is cut, since it seldom takes the way between its ends.


class RecordedTrip(NamedTuple):
    origin: tuple[float, float]
    """Longitude and latitude."""
    goal: tuple[float, float]
    start: dt.datetime | float
    """A moment with its time zone, or local seconds after midnight."""
    duration_s: float
    distance_m: float | None = None


def read_trips(source: object, encoding: str | None = None) -> list[RecordedTrip]:
    """Return the trips of a file, a data frame or a list of rows."""
    label, trips = label_of(source), None
    if isinstance(source, str | os.PathLike):
        data = read_bytes(split_source(source)[0])
        if b"<gpx" in data[:2000].replace(b"\0", b""):
            root = parse_xml(decode(data, label, encoding or declared_encoding(data)), label)
            trips = [trip for track in root.iter("trk") for trip in _tracked(track, label)]
            if not trips:
                raise InputError(f"{label} holds no drive. Give tracks whose points have times.")
    if trips is None:
        trips = [
            _listed(row) for row in read_rows(source, Reading(encoding=encoding), expect=_COLUMNS)
        ]
    if not trips:
        raise InputError(f"{label} holds no trips. Give it the columns {', '.join(_COLUMNS)}.")
    return trips


def local_starts(trips: list[RecordedTrip], timezone: str | None) -> list[float]:
    """Return the local time of day at which each trip starts, in seconds."""
    try:
        zone: dt.tzinfo | None = ZoneInfo(timezone) if timezone else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"--timezone is {timezone!r}. Give one such as Europe/Lisbon.") from None
    if zone is None and any(isinstance(trip.start, dt.datetime) for trip in trips):
        lon, lat = np.median([trip.origin for trip in trips], axis=0).tolist()
        zone = _zone_at(lon, lat)
        report.note(f"The trips' times are put into the zone {zone}. --timezone names another.")
    return [
        _time_of_day(start.astimezone(zone)) if isinstance(start, dt.datetime) else start
        for start in (trip.start for trip in trips)
    ]


def _zone_at(lon: float, lat: float) -> dt.tzinfo:
    """Ask the library of opening hours, which holds a map of the time zones."""
    from opening_hours import OpeningHours

    change = OpeningHours("00:00-12:00", coords=(lat, lon)).next_change(dt.datetime(2024, 1, 1))
    return (change and change.tzinfo) or dt.UTC


def _time_of_day(moment: dt.datetime) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second


def _listed(row: Row) -> RecordedTrip:
    if missing := [name for name in _COLUMNS if row.get(name) is None]:
        raise InputError(
            f"{row.where} has no {missing[0]}. Each trip needs {', '.join(_COLUMNS)}, and may have "
            "distance_m."
        )
    from_lon, from_lat, to_lon, to_lat = (_degrees(row, name) for name in _ENDS)
    if max(abs(from_lat), abs(to_lat)) > 90 or max(abs(from_lon), abs(to_lon)) > 180:
        raise InputError(f"{row.where} is not on the Earth. Give its ends in degrees.")
    seconds, metres = row.number("duration_s") or 0.0, row.number("distance_m")
    if not 0 <= seconds <= DAY or (metres or 0) < 0:
        raise InputError(
            f"{row.where} lasts {seconds:g} s over {metres or 0:g} m. Give seconds from 0 to "
            f"{DAY}, and metres from 0."
        )
    return RecordedTrip((from_lon, from_lat), (to_lon, to_lat), _start(row), seconds, metres)


def _degrees(row: Row, name: str) -> float:
    text = as_text(row.get(name))
    # No degrees run into thousands, so a comma is a decimal one.
    if re.fullmatch(r"-?\d{1,3},\d+", text):
        return float(text.replace(",", "."))
    return row.number(name) or 0.0


def _start(row: Row) -> dt.datetime | float:
    value = row.get("start")
    text = as_text(value)
    with suppress(ValueError, OverflowError, OSError):
        if text.isdigit() and int(text) >= _FIRST_TIMESTAMP:
            return dt.datetime.fromtimestamp(int(text), dt.UTC)
        if serial := _SPREADSHEET_DAY.fullmatch(text):
            return round(float(serial[1].replace(",", ".")) * DAY) % DAY
        if not (date := _DATE.match(text)):
            return parse_time(value) % DAY
        with suppress(ValueError):
            moment = dt.datetime.fromisoformat(text)
            return moment if moment.tzinfo else _time_of_day(moment)
        # Only the time of day is used, so it does not matter which number is the month.
        return parse_time(text[date.end() :]) % DAY
    raise InputError(
        f"{row.where}: the start {text!r} has no time of day. Write it as 2026-03-31 08:30."
    )


def _tracked(track: Element, label: str) -> Iterator[RecordedTrip]:
    """Cut a track into trips wherever the vehicle stands, and leave the standing out."""
    for segment in track.iter("trkseg"):
        fixes = [_fix(point, label) for point in segment.iter("trkpt") if point.findtext("time")]
        if len(fixes) < 2:
            continue
        is_local = fixes[0][2].tzinfo is None
        lonlat = np.array([fix[:2] for fix in fixes])
        clock = [fix[2].replace(tzinfo=fix[2].tzinfo or dt.UTC).timestamp() for fix in fixes]
        xy = lonlat * metres_per_degree(np.array(lonlat[:, 1].mean()))
        tape = np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum())
        for first, last in _drives(xy.tolist(), clock):
            start = _time_of_day(fixes[first][2]) if is_local else fixes[first][2]
            seconds, metres = clock[last] - clock[first], float(tape[last] - tape[first])
            yield RecordedTrip(fixes[first][:2], fixes[last][:2], start, seconds, metres)


def _fix(point: Element, label: str) -> tuple[float, float, dt.datetime]:
    text = (point.findtext("time") or "").strip()
    with suppress(ValueError):
        lon, lat = float(point.get("lon", "")), float(point.get("lat", ""))
        if abs(lon) <= 180 and abs(lat) <= 90:
            return lon, lat, dt.datetime.fromisoformat(text)
    raise InputError(
        f"{label}: the track point at {text!r} has no valid position or time. Export it again."
    )


def _drives(xy: list[list[float]], clock: list[float]) -> Iterator[tuple[int, int]]:
    """Yield the first and the last fix of each drive."""
    first = here = 0
    while here < len(xy):
        still = here
        while still + 1 < len(xy) and math.dist(xy[here], xy[still + 1]) < _STANDING_M:
            still += 1
        is_last = still + 1 == len(xy)
        # A tracker that is switched off leaves a gap, and time that runs back is another drive.
        is_gap = is_last or not 0 <= clock[still + 1] - clock[still] < _STANDING_S
        if here == first or is_gap or clock[still] - clock[here] >= _STANDING_S:
            if here > first:
                yield first, here
            first = still + 1 if is_gap else still
        elif clock[here] - clock[first] >= _LONGEST_TRIP_S:
            yield first, here
            first = here
        here = still + 1
