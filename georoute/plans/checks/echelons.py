"""What the heavy agents carry and drop, and how many agents work from each depot."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from georoute.plans.checks.goods import ROUNDING, on_board
from georoute.plans.checks.routes import label, most
from georoute.plans.model import Plan
from georoute.plans.parts import Route


def echelon_faults(plan: Plan) -> Iterator[str]:
    local = [trip for trip in plan.trips if not trip.level]
    staff = Counter(trip.stops[0] for trip in local if trip is plan.trips_of[trip.agent][0])
    for depot, agents in staff.items():
        if agents > (room := room_at(plan, depot)):
            yield f"{agents} agents leave depot {depot}, which may have {room}."
    if len(local) == len(plan.trips):
        return
    brought: dict[str, float] = defaultdict(float)
    for agent in (agent for agent in plan.agents if agent.level):
        trips, room = plan.trips_of[agent.number], most(agent.limits, "capacity")
        if len(trips) > 1:
            yield f"Agent {agent.number} makes {len(trips)} trips; a heavy agent makes one."
        for trip in trips:
            yield from _trip_faults(trip, min(room, most(plan.settings, "heavy_capacity")))
            for depot, drop in _drops(trip).items():
                brought[depot] += drop
    handed_out: dict[str, float] = defaultdict(float)
    for trip in local:
        handed_out[trip.stops[0]] += on_board(plan, trip, "")[0]
    is_stated = any(visit.load is not None for trip in plan.trips for visit in trip.visits)
    for depot in sorted({*brought, *handed_out}) if is_stated else ():
        if abs(brought[depot] - handed_out[depot]) > ROUNDING * len(plan.served):
            yield (
                f"Depot {depot} hands out {round(handed_out[depot], 6):g}, but the heavy agents "
                f"bring it {round(brought[depot], 6):g}."
            )


def room_at(plan: Plan, depot: str) -> float:
    """Return how many agents a depot may have."""
    own = plan.place[depot].extras
    return (
        most(own, "max_agents") if "max_agents" in own else most(plan.settings, "max_depot_agents")
    )


def _drops(trip: Route) -> dict[str, float]:
    drops: dict[str, float] = defaultdict(float)
    for before, visit in pairwise(trip.visits[:-1]):
        drops[visit.stop] += (before.load or 0) - (visit.load or 0)
    return drops


def _trip_faults(trip: Route, room: float) -> Iterator[str]:
    loads, drops = [visit.load or 0 for visit in trip.visits], _drops(trip)
    if max(loads) > room + 1e-6:
        yield f"{label(trip)} carries {max(loads):g}; its capacity is {room:g}."
    if any(loads[-2:]):
        yield f"{label(trip)} does not come home empty."
    stated = trip.extras.get("drops", drops)
    for depot in sorted({*drops, *stated}):
        if drops[depot] < 0:
            yield f"{label(trip)} takes goods away from depot {depot}."
        elif not math.isclose(stated.get(depot, 0), drops[depot], abs_tol=ROUNDING / 2):
            yield f"{label(trip)} drops {drops[depot]:g} at {depot}, not {stated.get(depot, 0):g}."
