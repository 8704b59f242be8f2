"""The columns of a table that give a time window or a shift, and what they say."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import Any

from georoute import report
from georoute.inputs.columns import TableColumn, TableReader
from georoute.inputs.dates import puts_day_first
from georoute.inputs.headings import words_of
from georoute.inputs.meanings import FLEET, Trust, variant_of
from georoute.inputs.numbers import as_text
from georoute.inputs.times import DAY, HOUR
from georoute.inputs.windows import TimeWindow, WindowParser

_Form = tuple[TableColumn | None, ...]
"""One column with both times, or one for each."""

_BARE = re.compile(r"\d+")


def read_hours(table: TableReader, excused: Collection[int] = ()) -> list[TimeWindow | None]:
    """Take the columns of hours, and return each row's. Two sets of them are never mixed."""
    is_fleet = table.schema is FLEET
    both, start, end = (
        ("shift", "shift_start", "shift_end") if is_fleet else ("window", "open", "close")
    )
    starts, ends = _times(table, start), _times(table, end)
    singles = {column.key for column in (*starts, *ends) if not column.sense.is_vague}
    forms: list[_Form] = [
        (column,)
        for column in table.options(both)
        if not column.is_guess or (column.key not in singles and _holds_windows(table, column))
    ]
    forms += [(column, _partner(table, column, ends)) for column in starts]
    forms += [(_partner(table, column, starts), column) for column in ends]
    forms = [form for form in forms if _is_convincing(table, form)]
    if not forms:
        return [None] * len(table.rows)
    form = min(forms, key=lambda form: _preference(table, form))
    columns = [table.take(_judged(table, column)) for column in form if column]
    _tell_of_days(table, columns, [column for other in forms for column in other if column])
    texts = {value for c in columns for value in table.values(c.key) if isinstance(value, str)}
    parser = WindowParser(puts_day_first(texts, table.on), table.on)
    if len(form) == 1:
        parser = replace(parser, takes_appointments=_takes_appointments(table, columns[0]))
        return table.read(form, parser.window, "Write it as 08:00-16:00.", excused=excused)
    return table.read(form, parser.between, "Write a time as 08:30 or 5 pm.", excused=excused)


def on_one_clock(
    windows: list[TimeWindow | None], on: date | None, label: str
) -> list[TimeWindow | None]:
    """Return the windows with all dated times counted from one midnight."""
    days = {window.day for window in windows if window and window.day}
    if not days:
        return windows
    first = on.toordinal() if on else min(days)
    if days != {first}:
        report.warn(
            f"{label} has times on {len(days | {first})} dates. They count from the midnight that "
            f"begins {date.fromordinal(first)}, so a route may span days. "
            "To plan one day, keep only its rows."
        )
    return [window and on_day(window, first) for window in windows]


def on_day(window: TimeWindow, day: int) -> TimeWindow:
    """Return a dated window as counted from another day's midnight. None lies before that."""
    if window.day in (None, day):
        return window
    shift = ((window.day or day) - day) * DAY
    opens, closes = (None if time is None else max(time + shift, 0) for time in window[:2])
    return TimeWindow(opens, closes, day)


def _times(table: TableReader, meaning: str) -> list[TableColumn]:
    def is_time(value: Any) -> None:
        _either_order(WindowParser.moment, value)

    def are_no_counts(column: TableColumn) -> bool:
        """Bare numbers may be flags, or minutes of which a few look like 0830."""
        cells = [as_text(value) for value in table.sample(column)]
        if not all(map(_BARE.fullmatch, cells)):
            return True
        try:
            times = [WindowParser().moment(cell).seconds for cell in cells]
        except ValueError:
            return False
        return max(times) > HOUR and not any(time % (5 * 60) for time in times)

    return [c for c in table.options(meaning, is_time) if not c.is_guess or are_no_counts(c)]


def _either_order(method: Any, *arguments: Any, **options: Any) -> None:
    try:
        method(WindowParser(True, **options), *arguments)
    except ValueError:
        method(WindowParser(False, **options), *arguments)


