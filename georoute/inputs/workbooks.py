"""The tables in xlsx, xls and ods."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.blocks import blocks_of, kinds_in, tell_of_vehicles
from georoute.inputs.files import choose
from georoute.inputs.grids import (
    TITLE_ROWS,
    CellGrid,
    GridRow,
    Sought,
    filled,
    has_number,
    meanings_in,
)
from georoute.inputs.limits import MAX_CELLS, MAX_ROWS, require_within
from georoute.inputs.meanings import FLEET, STOPS
from georoute.inputs.reading import Reading
from georoute.inputs.rows import Block, cell
from georoute.inputs.sheet_marks import NO_RESULT, Marks, cell_name, column_index, marks_of

_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')
_SHARED_TEXT = re.compile(rb"<si\b[^>]*?(?:/>|>(.*?)</si>)", re.DOTALL)
_BLANK_CELL = re.compile(rb"<c [^<>/]*>(?:\s|<is/?>|</is>|<t\b[^<>]*>|</t>|<v ?/>|<v></v>)*</c>")
_SHARED_CELL = re.compile(rb'<c [^<>/]*t="s"[^<>/]*><v>(\d{1,9})</v></c>')
# A time of 24 hours or more comes as a date just after the one from which a spreadsheet counts.
_FIRST_DAYS = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
_MAX_LISTED = 8


def compact(data: bytes, archive: zipfile.ZipFile, label: str) -> bytes:
    """Return an xlsx whose cells lie close together: the reader would fill memory with a gap."""
    sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
    if all(_extent(archive.read(name)) <= MAX_CELLS for name in sheets):
        return data
    shared = "xl/sharedStrings.xml"
    texts = _SHARED_TEXT.findall(archive.read(shared)) if shared in archive.namelist() else []
    blank = {at for at, text in enumerate(texts) if not re.sub(rb"<[^<>]*>", b"", text).strip()}
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            content = archive.read(name)
            if name in sheets:
                content = _SHARED_CELL.sub(lambda m: b"" if int(m[1]) in blank else m[0], content)
                content = _BLANK_CELL.sub(b"", content)
                require_within(label, _extent(content), MAX_CELLS, "cells", "Delete stray cells.")
            copy.writestr(name, content)
    return packed.getvalue()


def _extent(sheet: bytes) -> int:
    found = _FILLED_CELL.findall(sheet)
    columns = (column_index(letters.decode()) + 1 for letters in {letters for letters, _ in found})
    return max(columns, default=0) * max((int(row) for _, row in found), default=0)


def unindented(archive: zipfile.ZipFile) -> bytes:
    """Return an ods without line breaks between tags. QGIS writes them, and the reader stops."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
        for name in ("mimetype", "META-INF/manifest.xml", "content.xml"):
            if name in archive.namelist():
                copy.writestr(name, re.sub(rb">\r?\n\s*<", b"><", archive.read(name)))
    return data.getvalue()


def workbook_blocks(data: bytes, label: str, sought: Sought, reading: Reading) -> list[Block]:
    """Return the tables of the sheet that is named, or else of the one with what is sought."""
    with _intact(label):
        sheets = _sheets(data, reading.sheet)
    likely = _likely(sheets, label, sought) if len(sheets) > 1 else []
    insist = not reading.is_secondary
    name = choose(list(sheets), likely, reading.sheet, label, "sheet", insist=insist)
    if len(sheets) > 1:
        if reading.sheet is None:
            other = "#NAME after the file's name" if sought.schema is FLEET else "--sheet"
            report.note(f"{label}: reading the sheet {name!r}. {other} chooses another.")
        label = f"{label}, sheet {name}"
    require_within(label, len(sheets[name]) - 1, MAX_ROWS, "rows")
    try:
        marks = marks_of(data, name)
    except MemoryError:
        raise
    except Exception as error:  # The values were read, so the rest is no reason to refuse.
        report.warn(f"{label} could not be searched for errors, merges and hidden rows ({error}).")
        marks = Marks()
    faults = _faults(sheets[name], marks, label)
    lines = [line for line in sheets[name] if line.number not in faults or filled(line.cells)]
    _show_links(lines, marks)
    copies = _spread(lines, marks, faults)
    lines = _shown(lines, marks, label, reading.skip_hidden)
    return blocks_of(CellGrid(label, lines, faults, copies), sought)


