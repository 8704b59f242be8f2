"""Rows from xlsx, xls and ods."""

import io
import re
import zipfile
from collections.abc import Collection
from datetime import timedelta
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.files import choose
from georoute.inputs.limits import MOST_CELLS, MOST_ROWS, require_within
from georoute.inputs.rows import Row, cell
from georoute.inputs.tables import grid_rows, heading_count

_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')


def require_compact(archive: zipfile.ZipFile, label: str) -> None:
    """Refuse an xlsx with a value far out: the reader would fill memory with the gap."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            height, last = 0, (0, b"")
            for match in _FILLED_CELL.finditer(archive.read(name)):
                height, last = max(height, int(match[2])), max(last, (len(match[1]), match[1]))
            width = sum((code - 64) * 26**place for place, code in enumerate(last[1][::-1]))
            require_within(label, height * width, MOST_CELLS, "cells", "Delete any stray cells.")


def unindented(archive: zipfile.ZipFile) -> bytes:
    """Return an ods without line breaks between tags. QGIS writes them, and the reader stops."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
        for name in ("mimetype", "META-INF/manifest.xml", "content.xml"):
            if name in archive.namelist():
                copy.writestr(name, re.sub(rb">\r?\n\s*<", b"><", archive.read(name)))
    return data.getvalue()


def workbook_rows(data: bytes, label: str, words: Collection[str], sheet: str | None) -> list[Row]:
    """Return the rows of the sheet that is named, or else of the one with known headings."""
    grids = _grids(data, label, sheet)
    known = {name: heading_count(enumerate(grid), words) for name, grid in grids.items()}
    likely = [name for name in grids if known[name] >= min(max(known.values()), 2)]
    name = choose(list(grids), likely, sheet, label, "sheet")
    if len(grids) > 1:
        if sheet is None:
            report.note(f"{label}: reading the sheet {name!r}. --sheet chooses another.")
        label = f"{label}, sheet {name}"
    require_within(label, len(grids[name]) - 1, MOST_ROWS, "rows")
    lines = ([_value(value) for value in values] for values in grids[name])
    return grid_rows(enumerate(lines, 1), label, words)


def _grids(data: bytes, label: str, wanted: str | None) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible or sheet.name == wanted
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the reader is no Exception.
        raise InputError(
            f"{label} is damaged or has a password ({error}). Save it again, or as CSV."
        ) from None
    return {name: grid for name, grid in grids.items() if grid or name == wanted}


def _value(value: Any) -> Any:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value.strip() if isinstance(value, str) else cell(value)
