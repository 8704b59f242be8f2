"""DJI's WPML: a .kmz with a template to edit and the waylines to fly."""

import io
import math
import zipfile
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from georoute.flight.drone import SHARPEST_DJI_TURN
from georoute.flight.missions.kml import document
from georoute.flight.missions.spacing import EARTH, LEAST_DJI_STEP_M, pose, spaced
from georoute.flight.motion import ROUNDING_M
from georoute.flight.sorties import DOWN, Flight, Waypoint

_NAMESPACE = "http://www.dji.com/wpmz/1.0.2"
_HALT = "toPointAndStopWithDiscontinuityCurvature"
_PASS = "toPointAndPassWithContinuityCurvature"
_RELATIVE = "relativeToStartPoint"
_HIGHEST_M, _LEAST_SPEED = 1500, 1.0
_LEAST_DAMPING_M, _MAX_DAMPING_M = 0.2, 10.0
# The turns at the two ends of a step must not meet.
_SHARE_OF_A_STEP = 0.45

Tags = list[tuple[str, Any]]
Action = tuple[str, Tags]


def _tags(**contents: Any) -> Tags:
    return [(f"wpml:{tag}", content) for tag, content in contents.items()]


_HEADING = _tags(waypointHeadingMode="followWayline", waypointHeadingPathMode="followBadArc")


def _heading(point: Waypoint) -> Tags:
    if point.aim is None:
        return _HEADING
    # DJI turns only the nose to this point, and takes 0 for its height. Actions tilt the camera.
    place = f"{point.aim.lat:.8f},{point.aim.lon:.8f},0"
    return _tags(waypointHeadingMode="towardPOI", waypointPoiPoint=place) + _HEADING[1:]


def _points(flight: Flight) -> list[Waypoint]:
    return spaced(flight.waypoints, LEAST_DJI_STEP_M, math.inf)


def size(flight: Flight) -> int:
    return len(_points(flight))


def fault(flight: Flight) -> str | None:
    highest = max(flight.failsafe.return_height_m, *(point.height for point in flight.waypoints))
    if highest > _HIGHEST_M:
        return (
            f"the way there or home lies {highest:,.0f} m above take-off, and DJI takes "
            f"{_HIGHEST_M:,} m. Launch nearer its height"
        )
    return None


