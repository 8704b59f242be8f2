"""DJI's WPML: a .kmz with a template to edit and the waylines to fly."""

import io
import zipfile
from collections.abc import Iterator
from itertools import count
from typing import Any

from georoute.flight.missions.kml import document
from georoute.flight.missions.mission import Mission

_NAMESPACE = "http://www.dji.com/wpmz/1.0.2"
_MAVIC_3_ENTERPRISE, _ITS_CAMERA = 77, 66
_STRAIGHT = "toPointAndStopWithDiscontinuityCurvature"
_RELATIVE = "relativeToStartPoint"

Tags = list[tuple[str, Any]]


def _tags(**contents: Any) -> Tags:
    return [(f"wpml:{tag}", content) for tag, content in contents.items()]


_HEADING = _tags(waypointHeadingMode="followWayline", waypointHeadingPathMode="followBadArc")
_TURN = _tags(waypointTurnMode=_STRAIGHT, waypointTurnDampingDist=0)


def kmz(mission: Mission) -> bytes:
    first = mission.waypoints[0]
    template = _tags(
        templateType="waypoint",
        templateId=0,
        waylineCoordinateSysParam=_tags(coordinateMode="WGS84", heightMode=_RELATIVE),
        autoFlightSpeed=first.speed,
        globalHeight=first.height,
        gimbalPitchMode="manual",
        globalWaypointHeadingParam=_HEADING,
        globalWaypointTurnMode=_STRAIGHT,
        globalUseStraightLine=1,
    )
    waylines = _tags(
        templateId=0, executeHeightMode=_RELATIVE, waylineId=0, autoFlightSpeed=first.speed
    )
    groups = count()
    for index, point in enumerate(mission.waypoints):
        place = [("Point", [("coordinates", f"{point.lon:.8f},{point.lat:.8f}")])]
        place += _tags(index=index, waypointSpeed=point.speed)
        actions = list(_action_groups(mission, index, groups))
        edited = _tags(height=point.height, ellipsoidHeight=point.height, useGlobalHeight=0)
        edited += _tags(useGlobalSpeed=0, useGlobalHeadingParam=1, useGlobalTurnParam=1)
        flown = _tags(executeHeight=point.height, waypointHeadingParam=_HEADING)
        flown += _tags(waypointTurnParam=_TURN, useStraightLine=1)
        template.append(("Placemark", place + edited + actions))
        waylines.append(("Placemark", place + flown + actions))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, folder in (("template.kml", template), ("waylines.wpml", waylines)):
            text = document([*_configuration(mission), ("Folder", folder)], wpml=_NAMESPACE)
            archive.writestr(zipfile.ZipInfo(f"wpmz/{name}"), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _configuration(mission: Mission) -> Tags:
    highest = max(point.height for point in mission.flight.waypoints)
    settings = _tags(
        flyToWaylineMode="safely",
        finishAction="autoLand" if mission.lands else "noAction",
        # The mission knows the way round the zones, and a return to home does not.
        exitOnRCLost="goContinue",
        executeRCLostAction="hover",
        takeOffSecurityHeight=min(max(mission.flight.sky.aircraft.altitude, 1.2), 1500),
        globalTransitionalSpeed=mission.waypoints[0].speed,
        globalRTHHeight=min(max(highest, 2), 1500),
        droneInfo=_tags(droneEnumValue=_MAVIC_3_ENTERPRISE, droneSubEnumValue=0),
        payloadInfo=_tags(payloadEnumValue=_ITS_CAMERA, payloadPositionIndex=0),
    )
    return _tags(missionConfig=settings)


def _action_groups(mission: Mission, index: int, ids: Iterator[int]) -> Iterator[tuple[str, Any]]:
    def group(end: int, trigger: Tags, actions: list[tuple[str, Tags]]) -> tuple[str, Any]:
        tags = _tags(actionGroupId=next(ids), actionGroupStartIndex=index, actionGroupEndIndex=end)
        tags += _tags(actionGroupMode="sequence", actionTrigger=trigger)
        for number, (name, values) in enumerate(actions):
            action = _tags(actionId=number, actionActuatorFunc=name, actionActuatorFuncParam=values)
            tags += _tags(action=action)
        return "wpml:actionGroup", tags

    points = mission.waypoints
    point, photo = points[index], ("takePhoto", _tags(payloadPositionIndex=0))
    actions = [("hover", _tags(hoverTime=point.hover_s))] * bool(point.hover_s)
    if actions := actions + [photo] * point.photo:
        yield group(index, _tags(actionTriggerType="reachPoint"), actions)
    spacing, last = point.photo_every_m, len(points) - 1
    if spacing and index < last and (not index or points[index - 1].photo_every_m != spacing):
        end = next((n for n in range(index, last) if points[n].photo_every_m != spacing), last)
        trigger = _tags(actionTriggerType="multipleDistance", actionTriggerParam=spacing)
        yield group(end, trigger, [photo])
