"""Periodic routing: choose the days on which each stop is visited, and the routes of each day.

The days are chosen on an estimate, which the engine's routes then correct. Where the choices are
few, all of them are tried with the engine itself.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from georoute.problem import Problem, Search, Solution, Trip
from georoute.solver.fleet import Method
from georoute.solver.fleet.shared_budget import SharedBudget
from georoute.solver.periodic.estimate import Choice, Due, Estimate
from georoute.solver.solving import solve

__all__ = ["Due", "Estimate", "Periodic", "of_stops", "rank", "stops_by_day"]

Day = frozenset[int]
"""The stops of one day."""

_ESTIMATE_SHARE, _ROUND_SHARE, _MOVES_SHARE = 0.04, 0.08, 0.25
# Each round's power of a day's work, in the sum that the estimate minimises.
_BALANCING, _SAVING = (8.0, 12.0, 12.0, 16.0), (8.0, 2.0, 1.0, 1.0)
_MAX_CHOICES, _MAX_DAYS_TO_TRY, _MAX_STOPS_TO_TRY = 5000, 260, 14
_MAX_STOPS_TO_MOVE = 120
_STEPS_A_STOP = 150
_LEAST_STEPS = 1500  # With fewer, a search ends before it has cooled.


def rank(problem: Problem, days: Sequence[Solution]) -> tuple[Any, ...]:
    """Order whole plans: by the visits left out, by the objective, and by how even the days are."""
    missed = sorted((level for day in days for level in problem.shortfall(day)), reverse=True)
    figures = [getattr(day, problem.objective) for day in days]
    value = max(figures) if problem.objective == "longest" else math.fsum(figures)
    return missed, value + sum(day.penalty for day in days), sum(day.longest**2 for day in days)


def stops_by_day(dues: Sequence[Due], choice: Choice, days: int) -> list[Day]:
    found: list[list[int]] = [[] for _ in range(days)]
    for due, number in zip(dues, choice, strict=True):
        for day in due.patterns[number]:
            found[day] += due.stops
    return [frozenset(stops) for stops in found]


def of_stops(problem: Problem, day: Day) -> Problem:
    """Return the problem of only some stops. Those that are tied together come together."""
    return replace(
        problem,
        stops=sorted(day),
        pairs={first: second for first, second in problem.pairs.items() if first in day},
        precedence=[pair for pair in problem.precedence if pair[0] in day],
    )


class Periodic:
    """The search for one fleet. Days with the same stops share their routes."""

    def __init__(
        self,
        problem: Problem,
        dues: Sequence[Due],
        days: int,
        search: Search,
        method: Method | None,
    ) -> None:
        self._problem, self._dues, self._days, self._method = problem, dues, days, method
        self._budget = SharedBudget(search, len(problem.stops))
        self._progress = search.on_progress
        self._routes: dict[Day, Solution] = {}
        self._best: Choice = ()
        self._is_stopped = False

    def solve(self) -> list[tuple[Problem, Solution]]:
        """Return each day's problem, with its solution."""
        try:
            self._estimate_and_correct()
            if not self._try_all() and len(self._problem.stops) <= _MAX_STOPS_TO_MOVE:
                self._move_one_at_a_time()
            self._search_days(self._best, self._budget.left)
        except KeyboardInterrupt:
            if not self._best:
                raise
            self._is_stopped = True
        return [
            (of_stops(self._problem, day), replace(self._routes[day], interrupted=self._is_stopped))
            for day in self._days_of(self._best)
        ]

    def _days_of(self, choice: Choice) -> list[Day]:
        return stops_by_day(self._dues, choice, self._days)

    def _rank(self, choice: Choice) -> tuple[Any, ...]:
        return rank(self._problem, [self._routes[day] for day in self._days_of(choice)])

    def _offer(self, choice: Choice) -> None:
        self._best = min(self._best or choice, choice, key=self._rank)
        if self._progress:
            self._progress(1 - self._budget.left, self._rank(self._best)[1])
        if self._is_stopped:
            raise KeyboardInterrupt

    def _estimate_and_correct(self) -> None:
        estimate = Estimate(self._problem, self._dues, self._days, self._budget.random)
        is_open = any(len(due.patterns) > 1 for due in self._dues)
        powers = _BALANCING if self._problem.objective == "longest" else _SAVING
        for power in powers if is_open else powers[:1]:
            choice = estimate.choose(power, self._budget.take(_ESTIMATE_SHARE * is_open))
            self._search_days(choice, _ROUND_SHARE)
            if self._problem.objective == "longest":
                estimate.correct([self._routes[day].longest for day in self._days_of(choice)])

    def _search_days(self, choice: Choice, share: float) -> None:
        days = {day: number for number, day in enumerate(self._days_of(choice))}
        stops = max(sum(map(len, days)), 1)
        for day, number in days.items():
            search = self._budget.take(share * len(day) / stops)
            if self._is_stopped:
                search = self._budget.steps_only(0)
            self._route(day, number, replace(search, on_progress=None, on_best=None))
        self._offer(choice)

    def _route(self, day: Day, number: int, search: Search) -> None:
        """Go on from the routes of these stops, or else from the best ones of that day."""
        problem, known = of_stops(self._problem, day), self._routes.get(day)
        earlier = known or (self._best and self._routes[self._days_of(self._best)[number]])
        if start := list(_kept(problem, earlier.trips, day)) if earlier else []:
            found = solve(problem, search, start)
        else:
            found = (self._method if day and self._method else solve)(problem, search)
        self._is_stopped |= found.interrupted
        self._routes[day] = min(found, known or found, key=lambda own: rank(problem, [own]))

    def _try(self, choice: Choice) -> int:
        """Weigh a choice by short searches of its new days. Return the steps that they took."""
        steps = 0
        for number, day in enumerate(self._days_of(choice)):
            if day not in self._routes:
                own = max(_STEPS_A_STOP * len(day), _LEAST_STEPS)
                self._route(day, number, self._budget.steps_only(own))
                steps += own
        self._offer(choice)
        return steps

    def _try_all(self) -> bool:
        counts = [len(due.patterns) for due in self._dues]
        if math.prod(counts) > _MAX_CHOICES or len(self._problem.stops) > _MAX_STOPS_TO_TRY:
            return False
        choices = list(product(*map(range, counts)))
        if len({day for choice in choices for day in self._days_of(choice)}) > _MAX_DAYS_TO_TRY:
            return False
        for choice in choices:
            if not self._budget.is_late:
                self._try(choice)
        return True

    def _move_one_at_a_time(self) -> None:
        """The estimate knows nothing of windows or skills, and these moves do."""
        budget, until = self._budget, self._budget.left - _MOVES_SHARE
        steps, before = _MOVES_SHARE * budget.steps, None
        while before != self._best:
            before = self._best
            for number, pattern in self._moves():
                if steps <= 0 or budget.left <= until:
                    return
                steps -= self._try((*self._best[:number], pattern, *self._best[number + 1 :]))

    def _moves(self) -> list[tuple[int, int]]:
        """Return each other pattern of each stop; first those of visits that are left out."""
        days = [self._routes[day] for day in self._days_of(self._best)]
        missed = {stop for day in days for stop in day.unserved}
        busiest = max(range(self._days), key=lambda number: days[number].longest)

        def turn(number: int) -> tuple[bool, bool]:
            due = self._dues[number]
            return missed.isdisjoint(due.stops), busiest not in due.patterns[self._best[number]]

        order = sorted(self._budget.random.permutation(len(self._dues)).tolist(), key=turn)
        return [(n, p) for n in order for p in range(len(self._dues[n].patterns))]


def _kept(problem: Problem, trips: Sequence[Trip], day: Day) -> Iterator[Trip]:
    for trip in trips:
        if stops := [place for place in trip.stops if problem.stop_at(place) in day]:
            yield replace(trip, places=(trip.places[0], *stops, trip.places[-1]))
