"""A layout is what comes before the local routes: the depots, their agents and their supply."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, pairwise, permutations
from typing import NamedTuple

import numpy as np

from georoute.problem import Agent, Limits, Problem, Search, Trip, between, path_cost
from georoute.solver.depots import place_depots, round_trips
from georoute.solver.fleet.model import Fleet
from georoute.solver.solving import solve

Tours = tuple[tuple[int, ...], ...]


class Layout(NamedTuple):
    depots: tuple[int, ...]
    homes: tuple[int, ...]
    """The depot of each local agent."""
    supply: Tours
    """The depots that each heavy agent supplies, in order."""

    def key(self) -> "Layout":
        """Return the same for all layouts that differ only in how agents are numbered."""
        depots, homes = tuple(sorted(self.depots)), tuple(sorted(self.homes))
        return Layout(depots, homes, tuple(sorted(self.supply)))


class Layouts:
    """The layouts that a fleet allows."""

    def __init__(self, problem: Problem, fleet: Fleet) -> None:
        assert fleet.agents is not None
        self.problem, self.fleet, self.agent_count = problem, fleet, fleet.agents
        self.depot_count = fleet.place or len(fleet.depots)
        self.heavy_count = 0 if fleet.centre is None else min(fleet.heavy_agents, self.depot_count)
        limits = problem.limits
        self._durations = problem.costs if limits.durations is None else limits.durations
        self._max_duration = math.inf if limits.max_duration is None else limits.max_duration

    def supply_trips(self, layout: Layout) -> tuple[Trip, ...]:
        centre = self.fleet.centre
        paths = [(centre, *tour, centre) for tour in layout.supply if tour and centre is not None]
        costs = self.problem.costs
        return tuple(Trip(agent, path, path_cost(costs, path)) for agent, path in enumerate(paths))

    def overtime(self, supply: tuple[Trip, ...]) -> float:
        """Return by how much these trips break the limit on a route's duration."""
        durations = (path_cost(self._durations, trip.places) for trip in supply)
        return sum(
            math.inf if math.isinf(duration) else max(duration - self._max_duration, 0)
            for duration in durations
        )

    def local_problem(self, layout: Layout) -> Problem:
        """Return the lower level, in which each agent waits for its depot to be supplied."""
        problem = self.problem
        paths = {
            depot: trip.places[: index + 1]
            for trip in self.supply_trips(layout)
            for index, depot in enumerate(trip.stops, 1)
        }

        def stationed(agent: Agent, depot: int) -> Agent:
            path, (opens, closes) = paths.get(depot, ()), self.fleet.hours.get(depot, agent.shift)
            leaves, returns = max(agent.shift[0], opens), min(agent.shift[1], closes)
            supplied = path_cost(self._durations, path)
            if self.fleet.radial:  # The engine's limit is on a trip, and this route has many.
                returns = min(returns, max(leaves, supplied) + self._max_duration)
            if problem.limits.durations is not None:
                leaves = max(leaves, supplied)
            release = path_cost(problem.costs, path)
            return replace(agent, depot=depot, release=release, shift=(leaves, returns))

        patterns = self.fleet.roster or [problem.agents[0]] * len(layout.homes)
        agents = [stationed(*pair) for pair in zip(patterns, layout.homes, strict=True)]
        limits = problem.limits
        if self.fleet.radial:
            limits = replace(limits, max_stops=1, turnaround=limits.turnaround or 0.0)
        return replace(problem, agents=agents, limits=limits)

    def every(self) -> Iterator[Layout]:
        """Yield each layout once."""
        for depots in combinations(self.fleet.depots, self.depot_count):
            given, free = self._given_homes(depots), self._free(depots)
            for more in combinations_with_replacement(free, self.agent_count - len(given)):
                for supply in self._every_supply(depots):
                    yield Layout(depots, self._in_order([*given, *more]), supply)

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

    def first(self, search: Search) -> Layout:
        """Return the layout that deciding each matter alone gives."""
        problem, fleet, depots = self.problem, self.fleet, list(self.fleet.depots)
        if fleet.place:
            depots = place_depots(
                problem.costs, problem.stops, fleet.place, candidates=depots, seed=search.seed
            )
        tours: list[tuple[int, ...]] = [()] * self.heavy_count
        if fleet.centre is not None:
            limits = Limits(None, problem.limits.max_duration, problem.limits.durations)
            heavy = [Agent(fleet.centre)] * self.heavy_count
            upper = solve(
                Problem(problem.costs, depots, heavy, problem.objective, limits=limits), search
            )
            for trip in upper.trips:
                tours[trip.agent] = trip.stops
            tours[0] += upper.unserved
        return Layout(tuple(depots), self._share_agents(tuple(depots)), tuple(tours))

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

    def neighbour(self, layout: Layout, random: np.random.Generator) -> Layout:
        """Return the layout with one random change, if the one drawn is allowed."""
        changes = [self._move_agent]
        changes += [self._move_supply] * (self.fleet.centre is not None)
        changes += [self._move_depot] * 2 * (self.depot_count < len(self.fleet.depots))
        return changes[random.integers(len(changes))](layout, random)

    def _move_agent(self, layout: Layout, random: np.random.Generator) -> Layout:
        if self.fleet.roster:
            return layout
        homes = list(layout.homes)
        agent, other = random.integers(len(homes), size=2)
        old, new = homes[agent], layout.depots[random.integers(self.depot_count)]
        is_needed = self.fleet.place and homes.count(old) == 1
        if is_needed or old in self.fleet.fixed or new in self.fleet.fixed:
            homes[agent], homes[other] = homes[other], old
        else:
            homes[agent] = new
        return layout._replace(homes=tuple(homes))

    def _move_supply(self, layout: Layout, random: np.random.Generator) -> Layout:
        """Move a stretch of one heavy route, either way round, to any spot on any of them."""
        tours = [list(tour) for tour in layout.supply]
        source, target = (tours[index] for index in random.integers(len(tours), size=2))
        first, end = sorted(random.integers(len(source) + 1, size=2))
        stretch, source[first:end] = source[first:end], []
        spot = random.integers(len(target) + 1)
        target[spot:spot] = stretch if random.random() < 0.5 else stretch[::-1]
        return layout._replace(supply=tuple(map(tuple, tours)))

    def _move_depot(self, layout: Layout, random: np.random.Generator) -> Layout:
        old = layout.depots[random.integers(self.depot_count)]
        # The nearest of a few: mostly a short move, and sometimes a jump.
        drawn = random.integers(len(self.fleet.depots), size=2 ** random.integers(5))
        sites = np.array([self.fleet.depots[index] for index in drawn])
        new = int(sites[between(self.problem.costs, old, sites).argmin()])
        if new in layout.depots:
            return layout

        def moved(depots: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(new if depot == old else depot for depot in depots)

        return Layout(moved(layout.depots), moved(layout.homes), tuple(map(moved, layout.supply)))
