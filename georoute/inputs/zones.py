"""No-fly zones and fences, from a GIS file, a GeoDataFrame or shapely polygons."""

import json
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from georoute.errors import InputError


def read_zones(source: object) -> list[tuple[str, Any]]:
    """Return the name and the polygon, in longitude and latitude, of every zone in every layer.

    What is not an area is refused, since a zone that was passed over would be flown through.
    """
    if isinstance(source, list | tuple):
        zones = [zone for part in source for zone in read_zones(part)]
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        zones = [zone for layer in _layers(path) for zone in _rows(layer, str(path))]
        if not zones:
            raise InputError(f"{path} holds no polygons. Give a file with at least one.")
    elif hasattr(source, "to_crs"):
        zones = _rows(source, "The zones")
    else:
        zones = [("", part) for part in _polygons(source, "A zone")]
    return [
        (
            str(number) if name.isdecimal() and isinstance(source, list) else name or str(number),
            area,
        )
        for number, (name, area) in enumerate(zones, 1)
    ]


def _layers(path: Path) -> list[Any]:
    import geopandas
    import pyogrio

    if not path.exists():
        raise InputError(f"{path} does not exist. Give a GIS file of polygons, such as GeoJSON.")
    try:
        source: Any = path
        if path.suffix.lower() in (".geojson", ".json"):
            source = json.dumps(json.loads(path.read_bytes())).encode()  # In any Unicode encoding.
        with warnings.catch_warnings(action="ignore"):
            names = [name for name, kind in pyogrio.list_layers(source) if kind]
            names = names if len(names) > 1 else [None]
            return [geopandas.read_file(source, layer=name, on_invalid="fix") for name in names]
    except (OSError, RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{path} cannot be read as zones. Give polygons in GeoJSON, KML, GeoPackage or a "
            "Shapefile."
        ) from error


def _rows(frame: Any, where: str) -> list[tuple[str, Any]]:
    if frame.crs is None:
        raise InputError(f"{where}: no coordinate system is stated. Set one, or add the .prj file.")
    headings = [h for h in getattr(frame, "columns", ()) if str(h).casefold() == "name"]
    names = frame[headings[0]].fillna("") if headings else [""] * len(frame)
    return [
        (str(name).strip(), part)
        for row, (name, shape) in enumerate(zip(names, frame.to_crs(4326).geometry, strict=True), 1)
        for part in _polygons(shape, f"{where}, feature {row},")
    ]


def _polygons(shape: Any, where: str) -> list[Any]:
    if not isinstance(shape, shapely.Geometry) or shape.is_empty:
        raise InputError(f"{where} has no shape. Give it a polygon, or remove it.")
    if not (np.abs(shapely.get_coordinates(shape)) <= (180, 90)).all():
        raise InputError(f"{where} is not in longitude and latitude. State its coordinate system.")
    found = []
    for part in shapely.get_parts(shapely.get_parts(shapely.force_2d(shape))):
        if part.geom_type == "LineString" and part.is_ring:
            part = shapely.Polygon(part)
        area = shapely.make_valid(part, method="structure", keep_collapsed=False)
        if not area.area:
            raise InputError(f"{where} is a {part.geom_type} with no area. Draw it as a polygon.")
        found += list(shapely.get_parts(area))
    return found
