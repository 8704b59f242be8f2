"""Read the mission files back, and hold them against the battery, the airspace and the ground."""

import json
import math
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import ParseError

import numpy as np
import shapely
from pyproj import Proj

from georoute.export import folder as plan_files
from georoute.export.document import DAMAGE
from georoute.plans.checks.missions import files, flying
from georoute.plans.checks.missions.flying import Floats, Trace
from georoute.plans.checks.missions.survey import Survey
from georoute.plans.document import damaged, read_json
from georoute.plans.model import Plan
from georoute.plans.parts import Route

if TYPE_CHECKING:
    from georoute.plans.checks.missions.ground import GroundHeights

_RECORD = "flights.json"
_ENTRIES = {".plan": 500, ".waypoints": 500, ".kmz": 65_535, ".csv": 99}
_SEPARATION_M = 30
# What the rounding of a file's figures can make up.
_SLACK_M, _SLACK_HEIGHT_M, _SLACK_S = 0.2, 1.0, 1.0
_RAYS, _POINTS_ON_A_RAY = 400, 300
_OF_AN_ORBIT = 0.75  # The share of its height that it keeps over terrain.


@dataclass(frozen=True)
class _Flown:
    """One file, flown on paper."""

    name: str
    trip: Route
    drone: Mapping[str, Any]
    mission: files.MissionFile
    corners: Floats
    trace: Trace

    @property
    def line(self) -> Any:
        return shapely.LineString(self.corners[:, :2])


def mission_findings(plan: Plan, folder: Path) -> tuple[dict[str, list[str]], dict[str, str]]:
    """Return the faults under each heading, and the reason for each heading that is skipped."""
    if _RECORD not in plan.files:
        return {}, {"Missions": "the plan does not say what aircraft it is for; plan it again"}
    try:
        return _findings(plan, folder, json.loads(plan.files[_RECORD]))
    except DAMAGE as error:
        return {"Missions": [str(damaged(folder / _RECORD, error))]}, {}


def _findings(
    plan: Plan, folder: Path, record: Mapping[str, Any]
) -> tuple[dict[str, list[str]], dict[str, str]]:
    lon, lat = plan.trips[0].line[0]
    flat = Proj(proj="tmerc", lon_0=lon, lat_0=lat, ellps="WGS84")
    unread: list[str] = []
    flown = list(_read(plan, record, flat, unread))
    if not flown and not unread:
        return {}, {"Missions": "the plan has no file that is flown"}
    routes = read_json(folder / plan_files.PLAN)["routes"]
    returns = {(route["agent"], route["trip"]): route.get("return_height_m") for route in routes}
    checked = {
        "Missions": [*unread, *(fault for one in flown for fault in _form_faults(one, plan, flat))],
        "Battery": [fault for one in flown for fault in _battery_faults(one, plan)],
        "Zones": list(_zone_faults(flown, _layer(plan, "No-fly zones", flat), record["margin_m"])),
        "Fence": list(_fence_faults(flown, _layer(plan, "Fence", flat), record)),
    }
    if plan.kind == "survey":
        survey = Survey(plan, flat)
        checked["Survey"] = list(survey.cover_faults(is_level=not record["terrain"]))
        for one in flown:
            checked["Survey"] += survey.faults(one.name, one.trip, one.mission.fixes, one.corners)
    ground, skipped = None, {}
    try:
        ground = _ground(record["terrain"], flown)
    except (OSError, zipfile.BadZipFile, StopIteration):
        skipped["Clearance"] = "the terrain is not at hand; put it back where it was"
    else:
        checked["Clearance"] = [
            fault
            for one in flown
            for fault in _height_faults(
                one, plan, ground, flat, returns[one.trip.agent, one.trip.trip]
            )
        ]
    checked["Separation"] = list(_separation_faults(flown, ground))
    return checked, skipped


