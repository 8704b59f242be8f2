"""The zones and the fence as an autopilot takes them: a few points, and no holes."""

from functools import lru_cache
from typing import Any, NamedTuple

import shapely

from georoute.flight.sorties import Flight
from georoute.metric.airspace import widen

MAX_POINTS = 64
_MAX_POINTS_WIDENED = 4 * MAX_POINTS


class Geofence(NamedTuple):
    rings: list[tuple[bool, list[list[float]]]]
    """Whether to stay inside, and the latitude and longitude of each vertex, clockwise."""
    is_whole: bool


def geofence(flight: Flight) -> Geofence:
    """Return the areas as drawn if they fit. Else coarsen them, and keep the nearest that fit."""
    airspace, line = flight.sky.airspace, shapely.LineString(flight.path[:, 1:3])
    areas = [(False, zone.shape) for zone in airspace.zones]
    if airspace.fence is not None:
        home = shapely.Point(flight.path[0, 1:3])
        own = min(shapely.get_parts(airspace.fence), key=home.distance)
        areas.append((True, shapely.Polygon(own.exterior)))
        areas += [(False, shapely.Polygon(hole)) for hole in own.interiors]
    pieces = [(inside, piece) for inside, area in areas for piece in _pieces(area)]
    is_crowded = sum(_points(piece) for _, piece in pieces) > MAX_POINTS
    if is_crowded:
        pieces.sort(key=lambda pair: (not pair[0], pair[1].distance(line)))
    rings, room = [], MAX_POINTS
    for inside, piece in pieces:
        if is_crowded and room >= 3:
            piece = _coarse(piece, inside, line, airspace.margin)
        if _points(piece) <= room:
            room -= _points(piece)
            ring = shapely.orient_polygons(piece, exterior_cw=True).exterior
            lonlat = flight.sky.frame.lonlat(shapely.get_coordinates(ring)[:-1])
            rings.append((inside, lonlat[:, ::-1].round(8).tolist()))
    return Geofence(rings, len(rings) == len(pieces))


def _points(polygon: Any) -> int:
    return len(polygon.exterior.coords) - 1


@lru_cache(1024)  # Every sortie has the same areas.
def _pieces(area: Any) -> list[Any]:
    return [piece.simplify(0.02) for piece in _without_holes(area)]


def _without_holes(polygon: Any) -> list[Any]:
    if not polygon.interiors:
        return [polygon]
    west, south, east, north = polygon.bounds
    cut = shapely.Polygon(polygon.interiors[0]).representative_point().x
    halves = shapely.box([west - 1, cut], south - 1, [cut, east + 1], north + 1)
    parts = shapely.get_parts(shapely.intersection(polygon, halves))
    return [piece for part in parts if part.area for piece in _without_holes(part)]


@lru_cache(1024)
def _stricter(polygon: Any, inside: bool) -> list[Any]:
    shapes = [polygon] if inside else [polygon, polygon.minimum_rotated_rectangle]
    for metres in (1, 4, 16, 64):
        # Widening is slow where there are many vertices, and the result would never fit.
        if _points(simple := polygon.simplify(metres)) <= _MAX_POINTS_WIDENED:
            shapes.append(widen(simple, -2 * metres if inside else 2 * metres).simplify(metres))
    return shapes


def _coarse(polygon: Any, inside: bool, line: Any, margin: float) -> Any:
    """Return the simplest outline found that is no less strict, and lets the flight pass."""
    usable = [
        shape
        for shape in _stricter(polygon, inside)
        if shape.geom_type == "Polygon"
        and not shape.interiors
        and (shape.contains(line) if inside else shape.distance(line) > margin / 3)
    ]
    return min(usable, key=_points, default=polygon)
