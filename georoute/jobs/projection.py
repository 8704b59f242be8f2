"""Turn the solver's rows and trips into a plan's places and routes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise

from georoute import report
from georoute.errors import InfeasibleError
from georoute.export.wording import count
from georoute.jobs.ground import Ground
from georoute.jobs.settings import FleetSettings
from georoute.jobs.wording import free_id, listed
from georoute.plans import Agent, Plan, PlannedStop, Route
from georoute.problem import Trip
from georoute.solver.depots import round_trips
from georoute.solver.fleet import Deployment


def project(ground: Ground, deployment: Deployment, settings: FleetSettings) -> Plan:
    """Return the plan of a deployment, and warn of the stops that it leaves out."""
    places = list(ground.places)
    for row, reason in _reasons(ground, deployment).items():
        places[row] = replace(places[row], reason=reason)
    if not deployment.solution.trips:
        raise InfeasibleError(f"No plan can meet the limits.{_left_out(places)}")
    depot_ids = _establish_depots(places, deployment.depots, beside=ground.blank.geographic)
    with report.stage("Drawing routes"):
        routes = _routes(ground, deployment, places, depot_ids)
    local = len(deployment.problem.agents)
    heavy = (settings.heavy_agents or 1) if deployment.supply else 0
    plan = replace(
        ground.blank,
        trips=routes,
        places=[p for p in places if p.role != "depot" or p.id in depot_ids.values()],
        agents=[Agent(n + 1, level=int(n >= local)) for n in range(local + heavy)],
        objective=settings.objective,
        lower_bound=deployment.lower_bound / ground.units,
        settings={**settings.saved(), **ground.blank.settings},
    )
    if plan.unserved:
        report.warn(f"{count(len(plan.unserved), 'stop')} cannot be served:{_left_out(places)}")
    return plan


def _left_out(places: Sequence[PlannedStop]) -> str:
    stops = [place for place in places if place.role == "stop" and place.reason]
    names = [f"{p.id} ({p.name})" if p.name not in ("", p.id) else p.id for p in stops]
    return listed([f"{name}: {stop.reason}" for name, stop in zip(names, stops, strict=True)])


def _reasons(ground: Ground, deployment: Deployment) -> dict[int, str]:
    problem, unserved = deployment.problem, deployment.solution.unserved
    durations = problem.costs if problem.limits.durations is None else problem.limits.durations
    homes = sorted({agent.depot for agent in problem.agents})
    most = problem.limits.max_duration
    reasons = {}
    for row, trip in zip(
        unserved, round_trips(durations, homes, unserved).min(axis=0), strict=True
    ):
        if trip == float("inf"):
            reasons[row] = "no route was found that reaches it from an agent's depot and returns"
        elif most is not None and trip > most:
            minutes = f"{trip / ground.minute:,.1f}{' min' * ground.blank.geographic}"
            reasons[row] = f"there and back alone takes {minutes}, more than --max-duration"
        else:
            reasons[row] = "the limits leave no room for it; try --agents auto"
    return reasons


def _establish_depots(
    places: list[PlannedStop], depots: Sequence[int], *, beside: bool
) -> dict[int, str]:
    """Return each depot's id. One put at a stop is a new place `beside` it, or else replaces it."""
    ids = {}
    for number, row in enumerate(depots, 1):
        place = places[row]
        if place.role == "stop" and beside:
            id = free_id(f"depot-{number}" if len(depots) > 1 else "depot", {p.id for p in places})
            name = f"Depot at {place.title}"
            place = PlannedStop(id, place.point, name, "depot", snap_m=place.snap_m)
            places.append(place)
        elif place.role == "stop":
            places[row] = replace(place, role="depot", reason=None)
        ids[row] = place.id
    return ids


def _routes(
    ground: Ground, deployment: Deployment, places: Sequence[PlannedStop], depot_ids: dict[int, str]
) -> list[Route]:
    def route(trip: Trip, agent: int, start_s: float, number: int = 1, level: int = 0) -> Route:
        rows = trip.places
        ids = [depot_ids.get(row, places[row].id) for row in rows]
        if not level:
            ids[1:-1] = [places[row].id for row in trip.stops]
        return Route.along(
            agent, ids, list(islice(legs, len(rows) - 1)), start_s, trip=number, level=level
        )

    local = []
    for trip in deployment.solution.trips:
        stops = [row for row in trip.stops if places[row].role == "stop"]
        if stops:
            local.append(replace(trip, places=(trip.places[0], *stops, trip.places[-1])))
    legs = iter(
        ground.legs([leg for t in [*deployment.supply, *local] for leg in pairwise(t.places)])
    )
    first_heavy = len(deployment.problem.agents) + 1
    supply = [route(trip, first_heavy + trip.agent, 0.0, level=1) for trip in deployment.supply]
    supplied = {visit.stop: visit.arrival_s for heavy in supply for visit in heavy.visits}
    routes: list[Route] = []
    for trip in local:
        if routes and (last := routes[-1]).agent == trip.agent + 1:
            routes.append(route(trip, last.agent, last.end_s or 0.0, last.trip + 1))
        else:
            start_s = supplied.get(depot_ids[trip.places[0]]) or 0.0
            routes.append(route(trip, trip.agent + 1, start_s))
    return routes + supply
