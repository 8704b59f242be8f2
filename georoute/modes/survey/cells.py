"""Split a polygon into cells, and choose the direction of each one's lines for the least time.

A cell is cut in two where that saves most, and each part likewise. The cuts that are tried carry
an edge on from a reflex corner.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from georoute.flight.motion import time_turns
from georoute.flight.sky import Sky
from georoute.metric.airspace import Points
from georoute.modes.survey.sweeps import (
    USUAL_TRIM,
    Pattern,
    axes,
    closing_lengths,
    edges_of,
    sweep,
    turn_lengths,
)

_EVERY_DEGREES = 7.5
_GRID = np.arange(0, 180, _EVERY_DEGREES)
_LONGEST_EDGES, _MAX_CORNERS = 10, 10
_SLOPE_SAMPLES = 1000
# The height follows the ground only loosely, so a shorter bump is not climbed.
_SLOPE_OVER_M = 60.0
# A cut must save this share, and the way from one cell to the next: so many times their size.
_CLEAR_GAIN, _LINK = 0.005, 0.15
# One that loses less than this may open the way to others that gain.
_WORTH_A_LOOK = 0.01
_LEAST_STRIPS = 3
_CUT_M = 0.1


class Cell(NamedTuple):
    shape: Any
    degrees: float
    seconds: float
    """An estimate, for its lines and their turns."""


class Decomposition:
    """`effort` is the most cells to weigh."""

    def __init__(
        self, polygon: Any, pattern: Pattern, sky: Sky, effort: float, *, crosshatch: bool
    ) -> None:
        self._polygon, self._pattern, self._sky = polygon, pattern, sky
        self._effort, self._crosshatch = effort, crosshatch
        speed = sky.drone.least_speed
        corner = time_turns(
            np.array([[speed, 0, 0]]), np.array([[0, speed, 0]]), sky.drone.handling
        )
        self._turn_s = 2 * float(corner[0])
        battery_m = sky.drone.battery_s * speed
        self._closing_share = min(battery_m * pattern.spacing / polygon.area, 1)
        self._samples, slopes = self._slopes()
        self._paces = self._seconds_a_metre(slopes)

    def cells(self) -> list[Cell]:
        return self._split(self._weighed(self._polygon), self._effort)

    def _split(self, whole: Cell, effort: float) -> list[Cell]:
        area = whole.shape.area
        if area < (_LEAST_STRIPS * self._pattern.spacing) ** 2:
            return [whole]
        link_s = _LINK * math.sqrt(area) * float(self._paces.mean())

        def seconds(cells: list[Cell]) -> float:
            return sum(cell.seconds for cell in cells) + link_s * (len(cells) - 1)

        tried, cuts = [], self._cuts(whole.shape)
        while effort > 0 and (parts := next(cuts, None)):
            tried.append([self._weighed(part) for part in parts])
            effort -= len(parts)
        if (
            not tried
            or seconds(best := min(tried, key=seconds)) > (1 + _WORTH_A_LOOK) * whole.seconds
        ):
            return [whole]
        cells = [c for part in best for c in self._split(part, effort * part.shape.area / area)]
        return cells if seconds(cells) < (1 - _CLEAR_GAIN) * whole.seconds else [whole]

    def _weighed(self, shape: Any) -> Cell:
        """Return a shape with its quickest direction."""
        spacing = self._pattern.spacing
        edges = edges_of(shape.simplify(spacing / 20))
        moves = edges[:, 1] - edges[:, 0]
        longest = moves[np.argsort(-np.hypot(*moves.T), kind="stable")[:_LONGEST_EDGES]]
        choices = np.concatenate([np.degrees(np.arctan2(*longest.T)) % 180, _GRID])
        degrees = np.concatenate([choices, choices + 90]) if self._crosshatch else choices
        lines, paces = sweep(edges, degrees, self._pattern), self._paces
        if len(paces) > 1:
            is_inside = shapely.contains_xy(shape, self._samples)
            paces = paces[is_inside] if is_inside.any() else paces
        along, across = (
            np.interp(degrees + turn, _GRID, paces.mean(axis=0), period=180)[lines.direction]
            for turn in (0, 90)
        )
        trim = USUAL_TRIM * spacing if self._pattern.run_in is None else 0
        each = (lines.end - lines.start - trim) * along + turn_lengths(lines, spacing) * across
        seconds = np.bincount(lines.direction, each + self._turn_s, len(degrees))
        # The way back from the last line counts less where sorties or cells share it.
        share = self._closing_share * math.sqrt(shape.area / self._polygon.area)
        seconds = seconds + share * closing_lengths(lines) * paces.mean()
        seconds = seconds.reshape(-1, len(choices)).sum(axis=0)
        best = int(seconds.round(3).argmin())
        return Cell(shape, float(choices[best]), float(seconds[best]))

    def _cuts(self, shape: Any) -> Iterator[list[Any]]:
        """Yield the parts that each promising cut leaves."""
        far = shapely.minimum_bounding_radius(shape) * 2
        for corner, way in _reflex_edges(shape.simplify(self._pattern.spacing / 4)):
            ray = shapely.LineString([corner, corner + far * way])
            chords = [p for p in shapely.get_parts(shape.intersection(ray)) if p.length > 0.1]
            if chords:
                chord = min(chords, key=shapely.Point(corner).distance)
                length = np.hypot(*(shapely.get_coordinates(chord) - corner).T).max()
                # From a hole, one chord parts nothing.
                yield from _parted(shape, corner, way, 0.01, length + 0.01) or _parted(
                    shape, corner, way, far, far
                )
        # Where the slopes face different ways, even a convex area may be better in two.
        if len(self._paces) > 1:
            middle = shapely.get_coordinates(shape.centroid)[0]
            for way in axes(np.arange(0.0, 180, 30))[0]:
                yield from _parted(shape, middle, way, far, far)

    def _slopes(self) -> tuple[Points, Points]:
        """Return points all over the polygon, and the rise to the east and the north at each."""
        step = math.sqrt(self._polygon.envelope.area / _SLOPE_SAMPLES)
        if self._sky.terrain is None:
            return np.zeros((1, 2)), np.zeros((1, 2))
        west, south, east, north = self._polygon.bounds
        grid = np.meshgrid(np.arange(west, east, step), np.arange(south, north, step))
        points, ground = np.stack(grid, axis=-1).reshape(-1, 2), self._sky.ground
        rises = [ground(points + d) - ground(points - d) for d in np.eye(2) * _SLOPE_OVER_M / 2]
        return points, np.nan_to_num(np.column_stack(rises)) / _SLOPE_OVER_M

    def _seconds_a_metre(self, slopes: Points) -> Points:
        """Return (sample, direction): the mean of both ways, in the wind and on the slope."""
        drone, ways = self._sky.drone, axes(np.concatenate([_GRID, _GRID + 180]))[0]
        rises, (climb, descent) = slopes @ ways.T, drone.handling[:2]
        limits = np.hypot(1, rises) / drone.ground_speeds(ways), rises / climb, -rises / descent
        return np.asarray(np.max(limits, axis=0).reshape(len(slopes), 2, -1).mean(axis=1))


def _reflex_edges(shape: Any) -> Iterator[tuple[Points, Points]]:
    """Yield the weightiest reflex corners, each with the ways on of its two edges."""
    found = []
    for ring in shapely.get_rings(shapely.orient_polygons(shape)):
        points = shapely.get_coordinates(ring)[:-1]
        before, after = points - np.roll(points, 1, axis=0), points - np.roll(points, -1, axis=0)
        turns = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
        found += [(turns[n], points[n], before[n], after[n]) for n in np.flatnonzero(turns > 0)]
    for _, corner, *ways in sorted(found, key=lambda each: -each[0])[:_MAX_CORNERS]:
        yield from ((corner, way / np.hypot(*way)) for way in ways)


def _parted(shape: Any, point: Points, way: Points, back: float, on: float) -> list[list[Any]]:
    """Return the one list of parts that a cut through a point leaves, or none."""
    cut = shapely.LineString([point - back * way, point + on * way])
    # A cut of some width leaves no slivers where it runs along an edge.
    parts = shapely.get_parts(shape.difference(cut.buffer(_CUT_M, cap_style="square")))
    parts = [part for part in parts if part.area > 1]
    return [parts] if len(parts) > 1 else []
