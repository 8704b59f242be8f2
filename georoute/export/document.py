"""plan.json as it is written, and JSON for the other files."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from georoute.plans import Plan, PlannedAgent, PlannedBreak, Route, Visit


FORMAT_VERSION = 1
DAMAGE = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)
"""What reading JSON of the wrong shape raises."""
# Extras that are repeated beside a route's own figures.
_ON_A_ROUTE = ("return_height_m", "money", "day")


def plain(value: Any) -> Any:
    """Return any value as one that JSON holds. NaN and infinity become null."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def encoded(members: Mapping[str, Any]) -> bytes:
    """Return a JSON object with a line for each member, and for each item of a list."""
    dump = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def text(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(dump, value)) + "\n ]"
        return dump(value)

    lines = ",\n".join(f" {dump(key)}: {text(value)}" for key, value in members.items())
    return f"{{\n{lines}\n}}\n".encode(errors="backslashreplace")


def to_document(plan: Plan, digests: Mapping[str, str]) -> dict[str, Any]:
    """Return plan.json. It lists the other files of the folder, with their SHA-256 digests."""
    return {
        "format_version": FORMAT_VERSION,
        "generator": "georoute",
        "kind": plan.kind,
        "title": plan.title,
        "summary": plain(plan.summary),
        "travel": plan.travel,
        "clock_s": _rounded(plan.clock_s),
        "routes": [_route_entry(trip, plan.geographic) for trip in plan.trips],
        "unserved": [{"id": id, "reason": reason} for id, reason in plan.unserved.items()],
        "agents": [_agent_entry(plan, agent) for agent in plan.agents],
        "places": [_given(plain(vars(place))) for place in plan.places],
        "inputs": plain(plan.inputs),
        "settings": plain(plan.settings),
        "notes": list(plan.notes),
        "attribution": plan.attribution,
        "layers": [plain(vars(layer)) for layer in plan.layers],
        "pictures": dict(plan.pictures),
        "files": dict(digests),
    }


def _agent_entry(plan: Plan, agent: PlannedAgent) -> dict[str, Any]:
    return {**plain(vars(agent)), **_given({"money": plan.money_of(agent.number)})}


def _route_entry(trip: Route, drawn: bool) -> dict[str, Any]:
    vertices = trip.vertices if drawn else [None] * len(trip.visits)
    return {
        "agent": int(trip.agent),
        "trip": int(trip.trip),
        "level": int(trip.level),
        "distance_m": _rounded(trip.distance_m),
        "duration_s": _rounded(trip.duration_s),
        **{key: trip.extras[key] for key in _ON_A_ROUTE if key in trip.extras},
        "stops": trip.stops,
        "extras": plain(trip.extras),
        "visits": [_visit_entry(*pair) for pair in zip(trip.visits, vertices, strict=True)],
    }


def _visit_entry(visit: Visit, vertex: int | None) -> dict[str, Any]:
    leg = visit.leg
    return _given(
        {
            "arrival_s": _rounded(visit.arrival_s),
            "waiting_s": _rounded(visit.waiting_s) or None,
            "service_s": _rounded(visit.service_s) or None,
            "load": plain(visit.load),
            "more_load": plain(visit.more_load),
            "setup_s": _rounded(visit.setup_s) or None,
            "late_s": _rounded(visit.late_s) or None,
            "breaks": [_break_entry(each) for each in visit.breaks],
            "breaks_after": [_break_entry(each) for each in visit.breaks_after],
            "leg_m": leg and _rounded(leg.distance_m),
            "leg_s": leg and _rounded(leg.duration_s),
            "leg_money": (leg and leg.price) or None,
            "streets": leg and list(leg.streets),
            "directions": leg and [list(step[: 4 if step.exit else 3]) for step in leg.directions],
            "vertex": vertex,
        }
    )


def _break_entry(pause: PlannedBreak) -> dict[str, Any]:
    return _given({**plain(vars(pause)), "done": pause.done or None})


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 9)


def _given(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value not in (None, "", [], {})}