def _read(plan: Plan, record: Mapping[str, Any], flat: Proj, unread: list[str]) -> Iterator[_Flown]:
    for trip in (trip for trip in plan.trips if not trip.extras.get("done")):
        drone = record["drones"][str(trip.agent)]
        for suffix in (suffix for suffix in drone["aircraft"] if suffix in _ENTRIES):
            name = trip.extras["mission"] + suffix
            try:
                mission = files.read(suffix, plan.files[f"missions/{name}"])
                corners = flying.corners(mission.fixes, flat)
                if not (np.abs(corners) < 1e6).all() or min(f.speed for f in mission.fixes) <= 0:
                    raise ValueError("a point or a speed is far out of range")
                trace = flying.fly(mission.fixes, corners, drone["aircraft"][suffix])
            except (*DAMAGE, zipfile.BadZipFile, ParseError) as error:
                unread.append(f"{name} cannot be read ({error}).")
            else:
                yield _Flown(name, trip, drone, mission, corners, trace)


def _layer(plan: Plan, name: str, flat: Proj) -> list[tuple[str, Any]]:
    return [
        (
            feature["properties"].get("name", ""),
            shapely.transform(shapely.geometry.shape(feature["geometry"]), flat, interleaved=False),
        )
        for layer in plan.layers
        if layer.name == name
        for feature in layer.features
    ]


def _form_faults(one: _Flown, plan: Plan, flat: Proj) -> Iterator[str]:
    yield from (f"{one.name} {fault}." for fault in dict.fromkeys(one.mission.faults))
    room = min(_ENTRIES[Path(one.name).suffix], one.drone["max_waypoints"] or math.inf)
    if one.mission.entries > room:
        yield f"{one.name} has {one.mission.entries:,} entries, over the limit of {room:,}."
    places = np.column_stack(flat(*np.array([plan.place[id].point for id in one.trip.stops]).T))
    if np.hypot(*(one.corners[[0, -1], :2] - places[0]).T).max() > 1:
        yield f"{one.name} does not start and end above its launch site."
    for id, place in zip(one.trip.stops[1:-1], places[1:-1], strict=True):
        if np.hypot(*(one.corners[:, :2] - place).T).min() > 1 + (plan.place[id].snap_m or 0):
            yield f"{one.name} has no waypoint at {id}."


def _battery_faults(one: _Flown, plan: Plan) -> Iterator[str]:
    usable_s, settings = one.drone["usable_s"], plan.settings
    own = next(agent.limits for agent in plan.agents if agent.number == one.trip.agent)
    if minutes := own.get("endurance", settings.get("endurance")):
        usable_s = min(usable_s, 60 * minutes * (1 - settings.get("reserve", 0) / 100))
    if (seconds := one.trace.seconds[-1]) > usable_s + _SLACK_S:
        yield f"{one.name} takes {seconds:,.0f} s, and a battery gives {usable_s:,.0f} s."


def _zone_faults(
    flown: Sequence[_Flown], zones: Sequence[tuple[str, Any]], margin: float
) -> Iterator[str]:
    tree = shapely.STRtree([shape for _, shape in zones])
    for one in flown:
        for n in sorted(tree.query(one.line, "dwithin", max(margin - _SLACK_M, 0))):
            name, shape = zones[n]
            if metres := shape.distance(one.line):
                yield f"{one.name} passes {metres:.1f} m from zone {name}, not {margin:g} m."
            else:
                yield f"{one.name} enters zone {name}."


def _fence_faults(
    flown: Sequence[_Flown], fences: Sequence[tuple[str, Any]], record: Mapping[str, Any]
) -> Iterator[str]:
    for one in flown:
        for _, fence in fences:
            # Where there was no room for the margin, the plan has said how much it keeps.
            room = min(record["margin_m"], record["fence_clearance_m"][Path(one.name).stem])
            if not fence.covers(one.line):
                yield f"{one.name} leaves the fence."
            elif (metres := fence.boundary.distance(one.line)) < room - _SLACK_M:
                yield f"{one.name} passes {metres:.1f} m from the fence, not {room:.0f} m."
        furthest = np.hypot(*(one.corners - one.corners[0])[:, :2].T).max()
        if furthest > (record["max_range_m"] or math.inf) + _SLACK_M:
            yield f"{one.name} goes {furthest:,.0f} m from its launch site, beyond --max-range."


