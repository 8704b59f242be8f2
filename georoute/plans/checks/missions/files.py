"""Read a mission file as an autopilot would. Nothing here comes from the code that writes them."""

import csv
import io
import json
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

_TAKE_OFF, _WAYPOINT, _LAND, _SPEED = 22, 16, 21, 178
_TRIGGER = 206
# These act on the camera or the nose, and leave the path alone.
_HARMLESS, _AIMING = {115, 205, 2000}, {195, 197, 201}
_ABOVE_HOME = 3
_WAIT = 0


@dataclass
class Fix:
    """A point that the aircraft is sent to."""

    lon: float
    lat: float
    height: float
    """Above take-off."""
    speed: float
    """On the way to the next."""
    hold_s: float = 0.0
    halts: bool = False
    photo_every_m: float = 0.0
    aim: tuple[float, float] | None = None
    """The longitude and latitude that the nose is turned to. These two hold on the way on."""
    heading: float | None = None
    """Where a file has that in place of an aim."""


@dataclass
class MissionFile:
    fixes: list[Fix]
    entries: int
    return_height: float | None = None
    faults: list[str] = field(default_factory=list)


def read(suffix: str, content: bytes) -> MissionFile:
    if suffix == ".plan":
        items = json.loads(content)["mission"]["items"]
        return _mavlink([(item["command"], item["frame"], item["params"]) for item in items])
    if suffix == ".waypoints":
        rows = [line.split("\t") for line in content.decode().splitlines()[2:]]
        return _mavlink([(int(row[3]), int(row[2]), [*map(float, row[4:11])]) for row in rows])
    return _litchi(content) if suffix == ".csv" else _dji(content)


def _mavlink(items: Sequence[tuple[int, int, Sequence[Any]]]) -> MissionFile:
    mission, speed = MissionFile([], len(items) + 1), float("inf")
    every, aim = 0.0, None
    for command, frame, params in items:
        if command in (_TAKE_OFF, _WAYPOINT, _LAND):
            hold_s = float(params[0]) if command == _WAYPOINT else 0.0
            lat, lon, height = map(float, params[4:7])
            if command == _LAND:  # It flies there level, and then descends.
                height = mission.fixes[-1].height
            mission.fixes.append(Fix(lon, lat, height, speed, hold_s, hold_s > 0, every, aim))
            if frame != _ABOVE_HOME:
                mission.faults.append("has a height that is not relative to take-off")
        elif command == _SPEED:
            speed = mission.fixes[-1].speed = float(params[1])
        elif command == _TRIGGER:
            every = mission.fixes[-1].photo_every_m = float(params[0])
        elif command in _AIMING:
            aim = mission.fixes[-1].aim = (params[5], params[4]) if any(params[4:6]) else None
        elif command not in _HARMLESS:
            mission.faults.append(f"has the command {command}, whose path is not known")
    if (items[0][0], items[-1][0]) != (_TAKE_OFF, _LAND):
        mission.faults.append("does not start with a take-off and end with a landing")
    return mission


def _litchi(content: bytes) -> MissionFile:
    fixes = []
    for row in csv.DictReader(content.decode().splitlines()):
        waits = (n for n in range(1, 16) if int(row[f"actiontype{n}"]) == _WAIT)
        hold_s = sum(float(row[f"actionparam{n}"]) for n in waits) / 1000
        lon, lat, height, speed = (
            float(row[key]) for key in ("longitude", "latitude", "altitude(m)", "speed(m/s)")
        )
        every, heading = max(float(row["photo_distinterval"]), 0), float(row["heading(deg)"])
        fixes.append(Fix(lon, lat, height, speed, hold_s, True, every, heading=heading))
    return MissionFile(fixes, len(fixes))


def _dji(content: bytes) -> MissionFile:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        root = ElementTree.fromstring(archive.read("wpmz/waylines.wpml"))

    def texts(element: ElementTree.Element, tag: str) -> Iterable[str]:
        return [found.text or "" for found in element.iterfind(f".//{{*}}{tag}")]

    fixes = []
    for mark in root.iterfind(".//{*}Placemark"):
        [place], [height], [speed], [turn] = (
            texts(mark, tag)
            for tag in ("coordinates", "executeHeight", "waypointSpeed", "waypointTurnMode")
        )
        lon, lat = map(float, place.split(",")[:2])
        hold_s = sum(map(float, texts(mark, "hoverTime")))
        fixes.append(
            Fix(lon, lat, float(height), float(speed), hold_s, "Stop" in turn or hold_s > 0)
        )
        if texts(mark, "waypointHeadingMode") == ["towardPOI"]:
            [place] = texts(mark, "waypointPoiPoint")
            lat, lon = map(float, place.split(",")[:2])
            fixes[-1].aim = lon, lat
    for group in root.iterfind(".//{*}actionGroup"):
        if texts(group, "actionTriggerType") == ["multipleDistance"]:
            [start], [end], [every] = (
                texts(group, tag)
                for tag in ("actionGroupStartIndex", "actionGroupEndIndex", "actionTriggerParam")
            )
            for fix in fixes[int(start) : int(end)]:
                fix.photo_every_m = float(every)
    [return_height] = texts(root, "globalRTHHeight")
    mission = MissionFile(fixes, len(fixes), float(return_height))
    if texts(root, "finishAction") != ["autoLand"]:
        mission.faults.append("does not end with a landing")
    if texts(root, "executeHeightMode") != ["relativeToStartPoint"]:
        mission.faults.append("has heights that are not relative to take-off")
    return mission
