"""Go on with a search that was stopped, keeping what it had decided about the fleet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from georoute.errors import InputError
from georoute.problem import Problem, Search, Trip
from georoute.solver.depots import round_trips
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.model import FleetProblem, FleetSolution
from georoute.solver.fleet.revising import homes_of
from georoute.solver.fleet.routing import solve_assignment
from georoute.solver.fleet.splits import Tours, demand_of, depot_loads


class Earlier(NamedTuple):
    trips: Sequence[Trip]
    supply: Sequence[Trip]


def resume(
    problem: Problem, fleet: FleetProblem, search: Search, earlier: Earlier
) -> FleetSolution:
    size = fleet.agents or len({trip.agent for trip in earlier.trips})
    trips = earlier.trips
    if fleet.agents is None and fleet.roster:
        size = min(max(trip.agent for trip in trips) + 1, len(fleet.roster))
    elif fleet.agents is None:
        trips = _renumbered(trips)
    trips = [trip for trip in trips if trip.agent < size]
    used = {trip.places[0] for trip in trips} | {d for trip in earlier.supply for d in trip.stops}
    depots = sorted(used) if fleet.place else fleet.depots
    if not used <= set(fleet.depots) or len(depots) > (fleet.place or len(depots)):
        raise InputError("The earlier routes are for other depots. Leave out --resume.")
    size = max(size, 1 if fleet.roster else sum(fleet.fixed.values()))
    fleet = replace(fleet, depots=depots, place=None, agents=size).of_size(size)
    assignments = Assignments(problem, fleet)
    trips = [trip for trip in trips if trip.agent < assignments.agent_count]
    homes = homes_of(fleet, assignments.agent_count, trips)
    staff = Counter(homes)
    is_changed = any(staff[depot] != count for depot, count in fleet.fixed.items())
    if is_changed or any(count > fleet.room_at(depot) for depot, count in staff.items()):
        raise InputError("The earlier routes have other agents at a depot. Leave out --resume.")
    tours = _tours(assignments, earlier, search)
    assignment = DepotAssignment(tuple(depots), homes, tours)
    local, last = assignments.local_problem(assignment), {trip.agent: trip for trip in trips}
    start = [local.trip(trip.agent, trip.stops, last=trip is last[trip.agent]) for trip in trips]
    if assignments.engine_chooses and not fleet.fixed:
        assignment = assignment._replace(homes=())
    return solve_assignment(assignments, assignment, search, start)


def _tours(assignments: Assignments, earlier: Earlier, search: Search) -> Tours:
    """Return the earlier tours if they will still do, and otherwise new ones."""
    supply, tours = assignments.supply, tuple(trip.stops for trip in earlier.supply if trip.stops)
    if assignments.fleet.centre is None:
        return ()
    loads, heavy = depot_loads(assignments.problem, earlier.trips), supply.figures(tours)
    due = loads.keys() if supply.skips_idle else set(assignments.fleet.depots)
    if heavy.overtime or len(tours) > assignments.fleet.heavy_agents or due - heavy.ready.keys():
        steps = 200 * assignments.depot_count
        tours = assignments.first(Search(iterations=steps, seed=search.seed)).supply
    # Stops that have no route yet are expected at their nearest depots.
    problem, depots = assignments.problem, sorted({depot for tour in tours for depot in tour})
    known = {problem.stop_at(place) for trip in earlier.trips for place in trip.stops}
    new = [stop for stop in problem.stops if stop not in known and not problem.is_optional(stop)]
    if (
        supply.capacity
        and depots
        and sum(loads.values()) + demand_of(problem, new) > supply.capacity * len(tours)
    ):
        for stop, nearest in zip(
            new, round_trips(problem.costs, depots, new).argmin(axis=0), strict=True
        ):
            loads[depots[nearest]] = loads.get(depots[nearest], 0) + demand_of(problem, [stop])
    return supply.carrying(tours, loads)


def _renumbered(trips: Sequence[Trip]) -> list[Trip]:
    number = {agent: index for index, agent in enumerate(sorted({t.agent for t in trips}))}
    return [replace(trip, agent=number[trip.agent]) for trip in trips]
