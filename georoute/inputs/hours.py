"""The columns of a table that give a time window or a shift, and what they say."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from georoute import report
from georoute.inputs.columns import TableColumn, TableReader
from georoute.inputs.dates import puts_day_first
from georoute.inputs.headings import words_of
from georoute.inputs.meanings import FLEET, Trust, variant_of
from georoute.inputs.numbers import as_text
from georoute.inputs.structures import checked_windows, is_json, loaded
from georoute.inputs.times import HOUR
from georoute.inputs.windows import TimeWindow, WindowParser, of_spans, on_day, united

_Form = tuple[TableColumn | None, ...]
"""One column with both times, or one for each."""

_HOURS = ("window", "open", "close")
_BARE = re.compile(r"\d+")


def read_hours(table: TableReader, excused: Collection[int] = ()) -> list[TimeWindow | None]:
    """Take the columns of hours, and return each row's."""
    is_fleet = table.schema is FLEET
    both, start, end = ("shift", "shift_start", "shift_end") if is_fleet else _HOURS
    starts, ends = _times(table, start), _times(table, end)
    singles = {column.key for column in (*starts, *ends) if not column.sense.is_vague}
    forms: list[_Form] = [
        (column,)
        for column in table.options(both)
        if column.is_sure or (column.key not in singles and _holds_windows(table, column))
    ]
    forms += [(column, _partner(table, column, ends)) for column in starts]
    forms += [(_partner(table, column, starts), column) for column in ends]
    forms = [form for form in forms if _is_convincing(table, form)]
    windows: list[TimeWindow | None] = [None] * len(table.rows)
    if forms:
        forms.sort(key=lambda form: _preference(table, form))
        windows = _read(table, forms[0], excused)
        further = [] if is_fleet else _further(table, forms[0], forms)
        if more := [_read(table, form, excused) for form in further]:
            windows = [united(own) for own in zip(windows, *more, strict=True)]
        # Some rows may have `windows`, and others `open` and `close`.
        for form in [] if is_fleet else [form for form in forms if _is_standard(table, form)][:1]:
            further.append(form)
            pairs = zip(windows, _read(table, form, excused), strict=True)
            windows = [_narrowed(table, at, *pair) for at, pair in enumerate(pairs)]
        chosen = [column for form in (forms[0], *further) for column in form if column]
        _tell_of_days(table, chosen, [column for form in forms for column in form if column])
    return windows if is_fleet else _less_lunch(table, windows, excused)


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


def _further(table: TableReader, first: _Form, forms: list[_Form]) -> list[_Form]:
    """Return the forms that go on from the first, as `open2` and `close2` do from `open`."""

    def marks(form: _Form) -> tuple[object, ...]:
        title = next(column.title for column in form if column)
        days = [word.day for word in words_of(title) if word.day is not None]
        return variant_of(title), days, _is_delivery(form)

    found = {marks(first)[0]: first}
    for form in forms:
        is_free = all(column.key not in table.taken for column in form if column)
        if is_free and marks(form)[1:] == marks(first)[1:]:
            found.setdefault(marks(form)[0], form)
    return list(found.values())[1:]


def _is_standard(table: TableReader, form: _Form) -> bool:
    columns = [column for column in form if column]
    is_named = any(
        c and c.sense.trust == Trust.NAMED and c.meaning in _HOURS for c in table.taken.values()
    )
    return not (
        is_named or any(c.is_guess or variant_of(c.title) or c.key in table.taken for c in columns)
    )


def _narrowed(
    table: TableReader, at: int, one: TimeWindow | None, other: TimeWindow | None
) -> TimeWindow | None:
    """Return the times that lie in both windows of a row."""
    if not (one and other):
        return one or other
    day = one.day or other.day
    spans = [(max(a, c), min(b, d)) for a, b in one.spans for c, d in on_day(other, day).spans]
    if spans := [(opens, closes) for opens, closes in spans if opens <= closes]:
        return of_spans(spans, day)
    fault = f"{table.subject(at)} has the hours {one} and also {other}. Remove one of them."
    table.faults.setdefault(at, fault)
    return one


def _read(table: TableReader, form: _Form, excused: Collection[int]) -> list[TimeWindow | None]:
    columns = [table.take(_judged(table, column)) for column in form if column]
    parser = parser_for(table, columns)
    if len(form) == 2:
        return table.read(form, parser.between, "Write a time as 08:30 or 5 pm.", excused=excused)
    parser = replace(parser, takes_appointments=_takes_appointments(table, columns[0]))

    def parse(value: Any, doubts: list[str]) -> TimeWindow:
        window = checked_windows(loaded(value)) if is_json(value) else parser.window(value, doubts)
        if window.parts and table.schema is FLEET:
            doubts.append(f"has several shifts, and only {window.longest} is used. Give breaks")
            return window.longest
        return window

    return table.read(form, parse, "Write it as 08:00-16:00.", excused=excused)


def parser_for(table: TableReader, columns: Sequence[TableColumn]) -> WindowParser:
    """Return the parser for the times in some columns."""
    texts = {value for c in columns for value in table.values(c.key) if isinstance(value, str)}
    return WindowParser(puts_day_first(texts, table.on), table.on)


def _less_lunch(
    table: TableReader, windows: list[TimeWindow | None], excused: Collection[int]
) -> list[TimeWindow | None]:
    """Take the columns of a time at which a stop is shut, and cut it out of its hours."""
    ends = [_times(table, meaning)[:1] for meaning in ("lunch_start", "lunch_end")]
    forms: list[_Form] = [(ends[0][0], ends[1][0])] if all(ends) else []
    forms += [(column,) for column in table.options("lunch") if _holds_windows(table, column)]
    if not forms:
        return windows

    def cut(window: TimeWindow, lunch: TimeWindow) -> TimeWindow:
        for shuts, reopens in lunch.spans:
            before = [(a, min(b, shuts)) for a, b in window.spans if a < shuts]
            after = [(max(a, reopens), b) for a, b in window.spans if b > reopens]
            # An appointment within the lunch hour was made in spite of it.
            window = of_spans([*before, *after] or window.spans, window.day)
        return window

    return [
        cut(window or TimeWindow(), lunch) if lunch and None not in lunch[:2] else window
        for window, lunch in zip(windows, _read(table, forms[0], excused), strict=True)
    ]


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

    def parse(cell: Any) -> None:
        if not is_json(cell):
            _either_order(WindowParser.window, cell, [], takes_appointments=takes)

    return table.fits(column, parse)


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
    is_vague = all(column.sense.is_vague and column.is_guess for column in columns)
    is_off = any(map(table.is_off_day, columns))
    place = keys.index(columns[0].key)
    # The hours of a delivery lie within those of the shop.
    return -named, is_off, is_empty, trust, not _is_delivery(form), is_vague, not all(form), place


def _is_delivery(form: _Form) -> bool:
    words = [word.concepts for column in form if column for word in words_of(column.title)]
    return any(word & {"window", "appointment", "delivery"} for word in words)


def _tell_of_days(table: TableReader, chosen: list[TableColumn], all_: list[TableColumn]) -> None:
    """Warn where the columns of one day of the week say nothing of a row."""
    titles = " and ".join(repr(column.title) for column in chosen)
    if any(map(table.is_off_day, chosen)):
        report.warn(f"{table.label} has no hours for {table.on}, so {titles} count. Check --date.")
    variants = {variant_of(column.title) for column in chosen}
    others = {column.key for column in all_ if variant_of(column.title) not in variants}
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
