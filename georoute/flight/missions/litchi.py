"""Litchi's CSV, in its form of 46 columns."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from georoute.flight.drone import LONGEST_LITCHI_STEP_M
from georoute.flight.missions.spacing import EARTH, LEAST_DJI_STEP_M, pose, slant_m, spaced
from georoute.flight.sorties import DOWN, Flight, Waypoint

_LOWEST_M, _HIGHEST_M, _LONGEST_M = -200, 500, 30_000
_ACTIONS, _LONGEST_WAIT_MS = 15, 32_000
_NOTHING, _WAIT, _PHOTO, _ROTATE, _TILT = -1, 0, 1, 4, 5
_INTERPOLATED = 2
_HEADER = [
    *("latitude", "longitude", "altitude(m)", "heading(deg)", "curvesize(m)", "rotationdir"),
    *("gimbalmode", "gimbalpitchangle"),
    *(f"action{kind}{n}" for n in range(1, _ACTIONS + 1) for kind in ("type", "param")),
    *("altitudemode", "speed(m/s)", "poi_latitude", "poi_longitude", "poi_altitude(m)"),
    *("poi_altitudemode", "photo_timeinterval", "photo_distinterval"),
]


def _points(flight: Flight) -> list[Waypoint]:
    return spaced(flight.waypoints, LEAST_DJI_STEP_M, LONGEST_LITCHI_STEP_M)


def size(flight: Flight) -> int:
    return len(_points(flight))


def fault(flight: Flight) -> str | None:
    points = _points(flight)
    for point in points:
        if not _LOWEST_M <= point.height <= _HIGHEST_M:
            return (
                f"the way lies {point.height:,.0f} m from the take-off height, and Litchi takes "
                f"{_LOWEST_M} to {_HIGHEST_M} m. Launch nearer its height, or choose another "
                "--format"
            )
        if len(_actions(point)) > _ACTIONS:
            return "Litchi cannot hover for so long. Shorten that, or choose another --format"
    if sum(slant_m(a, b) for a, b in pairwise(points)) > _LONGEST_M:
        return f"Litchi flies at most {_LONGEST_M // 1000} km. Choose another --format"
    return None


def table(flight: Flight) -> bytes:
    points = _points(flight)
    rows: list[Sequence[object]] = [_HEADER]
    for point, (nose, pitch) in zip(points, _poses(points), strict=True):
        place = f"{point.lat:.8f}", f"{point.lon:.8f}", point.height
        heading, gimbal = round(nose) % 360, (_INTERPOLATED, round(pitch))
        actions = _actions(point)
        actions += [(_NOTHING, 0)] * (_ACTIONS - len(actions))
        rest = 0, point.pace, 0, 0, 0, 0, -1, f"{point.photo_every_m or -1:g}"
        rows.append([*place, heading, 0, 0, *gimbal, *(v for pair in actions for v in pair), *rest])
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def _poses(points: Sequence[Waypoint]) -> Iterator[tuple[float, float]]:
    """Yield each waypoint's heading and pitch. Litchi turns evenly from one to the next."""
    courses = [EARTH.inv(*a[:2], *b[:2])[0] for a, b in pairwise(points)]
    for n, point in enumerate(points):
        before = points[max(n - 1, 0)]
        keeps_course = n == len(courses) or (before.photo_every_m and not point.photo_every_m)
        course = courses[n - 1 if keeps_course else n]
        if point.tasks:
            task = point.tasks[0]
            yield course if task.heading is None else task.heading, task.pitch
        elif aim := point.aim or before.aim:
            yield pose(point, aim)
        else:
            yield course, DOWN


def _actions(point: Waypoint) -> list[tuple[int, int]]:
    actions, pitch = [], point.tasks[0].pitch if point.tasks else DOWN
    for task in point.tasks:
        if task.heading is not None:
            actions.append((_ROTATE, round(task.heading) % 360))
        if task.pitch != pitch:
            actions.append((_TILT, round(pitch := task.pitch)))
        wait = round(task.hold_s * 1000)
        actions += [
            (_WAIT, min(wait - t, _LONGEST_WAIT_MS)) for t in range(0, wait, _LONGEST_WAIT_MS)
        ]
        if task.has_photo:
            actions.append((_PHOTO, 0))
    return actions
