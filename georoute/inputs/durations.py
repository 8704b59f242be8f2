"""Lengths of time, as people type them."""

import re

from georoute.inputs.numbers import parse_number, tidy
from georoute.inputs.times import HOUR
from georoute.inputs.units import UNITS, converted, unit_named

_COLONS = re.compile(r"(?:(\d) days? |1899-12-3[01]T)?(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_PART = re.compile(r"(\d[\d.,]*(?:e[+-]?\d+)?|[.,]\d+) ?([^\W\d]+\.?|'+|\")?,? ?", re.IGNORECASE)
_RANGE = re.compile(r"\d[\d.,]* ?- ?(?=\d[^:]*$)")
_SHORT = {"m": "min", "м": "min", "'": "min", "''": "s", '"': "s"}
_NEXT_SMALLER = {"h": "min", "min": "s"}


def parse_duration(value: object, unit: str, doubts: list[str]) -> float:
    """Return the seconds in 15, "15 min", "1h30", "00:15:00" or "PT15M". 15 is in `unit`."""
    text = tidy(value).removeprefix("+").removeprefix("~")
    if match := _COLONS.fullmatch(re.sub(r" ?(h|ч|hrs)$", "", text)):
        days, first, second, third = (float(part or 0) for part in match.groups())
        if unit == "s" and not match[4]:
            return first * 60 + second
        return (days * 24 + first) * HOUR + second * 60 + third
    if match := _RANGE.match(text):
        doubts.append("is a range, and its longer end is used")
        text = text[match.end() :]
    text, at, seconds, before = re.sub(r"^PT(?=\d)", "", text), 0, 0.0, ""
    while at < len(text) or not at:
        part = _PART.match(text, at)
        own = part and _unit(part[2], _NEXT_SMALLER.get(before, "") if at else unit)
        if not (part and own):
            raise ValueError("is negative" if text.startswith("-") else "is not a length of time")
        seconds += converted(parse_number(part[1]), own, "s")
        at, before = part.end(), own
    return round(seconds, 6)


def _unit(text: str | None, otherwise: str) -> str:
    unit = _SHORT.get(text.lower().rstrip(".")) or unit_named(text) if text else otherwise
    return unit if unit and UNITS[unit].dimension == "time" else ""
