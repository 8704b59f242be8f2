"""A depot assignment comes before the local routes: the depots, their agents and their supply."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, pairwise, permutations
from typing import NamedTuple

import numpy as np

from georoute.problem import Limits, Problem, ProblemAgent, Search, Trip, between, path_cost
from georoute.solver.depots import place_depots, round_trips
from georoute.solver.fleet.model import FleetProblem
from georoute.solver.solving import solve

Tours = tuple[tuple[int, ...], ...]


class DepotAssignment(NamedTuple):
    depots: tuple[int, ...]
    homes: tuple[int, ...]
    """The depot of each local agent."""
    supply: Tours
    """The depots that each heavy agent supplies, in order."""

    def key(self) -> "DepotAssignment":
        """Return the same for all assignments that differ only in how agents are numbered."""
        depots, homes = tuple(sorted(self.depots)), tuple(sorted(self.homes))
        return DepotAssignment(depots, homes, tuple(sorted(self.supply)))


class Assignments:
    """The assignments that a fleet allows."""

    def __init__(self, problem: Problem, fleet: FleetProblem) -> None:
        assert fleet.agents is not None
        self.problem, self.fleet, self.agent_count = problem, fleet, fleet.agents
        self.depot_count = fleet.place or len(fleet.depots)
        self.heavy_count = 0 if fleet.centre is None else min(fleet.heavy_agents, self.depot_count)
        self._durations, most = problem.durations, problem.limits.max_duration
        self._centre_opens, closes = (
            (0.0, math.inf)
            if fleet.centre is None
            else fleet.hours.get(fleet.centre, (0.0, math.inf))
        )
        self._max_duration = min(math.inf if most is None else most, closes - self._centre_opens)

    def supply_trips(self, assignment: DepotAssignment) -> tuple[Trip, ...]:
        centre = self.fleet.centre
        paths = [
            (centre, *tour, centre) for tour in assignment.supply if tour and centre is not None
        ]
        costs = self.problem.costs
        return tuple(Trip(agent, path, path_cost(costs, path)) for agent, path in enumerate(paths))

    def overtime(self, supply: tuple[Trip, ...]) -> float:
        """Return by how much these trips break the limit on duration, or the centre's hours."""
        durations = (path_cost(self._durations, trip.places) for trip in supply)
        return sum(
            math.inf if math.isinf(duration) else max(duration - self._max_duration, 0)
            for duration in durations
        )

    def local_problem(self, assignment: DepotAssignment) -> Problem:
        """Return the lower level, in which each agent waits for its depot to be supplied."""
        problem = self.problem
        paths = {
            depot: trip.places[: index + 1]
            for trip in self.supply_trips(assignment)
            for index, depot in enumerate(trip.stops, 1)
        }

        def stationed(agent: ProblemAgent, depot: int) -> ProblemAgent:
            path, (opens, closes) = paths.get(depot, ()), self.fleet.hours.get(depot, agent.shift)
            leaves, returns = max(agent.shift[0], opens), min(agent.shift[1], closes)
            if path and (self._centre_opens or not problem.costs_are_times):
                leaves = max(leaves, self._centre_opens + path_cost(self._durations, path))
            if self.fleet.radial:  # The limits are for the whole route, as a trip has one stop.
                most_stops, most_time = problem.trip_limits(agent)
                agent = replace(agent, max_route_stops=most_stops, max_route_duration=most_time)
            release = path_cost(problem.costs, path)
            return replace(agent, depot=depot, release=release, shift=(leaves, returns))

        patterns = self.fleet.roster or [problem.agents[0]] * len(assignment.homes)
        agents = [stationed(*pair) for pair in zip(patterns, assignment.homes, strict=True)]
        for number, depot in enumerate(assignment.homes):
            if assignment.homes[:number].count(depot) >= (self.fleet.max_depot_agents or math.inf):
                agents[number] = replace(agents[number], max_route_stops=0)
        limits = problem.limits
        if self.fleet.radial:
            limits = replace(limits, max_stops=1, turnaround=limits.turnaround or 0.0)
        return replace(problem, agents=agents, limits=limits)

    def every(self) -> Iterator[DepotAssignment]:
        """Yield each assignment once."""
        for depots in combinations(self.fleet.depots, self.depot_count):
            given, free = self._given_homes(depots), self._free(depots)
            for more in combinations_with_replacement(free, self.agent_count - len(given)):
                for supply in self._every_supply(depots):
                    yield DepotAssignment(depots, self._in_order([*given, *more]), supply)

    def _every_supply(self, depots: tuple[int, ...]) -> Iterator[Tours]:
        if not self.heavy_count:
            yield ()
            return
        seen = set()
        for order in permutations(depots):
            for cuts in combinations_with_replacement(range(len(depots)), self.heavy_count - 1):
                tours = tuple(sorted(order[a:b] for a, b in pairwise((0, *cuts, len(depots)))))
                if tours not in seen:
                    seen.add(tours)
                    yield tours

    def _in_order(self, homes: list[int]) -> tuple[int, ...]:
        return tuple([agent.depot for agent in self.fleet.roster] or sorted(homes))

    def _given_homes(self, depots: tuple[int, ...]) -> list[int]:
        least = 1 if self.fleet.place else 0
        return [depot for depot in depots for _ in range(self.fleet.fixed.get(depot, least))]

    def _free(self, depots: tuple[int, ...]) -> list[int]:
        return [depot for depot in depots if depot not in self.fleet.fixed]

    def first(self, search: Search) -> DepotAssignment:
        """Return the assignment that deciding each matter alone gives."""
        problem, fleet, depots = self.problem, self.fleet, list(self.fleet.depots)
        if fleet.place:
            depots = place_depots(
                problem.costs, problem.stops, fleet.place, candidates=depots, seed=search.seed
            )
        tours: list[tuple[int, ...]] = [()] * self.heavy_count
        if fleet.centre is not None:
            limits = Limits(None, problem.limits.max_duration, problem.limits.durations)
            heavy = [ProblemAgent(fleet.centre)] * self.heavy_count
            upper = solve(
                Problem(problem.costs, depots, heavy, problem.objective, limits=limits), search
            )
            for trip in upper.trips:
                tours[trip.agent] = trip.stops
            tours[0] += upper.unserved
        return DepotAssignment(tuple(depots), self._share_agents(tuple(depots)), tuple(tours))

    def _share_agents(self, depots: tuple[int, ...]) -> tuple[int, ...]:
        """Give each next agent to the depot whose nearest stops look like most work for each."""
        trips = round_trips(self.problem.costs, depots, self.problem.stops)
        nearest, trip = trips.argmin(axis=0), trips.min(axis=0)
        work = {}
        for index, depot in enumerate(depots):
            own = trip[(nearest == index) & np.isfinite(trip)]
            # A tour of n stops in an area grows as the area's width times the root of n.
            work[depot] = own.sum() / math.sqrt(len(own) or 1) + len(own) * 1e-9
        homes, free = self._given_homes(depots), self._free(depots)
        while len(homes) < self.agent_count:
            homes.append(max(free, key=lambda depot: work[depot] / (homes.count(depot) + 1e-3)))
        return self._in_order(homes)

    def neighbour(
        self, assignment: DepotAssignment, random: np.random.Generator
    ) -> DepotAssignment:
        """Return the assignment with one random change, if the one drawn is allowed."""
        changes = [self._move_agent]
        changes += [self._move_supply] * (self.fleet.centre is not None)
        changes += [self._move_depot] * 2 * (self.depot_count < len(self.fleet.depots))
        return changes[random.integers(len(changes))](assignment, random)

    def _move_agent(
        self, assignment: DepotAssignment, random: np.random.Generator
    ) -> DepotAssignment:
        if self.fleet.roster:
            return assignment
        homes = list(assignment.homes)
        agent, other = random.integers(len(homes), size=2)
        old, new = homes[agent], assignment.depots[random.integers(self.depot_count)]
        is_needed = self.fleet.place and homes.count(old) == 1
        if is_needed or old in self.fleet.fixed or new in self.fleet.fixed:
            homes[agent], homes[other] = homes[other], old
        else:
            homes[agent] = new
        return assignment._replace(homes=tuple(homes))

    def _move_supply(
        self, assignment: DepotAssignment, random: np.random.Generator
    ) -> DepotAssignment:
        """Move a stretch of one heavy route, either way round, to any spot on any of them."""
        tours = [list(tour) for tour in assignment.supply]
        source, target = (tours[index] for index in random.integers(len(tours), size=2))
        first, end = sorted(random.integers(len(source) + 1, size=2))
        stretch, source[first:end] = source[first:end], []
        spot = random.integers(len(target) + 1)
        target[spot:spot] = stretch if random.random() < 0.5 else stretch[::-1]
        return assignment._replace(supply=tuple(map(tuple, tours)))

    def _move_depot(
        self, assignment: DepotAssignment, random: np.random.Generator
    ) -> DepotAssignment:
        old = assignment.depots[random.integers(self.depot_count)]
        # The nearest of a few: mostly a short move, and sometimes a jump.
        drawn = random.integers(len(self.fleet.depots), size=2 ** random.integers(5))
        sites = np.array([self.fleet.depots[index] for index in drawn])
        new = int(sites[between(self.problem.costs, old, sites).argmin()])
        if new in assignment.depots:
            return assignment

        def moved(depots: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(new if depot == old else depot for depot in depots)

        return DepotAssignment(
            moved(assignment.depots), moved(assignment.homes), tuple(map(moved, assignment.supply))
        )
