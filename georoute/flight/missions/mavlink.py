"""QGroundControl's .plan and the QGC WPL 110 .waypoints: two spellings of the same commands."""

import json
from typing import Any, NamedTuple

from georoute.flight.aircraft import Aircraft
from georoute.flight.drone import HEADING_S, LEAST_HOLD_S
from georoute.flight.missions.geofence import geofence
from georoute.flight.missions.spacing import pose, spaced
from georoute.flight.motion import ROUNDING_M
from georoute.flight.sorties import DOWN, Aim, Flight, Task

_WAYPOINT, _LAND, _TAKE_OFF, _YAW, _SPEED = 16, 21, 22, 115, 178
_GIMBAL, _TRIGGER, _PHOTO = 205, 206, 2000
_AIM_AT, _AIM_NOWHERE, _OLD_AIM, _AT_A_LOCATION = 195, 197, 201, 3
_NO_POSITION, _ABOVE_HOME = 2, 3
_FIRMWARE = {"px4": 12, "arducopter": 3}
_QUADROTOR, _AIMED_BY_MISSION = 2, 2
# Older PX4 rejects a mission with a leg over 900 m.
_LONGEST_STEP_M = 895

Place = tuple[float, float, float]


class Item(NamedTuple):
    command: int
    frame: int
    params: tuple[float | None, ...]
    """None is NaN. As a yaw, it leaves the nose to the autopilot."""


def _command(command: int, *params: float) -> Item:
    return Item(command, _NO_POSITION, (*params, *[0] * (7 - len(params))))


def _waypoint(place: Place, hold_s: float = 0, yaw: float | None = None) -> Item:
    return Item(_WAYPOINT, _ABOVE_HOME, (round(hold_s, 2), 0, 0, yaw, *place))


def _gimbal(pitch: float) -> Item:
    return _command(_GIMBAL, pitch, 0, 0, 0, 0, 0, _AIMED_BY_MISSION)


def _aim(aim: Aim | None, aircraft: Aircraft) -> Item:
    """Not every version of ArduCopter takes the newer pair of commands in a mission."""
    is_old = aircraft.autopilot == "arducopter"
    if aim is None:
        return _command(_OLD_AIM if is_old else _AIM_NOWHERE)
    command, mode = (_OLD_AIM, _AT_A_LOCATION) if is_old else (_AIM_AT, 0)
    return Item(command, _ABOVE_HOME, (mode, 0, 0, 0, aim.lat, aim.lon, aim.height))


def items(flight: Flight, aircraft: Aircraft) -> list[Item]:
    """Return the commands. They end by landing, as return-to-launch would pick its own path."""
    points = spaced(flight.waypoints, 0, _LONGEST_STEP_M)
    # A hold makes the aircraft reach a corner, where rounding it could touch the zone itself.
    tight_s = LEAST_HOLD_S if flight.sky.airspace.margin < ROUNDING_M else 0
    first, last = points[0], points[-1]
    found = [Item(_TAKE_OFF, _ABOVE_HOME, (0, 0, 0, None, first.lat, first.lon, first.height))]
    speed, spacing, pitch = first.speed, 0.0, DOWN
    found += [_command(_SPEED, 1, speed, -1), _gimbal(pitch)]
    aim: Aim | None = None
    has_lines = any(point.photo_every_m for point in points)
    for point in points:
        place = point.lat, point.lon, point.height
        for task in point.tasks:
            if task.pitch != pitch:  # It turns on the way there.
                found.append(_gimbal(pitch := task.pitch))
            found += _task_items(task, place, aircraft)
        if not point.tasks and point is not first:
            yaw = pose(point, aim)[0] if aim else None
            found.append(_waypoint(place, tight_s if point.is_tight else 0, yaw))
        if point.aim != aim:
            if point.aim:
                pitch = pose(point, point.aim)[1]
            found.append(_aim(aim := point.aim, aircraft))
        if has_lines and pitch != DOWN and not (aim or point.tasks):
            found.append(_gimbal(pitch := DOWN))
        if point.speed != speed and point is not last:
            found.append(_command(_SPEED, 1, speed := point.speed, -1))
        if point.photo_every_m != spacing:
            spacing = point.photo_every_m
            found.append(_command(_TRIGGER, spacing, 0, int(spacing > 0)))
    return [*found, Item(_LAND, _ABOVE_HOME, (0, 0, 0, None, last.lat, last.lon, 0.0))]


def _task_items(task: Task, place: Place, aircraft: Aircraft) -> list[Item]:
    found = [_waypoint(place, task.hold_s, task.heading)]
    if task.heading is not None and aircraft.autopilot == "arducopter":
        # It ignores a waypoint's yaw, and gives up a turn when the hold ends. PX4 rejects this.
        hold = _waypoint(place, max(task.hold_s, HEADING_S), task.heading)
        found = [_waypoint(place, 0, task.heading), _command(_YAW, task.heading), hold]
    if task.has_photo and aircraft.camera != "trigger":
        found.append(_command(_PHOTO, 0, 0, 1))
    if task.has_photo and aircraft.camera != "mavlink":
        found.append(_command(_TRIGGER, 0, 0, 1))
    return found


def size(format: str, flight: Flight) -> int:
    """Count the items, and home with them."""
    return len(items(flight, flight.sky.drone.flown_by[format])) + 1


def _home(flight: Flight) -> list[float]:
    first = flight.waypoints[0]
    return [first.lat, first.lon, round(flight.launch_height, 2)]


def plan(flight: Flight) -> bytes:
    drone = flight.sky.drone
    aircraft, speed = drone.flown_by["qgc"], min(drone.speed, drone.aircraft.top_speed)
    commands = items(flight, aircraft)
    polygons = [
        {"version": 1, "inclusion": inclusion, "polygon": ring}
        for inclusion, ring in geofence(flight).rings
    ]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "georoute",
        "mission": {
            "version": 2,
            "firmwareType": _FIRMWARE[aircraft.autopilot],
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": _home(flight),
            "items": [_simple_item(n, item) for n, item in enumerate(commands, 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1, allow_nan=False).encode()


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    entry = {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **item._asdict()}
    if item.frame == _ABOVE_HOME:
        entry |= {"Altitude": item.params[6], "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
    return entry


def waypoints(flight: Flight) -> bytes:
    lines, home = ["QGC WPL 110"], Item(_WAYPOINT, 0, (0, 0, 0, 0, *_home(flight)))
    for n, item in enumerate([home, *items(flight, flight.sky.drone.flown_by["wpl"])]):
        params = ("NaN" if v is None else f"{v:.8f}".rstrip("0").rstrip(".") for v in item.params)
        lines.append("\t".join(map(str, [n, int(n == 0), item.frame, item.command, *params, 1])))
    return "".join(f"{line}\n" for line in lines).encode()
