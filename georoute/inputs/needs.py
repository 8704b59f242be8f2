"""What a stop asks for, from its columns: goods, time, opening hours, priority and skills."""

import re
from dataclasses import replace

from georoute.errors import InputError
from georoute.inputs.limits import MOST_AGENTS
from georoute.inputs.numbers import as_text
from georoute.inputs.rows import Row
from georoute.inputs.times import parse_time
from georoute.model import Stop

LARGEST_AMOUNT = 10**10

_PRIORITY_WORDS = {"low": -1, "normal": 0, "medium": 0, "high": 1, "urgent": 2}
_OTHER_MEANING = "If the column means something else, rename it."


def with_needs(stop: Stop) -> Stop:
    """Return the stop with what its columns ask for."""
    if not stop.columns:
        return stop
    row = Row(f"{stop.where}: {stop.label}".removeprefix(": "), stop.columns)
    opens, closes = hours(row, row.get("open", "opens"), row.get("close", "closes"))
    cluster = as_text(row.get("cluster")).removesuffix(".0")
    stop = replace(stop, opens=opens, closes=closes, cluster=cluster)
    if stop.role != "stop":
        return replace(stop, agents=_agents(stop, row))
    return replace(
        stop,
        demand=amount(row, "demand") or 0,
        service_s=round(60 * (amount(row, "service_min", "service_minutes") or 0), 6),
        priority=_priority(row),
        skills=skills(row),
    )


def _agents(depot: Stop, row: Row) -> int | None:
    text = as_text(row.get("agents"))
    whole = text.replace(",", ".").removesuffix(".0")
    if text and not (whole.isdecimal() and len(whole) < 9 and int(whole) <= MOST_AGENTS):
        raise InputError(
            f"Depot {depot.id} has {text!r} in the agents column. Give a whole number from 0 to "
            f"{MOST_AGENTS:,}, or leave it empty for the solver to choose."
        )
    return int(whole) if text else None


def amount(row: Row, *headings: str) -> float | None:
    """Return a number that is not negative, whole if it can be; None for a blank cell."""
    value = row.number(*headings)
    if value is not None and not 0 <= value <= LARGEST_AMOUNT:
        raise InputError(
            f"{row.where}: the {headings[0]} is {value:g}. Give 0 to {LARGEST_AMOUNT:,}."
        )
    return value if value is None or value % 1 else int(value)


def hours(row: Row, start: object, end: object) -> tuple[float | None, float | None]:
    """Return two times of a row, either of which may be blank."""
    first, last = _time(row, start), _time(row, end)
    if first is not None and last == 0:
        last = parse_time("midnight")
    if first is not None and last is not None and last < first:
        raise InputError(
            f"{row.where}: the hours end at {end}, before they start at {start}. "
            "Write 5 pm as 17:00, and 2 am on the next day as 26:00."
        )
    return first, last


def skills(row: Row) -> tuple[str, ...]:
    """Return the names in the skills column, in lower case."""
    value = row.get("skills", "skill")
    names = value if isinstance(value, list) else re.split(r"[,;|+]", as_text(value))
    return tuple(sorted({as_text(name).strip().casefold() for name in names} - {""}))


def _time(row: Row, value: object) -> float | None:
    try:
        return parse_time(value) if as_text(value) else None
    except ValueError:
        raise InputError(
            f"{row.where}: {value!r:.80} is not a time of day. Write it as 08:30 or 5 pm. "
            + _OTHER_MEANING
        ) from None


def _priority(row: Row) -> float:
    word = as_text(row.get("priority")).casefold()
    try:
        value = _PRIORITY_WORDS[word] if word in _PRIORITY_WORDS else row.number("priority") or 0
    except InputError:
        raise InputError(
            f"{row.where}: the priority {word!r:.80} is neither a number nor one of "
            f"{', '.join(_PRIORITY_WORDS)}. {_OTHER_MEANING}"
        ) from None
    return value if value % 1 else int(value)
