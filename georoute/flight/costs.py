"""What the matrices of sites and of lines share: a limit on range, and a mixed fleet."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from georoute.flight.drone import Drone
from georoute.metric.air import AirMetric
from georoute.metric.airspace import Points

_NEIGHBOURS = 8


def keep_in_range(
    seconds: Points, home: int, homes: Sequence[int], stays: NDArray[np.bool_]
) -> None:
    """Bar the legs by which a drone from one of the `homes` could get out of its range.

    `stays` tells which legs are in that range. Whatever launch site a drone came from, it is safe
    if no leg leaves a range that its start lies in.
    """
    others = [other for other in homes if other != home]
    is_inside = stays.diagonal().copy()
    is_inside[others] = False
    leaves = is_inside[:, None] & ~stays
    leaves[:, others] = False
    seconds[leaves] = np.inf
    seconds[~stays.diagonal(), home] = np.inf


def spare_seconds(metric: AirMetric, drone: Drone) -> Points:
    """Return how much longer each way takes than a straight line with the wind behind it."""
    x, y = metric.points.T
    quickest = np.hypot(x[:, None] - x, y[:, None] - y) / (drone.speed + math.hypot(*drone.wind))
    return np.where(np.isinf(metric.seconds), 0, metric.seconds - quickest)


def shared_matrix(matrices: Sequence[Points]) -> tuple[Points, list[float]]:
    """Return one matrix for different drones, and each one's speed as a factor on it.

    Divided by a drone's factor it is never less than that drone's own, and is close to it on the
    short legs that sorties are made of.
    """
    first = matrices[0]
    if len(matrices) == 1:
        return first, [1.0]
    nearest = np.argsort(np.where(first > 0, first, np.inf), axis=1)[:, :_NEIGHBOURS]
    times = np.array([np.take_along_axis(matrix, nearest, axis=1) for matrix in matrices])
    counted = np.isfinite(times).all(axis=0)
    totals = [float(own[counted].sum()) or 1.0 for own in times]
    factors = [max(totals) / total for total in totals]
    shared = first * factors[0]
    for matrix, factor in zip(matrices[1:], factors[1:], strict=True):
        shared = np.maximum(shared, matrix * factor)
    return shared, factors
