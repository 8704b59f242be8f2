"""How long steps and turns take. The matrix and the missions share this code.

A line takes the time of its steps at full speed, and what it loses by slowing at each waypoint.
Where two waypoints are too close to regain speed between them, that is a little more than the
truth. In return, times add up leg by leg, as the search needs them to.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled

Floats = NDArray[np.float64]
Vector = tuple[float, float, float]

ROUNDING_M = 2.0
"""How far from a waypoint an aircraft may pass as it turns."""
# Thrust takes time to build up, at each start and each stop.
_EASING_S = 0.35


class Handling(NamedTuple):
    climb: float
    descent: float
    acceleration: float
    sharpest: float
    """The cosine of the sharpest turn that is flown without a halt."""
    longest_m: float
    """A longer step has a halt in it."""


@compiled
def slowing(speed: float, passing: float, handling: Handling) -> float:
    """Return the seconds lost between a step's speed and that at one of its ends."""
    share = max(1 - passing / max(speed, 1e-9), 0.0)
    return share**2 * (speed / (2 * handling.acceleration) + _EASING_S * (speed > 0))


@compiled
def turning_speed(cosine: float, handling: Handling) -> float:
    """Return the speed on the widest arc that passes within `ROUNDING_M` of a corner."""
    if cosine < handling.sharpest:
        return 0.0
    half = math.sqrt(max(1 + cosine, 0.0) / 2)
    return math.sqrt(handling.acceleration * ROUNDING_M * half / max(1 - half, 1e-12))


@compiled
def size(vector: Vector) -> float:
    return math.sqrt(vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2)


@compiled
def turn(before: Vector, after: Vector, handling: Handling) -> tuple[float, float]:
    """Return the seconds lost on each side of a waypoint, between two velocities."""
    a, b = size(before), size(after)
    dot = before[0] * after[0] + before[1] * after[1] + before[2] * after[2]
    passing = min(a, b, turning_speed(dot / max(a * b, 1e-12), handling))
    return slowing(a, passing, handling), slowing(b, passing, handling)


@compiled
def step(move: Vector, speed: float, handling: Handling) -> tuple[float, Vector]:
    """Return the seconds and the velocity of a step, as its slowest limit makes them."""
    length = size(move)
    seconds = max(length / speed, move[2] / handling.climb, -move[2] / handling.descent)
    per_second = 1 / max(seconds, 1e-12)
    velocity = move[0] * per_second, move[1] * per_second, move[2] * per_second
    halts = int(length / handling.longest_m)
    return seconds + 2 * halts * slowing(length * per_second, 0.0, handling), velocity


@compiled
def time_steps(
    moves: Floats, speeds: Floats, halts: NDArray[np.bool_], handling: Handling
) -> tuple[Floats, Floats]:
    """Return each step's seconds and velocity, from rest to rest. `halts` is for their starts."""
    seconds, velocities = np.zeros(len(moves)), np.zeros((len(moves), 3))
    before = 0.0, 0.0, 0.0
    for n in range(len(moves)):
        seconds[n], velocity = step((moves[n, 0], moves[n, 1], moves[n, 2]), speeds[n], handling)
        velocities[n, 0], velocities[n, 1], velocities[n, 2] = velocity
        braking, starting = turn(before, velocity, handling)
        if halts[n]:
            braking = slowing(size(before), 0.0, handling)
            starting = slowing(size(velocity), 0.0, handling)
        seconds[n] += starting
        seconds[max(n - 1, 0)] += braking
        before = velocity
    if len(moves):
        seconds[-1] += slowing(size(before), 0.0, handling)
    return seconds, velocities


@compiled
def time_level_legs(
    lengths: Floats, speeds: Floats, cosines: Floats, least: float, handling: Handling
) -> Floats:
    """Return the seconds of level legs, with a turn at each end at no more than `least`."""
    seconds = np.empty(len(lengths))
    for n in range(len(lengths)):
        seconds[n], velocity = step((lengths[n], 0.0, 0.0), speeds[n], handling)
        for end in range(2):
            passing = min(turning_speed(cosines[n, end], handling), least)
            seconds[n] += slowing(velocity[0], passing, handling)
    return seconds


@compiled
def time_turns(before: Floats, after: Floats, handling: Handling) -> Floats:
    """Return the seconds lost between each pair of velocities."""
    seconds = np.empty(len(before))
    for n in range(len(before)):
        a, b = before[n], after[n]
        braking, starting = turn((a[0], a[1], a[2]), (b[0], b[1], b[2]), handling)
        seconds[n] = braking + starting
    return seconds
