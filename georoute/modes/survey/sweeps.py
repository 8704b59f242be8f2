"""Parallel lines across a polygon, for many directions at once.

Each line answers for the strip of ground beside it, and is as long as that strip is in the
polygon. So the corners by a slanting edge are covered, and a hole wider than a strip parts a line.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from georoute.metric.airspace import Points

Indices = NDArray[np.intp]

# A sliver of this share of the spacing is not worth a line.
_SLIVER = 0.01


class Pattern(NamedTuple):
    spacing: float
    inset: float
    """How far inside the polygon its outer lines may lie."""
    run_in: float

    def count(self, width: Any) -> Any:
        """Return how many lines a width takes."""
        return np.maximum(np.ceil((width - 2 * self.inset) / self.spacing - 2 * _SLIVER), 0) + 1


class Sweep(NamedTuple):
    """A row for each line, in order of direction, of strip and of start."""

    direction: Indices
    strip: Indices
    """Neighbours differ by 1, and strips of two directions by more."""
    across: Points
    start: Points
    end: Points
    """Metres from the frame's centre: to the right of the direction, and along it."""


def axes(degrees: Points) -> tuple[Points, Points]:
    """Return unit vectors along each direction, and to its right."""
    east, north = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    return np.column_stack([east, north]), np.column_stack([north, -east])


def edges_of(polygon: Any) -> Points:
    """Return (edge, end, x and y)."""
    points, ring = shapely.get_coordinates(shapely.get_rings(polygon), return_index=True)
    return np.asarray(np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]])


def sweep(edges: Points, degrees: Points, pattern: Pattern) -> Sweep:
    spacing = pattern.spacing
    u, v = (np.einsum("epx,dx->dep", edges, axis) for axis in axes(degrees))
    low, high = v.min(axis=(1, 2)), v.max(axis=(1, 2))
    counts = pattern.count(high - low).astype(np.intp)
    first = (low + high - (counts - 1) * spacing) / 2
    # From here, v counts strips, and an edge of a direction is one row.
    v = (v - first[:, None, None]) / spacing
    direction = np.arange(len(degrees)).repeat(len(edges))
    u, v, reach = u.reshape(-1, 2), v.reshape(-1, 2), 1 - pattern.inset / spacing - _SLIVER
    least = np.maximum(np.ceil(v.min(axis=1) - reach), 0).astype(np.intp)
    most = np.minimum(np.floor(v.max(axis=1) + reach), counts[direction] - 1).astype(np.intp)
    met = np.maximum(most - least + 1, 0)
    row = np.arange(len(u)).repeat(met)
    strip = np.arange(len(row)) - (met.cumsum() - met - least)[row]
    (u0, u1), (v0, v1) = u[row].T, v[row].T - strip
    rise = np.where(v1 == v0, 1e-12, v1 - v0)

    def at(level: float) -> Points:
        return np.asarray(u0 + (u1 - u0) * np.clip((level - v0) / rise, 0, 1))

    # A strip is in the polygon where an edge is in it, or where its middle line is inside.
    offsets = np.append(0, (counts + 1).cumsum())
    strip += offsets[direction[row]]
    crosses = (v0 <= 0) != (v1 <= 0)
    crossed, crossing = strip[crosses], at(0)[crosses]
    order = np.lexsort((crossing, crossed))
    sides = np.sort([at(-reach), at(reach)], axis=0)
    strip, start, end = _merged(
        np.concatenate([strip, crossed[order[::2]]]),
        np.concatenate([sides[0], crossing[order[::2]]]) - pattern.run_in,
        np.concatenate([sides[1], crossing[order[1::2]]]) + pattern.run_in,
    )
    direction = np.searchsorted(offsets, strip, "right") - 1
    across = first[direction] + (strip - offsets[direction]) * spacing
    return Sweep(direction, strip, across, start, end)


def _merged(strip: Indices, start: Points, end: Points) -> tuple[Indices, Points, Points]:
    """Join the spans of one strip that meet. The strips are laid end to end for that."""
    shift = strip * (end.max() - start.min() + 1)
    order = np.argsort(start + shift)
    reached = np.maximum.accumulate((end + shift)[order])
    opens = np.flatnonzero(np.r_[True, (start + shift)[order[1:]] > reached[:-1] + 1e-3])
    return strip[order[opens]], start[order[opens]], np.maximum.reduceat(end[order], opens)


def turn_lengths(lines: Sweep, spacing: float) -> Points:
    """Return for each line the metres of a turn: from an end to the nearest one beside it."""
    span = 3 * (lines.end.max() - lines.start.min() + 1)
    lengths = np.zeros(len(lines.strip))
    for ends in (lines.start, lines.end):
        keys, nearest = lines.strip * span + ends, np.full(len(ends), np.inf)
        for beside in (keys - span, keys + span):
            after = np.searchsorted(keys, beside)
            for other in (after - 1, after % len(keys)):
                nearest = np.minimum(nearest, np.abs(keys[other] - beside))
        lengths += np.hypot(np.where(nearest < span / 2, nearest, 0), spacing) / 2
    return lengths
