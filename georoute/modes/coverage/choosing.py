"""Which streets or lines are to be covered."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely

from georoute import report
from georoute.errors import InputError
from georoute.export.wording import distance
from georoute.inputs import Reading, Row, read_shapes
from georoute.inputs.limits import require_within
from georoute.inputs.sources import label_of
from georoute.inputs.stops import with_needs
from georoute.model import Stop
from georoute.modes.coverage.arcs import NOTHING, RequiredArc
from georoute.network import StreetGraph
from georoute.network.geometry import line_lengths_m
from georoute.network.ruler import Floats, Indices, PieceFinder, ruler_of

MAX_LINE_KM = 5000
_STEP_M = 5.0
_MATCH_M = 25.0
# A piece is chosen if half of it, or this much, lies in the area or along a line.
_ENOUGH_M = 30.0


class NamedLine(NamedTuple):
    name: str
    points: Floats
    """Longitude and latitude."""
    asked: Stop = NOTHING
    """What its columns ask for. The parts of one feature share it."""


def metres(points: Floats) -> float:
    return float(line_lengths_m(points, np.array([0, len(points)]))[0])


def read_lines(source: object, reading: Reading) -> list[NamedLine]:
    """Return the user's own lines. A polygon stands for its outline."""
    lines, rows = [], read_shapes(source, reading, kinds=("LineString",))
    needs = _asked(rows, label_of(source), reading)
    for number, (row, asked) in enumerate(zip(rows, needs, strict=True), 1):
        parts = shapely.get_parts(shapely.get_parts(row.shape))
        parts = np.concatenate([parts[shapely.get_dimensions(parts) < 2], shapely.get_rings(parts)])
        if not len(parts) or not shapely.length(parts).all():
            raise InputError(f"{row.where} has no length. Give --lines only lines.")
        name = str(row.get("name", "id") or f"Line {number}")
        lines += [NamedLine(name, shapely.get_coordinates(part), asked) for part in parts]
    if not lines:
        raise InputError(f"{label_of(source)} holds no lines. Give a file with at least one.")
    length = sum(metres(line.points) for line in lines)
    require_within(label_of(source), length / 1000, MAX_LINE_KM, "km of lines")
    return lines


def _asked(rows: Sequence[Row], label: str, reading: Reading) -> list[Stop]:
    plain = [Stop(f"{label} {n}", columns=r.cells, where=r.where) for n, r in enumerate(rows, 1)]
    return [
        NOTHING if asked == bare and not any(asked.stated) else replace(asked, columns={})
        for asked, bare in zip(with_needs(plain, label, reading), plain, strict=True)
    ]


def clipped(lines: Sequence[NamedLine], area: Any) -> list[NamedLine]:
    """Return the parts of lines that lie in an area."""
    if area is None:
        return list(lines)
    inside = [
        NamedLine(name, shapely.get_coordinates(part), asked)
        for name, points, asked in lines
        for part in shapely.get_parts(area.intersection(shapely.LineString(points)))
        if part.length
    ]
    if not inside:
        raise InputError("No line lies in --area. Check its coordinates: longitude first.")
    return inside


def choose_pieces(
    graph: StreetGraph, classes: Sequence[str], area: Any, lines: Sequence[NamedLine] = ()
) -> tuple[list[tuple[Stop, Indices]], list[RequiredArc]]:
    """Return the pieces that meet every condition, by what they ask for, and lines on no street."""
    asked, group = [NOTHING], np.zeros(graph.piece_count, np.int64)
    chosen, strays = np.ones(graph.piece_count, np.bool_), list[RequiredArc]()
    if area is not None:
        chosen &= _in_area(graph, area)
    if classes:
        chosen &= _of_classes(graph, classes)
    if lines:
        lines = clipped(lines, area)
        along, nearest, strays = _along(graph, lines)
        asked = list({line.asked.id: line.asked for line in lines}.values())
        number = {stop.id: index for index, stop in enumerate(asked)}
        group = np.array([number[line.asked.id] for line in lines])[nearest]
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
    groups = [(stop, np.flatnonzero(chosen & (group == n))) for n, stop in enumerate(asked)]
    for stop in (stop for stop, pieces in groups if stop.where and not len(pieces)):
        report.warn(f"{stop.where} has no chosen street to itself, so its columns are not used.")
    return groups, strays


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


def _along(
    graph: StreetGraph, lines: Sequence[NamedLine]
) -> tuple[Any, Indices, list[RequiredArc]]:
    """Walk along the lines in short steps, and credit each step to the nearest piece.

    Return which pieces have enough, the line that gave each the most, and the steps on no street.
    """
    finder = PieceFinder(ruler_of(graph), np.arange(graph.piece_count))
    credit, strays = np.zeros(graph.piece_count), []
    most, giver = np.zeros(graph.piece_count), np.zeros(graph.piece_count, np.int64)
    for number, (name, points, _) in enumerate(lines):
        steps = line_lengths_m(points.repeat(2, axis=0)[1:-1], np.arange(0, 2 * len(points), 2))
        tape = np.append(0, steps.cumsum())
        marks = np.linspace(0, tape[-1], int(tape[-1] / _STEP_M) + 2)
        walk = np.column_stack([np.interp(marks, tape, axis) for axis in points.T])
        pieces, _, away = finder.nearest((walk[1:] + walk[:-1]) / 2)
        near, counts = np.unique(pieces[away <= _MATCH_M], return_counts=True)
        credit[near] += (given := counts * marks[1])
        giver[near[given > most[near]]] = number
        most[near] = np.maximum(most[near], given)
        for is_stray, run in groupby(range(len(away)), (away > _MATCH_M).item):
            if is_stray:
                rows = list(run)
                part = walk[rows[0] : rows[-1] + 2]
                reason = f"no street lies within {_MATCH_M:g} m of it"
                strays.append(RequiredArc(name, part, metres(part), reason=reason))
    return _is_enough(graph, credit), giver, strays


def _is_enough(graph: StreetGraph, credit_m: Floats) -> Any:
    return credit_m >= np.minimum(graph.length_dm[::2] / 20, _ENOUGH_M)
