"""Drivers' breaks: from a fleet's columns or an option."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from georoute.inputs.columns import TableColumn, TableReader
from georoute.inputs.durations import parse_duration
from georoute.inputs.limits import MAX_BREAKS
from georoute.inputs.meanings import variant_of
from georoute.inputs.numbers import as_text
from georoute.inputs.structures import checked_breaks, is_json, loaded
from georoute.inputs.times import DAY, HOUR
from georoute.inputs.units import whole
from georoute.inputs.windows import TimeWindow, WindowParser
from georoute.model import Agent, Break

REMEDY = 'Write it as "30 min 12:00-14:00": its length, and when it may begin.'

_LONGEST_S = 16 * HOUR
_NIGHT_S = 12 * HOUR
_LONGEST_TEXT = 100
_GAP = re.compile(r"\s*[@,(]\s*|\s+|(?<=分钟)")
_NEXT = re.compile(r"[;\n；]|(?:,| and| \+) (?=\d+ ?(?:min|мин))", re.IGNORECASE)
_CLOCK = re.compile(r"\d[:.]\d\d|\dh\d\d|\d ?[ap]m", re.IGNORECASE)
_PARSER = WindowParser(takes_appointments=True)


def parse_breaks(value: object, doubts: list[str] | None = None) -> tuple[Break, ...]:
    """Return the breaks in "30 min 12:00-14:00; 15 min 16:00-17:00", or raise ValueError."""
    if is_json(value):
        return checked_breaks(loaded(value))
    texts = [text.strip() for text in _NEXT.split(as_text(value)) if text.strip()]
    if len(texts) > MAX_BREAKS:
        raise ValueError(f"is over the limit of {MAX_BREAKS} breaks")
    breaks = [_break(text, [] if doubts is None else doubts) for text in texts]
    return tuple(each for each in breaks if each.duration_s)


def _break(text: str, doubts: list[str]) -> Break:
    """Try each gap as the one between the length and the window, either of which may be first."""
    if len(text) > _LONGEST_TEXT:
        raise ValueError("is too long")
    halves = [(text[: gap.start()], text[gap.end() :].rstrip(")")) for gap in _GAP.finditer(text)]
    for length, when in [(text, ""), *halves[::-1], *(half[::-1] for half in halves), ("", text)]:
        guesses: list[str] = []
        try:
            found = _of(
                _length(length) if length else None, _window(when, guesses) if when else None
            )
        except ValueError:
            continue
        doubts += [guess for guess in guesses if "is one time" not in guess]
        return found
    raise ValueError("is not a break with a length or a time of day")


def _length(value: Any, unit: str = "min") -> float:
    ranges: list[str] = []
    seconds = parse_duration(value, unit, ranges)
    is_clock = ":" in as_text(value) and seconds > 3 * HOUR
    if ranges or is_clock or seconds > _LONGEST_S:
        raise ValueError("is not the length of a break")
    return whole(seconds)


def _window(text: str, doubts: list[str]) -> TimeWindow:
    window = _PARSER.window(text, doubts)
    # "After 4 h" counts hours of work, which no break does.
    is_span = None not in window[:2] and window.opens != window.closes
    if not (is_span or _CLOCK.search(text)):
        raise ValueError("is not a time of day")
    return window


def _of(length: float | None, window: TimeWindow | None) -> Break:
    """A window with no length, or one that is just as long, is the break itself."""
    if window is None or window[:2] == (None, None):
        if length is None:
            raise ValueError("has no length")
        return Break(length)
    opens, closes = window.spans[0]
    if length in (None, closes - opens) and not window.parts:
        if None in window[:2] or opens == closes:
            raise ValueError("has no length")
        return Break(whole(closes - opens), ((opens, opens),))
    if length is None:
        raise ValueError("has no length")
    return Break(
        length, tuple((a, (a // DAY + 2) * DAY if b == math.inf else b) for a, b in window.spans)
    )


def read_breaks(table: TableReader) -> list[tuple[Break, ...] | None]:
    """Take the columns of breaks, and return each row's. `break2_min` begins a second one."""
    moment = WindowParser().moment
    lengths, starts, ends = (
        {variant_of(column.title): column for column in reversed(table.options(meaning, parse))}
        for meaning, parse in (("break_min", _length), ("break_from", moment), ("break_to", moment))
    )
    apart = {column.key for own in (lengths, starts, ends) for column in own.values()}
    found = []
    for column in table.options("breaks", parse_breaks):
        if column.key in apart:
            continue
        # Beside a column of lengths, it holds their windows.
        if (
            (variant := variant_of(column.title)) in lengths
            and variant not in starts | ends
            and column.is_guess
        ):
            starts[variant] = column
        elif not _are_counts(table, column):
            found.append(table.read([table.take(column)], parse_breaks, REMEDY))
    for variant in lengths | starts | ends:
        columns = [
            table.take(own[variant]) if variant in own else None for own in (lengths, starts, ends)
        ]
        parse = partial(_in_cells, columns[0].sense.unit if columns[0] else "")
        found.append(table.read(columns, parse, "Give its minutes, and when it may begin."))
    return [
        None if set(own) == {None} else in_order(each for some in own for each in some or ())
        for own in zip(*found, strict=True)
    ] or [None] * len(table.rows)


def _are_counts(table: TableReader, column: TableColumn) -> bool:
    """A 2 under "breaks" is how many there are, and not their minutes."""
    return not column.is_sure and set(map(as_text, table.sample(column))) <= set("1234")


def _in_cells(unit: str, length: Any, start: Any, end: Any, doubts: list[str]) -> tuple[Break, ...]:
    seconds = None if length is None else _length(length, unit or "min")
    return () if seconds == 0 else (_of(seconds, _PARSER.between(start, end, doubts)),)


def in_order(breaks: Iterable[Break]) -> tuple[Break, ...]:
    """Return breaks as they are listed if they can be taken so, and otherwise by their times."""
    breaks = list(breaks)
    if _end_of(breaks, 0) == math.inf:
        breaks.sort(key=lambda each: each.windows[-1][1] if each.windows else math.inf)
    return tuple(breaks)


def _end_of(breaks: Sequence[Break], now: float) -> float:
    """Return the earliest time at which the breaks are over."""
    for each in breaks:
        starts = (
            max(now, opens) for opens, closes in each.windows or [(now, now)] if now <= closes
        )
        now = min(starts, default=math.inf) + each.duration_s
    return now


def on_the_day_of_the_shift(agent: Agent, start_s: float | None) -> Agent:
    """A break at 02:00 in a night shift lies after midnight, and in a dated shift on its date."""
    start = (start_s if agent.shift_start is None else agent.shift_start) or 0

    def moved(each: Break) -> Break:
        for days in (0, start // DAY, start // DAY + 1):
            own = replace(
                each, windows=tuple((a + days * DAY, b + days * DAY) for a, b in each.windows)
            )
            # With no end to a shift, the next noon is still no part of it.
            if _end_of([own], start) <= (agent.shift_end or start + _NIGHT_S):
                return own
        return each

    return replace(agent, breaks=in_order(map(moved, agent.breaks))) if agent.breaks else agent
