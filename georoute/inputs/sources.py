"""Rows or shapes from any source. A file's format is told by its content, not by its name."""

import os
import re
import tempfile
import zipfile
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

from georoute.errors import InputError
from georoute.inputs import layers
from georoute.inputs.columns import TableReader
from georoute.inputs.crs import in_degrees
from georoute.inputs.decoding import decode
from georoute.inputs.files import choose, opened_zip, read_bytes
from georoute.inputs.geojson import json_rows
from georoute.inputs.grids import Sought
from georoute.inputs.headings import plain
from georoute.inputs.limits import MAX_ROWS, require_within
from georoute.inputs.markup import declared_encoding, markup_rows
from georoute.inputs.meanings import STOPS
from georoute.inputs.positions import Misplaced, locate, no_position_columns, position_columns
from georoute.inputs.reading import DEFAULT, Reading
from georoute.inputs.rows import Block, Row, cell
from georoute.inputs.tables import text_blocks
from georoute.inputs.workbooks import compact, unindented, workbook_blocks

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PACKED = (".shp", ".gpkg", ".kml", ".geojson", ".gpx", ".csv")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def read_rows(
    source: object,
    reading: Reading = DEFAULT,
    expect: Collection[str] = (),
    kinds: Collection[str] = ("Point",),
) -> list[Row]:
    """Return the rows of a table, a layer, a data frame or a list.

    The headings in `expect` help to find a table under its title, and `kinds` of shape to choose
    among a file's layers. "FILE#NAME" names a sheet or a layer.
    """
    sought = Sought(words=set(map(plain, (*expect, *reading.columns.values()))) - {""})
    return [row for block in read_blocks(source, reading, sought, kinds) for row in block.rows]


def read_blocks(
    source: object, reading: Reading, sought: Sought, kinds: Collection[str] = ("Point",)
) -> list[Block]:
    """Return the rows of any source, table by table."""
    if not isinstance(source, str | os.PathLike):
        return [Block(label_of(source), _object_rows(source, reading))]
    path, part = split_source(source)
    if part:
        reading = replace(reading, sheet=part, layer=part, is_secondary=False)
    return _File(path, str(path), reading, sought, kinds).blocks(read_bytes(path))


def _object_rows(source: object, reading: Reading) -> list[Row]:
    if hasattr(source, "to_json"):
        return layers.frame_rows(source, "The data frame", reading.crs)
    items = [source] if hasattr(source, "geom_type") else source
    if not isinstance(items, Iterable) or isinstance(items, Mapping):
        raise InputError(f"Give a file, a data frame or a list, not {source!r:.80}.")
    rows = [_item_row(item, f"Item {n}") for n, item in enumerate(islice(items, MAX_ROWS + 1), 1)]
    require_within("The list", len(rows), MAX_ROWS, "rows")
    return in_degrees(rows, None, reading.crs) if any(r.shape is not None for r in rows) else rows


def read_shapes(
    source: object, reading: Reading = DEFAULT, kinds: Collection[str] = ()
) -> list[Row]:
    """Return the rows of any source, each with a flat shape in longitude and latitude."""
    import shapely

    placed = []
    for block in read_blocks(source, reading, Sought(), kinds):
        table = TableReader(block, STOPS, {})
        columns = position_columns(table)
        if (
            block.rows
            and table.titles
            and not columns
            and all(row.shape is None for row in block.rows)
        ):
            remedy = "Give a GIS layer, or a table with a column of WKT."
            raise no_position_columns(block.rows[0], remedy)
        for row in block.rows:
            try:
                found = locate(row, columns, reading.crs)
            except Misplaced as fault:
                raise InputError(f"{row.where} {fault}") from None
            if found is None:
                raise InputError(f"{row.where} has no geometry. Draw it or remove it.")
            shape = shapely.Point(found[::-1]) if isinstance(found, tuple) else found
            placed.append(row._replace(shape=shape))
    return placed


