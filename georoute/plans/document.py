"""plan.json, read. Every version that was ever written stays readable."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.errors import InputError
from georoute.network.directions import Manoeuvre
from georoute.plans.model import Plan
from georoute.plans.parts import Layer, Leg, PlannedAgent, PlannedBreak, PlannedStop, Route, Visit

_DERIVED = ("objective", "cost", "longest", "total", "lower_bound", "gap", "value")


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


def from_document(
    document: Mapping[str, Any], lines: Sequence[NDArray[np.float64] | None], **more: Any
) -> Plan:
    """Return the plan of a document, with a line for each route. Damage raises one of DAMAGE."""
    summary = document["summary"]
    plan = Plan(
        trips=[_route(*pair) for pair in zip(document["routes"], lines, strict=True)],
        places=[_place(entry, "kind" in document) for entry in document["places"]],
        agents=[
            PlannedAgent(
                int(entry["number"]), str(entry["name"]), int(entry["level"]), {**entry["limits"]}
            )
            for entry in document["agents"]
        ],
        kind=str(document.get("kind") or _kind_of(document)),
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
    _require("stop", plan.partners, plan.place)
    _require("agent", (trip.agent for trip in plan.trips), {a.number for a in plan.agents})
    _require("role", (place.role for place in plan.places), ("stop", "depot", "centre", "end"))
    _require("kind", [plan.kind], ("streets", "instance", "flights", "coverage", "survey"))
    _require("objective", [plan.objective], ("longest", "total", "money"))
    _require("cost", [plan.cost], ("time", "distance"))
    _require("travel", [plan.travel], ("streets", "air", "matrix"))
    _require("picture", plan.pictures.values(), plan.files)
    if plan.geographic and not all(place.point for place in plan.places):
        raise ValueError("a place has no point")
    return plan


def _kind_of(document: Mapping[str, Any]) -> str:
    """Tell the kind of a plan that does not state it."""
    if "covered_share" in document["summary"]:
        return "coverage"
    return {"air": "flights", "matrix": "instance"}.get(document["travel"], "streets")


def _require(kind: str, used: Iterable[Any], known: Any) -> None:
    for key in used:
        if key not in known:
            raise ValueError(f"the {kind} {key} is unknown")


def _place(entry: Mapping[str, Any], is_typed: bool) -> PlannedStop:
    point, extras = None, {**entry.get("extras", {})}
    # A plan that states no kind has a stop's cluster and a depot's agents only as columns.
    for heading, cell in () if is_typed else entry.get("columns", {}).items():
        text = "" if cell is None else str(cell).strip().replace(",0", ".0").removesuffix(".0")
        if text and heading.casefold() == "cluster":
            extras.setdefault("cluster", text)
        elif text.isdecimal() and (heading.casefold(), entry["role"]) == ("agents", "depot"):
            extras["agents"] = int(text)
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
        extras,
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
            steps = [_manoeuvre(*step) for step in visit.get("directions", ())]
            figures = _number(visit["leg_m"]), _optional(visit, "leg_s")
            leg = Leg(*figures, part, streets, steps, price=_number(visit.get("leg_money", 0)))
        visits.append(_visit(str(stop), leg, visit))
    numbers = int(entry["trip"]), int(entry["level"])
    return Route(int(entry["agent"]), visits, *numbers, {**entry["extras"]})


def _visit(stop: str, leg: Leg | None, entry: Mapping[str, Any]) -> Visit:
    return Visit(
        stop,
        leg,
        _optional(entry, "arrival_s"),
        _number(entry.get("waiting_s", 0)),
        _number(entry.get("service_s", 0)),
        _optional(entry, "load"),
        {unit: _number(load) for unit, load in entry.get("more_load", {}).items()},
        _number(entry.get("setup_s", 0)),
        _number(entry.get("late_s", 0)),
        tuple(map(_break, entry.get("breaks", ()))),
        tuple(map(_break, entry.get("breaks_after", ()))),
    )


def _break(entry: Mapping[str, Any]) -> PlannedBreak:
    times = _number(entry["start_s"]), _number(entry["duration_s"])
    return PlannedBreak(int(entry["number"]), *times, bool(entry.get("done")))


def _manoeuvre(move: Any, street: Any, distance_m: Any, exit: Any = 0) -> Manoeuvre:
    return Manoeuvre(str(move), str(street), _number(distance_m), int(exit))


def _number(value: Any) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{value!r} is not a number")
    return value


def _optional(entry: Mapping[str, Any], key: str) -> float | None:
    return None if entry.get(key) is None else _number(entry[key])
