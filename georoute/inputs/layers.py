"""Rows from a GeoPackage, a Shapefile or FlatGeobuf, through GDAL, and from a data frame."""

import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.crs import in_degrees
from georoute.inputs.decoding import encoding_of
from georoute.inputs.files import choose
from georoute.inputs.heading_rows import distinct
from georoute.inputs.limits import MAX_ROWS, require_within
from georoute.inputs.reading import Reading
from georoute.inputs.rows import Row, cell

SIGNATURES = (b"SQLite format 3", b"\x00\x00\x27\x0a", b"fgb\x03")


def layer_rows(path: Path, label: str, kinds: Collection[str], reading: Reading) -> list[Row]:
    """Return the features of the layer that is named, or else of the one with such shapes."""
    import pyogrio
    import shapely

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pyogrio")
            types = {name: kind or "" for name, kind in pyogrio.list_layers(path).tolist()}
            likely = [name for name in types if any(kind in types[name] for kind in kinds)]
            likely = likely or [name for name in types if types[name]]
            insist = not reading.is_secondary
            name = choose(list(types), likely, reading.layer, label, "layer", insist=insist)
            if len(types) > 1 and reading.layer is None:
                report.note(f"{label}: reading the layer {name!r}. --layer chooses another.")
            info = pyogrio.read_info(path, layer=name)
            require_within(label, info["features"], MAX_ROWS, "rows")
            frame = pyogrio.read_dataframe(
                path,
                layer=name,
                encoding=_encoding(path, label, reading),
                fid_as_index=True,
                on_invalid="fix",
            )
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{label} cannot be read ({error}). Save it again; a Shapefile needs its .shx and .dbf."
        ) from None
    # A GeoPackage keeps a whole-number column called id as its key, apart from the others.
    frame.index.name = "id" if info.get("fid_column", "").casefold() == "id" else None
    if types[name] and (frame.crs is None or "undefined" in frame.crs.name.casefold()):
        if reading.crs is None:
            raise InputError(
                f"{label} states no coordinate system. Save it with one or, for stops, name it: "
                "--crs EPSG:25832, or --crs EPSG:4326 for degrees."
            )
        frame = frame.set_crs(None, allow_override=True)
    return frame_rows(frame, label, reading.crs)


def _encoding(path: Path, label: str, reading: Reading) -> str | None:
    """The encoding of a Shapefile that has no .cpg. GDAL would take Latin-1."""
    beside = {p.suffix.lower(): p for p in path.parent.iterdir() if p.stem == path.stem}
    if path.suffix.lower() != ".shp" or ".cpg" in beside or ".dbf" not in beside:
        return None
    with beside[".dbf"].open("rb") as file:
        table = file.read(2_000_000)
    if table[29:30] not in (b"\x00", b"\x57"):  # The header names a code page.
        return reading.encoding
    records = table[int.from_bytes(table[8:10], "little") :].replace(b"\x00", b" ")
    return encoding_of(records.rpartition(b" ")[0], label, reading.encoding)


def frame_rows(frame: Any, label: str, crs: str | None) -> list[Row]:
    """Return the rows of a DataFrame, a GeoDataFrame or a GeoSeries."""
    import geopandas
    import pandas

    require_within(label, len(frame), MAX_ROWS, "rows")
    frame = pandas.DataFrame(frame) if frame.ndim == 1 else frame
    shapes = [name for name, kind in frame.dtypes.items() if str(kind) == "geometry"]
    table = pandas.DataFrame(frame.drop(columns=shapes)).rename(columns=str)
    if "id" not in map(str.casefold, table) and frame.index.name and frame.index.is_unique:
        table = table.assign(id=frame.index)
    headings = distinct(table)
    rows = [
        Row(f"{label}, row {number}", dict(zip(headings, cell(values), strict=True)))
        for number, values in enumerate(table.astype(object).to_numpy().tolist(), 1)
    ]
    if not shapes:
        return rows
    series = geopandas.GeoSeries(getattr(frame, "geometry", frame[shapes[0]]))
    rows = [row._replace(shape=shape) for row, shape in zip(rows, series, strict=True)]
    return in_degrees(rows, series.crs.to_string() if series.crs else None, crs)
