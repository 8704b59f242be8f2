"""A problem made easier, so that a bound on it holds for the real one."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Costs, Matrix, Rows
from georoute.evaluate.calls import FLOAT_NOISE
from georoute.problem import Need, Problem, ProblemAgent, between

Floats = NDArray[Any]

ROUNDING = 2e-7
"""The share by which sums of weights may be off, as a table holds them in single precision."""
_MAX_CELLS = 3e7  # With more to read, all bases are taken as one.


class Base(NamedTuple):
    """Where the trips of some agents may begin and end."""

    starts: tuple[int, ...]
    ends: tuple[int, ...]


class Relaxation:
    """Each leg has the least *weight* that any agent gives it, and a trip may use any depot.

    A weight is in the objective's unit. Of the limits, only those on a trip's load and length stay.
    Stops are numbered as given. The places are those stops and then their twins.
    """

    def __init__(self, problem: Problem, stops: Sequence[int], depots: Sequence[int] = ()) -> None:
        """With `depots`, each agent may be based at any of them in place of its own."""
        self.problem, self.count = problem, len(stops)
        agents = [agent for agent in problem.agents if agent.max_route_stops != 0]
        self._agents = agents = agents or list(problem.agents)
        self.is_shared = problem.objective == "longest"
        """Whether the objective is one agent's share of the work, rather than all of it."""
        self.is_timed = problem.objective != "money" and all(
            problem.costs_are_times and costs is durations
            for costs, durations, _ in map(problem.profile_of, agents)
        )
        """Whether weights are times, so that the limits on time say something about them."""
        self._reloads = problem.limits.turnaround is not None
        doubled = [number for number, stop in enumerate(stops) if stop in problem.twins]
        self.places: Rows = np.array([*stops, *(problem.twins[stops[n]] for n in doubled)])
        self.stop_of: Rows = np.concatenate([np.arange(self.count), doubled]).astype(np.int64)
        self.twin = self.stop_of.copy()
        """The other place of each place's stop, or else itself."""
        self.twin[doubled] = np.arange(self.count, len(self.places))
        self._profiles = list(self._terms())
        self.bases: dict[Base, set[ProblemAgent]] = defaultdict(set)
        for agent in set(agents):
            for depot in depots or [agent.depot]:
                self.bases[self._base(agent, depot)].add(agent)
        if len(self.bases) * len(self.places) * min(len(self.places), 1000) > _MAX_CELLS:
            starts, ends = (tuple(set().union(*own)) for own in zip(*self.bases, strict=True))
            self.bases = {Base(starts, ends): set(agents)}
        self._set_needs(stops)
        self._set_fleet()

    def weights(self, origins: Any, goals: Any) -> Floats:
        """Return the weights of legs between the problem's places, with `inf` for no path."""

        def summed(terms: list[tuple[Matrix, float]]) -> Floats:
            (costs, rate), *others = terms
            weights = between(costs, origins, goals)
            if rate != 1:
                np.multiply(weights, rate, out=weights, where=weights < math.inf)
            for matrix, rate in others:
                weights += rate * between(matrix, origins, goals)
            return weights

        least, *others = map(summed, self._profiles)
        return np.minimum.reduce([least, *others]) if others else least

    @property
    def on_demand(self) -> tuple[Costs, float] | None:
        """The costs and their rate, if the weights are no more than that and have no matrix."""
        (costs, rate), *others = (term for terms in self._profiles for term in terms)
        return (costs, rate) if isinstance(costs, Costs) and not others else None

    def by_stop(self, figures: Floats) -> Floats:
        """Return the lesser figure of each stop's places."""
        return np.minimum(figures, figures[self.twin])[: self.count]

    def release_of(self, agent: ProblemAgent) -> float:
        """Return what an agent that is used adds to the objective before it sets out."""
        if self.is_shared:
            return self.problem.first_time(agent) if self.problem.costs_are_times else agent.release
        return agent.tariff.fixed if self.problem.objective == "money" else 0.0

    def values(self, totals: Floats, trips: Rows) -> Floats:
        """Return the least objective of so many trips, whose weights and prizes have such sums."""
        work, releases = totals + self.work.sum(), self._releases
        sums = np.append(0, releases.cumsum())
        if not self.is_shared:
            return np.asarray(work + sums[np.minimum(trips, 1) if self._reloads else trips])
        if self.has_prizes:
            return np.asarray(work / len(releases) + releases[0] * (trips > 0))
        used = np.minimum(trips, len(releases))
        if self._reloads:
            # Each trip but an agent's first follows a turnaround. One more agent helps only if
            # it is free before the others are done.
            work, sums = work + self._turnaround * trips, sums - self._turnaround * self._numbers
            used = np.clip(np.searchsorted(self._worth_using, work), 1, used)
        return np.asarray((work + sums[used]) / used)

    def trip_limit(self, objective: float = math.inf) -> float:
        """Return the most that a trip's weights and stays add up to, with such an objective."""
        if self.is_shared:
            return min(self._trip_limit, objective - self._releases[0])
        return self._trip_limit

    @property
    def is_whole(self) -> bool:
        """Whether the relaxed objective is a whole number, given that the weights are."""
        figures: list[Any] = [
            self.work,
            self._releases,
            [self._turnaround],
            self.prizes[self.is_optional],
        ]
        return not np.mod(np.concatenate(figures), 1).any()

    def _terms(self) -> Iterator[list[tuple[Matrix, float]]]:
        """Yield for each profile the matrices and rates of which its weights are the sum."""
        problem = self.problem
        for profile in sorted({agent.profile for agent in self._agents}):
            own = [agent for agent in self._agents if agent.profile == profile]
            matrices = problem.profile_of(own[0])
            if problem.objective != "money":
                fastest = max(agent.speed for agent in own) if problem.costs_are_times else 1
                yield [(matrices[0], 1 / fastest)]
                continue
            tariffs = [(agent.tariff, agent.speed) for agent in own]
            rates = np.array([(t.per_cost, t.per_travel / v, t.per_distance) for t, v in tariffs])
            distinct = {id(matrix): matrix for matrix in matrices}.values()
            terms = [(m, rates[:, [m is o for o in matrices]].sum(axis=1).min()) for m in distinct]
            yield [terms[0], *(term for term in terms[1:] if term[1])]

    def _base(self, agent: ProblemAgent, depot: int) -> Base:
        start, end = (depot if place is None else place for place in (agent.start, agent.end))
        between_trips = {depot} if self._reloads else set()
        return Base(tuple({start, *between_trips}), tuple({end, *between_trips}))

    def _set_needs(self, stops: Sequence[int]) -> None:
        problem, agents, usual = self.problem, self._agents, Need()
        # Stops often ask for the same, so each need is read once.
        numbers: dict[tuple[Need, bool, bool], int] = {}
        kind = np.zeros(self.count, np.int64)
        for index, stop in enumerate(stops if problem.needs else stops[:1]):
            need = problem.needs.get(stop, usual)
            is_optional = need.prize is not None and problem.is_optional(stop)
            key = need, is_optional, stop in problem.partners
            kind[index] = numbers.setdefault(key, len(numbers))
        needs, optional, paired = zip(*numbers, strict=True)

        def each(values: Any) -> Any:
            return np.array(values)[kind]

        doors = Counter([need.door for need in problem.needs.values()] + [a.door for a in agents])
        types = {agent.type: agent for agent in agents}.values()

        def stay(need: Need) -> float:
            is_set_up = need.door is None or doors[need.door] == 1
            return min(own[0] * is_set_up + own[1] for own in map(need.stay_of, types))

        stays = each([float(stay(need)) for need in needs])
        self.stays: Floats = stays * self.is_timed
        """The time at each stop, where weights are times too."""
        self.work: Floats = self.stays * self.is_shared
        """What serving each stop adds to the objective, apart from the legs."""
        if problem.objective == "money":
            self.work = stays * min(agent.tariff.per_service for agent in agents)
        hours = each([(need.release, need.opens, need.deadline) for need in needs])
        self.released, self.opens, self.closes = hours.astype(float).T
        skills: dict[int, int] = {}
        self._skill = each([skills.setdefault(need.skills, len(skills)) for need in needs])
        self._skills = list(skills)
        self.is_optional: NDArray[np.bool_] = each(optional)
        self.has_prizes = any(optional)
        self.prizes = np.where(self.is_optional, each([n.prize or 0.0 for n in needs]), math.inf)
        # What a pair carries is on board for a part of the trip only.
        loads = np.array([*self._loads(needs)]).reshape(-1, len(needs)) * ~np.array(paired)
        counts = [self._most_stops(agent) for agent in agents]
        shares = np.vstack([loads, np.full(len(needs), 1 / max(*counts, 1))])
        self.shares: Floats = shares[:, kind] * ~self.is_optional
        """For each limit on a trip's load or stops, the share of it that each stop must take."""

    def can_serve(self, agent: ProblemAgent) -> NDArray[np.bool_]:
        """Say for each stop whether an agent has the skills for it."""
        able = np.array([not wanted & ~agent.skills for wanted in self._skills])
        return np.asarray(able[self._skill])

    def _loads(self, needs: Sequence[Need]) -> Iterator[list[float]]:
        """A trip has all its deliveries on board at its start, and its pickups at its end."""
        for unit in range(self.problem.load_units):
            rooms = [a.capacities[unit] if unit < len(a.capacities) else None for a in self._agents]
            if None not in rooms:
                room = max(own or 1 for own in rooms)
                for amounts in ([n.demands for n in needs], [n.pickups for n in needs]):
                    yield [max((0, *own[unit : unit + 1])) / room for own in amounts]

    def _most_stops(self, agent: ProblemAgent) -> float:
        return _least(self.problem.trip_limits(agent)[0], agent.max_route_stops)

    def _longest_trip(self, agent: ProblemAgent) -> float:
        problem = self.problem
        if not self.is_timed:
            return math.inf
        hours = agent.shift[1] - problem.first_time(agent)
        return _least(problem.trip_limits(agent)[1], agent.max_route_duration, hours)

    def _set_fleet(self) -> None:
        problem, agents = self.problem, self._agents
        under_way = sum(agent.start is not None for agent in agents)
        most = None if problem.max_agents is None else max(problem.max_agents, under_way, 1)
        self._releases = releases = np.sort([float(self.release_of(a)) for a in agents])[:most]
        self._numbers = np.arange(len(releases) + 1)
        self._turnaround = (problem.limits.turnaround or 0.0) * (self.is_shared and self.is_timed)
        self._worth_using = self._numbers[1:] * releases - releases.cumsum()
        self._trip_limit = max(map(self._longest_trip, agents))
        self.most_trips = self.count if self._reloads else min(len(releases), self.count)
        self.forgone: Floats = self.prizes * (len(releases) if self.is_shared else 1) - self.work
        """What leaving each stop out adds to the work of all agents. Under `longest` that work is
        divided among them, and a prize is not."""


def rounded_up(counts: Any) -> Rows:
    """Return the least whole numbers that are surely no less than some fractions."""
    return np.asarray(np.ceil(np.multiply(counts, 1 - ROUNDING)), np.int64)


def is_over(amounts: Any, limits: Any) -> Any:
    """Say whether some sums are surely above their limits."""
    return amounts > limits * (1 + ROUNDING) + FLOAT_NOISE


def _least(*limits: float | None) -> float:
    return min((limit for limit in limits if limit is not None), default=math.inf)
