"""Rows from a grid of cells, wherever its headings are, and the grid in delimited text."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.headings import plain
from georoute.inputs.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, require_within
from georoute.inputs.numbers import as_text
from georoute.inputs.rows import Row
from georoute.inputs.trimmings import is_comment, without_trimmings

Line = tuple[int, Sequence[Any]]
"""A row's number, as a spreadsheet shows it, and its cells."""

_TITLE_ROWS = 50
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+")
_POINT_OF_THOUSANDS = re.compile(r"(?<!\d)[1-9]\d{0,2}\.\d{3}(?!\d)")


def text_rows(text: str, label: str, words: Collection[str], separator: str | None) -> list[Row]:
    """Return the rows of CSV or its like. `words` are the headings to look for, made plain."""
    breaks = max(text.count("\n"), text.count("\r"))
    require_within(label, breaks - 1, MOST_ROWS, "rows")
    if stated := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    start = text[:200_000]
    separator = separator or max(",;\t| ", key=lambda mark: _merit(start, mark, words))
    require_within(label, text.count(separator), MOST_CELLS, "cells")
    rows = grid_rows(_lines(text, separator, label), label, words)
    if separator != "," and _POINT_OF_THOUSANDS.search(text):
        _warn_of_points_among_commas(rows)
    return rows


def _warn_of_points_among_commas(rows: Sequence[Row]) -> None:
    def cells_like(form: re.Pattern[str]) -> Iterator[tuple[str, str]]:
        return ((r.where, cell) for r in rows for cell in r.cells.values() if form.fullmatch(cell))

    if any(cells_like(_DECIMAL_COMMA)):
        for where, cell in islice(cells_like(_POINT_OF_THOUSANDS), 1):
            report.warn(
                f"{where}: {cell} counts as {float(cell):g}, though the table has decimal commas. "
                f"If it means {cell.replace('.', '')}, remove such points."
            )


def _lines(text: str, separator: str, label: str) -> Iterator[Line]:
    # Spaces after a closing quote are harmless, but a strict reader stops at them.
    if separator != " ":
        text = re.sub(
            rf'(?<=[^"{re.escape(separator)}\s]") +(?={re.escape(separator)}|\r|$)',
            "",
            text,
            flags=re.M,
        )
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield number, [_unwrapped(cell.strip()) for cell in cells]
    except csv.Error as error:
        raise InputError(
            f"{label}, row {number + 1} cannot be read ({error}). Check its quotation marks, "
            "or give --separator."
        ) from None


def _unwrapped(cell: str) -> str:
    """Exports write ="007" to keep Excel from dropping the zeros."""
    return cell[2:-1] if cell.startswith('="') and cell.find('"', 2) == len(cell) - 1 else cell


def _merit(text: str, separator: str, words: Collection[str]) -> tuple[float, ...]:
    """Rate a separator: by the known headings that it sets apart, then by rows of even length."""
    lines: list[Line] = []
    with suppress(InputError):
        lines.extend(islice(_filled(_lines(text, separator, "")), _TITLE_ROWS))
    if not lines:
        return (-1,)
    cells = lines[_heading_row(lines, words)][1]
    even = sum(len(other) == len(cells) for _, other in lines) if len(cells) > 1 else 0
    known = _known(cells, words)
    if separator == " " and (known < 2 or even < len(lines) - 1):
        return (-1,)
    return known, even, separator not in ", ", len(cells)


def heading_count(lines: Iterable[Line], words: Collection[str]) -> int:
    """Return how many known headings a grid has."""
    start = islice(_filled(lines), _TITLE_ROWS)
    return max((_known(cells, words) for _, cells in start), default=0)


def grid_rows(lines: Iterable[Line], label: str, words: Collection[str]) -> list[Row]:
    """Return the rows under the headings. A table without headings gets "1", "2" and so on."""
    filled = _filled(lines)
    start = list(islice(filled, _TITLE_ROWS))
    if not start:
        return []
    at = _heading_row(start, words)
    top = start[at][1]
    require_within(label, len(top), MOST_COLUMNS, "columns")
    if not _known(top, words) and any(re.search(r"\d[.,]\d", as_text(cell)) for cell in top):
        top, at = range(1, len(top) + 1), at - 1
    headings, rows = distinct(top), []
    for number, cells in chain(start[at + 1 :], filled):
        where = f"{label}, row {number}"
        if cells == top or (len(top) > 1 and is_comment(cells, where)):
            continue
        if any(map(as_text, cells[len(headings) :])):
            raise InputError(
                f"{where} has more cells than headings. Put quotation marks round a cell that "
                "holds the separator, such as a decimal comma, or give --separator."
            )
        padded = zip(headings, chain(cells, [""] * len(headings)), strict=False)
        rows.append(Row(where, {heading: cell for heading, cell in padded if heading}))
        require_within(label, len(rows) * len(headings), MOST_CELLS, "cells")
    return without_trimmings(rows)


def distinct(cells: Iterable[object]) -> list[str]:
    """Return headings as text, with a number after each that repeats another."""
    headings: dict[str | int, str] = {}
    for place, cell in enumerate(cells):
        heading = " ".join(as_text(cell).split())
        while heading in headings:
            heading = f"{heading} ({place + 1})"
        headings[heading or place] = heading
    return list(headings.values())


def _filled(lines: Iterable[Line]) -> Iterator[Line]:
    return (line for line in lines if any(map(as_text, line[1])))


def _known(cells: Sequence[Any], words: Collection[str]) -> int:
    return len({plain(as_text(cell)) for cell in cells[:MOST_COLUMNS]}.intersection(words))


def _heading_row(lines: Sequence[Line], words: Collection[str]) -> int:
    """The first row with the most known headings; failing any, the first that is not a title."""
    known = [_known(cells, words) for _, cells in lines]
    widths = [sum(bool(as_text(cell)) for cell in cells) for _, cells in lines]
    first = next(at for at, width in enumerate(widths) if 2 * width > max(widths))
    # One known word further down is more likely a stop called "North" than a heading.
    return known.index(max(known)) if max(known) > 1 or any(known[:first]) else first