def kmz(flight: Flight) -> bytes:
    points = _points(flight)
    speed = max(points[0].speed, _LEAST_SPEED)
    template = _tags(
        templateType="waypoint",
        templateId=0,
        waylineCoordinateSysParam=_tags(coordinateMode="WGS84", heightMode=_RELATIVE),
        autoFlightSpeed=speed,
        globalHeight=points[0].height,
        gimbalPitchMode="manual",
        globalWaypointHeadingParam=_HEADING,
        globalWaypointTurnMode=_HALT,
        globalUseStraightLine=1,
    )
    waylines = _tags(templateId=0, executeHeightMode=_RELATIVE, waylineId=0, autoFlightSpeed=speed)
    groups = _action_groups(points, flight.name)
    for index, (point, damping) in enumerate(zip(points, _dampings(points, flight), strict=True)):
        place = [("Point", [("coordinates", f"{point.lon:.8f},{point.lat:.8f}")])]
        # The speed is slowed on a slope, so that no model climbs or sinks faster than planned.
        place += _tags(index=index, waypointSpeed=max(point.pace, _LEAST_SPEED))
        turn = _tags(waypointTurnMode=_PASS if damping else _HALT, waypointTurnDampingDist=damping)
        turn = _tags(waypointTurnParam=turn, useStraightLine=1)
        edited = _tags(height=point.height, ellipsoidHeight=point.height, useGlobalHeight=0)
        heading = _tags(waypointHeadingParam=_heading(point))
        edited += _tags(useGlobalSpeed=0, useGlobalHeadingParam=int(not point.aim))
        edited += (heading if point.aim else []) + _tags(useGlobalTurnParam=0)
        flown = _tags(executeHeight=point.height) + heading
        actions = next(groups)
        template.append(("Placemark", place + edited + turn + actions))
        waylines.append(("Placemark", place + flown + turn + actions))
    buffer, configuration = io.BytesIO(), _configuration(flight, speed)
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, folder in (("template.kml", template), ("waylines.wpml", waylines)):
            text = document([*configuration, ("Folder", folder)], wpml=_NAMESPACE)
            archive.writestr(zipfile.ZipInfo(f"wpmz/{name}"), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _dampings(points: Sequence[Waypoint], flight: Flight) -> list[float]:
    """Return how far before each waypoint its turn begins; 0 where the aircraft halts."""
    table = np.array([point[:3] for point in points])
    moves = np.diff(np.column_stack([flight.sky.frame.xy(table[:, :2]), table[:, 2]]), axis=0)
    lengths = np.linalg.norm(moves, axis=1)
    cosines = (moves[:-1] * moves[1:]).sum(axis=1) / (lengths[:-1] * lengths[1:])
    turns = np.arccos(np.clip(cosines, -1, 1))
    # An arc that starts so far back passes within ROUNDING_M of the waypoint.
    widest = np.minimum(ROUNDING_M / np.maximum(np.tan(turns / 4), 1e-9), _MAX_DAMPING_M)
    room = _SHARE_OF_A_STEP * np.minimum(lengths[:-1], lengths[1:])
    dampings = np.floor(np.minimum(widest, room) * 100) / 100
    is_held = np.array([point.is_tight or bool(point.tasks) for point in points[1:-1]], np.bool_)
    dampings[is_held | (turns > SHARPEST_DJI_TURN) | (dampings < _LEAST_DAMPING_M)] = 0
    return [0, *dampings.tolist(), 0]


def _configuration(flight: Flight, speed: float) -> Tags:
    model = flight.sky.drone.flown_by["dji"].dji
    assert model is not None
    settings = _tags(
        flyToWaylineMode="safely",
        finishAction="autoLand",
        # The mission knows the way round the zones, and a return to home does not.
        exitOnRCLost="goContinue",
        executeRCLostAction="hover",
        takeOffSecurityHeight=max(flight.waypoints[0].height, 1.2),
        globalTransitionalSpeed=speed,
        globalRTHHeight=max(flight.failsafe.return_height_m, 2),
        droneInfo=_tags(droneEnumValue=model.drone, droneSubEnumValue=model.variant),
        payloadInfo=_tags(payloadEnumValue=model.payload, payloadPositionIndex=0),
    )
    return _tags(missionConfig=settings)


def _tilt(pitch: float) -> Action:
    values = _tags(payloadPositionIndex=0, gimbalHeadingYawBase="north")
    values += _tags(gimbalRotateMode="absoluteAngle")
    values += _tags(gimbalPitchRotateEnable=1, gimbalPitchRotateAngle=pitch)
    values += _tags(gimbalRollRotateEnable=0, gimbalRollRotateAngle=0)
    values += _tags(gimbalYawRotateEnable=0, gimbalYawRotateAngle=0)
    return "gimbalRotate", values + _tags(gimbalRotateTimeEnable=0, gimbalRotateTime=0)


def _turn_nose(nose: float, heading: float) -> Action:
    way = "clockwise" if (heading - nose) % 360 <= 180 else "counterClockwise"
    angle = round((heading + 180) % 360 - 180, 1)
    return "rotateYaw", _tags(aircraftHeading=angle, aircraftPathMode=way)


def _action_groups(points: Sequence[Waypoint], suffix: str) -> Iterator[Tags]:
    """Yield the groups of each waypoint."""
    ids, last, pitch, nose = count(), len(points) - 1, DOWN, 0.0
    lens = _tags(payloadPositionIndex=0, fileSuffix=suffix, useGlobalPayloadLensIndex=1)

    def group(start: int, end: int, trigger: Tags, actions: list[Action]) -> Tags:
        tags = _tags(actionGroupId=next(ids), actionGroupStartIndex=start, actionGroupEndIndex=end)
        tags += _tags(actionGroupMode="sequence", actionTrigger=trigger)
        for number, (name, values) in enumerate(actions):
            action = _tags(actionId=number, actionActuatorFunc=name, actionActuatorFuncParam=values)
            tags += _tags(action=action)
        return _tags(actionGroup=tags)

    has_lines = any(point.photo_every_m for point in points)
    for index, point in enumerate(points):
        actions = [] if index else [_tilt(DOWN)]
        if index and points[index - 1][:2] != point[:2]:
            nose = EARTH.inv(*points[index - 1][:2], *point[:2])[0]
        for task in point.tasks:
            if task.heading is not None:
                actions.append(_turn_nose(nose, task.heading))
                nose = task.heading
            if task.pitch != pitch:
                actions.append(_tilt(pitch := task.pitch))
            actions.append(("hover", _tags(hoverTime=round(task.hold_s, 2))))
            if task.has_photo:
                actions.append(("takePhoto", lens))
        onward = pose(point, point.aim)[1] if point.aim else DOWN
        if has_lines and onward != pitch and (point.aim or not point.tasks):
            actions.append(_tilt(pitch := onward))
        groups = (
            group(index, index, _tags(actionTriggerType="reachPoint"), actions) if actions else []
        )
        spacing = point.photo_every_m
        if spacing and index < last and (not index or points[index - 1].photo_every_m != spacing):
            end = next((n for n in range(index, last) if points[n].photo_every_m != spacing), last)
            trigger = _tags(actionTriggerType="multipleDistance", actionTriggerParam=spacing)
            groups += group(index, end, trigger, [("takePhoto", lens)])
        yield groups
