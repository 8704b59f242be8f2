"""Fit an earlier plan to a ground whose stops have changed, and list what is different."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from georoute.errors import InputError
from georoute.jobs.ground import Ground
from georoute.jobs.projection import project
from georoute.jobs.routing import fleet_of, searching, show_result
from georoute.jobs.settings import FleetSettings
from georoute.plans import Plan, Route
from georoute.problem import Trip
from georoute.solver.fleet.revising import revise


def reroute(ground: Ground, settings: FleetSettings, earlier: Plan, done: Collection[str]) -> Plan:
    """Return the plan for the ground's stops, in which the `done` ones stay as they were."""
    fleet = fleet_of(ground, settings)
    for id in done:
        if (agent := earlier.served[id][0].agent) > (fleet.agents or 0):
            raise InputError(f"Agent {agent} has done stop {id}. Keep {agent} agents or more.")
    row_of = ground.rows_in(earlier)

    def rows(route: Route) -> tuple[int, ...]:
        is_open = earlier.place[route.stops[-1]].role == "stop"
        ids = [*route.stops, *route.stops[:1] * is_open]
        return tuple(row_of[id] for id in ids if id in row_of)

    def trips(level: int) -> list[Trip]:
        return [
            Trip(route.agent - 1, rows(route), 0.0)
            for route in earlier.trips
            if route.level == level
        ]

    with searching(ground, settings) as search:
        fixed = frozenset(row_of[id] for id in done if id in row_of)
        deployment = revise(ground.problem(settings), fleet, search, trips(0), trips(1), fixed)
        show_result(ground, deployment)
    plan = project(ground, deployment, settings)
    places = [
        replace(p, extras={**p.extras, "done": True}) if p.id in done else p for p in plan.places
    ]
    return replace(plan, places=places, figures={**plan.figures, "changes": changes(earlier, plan)})


def changes(earlier: Plan, plan: Plan) -> dict[str, Any]:
    """Return the stops added, removed and moved, and the agents whose order of stops changed.

    An agent of None stands for a stop that is not served.
    """
    before, after = _agent_of(earlier), _agent_of(plan)
    stayed = {id for id, agent in after.items() if agent and before.get(id) == agent}

    def order(of: Plan, agent: int) -> list[str]:
        return [id for trip in of.trips_of.get(agent, ()) for id in trip.stops if id in stayed]

    return {
        "added": [{"id": id, "agent": agent} for id, agent in after.items() if id not in before],
        "removed": [{"id": id, "agent": agent} for id, agent in before.items() if id not in after],
        "moved": [
            {"id": id, "from": before[id], "to": agent}
            for id, agent in after.items()
            if before.get(id, agent) != agent
        ],
        "reordered": [n for n in plan.trips_of if order(earlier, n) != order(plan, n)],
        "longest_before": round(earlier.longest, 6),
        "total_before": round(earlier.total, 6),
    }


def _agent_of(plan: Plan) -> dict[str, int | None]:
    stops = [place.id for place in plan.places if place.role == "stop"]
    return {id: plan.served[id][0].agent if id in plan.served else None for id in stops}
