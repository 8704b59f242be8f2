"""The waypoints of a flight, spaced as an autopilot needs them."""

import math
from collections.abc import Sequence

from pyproj import Geod

from georoute.flight.sorties import Aim, Waypoint

EARTH = Geod(ellps="WGS84")
LEAST_DJI_STEP_M = 0.6
_SAME_M = 0.02


def slant_m(a: Waypoint, b: Waypoint) -> float:
    return math.hypot(EARTH.inv(*a[:2], *b[:2])[2], b.height - a.height)


def pose(point: Waypoint, aim: Aim) -> tuple[float, float]:
    """Return the degrees of the nose from north, and of the camera above the horizon."""
    heading, _, metres = EARTH.inv(*point[:2], *aim[:2])
    pitch = math.degrees(math.atan2(aim.height - point.height, metres))
    return round(heading, 1) % 360, float(round(pitch))


def spaced(waypoints: Sequence[Waypoint], least_m: float, most_m: float) -> list[Waypoint]:
    """Return the same flight with no two neighbours too near or too far, and two at least."""
    found = [waypoints[0]]
    for point in waypoints[1:]:
        last = found[-1]
        slant = slant_m(last, point)
        if _SAME_M < slant < least_m and (last.is_tight or point.is_tight):
            # Joining two corners would cut into a margin, so they are parted by height.
            found.append(point._replace(height=round(last.height + least_m, 2)))
            continue
        if slant < least_m:
            is_tight, tasks = last.is_tight or point.is_tight, last.tasks + point.tasks
            moved = point._replace(lon=last.lon, lat=last.lat, height=last.height)
            found[-1] = moved._replace(is_tight=is_tight, tasks=tasks)
            continue
        extra, rise = int(slant / most_m), point.height - last.height
        between = EARTH.npts(*last[:2], *point[:2], extra) if extra else []
        for n, (lon, lat) in enumerate(between, 1):
            height = round(last.height + rise * n / (extra + 1), 2)
            onward = last.speed, last.pace, last.photo_every_m
            found.append(Waypoint(round(lon, 8), round(lat, 8), height, *onward, aim=last.aim))
        found.append(point)
    if len(found) == 1:  # The second is on the way down.
        found.append(
            found[0]._replace(height=round(found[0].height - LEAST_DJI_STEP_M, 2), tasks=())
        )
    return found
