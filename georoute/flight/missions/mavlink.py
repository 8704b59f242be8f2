"""QGroundControl's .plan and the QGC WPL 110 .waypoints: two spellings of the same commands."""

import json
from typing import Any, NamedTuple

from georoute.flight.missions.geofence import geofence
from georoute.flight.missions.mission import Mission

_WAYPOINT, _LOITER, _LAND, _TAKE_OFF, _SPEED, _CAMERA = 16, 17, 21, 22, 178, 206
_NO_POSITION, _ABOVE_HOME = 2, 3
_PX4, _QUADROTOR = 12, 2


class Item(NamedTuple):
    command: int
    frame: int
    params: tuple[float | None, ...]


def items(mission: Mission) -> list[Item]:
    """Return the commands. They end by landing, as return-to-launch would pick its own path."""
    found: list[Item] = []
    speed, spacing = None, 0.0
    for point in mission.waypoints:
        place = point.lat, point.lon, point.height
        lifts_off = mission.takes_off and not found
        if lifts_off:
            found.append(Item(_TAKE_OFF, _ABOVE_HOME, (0, 0, 0, None, *place)))
        if point.photo or point.hover_s or not lifts_off:
            found.append(Item(_WAYPOINT, _ABOVE_HOME, (point.hover_s, 0, 0, None, *place)))
        if point.photo or point.photo_every_m != spacing:
            spacing = point.photo_every_m
            now = int(point.photo or spacing > 0)
            found.append(Item(_CAMERA, _NO_POSITION, (spacing, 0, now, 0, 0, 0, 0)))
        if point.speed != speed:
            speed = point.speed
            found.append(Item(_SPEED, _NO_POSITION, (1, speed, -1, 0, 0, 0, 0)))
    last = mission.waypoints[-1]
    command, height = (_LAND, 0.0) if mission.lands else (_LOITER, last.height)
    return [*found, Item(command, _ABOVE_HOME, (0, 0, 0, None, last.lat, last.lon, height))]


def size(mission: Mission) -> int:
    """Count the items, and home with them."""
    return len(items(mission)) + 1


def _home(mission: Mission) -> list[float]:
    first = mission.flight.waypoints[0]
    return [first.lat, first.lon, round(mission.flight.launch_height, 2)]


def plan(mission: Mission) -> bytes:
    speed = mission.flight.sky.aircraft.speed
    polygons = [
        {"version": 1, "inclusion": inclusion, "polygon": ring}
        for inclusion, ring in geofence(mission.flight).rings
    ]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "georoute",
        "mission": {
            "version": 2,
            "firmwareType": _PX4,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": _home(mission),
            "items": [_simple_item(n, item) for n, item in enumerate(items(mission), 1)],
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


def waypoints(mission: Mission) -> bytes:
    lines = ["QGC WPL 110"]
    for n, item in enumerate([Item(_WAYPOINT, 0, (0, 0, 0, 0, *_home(mission))), *items(mission)]):
        params = (f"{value or 0:.8f}".rstrip("0").rstrip(".") for value in item.params)
        lines.append("\t".join(map(str, [n, int(n == 0), item.frame, item.command, *params, 1])))
    return "".join(f"{line}\n" for line in lines).encode()
