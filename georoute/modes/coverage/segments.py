"""Cut lines into the straight segments that a drone may fly."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import shapely

from georoute.flight.sky import Sky
from georoute.metric.airspace import Points
from georoute.modes.coverage.arcs import RequiredArc
from georoute.modes.coverage.choosing import NamedLine

# How finely the edge of a zone, a fence or the terrain is found along a line.
_STEP_M = 5.0


class Segments(NamedTuple):
    ends: Points
    """(segments, 2, 2), in the frame."""
    lines: list[NamedLine]
    """The line that each is part of."""
    barred: list[RequiredArc]
    """The parts that may not be flown."""


def flyable_segments(
    lines: Sequence[NamedLine], sky: Sky, tolerance: float, most_m: float
) -> Segments:
    """Return segments up to `most_m` long that stay within `tolerance` of the lines."""
    ends, parents, barred = [], [], []
    for line in lines:
        shape = shapely.remove_repeated_points(shapely.LineString(sky.frame.xy(line.points)))
        shape = shape.simplify(tolerance) if tolerance else shape
        xy = shapely.get_coordinates(shape.segmentize(most_m)).round(3)
        parts = _parts(xy, sky) if shape.length else ()
        for is_clear, run in groupby(parts, lambda part: part[0]):
            pairs = np.array([pair for _, pair in run])
            if is_clear:
                ends += list(pairs)
                parents += [line] * len(pairs)
            else:
                barred.append(barred_arc(line.name, np.vstack([pairs[0, 0], pairs[:, 1]]), sky))
    return Segments(np.array(ends).reshape(-1, 2, 2), parents, barred)


def are_clear(xy: Points, sky: Sky) -> list[bool]:
    is_known = np.isfinite(sky.seconds(xy[:-1], xy[1:])).all(axis=0)
    return list(is_known & sky.airspace.is_clear(xy[:-1], xy[1:]))


def _parts(xy: Points, sky: Sky) -> Iterator[tuple[bool, Points]]:
    """Yield the segments of a line, each cut where it enters or leaves what bars the way."""
    for is_clear, (start, end) in zip(are_clear(xy, sky), pairwise(xy), strict=True):
        if is_clear:
            yield True, np.array([start, end])
            continue
        walk = np.linspace(start, end, int(math.dist(start, end) / _STEP_M) + 2).round(3)
        for _, run in groupby(range(len(walk) - 1), are_clear(walk, sky).__getitem__):
            steps = list(run)
            pair = walk[[steps[0], steps[-1] + 1]]
            yield are_clear(pair, sky)[0], pair


def barred_arc(name: str, xy: Points, sky: Sky) -> RequiredArc:
    shape = shapely.LineString(xy)
    probes = shapely.line_interpolate_point(shape, [0.5, 0.25, 0.75], normalized=True)
    reasons = sky.objections(sky.frame.lonlat(shapely.get_coordinates(probes)))
    reason = next(filter(None, reasons), "at the edge of a zone, the fence or the terrain")
    return RequiredArc(name, sky.frame.lonlat(xy), shape.length, reason=reason)
