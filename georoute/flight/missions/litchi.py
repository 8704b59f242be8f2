"""Litchi's CSV, in its form of 46 columns."""

import math
from collections.abc import Sequence
from itertools import pairwise

from pyproj import Geod

from georoute.errors import InputError
from georoute.flight.missions.mission import Mission
from georoute.flight.sorties import Waypoint, merged

_EARTH = Geod(ellps="WGS84")
_LEAST_STEP_M, _MOST_STEP_M = 0.6, 1990
_LOWEST_M, _HIGHEST_M = -200, 500
_ACTIONS, _LONGEST_WAIT_MS = 15, 32_000
_NOTHING, _WAIT, _PHOTO = -1, 0, 1
_HEADER = [
    *("latitude", "longitude", "altitude(m)", "heading(deg)", "curvesize(m)", "rotationdir"),
    *("gimbalmode", "gimbalpitchangle"),
    *(f"action{kind}{n}" for n in range(1, _ACTIONS + 1) for kind in ("type", "param")),
    *("altitudemode", "speed(m/s)", "poi_latitude", "poi_longitude", "poi_altitude(m)"),
    *("poi_altitudemode", "photo_timeinterval", "photo_distinterval"),
]


def spaced(waypoints: Sequence[Waypoint]) -> list[Waypoint]:
    """Return the same flight with no two neighbours too near or too far for the aircraft."""
    found = [waypoints[0]]
    for point in waypoints[1:]:
        last = found[-1]
        metres, rise = _EARTH.inv(*last[:2], *point[:2])[2], point.height - last.height
        slant = math.hypot(metres, rise)
        if slant < _LEAST_STEP_M:
            found[-1] = merged(last, point)
            continue
        extra = int(slant / _MOST_STEP_M)
        between = _EARTH.npts(*last[:2], *point[:2], extra) if extra else []
        for n, (lon, lat) in enumerate(between, 1):
            height = round(last.height + rise * n / (extra + 1), 2)
            found.append(Waypoint(round(lon, 8), round(lat, 8), height, *last[3:5]))
        found.append(point)
    if len(found) == 1:
        found.append(Waypoint(*found[0][:2], found[0].height - 1, found[0].speed))
    return found


def table(mission: Mission) -> bytes:
    points = mission.waypoints
    headings = [round(_EARTH.inv(*a[:2], *b[:2])[0]) % 360 for a, b in pairwise(points)]
    rows: list[Sequence[object]] = [_HEADER]
    for point, heading in zip(points, [*headings, headings[-1]], strict=True):
        if not _LOWEST_M <= point.height <= _HIGHEST_M:
            raise InputError(
                f"{mission.flight.name} flies at {point.height:,.0f} m from its take-off height, "
                f"and Litchi takes {_LOWEST_M} to {_HIGHEST_M} m. Launch nearer the sites' "
                "height, or choose another --format."
            )
        place = f"{point.lat:.8f}", f"{point.lon:.8f}", point.height
        rest = 0, point.speed, 0, 0, 0, 0, -1, point.photo_every_m or -1
        rows.append([*place, heading, 0, 0, 0, 0, *_actions(point), *rest])
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def _actions(point: Waypoint) -> list[int]:
    wait = round(point.hover_s * 1000)
    actions = [(_WAIT, min(wait - t, _LONGEST_WAIT_MS)) for t in range(0, wait, _LONGEST_WAIT_MS)]
    actions += [(_PHOTO, 0)] * point.photo
    if len(actions) > _ACTIONS:
        raise InputError(f"Litchi cannot hover for {point.hover_s:g} s. Lower --hover.")
    actions += [(_NOTHING, 0)] * (_ACTIONS - len(actions))
    return [value for action in actions for value in action]
