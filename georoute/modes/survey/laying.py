"""Lay lines over the parts of each region that may be flown, and say what they leave."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
import shapely.ops

from georoute.flight.motion import ROUNDING_M
from georoute.flight.sky import Sky
from georoute.metric.airspace import Points, widen
from georoute.modes.survey.cells import Cell, Decomposition
from georoute.modes.survey.design import Design
from georoute.modes.survey.regions import Region
from georoute.modes.survey.sweeps import SHORTEST_M, Pattern, axes, edges_of, sweep, trimmed

# So far from an obstacle, a drone need not halt where it turns.
_ROOM_M = ROUNDING_M + 0.2
# Ground of less than this, in squares of the spacing, is not worth a line.
NEGLIGIBLE = 0.1
_EFFORT = 600


class Line(NamedTuple):
    shape: Any
    """A LineString in the frame."""
    chainage: float = 0.0
    """Metres from the start of its cell's foremost line, so that neighbours are cut abreast."""


class Layout:
    """Lays the lines of one survey. The drone of `sky` is as it flies along them."""

    def __init__(
        self, regions: Sequence[Region], design: Design, sky: Sky, *, crosshatch: bool
    ) -> None:
        self._design, self._sky, self._crosshatch = design, sky, crosshatch
        self._area = sum(region.shape.area for region in regions)
        spare = (
            2 * max((region.spacing for region in regions), default=0) + (design.run_in or 0) + 10
        )
        near = shapely.union_all([widen(region.shape.envelope, spare) for region in regions])
        self.barred = widen(sky.airspace.obstacles.intersection(near), _ROOM_M)
        shapely.prepare(self.barred)

    def lines(self, region: Region, wanted: Any) -> list[Line]:
        """Return the lines for a part of a region."""
        free, spacing = wanted.difference(self.barred), region.spacing
        if region.centre_lines:
            laid = list(self._along(region))
            if wanted is not region.shape:
                laid = _parts_of(laid, lambda line: line.intersection(wanted.buffer(spacing)))
        else:
            laid = list(self._across(region, free))
        lines = self.flyable(laid)
        if region.centre_lines or [line.shape for line in lines] != [line.shape for line in laid]:
            reach = spacing - self._design.inset(spacing)
            lines += self._beside_obstacles(left_by(lines, free, reach, spacing), reach)
            # The inner passes of a corridor vanish in a hairpin.
            for rest in left_by(lines, free, reach, spacing) if region.centre_lines else ():
                lines += self.flyable(list(self._across(region, rest)))
        return lines

    def flyable(self, lines: Sequence[Line]) -> list[Line]:
        def clear(line: Any) -> Any:
            return line.difference(self.barred) if self.barred.intersects(line) else line

        return _parts_of(lines, clear)

    def _pattern(self, region: Region) -> Pattern:
        return Pattern(region.spacing, self._design.inset(region.spacing), self._design.run_in)

    def _across(self, region: Region, free: Any) -> Iterator[Line]:
        pattern, fixed = self._pattern(region), region.asked.line_angle
        parts = [part for part in shapely.get_parts(free) if part.area]
        # An area gets a line however small it is, but not the crumbs that a zone leaves of it.
        least = min(NEGLIGIBLE * region.spacing**2, region.shape.area / 2)
        for part in (part for part in parts if part.area > least):
            if fixed is None:
                effort = _EFFORT * math.sqrt(part.area / self._area) - 2
                choice = Decomposition(
                    part, pattern, self._sky, effort, crosshatch=self._crosshatch
                )
                cells = choice.cells()
            else:
                cells = [Cell(part, fixed, 0.0)]
            for cell in cells:
                for turn in (0, 90) if self._crosshatch else (0,):
                    yield from _swept(cell.shape, cell.degrees + turn, pattern)

    def _along(self, region: Region) -> Iterator[Line]:
        pattern = self._pattern(region)
        count = int(pattern.count(region.asked.width_m))
        for centre in region.centre_lines:
            for offset in (np.arange(count) - (count - 1) / 2) * pattern.spacing:
                beside = centre.offset_curve(offset, join_style="mitre") if offset else centre
                for part in shapely.get_parts(shapely.line_merge(beside, directed=True)):
                    points = shapely.get_coordinates(part)
                    if pattern.run_in and not part.is_closed:
                        points[-1] = run_on(points, pattern.run_in)
                        points[0] = run_on(points[::-1], pattern.run_in)
                    yield Line(shapely.LineString(points))

    def _beside_obstacles(self, left: Sequence[Any], reach: float) -> list[Line]:
        """Return lines along the edge of what is barred, where it has cut others short."""
        if not left or self.barred.is_empty:
            return []
        beside = self.barred.boundary.intersection(shapely.MultiPolygon(left).buffer(reach / 8))
        pieces = [part for part in shapely.get_parts(beside) if part.length]
        joined = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(pieces)))
        return [Line(line.simplify(ROUNDING_M / 2)) for line in joined if line.length > SHORTEST_M]


def left_by(lines: Sequence[Line], wanted: Any, reach: float, spacing: float) -> list[Any]:
    """Return the pieces of ground, other than negligible ones, that no line comes near."""
    swaths = shapely.buffer([line.shape for line in lines], reach * 1.02, quad_segs=4)
    parts = shapely.get_parts(wanted.difference(shapely.union_all(swaths)))
    least = min(NEGLIGIBLE * spacing**2, wanted.area / 2)
    return [part for part in parts if part.area > least]


def run_on(points: Points, metres: float) -> Points:
    """Return the point so far straight on from the end of a line."""
    way = points[-1] - points[-2]
    return np.asarray(points[-1] + metres * way / max(math.hypot(*way), 1e-9))


def cut(line: Line, most_m: float) -> list[Points]:
    """Return the pieces of a line. None is much shorter than `most_m`, unless the line is."""
    length = line.shape.length
    marks = np.arange(-line.chainage % most_m, length, most_m)
    ends = [0, *marks[(marks > most_m / 3) & (marks < length - most_m / 3)], length]
    return [points_of(shapely.ops.substring(line.shape, *pair)) for pair in pairwise(ends)]


def points_of(line: Any) -> Points:
    """Return whole millimetres, as the frame has them."""
    return np.asarray(shapely.get_coordinates(shapely.remove_repeated_points(line, 0.01)).round(3))


def _swept(shape: Any, degrees: float, pattern: Pattern) -> Iterator[Line]:
    directions = np.array([degrees], np.float64)
    lines, ([along], [across]) = sweep(edges_of(shape), directions, pattern), axes(directions)
    lacking = np.maximum(SHORTEST_M - (lines.end - lines.start) / 2, 0)
    spans = np.column_stack([lines.start - lacking, lines.end + lacking])
    ends = lines.across[:, None, None] * across + spans[..., None] * along
    ends = trimmed(shape, ends, pattern.spacing) if pattern.run_in is None else ends
    for own in ends:
        yield Line(shapely.LineString(own), own[0] @ along - lines.start.min())


def _parts_of(lines: Sequence[Line], kept: Any) -> list[Line]:
    """Return what a function keeps of each line, with its chainage."""
    found = []
    for shape, chainage in lines:
        parts = [part for part in shapely.get_parts(kept(shape)) if part.length > SHORTEST_M]
        found += [Line(p, chainage + shape.project(shapely.get_point(p, 0))) for p in parts]
    return found
