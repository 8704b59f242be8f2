"""The limits that the settings, the agents and the stops of a plan state."""

from collections.abc import Iterator, Sequence

from georoute.plans.checks.breaks import break_faults
from georoute.plans.checks.echelons import echelon_faults, room_at
from georoute.plans.checks.file_rules import file_rule_faults
from georoute.plans.checks.goods import goods_faults
from georoute.plans.checks.intervals import interval_faults
from georoute.plans.checks.routes import SLACK_S, label, most
from georoute.plans.checks.trips import trip_faults
from georoute.plans.checks.visits import visit_faults
from georoute.plans.days import each_day
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, Route


def broken_limits(plan: Plan) -> Iterator[str]:
    if "days" in plan.figures:
        yield from interval_faults(plan)
        for number, day in enumerate(each_day(plan), 1):
            yield from (f"Day {number}: {fault}" for fault in broken_limits(day))
        return
    yield from _fleet(plan)
    yield from trip_faults(plan)
    yield from goods_faults(plan)
    yield from echelon_faults(plan)
    yield from file_rule_faults(plan)
    farthest = most(plan.settings, "max_snap")
    for id in plan.served:
        if (snap := plan.place[id].snap_m or 0) > farthest + 0.1:
            yield f"Stop {id} is {snap:,.0f} m from its street; --max-snap is {farthest:g}."
    for agent in plan.agents:
        if trips := plan.trips_of[agent.number]:
            yield from _day(plan, agent, trips)
            yield from _own_limits(plan, agent, trips)
            yield from break_faults(plan, agent, trips)
        for trip in trips:
            yield from _battery(plan, agent, trip)
            yield from visit_faults(plan, agent, trip)


def _fleet(plan: Plan) -> Iterator[str]:
    used = [{trip.agent for trip in plan.trips if trip.level == level} for level in (0, 1)]
    for key, agents in zip(("agents", "heavy_agents"), used, strict=True):
        if len(agents) > (limit := most(plan.settings, key)):
            yield f"{len(agents)} agents are used; --{key.replace('_', '-')} is {limit}."
    depots = {trip.stops[0] for trip in plan.trips}
    fleet = min([sum(not a.level for a in plan.agents), *(room_at(plan, id) for id in depots)])
    # With several depots, an agent may have no stop that it can reach.
    idle = len(depots) == 1 and len(used[0]) < min(fleet, len(plan.served))
    # An agent of a mixed fleet may have no stop that it can serve.
    if not (plan.settings.get("use_all") and idle) or plan.settings.get("fleet"):
        return
    # Stops that are tied together, or to an agent, cannot be shared out at will.
    if not any(p.extras.keys() & {"pinned_to", "pickup_from", "after"} for p in plan.places):
        yield f"Only {len(used[0])} of {fleet} agents are used, in spite of --use-all."


def _day(plan: Plan, agent: PlannedAgent, trips: Sequence[Route]) -> Iterator[str]:
    who, settings = f"Agent {agent.number}", plan.settings
    each = [[trip] for trip in trips]
    for group in [trips] if settings.get("radial") else each:
        count = sum(id in plan.served for trip in group for id in trip.stops)
        if count > (limit := most(settings, "max_stops")):
            yield f"{who} serves {count} stops; --max-stops is {limit}."
    # Radial trips and sorties share one duration. Any other trip has its own.
    for group in [trips] if settings.get("radial") or plan.travel == "air" else each:
        minutes = _time_away(group) / (60 if plan.geographic else 1)
        if minutes > (limit := most(settings, "max_duration")) + (
            SLACK_S / 60 if plan.geographic else 1e-6
        ):
            yield f"{who} takes {minutes:,.1f}; --max-duration is {limit:g}."
    for depot in {trips[0].stops[0], trips[-1].stops[-1]} - plan.served.keys():
        if (trips[-1].end_s or 0) > most(plan.place[depot].extras, "close_s") + SLACK_S:
            yield f"{who} is home after {depot} closes."
    if (trips[0].start_s or 0) < plan.place[trips[0].stops[0]].extras.get("open_s", 0) - SLACK_S:
        yield f"{who} leaves before {trips[0].stops[0]} opens."
    if (trips[0].start_s or 0) < (agent.limits.get("shift_start_s") or 0) - SLACK_S:
        yield f"{who} leaves before its shift starts."
    if (trips[-1].end_s or 0) > most(agent.limits, "shift_end_s") + SLACK_S:
        yield f"{who} is home after its shift ends."


def _own_limits(plan: Plan, agent: PlannedAgent, trips: Sequence[Route]) -> Iterator[str]:
    """These are for all its trips together."""
    slack = SLACK_S if plan.geographic else 1e-6
    figures = {
        "max_stops": ("serves {} stops", sum(id in plan.served for t in trips for id in t.stops)),
        "max_distance_m": ("goes {} m", sum(trip.distance_m for trip in trips)),
        "max_travel_s": ("travels for {} s", sum(trip.travel_s for trip in trips)),
    }
    for key, (words, figure) in figures.items():
        if figure > (limit := most(agent.limits, key)) + slack:
            yield f"Agent {agent.number} {words.format(f'{figure:,.0f}')}; its limit is {limit:,g}."


def _time_away(trips: Sequence[Route]) -> float:
    """Return the time from leaving to coming home, waiting included."""
    if trips[0].start_s is None or trips[-1].end_s is None:
        return sum(trip.distance_m for trip in trips)  # A plain matrix has only one measure.
    return trips[-1].end_s - trips[0].start_s


def _battery(plan: Plan, agent: PlannedAgent, trip: Route) -> Iterator[str]:
    if all(plan.place[id].extras.get("done") for id in trip.stops[1:-1]):
        return  # It was flown before the wind or the batteries were changed.
    minutes = most(agent.limits if "endurance" in agent.limits else plan.settings, "endurance")
    usable = minutes * (1 - (plan.settings.get("reserve") or 0) / 100)
    if (flown := trip.duration_s or 0) > 60 * usable + SLACK_S:
        yield f"{label(trip)} flies {flown / 60:.1f} min; a battery allows {usable:.1f}."
