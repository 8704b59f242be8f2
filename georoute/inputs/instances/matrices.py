"""A user's own matrix: an array, a data frame, a .npy file, or a table in text."""

import csv
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from georoute.errors import InputError
from georoute.inputs.instances.distances import explicit, require_room
from georoute.inputs.instances.model import Instance
from georoute.inputs.instances.text import Line, is_number
from georoute.inputs.numbers import parse_number

_MAX_HEADINGS = 20
_SAMPLE = 200


def from_array(
    values: object, source: str, name: str, labels: Sequence[str] | None = None
) -> Instance:
    """Without labels, the ids are the row indices, from 0."""
    try:
        if hasattr(values, "toarray") or np.iscomplexobj(values):  # type: ignore[arg-type]
            raise TypeError
        if np.ma.is_masked(values):
            values = np.ma.filled(np.ma.asarray(values, np.float64), np.inf)
        table = np.asarray(values)
        table = table if table.dtype.kind in "iuf" else table.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{source} is not a full table of numbers. Give rows of equal length, with inf for "
            "no path."
        ) from None
    if table.ndim != 2 or table.shape[0] != table.shape[1]:
        shape = " by ".join(map(str, table.shape)) or "a single value"
        raise InputError(f"{source} is {shape}, not square. Give each place a row and a column.")
    require_room(len(table))
    ids = [str(row) for row in range(len(table))] if labels is None else labels
    for id, times in Counter(ids).items():
        if times > 1 or not id:
            raise InputError(f"{source} has {times} row(s) labelled {id!r}. Give each its own id.")
    return Instance(name=name, ids=ids, distances=explicit(table, source))


def from_frame(frame: Any) -> Instance:
    """The index gives the ids. Columns with the same labels may be in any order."""
    rows, columns = [str(id) for id in frame.index], [str(id) for id in frame.columns]
    if rows == [str(row) for row in range(len(rows))] and set(rows) != set(columns):
        rows = columns
    return _labelled(frame.to_numpy(), rows, columns, "The data frame", "matrix")


def _labelled(table: Any, rows: list[str], columns: list[str], source: str, name: str) -> Instance:
    """Put the columns in the order of the rows, unless they are merely counted from 0."""
    if len(table) == len(columns) and columns != rows and len(set(rows)) == len(rows):
        for names, keys in ((rows, columns), ([*map(_key, rows)], [*map(_key, columns)])):
            column_of = {key: column for column, key in enumerate(keys)}
            if sorted(names) == sorted(column_of):
                return from_array(table[:, [column_of[key] for key in names]], source, name, rows)
        if columns != [str(column) for column in range(len(columns))]:
            odd = next(id for id in rows if id not in columns)
            raise InputError(f"{source} has a row {odd!r} but no such column. Label both alike.")
    return from_array(table, source, name, rows)


def _key(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().strip()


def read_npy(path: Path, name: str) -> Instance:
    try:
        # Mapped, so that a header cannot claim memory for cells that are not there.
        table = np.load(path, mmap_mode="r", allow_pickle=False)
    except (OSError, ValueError, EOFError, SyntaxError, TokenError, TypeError, OverflowError):
        raise InputError(f"{path} is not a whole array of numbers. Use numpy.save.") from None
    return from_array(table, str(path), name)


def is_squarish(lines: Sequence[Line]) -> bool:
    """Say whether these lines could be meant as a matrix: most are as long as they are many."""
    lines = [line for line in lines if line.text.strip(",;")]
    sample = lines[:: len(lines) // _SAMPLE + 1]
    widths = [len(_cells(line, _separator(lines))) for line in sample]
    width = max(set(widths), key=lambda own: (widths.count(own), own), default=0)
    rows = len(lines) * sum(2 * own > width for own in widths) / max(len(widths), 1)
    return abs(rows - width) <= 1 + width / 10


def _separator(lines: Sequence[Line]) -> str:
    return next((mark for mark in ";\t," if mark in lines[-1].text), " ")


def read_table(lines: Sequence[Line], name: str) -> Instance:
    """Numbers alone, or with the ids across the top and perhaps down the side."""
    source, lines = lines[0].source, [line for line in lines if line.text.strip(",;")]
    require_room(len(lines) - _MAX_HEADINGS)
    separator = _separator(lines)
    width = len(_cells(lines[-1], separator))
    for _ in range(min(_MAX_HEADINGS, len(lines))):
        top = _cells(lines[0], separator) or [""]
        if len(top) >= width or len(lines) <= width or not _is_word(top[0]):
            break
        lines = lines[1:]  # A title.
    return _with_ids(lines, separator, width, source, name)


def _with_ids(
    lines: Sequence[Line], separator: str, width: int, source: str, name: str
) -> Instance:
    top = _cells(lines[0], separator) or [""]
    has_corner = len(top) == width and _is_word(top[0])
    has_side = len(lines) == width > 1 and (has_corner or len(top) == width - 1)
    # Numbers alone on top could as well be a row too many, unless they count the columns.
    counts = [[str(first + column) for column in range(width)] for first in (0, 1)]
    has_top = has_side or (len(lines) > width and (has_corner or top in counts))
    ids, table = [], []
    for line in lines[has_top:]:
        cells = _cells(line, separator)
        if len(cells) != width or not cells:
            raise line.error(f"it has {len(cells)} cells, and the last has {width}. Fill them all.")
        ids.append(cells[0])
        table.append(_values(line, cells[has_side:]))
    if not has_top:
        return from_array(table, source, name)
    columns = top[len(top) - width + has_side :]
    return _labelled(np.array(table), ids if has_side else columns, columns, source, name)


def _is_word(cell: str) -> bool:
    return not is_number(cell.replace(",", "."))


def _cells(line: Line, separator: str) -> list[str]:
    if separator == " ":
        return line.text.split()
    try:
        cells = [cell.strip() for cell in next(csv.reader([line.text], delimiter=separator))]
    except csv.Error as error:
        raise line.error(f"{error}. Save the file as CSV.") from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _values(line: Line, cells: Sequence[str]) -> Any:
    try:
        return np.array(cells, np.float64)
    except ValueError:
        return np.array([_value(line, cell, column) for column, cell in enumerate(cells, 1)])


def _value(line: Line, cell: str, column: int) -> float:
    try:
        return float(cell) if is_number(cell) else parse_number(cell)
    except ValueError as fault:
        raise line.error(
            f"cost {column}, {cell[:40]!r}, {fault}. Write each like 12.5, or inf for no path."
        ) from None
