"""Where a flight takes its photos, and what ground each one shows."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.flight.cameras import Camera
from georoute.flight.sky import Sky
from georoute.flight.sorties import DOWN, Flight
from georoute.metric.airspace import Points

_CORNERS = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)])
# A ray is followed down in these steps, as shares of the height above the ground beneath.
_DEPTHS = np.linspace(0, 3, 25)


class Photos(NamedTuple):
    places: Points
    """x, y and the height above sea level."""
    headings: Points
    """Of the nose, in radians clockwise from the frame's north."""
    looks_down: NDArray[np.bool_]


def photos(flight: Flight) -> Photos:
    """A camera that is triggered by distance takes its first photo at once."""
    points, places = flight.waypoints, flight.places
    moves = np.diff(places[:, :2], axis=0)
    tape, courses = np.append(0, np.hypot(*moves.T).cumsum()), np.arctan2(*moves.T)
    rows = [np.empty((0, 6))]
    for every, run in groupby(range(len(moves)), lambda n: points[n].photo_every_m):
        if every:
            steps = list(run)
            own = slice(steps[0], steps[-1] + 2)
            marks = np.arange(tape[steps[0]], tape[steps[-1] + 1], every)
            at = np.searchsorted(tape[own], marks, "right") - 1 + steps[0]
            found = [np.interp(marks, tape[own], axis) for axis in places[own].T]
            is_down = np.full(len(marks), points[steps[0]].aim is None)
            rows.append(np.column_stack([marks, *found, courses[at.clip(max=steps[-1])], is_down]))
    for n, point in enumerate(points):
        for task in (task for task in point.tasks if task.has_photo):
            nose = courses[max(n - 1, 0)] if task.heading is None else math.radians(task.heading)
            rows.append(np.array([[tape[n], *places[n], nose, task.pitch == DOWN]]))
    table = np.concatenate(rows)
    table = table[np.argsort(table[:, 0], kind="stable")]
    return Photos(table[:, 1:4], table[:, 4], table[:, 5] > 0)


def footprints(
    taken: Photos, camera: Camera, sky: Sky, shares: tuple[float, float] = (1, 1)
) -> Points:
    """Return (photo, corner, x and y): where the rays through the corners meet the ground.

    With `shares`, along the line and across it, they are those of the middle of each photo.
    """
    ahead = np.column_stack([np.sin(taken.headings), np.cos(taken.headings)])[:, None]
    half = _CORNERS * np.multiply(camera.footprint(1), shares) / 2
    slopes = ahead * half[:, :1] + ahead[..., ::-1] * (1, -1) * half[:, 1:]
    origins, top = taken.places[:, None, :2], taken.places[:, 2:]
    above = top - sky.ground(taken.places[:, :2].copy())[:, None]
    drops, is_open = above.repeat(4, axis=1), np.ones((len(top), 4), np.bool_)
    room = drops.copy()
    for share in _DEPTHS[1:] if sky.terrain else ():
        row, corner = np.nonzero(is_open)
        drop, step = share * above[row, 0], _DEPTHS[1] * above[row, 0]
        left = (
            top[row, 0] - drop - sky.ground(origins[row, 0] + slopes[row, corner] * drop[:, None])
        )
        # A ray that leaves the terrain is taken to see level ground.
        is_known = ~np.isnan(left)
        back = step * np.minimum(left, 0) / np.maximum(room[row, corner] - left, 1e-9)
        drops[row, corner] = np.where(is_known, drop + back, np.maximum(drop - step, above[row, 0]))
        room[row, corner], is_open[row, corner] = left, is_known & (left > 0)
    return np.asarray(origins + slopes * drops[..., None])
