"""Where routes end, further trips, time spent at stops, and the goods on board."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from georoute.plans.checks.routes import SLACK_S, label
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, Route


def trip_faults(plan: Plan) -> Iterator[str]:
    demand = {id: plan.place[id].extras.get("demand") or 0 for id in plan.served}
    handed_out: dict[str, float] = defaultdict(float)
    for trip in plan.trips:
        handed_out[trip.stops[0]] += sum(demand.get(id, 0) for id in trip.stops)
    # A plan that a program put together states no search, and may have any trips and ends.
    is_searched = bool(plan.settings.keys() & {"seed", "reload"})
    for agent in plan.agents:
        trips = plan.trips_of[agent.number]
        if trips and not agent.level and is_searched:
            yield from _trips(plan, agent, trips)
        for trip in trips:
            yield from _goods(trip, handed_out if trip.level else demand)
            yield from _service(plan, trip)


def _trips(plan: Plan, agent: PlannedAgent, trips: Sequence[Route]) -> Iterator[str]:
    depot, ends = trips[0].stops[0], trips[-1].stops[-1]
    if not agent.limits.get("no_return") and ends != (due := agent.limits.get("end", depot)):
        yield f"{label(trips[-1])} ends at {ends}, not at {due}."
    settings, flies = plan.settings, plan.travel == "air"
    if len(trips) > 1 and not (flies or settings.get("reload") or settings.get("radial")):
        yield f"Agent {agent.number} makes {len(trips)} trips without --reload."
    least = settings.get("swap" if flies else "reload_min") or 0
    pause = "swapping batteries" if flies else "reloading"
    for before, after in pairwise(trips):
        if after.stops[0] != depot:
            yield f"{label(after)} does not start at its depot, {depot}."
        if least and (after.start_s or 0) - (before.end_s or 0) < 60 * least - SLACK_S:
            yield f"{label(after)} leaves before {least:g} min of {pause} are over."


def _goods(trip: Route, drops: Mapping[str, float]) -> Iterator[str]:
    """An agent leaves each place with all that it has yet to drop."""
    load = 0.0
    for visit in reversed(trip.visits):
        stated = load if visit.load is None else visit.load
        if not math.isclose(stated, load, abs_tol=1e-4):
            yield f"{label(trip)} leaves {visit.stop} with {stated:g}, but has {load:g} to deliver."
            return
        load += drops.get(visit.stop, 0)


def _service(plan: Plan, trip: Route) -> Iterator[str]:
    for visit in (visit for visit in trip.visits if visit.stop in plan.served):
        due = max(plan.place[visit.stop].extras.get(key) or 0 for key in ("service_s", "hover_s"))
        if visit.service_s < due - SLACK_S:
            yield f"{label(trip)} stays {visit.service_s:g} s at {visit.stop}, not {due:g} s."
