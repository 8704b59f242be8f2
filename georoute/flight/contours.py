"""Follow the ground along straight legs. The matrix and the missions share this code."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled
from georoute.flight.motion import Floats, Handling, size, slowing, step, turn

LATTICE_M = 250.0
"""Over so short a way, a straight line in the frame is straight in the raster too."""
MAX_SAMPLES_IN_CELL = 32
# The share of the tolerance that is kept for the ground between two samples.
_SAMPLING_SHARE = 0.03


class Relief(NamedTuple):
    """Heights at the centres of a raster's cells; between them the ground is bilinear."""

    heights: NDArray[np.float32]
    columns: Floats
    """The raster's column at each node of a square lattice in the frame."""
    rows: Floats
    west: float
    south: float


@compiled
def _bilinear(grid: NDArray[np.floating], u: float, v: float) -> float:
    i, j = min(max(int(u), 0), grid.shape[1] - 2), min(max(int(v), 0), grid.shape[0] - 2)
    u, v = min(max(u - i, 0.0), 1.0), min(max(v - j, 0.0), 1.0)
    low = grid[j, i] * (1 - u) + grid[j, i + 1] * u
    return float(low * (1 - v) + (grid[j + 1, i] * (1 - u) + grid[j + 1, i + 1] * u) * v)


@compiled
def _cell(relief: Relief, x: float, y: float) -> tuple[float, float]:
    """Return the column and row at a point, or `nan` off the raster."""
    i, j = (x - relief.west) / LATTICE_M, (y - relief.south) / LATTICE_M
    if 0 <= i <= relief.rows.shape[1] - 1 and 0 <= j <= relief.rows.shape[0] - 1:
        u, v = _bilinear(relief.columns, i, j), _bilinear(relief.rows, i, j)
        height, width = relief.heights.shape
        if -0.501 <= u <= width - 0.499 and -0.501 <= v <= height - 0.499:
            return u, v
    return math.nan, math.nan


@compiled
def ground(relief: Relief, points: Floats, heights: Floats) -> None:
    """Fill in the height at each point; `nan` where it is not known."""
    for n in range(len(points)):
        u, v = _cell(relief, points[n, 0], points[n, 1])
        heights[n] = math.nan if math.isnan(u) else _bilinear(relief.heights, u, v)


@compiled
def _crossings(start: float, change: float) -> tuple[float, float]:
    """Return the share of a step at which it first crosses a grid line, and that between two."""
    if abs(change) < 1e-12:
        return math.inf, math.inf
    line = math.floor(start) + 1 if change > 0 else math.ceil(start) - 1
    return (line - start) / change, 1 / abs(change)


@compiled
def _sample(relief: Relief, leg: Floats, error: float, along: Floats, z: Floats) -> int:
    """Sample a leg at every grid line, and between them where the ground bends. 0 if unknown."""
    x, y, dx, dy = leg[0], leg[1], leg[2] - leg[0], leg[3] - leg[1]
    length, grid = math.hypot(dx, dy), relief.heights
    pieces = int(length / LATTICE_M) + 1
    u, v = _cell(relief, x, y)
    if math.isnan(u):
        return 0
    along[0], z[0], count = 0.0, _bilinear(grid, u, v), 1
    for piece in range(pieces):
        end_u, end_v = _cell(relief, x + dx * (piece + 1) / pieces, y + dy * (piece + 1) / pieces)
        if math.isnan(end_u):
            return 0
        du, dv, done = end_u - u, end_v - v, 0.0
        (next_u, each_u), (next_v, each_v) = _crossings(u, du), _crossings(v, dv)
        while done < 1:
            to = min(next_u, next_v, 1.0)
            last = _bilinear(grid, u + du * to, v + dv * to)
            middle = _bilinear(grid, u + du * (done + to) / 2, v + dv * (done + to) / 2)
            # In one cell the ground along a line is a parabola.
            first = z[count - 1]
            bulge = middle - (first + last) / 2
            if math.isnan(bulge):
                return 0
            parts = min(int(math.sqrt(abs(bulge) / error)) + 1, MAX_SAMPLES_IN_CELL)
            for part in range(1, parts + 1):
                t = part / parts
                along[count] = (piece + done + (to - done) * t) * length / pieces
                z[count] = first + (last - first) * t + 4 * bulge * t * (1 - t)
                count += 1
            done = to
            next_u += each_u if next_u <= to else 0.0
            next_v += each_v if next_v <= to else 0.0
        u, v = end_u, end_v
    return count