def _holds_windows(table: TableReader, column: TableColumn) -> bool:
    takes = _takes_appointments(table, column)
    return table.fits(
        column, lambda cell: _either_order(WindowParser.window, cell, [], takes_appointments=takes)
    )


def _takes_appointments(table: TableReader, column: TableColumn) -> bool:
    words = words_of(column.title)
    is_clear = any(word.concepts & {"window", "appointment"} for word in words)
    has_clock = any(":" in as_text(value) for value in table.sample(column))
    return table.schema is not FLEET and has_clock and (is_clear or not column.is_guess)


def _partner(
    table: TableReader, column: TableColumn, others: list[TableColumn]
) -> TableColumn | None:
    """Return the column for the other end: of the same day or number, and the nearest."""
    keys = list(table.titles)
    is_start = column.meaning in ("open", "shift_start")

    def distance(other: TableColumn) -> tuple[bool, bool, int]:
        steps = keys.index(other.key) - keys.index(column.key)
        return other.is_guess and not column.is_guess, (steps > 0) != is_start, abs(steps)

    alike = [
        other
        for other in others
        if other.sense.trust == Trust.NAMED or variant_of(other.title) == variant_of(column.title)
    ]
    return min((other for other in alike if other.key != column.key), key=distance, default=None)


def _is_bare(table: TableReader, column: TableColumn) -> bool:
    cells = map(as_text, table.sample(column))
    return column.sense.is_vague and column.is_guess and all(map(_BARE.fullmatch, cells))


def _is_convincing(table: TableReader, form: _Form) -> bool:
    """A lone column of small numbers under "From" or "End" may be anything."""
    lone = [] if all(form) else [column for column in form if column]
    return not any(_is_bare(table, column) or _may_be_minutes(table, column) for column in lone)


def _may_be_minutes(table: TableReader, column: TableColumn) -> bool:
    """540 may be 05:40, or minutes after midnight."""
    cells = map(as_text, table.sample(column))
    return column.is_guess and any(re.fullmatch(r"[1-9]\d\d", cell) for cell in cells)


def _judged(table: TableReader, column: TableColumn) -> TableColumn:
    if _is_bare(table, column) or _may_be_minutes(table, column):
        return column._replace(sense=column.sense._replace(trust=Trust.DOUBTFUL))
    return column


def _preference(table: TableReader, form: _Form) -> tuple[object, ...]:
    columns, keys = [column for column in form if column], list(table.titles)
    named = sum(column.sense.trust == Trust.NAMED for column in columns)
    is_empty = not any(table.sample(column) for column in columns)
    trust = min(column.sense.trust for column in columns)
    # The hours of a delivery lie within those of the shop.
    words = [word.concepts for column in columns for word in words_of(column.title)]
    is_delivery = any(word & {"window", "appointment", "delivery"} for word in words)
    is_vague = all(column.sense.is_vague for column in columns)
    is_off = any(map(table.is_off_day, columns))
    place = keys.index(columns[0].key)
    return -named, is_off, is_empty, trust, not is_delivery, is_vague, not all(form), place


def _tell_of_days(table: TableReader, chosen: list[TableColumn], all_: list[TableColumn]) -> None:
    """Warn where the columns of one day of the week say nothing of a row."""
    titles = " and ".join(repr(column.title) for column in chosen)
    if any(map(table.is_off_day, chosen)):
        report.warn(f"{table.label} has no hours for {table.on}, so {titles} count. Check --date.")
    others = {c.key for c in all_ if variant_of(c.title) != variant_of(chosen[0].title)}
    if not others:
        return
    own, other = (
        [any(v is not None for v in row) for row in zip(*map(table.values, keys), strict=True)]
        for keys in ([column.key for column in chosen], others)
    )
    if rows := [at for at, has in enumerate(other) if has and not own[at]]:
        more = f" So for {len(rows) - 1:,} more of the rows." if len(rows) > 1 else ""
        report.warn(
            f"{table.subject(rows[0])} has hours in other columns, but none under {titles}. "
            f"It counts as free at any time.{more}"
        )
