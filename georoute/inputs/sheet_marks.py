"""What the reader of workbooks leaves out: error cells, missing results, merges and hidden rows."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from georoute.errors import InputError

NO_RESULT = "a formula with no stored result"

_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
# Parsing a large sheet is slow, so these first tell whether there is anything to find.
_SUSPECTS = (
    rb"""t=["']e["']""",
    rb"""hidden=["'](1|true)""",
    rb"f>\s*<(/(\w+:)?c>|(\w+:)?v ?/>|(\w+:)?v></)",
    rb"f [^<>]*/>\s*<(/(\w+:)?c>|(\w+:)?v ?/>|(\w+:)?v></)",
)
_MAX_REPEATED = 2000


@dataclass
class Marks:
    """Rows and columns count from 0."""

    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    """What each cell holds that looks blank but is not."""
    merges: list[tuple[range, range]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    links: dict[tuple[int, int], str] = field(default_factory=dict)
    """Where each cell leads that shows other text than its link. Only xlsx has these."""


def marks_of(data: bytes, sheet: str) -> Marks:
    """Return the marks of a sheet of an xlsx, ods or xls."""
    if not data.startswith(b"PK"):
        return _xls_marks(data, sheet)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return _ods_marks(archive.read("content.xml"), sheet)
        if "xl/workbook.xml" in archive.namelist():
            return _xlsx_marks(archive, sheet)
    return Marks()


def column_index(letters: str) -> int:
    return sum((ord(sign) - 64) * 26**place for place, sign in enumerate(letters[::-1])) - 1


def cell_name(row: int, column: int) -> str:
    """Return a cell as a spreadsheet names it: "D3"."""
    letters, rest = "", column + 1
    while rest:
        rest, sign = divmod(rest - 1, 26)
        letters = chr(65 + sign) + letters
    return f"{letters}{row + 1}"


def _elements(xml: bytes, *tags: str) -> Iterator[Element]:
    """Yield whole elements, with no namespaces in their names, and free each afterwards."""
    if b"<!ENTITY" in xml:
        raise InputError("it defines XML entities")
    for _, element in iterparse(io.BytesIO(xml)):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag in tags:
            yield element
            element.clear()


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _xlsx_marks(archive: zipfile.ZipFile, sheet: str) -> Marks:
    book, relations = archive.read("xl/workbook.xml"), archive.read("xl/_rels/workbook.xml.rels")
    ids = {each.get("name"): _attributes(each).get("id") for each in _elements(book, "sheet")}
    paths = {e.get("Id"): e.get("Target", "") for e in _elements(relations, "Relationship")}
    path = posixpath.normpath(posixpath.join("/xl", paths[ids[sheet]]))[1:]
    xml = archive.read(path)
    marks = Marks(links=_xlsx_links(archive, path, xml) if b"hyperlink " in xml else {})
    for left, top, right, bottom in _MERGE.findall(xml):
        columns = range(column_index(left.decode()), column_index(right.decode()) + 1)
        marks.merges.append((range(int(top) - 1, int(bottom)), columns))
    # Some programs store 0 for every formula, and leave it to Excel to calculate them on loading.
    results = set(re.findall(rb"f>\s*<v>([^<]*)", xml)) if b"fullCalcOnLoad" in book else set()
    is_uncalculated = results == {b"0"}
    if not (is_uncalculated or any(re.search(sign, xml) for sign in _SUSPECTS)):
        return marks
    row = -1
    for element in _elements(xml, "row"):
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in ("1", "true"):
            marks.hidden.append(range(row, row + 1))
        for cell in element.iterfind("c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column, result = column_index(letters) if letters else column + 1, cell.findtext("v")
            is_text = cell.get("t") in ("str", "inlineStr") and len(cell) > 1
            if cell.get("t") == "e":
                marks.faults[row, column] = result or "an error"
            elif cell.find("f") is not None and not is_text and (is_uncalculated or not result):
                marks.faults[row, column] = NO_RESULT
    return marks


def _xlsx_links(archive: zipfile.ZipFile, path: str, xml: bytes) -> dict[tuple[int, int], str]:
    folder, name = posixpath.split(path)
    if (relations := f"{folder}/_rels/{name}.rels") not in archive.namelist():
        return {}
    targets = {
        e.get("Id"): e.get("Target") for e in _elements(archive.read(relations), "Relationship")
    }
    links = {}
    for keys in map(_attributes, _elements(xml, "hyperlink")):
        cell, target = re.match(r"([A-Z]+)(\d+)", keys["ref"]), targets.get(keys.get("id"))
        if cell and target:
            fragment = f"#{keys['location']}" if "location" in keys else ""
            links[int(cell[2]) - 1, column_index(cell[1])] = target + fragment
    return links


def _ods_marks(xml: bytes, sheet: str) -> Marks:
    marks, row = Marks(), 0
    for element in _elements(xml, "table", "table-row"):
        keys = _attributes(element)
        if element.tag == "table":
            if keys.get("name") == sheet:
                return marks
            marks, row = Marks(), 0
            continue
        rows = range(row, row + int(keys.get("number-rows-repeated", 1)))
        if keys.get("visibility") in ("collapse", "filter"):
            marks.hidden.append(rows)
        column, row = 0, rows.stop
        for cell in element:
            keys, text = _attributes(cell), "".join(cell.itertext()).strip()
            columns = range(column, column + int(keys.get("number-columns-repeated", 1)))
            height, width = (int(keys.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
            if height * width > 1:
                marks.merges.append(
                    (range(rows[0], rows[0] + height), range(column, column + width))
                )
            is_missing = "formula" in keys and not len(cell) and "value" not in keys
            if is_missing or "error" in cell.attrib.values():
                for at in columns[:_MAX_REPEATED]:
                    marks.faults[rows[0], at] = text or NO_RESULT
            column = columns.stop
    return Marks()


def _xls_marks(data: bytes, name: str) -> Marks:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    sheet = book.sheet_by_name(name)
    return Marks(
        {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "an error")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        },
        [(range(*ends[:2]), range(*ends[2:])) for ends in sheet.merged_cells],
        [range(row, row + 1) for row, info in sheet.rowinfo_map.items() if info.hidden],
    )
