"""Turn a path along edges into a leg: its line, its streets, its directions and its roads."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from georoute.network.directions import Manoeuvre, directions
from georoute.network.graph import StreetGraph
from georoute.network.ruler import Floats, ruler_of
from georoute.network.snapping import Places

Roads = tuple[tuple[str, float], ...]
"""The classes of road along a leg, in order, each with its seconds on empty streets."""


@dataclass(frozen=True, eq=False)
class StreetLeg:
    """The way from one place to the next."""

    line: Floats
    """Longitudes and latitudes, at least two."""
    distance_m: float
    duration_s: float
    streets: tuple[str, ...]
    """The named streets along it, in order."""
    directions: tuple[Manoeuvre, ...] = ()
    roads: Roads = ()


class PartialEdge(NamedTuple):
    """Travel along one edge, between two places on it. -1 stands for the edge's own end."""

    edge: int
    start: int = -1
    end: int = -1


def offsets(graph: StreetGraph, places: Places, part: PartialEdge) -> tuple[int, int]:
    """Return how far from the first point of its piece a partial edge starts and ends."""
    edge, start, end = part
    length = graph.length_dm.item(edge)
    tail, head = (length, 0) if edge & 1 else (0, length)
    return (
        places.offset_dm.item(start) if start >= 0 else tail,
        places.offset_dm.item(end) if end >= 0 else head,
    )


def draw(
    graph: StreetGraph, places: Places, origin: Floats, goal: Floats, path: Sequence[PartialEdge]
) -> Floats:
    """Return the line from one position to another along a path."""
    parts = [origin[None]]
    for part in path:
        points = graph.edge_points(part.edge)
        if part.start < 0 and part.end < 0:
            parts.append(points[1:])
            continue
        parts.append(ruler_of(graph).between(part.edge >> 1, *offsets(graph, places, part)))
        parts.append(places.lonlat[part.end, None] if part.end >= 0 else points[-1:])
    line: Floats = np.concatenate([*parts, goal[None]])
    kept: Floats = line[np.append(True, (line[1:] != line[:-1]).any(axis=1))]
    return kept if len(kept) > 1 else kept[[0, 0]]


def described(
    graph: StreetGraph,
    line: Floats,
    figures: tuple[float, float],
    travelled: Sequence[tuple[int, int]],
    slowdown: Floats | None = None,
) -> StreetLeg:
    """Return the leg of so many metres and seconds, which travels so many decimetres of each edge.

    `slowdown` is what the times of each class of road were multiplied by.
    """
    moving = [(edge, length) for edge, length in travelled if length]
    names = (graph.names[graph.name.item(edge >> 1)] for edge, _ in moving)
    return StreetLeg(
        line,
        *figures,
        streets=tuple(name for name, _ in groupby(filter(None, names))),
        directions=directions(graph, moving),
        roads=_roads(graph, moving or [(edge, 1) for edge, _ in travelled], figures[1], slowdown),
    )


def _roads(
    graph: StreetGraph, travelled: list[tuple[int, int]], seconds: float, slowdown: Floats | None
) -> Roads:
    """Share out a leg's time, with that of its turns, in proportion to the time on each road."""
    runs = [
        (road, sum(graph.time_ds.item(e) * part / graph.length_dm.item(e) for e, part in run))
        for road, run in groupby(travelled, lambda step: graph.highway.item(step[0] >> 1))
    ]
    whole = sum(time if slowdown is None else time * slowdown.item(road) for road, time in runs)
    return tuple((graph.highways[road], time * seconds / whole) for road, time in runs)
