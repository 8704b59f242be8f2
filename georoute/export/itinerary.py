"""itinerary.csv: a row for each visit."""

from __future__ import annotations

import csv
import io
import re
from typing import TYPE_CHECKING, Any

from georoute.export.tables import VISIT_COLUMNS, visit_rows

if TYPE_CHECKING:
    from georoute.plans import Plan

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NEGATIVE_NUMBER = re.compile(r"-\d+([.,]\d+)?")


def itinerary(plan: Plan) -> bytes:
    rows = visit_rows(plan)
    sheet = io.StringIO()
    writer = csv.writer(sheet)
    writer.writerow(map(_inert, rows[0] if rows else VISIT_COLUMNS))
    writer.writerows(map(_inert, row.values()) for row in rows)
    text = sheet.getvalue()
    # Without the byte order mark, Excel reads the file in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _inert(cell: Any) -> Any:
    """Return a cell that no spreadsheet runs as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell
