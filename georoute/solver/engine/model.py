"""Translate a problem into the engine's arrays, and its solutions back into trips."""

import math
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

import numpy as np

from georoute.problem import NO_PATH, Need, Problem, ProblemAgent, Trip
from georoute.solver.engine.matrices import is_symmetric, is_whole, scaled, transposed
from georoute.solver.engine.neighbours import find_neighbours, huddles
from georoute.solver.engine.state import (
    AGENT,
    NEED,
    NOBODY,
    NODE,
    RUN,
    TIMES,
    TRIP,
    UNSERVED,
    Array,
    State,
)

_NEIGHBOURS = 48
_ROWS_AT_ONCE = 256
# Stops that lie together are numbered together, so that a step reads few cache lines.
_HUDDLE = 16
_UNLIMITED = 2**62


class Model:
    """A problem as the engine sees it. It is only read, so threads share one."""

    def __init__(self, problem: Problem, pool: Executor) -> None:
        self.problem = problem
        self.stop_count = len(problem.stops)
        stops = np.array(problem.stops, dtype=np.int64)
        stops = np.concatenate(huddles(problem.matrix, stops, _HUDDLE)).tolist()
        twins = [problem.twins[stop] for stop in stops if stop in problem.twins]
        ends = {p for a in problem.agents for p in (a.depot, a.start, a.end) if p is not None}
        self.places = np.array([*stops, *twins, *sorted(ends)], dtype=np.int64)
        """The problem's place for each row of the engine's matrices."""
        first_end = self.stop_count + len(twins)
        self._row_of_stop = {int(p): row for row, p in enumerate(self.places[:first_end])}
        self._row_of_end = {int(p): first_end + i for i, p in enumerate(self.places[first_end:])}
        self.costs, self.scale = scaled(problem.matrix, self.places, pool)
        self.symmetric = not twins and is_symmetric(self.costs)
        self.into = self.costs if self.symmetric else transposed(self.costs)
        self.durations, self.time_scale = self.costs, self.scale
        if not problem.costs_are_times:
            durations = np.asarray(problem.durations)
            self.durations, self.time_scale = scaled(durations, self.places, pool)
            self.durations[self.costs == NO_PATH] = NO_PATH
        self.has_gaps = bool(self.durations.max() == NO_PATH)
        self._ways = np.tile(np.arange(len(self.places)), (2 if twins else 1, 1))
        for stop, twin in problem.twins.items():
            if stop in self._row_of_stop:
                self._ways[-1, self._row_of_stop[stop]] = self._row_of_stop[twin]
        self._near_by_row = self._find_neighbours(pool)
        self.allow_trips(1 if problem.limits.turnaround is None else 3)

    @cached_property
    def is_exact(self) -> bool:
        return self.scale >= 1 and is_whole(self.costs, int(self.scale))

    def allow_trips(self, slots: int) -> None:
        """Give each agent room for this many trips. Earlier states and routes no longer fit."""
        self.slots = slots
        self._trips, self._nodes = self._trips_and_nodes()
        self.near = self._near_by_row[self._nodes["place"]]
        self.needs = self._needs()
        self._agents = self._agent_records()
        self._run = self._run_record()
        self.is_balanced = bool(self._run["balanced"][0])
        self.is_free = not (self.is_balanced or self._run["limited"][0])

    def new_state(self) -> State:
        """Return a state, to be loaded before use."""
        shared = (self.costs, self.into, self.durations, self.near, self.needs)
        times = np.zeros(len(self._nodes), TIMES)
        own = (self._nodes.copy(), times, self._trips.copy(), self._agents.copy(), self._run.copy())
        return State(*shared, *own)

    def empty_order(self) -> Array:
        """Return the order that serves no stop."""
        return 2 * np.roll(np.arange(len(self._nodes), dtype=np.int32), -self.stop_count)

    def stretches(self, order: Array) -> list[Array]:
        """Return the coded stops of each trip, empty ones too."""
        depots = np.flatnonzero(order >> 1 >= self.stop_count)
        return [order[a + 1 : b] for a, b in zip(depots[::2], depots[1::2], strict=True)]

    def served(self, order: Array) -> Array:
        return np.sort(np.concatenate(self.stretches(order)) >> 1)

    def trips(self, order: Array) -> list[Trip]:
        trips: list[Trip] = []
        for slot, codes in enumerate(self.stretches(order)):
            agent, index = divmod(slot, self.slots)
            has_set_out = index == 0 or (trips and trips[-1].agent == agent)
            if len(codes) or (self._trips["begun"][slot] and has_set_out):
                places = self.places[self._ways[-(codes & 1), codes >> 1]].tolist()
                last = index == self.slots - 1
                trips.append(self.problem.trip(agent, places, first=index == 0, last=last))
        return trips

    def order(self, trips: Sequence[Trip]) -> Array:
        """Return the order that serves the problem's stops on these trips, each once."""
        agents, slots, stop_at = self.problem.agents, self.slots, self.problem.stop_at
        codes: list[list[int]] = [[] for _ in self._trips]
        left = {place: row for place, row in self._row_of_stop.items() if row < self.stop_count}
        made: Counter[int] = Counter()
        for trip in trips:
            if trip.agent < len(agents):
                is_last = trip.places[-1] == agents[trip.agent].end != agents[trip.agent].depot
                slot = slots - 1 if is_last else min(made[trip.agent], slots - 1)
                made[trip.agent] += 1
                codes[trip.agent * slots + slot] += [
                    2 * left.pop(stop) + (stop != place)
                    for place in trip.stops
                    if (stop := stop_at(place)) in left
                ]
        starts = range(2 * self.stop_count, 2 * len(self._nodes), 4)
        order = [c for at, own in zip(starts, codes, strict=True) for c in (at, *own, at + 2)]
        return np.array([*order, *(2 * row for row in left.values())], np.int32)

    def depot_rows(self) -> Array:
        """Return the row of each agent's depot."""
        return np.array([self._row_of_end[agent.depot] for agent in self.problem.agents])

    def _find_neighbours(self, pool: Executor) -> Array:
        count = len(self.places)
        near = np.zeros((count, max(min(_NEIGHBOURS, self.stop_count - 1), 1)), np.uint32)

        def fill(first: int) -> None:
            rows = np.empty((3, self.stop_count), np.int32)
            end = min(first + _ROWS_AT_ONCE, count)
            find_neighbours(self.costs, self.into, self._ways, near, rows, first, end)

        list(pool.map(fill, range(0, count, _ROWS_AT_ONCE)))
        return near

    def _trips_and_nodes(self) -> tuple[Array, Array]:
        stops, agents = self.stop_count, self.problem.agents
        trips = np.zeros(len(agents) * self.slots, TRIP)
        trips["agent"] = np.repeat(np.arange(len(agents)), self.slots)
        ends = np.repeat(self.depot_rows(), 2 * self.slots).reshape(len(agents), -1)
        for number, agent in enumerate(agents):
            if agent.start is not None:
                ends[number, 0] = self._row_of_end[agent.start]
                trips["begun"][number * self.slots] = 1
            if agent.end is not None:
                ends[number, -1] = self._row_of_end[agent.end]
                # Without this, leaving the last trip empty would save the way to the end.
                if self.slots > 1 and self.costs[ends[number, -2], ends[number, -1]]:
                    trips["begun"][(number + 1) * self.slots - 1] = 1
        nodes = np.zeros(stops + 2 * len(trips), NODE)
        nodes["place"] = np.concatenate([np.arange(stops), ends.ravel()])
        nodes["twin"] = self._ways[-1, nodes["place"]]
        nodes["trip"][:stops] = UNSERVED
        nodes["trip"][stops:] = np.repeat(np.arange(len(trips)), 2)
        nodes["next"] = np.arange(1, len(nodes) + 1)
        return trips, nodes

    def _needs(self) -> Array:
        problem, scale = self.problem, self.time_scale
        needs = np.zeros(len(self._nodes), NEED)
        needs["close"], needs["owner"], needs["prize"] = math.inf, NOBODY, 1.0
        for stop, owner in problem.owners.items():
            if stop in self._row_of_stop:
                needs["owner"][self._row_of_stop[stop]] = owner
        if problem.needs:
            given = [problem.needs.get(stop, Need()) for stop in self.places[: self.stop_count]]
            own = needs[: self.stop_count]
            own["demand"] = [need.demand for need in given]
            own["service"] = [math.ceil(need.service * scale) for need in given]
            own["beyond"] = [round(need.beyond * self.scale) for need in given]
            own["open"] = [need.opens * scale for need in given]
            own["close"] = [need.closes * scale for need in given]
            own["skills"] = [need.skills for need in given]
            own["prize"] = _prizes([need.priority for need in given])
        return needs

    def _agent_records(self) -> Array:
        timed = self.problem.costs_are_times
        records = np.zeros(len(self.problem.agents), AGENT)
        kinds: dict[ProblemAgent, int] = {}
        for number, agent in enumerate(self.problem.agents):
            record = records[number]
            record["first_trip"], record["end_trip"] = (
                number * self.slots,
                (number + 1) * self.slots,
            )
            record["release"] = agent.release * self.scale
            record["shift_start"] = max(agent.shift[0], agent.release * timed) * self.time_scale
            record["shift_end"] = agent.shift[1] * self.time_scale
            record["pace"] = 1 / agent.speed
            record["rate"] = 1 / agent.speed if timed else 1.0
            record["capacity"] = _UNLIMITED if agent.capacity is None else agent.capacity
            record["skills"] = agent.skills
            record["beyond"] = round(agent.beyond * self.scale)
            most_stops, most_time = self.problem.trip_limits(agent)
            record["max_stops"] = _first(most_stops, _UNLIMITED)
            record["max_duration"] = _first(most_time, math.inf) * self.time_scale
            record["max_route_stops"] = _first(agent.max_route_stops, _UNLIMITED)
            longest = _first(agent.max_route_duration, math.inf)
            record["max_route_duration"] = longest * self.time_scale
            record["under_way"] = agent.start is not None
            record["has_begun"] = agent.has_begun or agent.start is not None
            record["kind"] = number if self.problem.owners else kinds.setdefault(agent, number)
        records["weight"], records["base"] = 1.0, math.inf
        if self.slots > 1:
            self._allow_for_last_trips(records)
        return records

    def _allow_for_last_trips(self, agents: Array) -> None:
        """A begun trip to an agent's end is no work, and one that cannot be made keeps it home."""
        begun = self._trips["begun"].reshape(-1, self.slots)
        ends = self._nodes["place"][self.stop_count :].reshape(len(agents), -1)
        direct = self.durations[ends[:, -2], ends[:, -1]]
        too_far = (direct == NO_PATH) | (direct * agents["pace"] > agents["max_duration"])
        agents["work"] = -begun[:, -1]
        agents["max_stops"][too_far & (begun[:, -1] > begun[:, 0])] = 0

    def _run_record(self) -> Array:
        problem, limits = self.problem, self.problem.limits
        records = np.zeros(1, RUN)
        run = records[0]
        run["stop_count"], run["idle"] = self.stop_count, len(problem.agents)
        run["balanced"] = problem.objective == "longest" and (
            len(problem.agents) > 1 or bool(self.needs["open"].any()) or self.slots > 1
        )
        run["symmetric"], run["timed"] = self.symmetric, problem.costs_are_times
        run["windows"] = self.needs["open"].any() or np.isfinite(self.needs["close"]).any()
        longest = np.minimum(self._agents["max_duration"], self._agents["max_route_duration"])
        run["spans"] = self.needs["open"].any() and np.isfinite(longest).any()
        run["turnaround"] = (limits.turnaround or 0.0) * self.time_scale
        # Under `longest`, the energy counts the objective once for each agent.
        times = len(problem.agents) if run["balanced"] else 1
        run["move_cost"] = problem.move_cost * self.scale * times
        run["idle_cost"] = 2.0**44 if problem.use_all else 0.0
        plain = all(
            replace(agent, start=None, end=None, release=0.0, beyond=0.0)
            == ProblemAgent(agent.depot)
            for agent in problem.agents
        )
        trip_limits = (limits.max_stops, limits.max_duration, limits.turnaround)
        run["limited"] = bool(
            not plain
            or self.has_gaps
            or problem.needs
            or problem.owners
            or any(limit is not None for limit in trip_limits)
        )
        return records


def _first(*choices: float | None) -> float:
    return next(choice for choice in choices if choice is not None)


def _prizes(priorities: Sequence[int]) -> list[float]:
    """Make each priority outweigh all lower stops together, as far as a float stays exact."""
    counts = Counter(priorities)
    most_growth = (2.0**50 / len(priorities)) ** (1 / max(len(counts) - 1, 1))
    prize, below, step = {}, 0.0, 1.0
    for priority in sorted(counts):
        step = min(below + 1, step * most_growth)
        prize[priority] = float(math.floor(step))
        below += prize[priority] * counts[priority]
    return [prize[priority] for priority in priorities]