@contextmanager
def _intact(label: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in the reader is no Exception.
        raise InputError(
            f"{label} is damaged or has a password ({error}). Save it again, or as CSV."
        ) from None


def _sheets(data: bytes, wanted: str | None) -> dict[str, list[GridRow]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for sheet in book.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible or sheet.name == wanted:
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            lines = (GridRow(number, list(map(_value, row))) for number, row in enumerate(rows, 1))
            sheets[sheet.name] = [line for line in lines if line.cells.count("") < len(line.cells)]
    return {name: lines for name, lines in sheets.items() if lines or name == wanted}


def _likely(sheets: dict[str, list[GridRow]], label: str, sought: Sought) -> list[str]:
    kinds = {}
    for name, lines in sheets.items():
        with suppress(InputError):
            kinds[name] = kinds_in(CellGrid(label, lines), sought)
    likely = [name for name in kinds if (sought.schema or STOPS) in kinds[name]]
    for name in kinds:
        if likely and FLEET in kinds[name] and name not in likely:
            tell_of_vehicles(f"{label}, sheet {name}", sought)
    free = [name for name in sheets if STOPS not in kinds.get(name, ())]

    def richest(names: list[str], *, guess: bool) -> tuple[int, list[str]]:
        tops = ([cells for _, cells in sheets[name][:TITLE_ROWS]] for name in names)
        known = [
            max((sought.known(cells, guess=guess) for cells in top), default=0) for top in tops
        ]
        most = max(known, default=0)
        return most, [name for name, n in zip(names, known, strict=True) if n >= min(most, 2)]

    # A sheet with the manual's own headings comes before one whose meaning is guessed.
    most, standard = richest(free if sought.schema is FLEET else likely or free, guess=False)
    if most > 1:
        return [name for name in standard if name in likely] or standard
    guessed = richest(likely or free or list(sheets), guess=True)[1]
    return standard if most and len(guessed) > 1 else guessed


def _shown(lines: list[GridRow], marks: Marks, label: str, skip_hidden: bool) -> list[GridRow]:
    last = lines[-1].number if lines else 0
    numbers = {row + 1 for rows in marks.hidden for row in range(rows.start, min(rows.stop, last))}
    hidden = [number for number, _ in lines if number in numbers]
    if hidden and skip_hidden:
        report.note(f"{label}: hidden or filtered rows are left out ({_listed(hidden)}).")
    elif hidden:
        report.warn(
            f"{label} has hidden or filtered rows ({_listed(hidden)}), and they are read too. "
            "--skip-hidden leaves them out."
        )
    return [line for line in lines if not (skip_hidden and line.number in numbers)]


def _faults(lines: Sequence[GridRow], marks: Marks, label: str) -> dict[int, dict[int, str]]:
    faults: dict[int, dict[int, str]] = defaultdict(dict)
    cells = dict(lines) if marks.faults else {}
    for (row, column), content in marks.faults.items():
        faults[row + 1][column] = f"cell {cell_name(row, column)} holds {content}"
        if content == NO_RESULT and column < len(own := cells.get(row + 1, [])):
            own[column] = ""
    if lost := sorted(number for number in faults if not filled(cells.get(number, []))):
        report.warn(
            f"{label} has rows with nothing but errors or formulas without results "
            f"({_listed(lost)}). They are left out. If they are data, calculate and save again."
        )
    return dict(faults)


def _show_links(lines: Sequence[GridRow], marks: Marks) -> None:
    """Under a heading such as "Map", a cell that says "open" stands for the link behind it."""
    cells = dict(lines) if marks.links else {}
    tops = [line for line in lines[:TITLE_ROWS] if cells and not has_number(line.cells)]
    headed = {
        column
        for number, texts in tops
        for column, text in enumerate(texts)
        if (number - 1, column) not in marks.links and "latlon" in meanings_in([text], STOPS)
    }
    for (row, column), link in marks.links.items():
        own = cells.get(row + 1, [])
        if column in headed and column < len(own) and not re.search(r"\d[.,]\d", str(own[column])):
            own[column] = link


def _spread(
    lines: Sequence[GridRow], marks: Marks, faults: dict[int, dict[int, str]]
) -> dict[int, set[int]]:
    """Give each merged cell its range's value, in the rows that have something of their own."""
    cells, copies = dict(lines) if marks.merges else {}, defaultdict(set)
    for rows, columns in marks.merges:
        first = cells.get(rows[0] + 1, [])
        if columns[0] >= len(first) or (filled(first) == [columns[0]] and len(rows) == 1):
            continue  # A title stays one cell.
        fault = faults.get(rows[0] + 1, {}).get(columns[0])
        for number in range(rows[0] + 1, min(rows.stop, lines[-1].number) + 1):
            for column in columns[: len(first) - columns[0]] if number in cells else ():
                if (number - 1, column) != (rows[0], columns[0]):
                    cells[number][column] = first[columns[0]]
                    copies[number].add(column)
                    if fault:
                        faults.setdefault(number, {})[column] = fault
    return dict(copies)


def _listed(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - _MAX_LISTED:,} more" if len(numbers) > _MAX_LISTED else ""
    return ", ".join(map(str, numbers[:_MAX_LISTED])) + more


def _value(value: Any) -> Any:
    if type(value) is str:
        return value.strip()
    if type(value) is float and abs(value) < 2**63:
        return int(value) if value.is_integer() else value
    if isinstance(value, date) and value.year in _FIRST_DAYS and value.month == 1:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        value = moment - _FIRST_DAYS[value.year]
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, time | datetime) and value.microsecond:
        return _to_the_second(value)
    return "" if (plain := cell(value)) is None else plain


def _to_the_second(value: time | datetime) -> str:
    """A day's fraction is inexact, so 09:00 may come as 08:59:59.999."""
    moment = value if isinstance(value, datetime) else datetime.combine(date(2000, 1, 1), value)
    moment = (moment + timedelta(seconds=0.5)).replace(microsecond=0)
    return (moment if isinstance(value, datetime) else moment.time()).isoformat()
