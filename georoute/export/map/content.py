"""What the map's scripts are told of a plan, with its figures already in words."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from georoute.export import wording
from georoute.export.colours import agent_colours
from georoute.export.document import plain
from georoute.export.facts import break_name, visit_facts
from georoute.export.map.packing import data_url, pack_points
from georoute.export.map.tiles import tile_layer
from georoute.export.tables import clock, span

if TYPE_CHECKING:
    from georoute.plans import Plan, PlannedAgent, PlannedStop, Route, Visit
from georoute.export.antimeridian import unwrapped

_PROFILES = {"car": "by car", "bike": "by bike", "foot": "on foot"}


def content(plan: Plan, tiles: str | None) -> dict[str, Any]:
    colours = agent_colours(plan)
    index = {place.id: number for number, place in enumerate(plan.places)}
    unserved, at_visits = plan.unserved, _visit_facts(plan)
    return {
        "title": plan.title or "Route plan",
        "subtitle": _subtitle(plan),
        "headlines": _headlines(plan),
        "figures": _facts(plan.figures),
        "stop": wording.stop_noun(plan.kind),
        "stopsHeading": _stops_heading(plan),
        "timed": plan.cost == "time",
        "timeOfDay": plan.clock_s is not None,
        "agents": [_agent(plan, agent, colours[agent.number], index) for agent in plan.agents],
        "points": _packed(plan, np.array([place.point for place in plan.places]).reshape(-1, 2)),
        "places": [_place(p, unserved.get(p.id), at_visits.get(p.id, [])) for p in plan.places],
        "layers": [plain(vars(layer)) for layer in plan.layers],
        "pictures": [
            [text, data_url(name, plan.files[name])] for text, name in plan.pictures.items()
        ],
        "notes": list(plan.notes),
        "attribution": plan.attribution,
        "tiles": tile_layer(tiles or plan.settings.get("tiles"), plan.settings.get("tiles_credit")),
    }


def _packed(plan: Plan, points: NDArray[np.float64]) -> str:
    """Longitudes run on past 180 from the first route's start, so that the plan stays together."""
    return pack_points(unwrapped(points, plan.trips[0].line[0, 0]) if plan.trips else points, 6)


def _stops_heading(plan: Plan) -> str:
    return wording.plural(wording.stop_noun(plan.kind)).title()


def _subtitle(plan: Plan) -> str:
    working = (agent for agent in plan.agents if plan.trips_of[agent.number])
    used = len({agent.limits.get("agent", agent.number) for agent in working})
    if plan.travel == "air":
        return f"{wording.count(used, 'drone')}, {wording.count(len(plan.trips), 'flight')}"
    fleet = f"{wording.count(used, 'agent')} {_PROFILES.get(str(plan.settings.get('profile')), '')}"
    aim = "balanced by" if plan.objective == "longest" else "least total"
    aim = "least money" if plan.objective == "money" else f"{aim} {plan.cost}"
    return f"{fleet.strip()} · {aim}"


def _headlines(plan: Plan) -> list[list[str]]:
    say = wording.duration if plan.cost == "time" else wording.distance
    longest = ["Longest route", say(plan.longest)]
    if plan.cost == "time" and any(trip.start_s for trip in plan.trips):
        end = say(plan.longest) if plan.clock_s is None else clock(plan.longest, plan.clock_s)
        longest = ["All done in" if plan.clock_s is None else "All done at", end]
    served, left = len(plan.served), len(plan.unserved)
    stops = [
        f"{_stops_heading(plan)} served",
        f"{served:,} of {served + left:,}" if left else f"{served:,}",
    ]
    if "area_ha" in plan.figures:
        share = math.floor(1000 * plan.figures["covered_share"]) / 1000  # So that 100% means all.
        stops = ["Area covered", f"{share:.1%}"]
    distance = ["Total distance", wording.distance(sum(trip.distance_m for trip in plan.trips))]
    headlines = [stops, longest, distance] if served + left else [longest, distance]
    return headlines if plan.money is None else [*headlines, ["Money", wording.money(plan.money)]]


def _agent(
    plan: Plan, agent: PlannedAgent, colour: str, index: Mapping[str, int]
) -> dict[str, Any]:
    trips = plan.trips_of[agent.number]
    start, end = (trips[0].start_s, trips[-1].end_s) if trips else (None, None)
    return {
        "name": agent.title,
        "level": agent.level,
        "colour": colour,
        "distance": wording.distance(sum(trip.distance_m for trip in trips)),
        "duration": "" if start is None or end is None else wording.duration(end - start),
        "trips": [_trip(plan, trip, index) for trip in trips],
    }


def _trip(plan: Plan, trip: Route, index: Mapping[str, int]) -> dict[str, Any]:
    span = (trip.start_s, trip.end_s) if plan.cost == "time" else (0, trip.distance_m)
    figures = wording.distance(trip.distance_m), wording.duration(trip.duration_s)
    return {
        "line": _packed(plan, trip.line),
        "span": [round(float(end or 0), 2) for end in span],
        "summary": " · ".join(filter(None, figures)),
        "facts": _facts(trip.extras) + [row for v in trip.visits for row in _breaks(plan, trip, v)],
        "places": [index[id] for id in trip.stops],
        "vertices": trip.vertices,
        "times": [clock(visit.arrival_s, plan.clock_s) for visit in trip.visits],
    }


def _visit_facts(plan: Plan) -> dict[str, list[list[str]]]:
    return {
        visit.stop: [[label.capitalize(), text] for label, text in visit_facts(plan, visit).items()]
        + _breaks(plan, trip, visit)
        for trip in plan.trips
        for visit in trip.visits
        if visit.stop in plan.served
    }


def _breaks(plan: Plan, trip: Route, visit: Visit) -> list[list[str]]:
    return [[break_name(plan, trip.agent, each), span(plan, each)] for each in visit.all_breaks]


def _place(place: PlannedStop, unserved: str | None, facts: list[list[str]]) -> dict[str, Any]:
    entry = {
        "id": place.id,
        "name": place.name,
        "role": place.role != "stop" and place.role,
        "day": place.extras.get("day"),
        "reason": unserved or place.reason,
        "facts": facts + [[str(key), str(value)] for key, value in _scalars(place.columns)],
    }
    return {key: value for key, value in entry.items() if value}


def _facts(figures: Mapping[str, Any]) -> list[list[str]]:
    """Return labels and values. The ending of a key, such as `_s` or `_m`, names its unit."""
    units = {"s": wording.duration, "m": wording.distance, "percent": "{:.0f}%".format}
    facts = []
    for key, value in _scalars(figures):
        stem, _, unit = key.rpartition("_")
        if stem and unit in units and not isinstance(value, str):
            key, value = stem, units[unit](value)
        text = f"{value:,.2f}" if isinstance(value, float) else str(value)
        facts.append([key.replace("_", " ").capitalize(), text])
    return facts


def _scalars(values: Mapping[str, Any]) -> list[tuple[str, Any]]:
    pairs = plain(values).items()
    return [(k, v) for k, v in pairs if isinstance(v, str | int | float) and v != ""]
