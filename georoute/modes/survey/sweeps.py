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
# Nor does a line go on for a crumb: this share of the spacing's square, and of its own ground.
_CRUMB, _CRUMB_OF_A_STRIP = 0.02, 0.0018
USUAL_TRIM = 0.6
"""About how much shorter that makes a line, in spacings."""
_HALVINGS = 7
SHORTEST_M = 1.0


class Pattern(NamedTuple):
    spacing: float
    inset: float
    """How far inside the polygon its outer lines may lie."""
    run_in: float | None
    """None stops each line as soon as it may."""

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
    points, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(polygon)), return_index=True
    )
    return np.asarray(np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]])


def sweep(edges: Points, degrees: Points, pattern: Pattern) -> Sweep:
    spacing, run_in = pattern.spacing, pattern.run_in or 0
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
        np.concatenate([sides[0], crossing[order[::2]]]) - run_in,
        np.concatenate([sides[1], crossing[order[1::2]]]) + run_in,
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


def trimmed(polygon: Any, ends: Points, spacing: float) -> Points:
    """Return lines (line, end, x and y) that stop once the rest of their strip is within reach.

    The reach is half the spacing, ahead as well as to the side.
    """
    tips, middles = ends.reshape(-1, 2), ends.mean(axis=1).repeat(2, axis=0)
    room = np.hypot(*(middles - tips).T)
    inwards = (middles - tips) / room[:, None]

    def strip(metres: Points) -> Any:
        lines = shapely.linestrings(np.stack([tips, tips + inwards * metres[:, None]], axis=1))
        return shapely.buffer(lines, spacing / 2, cap_style="flat")

    low, high = np.zeros(len(tips)), np.clip(room - SHORTEST_M, 1e-3, 4 * spacing)
    crumb = np.minimum(
        _CRUMB * spacing**2, _CRUMB_OF_A_STRIP * polygon.area * 2 * room / room.sum()
    )
    ground = shapely.intersection(polygon, strip(high))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        discs = shapely.buffer(shapely.points(tips + inwards * middle[:, None]), spacing / 2)
        lost = shapely.area(shapely.intersection(ground, shapely.difference(strip(middle), discs)))
        low, high = np.where(lost <= crumb, (middle, high), (low, middle))
    return np.asarray(tips + inwards * low[:, None]).reshape(-1, 2, 2)


def closing_lengths(lines: Sweep) -> Points:
    """Return for each direction the metres from the end of its last line back to the first."""
    first = np.flatnonzero(np.diff(lines.direction, prepend=-1))
    last = np.append(first[1:], len(lines.direction)) - 1
    ends = np.array([lines.start, lines.end])
    # After an odd number of lines, the drone is at the far side.
    along = ends[:, first] - np.where((last - first) % 2, ends[:, last], ends[::-1, last])
    return np.asarray(np.hypot(np.abs(along).min(axis=0), lines.across[last] - lines.across[first]))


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
