"""Choose the days on an estimate of each day's work: one tour of its stops, and their stays."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute import clock
from georoute.problem import Problem, Search, between
from georoute.solver.periodic.tours import Job, Tours, improve

Choice = tuple[int, ...]
"""The number of each `Due`'s pattern."""

_NEIGHBOURS = 12
_BATCHES = 40
_HOT, _COLD = 0.3, 0.005
# A step here takes about as long as so many of the engine's.
_STEP_COST = 3


class Due(NamedTuple):
    """Stops that are visited on the same days."""

    stops: tuple[int, ...]
    patterns: Sequence[tuple[int, ...]]
    """The choices of days, which count from 0."""


class Estimate:
    """Node 0 is the nearest depot, and each `Due` is one further node."""

    def __init__(
        self, problem: Problem, dues: Sequence[Due], days: int, random: np.random.Generator
    ) -> None:
        self._random, count = random, len(dues) + 1
        apart, work = _between_dues(problem, dues)
        patterns = [pattern for due in dues for pattern in due.patterns]
        is_due = np.zeros((len(patterns), days), np.bool_)
        for row, pattern in enumerate(patterns):
            is_due[row, list(pattern)] = True
        nearest = np.argsort(apart[:, 1:], axis=1, kind="stable")[:, :_NEIGHBOURS] + 1
        self._usual = max(float(np.mean(work[1:] + apart[range(1, count), nearest[1:, -1]])), 1e-9)
        uses, longest = _limits(problem, dues)
        first = np.cumsum([0, 0, *(len(due.patterns) for due in dues)])
        # Scaled so that an even day is about 1, which keeps high powers in range.
        weights = np.full(days, days / self._usual / max(is_due[first[1:-1]].sum(), 1))
        self._job = Job(apart, work, uses, longest, first, is_due, nearest, weights)
        links = np.zeros((2, days, count), np.int64)
        self._tours = Tours(links, np.zeros((days, 3)), np.full(count, -1))

    def choose(self, power: float, search: Search) -> Choice:
        """Anneal towards the least sum of each day's work to a power."""
        began, steps, done = clock.now(), 200, 0.0
        most = None if search.iterations is None else search.iterations / _STEP_COST
        self._improve(power, 0, 0.0)
        # The tours have shown what an even day really takes.
        self._job.weights[:] /= float(np.mean(self._job.weights * self._tours.totals[:, 0])) or 1
        while True:
            if most is None:
                spent = (clock.now() - began) / max(search.time_limit or 0, 1e-9)
            else:
                spent, steps = done / max(most, 1), math.ceil(most / _BATCHES)
            if spent >= 1 or not steps:
                return tuple(self._tours.pattern[1:].tolist())
            heat = _HOT * (_COLD / _HOT) ** spent * self._usual * self._job.weights.mean() * power
            self._improve(power, steps, heat)
            done += steps

    def _improve(self, power: float, steps: int, heat: float) -> None:
        improve(self._job, self._tours, power, steps, heat, int(self._random.integers(2**31)))

    def correct(self, longest: Sequence[float]) -> None:
        """Weigh each day by what the engine made of it."""
        guessed, true = self._tours.totals[:, 0], np.array(longest)
        if (is_known := (guessed > 0) & (true > 0)).any():
            ratios = true[is_known] / guessed[is_known]
            weights, usual = self._job.weights, self._job.weights.mean()
            weights[is_known] = np.sqrt(weights[is_known] * usual * ratios / ratios.mean())


def _between_dues(
    problem: Problem, dues: Sequence[Due]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the least cost between two nodes, as the mean of both ways, and each one's work."""
    groups = [sorted({agent.depot for agent in problem.agents})]
    groups += [[p for s in due.stops for p in {s, problem.twins.get(s, s)}] for due in dues]
    places, starts = np.concatenate(groups), np.cumsum([0, *map(len, groups[:-1])])
    rows = (between(problem.costs, np.array(own)[:, None], places).min(axis=0) for own in groups)
    apart = np.array([np.minimum.reduceat(row, starts) for row in rows])
    apart = np.nan_to_num((apart + apart.T) / 2, posinf=apart[np.isfinite(apart)].max())
    work = [0.0]
    for due in dues:
        stays = sum(problem.need_at(stop).service for stop in due.stops)
        work.append(stays * problem.costs_are_times + _within(problem, np.array(due.stops)))
    return apart, np.array(work)


def _within(problem: Problem, stops: NDArray[np.int64]) -> float:
    """Return about what it takes to go from each of some stops to the next."""
    if len(stops) < 2:
        return 0.0
    others = np.array([problem.twins.get(stop, stop) for stop in stops.tolist()])
    costs = np.minimum(*(between(problem.costs, stops[:, None], to) for to in (stops, others)))
    np.fill_diagonal(costs, np.inf)
    return float(np.nan_to_num(costs.min(axis=1), posinf=0).sum())


def _limits(problem: Problem, dues: Sequence[Due]) -> tuple[NDArray[np.float64], float]:
    """Return each node's share of a day's room for goods and for stops, and a day's most work."""
    agents, is_one_trip = problem.agents, problem.limits.turnaround is None
    goods = stops = longest = 0.0
    for agent in agents:
        most_stops, most_time = problem.trip_limits(agent) if is_one_trip else (None, None)
        goods += (is_one_trip and agent.capacity) or math.inf
        stops += min(most_stops or math.inf, agent.max_route_stops or math.inf)
        spans = most_time, agent.max_route_duration, agent.shift[1] - agent.shift[0]
        longest += min(span or math.inf for span in spans) * agent.speed
    uses = [
        (sum(problem.need_at(stop).demand for stop in due.stops) / goods, len(due.stops) / stops)
        for due in dues
    ]
    return np.array([(0.0, 0.0), *uses]), longest if problem.costs_are_times else math.inf
