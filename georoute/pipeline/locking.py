"""Routes that the user has settled. The search sees neither their stops nor their agents."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from georoute.errors import InfeasibleError
from georoute.evaluate import timetable, violations
from georoute.metric.driving import best_sides
from georoute.pipeline.starts import Move, Start
from georoute.problem import Problem, Search, Solution, Trip, between
from georoute.scenario import Scenario
from georoute.solver import solve
from georoute.solver.bounds import Prover
from georoute.solver.budget import Budget
from georoute.solver.fleet import FleetSolution

Solver = Callable[[Problem, Search, Sequence[Trip]], Solution]
Revise = Callable[[Problem, Sequence[Trip], Solver], FleetSolution]
Order = list[list[int]]
"""The stops of each trip of one agent."""

_MAX_TRIED = 40


def around_locks(
    scenario: Scenario, problem: Problem, start: Start, solver: Solver, revise: Revise
) -> FleetSolution:
    """Have `revise` plan what is not locked, and add the locked routes with their moves made."""
    if not (locked := start.locked):
        return revise(problem, start.trips, solver)
    held = {problem.stop_at(row) for t in start.trips if t.agent in locked for row in t.stops}
    # A locked agent keeps its trips, empty, as they say where its depot is.
    emptied = [
        replace(trip, places=(trip.places[0], trip.places[-1])) if trip.agent in locked else trip
        for trip in start.trips
    ]

    def solve_the_rest(rest: Problem, search: Search, earlier: Sequence[Trip]) -> Solution:
        if locked >= set(range(len(rest.agents))):
            return rest.solution([])
        agents = [
            replace(agent, max_route_stops=0) if number in locked else agent
            for number, agent in enumerate(rest.agents)
        ]
        return solver(replace(rest, agents=agents), replace(search, wants_bound=False), earlier)

    free = replace(problem, stops=[row for row in problem.stops if row not in held])
    found = revise(free, emptied, solve_the_rest)
    whole = replace(found.problem, stops=problem.stops)
    trips = [trip for trip in found.solution.trips if trip.agent not in locked]
    trips += _LockedRoutes(scenario, whole, start).trips()
    solution = whole.solution(trips, interrupted=found.solution.interrupted)
    value = whole.value(solution)

    def bound_only(ahead: Problem, search: Search, _: Sequence[Trip]) -> Solution:
        with Prover(ahead, search, Budget.of(search, len(ahead.stops))) as prover:
            bound = prover.finish(solution.unserved, value, interrupted=solution.interrupted)
        return replace(solve(replace(ahead, stops=[]), search), lower_bound=bound)

    # The bound is for a plan with no locks. One that breaks a limit by hand can beat it.
    # With no search, as when a dragged stop is priced, the answer should not wait for one.
    has_search = not locked >= set(range(len(whole.agents)))
    bound = revise(problem, start.trips, bound_only).lower_bound if has_search else 0.0
    found = replace(found, problem=whole, solution=solution)
    return replace(found, lower_bound=bound if bound <= found.objective else 0.0)


class _LockedRoutes:
    def __init__(self, scenario: Scenario, problem: Problem, start: Start) -> None:
        self._scenario, self._problem, self._start = scenario, problem, start
        sides = {**problem.twins, **{twin: row for row, twin in problem.twins.items()}}
        self._other_side = {row: twin for row, twin in sides.items() if row not in start.done}
        self._orders: dict[int, Order] = defaultdict(list)
        for trip in start.trips:
            if trip.agent in start.locked:
                self._orders[trip.agent] += self._done_first(trip.stops)
        for order in self._orders.values():
            order.sort(key=lambda stops: stops[0] not in start.done)
        # Without bearings, a plan does not say in which direction it passed a stop.
        self._unsided = set() if scenario.metric.bearings else set(self._orders)
        for move in start.moves:
            self._make(move)

    def trips(self) -> Iterator[Trip]:
        for agent, order in self._orders.items():
            trips = self._trips(agent, order, turn=agent in self._unsided)
            if any(math.isinf(trip.cost) for trip in trips):
                remedy = "Move it elsewhere" if self._start.moves else "Unlock it"
                raise InfeasibleError(
                    f"No path leads past the stops of agent {agent + 1} in that order. {remedy}."
                )
            yield from trips

    def _done_first(self, stops: Sequence[int]) -> Order:
        done = [row for row in stops if row in self._start.done]
        rest = [row for row in stops if row not in self._start.done]
        # A drone is taken to have landed after its done sites.
        return [part for part in ([done, rest] if self._scenario.flies else [done + rest]) if part]

    def _trips(self, agent: int, order: Order, *, turn: bool) -> list[Trip]:
        def trip(index: int, stops: Sequence[int]) -> Trip:
            return self._problem.trip(agent, stops, first=not index, last=index == len(order) - 1)

        trips, costs = [trip(*each) for each in enumerate(order)], self._problem.costs
        if not (turn and self._other_side):
            return trips
        turned = (best_sides(partial(between, costs), t.places, self._other_side) for t in trips)
        return [trip(index, places[1:-1]) for index, places in enumerate(turned)]

    def _make(self, move: Move) -> None:
        row = self._scenario.row_of[move.stop]
        if place := self._find(move.stop):
            agent, trip, index = place
            del self._orders[agent][trip][index]
            self._orders[agent] = [stops for stops in self._orders[agent] if stops]
            self._unsided.add(agent)
        if move.beside is None:
            agent = move.agent
            self._orders[agent] = self._with_best_place(agent, row)
        else:
            beside = self._find(move.beside)
            assert beside is not None
            agent, trip, index = beside
            self._orders[agent][trip].insert(index + move.is_after, row)
        self._unsided.add(agent)

    def _find(self, id: str) -> tuple[int, int, int] | None:
        """Return a stop's agent, its trip and its turn in that."""
        row = self._scenario.row_of[id]
        places = (
            (agent, trip, index)
            for agent, order in self._orders.items()
            for trip, stops in enumerate(order)
            for index, other in enumerate(stops)
            if self._problem.stop_at(other) == row
        )
        return next(places, None)

    def _with_best_place(self, agent: int, row: int) -> Order:
        """Of the cheapest places for a stop, take the first that breaks the fewest limits."""
        problem, order, done = self._problem, self._orders[agent], self._start.done
        offers: list[tuple[float, int, int, int]] = []
        for number, trip in enumerate(self._trips(agent, order, turn=False)):
            first = sum(stop in done for stop in trip.stops)
            if first and self._scenario.flies:
                continue
            before, after = np.array(trip.places[first:-1]), np.array(trip.places[first + 1 :])
            saved = np.nan_to_num(between(problem.costs, before, after))
            for side in {row, self._other_side.get(row, row)}:
                here = np.full_like(before, side)
                added = between(problem.costs, before, here) + between(problem.costs, here, after)
                detours = enumerate((added - saved).tolist(), first)
                offers += [(detour, number, index, side) for index, detour in detours]
        options = [
            [*order[:n], [*order[n][:index], side, *order[n][index:]], *order[n + 1 :]]
            for _, n, index, side in sorted(offers)[:_MAX_TRIED]
        ]
        if not order or problem.limits.turnaround is not None:
            options.append([*order, [row]])
        best, fewest = options[0], math.inf
        for option in options:
            route = self._trips(agent, option, turn=False)
            if any(math.isinf(trip.cost) for trip in route):
                continue
            table = timetable(problem, route, history=self._start.history)
            if (count := len(list(violations(problem, route, table)))) < fewest:
                best, fewest = option, count
            if not fewest:
                break
        return best
