"""A plan of several days. Each visit is a place of its own, and each agent's day an agent.

So every file and every limit works as it does for one day. The id of a visit is "STOP@DAY".
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, PlannedStop, Route

_OF_A_VISIT = ("day", "visit_of", "due_from_day")


def visit_id(id: str, day: int) -> str:
    return f"{id}@{day}"


def stop_id(place: PlannedStop) -> str:
    """Return the id that the user gave to the stop of a visit."""
    return str(place.extras.get("visit_of", place.id))


def joined(days: Sequence[Plan]) -> Plan:
    """Return one plan for some days. Each has the same agents, and only the stops that are due."""
    first, noun = days[0], "Drone" if days[0].travel == "air" else "Agent"
    places = {place.id: place for plan in days for place in plan.places if place.role != "stop"}
    agents, trips = [], []
    for day, plan in enumerate(days, 1):

        def rename(id: str, day: int = day, plan: Plan = plan) -> str:
            return visit_id(id, day) if plan.place[id].role == "stop" else id

        for place in (place for place in plan.places if place.role == "stop"):
            own = _renamed(place, rename)
            places[own.id] = replace(own, extras={**own.extras, "visit_of": place.id, "day": day})
        before = (day - 1) * len(first.agents)
        for agent in plan.agents:
            name = f"{agent.name or f'{noun} {agent.number}'}, day {day}"
            limits = {**agent.limits, "day": day, "agent": agent.number, "name": agent.name}
            agents.append(PlannedAgent(before + agent.number, name, limits=limits))
        for trip in plan.trips:
            moved = _rerouted(trip, before + trip.agent, rename)
            trips.append(replace(moved, extras={**trip.extras, "day": day}))
    figures = {"days": len(days)}
    return replace(first, places=[*places.values()], agents=agents, trips=trips, figures=figures)


def each_day(plan: Plan) -> list[Plan]:
    """Return the days of a plan, with the stops and the agents as the user knows them."""

    def rename(id: str) -> str:
        return stop_id(plan.place[id])

    days = []
    for day in range(1, plan.figures["days"] + 1):
        agents = {agent.number: agent for agent in plan.agents if agent.limits["day"] == day}
        places = [p for p in plan.places if p.role != "stop" or p.extras.get("day") == day]
        trips = [trip for trip in plan.trips if trip.agent in agents]
        days.append(
            replace(
                plan,
                places=[_undated(_renamed(place, rename)) for place in places],
                agents=[_everyday(agent) for agent in agents.values()],
                trips=[_rerouted(t, agents[t.agent].limits["agent"], rename) for t in trips],
                figures={key: value for key, value in plan.figures.items() if key != "days"},
            )
        )
    return days


def _renamed(place: PlannedStop, rename: Callable[[str], str]) -> PlannedStop:
    extras = dict(place.extras)
    if "pickup_from" in extras:
        extras["pickup_from"] = rename(extras["pickup_from"])
    if "after" in extras:
        extras["after"] = [rename(id) for id in extras["after"]]
    return replace(place, id=rename(place.id), extras=extras)


def _rerouted(trip: Route, agent: int, rename: Callable[[str], str]) -> Route:
    visits = tuple(replace(visit, stop=rename(visit.stop)) for visit in trip.visits)
    return replace(trip, agent=agent, visits=visits)


def _undated(place: PlannedStop) -> PlannedStop:
    return replace(place, extras={k: v for k, v in place.extras.items() if k not in _OF_A_VISIT})


def _everyday(agent: PlannedAgent) -> PlannedAgent:
    limits = {k: v for k, v in agent.limits.items() if k not in ("day", "agent", "name")}
    return PlannedAgent(agent.limits["agent"], agent.limits["name"], limits=limits)
