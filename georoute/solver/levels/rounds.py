"""One round: divide all routes into parts for the workers, and put their results together."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from georoute.costs import Rows
from georoute.problem import Problem, ProblemAgent, Trip
from georoute.solver.engine.state import Array
from georoute.solver.levels.assignment import Assignment
from georoute.solver.levels.grouping import by_label, contacts, group
from georoute.solver.levels.pressure import pressures
from georoute.solver.levels.relief import fills, relief_part
from georoute.solver.levels.routes import TimedRoutes
from georoute.solver.levels.segments import (
    Intake,
    RouteSegment,
    cut,
    merged,
    spliced,
    stand_ins,
    with_spare_trips,
)
from georoute.solver.levels.subproblem import packed

_MAX_PRESSURE = 0.1


class Grain(NamedTuple):
    """How a round divides the routes. The sizes are in stops."""

    part: int
    whole: int
    """A route up to this size stays in one part."""
    piece: int
    foresight: float = 0.0
    """How much the routes further away count in evening them out."""
    may_overload: bool = False
    """Whether routes may be overloaded. They must then all be whole."""
    relieves: bool = False
    """Whether the overloaded routes get a part of their own."""


class Newcomers(NamedTuple):
    """The stops that a finer level adds. Both arrays have an entry for every place."""

    parent: Rows
    detour: Array
    pace: float


class Round:
    """Routes as parts that share nothing, so that all may be changed at once."""

    def __init__(
        self,
        routes: TimedRoutes,
        near: Rows,
        newcomers: Newcomers | None,
        workers: int,
        grain: Grain,
        random: np.random.Generator,
    ) -> None:
        routes = with_spare_trips(routes, grain.whole) if len(routes.unserved) else routes
        self._routes, self._random, problem = routes, random, routes.problem
        assert problem.coordinates is not None
        self._points, self._size, self._relieves = problem.coordinates, grain.part, grain.relieves
        self._fills = fills(routes) if grain.may_overload else np.zeros(len(problem.agents))
        guests, hosts = self._invite(newcomers)
        weights = (1 + np.bincount(hosts, minlength=len(near)))[routes.needs.stop_at]
        segments = cut(routes, weights, grain.whole, grain.piece, random)
        label = self._label(segments)
        label[guests] = label[hosts]
        parts = self._group(segments, label, near, workers)
        self._segments, self._part_of, renumbered = _merge(segments, parts)
        label = np.where(label >= 0, renumbered[label], -1)
        assignment = Assignment(routes, self._segments, self._points, random)
        assignment.assign_stops(label, self._part_of, grain.part // 2)
        assignment.assign_agents(label, self._part_of, self._fills_of(self._segments))
        waiting = routes.unserved[label[routes.unserved] >= 0]
        self._guests = by_label(waiting, label[waiting], len(self._segments))
        intakes = self._intakes(guests, label, newcomers)
        if problem.objective == "longest":
            self._agents = self._evening(intakes, self._borders(label, near), grain.foresight)
        else:
            self._agents = [agent for own in self._by_route() for agent in self._own(own, intakes)]
        self.members = by_label(np.arange(len(self._part_of)), self._part_of, parts.max() + 1)
        """The segments of each part."""

    def _fills_of(self, segments: Sequence[RouteSegment]) -> Array:
        return self._fills[[segment.agent for segment in segments]]

    def _invite(self, newcomers: Newcomers | None) -> tuple[Rows, Rows]:
        """Return the stops whose parents are served, and those parents."""
        waiting = self._routes.unserved
        if newcomers is None:
            return waiting[:0], waiting[:0]
        guests = waiting[np.isin(newcomers.parent[waiting], self._routes.served)]
        return guests, newcomers.parent[guests]

    def _label(self, segments: Sequence[RouteSegment]) -> Rows:
        label = np.full(len(self._points), -1)
        for number, segment in enumerate(segments):
            label[segment.hosts(self._routes)] = number
        return label

    def _group(
        self, segments: Sequence[RouteSegment], label: Rows, near: Rows, workers: int
    ) -> Rows:
        """Return the part of each segment, or -1 for one with no stops."""
        stops, count = np.flatnonzero(label >= 0), len(segments)
        sizes = np.bincount(label[stops], minlength=count)
        parts, busy = np.full(count, -1), np.flatnonzero(sizes)
        if not len(busy):
            return np.zeros_like(parts)
        sums = [np.bincount(label[stops], axis, count) for axis in self._points[stops].T]
        middles = np.column_stack(sums)[busy] / sizes[busy, None]
        reloads = self._routes.problem.limits.turnaround is not None
        kinds = np.array([reloads and segments[number].piece is None for number in busy.tolist()])
        touching = contacts(label, stops, near, count)[busy][:, busy]
        wanted = math.ceil(len(stops) / self._size)
        wanted = min(math.ceil(wanted / workers) * workers, math.ceil(2 * len(stops) / self._size))
        given = np.full(len(busy), -1)
        if self._relieves:
            fill = self._fills_of(segments)[busy]
            given[relief_part(touching, fill, sizes[busy], 3 * self._size)] = 0
        parts[busy] = group(touching, middles, sizes[busy], kinds, wanted, given, self._random)
        # What is left of a route that has stops elsewhere goes with the segment before it.
        for number, segment in enumerate(segments):
            if parts[number] < 0 and segment.piece:
                same = [n for n in busy.tolist() if segments[n].agent == segment.agent]
                parts[number] = parts[min(same, key=lambda n: abs(n - number))]
        return parts

    def _intakes(self, guests: Rows, label: Rows, newcomers: Newcomers | None) -> list[Intake]:
        needs, count = self._routes.needs, len(self._segments)
        waiting = np.concatenate(self._guests)
        if not len(waiting):
            return [Intake(0.0, 0.0, 0.0, 0.0)] * count
        is_guest = np.isin(waiting, guests)
        detour = newcomers.detour[waiting] if newcomers else np.zeros(len(waiting))
        usual = self._routes.usual_leg()
        travel = np.where(is_guest, detour * (newcomers.pace if newcomers else 1), usual)
        time = needs.service[waiting] + travel
        timed = self._routes.problem.costs_are_times
        progress = ((time if timed else detour) + needs.beyond[waiting]) * is_guest
        columns = (np.ones(len(waiting)), needs.demand[waiting], time, progress)
        sums = [np.bincount(label[waiting], column, count) for column in columns]
        return [Intake(*row) for row in zip(*sums, strict=True)]

    def _by_route(self) -> list[list[int]]:
        numbers = range(len(self._segments))
        return [list(own) for _, own in groupby(numbers, lambda n: self._segments[n].agent)]

    def _borders(self, label: Rows, near: Rows) -> csr_array:
        agent = np.append([segment.agent for segment in self._segments], -1)[label]
        return contacts(agent, np.flatnonzero(label >= 0), near, len(self._routes.walks))

    def _own(self, numbers: list[int], intakes: Sequence[Intake]) -> list[ProblemAgent]:
        """Return an agent for each segment of one route."""
        if len(numbers) == 1:
            return [self._routes.problem.agents[self._segments[numbers[0]].agent]]
        return [agent for agent, _, _ in self._stand_ins(numbers, intakes)]

    def _stand_ins(
        self, numbers: list[int], intakes: Sequence[Intake]
    ) -> list[tuple[ProblemAgent, float, float]]:
        segments = [self._segments[number] for number in numbers]
        return stand_ins(self._routes, segments, [intakes[number] for number in numbers])

    def _evening(
        self, intakes: Sequence[Intake], borders: csr_array, foresight: float
    ) -> list[ProblemAgent]:
        """Return an agent for each segment, such that evening them out evens out the routes."""
        found = [self._stand_ins(own, intakes) for own in self._by_route()]
        lengths = np.array([sum(length for _, _, length in own) for own in found])
        for number in self._routes.at_work:
            if len(found[number]) > 1:
                lengths[number] += self._routes.times(number).progress[0]
        mean = lengths[self._routes.at_work or slice(None)].mean()
        excess = pressures(lengths - mean, borders, foresight, _MAX_PRESSURE * mean)
        goals = [
            finish - over * (length / (whole or 1) if len(own) > 1 else 1)
            for own, whole, over in zip(found, lengths, excess, strict=True)
            for _, finish, length in own
        ]
        agents, top = [agent for own in found for agent, _, _ in own], max(goals)
        return [replace(a, beyond=top - goal) for a, goal in zip(agents, goals, strict=True)]

    def has_guests(self, part: int) -> bool:
        return any(len(self._guests[number]) for number in self.members[part])

    def part(self, part: int) -> tuple[Problem, list[Trip], list[int]]:
        """Return a part's problem, its trips now, and the real agent of each of its agents."""
        routes, members = self._routes, self.members[part].tolist()
        trips = [trip for own, n in enumerate(members) for trip in self._trips(n, own)]
        served = routes.needs.stop_at[[stop for trip in trips for stop in trip.stops]]
        stops = np.concatenate([served, *(self._guests[number] for number in members)])
        stops = stops[np.argsort(routes.needs.huddle[stops])].tolist()
        problem = packed(routes.problem, stops, [self._agents[number] for number in members])
        real = [self._segments[number].agent for number in members]
        if any(self._segments[number].piece for number in members):
            problem = replace(problem, limits=replace(problem.limits, turnaround=None))
        if len(set(real)) == 1 and len(real) > 1:
            problem = replace(problem, objective="total")
        if problem.owners:
            holder = {stop: trip.agent for trip in trips for stop in trip.stops}
            own = {agent: index for index, agent in enumerate(real)}
            owners = {
                stop: holder[stop] if stop in holder and real[holder[stop]] == agent else own[agent]
                for stop, agent in problem.owners.items()
                if agent in own
            }
            problem = replace(problem, owners=owners)
        return problem, trips, real

    def _trips(self, number: int, agent: int) -> list[Trip]:
        paths = self._segments[number].paths(self._routes)
        return [Trip(agent, tuple(path.tolist()), 0.0) for path in paths]

    def joined(self, results: dict[int, list[Trip]]) -> TimedRoutes:
        """Return the routes with the parts that were mended."""
        found: dict[int, list[Trip]] = {}
        for part, mended in results.items():
            members = self.members[part].tolist()
            found |= {number: [] for number in members}
            for trip in mended:
                found[members[trip.agent]].append(trip)
        trips = []
        for own in self._by_route():
            pieces = [found[n] if n in found else self._trips(n, 0) for n in own]
            trips += spliced(self._routes, [self._segments[n] for n in own], pieces)
        return TimedRoutes(self._routes.problem, self._routes.needs, trips)


def _merge(segments: Sequence[RouteSegment], parts: Rows) -> tuple[list[RouteSegment], Rows, Rows]:
    """Join the segments that follow each other in one part. Return the new number of each too."""
    kept: list[RouteSegment] = []
    own_parts: list[int] = []
    numbers = []
    for segment, part in zip(segments, parts.tolist(), strict=True):
        if kept and own_parts[-1] == part and (both := merged(kept[-1], segment)):
            kept[-1] = both
        else:
            kept.append(segment)
            own_parts.append(part)
        numbers.append(len(kept) - 1)
    return kept, np.array(own_parts), np.array(numbers)
