"""Draw a path of the turn graph as a line through every street vertex."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from georoute.network.graph import StreetGraph
from georoute.network.ruler import Floats, ruler_of
from georoute.network.snapping import Places


@dataclass(frozen=True, eq=False)
class StreetLeg:
    """The way from one place to the next."""

    line: Floats
    """Longitudes and latitudes, at least two."""
    distance_m: float
    duration_s: float
    streets: tuple[str, ...]
    """The named streets along it, in order."""


class PartialEdge(NamedTuple):
    """Travel along one edge, between two places on it. -1 stands for the edge's own end."""

    edge: int
    start: int = -1
    end: int = -1


def draw(
    graph: StreetGraph, places: Places, origin: int, goal: int, stretches: Sequence[PartialEdge]
) -> Floats:
    """Return the line from one place to another along these stretches."""
    parts = [places.lonlat[[origin]]]
    for edge, start, end in stretches:
        points = graph.edge_points(edge)
        if start < 0 and end < 0:
            parts.append(points[1:])
            continue
        length = graph.length_dm.item(edge)
        tail, head = (length, 0) if edge & 1 else (0, length)
        first = places.offset_dm.item(start) if start >= 0 else tail
        last = places.offset_dm.item(end) if end >= 0 else head
        parts.append(ruler_of(graph).between(edge >> 1, first, last))
        parts.append(places.lonlat[[end]] if end >= 0 else points[-1:])
    line: Floats = np.concatenate([*parts, places.lonlat[[goal]]])
    kept: Floats = line[np.append(True, (line[1:] != line[:-1]).any(axis=1))]
    return kept if len(kept) > 1 else kept[[0, 0]]


def street_names(graph: StreetGraph, stretches: Sequence[PartialEdge]) -> tuple[str, ...]:
    """Return the names along these stretches, with none twice in a row."""
    names = (graph.names[graph.name[stretch.edge >> 1]] for stretch in stretches)
    return tuple(name for name, _ in groupby(filter(None, names)))
