"""The upper echelon: which tours the heavy agents may drive, and what those cost.

Only *forests* are searched: no ring leads from a tour through shared depots and other tours back to
it. Load can be shifted round such a ring until one call drops nothing, and that call be left out.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise, permutations
from typing import NamedTuple

import numpy as np

from georoute.problem import Problem, Trip, between, path_cost
from georoute.solver.depots import round_trips
from georoute.solver.fleet.model import FleetProblem, skips_idle_depots
from georoute.solver.fleet.prices import fixed_price, leg_prices
from georoute.solver.fleet.splits import Loads, Tour, Tours, demand_of, shortage

_MAX_SORTED_CALLS = 5


class Figures(NamedTuple):
    """Of one tour, or of all together."""

    overtime: float
    """By how much the limit on duration, or the centre's hours, are broken."""
    price: float
    """What it adds to an objective that is a sum."""
    total: float
    longest: float
    ready: dict[int, tuple[float, float]]
    """For each depot, the cost and the time of day at which the last heavy agent gets there."""


class Supply:
    """The heavy agents of a fleet. With no centre there are none, and no tours."""

    def __init__(self, problem: Problem, fleet: FleetProblem) -> None:
        self._problem, self._agent = problem, fleet.heavy
        self.demand = demand_of(problem, problem.stops)
        capacity = None if self._agent is None else fleet.heavy_capacity
        self.capacity = None if capacity is None or capacity >= self.demand else capacity
        """What one carries, if that is less than all."""
        useful = fleet.place or len(fleet.depots)
        useful += (self.demand - 1) // self.capacity if self.capacity else 0
        self.count = 0 if self._agent is None else min(fleet.heavy_agents, useful)
        self.skips_idle = skips_idle_depots(problem)
        self.is_timed = problem.objective == "longest" or _has_deadlines(problem, fleet)
        """Whether it matters when a depot is supplied."""
        self._opens, closes = self._agent.shift if self._agent else (0.0, math.inf)
        most = problem.limits.max_duration
        self._max_duration = min(math.inf if most is None else most, closes - self._opens)
        self._may_omit = self.skips_idle or self._max_duration < math.inf
        if self._agent and not self._may_omit:
            trips = round_trips(problem.costs, [self._agent.depot], fleet.depots)
            self._may_omit = bool(np.isinf(trips).any())
        self._leg, self._tour = cache(self._leg_figures), cache(self._tour_figures)
        self._sorted = cache(self._best_order)

    @property
    def max_duration(self) -> float | None:
        return None if math.isinf(self._max_duration) else self._max_duration

    def _path(self, tour: Tour) -> Tour:
        assert self._agent is not None
        return (self._agent.depot, *tour, self._agent.depot)

    def trips(self, tours: Tours) -> tuple[Trip, ...]:
        paths, costs = map(self._path, tours), self._problem.costs
        return tuple(Trip(agent, path, path_cost(costs, path)) for agent, path in enumerate(paths))

    def _leg_figures(self, origin: int, goal: int) -> tuple[float, ...]:
        assert self._agent is not None
        problem, ends = self._problem, (np.array([origin]), np.array([goal]))
        legs = between(problem.costs, *ends), between(problem.durations, *ends)
        return tuple(float(leg[0]) for leg in (*legs, leg_prices(problem, self._agent, *ends)))

    def _tour_figures(self, tour: Tour) -> Figures:
        assert self._agent is not None
        legs = zip(*(self._leg(*ends) for ends in pairwise(self._path(tour))), strict=True)
        costs, times, prices = (list(accumulate(column)) for column in legs)
        is_cut = math.isinf(costs[-1] + times[-1])
        overtime = math.inf if is_cut else max(times[-1] - self._max_duration, 0.0)
        ready = {d: (c, self._opens + t) for d, c, t in zip(tour, costs, times, strict=False)}
        longest = costs[-1] + (self._opens if self._problem.costs_are_times else 0.0)
        price = prices[-1] + fixed_price(self._problem, self._agent)
        return Figures(overtime, price, costs[-1], longest, ready)

    def figures(self, tours: Tours) -> Figures:
        overtime = price = total = longest = 0.0
        ready: dict[int, tuple[float, float]] = {}
        for own in map(self._tour, tours):
            overtime, price = overtime + own.overtime, price + own.price
            total, longest = total + own.total, max(longest, own.longest)
            for depot, (cost, time) in own.ready.items():
                last = ready.get(depot, (cost, time))
                ready[depot] = max(cost, last[0]), max(time, last[1])
        return Figures(overtime, price, total, longest, ready)

    def _best_order(self, depots: Tour) -> Tour:
        return min(permutations(depots), key=lambda tour: self._tour(tour)[:3])

    def _tidied(self, tours: Sequence[Sequence[int]]) -> Tours:
        """Return one form for all patterns that are alike, in the best order if any will do."""
        tidy = [tuple(dict.fromkeys(tour)) for tour in tours if tour]
        for index, tour in enumerate(tidy):
            if not self.is_timed and 1 < len(tour) <= _MAX_SORTED_CALLS:
                tidy[index] = self._sorted(tuple(sorted(tour)))
        return tuple(sorted(tidy))

    def _is_forest(self, tours: Tours) -> bool:
        tree_of: dict[int, set[int]] = {}
        for tour in tours:
            tree: set[int] = set()
            for depot in tour:
                if depot in tree or (depot in tree_of and not self.capacity):
                    return False
                tree |= tree_of.get(depot, {depot})
            tree_of |= dict.fromkeys(tree, tree)
        return True

    def _with_call(self, tours: Tours, depot: int) -> Iterator[Tours]:
        for index, tour in enumerate([*tours, ()][: self.count]):
            for spot in range(0 if depot in tour else len(tour) + 1):
                longer = (*tour[:spot], depot, *tour[spot:])
                if self._is_forest(more := (*tours[:index], longer, *tours[index + 1 :])):
                    yield self._tidied(more)

    def every(self, depots: Sequence[int], most: int) -> list[Tours] | None:
        """Return each pattern of tours for these depots, unless there are more than `most`."""
        patterns: set[Tours] = {()}
        for depot in depots if self.count else ():
            layer, patterns = patterns, set(patterns) if self._may_omit else set()
            while layer := {more for tours in layer for more in self._with_call(tours, depot)}:
                patterns |= layer
                if len(patterns - {()}) > most:
                    return None
        return sorted(patterns - {()}) or [()]

    def neighbour(self, tours: Tours, depots: Sequence[int], random: np.random.Generator) -> Tours:
        """Return the tours with one random change, if the one drawn is allowed."""

        def below(count: int) -> int:
            return int(random.random() * count)

        def insert(tour: list[int], calls: list[int]) -> None:
            spot = below(len(tour) + 1)
            if calls and len(tour) >= _MAX_SORTED_CALLS and below(4):
                detours = [
                    self._leg(a, calls[0])[2] + self._leg(calls[-1], b)[2] - self._leg(a, b)[2]
                    for a, b in pairwise(self._path(tuple(tour)))
                ]
                spot = min(range(len(detours)), key=detours.__getitem__)
            tour[spot:spot] = calls

        def cut(tour: list[int], *, is_long: bool) -> list[int]:
            first = below(len(tour))
            end = first + 1 + (below(len(tour) - first) if is_long else 0)
            calls, tour[first:end] = tour[first:end], []
            return calls if below(2) else calls[::-1]

        changed = [*map(list, tours), []][: max(self.count, len(tours))]
        source, target = changed[below(len(tours))], changed[below(len(changed))]
        depot = depots[below(len(depots))]
        match below(7 if self.capacity or self._may_omit else 3):
            case 0 | 1 as kind:
                insert(target, cut(source, is_long=bool(kind)))
            case 2:
                calls = cut(source, is_long=False), cut(target, is_long=False)
                insert(target, calls[0])
                insert(source, calls[1])
            case 3:
                insert(target, [depot])
            case 4:
                cut(source, is_long=not below(3))
            case 5:
                cut(source, is_long=False)
                insert(source, [depot])
            case _:  # Two depots change places, on every tour.
                other = source[below(len(source))] if source else depot
                swap = {depot: other, other: depot}
                changed = [[swap.get(call, call) for call in tour] for tour in changed]
        new = self._tidied(changed)
        is_whole = self._may_omit or len({call for tour in new for call in tour}) == len(depots)
        return new if new and is_whole and self._is_forest(new) else tours

    def carrying(self, tours: Tours, loads: Loads) -> Tours:
        """Return tours to the same depots that bring as much of the loads as they can."""
        if not (self.capacity and shortage(tours, loads, self.capacity)):
            return tours
        order = list(dict.fromkeys(depot for tour in tours for depot in tour))
        trips = {
            depot: min(-(-loads.get(depot, 0) // self.capacity), self.count) for depot in order
        }
        direct = [(depot,) for depot in order for _ in range(trips[depot] or 1)]

        def rank(tours: Tours) -> tuple[float, ...]:
            own = self.figures(tours)
            delay = sum(time for _, time in own.ready.values()) if self.is_timed else 0.0
            lack = shortage(tours, loads, self.capacity)
            return own.overtime, lack, -len(own.ready), delay, own.price

        choices = tours, self._chain(order, loads), self._tidied(direct[: self.count])
        return min(choices, key=rank)

    def _chain(self, order: Sequence[int], loads: Loads) -> Tours:
        """Cut one tour of all the depots wherever a heavy agent is empty, or out of time."""
        assert self.capacity
        tours, room = [list[int]()], self.capacity
        for depot in order:
            left = loads.get(depot, 0)
            while True:
                is_spent = (left and not room) or self._tour((*tours[-1], depot)).overtime
                if tours[-1] and is_spent and len(tours) < self.count:
                    tours, room = [*tours, []], self.capacity
                if depot in tours[-1] or self._tour((*tours[-1], depot)).overtime:
                    break
                tours[-1].append(depot)
                left, room = max(left - room, 0), max(room - left, 0)
                if not left:
                    break
        return self._tidied(tours)

    def cheapened(
        self, tours: Tours, loads: Loads, tries: int, random: np.random.Generator
    ) -> Tours:
        """Return the cheapest tours found that bring the loads, and no later where that matters."""
        known = best = self.figures(tours)
        needed = sorted(loads if self.skips_idle else known.ready)

        def is_better(other: Tours) -> bool:
            own = self.figures(other)
            is_dearer = (own.price, own.total) > (best.price, best.total)
            if own.overtime or is_dearer or not own.ready.keys() >= set(needed):
                return False
            if self._problem.objective == "longest" and own.longest > best.longest:
                return False
            if self.is_timed and any(
                new > old
                for depot in loads
                for new, old in zip(own.ready[depot], known.ready[depot], strict=True)
            ):
                return False
            return not (self.capacity and shortage(other, loads, self.capacity))

        for _ in range(tries if loads else 0):
            other = self.neighbour(tours, needed, random)
            other = self.neighbour(other, needed, random) if random.random() < 0.5 else other
            if other != tours and is_better(other):
                tours, best = other, self.figures(other)
        while loads and (fewer := next(filter(is_better, self._without_a_call(tours)), None)):
            tours, best = fewer, self.figures(fewer)
        return tours

    def _without_a_call(self, tours: Tours) -> Iterator[Tours]:
        for tour in dict.fromkeys(tours):
            others = list(tours)
            others.remove(tour)
            for spot in range(len(tour)):
                yield self._tidied([*others, tour[:spot] + tour[spot + 1 :]])


def _has_deadlines(problem: Problem, fleet: FleetProblem) -> bool:
    agents = [*problem.agents, *fleet.roster]
    closings = [need.closes for need in problem.needs.values()]
    closings += [agent.shift[1] for agent in agents]
    closings += [closes for depot, (_, closes) in fleet.hours.items() if depot != fleet.centre]
    return min(closings) < math.inf or any(agent.breaks for agent in agents)