def _ground(terrain: Mapping[str, float], flown: Sequence[_Flown]) -> "GroundHeights | None":
    if not terrain or not flown:
        return None
    from georoute.plans.checks.missions.ground import GroundHeights

    if not all(Path(file).is_file() for file in terrain):
        raise FileNotFoundError
    fixes = [(fix.lon, fix.lat) for one in flown for fix in one.mission.fixes]
    return GroundHeights(terrain, *np.array(fixes).T)


def _height_faults(
    one: _Flown, plan: Plan, ground: "GroundHeights | None", flat: Proj, stated_return: float
) -> Iterator[str]:
    def under(points: Floats) -> Floats:
        """Return the height of the ground above take-off."""
        if ground is None:
            return np.zeros(len(points))
        x, y, _ = np.vstack([one.corners[0], points]).T
        heights = ground(*flat(x, y, inverse=True))
        return np.asarray(heights[1:] - heights[0])

    flight = one.trace.places[1:-2:2]
    clearance = flight[:, 2] - under(flight)
    # Straight above a site, it may be lower than on the way.
    steps = np.hypot(*np.diff(flight[:, :2], axis=0).T)
    is_upright = np.r_[steps < 0.1, not len(steps)] | np.r_[False, steps < 0.1]
    least = one.drone["altitude_m"] - (one.drone["tolerance_m"] if ground else 0) - _SLACK_HEIGHT_M
    floor = np.where(is_upright, 0.0, least)
    for site in (plan.place[id] for id in one.trip.stops):
        if radius := site.extras.get("orbit_radius_m"):
            is_near = np.hypot(*(flight[:, :2] - flat(*site.point or ())).T) < radius + 1
            lowest = min(site.extras["orbit_heights_m"]) * (_OF_AN_ORBIT if ground else 1)
            floor[is_near] = np.minimum(floor[is_near], lowest - _SLACK_HEIGHT_M)
    if (is_low := clearance < floor).any():
        yield f"{one.name} flies {clearance[is_low].min():,.0f} m above the ground."

    home, starts = one.corners[0], np.vstack([flight[:: len(flight) // _RAYS + 1], one.corners])
    rays = home + np.linspace(0, 1, _POINTS_ON_A_RAY)[:, None, None] * (starts - home)
    highest = np.fmax.reduce(under(rays.reshape(-1, 3)).reshape(_POINTS_ON_A_RAY, -1))
    given = min(stated_return, one.mission.return_height or math.inf)
    if (needed := highest[highest > starts[:, 2]].max(initial=0)) > given:
        yield (
            f"{one.name}: a return to home meets ground {needed:,.0f} m above take-off, and its "
            f"return height is {given:,.0f} m."
        )


def _separation_faults(flown: Sequence[_Flown], ground: "GroundHeights | None") -> Iterator[str]:
    def on_the_clock(one: _Flown) -> Trace:
        fix = one.mission.fixes[0]
        base = np.nan_to_num(ground(np.array([fix.lon]), np.array([fix.lat]))[0]) if ground else 0
        return Trace(
            one.trace.seconds + (one.trip.start_s or 0), one.trace.places + np.array([0, 0, base])
        )

    traces = {one.name: on_the_clock(one) for one in flown}
    for a, b in combinations(flown, 2):
        # Drones with the same choice of files are taken to fly the same kind.
        is_mixed = a.drone["aircraft"] != b.drone["aircraft"]
        is_apart = a.trip.extras.get("day") != b.trip.extras.get("day")
        if (
            is_apart
            or a.trip.agent == b.trip.agent
            or not (is_mixed or Path(a.name).suffix == Path(b.name).suffix)
        ):
            continue
        is_level = ground is None and a.trip.stops[0] != b.trip.stops[0]
        metres, time_s = flying.closest(traces[a.name], traces[b.name], is_level=is_level)
        if metres < _SEPARATION_M:
            yield f"{a.name} and {b.name} pass {metres:.0f} m apart, after {time_s:,.0f} s."
