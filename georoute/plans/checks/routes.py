"""What holds for any plan: each stop once, a clock that adds up, and lines as long as stated."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from georoute.network.geometry import line_lengths_m
from georoute.plans.model import Plan
from georoute.plans.parts import Route

SLACK_S = 0.5


def label(trip: Route) -> str:
    return f"Agent {trip.agent}" + (f", trip {trip.trip}" if trip.trip > 1 else "")


def most(limits: Mapping[str, Any], key: str) -> float:
    value = limits.get(key)
    return value if isinstance(value, int | float) else math.inf


def route_faults(plan: Plan) -> Iterator[str]:
    yield from _service_faults(plan)
    yield from _sequence_faults(plan)
    for trip in plan.trips:
        yield from _clock_faults(trip)
        if plan.geographic:
            yield from _line_faults(plan, trip)
    if plan.lower_bound > plan.value * (1 + 1e-6) + 1e-6:
        yield f"The lower bound, {plan.lower_bound:g}, is above the plan's own {plan.value:g}."


def _service_faults(plan: Plan) -> Iterator[str]:
    for id, times in Counter(place.id for place in plan.places).items():
        if times > 1:
            yield f"{times} places have the id {id}."
    visits = Counter(id for trip in plan.trips for id in trip.stops)
    for stop in (place for place in plan.places if place.role == "stop"):
        if visits[stop.id] > 1:
            yield f"Stop {stop.id} is visited {visits[stop.id]} times."
        elif visits[stop.id] and stop.reason:
            yield f"Stop {stop.id} is on a route, yet listed as not served."
        elif not visits[stop.id] and not stop.reason:
            yield f"Stop {stop.id} is on no route, and no reason is given."


def _sequence_faults(plan: Plan) -> Iterator[str]:
    calls = (visit for trip in plan.trips if trip.level for visit in trip.visits[1:])
    supplied = {v.stop: v.arrival_s for v in sorted(calls, key=lambda v: v.arrival_s or 0)}
    open_ended = {agent.number for agent in plan.agents if agent.limits.get("no_return")}
    for trips in filter(None, plan.trips_of.values()):
        first, last = trips[0], trips[-1]
        if plan.place[first.stops[0]].role == "stop":
            yield f"{label(first)} does not start at a depot."
        returns = not (plan.settings.get("no_return") or first.agent in open_ended)
        if returns and plan.place[last.stops[-1]].role == "stop":
            yield f"{label(last)} does not end at a depot."
        if supplied and not first.level and plan.place[depot := first.stops[0]].role == "depot":
            if depot not in supplied:
                yield f"{label(first)} leaves depot {depot}, which nobody supplies."
            elif (first.start_s or 0) < (supplied[depot] or 0) - SLACK_S:
                yield f"{label(first)} leaves depot {depot} before it is supplied."
        for before, after in pairwise(trips):
            if before.stops[-1] != after.stops[0]:
                yield f"{label(after)} does not start where the trip before it ends."
            if (after.start_s or 0) < (before.end_s or 0) - SLACK_S:
                yield f"{label(after)} starts before the trip before it ends."


def _clock_faults(trip: Route) -> Iterator[str]:
    for before, visit in pairwise(trip.visits):
        left, leg = before.departure_s, visit.leg
        if leg is None or left is None or visit.arrival_s is None:
            continue
        if min(leg.distance_m, leg.duration_s or 0, visit.waiting_s, visit.service_s) < 0:
            yield f"{label(trip)} has a negative figure at {visit.stop}."
        due = left + (leg.duration_s or 0) + sum(pause.duration_s for pause in visit.breaks)
        due = max([due, *(pause.end_s for pause in visit.breaks)])
        if abs(due - visit.arrival_s) > SLACK_S:
            yield f"{label(trip)} is at {visit.stop} after {visit.arrival_s:g} s, not {due:g} s."


def _line_faults(plan: Plan, trip: Route) -> Iterator[str]:
    line = trip.line
    drawn = _metres(line)
    # Each piece of street is rounded to a decimetre, and others' graphs measure on a sphere.
    if abs(drawn - trip.distance_m) > 0.005 * drawn + 2 + 0.1 * math.sqrt(len(line)):
        yield f"{label(trip)} states {trip.distance_m:,.0f} m, but its line is {drawn:,.0f} m long."
    for id, vertex in zip(trip.stops, trip.vertices, strict=True):
        place = plan.place[id]
        away = _metres(np.array([place.point, line[vertex]]))
        if away > (place.snap_m or 0) * 1.01 + 1:
            yield f"{label(trip)} calls {away:,.0f} m from {id}, not {place.snap_m or 0:,.0f} m."


def _metres(points: ArrayLike) -> float:
    line = np.asarray(points, dtype=float)
    return float(line_lengths_m(line, np.array([0, len(line)]))[0])
