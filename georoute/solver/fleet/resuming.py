"""Go on with a search that was stopped, keeping what it had decided about the fleet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from georoute.errors import InputError
from georoute.problem import Problem, Search, Trip
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.echelons import solve_assignment
from georoute.solver.fleet.model import FleetProblem, FleetSolution
from georoute.solver.fleet.revising import homes_of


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
    homes = homes_of(fleet, assignments.agent_count, trips)
    if any(Counter(homes)[depot] != count for depot, count in fleet.fixed.items()):
        raise InputError("The earlier routes have other agents at a depot. Leave out --resume.")
    tours = tuple(trip.stops for trip in earlier.supply)
    supplied = sorted(depot for tour in tours for depot in tour)
    if fleet.centre is None or supplied != sorted(depots) or len(tours) > assignments.heavy_count:
        tours = assignments.first(Search(iterations=200 * len(depots), seed=search.seed)).supply
    assignment = DepotAssignment(tuple(depots), homes, tours)
    local, last = assignments.local_problem(assignment), {trip.agent: trip for trip in trips}
    start = [local.trip(trip.agent, trip.stops, last=trip is last[trip.agent]) for trip in trips]
    return solve_assignment(assignments, assignment, search, start)


def _renumbered(trips: Sequence[Trip]) -> list[Trip]:
    number = {agent: index for index, agent in enumerate(sorted({t.agent for t in trips}))}
    return [replace(trip, agent=number[trip.agent]) for trip in trips]
