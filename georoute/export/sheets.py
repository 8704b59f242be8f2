"""A page for a driver, to print or to open on a phone."""

from __future__ import annotations

import math
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

import jinja2
import numpy as np
import shapely

from georoute.export import wording
from georoute.export.colours import agent_colours
from georoute.export.directions import instructions
from georoute.export.document import plain
from georoute.export.facts import break_name, visit_facts
from georoute.export.tables import clock, via

if TYPE_CHECKING:
    from georoute.plans import Plan, PlannedAgent, PlannedBreak, PlannedStop, Route, Visit

_TRAVEL_MODES = {"bike": "bicycling", "foot": "walking"}
_TASKS = ("deliver", "from", "collect", "for")
_SKETCH = np.array([720.0, 340.0])
_SKETCH_MARGIN = 16
_NUMBER_WIDTH = 17


def render(plan: Plan, agent: PlannedAgent) -> bytes:
    if plan.travel == "air":
        from georoute.export.briefing import of_agent

        if briefings := of_agent(plan, agent):
            return briefings
    trips = plan.trips_of[agent.number]
    stops = [id for trip in trips for id in trip.stops if id in plan.served]
    figures = (
        wording.count(len(stops), "stop") if stops else "",
        wording.distance(sum(trip.distance_m for trip in trips)),
        wording.duration((trips[-1].end_s or 0) - (trips[0].start_s or 0)),
    )
    page = _template().render(
        plan=plan,
        agent=agent,
        colour=agent_colours(plan)[agent.number],
        figures=" · ".join(filter(None, figures)),
        sketch=_sketch(plan, agent),
        trips=[_rows(plan, agent, trip) for trip in trips],
    )
    return page.encode(errors="replace")


@cache
def _template() -> jinja2.Template:
    text = Path(__file__).with_name("sheet.html").read_text("utf-8")
    return jinja2.Environment(autoescape=True, trim_blocks=True).from_string(text)


def _rows(plan: Plan, agent: PlannedAgent, trip: Route) -> list[dict[str, Any]]:
    rows, moved = [], None
    for visit in trip.visits:
        steps = instructions(visit.leg, moved) if visit.leg else []
        rows += [_break_row(plan, agent, pause, visit) for pause in visit.breaks]
        rows.append(_row(plan, agent, visit) | {"directions": steps})
        rows += [_break_row(plan, agent, pause, None) for pause in visit.breaks_after]
        if visit.leg and visit.leg.distance_m:
            moved = visit.leg
    return rows


def _break_row(
    plan: Plan, agent: PlannedAgent, pause: PlannedBreak, before: Visit | None
) -> dict[str, Any]:
    about = [wording.duration(pause.duration_s), f"until {clock(pause.end_s, plan.clock_s)}"]
    if before and not pause.done:
        goal = plan.place[before.stop].title
        about.append(f"on the way to {goal}" if before.leg else "before setting out")
    name, time = break_name(plan, agent.number, pause), clock(pause.start_s, plan.clock_s)
    return {"pause": name, "time": time, "about": " · ".join(about)}


def _row(plan: Plan, agent: PlannedAgent, visit: Visit) -> dict[str, Any]:
    place, leg = plan.place[visit.stop], visit.leg
    facts = {"id": place.id if place.title != place.id else None, **plain(place.columns)}
    own = visit_facts(plan, visit)
    tasks = [f"{key} {own.pop(key)}" for key in _TASKS if key in own]
    facts |= own
    return {
        "place": place,
        "tasks": " · ".join(tasks),
        "number": _number(plan, place),
        "time": clock(visit.arrival_s, plan.clock_s),
        "facts": {key: value for key, value in facts.items() if value not in (None, "")},
        "leg": leg and f"{wording.distance(leg.distance_m)} · {wording.duration(leg.duration_s)}",
        "via": leg and via(leg.streets),
        "link": _link(plan, agent, place),
    }


def _number(plan: Plan, place: PlannedStop) -> int | None:
    return plan.served[place.id][1] if place.id in plan.served else None


def _link(plan: Plan, agent: PlannedAgent, place: PlannedStop) -> str:
    """Directions from wherever the driver is."""
    lon, lat = place.point or (0, 0)
    profile = agent.limits.get("profile") or plan.settings.get("profile", "car")
    mode = _TRAVEL_MODES.get(profile, "driving")
    query = {"api": 1, "destination": f"{lat:.6f},{lon:.6f}", "travelmode": mode}
    return f"https://www.google.com/maps/dir/?{urlencode(query, safe=',')}"


def _sketch(plan: Plan, agent: PlannedAgent) -> dict[str, Any]:
    """Return the lines and places of an agent in the units of a small picture, north up."""
    trips = plan.trips_of[agent.number]
    places = [plan.place[id] for id in dict.fromkeys(id for trip in trips for id in trip.stops)]
    points = np.array([place.point for place in places])
    flat = np.array([math.cos(math.radians(points[0, 1])), -1])
    everything = np.concatenate([points, *(trip.line for trip in trips)]) * flat
    low, high = everything.min(axis=0), everything.max(axis=0)
    scale = ((_SKETCH - 2 * _SKETCH_MARGIN) / np.maximum(high - low, 1e-4)).min()

    def placed(lonlat: Any) -> Any:
        return ((lonlat * flat - (low + high) / 2) * scale + _SKETCH / 2).round(1)

    lines = [shapely.LineString(placed(trip.line)).simplify(0.3).coords for trip in trips]
    marks: list[dict[str, Any]] = []
    numbered: list[Any] = []
    for place, spot in zip(places, placed(points).tolist(), strict=True):
        room = all(math.dist(spot, other) >= _NUMBER_WIDTH for other in numbered)
        numbered += [spot] * room
        marks.append({"x": spot[0], "y": spot[1], "number": _number(plan, place), "room": room})
    return {
        "size": _SKETCH.tolist(),
        "lines": [" ".join(f"{x},{y}" for x, y in line) for line in lines],
        "marks": marks,
    }
