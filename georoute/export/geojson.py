"""routes.geojson and stops.geojson."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from georoute.export.colours import agent_colours
from georoute.export.document import encoded, plain
from georoute.export.tables import Row, route_rows, stop_rows

if TYPE_CHECKING:
    from georoute.plans import Plan
from georoute.export.antimeridian import line_geometry


def routes(plan: Plan) -> bytes:
    lines = (line_geometry(trip.line) for trip in plan.trips)
    return _collection(lines, coloured(plan, route_rows(plan)))


def stops(plan: Plan) -> bytes:
    points = ({"type": "Point", "coordinates": plain(place.point)} for place in plan.places)
    return _collection(points, stop_rows(plan))


def coloured(plan: Plan, rows: Iterable[Row]) -> list[Row]:
    """Return rows with their agent's colour on the map, for a GIS to style by."""
    colours = agent_colours(plan)
    return [row | {"colour": colours[row["agent"]]} for row in rows]


def _collection(shapes: Iterable[Any], rows: Iterable[Row]) -> bytes:
    features = [
        {"type": "Feature", "properties": row, "geometry": shape}
        for row, shape in zip(rows, shapes, strict=True)
    ]
    return encoded({"type": "FeatureCollection", "features": features})
