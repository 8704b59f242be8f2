"""Times of day, as people type them."""

import re

from georoute.inputs.numbers import as_text

HOUR = 3600
DAY = 24 * HOUR

_WORDS = {"noon": "12:00", "midday": "12:00", "midnight": "24:00"}
# Spreadsheets keep a bare time on their first day.
_NO_DATE = re.compile(r"^(1899-12-3[01]|1900-01-01|1904-01-01)[t ]")
_TIME = re.compile(
    r"(?:(?P<h>\d{1,4})[:.,h] ?(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?"
    r"|(?P<hh>\d{1,2})(?P<mm>[0-5]\d)?(?:\.0)?)"
    r" ?(?:(?P<half>[ap])\.?(?:m\.?)?|h|hrs|uhr|ч)?",
    re.ASCII,
)


def parse_time(value: object) -> float:
    """Return seconds after midnight. Hours from 24 on are on the following days.

    It takes 8, 8:30, 08:30:15, 8.30, 8h30, 0830, 8:30 pm, and a spreadsheet's fraction of a day.
    Anything else raises ValueError.
    """
    if isinstance(value, float) and 0 < value < 1:
        return round(value * DAY)
    text = value.isoformat() if hasattr(value, "isoformat") else as_text(value)
    text = _NO_DATE.sub("", " ".join(text.lower().split()))
    if re.fullmatch(r"0[.,]\d{3,}", text, re.ASCII):
        return round(float(text.replace(",", ".")) * DAY)
    match = _TIME.fullmatch(_WORDS.get(text, text))
    if not match:
        raise ValueError(text)
    hours, minutes = int(match["h"] or match["hh"]), int(match["m"] or match["mm"] or 0)
    if (match["half"] and not 1 <= hours <= 12) or (hours > 24 and ":" not in text):
        raise ValueError(text)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] == "p")
    return hours * HOUR + minutes * 60 + float(match["s"] or 0)


def time_text(seconds: float) -> str:
    """Return a time as `parse_time` reads it: "08:30", or "08:30:15"."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
