"""vroom.json: a plan as VROOM's reply."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from georoute.export.document import encoded, plain

if TYPE_CHECKING:
    from georoute.plans import Plan, PlannedStop, Route

NAME = "vroom.json"

_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")


def reply(plan: Plan) -> bytes:
    """Return the reply to the problem that the plan was made from. Each trip is a route."""
    routes = [_route(plan, trip) for trip in plan.trips if not trip.level]
    unassigned = [_job(plan.place[id]) | {"reason": why} for id, why in plan.unserved.items()]
    summary = {key: sum(route[key] for route in routes) for key in _SUMMED}
    summary |= {"routes": len(routes), "unassigned": len(unassigned), "violations": []}
    summary |= _amounts(route["delivery"][0] for route in routes)
    return encoded(
        plain({"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes})
    )


def _amounts(demands: Iterable[float]) -> dict[str, list[float]]:
    total = sum(demands)
    return {"delivery": [total], "amount": [total], "pickup": [0]}


def _job(place: PlannedStop) -> dict[str, Any]:
    id = int(place.id) if place.id.isdecimal() else place.id
    named = {"description": place.name} if place.name else {}
    return {"type": "job", "id": id, "location": place.point, **named}


def _route(plan: Plan, trip: Route) -> dict[str, Any]:
    problem = plan.inputs["vroom"]
    origin = problem["midnight"] + (plan.clock_s or 0)
    steps: list[dict[str, Any]] = []
    seconds = metres = 0.0
    for visit in trip.visits:
        place = plan.place[visit.stop]
        if visit.leg:
            seconds, metres = seconds + (visit.leg.duration_s or 0), metres + visit.leg.distance_m
        end = {"type": "end" if steps else "start", "location": place.point}
        steps.append(
            (_job(place) if place.role == "stop" else end)
            | {"setup": 0, "service": round(visit.service_s), "load": [visit.load or 0]}
            | {"arrival": round(origin + (visit.arrival_s or 0)), "violations": []}
            | {"waiting_time": round(visit.waiting_s)}
            | {"duration": round(seconds), "distance": round(metres)}
        )
    needs = [plan.place[id].extras for id in trip.stops]
    return {
        "vehicle": problem["vehicles"][trip.agent - 1],
        "description": plan.agents[trip.agent - 1].name,
        "cost": round(seconds if plan.cost == "time" else metres),
        **{key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")},
        "duration": round(seconds),
        "distance": round(metres),
        "priority": sum(need.get("priority", 0) for need in needs),
        **_amounts(need.get("demand", 0) for need in needs),
        "violations": [],
        "steps": steps,
        "geometry": polyline(trip.line),
    }


def polyline(line: NDArray[np.float64] | Sequence[Sequence[float]]) -> str:
    """Return longitudes and latitudes as an encoded polyline, with five decimals."""
    whole = np.rint(np.asarray(line)[:, ::-1] * 1e5).astype(np.int64)
    letters = []
    for step in np.diff(whole, axis=0, prepend=0).ravel().tolist():
        bits = ~(step << 1) if step < 0 else step << 1
        while bits >= 32:
            letters.append(chr(95 + bits % 32))
            bits //= 32
        letters.append(chr(63 + bits))
    return "".join(letters)
