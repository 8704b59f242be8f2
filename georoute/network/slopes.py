"""Let the slope of the ground set the speed of bikes and walkers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from georoute.errors import InputError
from georoute.network.graph import StreetGraph, Trait
from georoute.network.headings import spread
from georoute.network.ruler import Floats, ruler_of
from georoute.network.ways import tenths

FEEL_SLOPES = ("bike", "foot")
"""The profiles whose speed depends on the slope."""

_STEP_DM = 300
_STEEPEST = 0.35  # Beyond this, a raster shows a wall or a roof beside the street.
_CLIMBING_DRAG = 14.0  # A cyclist takes 14% longer for each 1% uphill,
_DESCENDING_GAIN = 8.0  # and goes 8% faster for each 1% down,
_FASTEST = 2.0  # up to twice the speed on the level.
_PUSHED_OVER_RIDDEN = 15 / 4


def with_slopes(graph: StreetGraph, heights_at: Callable[[Floats], Floats]) -> StreetGraph:
    """Return the graph with times that follow the ground. Bridges and tunnels count as level.

    `heights_at` gives the metres above the sea at longitudes and latitudes; NaN where unknown.
    """
    length = graph.length_dm[::2].astype(np.int64)
    steps = -(-length // _STEP_DM)
    piece, mark = spread(np.append(0, (steps + 1).cumsum()), np.arange(graph.piece_count))
    number = mark - (steps + 1).cumsum()[piece] + steps[piece] + 1
    heights = heights_at(ruler_of(graph).positions(piece, number * length[piece] // steps[piece]))
    is_step = piece[1:] == piece[:-1]
    piece = piece[1:][is_step]
    step_m = (length / steps)[piece] / 10
    slope = np.diff(heights)[is_step] / step_m
    is_unknown = np.isnan(slope)
    if is_unknown.all():
        raise InputError("The terrain does not cover the streets. Give terrain that does.")
    slope[is_unknown | graph.has(Trait.OFF_GROUND)[2 * piece]] = 0
    slope = slope.clip(-_STEEPEST, _STEEPEST)

    is_walked = graph.has(Trait.PUSHED) | (graph.profile == "foot")
    pace = np.empty((graph.piece_count, 2))
    for side, rise in enumerate((slope, -slope)):
        paces = np.where(is_walked[2 * piece + side], _walking_pace(rise), _cycling_pace(rise))
        pace[:, side] = np.bincount(piece, paces) / steps
    warnings = graph.warnings
    if (unknown_m := step_m[is_unknown].sum()) >= 100:
        warnings += (
            f"The terrain has no heights for {unknown_m / 1000:,.1f} km of the streets. They are "
            "taken as level.",
        )
    return replace(
        graph, time_ds=tenths(graph.time_ds * pace.ravel() / 10), warnings=warnings, has_slopes=True
    )


def _walking_pace(slope: Floats) -> Floats:
    """Return the time taken over that on the level, by Tobler's hiking function."""
    return np.exp(3.5 * (np.abs(slope + 0.05) - 0.05))


def _cycling_pace(slope: Floats) -> Floats:
    uphill = np.minimum(1 + _CLIMBING_DRAG * slope, _PUSHED_OVER_RIDDEN * _walking_pace(slope))
    return np.where(
        slope > 0, uphill, 1 / np.minimum(1 + _DESCENDING_GAIN * np.abs(slope), _FASTEST)
    )
