"""plan.json, written and read. Every version that was ever written stays readable."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.errors import InputError
from georoute.plans.model import Plan
from georoute.plans.parts import Agent, Layer, Leg, PlannedStop, Route, Visit

FORMAT_VERSION = 1
DAMAGE = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)
"""What reading JSON of the wrong shape raises."""

_DERIVED = ("objective", "cost", "longest", "total", "lower_bound", "gap")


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


def read_json(path: Path) -> Any:
    """Return the value in a file of a plan."""
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{path} is missing. Give a whole folder that georoute wrote.") from None
    except (ValueError, RecursionError) as error:
        raise damaged(path, error) from None


def damaged(path: Path, error: Exception) -> InputError:
    """Return the error for a file of a plan that is not as it was written."""
    fault = f"{error} is missing" if isinstance(error, KeyError) else error
    return InputError(f"{path} is damaged: {fault}. Restore it, or plan again.")


def to_document(plan: Plan, digests: Mapping[str, str]) -> dict[str, Any]:
    """Return plan.json. It lists the other files of the folder, with their SHA-256 digests."""
    return {
        "format_version": FORMAT_VERSION,
        "generator": "georoute",
        "title": plan.title,
        "summary": plain(plan.summary),
        "travel": plan.travel,
        "clock_s": _rounded(plan.clock_s),
        "routes": [_route_entry(trip, plan.geographic) for trip in plan.trips],
        "unserved": [{"id": id, "reason": reason} for id, reason in plan.unserved.items()],
        "agents": [plain(vars(agent)) for agent in plan.agents],
        "places": [_given(plain(vars(place))) for place in plan.places],
        "inputs": plain(plan.inputs),
        "settings": plain(plan.settings),
        "notes": list(plan.notes),
        "attribution": plan.attribution,
        "layers": [plain(vars(layer)) for layer in plan.layers],
        "pictures": dict(plan.pictures),
        "files": dict(digests),
    }


def _route_entry(trip: Route, drawn: bool) -> dict[str, Any]:
    vertices = trip.vertices if drawn else [None] * len(trip.visits)
    return {
        "agent": int(trip.agent),
        "trip": int(trip.trip),
        "level": int(trip.level),
        "distance_m": _rounded(trip.distance_m),
        "duration_s": _rounded(trip.duration_s),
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
            "leg_m": leg and _rounded(leg.distance_m),
            "leg_s": leg and _rounded(leg.duration_s),
            "streets": leg and list(leg.streets),
            "vertex": vertex,
        }
    )


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 9)


def _given(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value not in (None, "", [], {})}


def from_document(
    document: Mapping[str, Any], lines: Sequence[NDArray[np.float64] | None], **more: Any
) -> Plan:
    """Return the plan of a document, with a line for each route. Damage raises one of DAMAGE."""
    summary = document["summary"]
    plan = Plan(
        trips=[_route(*pair) for pair in zip(document["routes"], lines, strict=True)],
        places=[_place(entry) for entry in document["places"]],
        agents=[
            Agent(
                int(entry["number"]), str(entry["name"]), int(entry["level"]), {**entry["limits"]}
            )
            for entry in document["agents"]
        ],
        objective=str(summary["objective"]),
        cost=str(summary["cost"]),
        lower_bound=_number(summary["lower_bound"]),
        figures={key: value for key, value in summary.items() if key not in _DERIVED},
        travel=str(document["travel"]),
        clock_s=_optional(document, "clock_s"),
        inputs={**document["inputs"]},
        settings={**document["settings"]},
        notes=[str(note) for note in document["notes"]],
        title=str(document["title"]),
        attribution=str(document["attribution"]),
        layers=[Layer(**entry) for entry in document["layers"]],
        pictures={**document["pictures"]},
        **more,
    )
    _require("stop", (id for trip in plan.trips for id in trip.stops), plan.place)
    _require("agent", (trip.agent for trip in plan.trips), {a.number for a in plan.agents})
    _require("role", (place.role for place in plan.places), ("stop", "depot", "centre", "end"))
    _require("objective", [plan.objective], ("longest", "total"))
    _require("cost", [plan.cost], ("time", "distance"))
    _require("travel", [plan.travel], ("streets", "air", "matrix"))
    _require("picture", plan.pictures.values(), plan.files)
    if plan.geographic and not all(place.point for place in plan.places):
        raise ValueError("a place has no point")
    return plan


def _require(kind: str, used: Iterable[Any], known: Any) -> None:
    for key in used:
        if key not in known:
            raise ValueError(f"the {kind} {key} is unknown")


def _place(entry: Mapping[str, Any]) -> PlannedStop:
    point = None
    if "point" in entry:
        x, y = entry["point"]
        point = _number(x), _number(y)
    return PlannedStop(
        str(entry["id"]),
        point,
        str(entry.get("name", "")),
        str(entry["role"]),
        {**entry.get("columns", {})},
        _optional(entry, "snap_m"),
        str(entry.get("reason", "")) or None,
        {**entry.get("extras", {})},
    )


def _route(entry: Mapping[str, Any], line: NDArray[np.float64] | None) -> Route:
    name = f"trip {entry['trip']} of agent {entry['agent']}"
    if not 2 <= len(entry["stops"]) == len(entry["visits"]):
        raise ValueError(
            f"{name} has {len(entry['stops'])} stops for {len(entry['visits'])} visits"
        )
    visits: list[Visit] = []
    start = 0
    for stop, visit in zip(entry["stops"], entry["visits"], strict=True):
        leg, part = None, None
        if visits and line is not None:
            end = int(visit["vertex"])
            if not start <= end < len(line):
                raise ValueError(f"the line of {name} in routes.geojson does not fit its visits")
            part, start = line[start : end + 1] if end > start else line[[end, end]], end
        if visits:
            streets = [str(street) for street in visit.get("streets", ())]
            leg = Leg(_number(visit["leg_m"]), _optional(visit, "leg_s"), part, streets)
        waiting, service = (_number(visit.get(key, 0)) for key in ("waiting_s", "service_s"))
        arrival, load = _optional(visit, "arrival_s"), _optional(visit, "load")
        visits.append(Visit(str(stop), leg, arrival, waiting, service, load))
    numbers = int(entry["trip"]), int(entry["level"])
    return Route(int(entry["agent"]), visits, *numbers, {**entry["extras"]})


def _number(value: Any) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{value!r} is not a number")
    return value


def _optional(entry: Mapping[str, Any], key: str) -> float | None:
    return None if entry.get(key) is None else _number(entry[key])
