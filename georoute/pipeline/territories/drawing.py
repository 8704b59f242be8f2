"""Divide the ground round the served stops into one polygon for each agent.

Each spot first goes to the agent of the nearest stop. A piece that is cut off from its agent's main
piece is then joined to it by a short corridor, or else given to a neighbour.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import shapely
from scipy.spatial import Voronoi

from georoute.solver.territories.hulls import Labels, Points

_MARGIN = 0.08
"""The ground reaches this share of its width beyond the outermost stops."""
_LEAST_MARGIN_DEGREES = 0.003
_CORRIDOR_REACH = 0.3
"""A corridor to one stop is no longer than this share of the side of its agent's area."""
_CORRIDOR_WIDTHS = (0.5, 0.2, 0.05, 0.01)
"""In lengths of the corridor."""
_DEGREE_DECIMALS = 7


def east_scale(points: Points) -> Points:
    """Return what turns longitude and latitude into a plane with the same straight lines."""
    return np.array([np.cos(np.radians(points[:, 1].mean())), 1.0])


def draw_areas(points: Points, agents: Labels, *, geographic: bool) -> dict[int, Any]:
    """Return polygons that do not overlap, and have no gaps between them."""
    width = float(np.ptp(points, axis=0).max())
    scale = east_scale(points) if geographic else np.ones(2)
    margin = max(_MARGIN * width, _LEAST_MARGIN_DEGREES if geographic else 0) or 1.0
    decimals = _DEGREE_DECIMALS if geographic else 6 - int(np.log10(margin))
    points, agents = _sites(points.round(decimals), agents)
    origin = points[0]
    plane = (points - origin) * scale
    pieces = _nearest_stop_areas(plane, agents, margin)
    for agent in pieces:
        _join_pieces(pieces, agent, plane, agents)
    shapes = {
        a: shapely.transform(own, lambda xy: xy / scale + origin) for a, own in pieces.items()
    }
    areas = _one_piece_each(_on_a_grid(shapes, 10.0**-decimals), points, agents)
    return {agent: _on_the_globe(own) if geographic else own for agent, own in areas.items()}


def _sites(points: Points, agents: Labels) -> tuple[Points, Labels]:
    """Return each position once. One that agents share goes to the agent with the fewest stops."""
    order = np.argsort(np.bincount(agents)[agents], kind="stable")
    sites, first = np.unique(points[order], axis=0, return_index=True)
    return sites, agents[order][first]


def _nearest_stop_areas(points: Points, agents: Labels, margin: float) -> dict[int, Any]:
    ground = shapely.multipoints(points).convex_hull.buffer(margin, quad_segs=3)
    # Four far corners close every cell. GEOS's own diagram fails on stops that nearly coincide.
    diagram = Voronoi([*points, *(ground.length * np.array([(3, 3), (3, -3), (-3, 3), (-3, -3)]))])
    regions = (diagram.regions[index] for index in diagram.point_region[: len(points)])
    cells = shapely.convex_hull([shapely.multipoints(diagram.vertices[own]) for own in regions])
    return {
        agent: _polygons(shapely.union_all(cells[agents == agent]) & ground)
        for agent in np.unique(agents).tolist()
    }


def _polygons(shape: Any) -> Any:
    return shapely.MultiPolygon([part for part in shapely.get_parts(shape) if part.area])


def _by_stops(shape: Any, points: Points) -> list[tuple[Any, int]]:
    """Return the pieces of a shape with the number of points in each, the fullest first."""
    pieces = shapely.get_parts(shape)
    counts = [int(shapely.intersects_xy(piece, points).sum()) for piece in pieces]
    return sorted(zip(pieces, counts, strict=True), key=lambda p: (-p[1], -p[0].area))


def _join_pieces(areas: dict[int, Any], agent: int, points: Points, agents: Labels) -> None:
    (main, _), *islands = _by_stops(areas[agent], points[agents == agent])
    side, anchor = np.sqrt(areas[agent].area), main.representative_point()

    def cuts_off(other: int, rest: Any) -> bool:
        held = (_by_stops(shape, points[agents == other])[0][1] for shape in (rest, areas[other]))
        return bool(rest.is_empty or next(held) < next(held))

    for island, stops in sorted(islands, key=lambda each: main.distance(each[0])):
        link = shapely.shortest_line(main, island)
        if link.length > _CORRIDOR_REACH * side * np.sqrt(stops) or main.covers(island):
            continue
        for width in _CORRIDOR_WIDTHS:
            # Two pieces that meet in a corner need some width too.
            reach = width * max(link.length, 0.05 * side) / 2
            corridor = link.buffer(reach, quad_segs=1) & shapely.union_all(list(areas.values()))
            if shapely.intersects_xy(corridor, points[agents != agent]).any():
                continue
            crossed = (a for a, own in areas.items() if a != agent and own.intersects(corridor))
            rests = {other: _polygons(areas[other] - corridor) for other in crossed}
            if not any(cuts_off(*each) for each in rests.items()):
                areas.update({**rests, agent: _polygons(areas[agent] | corridor)})
                main = min(shapely.get_parts(areas[agent]), key=anchor.distance)
                break


def _on_a_grid(shapes: dict[int, Any], step: float) -> dict[int, Any]:
    """Round all borders together, so that neighbours share their corners exactly."""
    borders = shapely.union_all([shape.boundary for shape in shapes.values()], grid_size=step)
    faces = defaultdict(list)
    for face in shapely.get_parts(shapely.polygonize(shapely.get_parts(borders))):
        distances = shapely.distance(list(shapes.values()), face.representative_point())
        faces[list(shapes)[distances.argmin()]].append(face)
    return {agent: shapely.union_all(own) for agent, own in faces.items()}


def _one_piece_each(shapes: dict[int, Any], points: Points, agents: Labels) -> dict[int, Any]:
    """Give each piece but an agent's fullest to the neighbour along which it lies farthest."""
    areas, loose = {}, []
    for agent, shape in shapes.items():
        (areas[agent], _), *others = _by_stops(shape, points[agents == agent])
        loose += [piece for piece, _ in others]
    while loose:
        waiting = []
        for piece in loose:
            near = (agent for agent, area in areas.items() if area.intersects(piece))
            shared = {agent: (areas[agent].boundary & piece.boundary).length for agent in near}
            if any(shared.values()):
                areas[max(shared, key=shared.__getitem__)] |= piece
            else:
                waiting.append(piece)
        loose = waiting if len(waiting) < len(loose) else []
    return areas


def _on_the_globe(area: Any) -> Any:
    """Cut an area where it crosses longitude 180, as GeoJSON asks."""
    globe = shapely.box(-180, -90, 180, 90)
    if globe.covers(area):
        return area
    turned = (shapely.affinity.translate(area, turn) & globe for turn in (-360, 0, 360))
    return shapely.union_all([_polygons(part) for part in turned])
