"""Turn the solver's rows and trips into a plan's places and routes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby, islice, pairwise

from georoute import report
from georoute.errors import InfeasibleError
from georoute.export.wording import count
from georoute.jobs.ground import Ground
from georoute.jobs.reasons import reasons
from georoute.jobs.settings import FleetSettings
from georoute.jobs.wording import free_id, listed
from georoute.plans import Agent, Plan, PlannedStop, Route
from georoute.problem import Trip
from georoute.solver.fleet import Deployment


def project(ground: Ground, deployment: Deployment, settings: FleetSettings) -> Plan:
    """Return the plan of a deployment, and warn of the stops that it leaves out."""
    places = list(ground.places)
    remedy = "add an agent" if settings.saved().get("fleet") else "try --agents auto"
    unserved = deployment.solution.unserved
    for row, reason in reasons(ground, deployment.problem, unserved, remedy).items():
        places[row] = replace(places[row], reason=reason)
    if not any(trip.stops for trip in deployment.solution.trips):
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
    plan = ground.complete(plan, deployment)
    if plan.unserved:
        report.warn(f"{count(len(plan.unserved), 'stop')} cannot be served:{_left_out(places)}")
    return plan


def _left_out(places: Sequence[PlannedStop]) -> str:
    stops = [place for place in places if place.role == "stop" and place.reason]
    names = [f"{p.id} ({p.name})" if p.name not in ("", p.id) else p.id for p in stops]
    return listed([f"{name}: {stop.reason}" for name, stop in zip(names, stops, strict=True)])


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


def _driven(
    trips: list[Trip], is_stop: Callable[[int], bool], goal: int | None, *, is_open: bool
) -> list[Trip]:
    """Return an agent's trips that serve a stop, or that take it on to its end after that."""
    driven: list[Trip] = []
    for trip in trips:
        start, end = trip.places[0], trip.places[-1]
        stops = list(filter(is_stop, trip.stops))
        if stops or (driven and start != end and not is_open):
            driven.append(replace(trip, places=(start, *stops, end)))
    if goal is not None and driven:
        # Where the goal costs nothing from the depot, the solver may name the depot in its place.
        places = (*driven[-1].places[:-1], *(() if is_open else (goal,)))
        driven[-1] = replace(driven[-1], places=places)
    return driven


def _routes(
    ground: Ground, deployment: Deployment, places: Sequence[PlannedStop], depot_ids: dict[int, str]
) -> list[Route]:
    agents = deployment.problem.agents

    def is_stop(row: int) -> bool:
        return row >= len(ground.places) or places[row].role == "stop"

    def route(trip: Trip, agent: int, start_s: float, number: int = 1, level: int = 0) -> Route:
        rows = trip.places
        ids = [depot_ids.get(row, ground.place_at(row).id) for row in rows]
        if not level:
            calls = slice(1, None if trip in open_ended else -1)
            ids[calls] = [ground.place_at(row).id for row in rows[calls]]
        return Route.along(
            agent, ids, list(islice(legs, len(rows) - 1)), start_s, trip=number, level=level
        )

    local: list[Trip] = []
    open_ended = set()
    for number, own in groupby(deployment.solution.trips, lambda trip: trip.agent):
        is_open = ground.anywhere is not None and agents[number].end == ground.anywhere
        local += (driven := _driven(list(own), is_stop, agents[number].end, is_open=is_open))
        open_ended |= set(driven[-1:] if is_open else ())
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
