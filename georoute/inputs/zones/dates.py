"""The dates of a zone. One that cannot be read sets no limit."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

from georoute.inputs.zones.model import Period

_DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_MILLISECONDS = 1e11  # Since 1970, as ArcGIS writes dates.


def period(start: object, end: object, days: object = None) -> Period:
    first, last = _moment(start), _moment(end)
    if last is not None and re.fullmatch(r"[\d-]{8,10}", str(end).strip()):
        last += timedelta(days=1)  # A last day counts to its end.
    if first is not None and last is not None and last < first:
        return Period()
    names = [str(day).upper()[:3] for day in days] if isinstance(days, list) else []
    if names and set(names) <= set(_DAYS):
        return Period(first, last, frozenset(map(_DAYS.index, names)))
    return Period(first, last)


def _moment(value: object) -> datetime | None:
    found = None
    with suppress(ValueError, OverflowError, OSError):
        if isinstance(value, int | float) and value > _MILLISECONDS:
            found = datetime.fromtimestamp(value / 1000, UTC)
        elif re.match(r"\s*\d{4}", str(value)):
            found = datetime.fromisoformat(str(value).strip())
        elif isinstance(value, str):
            found = parsedate_to_datetime(value)
    # Far years stand for "always".
    if found is None or not 1990 < found.year < 3000:
        return None
    return found if found.tzinfo else found.replace(tzinfo=UTC)