@compiled
def _reach(along: Floats, z: Floats, start: int, last: int, tolerance: float) -> int:
    """Return the furthest sample, up to `last`, that a straight line may go to."""
    low, high, best = -math.inf, math.inf, start + 1
    for n in range(start + 1, last + 1):
        per_metre, rise = 1 / max(along[n] - along[start], 1e-9), z[n] - z[start]
        if low <= rise * per_metre <= high:
            best = n
        low = max(low, (rise - tolerance) * per_metre)
        high = min(high, (rise + tolerance) * per_metre)
        if low > high:
            break
    return best


@compiled
def _summit(along: Floats, z: Floats, start: int, end: int) -> int:
    """Return the sample furthest above or below the line between two others."""
    slope = (z[end] - z[start]) / max(along[end] - along[start], 1e-9)
    best, most = start + 1, 0.0
    for n in range(start + 1, end):
        off = abs(z[n] - z[start] - slope * (along[n] - along[start]))
        if off > most:
            best, most = n, off
    return best


@compiled
def profile(relief: Relief, leg: Floats, tolerance: float, along: Floats, z: Floats) -> int:
    """Write the distance and ground height of a leg's waypoints, and count them. 0 if unknown.

    Each line goes as far as the tolerance lets it. Its end then moves back to the crest or the
    hollow that stopped it, if that needs no more waypoints.
    """
    last = _sample(relief, leg, tolerance * _SAMPLING_SHARE, along, z) - 1
    if last < 0:
        return 0
    tolerance *= 0.99 - _SAMPLING_SHARE
    count, start, end = 1, 0, _reach(along, z, 0, last, tolerance)
    while end < last:
        beyond = _reach(along, z, end, last, tolerance)
        crest = _summit(along, z, start, beyond)
        if crest < end and _reach(along, z, start, crest, tolerance) == crest:
            from_crest = _reach(along, z, crest, last, tolerance)
            if from_crest >= beyond:
                end, beyond = crest, from_crest
        along[count], z[count] = along[end], z[end]
        count, start, end = count + 1, end, beyond
    along[count], z[count] = along[last], z[last]
    return count + 1


@compiled
def time_legs(
    relief: Relief,
    legs: Floats,
    tolerance: float,
    handling: Handling,
    along: Floats,
    z: Floats,
    paces: Floats,
) -> None:
    """Turn each leg's ground speeds, there and back, into its seconds from rest to rest."""
    for n in range(len(legs)):
        count = profile(relief, legs[n], tolerance, along, z)
        for way in range(2):
            seconds, before = 0.0 if count else math.inf, (0.0, 0.0, 0.0)
            for k in range(1, count):
                # Going back, the turns are the same ones in the other order.
                move = along[k] - along[k - 1], 0.0, (z[k] - z[k - 1]) * (1 - 2 * way)
                moving, velocity = step(move, paces[n, way], handling)
                braking, starting = turn(before, velocity, handling)
                seconds, before = seconds + moving + braking + starting, velocity
            paces[n, way] = seconds + slowing(size(before), 0.0, handling)


@compiled
def look_home(relief: Relief, eye: Floats, points: Floats, every: float) -> Floats:
    """Return three rows for the straight lines from points (x, y, height) to an eye.

    They are the highest ground on each, whether ground rises above it, and whether any is unknown.
    """
    found = np.zeros((3, len(points)))
    for n in range(len(points)):
        dx, dy, dz = points[n, 0] - eye[0], points[n, 1] - eye[1], points[n, 2] - eye[2]
        count, highest = int(math.hypot(dx, dy) / every) + 1, -math.inf
        for k in range(count + 1):
            share = k / count
            u, v = _cell(relief, eye[0] + dx * share, eye[1] + dy * share)
            height = math.nan if math.isnan(u) else _bilinear(relief.heights, u, v)
            if math.isnan(height):
                found[2, n] = 1
                continue
            highest = max(highest, height)
            if height > eye[2] + dz * share:
                found[1, n] = 1
        found[0, n] = highest
    return found
