"""The grid of cells in CSV and other delimited text."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from georoute import report
from georoute.errors import InputError
from georoute.inputs.blocks import blocks_of
from georoute.inputs.grids import TITLE_ROWS, CellGrid, GridRow, Sought, heading_row
from georoute.inputs.limits import MAX_CELLS, MAX_ROWS, require_within
from georoute.inputs.rows import Block, Row

_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+")
_POINT_OF_THOUSANDS = re.compile(r"(?<!\d)[1-9]\d{0,2}\.\d{3}(?!\d)")


def text_blocks(text: str, label: str, sought: Sought, separator: str | None) -> list[Block]:
    """Return the tables in CSV or its like."""
    if stated := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    start = text[:200_000]
    separator = separator or max(",;\t| ", key=lambda mark: _merit(start, mark, sought))
    _require_small(text, separator, label)
    blocks = blocks_of(CellGrid(label, list(_lines(text, separator, label))), sought)
    # The readers of stops and fleets judge such points column by column.
    if sought.schema is None and separator != "," and _POINT_OF_THOUSANDS.search(text):
        _warn_of_points_among_commas([row for block in blocks for row in block.rows])
    return blocks


def _require_small(text: str, separator: str, label: str) -> None:
    rows, cells = max(text.count("\n"), text.count("\r")), text.count(separator)
    if rows > MAX_ROWS or cells > MAX_CELLS:
        # A spreadsheet may save all its empty rows and columns, and these do not count.
        rows = cells = 0
        for line in io.StringIO(text, newline=None):
            if line := line.rstrip(f'{separator}" \n'):
                rows, cells = rows + 1, cells + line.count(separator)
    require_within(label, rows - 1, MAX_ROWS, "rows")
    require_within(label, cells, MAX_CELLS, "cells")


def _warn_of_points_among_commas(rows: Sequence[Row]) -> None:
    def cells_like(form: re.Pattern[str]) -> Iterator[tuple[str, str]]:
        return ((r.where, cell) for r in rows for cell in r.cells.values() if form.fullmatch(cell))

    if any(cells_like(_DECIMAL_COMMA)):
        for where, cell in islice(cells_like(_POINT_OF_THOUSANDS), 1):
            report.warn(
                f"{where}: {cell} counts as {float(cell):g}, though the table has decimal commas. "
                f"If it means {cell.replace('.', '')}, remove such points."
            )


def _lines(text: str, separator: str, label: str) -> Iterator[GridRow]:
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
    number, tidied = 0, _unwrapped if '="' in text else str.strip
    try:
        for number, cells in enumerate(reader, 1):
            if any(cells) and any(cells := list(map(tidied, cells))):
                yield GridRow(number, cells)
    except csv.Error as error:
        raise InputError(
            f"{label}, row {number + 1} cannot be read ({error}). Check its quotation marks, "
            "or give --separator."
        ) from None


def _unwrapped(cell: str) -> str:
    """Exports write ="007" to keep Excel from dropping the zeros."""
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.find('"', 2) == len(cell) - 1 else cell


def _merit(text: str, separator: str, sought: Sought) -> tuple[float, ...]:
    """Rate a separator: by the known headings that it sets apart, then by rows of even length."""
    lines: list[GridRow] = []
    with suppress(InputError):
        lines.extend(islice(_lines(text, separator, ""), TITLE_ROWS))
    if not lines:
        return (-1,)
    # Spaces part the words of any heading, so they must set whole ones apart.
    guess = separator != " " and separator in text
    cells = lines[heading_row(lines, sought, guess=guess)].cells
    even = sum(len(other) == len(cells) for _, other in lines) if len(cells) > 1 else 0
    known = sought.known(cells, guess=guess)
    if separator == " " and (known < 2 or even < len(lines) - 1):
        return (-1,)
    return known, even, separator not in ", ", len(cells)
