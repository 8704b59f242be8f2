"""Plain polygons: fences, and areas to cover."""

import os
from typing import Any

import shapely

from georoute.errors import InputError
from georoute.inputs.rows import Row
from georoute.inputs.sources import label_of, read_shapes


def read_zones(source: object) -> list[tuple[str, Any]]:
    """Return the name and the polygon, in longitude and latitude, of each zone of some sources.

    What is not an area is refused, since a zone that was passed over would be flown through.
    """
    rows: list[Row] = []
    for part in source if isinstance(source, list | tuple) else [source]:
        found = read_shapes(part, kinds=("Polygon",))
        if not found and isinstance(part, str | os.PathLike):
            raise InputError(f"{label_of(part)} holds no polygons. Give a file with at least one.")
        rows += found
    return [
        (str(row.get("name", "id") or number), polygon)
        for number, row in enumerate(rows, 1)
        for polygon in polygons_of(row)
    ]


def polygons_of(row: Row) -> list[Any]:
    found = []
    for part in shapely.get_parts(shapely.get_parts(row.shape)):
        if part.geom_type == "LineString" and part.is_ring:
            part = shapely.Polygon(part)
        area = shapely.make_valid(part, method="structure", keep_collapsed=False)
        if not area.area:
            raise InputError(f"{row.where} is a {part.geom_type} with no area. Draw a polygon.")
        found += list(shapely.get_parts(area))
    return found
