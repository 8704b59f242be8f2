"""Read streets from a layer of lines: a GeoPackage, a Shapefile, GeoJSON or a GeoDataFrame."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from georoute.errors import InputError
from georoute.network.attributes import at_speed, judge, street_name
from georoute.network.columns import street_rows
from georoute.network.geometry import to_degrees
from georoute.network.graph import StreetGraph
from georoute.network.profiles import Profile
from georoute.network.ways import OSM_CREDIT, Ways

_STEPS_PER_DEGREE = 10**7  # points about a centimetre apart are the same point
_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)


def read_layer(path: Path) -> Any:
    """The layer of lines in a GIS file, as a GeoDataFrame."""
    import pyogrio

    try:
        layers = pyogrio.list_layers(path).tolist()
        lines = [name for name, kind in layers if kind and ("Line" in kind or kind == "Unknown")]
        if len(lines) != 1:
            raise InputError(f"{path} has {len(lines)} layers of lines. Save the streets alone.")
        return pyogrio.read_dataframe(path, layer=lines[0], on_invalid="ignore")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            f"{path} cannot be read as streets. Give an OSM file, GraphML or a GIS layer of lines."
        ) from error


def read_lines(frame: Any, profile: Profile, label: str) -> StreetGraph:
    """The streets of a GeoDataFrame. Lines join where they share a point."""
    if frame.crs is None:
        raise InputError(f"{label} has no coordinate system. Give it one, as in a .prj file.")
    parts, row_of_part = shapely.get_parts(frame.geometry.to_numpy(), return_index=True)
    is_line = np.isin(shapely.get_type_id(parts), _LINES) & ~shapely.is_empty(parts)
    parts, row_of_part = parts[is_line], row_of_part[is_line]
    if not len(parts):
        raise InputError(f"{label} holds no lines. A network's streets must be lines.")
    steps = np.rint(
        to_degrees(shapely.get_coordinates(parts), frame.crs, label) * _STEPS_PER_DEGREE
    )
    points = steps / _STEPS_PER_DEGREE
    nodes = (steps[:, 0].astype(np.int64) << 31) + steps[:, 1].astype(np.int64)
    start = np.append(0, np.cumsum(shapely.get_num_coordinates(parts))).tolist()

    ways = Ways(profile, label)
    rows = street_rows(frame, label)
    for part, number in enumerate(row_of_part.tolist()):
        row, span = rows[number], slice(start[part], start[part + 1])
        if street := judge(ways, row.tags, row.oneway):
            street = at_speed(street, row.kmh if profile.name == "car" else None)
            ways.add(street, street_name(row.tags), span.stop - span.start)
            ways.extend(nodes[span], points[span])
    is_osm = {"osm_id", "osmid"} & {str(name).lower() for name in getattr(frame, "columns", ())}
    return ways.graph(OSM_CREDIT if is_osm else "")