def source_name(source: object) -> Any:
    """Return what finds a source again from any folder, or a list of such; None if in memory."""
    if isinstance(source, list | tuple):
        names = [source_name(part) for part in source if isinstance(part, str | os.PathLike)]
        is_whole = names and len(names) == len(source)
        return None if not is_whole else names if len(names) > 1 else names[0]
    if not isinstance(source, str | os.PathLike):
        return None
    path, part = split_source(source)
    return f"{path.resolve()}{f'#{part}' if part else ''}" if path.is_file() else str(source)


def split_source(source: str | os.PathLike[str]) -> tuple[Path, str]:
    """Return the file and the sheet or layer of "FILE#NAME". A file of that whole name is first."""
    text = os.path.expanduser(source)  # noqa: PTH111 (never raises)
    name, _, part = text.rpartition("#")
    is_split = os.path.isfile(name) and not os.path.exists(text)  # noqa: PTH110, PTH113
    return (Path(name), part) if is_split else (Path(text), "")


def label_of(source: object) -> str:
    """Return a source as a message names it."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "The table"


@dataclass(frozen=True)
class _File:
    path: Path
    label: str
    reading: Reading
    sought: Sought
    kinds: Collection[str]

    def blocks(self, data: bytes) -> list[Block]:
        if data.startswith(_ZIP):
            with opened_zip(data, self.label) as archive:
                if "content.xml" in archive.namelist():
                    data = unindented(archive)
                elif "[Content_Types].xml" in archive.namelist():
                    data = compact(data, archive, self.label)
                else:
                    return self._packed_blocks(archive)
        if data.startswith((_ZIP, _OLD_EXCEL)):
            return workbook_blocks(data, self.label, self.sought, self.reading)
        return self._plain_blocks(data)

    def _plain_blocks(self, data: bytes) -> list[Block]:
        label, reading = self.label, self.reading
        if data.startswith(layers.SIGNATURES):
            return [
                Block(label, layers.layer_rows(self.path.absolute(), label, self.kinds, reading))
            ]
        text = decode(data, label, reading.encoding or declared_encoding(data))
        if not text.strip():
            raise InputError(f"{label} is empty. Save or export it again.")
        if self.path.suffix.endswith("json") or re.match(r"[\s\x1e]*(\{|\[\s*[\[\]{])", text):
            return [Block(label, json_rows(text, label, reading.crs))]
        if re.match(r"\s*<(\?xml|!|(\w+:)?(kml|gpx|html))", text):
            return [Block(label, markup_rows(text, label, self.kinds, reading.layer))]
        return text_blocks(text, label, self.sought, reading.separator)

    def _packed_blocks(self, archive: zipfile.ZipFile) -> list[Block]:
        """Unpack the one file to read, with a Shapefile's other parts, under names of our own."""
        members = {PurePosixPath(name): name for name in archive.namelist()}
        usable = [path for path in members if not path.name.startswith(".")]
        groups = ([path for path in usable if path.suffix.lower() == kind] for kind in _PACKED)
        group: list[PurePosixPath] = next(filter(None, groups), [])
        is_plain = len({path.stem for path in group}) == len(group)
        paths = {path.stem if is_plain else str(path): path for path in group}
        main = paths[choose(list(paths), (), self.reading.layer, self.label, "layer")]
        with tempfile.TemporaryDirectory() as folder:
            for path, name in members.items():
                is_part = path.suffix.lower() in (main.suffix.lower(), *_SHAPEFILE_PARTS)
                if is_part and (path.parent, path.stem) == (main.parent, main.stem):
                    Path(folder, f"layer{path.suffix.lower()}").write_bytes(archive.read(name))
            unpacked = Path(folder, f"layer{main.suffix.lower()}")
            # The layer's name may have been that of the member.
            inner = replace(self, path=unpacked, reading=replace(self.reading, is_secondary=True))
            return inner._plain_blocks(unpacked.read_bytes())


def _item_row(item: Any, where: str) -> Row:
    if isinstance(item, Mapping):
        return Row(where, cell(item))
    if hasattr(item, "geom_type"):
        return Row(where, {}, item)
    try:
        lat, lon = [item] if isinstance(item, str) else item
    except (TypeError, ValueError):
        raise InputError(f"{where} is {item!r:.80}, not a (lat, lon) pair.") from None
    return Row(where, {"lat": cell(lat), "lon": cell(lon)})
