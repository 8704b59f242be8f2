"""Rows of a table that hold no data: comments, units and totals. Each is skipped with a note."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from georoute import report
from georoute.inputs.headings import plain
from georoute.inputs.numbers import as_text, parse_number
from georoute.inputs.rows import Row

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "итого", "всего", "suma")
_UNIT = re.compile(r"[(\[]?(-|°|deg|degrees|grad|град\.?|k?m|kg|min|s|h|м|кг|мин|)[)\]]?", re.I)


def is_comment(cells: Sequence[Any], where: str) -> bool:
    """Whether a row is one cell that starts with "#". One such as "#12" is an id."""
    if not re.match(r"#(?!\d)", as_text(cells[0])) or any(map(as_text, cells[1:])):
        return False
    report.note(f"{where} is skipped as a comment.")
    return True


def without_trimmings(rows: list[Row]) -> list[Row]:
    """Return the rows without a first of units and a last of totals."""
    if len(rows) > 1 and all(_UNIT.fullmatch(as_text(v)) for v in rows[0].cells.values()):
        report.note(f"{rows[0].where} is skipped as a row of units.")
        rows = rows[1:]
    if len(rows) > 2 and _is_total(rows[-1], rows[:-1]):
        report.note(f"{rows[-1].where} is skipped as a total.")
        rows = rows[:-1]
    return rows


def _is_total(last: Row, rows: Sequence[Row]) -> bool:
    """A filling station may be called Total, so the numbers must add up too."""
    filled = [heading for heading, value in last.cells.items() if as_text(value)]
    if not filled or plain(as_text(last.cells[filled[0]])) not in _TOTALS:
        return False
    for heading in filled[1:]:
        value, column = _number(last.cells[heading]), (_number(r.cells[heading]) for r in rows)
        total = sum(number for number in column if not math.isnan(number))
        if value != len(rows) and not math.isclose(value, total, rel_tol=1e-3):
            return False
    return True


def _number(value: object) -> float:
    with suppress(ValueError):
        return parse_number(value)
    return math.nan
