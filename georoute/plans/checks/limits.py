"""The limits that the settings, the agents and the stops of a plan state."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from georoute.plans.checks.routes import SLACK_S, label
from georoute.plans.checks.trips import trip_faults
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, Route


def broken_limits(plan: Plan) -> Iterator[str]:
    yield from _fleet(plan)
    yield from trip_faults(plan)
    farthest = _most(plan.settings, "max_snap")
    for id in plan.served:
        if (snap := plan.place[id].snap_m or 0) > farthest + 0.1:
            yield f"Stop {id} is {snap:,.0f} m from its street; --max-snap is {farthest:g}."
    for agent in plan.agents:
        if trips := plan.trips_of[agent.number]:
            yield from _day(plan, agent, trips)
        for trip in trips:
            yield from _battery(plan, agent, trip)
            yield from _loads(plan, agent, trip)
            yield from _calls(plan, agent, trip)


def _most(limits: Mapping[str, Any], key: str) -> float:
    value = limits.get(key)
    return value if isinstance(value, int | float) else math.inf


def _fleet(plan: Plan) -> Iterator[str]:
    used = [{trip.agent for trip in plan.trips if trip.level == level} for level in (0, 1)]
    for key, agents in zip(("agents", "heavy_agents"), used, strict=True):
        if len(agents) > (most := _most(plan.settings, key)):
            yield f"{len(agents)} agents are used; --{key.replace('_', '-')} is {most}."
    fleet = sum(not agent.level for agent in plan.agents)
    depots = {trip.stops[0] for trip in plan.trips}
    # With several depots, an agent may have no stop that it can reach.
    idle = len(depots) == 1 and len(used[0]) < min(fleet, len(plan.served))
    # An agent of a mixed fleet may have no stop that it can serve.
    if plan.settings.get("use_all") and idle and not plan.settings.get("fleet"):
        yield f"Only {len(used[0])} of {fleet} agents are used, in spite of --use-all."


def _day(plan: Plan, agent: PlannedAgent, trips: Sequence[Route]) -> Iterator[str]:
    who, settings = f"Agent {agent.number}", plan.settings
    each = [[trip] for trip in trips]
    for group in [trips] if settings.get("radial") else each:
        count = sum(id in plan.served for trip in group for id in trip.stops)
        if count > (most := _most(settings, "max_stops")):
            yield f"{who} serves {count} stops; --max-stops is {most}."
    # Radial trips and sorties share one duration. Any other trip has its own.
    for group in [trips] if settings.get("radial") or plan.travel == "air" else each:
        minutes = _time_away(group) / (60 if plan.geographic else 1)
        if minutes > (most := _most(settings, "max_duration")) + (
            SLACK_S / 60 if plan.geographic else 1e-6
        ):
            yield f"{who} takes {minutes:,.1f}; --max-duration is {most:g}."
    for depot in {trips[0].stops[0], trips[-1].stops[-1]} - plan.served.keys():
        if (trips[-1].end_s or 0) > _most(plan.place[depot].extras, "close_s") + SLACK_S:
            yield f"{who} is home after {depot} closes."
    if (trips[0].start_s or 0) < plan.place[trips[0].stops[0]].extras.get("open_s", 0) - SLACK_S:
        yield f"{who} leaves before {trips[0].stops[0]} opens."
    if (trips[0].start_s or 0) < (agent.limits.get("shift_start_s") or 0) - SLACK_S:
        yield f"{who} leaves before its shift starts."
    if (trips[-1].end_s or 0) > _most(agent.limits, "shift_end_s") + SLACK_S:
        yield f"{who} is home after its shift ends."


def _time_away(trips: Sequence[Route]) -> float:
    """Return the time from leaving to coming home, waiting included."""
    if trips[0].start_s is None or trips[-1].end_s is None:
        return sum(trip.distance_m for trip in trips)  # A plain matrix has only one measure.
    return trips[-1].end_s - trips[0].start_s


def _battery(plan: Plan, agent: PlannedAgent, trip: Route) -> Iterator[str]:
    if all(plan.place[id].extras.get("done") for id in trip.stops[1:-1]):
        return  # It was flown before the wind or the batteries were changed.
    minutes = _most(agent.limits if "endurance" in agent.limits else plan.settings, "endurance")
    usable = minutes * (1 - (plan.settings.get("reserve") or 0) / 100)
    if (flown := trip.duration_s or 0) > 60 * usable + SLACK_S:
        yield f"{label(trip)} flies {flown / 60:.1f} min; a battery allows {usable:.1f}."


def _loads(plan: Plan, agent: PlannedAgent, trip: Route) -> Iterator[str]:
    shared = {} if agent.level else plan.settings
    capacity = _most(
        agent.limits if agent.limits.get("capacity") is not None else shared, "capacity"
    )
    demand = sum(plan.place[id].extras.get("demand") or 0 for id in trip.stops if id in plan.served)
    load = max(demand, *(visit.load or 0 for visit in trip.visits))
    if load > capacity + 1e-6:
        yield f"{label(trip)} carries {load:g}; its capacity is {capacity:g}."


def _calls(plan: Plan, agent: PlannedAgent, trip: Route) -> Iterator[str]:
    for visit in (visit for visit in trip.visits if visit.stop in plan.served):
        needs = plan.place[visit.stop].extras
        begins = (visit.arrival_s or 0) + visit.waiting_s
        if not (needs.get("open_s") or 0) - SLACK_S <= begins <= _most(needs, "close_s") + SLACK_S:
            yield f"{label(trip)} serves {visit.stop} while it is closed."
        if lacking := set(needs.get("skills") or ()) - set(agent.limits.get("skills") or ()):
            skills = ", ".join(sorted(map(str, lacking)))
            yield f"{label(trip)} serves {visit.stop} without {skills}."
