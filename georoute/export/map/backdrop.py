"""The streets around the routes, cut down to what a page can draw at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from georoute.export.map.packing import pack, pack_points

if TYPE_CHECKING:
    from georoute.network import StreetGraph
    from georoute.plans import Route

# The index is the rank that streets.js draws by. Any other class is a minor street.
_RANKS = (
    ("motorway", "trunk", "primary"),
    ("secondary", "tertiary"),
    (),
    ("service", "track", "footway", "path", "steps", "cycleway", "bridleway", "corridor", "ferry"),
)
_MINOR = 2
_MAX_POINTS = 700_000
_LEAST_MARGIN_DEGREES = 0.02
_STRAIGHT_DEGREES = 1e-5  # About a metre.


def backdrop(graph: StreetGraph, trips: Sequence[Route]) -> dict[str, Any] | None:
    """Return the streets near the trips."""
    if not trips or not graph.piece_count:
        return None
    return streets_near(graph, np.concatenate([trip.line for trip in trips]))


def streets_near(graph: StreetGraph, drawn: NDArray[np.float64]) -> dict[str, Any]:
    """Return the streets round some points. Of too many, the least important are left out."""
    rank_of = {name: rank for rank, names in enumerate(_RANKS) for name in names}
    ranks = np.array([rank_of.get(name.removesuffix("_link"), _MINOR) for name in graph.highways])
    ranks = ranks[graph.highway]
    starts = graph.point_start[:-1]
    bends = _bends(graph)
    sizes = np.add.reduceat(bends, starts, dtype=np.int64)

    low, high = drawn.min(axis=0), drawn.max(axis=0)
    margin = max(0.6 * (high - low).max(), _LEAST_MARGIN_DEGREES)
    outside = np.maximum(low - graph.points, graph.points - high).max(axis=1).clip(0)
    away = np.minimum.reduceat(outside, starts) / margin
    near = np.flatnonzero(away <= 1)
    by_importance = near[np.argsort(ranks[near] + 2 * away[near], kind="stable")]
    kept = np.zeros(graph.piece_count, dtype=bool)
    kept[by_importance[np.cumsum(sizes[by_importance]) <= _MAX_POINTS]] = True

    names, name = np.unique(graph.name[kept], return_inverse=True)
    return {
        "points": pack_points(graph.points[bends & np.repeat(kept, np.diff(graph.point_start))], 5),
        "sizes": pack(sizes[kept]),
        "ranks": pack(ranks[kept]),
        "name": pack(np.diff(name, prepend=0)),
        "names": [graph.names[index] for index in names],
    }


def _bends(graph: StreetGraph) -> NDArray[np.bool_]:
    """Mark the points to keep: the ends of pieces, and all but every other one on a straight."""
    before, point, after = graph.points[:-2:2], graph.points[1:-1:2], graph.points[2::2]
    chord, side = after - before, point - before
    area = np.abs(chord[:, 0] * side[:, 1] - chord[:, 1] * side[:, 0])
    keep = np.ones(len(graph.points), dtype=bool)
    keep[1:-1:2] = area >= _STRAIGHT_DEGREES * np.hypot(*chord.T)
    keep[graph.point_start[:-1]] = keep[graph.point_start[1:] - 1] = True
    return keep
