"""The dates of a zone. One that cannot be read sets no limit."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

from georoute.inputs.zones.model import ZonePeriod

_DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_MILLISECONDS = 1e11  # Since 1970, as ArcGIS writes dates.


def period(start: object, end: object, days: object = None) -> ZonePeriod:
    # Far years stand for "always".
    first, last = (m if m and 1990 < m.year < 3000 else None for m in map(_moment, (start, end)))
    if last is not None and re.fullmatch(r"[\d-]{8,10}", _year_first(end)):
        last += timedelta(days=1)  # A last day counts to its end.
    if first is not None and last is not None and last < first:
        return ZonePeriod()
    names = [str(day).upper()[:3] for day in days] if isinstance(days, list) else []
    if names and set(names) <= set(_DAYS):
        return ZonePeriod(first, last, frozenset(map(_DAYS.index, names)))
    return ZonePeriod(first, last)


def unread(*values: object) -> list[str]:
    return [str(value) for value in values if value not in (None, "") and not _moment(value)]


def _moment(value: object) -> datetime | None:
    found = None
    with suppress(ValueError, OverflowError, OSError):
        if isinstance(value, int | float) and value > _MILLISECONDS:
            found = datetime.fromtimestamp(value / 1000, UTC)
        elif re.match(r"\d{4}", text := _year_first(value)):
            found = datetime.fromisoformat(text)
        elif isinstance(value, str):
            found = parsedate_to_datetime(value)
    return found if found is None or found.tzinfo else found.replace(tzinfo=UTC)


def _year_first(value: object) -> str:
    """With points, the day comes first. With slashes, that is not known unless the year does."""
    text = re.sub(r"^(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", str(value).strip())
    return re.sub(r"^(\d{4})/(\d\d)/", r"\1-\2-", text)
