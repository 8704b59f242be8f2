"""When the conditions of time hold, as far as a plan's date and clock tell."""

import datetime as dt
import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.errors import InputError
from georoute.network.conditions import OUTSIDE

_DAY_MINUTES = 24 * 60
# With no date, a rule is tried on each day of a week and on a public holiday.
_ANY_DAYS = [dt.date(2024, 1, day) for day in (1, *range(8, 15))]
_NEEDS_DATE = re.compile(r"Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|\d{4}|week|easter|\[")
_NEEDS_PLACE = re.compile(r"sun(rise|set)|dawn|dusk")
# The months, north of the equator, that are surely in a season and those that may be.
_SEASONS = {
    "winter": ({12, 1, 2}, {11, 3, 4}),
    "spring": ({4, 5}, {3, 6}),
    "summer": ({6, 7, 8}, {5, 9, 10}),
    "autumn": ({9, 10}, {11, 12}),
}


class Holds(IntEnum):
    NO = 0
    PERHAPS = 1
    YES = 2


class Period(NamedTuple):
    """The time that a plan is for. Seconds count from the midnight that starts its date."""

    date: dt.date | None = None
    start_s: float | None = None
    end_s: float | None = None

    @property
    def minutes(self) -> range:
        """Those that it touches; with no clock, a whole day."""
        if self.start_s is None:
            return range(_DAY_MINUTES)
        return range(int(self.start_s // 60), int(max(self.end_s or 0, self.start_s) // 60) + 1)


def read_date(value: object) -> dt.date | None:
    """Return the date that --date gives."""
    if value is None or isinstance(value, dt.date):
        return value.date() if isinstance(value, dt.datetime) else value
    try:
        date = dt.datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        date = dt.date.min
    if not 1900 < date.year < 9000:
        raise InputError(f"--date is {value!r}. Give the year, month and day, as in 2026-03-31.")
    return date


def moments(
    conditions: Sequence[str], period: Period, lonlat: tuple[float, float]
) -> tuple[tuple[str, ...], ...]:
    """Return each set of conditions that surely hold together at some time in a period."""
    table = np.array([holds(each, period, lonlat) == Holds.YES for each in conditions])
    return tuple(
        tuple(each for each, is_held in zip(conditions, column, strict=True) if is_held)
        for column in np.unique(table, axis=1).T
    )


def holds(condition: str, period: Period, lonlat: tuple[float, float]) -> NDArray[np.int8]:
    """Return a `Holds` for each minute of a period."""
    if condition.startswith(OUTSIDE):
        return (Holds.YES - holds(condition.removeprefix(OUTSIDE), period, lonlat)).astype(np.int8)
    seasons = re.split(r"\s*[;,]\s*", condition.lower().replace("fall", "autumn"))
    if set(seasons) <= _SEASONS.keys():
        return np.full(len(period.minutes), _in_season(seasons, period.date, lonlat[1]), np.int8)
    cases = _by_calendar(condition, period, lonlat)
    if cases is None:
        return np.full(len(period.minutes), Holds.PERHAPS, np.int8)
    axis = None if period.start_s is None else 0
    least, most = cases.min(axis=axis), cases.max(axis=axis)
    return np.resize(np.where(least == most, least, Holds.PERHAPS), cases.shape[1]).astype(np.int8)


def _in_season(seasons: list[str], date: dt.date | None, lat: float) -> Holds:
    if date is None:
        return Holds.PERHAPS
    month = date.month if lat >= 0 else (date.month + 5) % 12 + 1
    if any(month in _SEASONS[season][0] for season in seasons):
        return Holds.YES
    return Holds.PERHAPS if any(month in _SEASONS[season][1] for season in seasons) else Holds.NO


def _by_calendar(
    condition: str, period: Period, lonlat: tuple[float, float]
) -> NDArray[np.int8] | None:
    """Return a row for each day that the period may start on, or None if nothing can be told."""
    from opening_hours import OpeningHours, ParserError, State  # type: ignore[attr-defined]

    needs_place = bool(_NEEDS_PLACE.search(condition))
    if "SH" in condition or (not period.date and (needs_place or _NEEDS_DATE.search(condition))):
        return None
    text = re.sub(r"(\d:\d\d):\d\d", r"\1", re.sub(r"\b24 ?h\b", "00:00-24:00", condition))
    try:
        if not period.date:
            hours = OpeningHours(text, country="DE" if "PH" in text else None)
        else:
            hours = OpeningHours(text, coords=lonlat[::-1] if needs_place or "PH" in text else None)
    except ParserError:
        return None
    states = {State.CLOSED: Holds.NO, State.UNKNOWN: Holds.PERHAPS, State.OPEN: Holds.YES}
    days, minutes = [period.date] if period.date else _ANY_DAYS, period.minutes
    cases, minute = np.zeros((len(days), len(minutes)), np.int8), dt.timedelta(minutes=1)
    for row, day in zip(cases, days, strict=True):
        start = dt.datetime.combine(day, dt.time()) + minutes.start * minute
        for since, _, state, _ in hours.intervals(start, start + len(minutes) * minute):
            row[max((since.replace(tzinfo=None) - start) // minute, 0) :] = states[state]
    return cases
