"""Fly a mission on paper: as fast as its speeds, its turns and the aircraft's thrust allow."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import Proj

from georoute.plans.checks.missions.files import Fix

Floats = NDArray[np.float64]

_STRIDE_M = 2.0
_CORNER_M = 3.0
_FLARE_M = 10.0


class Trace(NamedTuple):
    """From the ground to the ground."""

    seconds: Floats
    places: Floats
    """East, north, and the height above take-off."""


def corners(fixes: Sequence[Fix], flat: Proj) -> Floats:
    lon, lat, height = np.array([(fix.lon, fix.lat, fix.height) for fix in fixes]).T
    return np.column_stack([*flat(lon, lat), height])


def fly(fixes: Sequence[Fix], points: Floats, rates: Mapping[str, float]) -> Trace:
    """Cut the path into strides, give each its speed limit, and brake for the limits in time."""
    thrust = rates["acceleration"]
    places, limits, holds, before = [points[:1]], [np.zeros(1)], [np.array([fixes[0].hold_s])], None
    for fix, goal, start, end in zip(fixes, fixes[1:], points, points[1:], strict=False):
        if (length := math.dist(start, end)) > 1e-3:
            way = (end - start) / length
            vertical = rates["climb" if way[2] > 0 else "descent"] / max(abs(way[2]), 1e-9)
            top = min(fix.speed, rates["top_speed"], vertical)
            limits[-1][-1] = min(limits[-1][-1], top, _corner_speed(before, way, thrust))
            count, before = math.ceil(length / _STRIDE_M) + 1, way
            places.append(np.linspace(start, end, count + 1)[1:])
            limits.append(np.full(count, float(top)))
            holds.append(np.zeros(count))
        holds[-1][-1] += goal.hold_s
        if goal.halts:
            limits[-1][-1] = 0
    limits[-1][-1] = 0
    path, squares, held = np.concatenate(places), np.concatenate(limits) ** 2, np.concatenate(holds)
    strides = np.linalg.norm(np.diff(path, axis=0), axis=1)
    # With constant thrust, the square of the speed changes in step with the distance.
    work = 2 * thrust * np.append(0, strides.cumsum())
    forward = np.minimum.accumulate(squares - work) + work
    backward = np.minimum.accumulate((squares + work)[::-1])[::-1] - work
    speeds = np.sqrt(np.maximum(np.minimum(forward, backward), 0))
    moving = 2 * strides / np.maximum(speeds[:-1] + speeds[1:], 1e-6)

    take_off_s = abs(path[0, 2]) / min(rates["take_off_speed"], rates["climb"])
    flare = min(max(path[-1, 2], 0), _FLARE_M)
    landing_s = abs(path[-1, 2] - flare) / rates["descent"], flare / rates["landing_speed"]
    spans = np.column_stack([np.append(take_off_s, moving), held]).ravel()
    ends = [*path[0, :2], 0], [*path[-1, :2], flare], [*path[-1, :2], 0]
    return Trace(
        np.cumsum([0, *spans, *landing_s]), np.vstack([ends[0], path.repeat(2, axis=0), *ends[1:]])
    )


def _corner_speed(before: Floats | None, after: Floats, thrust: float) -> float:
    if before is None:
        return 0.0
    angle = math.acos(min(max(float(before @ after), -1), 1))
    return math.sqrt(thrust * _CORNER_M / max(1 / math.cos(angle / 2) - 1, 1e-12))


def closest(first: Trace, second: Trace, *, is_level: bool) -> tuple[float, float]:
    """Return the least distance between two drones while both fly, and its time."""
    begin, end = (
        max(first.seconds[0], second.seconds[0]),
        min(first.seconds[-1], second.seconds[-1]),
    )
    if begin >= end:
        return math.inf, begin
    times = np.union1d(first.seconds, second.seconds)
    times = times[(times >= begin) & (times <= end)]
    gaps = [
        np.interp(times, first.seconds, first.places[:, axis])
        - np.interp(times, second.seconds, second.places[:, axis])
        for axis in range(2 if is_level else 3)
    ]
    distances = np.linalg.norm(gaps, axis=0)
    return float(distances.min()), float(times[distances.argmin()])
