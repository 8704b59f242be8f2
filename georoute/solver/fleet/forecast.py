"""Estimate a depot assignment's cost in microseconds, by reattaching the existing routes."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from georoute.problem import Trip, between, path_cost
from georoute.solver.fleet.assignments import Assignments, DepotAssignment

_FAR = 1e15


class Forecast:
    """Each trip becomes a ring of its stops, which is opened wherever a depot fits in best."""

    def __init__(self, assignments: Assignments, trips: Sequence[Trip]) -> None:
        trips = [trip for trip in trips if trip.stops]
        self._assignments, self._costs, self._trips = assignments, assignments.problem.costs, trips
        self._stops = np.array([stop for trip in trips for stop in trip.stops], np.int64)
        self._before = np.array([s for trip in trips for s in np.roll(trip.stops, 1)], np.int64)
        self._firsts = np.cumsum([0, *(len(trip.stops) for trip in trips)])[:-1]
        self._legs = np.minimum(between(self._costs, self._before, self._stops), _FAR)
        self._rings = np.add.reduceat(self._legs, self._firsts)
        self._agents = np.array([trip.agent for trip in trips], np.int64)
        self._route_costs = cache(self._route_costs_from)
        self._supplied = cache(self._supply_costs)

    def _detours(self, depot: int) -> NDArray[np.float64]:
        via = between(self._costs, self._before, depot) + between(self._costs, depot, self._stops)
        detours: NDArray[np.float64] = np.minimum(via, 2 * _FAR) - self._legs
        return detours

    def _route_costs_from(self, depot: int) -> list[float]:
        trips = self._rings + np.minimum.reduceat(self._detours(depot), self._firsts)
        costs: list[float] = np.bincount(
            self._agents, trips, self._assignments.agent_count
        ).tolist()
        return costs

    def _supply_costs(self, tour: tuple[int, ...]) -> tuple[dict[int, float], float, float]:
        """Return the arrival at each depot of a heavy route, its whole cost and its overtime."""
        trips = self._assignments.supply_trips(DepotAssignment((), (), (tour,)))
        arrivals = {
            depot: path_cost(self._costs, trip.places[: index + 1])
            for trip in trips
            for index, depot in enumerate(tour, 1)
        }
        return arrivals, sum(trip.cost for trip in trips), self._assignments.overtime(trips)

    def rank(self, assignment: DepotAssignment, evening: float) -> tuple[float, ...]:
        """Estimate the objective, if a search would even the routes out by a share `evening`."""
        heavy = [self._supplied(tour) for tour in assignment.supply]
        overtime = sum(over for _, _, over in heavy)
        routes = [self._route_costs(depot)[agent] for agent, depot in enumerate(assignment.homes)]
        total = sum(routes) + sum(cost for _, cost, _ in heavy)
        if self._assignments.problem.objective == "total":
            return overtime, total
        releases = {depot: cost for arrivals, _, _ in heavy for depot, cost in arrivals.items()}
        homes = zip(assignment.homes, routes, strict=True)
        ends = [releases.get(depot, 0.0) + route for depot, route in homes]
        local = evening * sum(ends) / len(ends) + (1 - evening) * max(ends)
        return overtime, max([local, *(cost for _, cost, _ in heavy)]), total

    def improve(
        self, assignment: DepotAssignment, tries: int, random: np.random.Generator
    ) -> DepotAssignment:
        """Climb from an assignment to one with a better forecast."""
        evening = random.choice([0.0, 0.7, 0.95])
        rank = self.rank(assignment, evening)
        for _ in range(tries):
            other = self._assignments.neighbour(assignment, random)
            if (other_rank := self.rank(other, evening)) < rank:
                assignment, rank = other, other_rank
        return assignment

    def start(self, assignment: DepotAssignment) -> list[Trip]:
        """Return the trips, moved to the assignment's depots, for a search to go on from."""
        detours = {depot: self._detours(depot) for depot in set(assignment.homes)}
        moved = []
        for trip, first in zip(self._trips, self._firsts, strict=True):
            depot = assignment.homes[trip.agent]
            cut = int(detours[depot][first : first + len(trip.stops)].argmin())
            places = (depot, *trip.stops[cut:], *trip.stops[:cut], depot)
            moved.append(trip if depot == trip.places[0] else Trip(trip.agent, places, 0.0))
        return moved
