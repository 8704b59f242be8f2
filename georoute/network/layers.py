"""Read streets from a layer of lines: a GeoPackage, a Shapefile, GeoJSON or a GeoDataFrame."""

import mmap
import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from warnings import catch_warnings, filterwarnings

import numpy as np
import shapely

from georoute.errors import InputError
from georoute.network.attributes import at_speed, judge, street_name
from georoute.network.columns import street_rows
from georoute.network.geometry import to_degrees
from georoute.network.graph import StreetGraph
from georoute.network.joins import join_warnings
from georoute.network.profiles import Car, Profile
from georoute.network.sources import LayerOptions
from georoute.network.ways import OSM_CREDIT, Ways

_STEPS_PER_DEGREE = 10**7  # points about a centimetre apart are the same point
_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)
_GEOMETRY_MEMBER = re.compile(rb'"geometry"\s*:\s*\{')


def read_layer_file(path: Path, profile: Profile, label: str, options: LayerOptions) -> StreetGraph:
    """The streets of a GIS file."""
    with catch_warnings():
        # A shape that GDAL cannot read is a row with no line, which has a warning of its own.
        filterwarnings("ignore", module="pyogrio")
        frame = _layer(path, options.street_layer)
    graph = read_lines(frame, profile, label, options)
    if (lost := _geojson_shapes(path) - len(frame)) <= 0:
        return graph
    warning = f'{label}: shapes with no "type": "Feature" are left out ({lost:,}). Give them that.'
    return replace(graph, warnings=(*graph.warnings, warning))


def _geojson_shapes(path: Path) -> int:
    """How many shapes the text holds. GDAL passes over a feature of a misspelt type in silence."""
    if path.suffix.lower() not in (".geojson", ".json") or path.is_dir():
        return 0
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        return sum(1 for _ in _GEOMETRY_MEMBER.finditer(text))


def _layer(path: Path, name: str | None) -> Any:
    """The layer of that name, or else the only one that has lines, as a GeoDataFrame."""
    import pyogrio

    faults = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError)
    try:
        layers = pyogrio.list_layers(path).tolist()
        lines = [layer for layer, kind in layers if kind and ("Line" in kind or kind == "Unknown")]
        if name in lines or (name is None and len(lines) == 1):
            return pyogrio.read_dataframe(path, name or lines[0], on_invalid="fix")
    except (*faults, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{path} is damaged, or of a kind that cannot be read. A network's file is "
            "OpenStreetMap data, GraphML, or a GIS layer of lines with its text in UTF-8."
        ) from error
    if not lines:
        raise InputError(f"{path} holds no lines. A network's streets must be lines.")
    raise InputError(f"{path} has lines in {', '.join(lines)}. Choose one with --street-layer.")


def read_lines(frame: Any, profile: Profile, label: str, options: LayerOptions) -> StreetGraph:
    """The streets of a GeoDataFrame. Lines join where they share a point."""
    crs = options.street_crs or frame.crs
    if crs is None:
        raise InputError(f"{label} states no coordinate system. Name it with --street-crs.")
    parts, row_of_part = shapely.get_parts(frame.geometry.to_numpy(), return_index=True)
    is_line = np.isin(shapely.get_type_id(parts), _LINES) & ~shapely.is_empty(parts)
    parts, row_of_part = parts[is_line], row_of_part[is_line]
    if not len(parts):
        raise InputError(f"{label} holds no lines. A network's streets must be lines.")
    steps = np.rint(to_degrees(shapely.get_coordinates(parts), crs, label) * _STEPS_PER_DEGREE)
    points = steps / _STEPS_PER_DEGREE
    nodes = (steps[:, 0].astype(np.int64) << 31) + steps[:, 1].astype(np.int64)
    start = np.append(0, np.cumsum(shapely.get_num_coordinates(parts))).tolist()

    ways = Ways(profile, label)
    rows = street_rows(frame, label, options)
    for part, number in enumerate(row_of_part.tolist()):
        row, span = rows[number], slice(start[part], start[part + 1])
        if street := judge(ways, row.tags, row.oneway):
            street = at_speed(street, row.kmh if isinstance(profile, Car) else None)
            ways.add(street, street_name(row.tags), span.stop - span.start)
            ways.extend(nodes[span], points[span])
    is_osm = {"osm_id", "osmid"} & {str(name).lower() for name in getattr(frame, "columns", ())}
    graph = ways.graph(OSM_CREDIT if is_osm else "")
    warnings = join_warnings(graph, label)
    if lineless := np.setdiff1d(np.arange(len(frame)), row_of_part).tolist():
        warnings.append(
            f"{label}: rows with no line are left out ({len(lineless):,}, the first is "
            f"row {lineless[0] + 1})."
        )
    return replace(graph, warnings=tuple(warnings))
