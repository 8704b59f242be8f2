"""Take stretches out of a street graph. What is left of a piece stays open up to the gap."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from georoute.network.graph import StreetGraph
from georoute.network.ways import tenths

Span = tuple[float, float]  # from and to, as shares of a piece's length
Floats = NDArray[np.float64]

_SHORTEST_REMNANT_DM = 10


def merged(stretches: Iterable[Span]) -> list[Span]:
    """Stretches in order, with those that touch made one."""
    result: list[Span] = []
    for start, end in sorted(stretches):
        if result and start <= result[-1][1] + 1e-9:
            result[-1] = result[-1][0], max(end, result[-1][1])
        else:
            result.append((start, end))
    return result


def shares(line: Floats) -> Floats:
    """How far along a line each of its points lies, from 0 to 1."""
    tape = np.append(0.0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    return tape / tape[-1] if tape[-1] else np.linspace(0, 1, len(tape))


def part_of(line: Floats, marks: Floats, stretch: Span) -> Floats:
    """The points of a stretch of a line whose own points lie at `marks`."""
    first, last = np.transpose([np.interp(stretch, marks, axis) for axis in line.T])
    return np.vstack([first, line[(stretch[0] < marks) & (marks < stretch[1])], last])


def without(graph: StreetGraph, gaps: Mapping[int, list[Span]], scale: Floats) -> StreetGraph:
    """The graph less some stretches of its pieces, which were measured on points times `scale`."""
    is_whole = np.ones(graph.piece_count, np.bool_)
    is_whole[list(gaps)] = False
    whole = np.flatnonzero(is_whole)
    remnants = [
        (piece, stretch)
        for piece in sorted(gaps)
        for stretch in _between(gaps[piece])
        if (stretch[1] - stretch[0]) * graph.length_dm[2 * piece] >= _SHORTEST_REMNANT_DM
    ]
    lines = [
        part_of(line := graph.edge_points(2 * piece), shares(line * scale), stretch)
        for piece, stretch in remnants
    ]
    parent = np.append(whole, np.array([piece for piece, _ in remnants], np.int64))
    span = np.vstack([np.tile((0.0, 1.0), (len(whole), 1)), *(part for _, part in remnants)])
    parent_edge = (2 * parent[:, None] + (0, 1)).ravel()
    share = np.diff(span).ravel().repeat(2)

    is_cut = span != (0, 1)
    ends = graph.ends[parent]
    ends[is_cut] = graph.junction_count + np.arange(is_cut.sum())
    sizes = np.diff(graph.point_start)
    banned = _banned(graph, parent_edge, is_cut.ravel(), is_whole)
    return replace(
        graph,
        ends=ends,
        point_start=np.cumsum([0, *sizes[whole].tolist(), *map(len, lines)], dtype=np.int64),
        points=np.vstack([graph.points[is_whole.repeat(sizes)], *lines]),
        can_stop=graph.can_stop[parent],
        name=graph.name[parent],
        highway=graph.highway[parent],
        is_open=graph.is_open[parent_edge],
        restricted=graph.restricted[parent_edge],
        traits=graph.traits[parent_edge],
        length_dm=tenths(graph.length_dm[parent_edge] * share / 10),
        time_ds=tenths(graph.time_ds[parent_edge] * share / 10),
        delay_ds=np.append(graph.delay_ds, np.zeros(is_cut.sum(), np.int32)),
        banned_start=np.cumsum([0, *map(len, banned)], dtype=np.int64),
        banned_edges=np.array([edge for path in banned for edge in path], np.int32),
    )


def _between(gaps: list[Span]) -> list[Span]:
    marks = [0.0, *(mark for gap in merged(gaps) for mark in gap), 1.0]
    return list(zip(marks[::2], marks[1::2], strict=True))


def _banned(
    graph: StreetGraph,
    parent_edge: NDArray[np.int64],
    is_tail_cut: NDArray[np.bool_],
    is_whole: NDArray[np.bool_],
) -> list[list[int]]:
    """The banned sequences that can still be driven, in the new edges' numbers."""
    leaving = np.full(len(graph.is_open), -1)  # the new edge that starts where each old one did
    leaving[parent_edge[~is_tail_cut]] = np.flatnonzero(~is_tail_cut)
    paths = [
        [int(leaving[path[0] ^ 1]) ^ 1, *leaving[list(path[1:])].tolist()]
        for path in graph.banned_sequences()
        if all(is_whole[edge >> 1] for edge in path[1:-1])
    ]
    return [path for path in paths if min(path) >= 0]
