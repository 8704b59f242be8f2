"""A depot assignment comes before the local routes: the depots, their agents and their supply."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, islice, product
from typing import NamedTuple, TypeVar

import numpy as np

from georoute.costs import Costs
from georoute.problem import Limits, Pool, Problem, ProblemAgent, Search, Solution, Trip, between
from georoute.solver.depots import place_depots, round_trips
from georoute.solver.fleet.model import FleetProblem, FleetSolution
from georoute.solver.fleet.splits import Loads, Tours, stocks
from georoute.solver.fleet.supply import Supply
from georoute.solver.solving import solve

Number = TypeVar("Number", int, float)

_SPARE_AGENTS = 3
_MAX_DEPOTS_LISTED = 100


class DepotAssignment(NamedTuple):
    depots: tuple[int, ...]
    homes: tuple[int, ...]
    """The depot of each local agent. With none, the engine chooses."""
    supply: Tours
    """The depots that each heavy agent supplies, in order."""

    def key(self) -> "DepotAssignment":
        """Return the same for all assignments that differ only in how agents are numbered."""
        depots, homes = tuple(sorted(self.depots)), tuple(sorted(self.homes))
        return DepotAssignment(depots, homes, tuple(sorted(self.supply)))

    @property
    def stocked(self) -> list[int]:
        """The depots from which agents can leave."""
        return sorted({depot for tour in self.supply for depot in tour} or self.depots)


class Assignments:
    """The assignments that a fleet allows."""

    def __init__(self, problem: Problem, fleet: FleetProblem, *, is_large: bool = False) -> None:
        assert fleet.agents is not None
        self.problem, self.fleet, self.supply = problem, fleet, Supply(problem, fleet)
        self.depot_count = fleet.place or len(fleet.depots)
        room = sum(map(fleet.room_at, fleet.depots[: self.depot_count]))
        self.agent_count = fleet.agents if fleet.roster else int(min(fleet.agents, room))
        """Those for which the depots have room. Any others have the last numbers, and stay home."""
        self.is_large = is_large or isinstance(problem.costs, Costs)
        """The engine keeps no limit that agents share in a large job."""
        self.engine_chooses = not (
            problem.objective == "longest" or problem.use_all or self.is_large
        )
        """Whether to leave the agents' depots to the engine, which has spare agents at each."""

    @property
    def limits(self) -> Limits:
        """The limits on a local trip."""
        limits = self.problem.limits
        if self.fleet.radial:
            return replace(limits, max_stops=1, turnaround=limits.turnaround or 0.0)
        return limits

    def local_problem(self, assignment: DepotAssignment, expected: Loads | None = None) -> Problem:
        """Return the lower level, in which each agent waits for its depot to be supplied."""
        problem, fleet, homes = self.problem, self.fleet, assignment.homes
        assert fleet.agents is not None
        ready = self.supply.figures(assignment.supply).ready
        opens_late = fleet.heavy is not None and fleet.heavy.shift[0] > 0

        def stationed(agent: ProblemAgent, depot: int, *, has_room: bool) -> ProblemAgent:
            opens, closes = fleet.hours.get(depot, agent.shift)
            leaves, returns = max(agent.shift[0], opens), min(agent.shift[1], closes)
            release, supplied = ready.get(depot, (0.0, 0.0))
            if opens_late or not problem.costs_are_times:
                leaves = max(leaves, supplied)
            if fleet.radial:  # The limits are for the whole route, as a trip has one stop.
                most_stops, most_time = problem.trip_limits(agent)
                stops = _least(most_stops, agent.max_route_stops)
                time = _least(most_time, agent.max_route_duration)
                agent = replace(agent, max_route_stops=stops, max_route_duration=time)
            if not has_room or (fleet.centre is not None and depot not in ready):
                agent = replace(agent, max_route_stops=0)
            return replace(agent, depot=depot, release=release, shift=(leaves, returns))

        agents, staff = [], Counter[int]()
        surplus = fleet.agents - self.agent_count if len(homes) == self.agent_count else 0
        for number, depot in enumerate([*homes, *homes[-1:] * surplus]):
            staff[depot] += 1
            has_room = number < len(homes) and staff[depot] <= fleet.room_at(depot)
            pattern = fleet.roster[number] if fleet.roster else problem.agents[0]
            agents.append(stationed(pattern, depot, has_room=has_room))
        pools = [*problem.pools, *self._pools(assignment, expected or {})]
        most = _least(problem.max_agents, fleet.agents if len(homes) > fleet.agents else None)
        return replace(problem, agents=agents, limits=self.limits, pools=pools, max_agents=most)

    def _pools(self, assignment: DepotAssignment, expected: Loads) -> Iterator[Pool]:
        capacity = self.supply.capacity
        if capacity is None or self.is_large:
            return
        for depots, stock in stocks(assignment.supply, capacity, expected).items():
            agents = frozenset(n for n, home in enumerate(assignment.homes) if home in depots)
            if agents and stock < self.supply.demand:
                yield Pool(agents, stock)

    def solved(
        self, assignment: DepotAssignment, local: Problem, solution: Solution
    ) -> FleetSolution:
        """Return the routes of both levels."""
        depots, supply = tuple(sorted(assignment.depots)), self.supply.trips(assignment.supply)
        return FleetSolution(local, solution, depots, supply, heavy=self.fleet.heavy)

    def of(self, found: FleetSolution) -> DepotAssignment:
        """Return the assignment that a solution has."""
        homes = tuple(agent.depot for agent in found.problem.agents[: self.agent_count])
        return DepotAssignment(found.depots, homes, found.tours)

    def every(self, most: int, *, with_homes: bool = True) -> list[DepotAssignment] | None:
        """Return each assignment once, unless there are more than `most`."""
        every: list[DepotAssignment] = []
        for depots in combinations(self.fleet.depots, self.depot_count):
            given, free = self._given_homes(depots), self._free(depots)
            more = self.agent_count - len(given)
            patterns = self.supply.every(depots, most)
            if patterns is None or (with_homes and more and len(free) > _MAX_DEPOTS_LISTED):
                return None
            homes = (self._in_order(given + own) for own in self._deals(free, more, given))
            pairs = product(islice(homes, most + 1) if with_homes else [()], patterns)
            every += (DepotAssignment(depots, *pair) for pair in islice(pairs, most + 1))
            if len(every) > most:
                return None
        return every

    def _deals(self, depots: list[int], agents: int, given: list[int]) -> Iterator[list[int]]:
        """Yield each way to share further agents among depots."""
        if not agents:
            yield []
            return
        here, *others = (self.fleet.room_at(depot) - given.count(depot) for depot in depots)
        for count in range(int(min(here, agents)), int(max(agents - sum(others), 0)) - 1, -1):
            for rest in self._deals(depots[1:], agents - count, given):
                yield [depots[0]] * count + rest

    def _in_order(self, homes: list[int]) -> tuple[int, ...]:
        return tuple([agent.depot for agent in self.fleet.roster] or sorted(homes))

    def _given_homes(self, depots: Sequence[int]) -> list[int]:
        least = 1 if self.fleet.place else 0
        return [depot for depot in depots for _ in range(self.fleet.fixed.get(depot, least))]

    def _free(self, depots: Sequence[int]) -> list[int]:
        return [depot for depot in depots if depot not in self.fleet.fixed]

    def most_agents(self, depots: Sequence[int]) -> dict[int, int]:
        """Return how many agents each of these depots can have, if the others have few."""
        given = Counter(self._given_homes(depots))
        more = self.agent_count - given.total()
        return {d: int(min(self.fleet.room_at(d), given[d] + more)) for d in depots}

    def with_spares(
        self, assignment: DepotAssignment, routes: Mapping[int, int], *, is_short: bool
    ) -> tuple[int, ...]:
        """Return homes for more agents than may work, so that the engine chooses among them.

        Idle agents slow it, so each depot gets only some more than its `routes`. If those leave
        stops out, the whole fleet is shared out first.
        """
        stocked, most = assignment.stocked, self.most_agents(assignment.depots)
        if is_short:
            homes = self._given_homes(assignment.depots)
            routes = Counter(routes) | Counter(self._filled(assignment, homes, self._work(stocked)))
        counts = {d: min(most[d], routes.get(d, 0) * 3 // 2 + _SPARE_AGENTS) for d in stocked}
        return self._in_order([*Counter(counts).elements()] or [max(most, key=most.__getitem__)])

    def seated(
        self, assignment: DepotAssignment, trips: Sequence[Trip]
    ) -> tuple[DepotAssignment, list[Trip]]:
        """Give the routes that the engine chose to the fleet's own agents, those in use first.

        Where some depots are owed agents, the routes with the fewest stops may find none left.
        """
        if self.fleet.roster:
            return assignment, list(trips)
        owed = Counter(self._given_homes(assignment.depots))
        free, kept, stops = self.agent_count - owed.total(), [], Counter[int]()
        for trip in trips:
            stops[trip.agent] += len(trip.stops)
        for agent, _ in stops.most_common():
            if owed[assignment.homes[agent]]:
                owed[assignment.homes[agent]] -= 1
            elif (free := free - 1) < 0:
                continue
            kept.append(agent)
        number = {agent: index for index, agent in enumerate(sorted(kept))}
        homes = [*(assignment.homes[agent] for agent in number), *owed.elements()]
        homes = self._filled(assignment, homes, Counter(homes))
        trips = [replace(trip, agent=number[trip.agent]) for trip in trips if trip.agent in number]
        return assignment._replace(homes=tuple(homes)), trips

    def first(self, search: Search) -> DepotAssignment:
        """Return the assignment that deciding each matter alone gives, whatever the loads."""
        problem, fleet, depots = self.problem, self.fleet, list(self.fleet.depots)
        if fleet.place:
            depots = place_depots(
                problem.costs, problem.stops, fleet.place, candidates=depots, seed=search.seed
            )
        tours: Tours = ()
        if fleet.centre is not None:
            limits = Limits(None, self.supply.max_duration, problem.limits.durations)
            heavy = [ProblemAgent(fleet.centre)] * min(self.supply.count, len(depots))
            upper = Problem(problem.costs, depots, heavy, "total", limits=limits)
            if self.supply.is_timed:
                upper = replace(upper, objective="longest")
            tours = tuple(trip.stops for trip in solve(upper, search).trips)
        assignment = DepotAssignment(tuple(depots), (), tours)
        homes = self._filled(assignment, self._given_homes(depots), self._work(assignment.stocked))
        return assignment._replace(homes=self._in_order(homes))

    def _work(self, depots: Sequence[int]) -> dict[int, float]:
        """Return how much work the stops that are nearest to each depot look like."""
        trips = round_trips(self.problem.costs, depots, self.problem.stops)
        nearest, trip = trips.argmin(axis=0), trips.min(axis=0)
        work = {}
        for index, depot in enumerate(depots):
            own = trip[(nearest == index) & np.isfinite(trip)]
            # A tour of n stops in an area grows as the area's width times the root of n.
            work[depot] = own.sum() / math.sqrt(len(own) or 1) + len(own) * 1e-9
        return work

    def _filled(
        self, assignment: DepotAssignment, homes: list[int], work: Mapping[int, float]
    ) -> list[int]:
        """Give each further agent to the depot that has room, and most work for each."""
        homes, staff, stocked = list(homes), Counter(homes), set(assignment.stocked)
        while len(homes) < self.agent_count:
            free = (d for d in self._free(assignment.depots) if staff[d] < self.fleet.room_at(d))
            homes.append(
                max(free, key=lambda d: (d in stocked, work.get(d, 0) / (staff[d] + 1e-3)))
            )
            staff[homes[-1]] += 1
        return homes

    def neighbour(
        self, assignment: DepotAssignment, random: np.random.Generator
    ) -> DepotAssignment:
        """Return the assignment with one random change, if the one drawn is allowed."""
        changes = [self._move_agent] * bool(assignment.homes)
        changes += [self._move_supply] * bool(assignment.supply)
        changes += [self._move_depot] * 2 * (self.depot_count < len(self.fleet.depots))
        if not changes:
            return assignment
        return changes[int(random.random() * len(changes))](assignment, random)

    def _move_agent(
        self, assignment: DepotAssignment, random: np.random.Generator
    ) -> DepotAssignment:
        if self.fleet.roster:
            return assignment
        homes = list(assignment.homes)
        agent, other = random.integers(len(homes), size=2)
        old, new = homes[agent], assignment.depots[random.integers(self.depot_count)]
        is_needed = old in self.fleet.fixed or (self.fleet.place and homes.count(old) == 1)
        if is_needed or homes.count(new) >= self.fleet.room_at(new):
            homes[agent], homes[other] = homes[other], old
        else:
            homes[agent] = new
        return assignment._replace(homes=tuple(homes))

    def _move_supply(
        self, assignment: DepotAssignment, random: np.random.Generator
    ) -> DepotAssignment:
        tours = self.supply.neighbour(assignment.supply, assignment.depots, random)
        return assignment._replace(supply=tours)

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


def _least(*limits: Number | None) -> Number | None:
    return min((limit for limit in limits if limit is not None), default=None)
