"""Values with parts, as Python or the JSON in a cell states them. Their times are seconds.

Each check takes what `rows.cell` gives, and raises ValueError with words that follow the value.
"""

import json
import math
import re
from collections.abc import Callable
from typing import Any, TypeVar

from georoute.inputs.columns import TableReader
from georoute.inputs.limits import LARGEST_AMOUNT, MAX_BREAKS, MAX_WINDOWS
from georoute.inputs.numbers import as_text
from georoute.inputs.times import DAY, parse_time
from georoute.inputs.units import whole
from georoute.inputs.windows import TimeWindow, of_spans
from georoute.model import Break

Value = TypeVar("Value")

LATEST_S = 10_000 * DAY

_JSON = re.compile(r"\{|\[\s*[\[{]")


def is_json(value: object) -> bool:
    return isinstance(value, str) and _JSON.match(value) is not None


def loaded(value: object) -> Any:
    try:
        return json.loads(as_text(value))
    except (ValueError, RecursionError):
        raise ValueError("is not JSON") from None


def read_structure(
    table: TableReader, meaning: str, check: Callable[[Any], Value]
) -> list[Value | None]:
    """Take a column of mappings, and return each row's."""

    def parse(value: Any, _: object = None) -> Value:
        if not is_json(value):
            raise ValueError("is no mapping")
        return check(loaded(value))

    return table.read([table.first(meaning, parse)], parse, "")


def checked_amounts(value: Any) -> dict[str, float]:
    if not (isinstance(value, dict) and all(map(_is_amount, value.values()))):
        raise ValueError('does not give an amount of 0 or more for each unit, as {"m3": 2} does')
    return {unit: whole(amount) for unit, amount in value.items()}


def checked_stays(value: Any) -> dict[str, tuple[float, float]]:
    if not (
        isinstance(value, dict)
        and all(_is_pair(pair) and all(map(_is_amount, pair)) for pair in value.values())
    ):
        raise ValueError(
            'does not give the set-up and service seconds for each type, as {"bike": [0, 120]} does'
        )
    return {type: (setup, service) for type, (setup, service) in value.items()}


def checked_windows(value: Any) -> TimeWindow:
    """Return the window of a list of (opens, closes), each in seconds or as "08:30"."""
    if not (isinstance(value, list) and value and all(map(_is_pair, value))):
        raise ValueError("is no list of (opens, closes)")
    if len(value) > MAX_WINDOWS:
        raise ValueError(f"is over the limit of {MAX_WINDOWS} windows")
    spans = [(_time(opens, 0), _time(closes, math.inf)) for opens, closes in value]
    if any(closes < opens for opens, closes in spans):
        raise ValueError("has a window that ends before it starts")
    return of_spans(spans)


def checked_breaks(value: Any) -> tuple[Break, ...]:
    """Return the breaks of a list of mappings with the fields of `Break`, in their own order."""
    items = value if isinstance(value, list) else [value]
    if len(items) > MAX_BREAKS:
        raise ValueError(f"is over the limit of {MAX_BREAKS} breaks")
    breaks = []
    for item in items:
        if not (isinstance(item, dict) and item.keys() <= vars(Break(0)).keys()):
            raise ValueError(
                "is no list of breaks, each with duration_s and perhaps windows, max_load and name"
            )
        if not _is_amount(item.get("duration_s")):
            raise ValueError("has a break without a duration_s of 0 or more")
        spans = checked_windows(item["windows"]).spans if item.get("windows") else ()
        windows = tuple((opens, min(closes, LATEST_S)) for opens, closes in spans)
        most = checked_amounts(item.get("max_load") or {})
        breaks.append(Break(whole(item["duration_s"]), windows, most, as_text(item.get("name"))))
    return tuple(breaks)


def _is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= LARGEST_AMOUNT


def _time(value: Any, blank: float) -> float:
    if value is None:
        return blank
    try:
        seconds = parse_time(value) if isinstance(value, str) else value
    except ValueError:
        seconds = -1
    if not _is_amount(seconds):
        raise ValueError(f"has the time {value!r:.40}, which is neither seconds nor as in 08:30")
    return whole(seconds)
