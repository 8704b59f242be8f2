"""A plan as the planner shows it: what map.html has, and what a change by hand needs to know."""

import re
from contextlib import suppress
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.export.document import plain
from georoute.export.map.content import content
from georoute.export.tables import clock
from georoute.export.wording import count, duration, stop_noun
from georoute.plans import Plan, PlannedAgent, PlannedStop, Visit
from georoute.plans.checks.limits import broken_limits
from georoute.plans.checks.routes import SLACK_S
from georoute.server.tasks.downloads import formats_of
from georoute.server.tasks.previews import features_in


def view(plan: Plan) -> dict[str, Any]:
    shown = content(plan, None)
    visits = {visit.stop: visit for trip in plan.trips for visit in trip.visits}
    for entry, place in zip(shown["places"], plan.places, strict=True):
        entry |= _state(plan, place, visits.get(place.id, Visit(place.id)))
    faults = list(broken_limits(plan))
    for entry, agent in zip(shown["agents"], plan.agents, strict=True):
        own = re.compile(rf"Agent {agent.number}\b")
        entry |= {"number": agent.number, "load": _load(plan, agent)}
        entry["faults"] = [fault for fault in faults if own.match(fault)]
        entry["cost"] = _cost(plan, agent)
    return shown | {
        "kind": plan.kind,
        "flies": plan.travel == "air",
        "isForEmptyStreets": plan.travel == "streets"
        and plan.settings.get("profile") in ("car", "truck")
        and not plan.settings.get("traffic"),
        "summary": plain({k: v for k, v in plan.summary.items() if k != "changes"}),
        "changed": _changed(plan),
        "faults": faults,
        "layers": [*shown["layers"], *_closures(plan)],
        "downloads": formats_of(plan),
        "briefings": [name for name in plan.files if name.startswith("briefings/")],
    }


def _state(plan: Plan, place: PlannedStop, visit: Visit) -> dict[str, Any]:
    opens, closes = (place.extras.get(key) for key in ("open_s", "close_s"))
    windows = place.extras.get("windows_s") or [(opens, closes)]
    hours = ", ".join("–".join(clock(time, plan.clock_s) for time in pair) for pair in windows)
    state = {
        "done": place.extras.get("done"),
        "hours": hours.strip("–") and hours,
        "late": place.role == "stop"
        and closes is not None
        and (visit.arrival_s or 0) > closes + SLACK_S,
        "wait": visit.waiting_s >= 60 and duration(visit.waiting_s),
    }
    return {key: value for key, value in state.items() if value}


def _load(plan: Plan, agent: PlannedAgent) -> str:
    """Return the most that is on board, and what fits."""
    loads = (visit.load for trip in plan.trips_of[agent.number] for visit in trip.visits)
    most = max((load for load in loads if isinstance(load, int | float)), default=0)
    capacity = agent.limits.get("capacity")
    room = f" of {capacity:,.10g}" if isinstance(capacity, int | float) else ""
    return f"{most:,.10g}{room}" if most else ""


def _cost(plan: Plan, agent: PlannedAgent) -> float:
    """Return an agent's seconds or metres, by which a move is priced."""
    trips = plan.trips_of[agent.number]
    return sum((t.duration_s or 0) if plan.cost == "time" else t.distance_m for t in trips)


def _changed(plan: Plan) -> str:
    """Return in a sentence what the last change did."""
    changes = plan.figures.get("changes", {})
    parts = [
        f"{count(len(changes[key]), noun)} {key}"
        for key, noun in dict.fromkeys(("added", "removed", "moved"), stop_noun(plan.kind)).items()
        if changes.get(key)
    ]
    if reordered := changes.get("reordered"):
        parts.append(f"{count(len(reordered), 'route')} in a new order")
    return f"{', '.join(parts) or 'Every route keeps its stops and their order'}."


def _closures(plan: Plan) -> list[dict[str, Any]]:
    features = []
    for file in filter(None, plan.settings.get("avoid") or ()):
        with suppress(InputError), report.withheld():  # The plan is whole without the file.
            features += features_in(file)
    layer = {"name": "Closed streets", "colour": "#d92d20", "filled": True, "shown": True}
    return [layer | {"features": features}] if features else []
