"""Rows from a CSV file, a GIS file, a data frame or a list."""

import csv
import io
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from georoute.errors import InputError

_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".txt")


class Row(NamedTuple):
    where: str
    cells: Mapping[str, Any]
    point: tuple[float, float] | None = None
    """Latitude and longitude, if the source has a geometry."""


def read_rows(source: object) -> list[Row]:
    """Return the rows of any source of stops. Their values can all be written as JSON."""
    if isinstance(source, str | os.PathLike):
        return _file_rows(Path(source).expanduser())
    if hasattr(source, "to_json"):
        return _frame_rows(source, "The data frame")
    if isinstance(source, Iterable):
        return [_item_row(item, f"Item {number}") for number, item in enumerate(source, 1)]
    raise InputError(f"Stops come from a file, a data frame or a list, not from {source!r}.")


def _file_rows(path: Path) -> list[Row]:
    if not path.exists():
        raise InputError(f"{path}: no such file. Stops are a file, osm:KEY=VALUE or random:N.")
    if path.suffix.lower() in _TEXT_SUFFIXES:
        return _text_rows(path)
    import pyogrio

    try:
        return _frame_rows(pyogrio.read_dataframe(path), str(path))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"{path} cannot be read. Save it as CSV or GeoJSON. ({error})") from None


def _text_rows(path: Path) -> list[Row]:
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True)
        lines = [(reader.line_num, cells) for cells in reader if "".join(cells).strip()]
    except (UnicodeError, csv.Error) as error:
        raise InputError(f"{path} cannot be read. Save it as CSV in UTF-8. ({error})") from None
    headings = [heading.strip() for heading in lines[0][1]] if lines else []
    rows = []
    for number, cells in lines[1:]:
        where = f"{path}, row {number}"
        if any(cells[len(headings) :]):
            raise InputError(f"{where} has more cells than headings. Quote any with {separator!r}.")
        padded = zip(headings, cells + [""] * len(headings), strict=False)
        rows.append(Row(where, {heading: cell for heading, cell in padded if heading}))
    return rows


def _frame_rows(frame: Any, source: str) -> list[Row]:
    import pandas

    frame = pandas.DataFrame(frame) if frame.ndim == 1 else frame
    shapes = [name for name, kind in frame.dtypes.items() if str(kind) == "geometry"]
    table = pandas.DataFrame(frame.drop(columns=shapes)).rename(columns=str)
    if "id" not in map(str.casefold, table) and frame.index.name and frame.index.is_unique:
        table = table.assign(id=frame.index)
    text = table.to_json(
        orient="split", date_format="iso", double_precision=15, default_handler=str
    )
    points = _points(frame, shapes[0], source) if shapes else [None] * len(frame)
    records = json.loads(text)["data"] or [[]] * len(frame)
    return [
        Row(f"{source}, row {number}", dict(zip(table, values, strict=True)), point)
        for number, (values, point) in enumerate(zip(records, points, strict=True), 1)
    ]


def _points(frame: Any, column: str, source: str) -> list[Any]:
    import geopandas

    shapes = geopandas.GeoSeries(getattr(frame, "geometry", frame[column]))
    points = (shapes if shapes.crs is None else shapes.to_crs(4326)).representative_point()
    for number, point in enumerate(points, 1):
        if point is None or point.is_empty:
            raise InputError(f"{source}, row {number} has no geometry. Place it or remove it.")
    return [(point.y, point.x) for point in points]


def _item_row(item: Any, where: str) -> Row:
    if isinstance(item, Mapping):
        return Row(where, json.loads(json.dumps(dict(item), default=str)))
    if hasattr(item, "x"):
        return Row(where, {}, (item.y, item.x))
    try:
        lat, lon = item
    except (TypeError, ValueError):
        raise InputError(f"{where} is {item!r}, not a (lat, lon) pair.") from None
    return Row(where, {}, (lat, lon))
