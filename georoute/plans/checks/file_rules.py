"""The rules that only instance files have: own depots and durations, and backhauls."""

import math
from collections.abc import Iterator

from georoute.plans.checks.routes import label
from georoute.plans.model import Plan


def file_rule_faults(plan: Plan) -> Iterator[str]:
    rules = plan.inputs.get("vehicles", {})
    for agent in plan.agents:
        trips, depot = plan.trips_of[agent.number], agent.limits.get("depot")
        if trips and depot not in (None, trips[0].stops[0]):
            yield f"{label(trips[0])} does not start at its depot, {depot}."
        most = rules.get("max_durations", {}).get(agent.name, rules.get("max_duration", math.inf))
        for own in [trips] if trips and rules.get("reloads") else ([trip] for trip in trips):
            if (away := (own[-1].end_s or 0) - (own[0].start_s or 0)) > most + 1e-6:
                yield f"{label(own[0])} takes {away:,.1f}; its file allows {most:g}."
    for trip in plan.trips if rules.get("has_backhauls") else ():
        collects = ["pickup" in plan.place[id].extras for id in trip.stops if id in plan.served]
        if collects and all(collects):
            yield f"{label(trip)} has only backhauls."
        elif collects != sorted(collects):
            yield f"{label(trip)} delivers after a backhaul."
