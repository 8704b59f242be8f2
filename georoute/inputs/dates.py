"""Dates beside times of day, as people type them."""

import re
from collections.abc import Iterable
from datetime import date
from functools import cache

from georoute.inputs.vocabulary import concepts, phrases

_YEAR_FIRST = r"(?P<y>\d{4})[-/.年](?P<m>\d\d?)[-/.月](?P<d>\d\d?)(?!\d)[日t]?"
_YEAR_LAST = r"(?P<a>\d\d?)(?P<mark>[./-])(?P<b>\d\d?)(?P=mark)(?P<year>20\d\d\b|\d\d(?=,? \d))"
_NAMED = (
    r"(?:(?P<nd>\d\d?)(?:\.|st|nd|rd|th|er)?[ -](?:de )?(?P<nm>{0})\.?"
    r"|(?P<nm2>{0})\.? (?P<nd2>\d\d?)(?:st|nd|rd|th)?),?[ -](?:de )?(?P<ny>20\d\d)\b"
)


@cache
def date_pattern() -> re.Pattern[str]:
    """Return the pattern of a date in folded text."""
    months = "|".join(name for names in phrases("months").values() for name in names)
    return re.compile(f"{_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED.format(months)}")


def day_of(match: re.Match[str], *, is_day_first: bool) -> int:
    """Return the ordinal of a date that `date_pattern` matched. Raise ValueError if it is none."""
    if match["y"]:
        year, month, day = int(match["y"]), int(match["m"]), int(match["d"])
    elif match["year"]:
        year, month, day = 2000 + int(match["year"]) % 100, int(match["b"]), int(match["a"])
        if not is_day_first and match["mark"] != ".":
            month, day = day, month
    else:
        month = int(min(concepts("months", match["nm"] or match["nm2"]))) + 1
        year, day = int(match["ny"]), int(match["nd"] or match["nd2"])
    try:
        return date(year, month, day).toordinal()
    except ValueError:
        raise ValueError("has a date that is not in the calendar") from None


def puts_day_first(texts: Iterable[str], near: date | None) -> bool:
    """Whether 01/02 is 1 February. A plan is short, so the order that gives fewer days is right."""
    found = [match for text in texts for match in re.finditer(_YEAR_LAST, text)]

    def span(is_day_first: bool) -> float:
        days = [near.toordinal()] if near else []
        for match in filter(None, (date_pattern().match(m.string, m.start()) for m in found)):
            try:
                days.append(day_of(match, is_day_first=is_day_first))
            except ValueError:
                return float("inf")
        return max(days, default=0) - min(days, default=0)

    return span(True) <= span(False)
