"""vroom.json: a plan as VROOM's reply, with its way of rounding times and costs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from georoute.export.document import encoded, plain
from georoute.inputs.dimensions import unit_name
from georoute.inputs.times import HOUR
from georoute.inputs.vroom.places import INDEX, is_free_start

if TYPE_CHECKING:
    from georoute.plans import Plan, PlannedBreak, PlannedStop, Route, Visit

NAME = "vroom.json"

_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority")

Step = dict[str, Any]


def with_reply(plan: Plan) -> Plan:
    """Return the plan with its reply among its files, if it was made from a VROOM problem."""
    if "vroom" not in plan.inputs:
        return plan
    return replace(plan, files={**plan.files, NAME: reply(plan)})


def reply(plan: Plan) -> bytes:
    """Return the reply to the problem that the plan was made from. Each trip is a route."""
    routes = [_RouteWriter(plan, trip).route() for trip in plan.trips if not trip.level]
    unassigned = [
        _task(plan, plan.place[id]) | {"reason": why} for id, why in plan.unserved.items()
    ]
    summary: dict[str, Any] = {key: sum(route[key] for route in routes) for key in _SUMMED}
    summary |= {"routes": len(routes), "unassigned": len(unassigned), "violations": []}
    summary |= _amounts(plan, list(plan.served))
    if plan.geographic or plan.inputs["vroom"]["has_distances"]:
        summary["distance"] = sum(route["distance"] for route in routes)
    else:
        for entry in (*routes, *(step for route in routes for step in route["steps"])):
            del entry["distance"]
    return encoded(
        plain({"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes})
    )


def _by_unit(plan: Plan, first: float | None, more: Mapping[str, float]) -> list[float]:
    count = plan.inputs["vroom"].get("units") or int(plan.geographic)
    return [first or 0, *(more.get(unit_name(index), 0) for index in range(1, count))][:count]


def _amounts(plan: Plan, ids: Sequence[str]) -> dict[str, list[float]]:
    def total(key: str) -> list[float]:
        asked = (plan.place[id].extras for id in ids)
        loads = (_by_unit(plan, own.get(key), own.get(f"more_{key}", {})) for own in asked)
        return [sum(unit) for unit in zip(*loads, strict=True)]

    delivery = total("demand")
    return {"delivery": delivery, "amount": delivery, "pickup": total("pickup")} if delivery else {}


def _task(plan: Plan, place: PlannedStop) -> Step:
    kind = "pickup" if place.id in plan.partners else "job"
    kind = "delivery" if "pickup_from" in place.extras else kind
    id = place.id.removeprefix(f"{kind}-")
    named = {"description": place.name} if place.name else {}
    return {
        "type": kind,
        "id": int(id) if id.isdecimal() else id,
        **_location(plan, place),
        **named,
    }


def _location(plan: Plan, place: PlannedStop) -> Step:
    if plan.geographic:
        return {"location": place.point}
    own = place.columns
    index = {INDEX: own[INDEX]} if INDEX in own else {}
    return index | ({"location": [own["lon"], own["lat"]]} if "lon" in own else {})


class _RouteWriter:
    """Retraces a trip as VROOM tells it: every break is between the start and the end, and an
    agent that is early drives on and waits at the next step."""

    def __init__(self, plan: Plan, trip: Route) -> None:
        self._plan, self._trip, problem = plan, trip, plan.inputs["vroom"]
        self._id = problem["vehicles"][trip.agent - 1]
        self._stated = problem["stated"][trip.agent - 1] if "stated" in problem else {}
        self._origin = problem["midnight"] + (plan.clock_s or 0)
        first = trip.visits[0]
        self._clock = first.breaks[0].start_s if first.breaks else first.departure_s or 0.0
        self._load = _by_unit(plan, first.load, first.more_load)
        self._duration, self._distance = 0, 0.0
        self._left_s = self._left_m = 0.0
        """What remains of the leg that is being driven."""

    def route(self) -> Step:
        plan, trip, steps = self._plan, self._trip, list(self._steps())
        route = {
            "vehicle": self._id,
            "description": plan.agents[trip.agent - 1].name,
            **{
                key: sum(step[key] for step in steps)
                for key in ("setup", "service", "waiting_time")
            },
            **{key: steps[-1][key] for key in ("duration", "distance")},
            "priority": sum(plan.place[id].extras.get("priority", 0) for id in trip.stops),
            **_amounts(plan, trip.stops),
            "violations": [],
            "steps": steps,
        }
        geometry = {"geometry": polyline(trip.line)} if plan.geographic else {}
        return {"vehicle": self._id, "cost": self._cost(route), **route, **geometry}

    def _cost(self, route: Step) -> int:
        if not (rates := self._stated.get("costs")):
            return int(route["duration" if self._plan.cost == "time" else "distance"])
        travel = route["duration"] * rates["per_hour"] / HOUR
        travel += route["distance"] * rates["per_km"] / 1000
        travel += sum(leg.price for leg in self._trip.legs)
        on_task = (route["setup"] + route["service"]) * rates["per_task_hour"] // HOUR
        fixed = rates["fixed"] if self._trip.trip == 1 else 0
        return int(fixed + math.floor(travel + 0.5) + on_task)

    def _steps(self) -> Iterator[Step]:
        plan, (first, *visits) = self._plan, self._trip.visits
        places = [plan.place[id] for id in self._trip.stops]
        start = places[1] if is_free_start(places[0].columns) else places[0]
        yield {"type": "start", **_location(plan, start), **self._stay(self._clock, 0)}
        breaks = first.breaks
        for visit, place in zip(visits, places[1:], strict=True):
            assert visit.leg is not None
            self._left_s, self._left_m = visit.leg.duration_s or 0.0, visit.leg.distance_m
            yield from map(self._break, (*breaks, *visit.breaks))
            if place.role == "stop":
                yield self._call(visit, place)
            breaks = visit.breaks_after
        yield from map(self._break, breaks)
        yield {
            "type": "end",
            **_location(plan, places[-1]),
            **self._stay(self._clock + self._left_s, 0),
        }

    def _call(self, visit: Visit, place: PlannedStop) -> Step:
        task, begins = _task(self._plan, place), (visit.arrival_s or 0) + visit.waiting_s
        # The stay at a stop that is done may hold a break.
        ends = min([begins + visit.service_s, *(pause.start_s for pause in visit.breaks_after)])
        self._load = _by_unit(self._plan, visit.load, visit.more_load)
        return task | {"job": task["id"]} | self._stay(begins, ends - begins, visit.setup_s)

    def _break(self, pause: PlannedBreak) -> Step:
        name = (
            self._plan.agents[self._trip.agent - 1].limits["breaks"][pause.number - 1].get("name")
        )
        ids = self._stated.get("breaks", ())
        id = ids[pause.number - 1] if pause.number <= len(ids) else pause.number
        named = {"description": name} if name else {}
        return {"type": "break", "id": id, **named, **self._stay(pause.start_s, pause.duration_s)}

    def _stay(self, begins: float, lasts: float, setup: float = 0) -> Step:
        """Drive on until a stay begins, and return its figures."""
        begins = max(begins, self._clock)
        driven = min(self._left_s, begins - self._clock)
        left, arrival, began, ended = map(
            self._seconds, (self._clock, self._clock + driven, begins, begins + lasts)
        )
        metres = self._left_m * (driven / self._left_s if self._left_s else 1)
        self._left_s, self._left_m = self._left_s - driven, self._left_m - metres
        self._duration, self._distance = self._duration + arrival - left, self._distance + metres
        self._clock = begins + lasts
        return {
            "setup": round(setup),
            "service": ended - began - round(setup),
            "waiting_time": began - arrival,
            **({"load": self._load} if self._load else {}),
            "arrival": arrival,
            "duration": self._duration,
            "distance": round(self._distance),
            "violations": [],
        }

    def _seconds(self, time: float) -> int:
        """VROOM counts hundredths, and drops them in the reply."""
        return int(round(100 * (self._origin + time)) // 100)


def polyline(line: NDArray[np.float64] | Sequence[Sequence[float]]) -> str:
    """Return longitudes and latitudes as an encoded polyline, with five decimals."""
    whole = np.rint(np.asarray(line)[:, ::-1] * 1e5).astype(np.int64)
    steps = np.diff(whole, axis=0, prepend=0).ravel()
    # A letter holds five bits, the lowest first, and a sixth that says whether more follow.
    rest = ((steps << 1) ^ (steps >> 63))[:, None] >> 5 * np.arange(7)
    letters = 63 + (rest & 31) + 32 * (rest >= 32)
    return str(letters[(rest > 0) | (np.arange(7) == 0)].astype(np.uint8).tobytes().decode())
