"""Which streets or lines are to be covered."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely

from georoute import report
from georoute.errors import InputError
from georoute.export.wording import distance
from georoute.inputs import Reading, read_shapes
from georoute.inputs.limits import require_within
from georoute.inputs.sources import label_of
from georoute.jobs.coverage.stretches import Stretch
from georoute.network import StreetGraph
from georoute.network.geometry import line_lengths_m
from georoute.network.ruler import Floats, Indices, PieceFinder, ruler_of

MOST_LINE_KM = 5000
_STEP_M = 5.0
_MATCH_M = 25.0
# A piece is chosen if half of it, or this much, lies in the area or along a line.
_ENOUGH_M = 30.0


class Line(NamedTuple):
    name: str
    points: Floats
    """Longitude and latitude."""


def metres(points: Floats) -> float:
    return float(line_lengths_m(points, np.array([0, len(points)]))[0])


def read_lines(source: object, reading: Reading) -> list[Line]:
    """Return the user's own lines. A polygon stands for its outline."""
    lines = []
    for number, row in enumerate(read_shapes(source, reading, kinds=("LineString",)), 1):
        parts = shapely.get_parts(shapely.get_parts(row.shape))
        parts = np.concatenate([parts[shapely.get_dimensions(parts) < 2], shapely.get_rings(parts)])
        if not len(parts) or not shapely.length(parts).all():
            raise InputError(f"{row.where} has no length. Give --lines only lines.")
        name = str(row.get("name", "id") or f"Line {number}")
        lines += [Line(name, shapely.get_coordinates(part)) for part in parts]
    if not lines:
        raise InputError(f"{label_of(source)} holds no lines. Give a file with at least one.")
    length = sum(metres(line.points) for line in lines)
    require_within(label_of(source), length / 1000, MOST_LINE_KM, "km of lines")
    return lines


def clipped(lines: Sequence[Line], area: Any) -> list[Line]:
    """Return the parts of lines that lie in an area."""
    if area is None:
        return list(lines)
    inside = [
        Line(name, shapely.get_coordinates(part))
        for name, points in lines
        for part in shapely.get_parts(area.intersection(shapely.LineString(points)))
        if part.length
    ]
    if not inside:
        raise InputError("No line lies in --area. Check its coordinates: longitude first.")
    return inside


def choose_pieces(
    graph: StreetGraph, classes: Sequence[str], area: Any, lines: Sequence[Line] = ()
) -> tuple[Indices, list[Stretch]]:
    """Return the pieces that meet every condition given, and the parts of lines on no street."""
    chosen, strays = np.ones(graph.piece_count, np.bool_), list[Stretch]()
    if area is not None:
        chosen &= _in_area(graph, area)
    if classes:
        chosen &= _of_classes(graph, classes)
    if lines:
        along, strays = _along(graph, clipped(lines, area))
        chosen &= along
    if not classes and not lines:
        private = (graph.restricted | ~graph.is_open).reshape(-1, 2).all(axis=1)
        private |= np.array(graph.highways)[graph.highway] == "ferry"
        if length := graph.length_dm[::2][chosen & private].sum(dtype=np.int64):
            report.note(
                f"{distance(length / 10)} of ferries and of private or access-only streets are "
                "not chosen. Name their classes with --highway to cover them."
            )
        chosen &= ~private
    if not chosen.any():
        raise InputError(
            "No street is chosen. Check that --area and --lines lie on the network, and that it "
            "has streets of the --highway classes there."
        )
    return np.flatnonzero(chosen), strays


def _of_classes(graph: StreetGraph, classes: Sequence[str]) -> Any:
    names = np.array(graph.highways)[graph.highway]
    present = sorted(set(names.tolist()) - {""})
    if missing := [name for name in classes if name not in present]:
        text = (
            f"The network has no street of the class {' or '.join(missing)} that is open to "
            f"the profile {graph.profile}. Its classes: {', '.join(present) or 'none'}."
        )
        if len(missing) == len(classes):
            raise InputError(text)
        report.warn(text)
    return np.isin(names, classes)


def _in_area(graph: StreetGraph, area: Any) -> Any:
    lines = shapely.from_ragged_array(
        shapely.GeometryType.LINESTRING, graph.points, (graph.point_start,)
    )
    shapely.prepare(area)
    share = shapely.covers(area, lines).astype(np.float64)
    across = shapely.intersects(area, lines) & (share == 0)
    share[across] = shapely.length(area.intersection(lines[across])) / shapely.length(lines[across])
    return _is_enough(graph, share * graph.length_dm[::2] / 10)


def _along(graph: StreetGraph, lines: Sequence[Line]) -> tuple[Any, list[Stretch]]:
    """Walk along the lines in short steps, and credit each step to the nearest piece."""
    finder = PieceFinder(ruler_of(graph), np.arange(graph.piece_count))
    credit, strays = np.zeros(graph.piece_count), []
    for name, points in lines:
        steps = line_lengths_m(points.repeat(2, axis=0)[1:-1], np.arange(0, 2 * len(points), 2))
        tape = np.append(0, steps.cumsum())
        marks = np.linspace(0, tape[-1], int(tape[-1] / _STEP_M) + 2)
        walk = np.column_stack([np.interp(marks, tape, axis) for axis in points.T])
        pieces, _, away = finder.nearest((walk[1:] + walk[:-1]) / 2)
        np.add.at(credit, pieces[away <= _MATCH_M], marks[1])
        for is_stray, run in groupby(range(len(away)), (away > _MATCH_M).item):
            if is_stray:
                rows = list(run)
                part = walk[rows[0] : rows[-1] + 2]
                reason = f"no street lies within {_MATCH_M:g} m of it"
                strays.append(Stretch(name, part, metres(part), reason=reason))
    return _is_enough(graph, credit), strays


def _is_enough(graph: StreetGraph, credit_m: Floats) -> Any:
    return credit_m >= np.minimum(graph.length_dm[::2] / 20, _ENOUGH_M)
