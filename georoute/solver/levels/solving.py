"""Route the coarsest level whole, add each finer one part by part, and cool the parts in rounds."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from georoute import clock
from georoute.cores import cores
from georoute.costs import Rows
from georoute.problem import PartExecutor, Problem, Search, Solution, Trip
from georoute.solver import bounds, whole
from georoute.solver.annealing import Cooling
from georoute.solver.budget import Budget
from georoute.solver.engine.agents import is_plain
from georoute.solver.levels import partition, schedule
from georoute.solver.levels.coarsening import Level, cluster
from georoute.solver.levels.filling import Filler
from georoute.solver.levels.reoptimisation import Part, first_prices, reoptimise
from georoute.solver.levels.rounds import Grain, Newcomers, Round
from georoute.solver.levels.routes import Needs, TimedRoutes
from georoute.solver.levels.starting import lawful
from georoute.solver.levels.subproblem import Subproblem, Tables, packed
from georoute.solver.levels.support import require_supported
from georoute.solver.levels.tasks import Threads, run_all
from georoute.solver.warming import warm_up, warm_up_both

TOP = 1500
"""About how many stops the coarsest level has. Half as many are searched whole."""
_TOP_STOPS_PER_AGENT = 3
_RATIO = 10
_MAX_TOP_SHARE = 0.25
# Short routes that may be overloaded find a new shape on the finest level too.
_LENIENT_TOP_SHARE = 0.05
_MIDDLE_SHARE = 0.1
_FILLED_ROUNDS = (4, 8, 16, 32)
# Shares of the time limit: for a filling on the way, and for the one after the last round.
_FILLING_SHARE, _OVERTIME_SHARE, _LEAST_FILLING_S = 0.03, 0.06, 1.0


class _Tier(NamedTuple):
    """A level below the top, and what it adds to the one above."""

    problem: Problem
    near: Rows
    newcomers: Newcomers


def solve_in_levels(problem: Problem, search: Search, start: Sequence[Trip] | None) -> Solution:
    """Solve a problem whose costs come on demand. It needs coordinates."""
    require_supported(problem)
    if len(problem.stops) <= TOP // 2:
        return _solve_subproblem(problem, search, start)
    # Every round reads each stop's need, which is much quicker where equal ones are one object.
    alike = {need: need for need in problem.needs.values()}
    problem = replace(problem, needs={stop: alike[need] for stop, need in problem.needs.items()})
    with _running(problem, search) as run, run.prover:
        run.prover.begin()
        routes = run.from_trips(start) if start else run.from_scratch()
        return run.prover.bounded(problem.solution(routes.costed()))


def overview(problem: Problem, search: Search, agents: int) -> Problem:
    """Return a problem of few stops that costs about as much as this one, for so many agents."""
    require_supported(problem)
    fleet = replace(problem, agents=[problem.agents[0]] * agents)
    with _running(fleet, search) as run:
        return run.coarsen(TOP // 3)[1]


def _solve_subproblem(problem: Problem, search: Search, start: Sequence[Trip] | None) -> Solution:
    subproblem = Subproblem(Tables.of(problem), packed(problem, problem.stops, problem.agents))
    if on_best := search.on_best:
        search = replace(search, on_best=lambda best: on_best(lambda: subproblem.outward(best())))
    found = whole.solve_whole(subproblem.problem, search, start and subproblem.inward(start))
    unserved = tuple(sorted(subproblem.rows[list(found.unserved)].tolist()))
    return replace(found, trips=tuple(subproblem.outward(found.trips)), unserved=unserved)


@contextmanager
def _running(problem: Problem, search: Search) -> Iterator["_Run"]:
    threads = search.threads or cores()
    with ThreadPoolExecutor(threads) as pool:
        executor = search.crew or Threads(pool, threads)
        warm_up(True, threads)  # The cells' quick tours have no limits.
        warm_up(is_plain(problem), threads)
        executor.enlist(Tables.of(problem), warm_up_both if search.crew else lambda _: None)
        run = _Run(problem, search, executor)
        with run.budget.cancelled_by_ctrl_c():
            yield run


class _Run:
    """One search. Under a budget in steps, the executor changes nothing but its speed."""

    def __init__(self, problem: Problem, search: Search, executor: PartExecutor) -> None:
        self._problem, self._search, self._executor = problem, search, executor
        self.budget = Budget.of(search, len(problem.stops))
        self.prover = bounds.Prover(problem, search, self.budget)
        self._random = np.random.default_rng(search.seed)
        self._prices, self._is_lawful = first_prices(len(problem.agents)), True
        solve = partial(run_all, executor, reoptimise, meanwhile=self._show)
        self._filler = Filler(solve, self._random)
        self._best: TimedRoutes | None = None
        self._objective: float | None = None

    @property
    def _workers(self) -> int:
        return max(self._executor.lanes, 1) if self.budget.in_seconds else 2

    def from_scratch(self) -> TimedRoutes:
        tiers, top = self.coarsen(TOP)
        trips = self._route_top(top)
        for finer, tier in reversed(list(enumerate(tiers))):
            routes = TimedRoutes(tier.problem, Needs(tier.problem), trips)
            share = _MIDDLE_SHARE / finer if finer else 1.0
            trips = self._cool(routes, tier.near, tier.newcomers, share).trips
        assert self._best is not None
        return self._best

    def from_trips(self, start: Sequence[Trip]) -> TimedRoutes:
        routes = lawful(self._problem, start)
        self._keep_if_best(routes)
        self._cool(routes, self._measure(self._problem, with_tours=False)[0], None, 1.0)
        assert self._best is not None
        return self._best

    def coarsen(self, size: int) -> tuple[list[_Tier], Problem]:
        """Return the levels from the finest up, and a top level of about a size."""
        level, tiers = Level.finest(self._problem), list[_Tier]()
        size = max(size, _TOP_STOPS_PER_AGENT * len(self._problem.agents))
        while not tiers or len(level.problem.stops) > 1.5 * size:
            excess = max(len(level.problem.stops) / size, 2)
            ratio = excess ** (1 / math.ceil(math.log(excess, _RATIO)))
            near, tours = self._measure(level.problem, with_tours=True)
            coarser, parent, detour = cluster(self._problem, level, tours, ratio)
            tiers.append(_Tier(level.problem, near, Newcomers(parent, detour, coarser.pace)))
            level, finer = coarser, level
            if len(level.problem.stops) > 0.9 * len(finer.problem.stops):
                break
        return tiers, level.problem

    def _measure(self, problem: Problem, *, with_tours: bool) -> tuple[Rows, list[Rows]]:
        areas = partition.cells(problem, with_tours=with_tours)
        found = run_all(self._executor, partition.measure, enumerate(areas), self._show).values()
        near = np.zeros((len(problem.costs), partition.NEIGHBOURS), np.int64)
        for area, measures in zip(areas, found, strict=True):
            near[area.stops] = measures.near
        return near, [tour for measures in found for tour in measures.tours]

    def _route_top(self, problem: Problem) -> Sequence[Trip]:
        subproblem = Subproblem(Tables.of(problem), packed(problem, problem.stops, problem.agents))
        share = min(_MAX_TOP_SHARE, 0.6 * math.sqrt(len(problem.stops) / len(self._problem.stops)))
        if problem.objective == "total" and schedule.may_be_lenient(self._problem):
            share = min(share, _LENIENT_TOP_SHARE)
        amount = share * self.budget.amount * (1 - self.budget.progress)
        budget = replace(self.budget, amount=amount, began=clock.now())
        search = Search(seed=self._search.seed, threads=self._search.threads, wants_bound=False)
        search = replace(search, on_progress=lambda *_: self._show())
        found = whole.solve_whole(subproblem.problem, search, budget=budget)
        self.budget.steps += amount
        return subproblem.outward(found.trips)

    def _cool(
        self, routes: TimedRoutes, near: Rows, newcomers: Newcomers | None, share: float
    ) -> TimedRoutes:
        """Spend a share of what is left on one level. Each round is a stage of one cooling."""
        is_finest = routes.problem is self._problem
        if is_finest and routes.is_unfair():
            # Settle first which stops are served, so that the time goes to their routes.
            routes = self._round(
                routes, near, newcomers, schedule.FINE, Cooling(schedule.HEAT, 0, 0), 0
            )
            routes, newcomers = self._filled(routes, _FILLING_SHARE), None
        budget, first = self.budget, self.budget.progress
        span = share * (1 - first)
        # More workers do not buy as many more rounds, since they take turns to set up their parts.
        steps = span * budget.steps_in(1) * (math.sqrt(self._workers) if budget.in_seconds else 1)
        steps_a_stop = steps / len(routes.problem.stops)
        # Twins make a part's matrix up to four times as large.
        is_slow = budget.in_seconds and bool(routes.problem.twins)
        plan = schedule.Schedule(
            steps_a_stop,
            is_slow=is_slow,
            may_be_lenient=is_finest and schedule.may_be_lenient(routes.problem),
        )
        for index in range(plan.rounds):
            if index and budget.is_spent:
                break
            grain, cooling = plan.stage(index, routes, self._is_lawful)
            until = first + span * cooling.until
            routes = self._round(routes, near, None if index else newcomers, grain, cooling, until)
            if is_finest and self._is_lawful and index + 1 in _FILLED_ROUNDS and cooling.until < 1:
                routes = self._filled(routes, _FILLING_SHARE)
        if not self._is_lawful:
            routes = self._round(routes, near, None, schedule.UNCUT, Cooling(0, 1, 1), 0)
        if plan.is_lenient:  # What had to be taken out of overloaded routes may fit others.
            self._filled(routes, _OVERTIME_SHARE)
        if is_finest:
            assert self._best is not None
            routes = self._filled(self._best, _OVERTIME_SHARE)
        return routes

    def _filled(self, routes: TimedRoutes, share: float) -> TimedRoutes:
        """Add the stops that fit anywhere, for up to a share of the time limit."""
        budget = self.budget

        def is_late(began: float) -> bool:
            most = share * budget.amount if budget.in_seconds else math.inf
            most = 0 if budget.cancelled.is_set() else most
            return clock.now() > began + max(most, _LEAST_FILLING_S)

        routes = self._filler.filled(routes, schedule.for_hours(routes, schedule.BROAD), is_late)
        self._keep_if_best(routes)
        return routes

    def _round(
        self,
        routes: TimedRoutes,
        near: Rows,
        joining: Newcomers | None,
        grain: Grain,
        cooling: Cooling,
        until: float,
    ) -> TimedRoutes:
        """Mend every part, by the time that a share of the whole budget is spent."""
        budget, workers = self.budget, self._workers
        grain = schedule.for_hours(routes, grain)
        division = Round(routes, near, joining, workers, grain, self._random)
        parts = [division.part(number) for number in range(len(division.members))]
        sizes = [len(problem.stops) for problem, _, _ in parts]
        seeds = self._random.integers(2**63, size=len(parts)).tolist()
        order = sorted(np.flatnonzero(sizes).tolist(), key=lambda number: -sizes[number])
        steps = max(until * budget.amount - budget.steps, 0)
        must_mend = not self._is_lawful and (cooling.until == 1 or not cooling.is_lenient)

        def handed_out() -> Iterator[tuple[int, Part]]:
            for index, number in enumerate(order):
                problem, trips, real = parts[number]
                amount = 0 if budget.cancelled.is_set() else steps * sizes[number] / sum(sizes)
                if budget.in_seconds:
                    # The workers take the parts in waves, each as long as its largest part needs.
                    waves = [sizes[own] for own in order[index - index % workers :: workers]]
                    amount = max(until - budget.progress, 0) * budget.amount * waves[0] / sum(waves)
                    if index < workers and len(waves) > 1:
                        # Threads that set up their next parts together would wait for each other.
                        amount *= 0.5 + (index + 0.5) / workers
                if amount or must_mend or (not cooling.since and division.has_guests(number)):
                    given = self._prices[real], cooling, amount, budget.in_seconds, seeds[number]
                    yield number, Part(problem, trips, *given, self._is_lawful)

        results = run_all(self._executor, reoptimise, handed_out(), self._show)
        budget.steps += steps
        for number, mended in results.items():
            self._prices[parts[number][2]] = mended.prices
        routes = division.joined({number: mended.trips for number, mended in results.items()})
        is_checked = self._is_lawful or len(results) == len(order)
        self._is_lawful = is_checked and all(mended.is_lawful for mended in results.values())
        if self._is_lawful:
            self._keep_if_best(routes)
        else:
            self._objective = routes.rank()[1]
        return routes

    def _keep_if_best(self, routes: TimedRoutes) -> None:
        if routes.problem is not self._problem:
            return
        if self._best is None or routes.rank() < self._best.rank():
            self._best, self._objective = routes, routes.rank()[1]
        self.prover.expect(is_short=len(self._best.unserved) > 0)
        if self._search.on_best:
            self._search.on_best(self._best.costed)

    def _show(self) -> None:
        if self._search.on_progress:
            objective = math.inf if self._objective is None else self._objective
            self._search.on_progress(self.budget.progress, objective)
