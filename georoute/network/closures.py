"""Close the streets that polygons cover, that lines follow or cross, and that points mark."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from georoute import report
from georoute.errors import InputError
from georoute.inputs import Row, read_shapes
from georoute.network.cutting import Span, merged, part_of, shares, without
from georoute.network.geometry import metres_per_degree
from georoute.network.graph import StreetGraph

REACH_M = 10.0  # how far a line or a point that was drawn by hand may be from its street
CLEARANCE_M = 0.5
ROADBLOCK_M = 50.0  # a line this short closes what it crosses, even if it also follows a street
_SHOWN = 5

Gaps = list[tuple[int, Span]]  # each with its piece


def read_closures(source: object) -> list[Row]:
    """The shapes in a GIS file, a GeoDataFrame or a shapely shape, or in a list of these."""
    sources = source if isinstance(source, list | tuple) else [source]
    return [row for each in sources for row in read_shapes(each)]


def close_streets(graph: StreetGraph, closures: list[Row]) -> StreetGraph:
    """The graph without the closed stretches."""
    streets = _FlatStreets(graph)
    gaps: dict[int, list[Span]] = defaultdict(list)
    idle = []
    for row in closures:
        found = streets.closed_by(
            shapely.transform(row.shape, lambda points: points * streets.scale)
        )
        for piece, stretch in found:
            gaps[piece].append(stretch)
        if not found:
            idle.append(row.where)
    if idle:
        report.warn(
            f"Shapes to avoid that close no street: {len(idle):,} of {len(closures):,} "
            f"({'; '.join(idle[:_SHOWN])}). Check that they lie on the network."
        )
    if not gaps:
        return graph
    rest = without(graph, gaps, streets.scale)
    if not rest.piece_count:
        raise InputError("--avoid closes every street. Its shapes must mark what is closed.")
    closed_km = (graph.length_dm.sum(dtype=int) - rest.length_dm.sum(dtype=int)) / 20_000
    return replace(rest, notes=(*graph.notes, f"Closed streets: {closed_km:,.3f} km."))


class _FlatStreets:
    """A graph's pieces on a plane in metres. It only scales degrees, so crossings are exact."""

    def __init__(self, graph: StreetGraph) -> None:
        self.scale = metres_per_degree(np.array(graph.points[:, 1].mean()))
        self._lines = shapely.from_ragged_array(
            shapely.GeometryType.LINESTRING, graph.points * self.scale, (graph.point_start,)
        )
        self._tree = shapely.STRtree(self._lines)

    def closed_by(self, shape: Any) -> Gaps:
        if shape.is_empty:
            return []
        if hasattr(shape, "geoms"):
            return [gap for part in shape.geoms for gap in self.closed_by(part)]
        if isinstance(shape, shapely.Point):
            nearest = self._lines[self._tree.query_nearest(shape, REACH_M)]
            spots = shapely.get_point(shapely.shortest_line(nearest, shape), 0)
            return self._under(shapely.GeometryCollection(list(spots)))
        if isinstance(shape, shapely.Polygon):
            return self._under(shapely.make_valid(shape))
        followed, followed_m = self._along(shape)
        if followed_m < shape.length / 2:
            return followed + self._under(shape)
        if shape.length > ROADBLOCK_M:
            return followed
        # Its ends may rest on the cross streets between which it closes a short one.
        line = shapely.get_coordinates(shape)
        return followed + self._under(shapely.LineString(part_of(line, shares(line), (0.2, 0.8))))

    def _under(self, shape: Any) -> Gaps:
        return self._within(shape.buffer(CLEARANCE_M))

    def _within(self, zone: Any) -> Gaps:
        inside = self._tree.query(zone, "contains")
        gaps: Gaps = [(piece, (0.0, 1.0)) for piece in inside.tolist()]
        for piece in np.setdiff1d(self._tree.query(zone, "intersects"), inside).tolist():
            # Step by step, since a place on a line that loops has no single distance along it.
            line = shapely.get_coordinates(self._lines[piece])
            steps = shapely.linestrings(np.stack([line[:-1], line[1:]], axis=1))
            parts, step = shapely.get_parts(shapely.intersection(steps, zone), return_index=True)
            is_line = shapely.length(parts) > 0
            parts, step = parts[is_line], step[is_line]
            ends = shapely.get_point(parts[:, None], (0, -1))
            along = shapely.line_locate_point(steps[step, None], ends) / self._lines[piece].length
            stretches = (shares(line)[step, None] + np.sort(along)).clip(0, 1).tolist()
            gaps += [(piece, stretch) for stretch in merged(map(tuple, stretches))]
        return gaps

    def _along(self, drawn: Any) -> tuple[Gaps, float]:
        """The stretches that a line follows, and their length."""
        gaps, total_m = [], 0.0
        for piece, stretch in self._within(drawn.buffer(REACH_M, cap_style="flat")):
            line = shapely.get_coordinates(self._lines[piece])
            part = shapely.LineString(part_of(line, shares(line), stretch))
            is_whole = stretch == (0.0, 1.0)
            # A line that overshoots a junction a little does not close the street beyond.
            is_long = is_whole or part.length >= min(REACH_M, drawn.length / 2)
            if is_long and _runs_beside(part, drawn, may_stray=is_whole):
                gaps.append((piece, stretch))
                total_m += part.length
        return gaps, total_m


def _runs_beside(street: Any, drawn: Any, *, may_stray: bool) -> bool:
    """Whether a street keeps a line's direction, rather than crossing it or forking from it."""
    spots = shapely.line_interpolate_point(street, np.linspace(0, 1, 21), normalized=True)
    advance_m = np.median(np.abs(np.diff(shapely.line_locate_point(drawn, spots)))) * 20
    strayed_m = abs(drawn.distance(spots[0]) - drawn.distance(spots[-1]))
    return bool(advance_m >= 0.8 * street.length and (may_stray or strayed_m < street.length / 4))
