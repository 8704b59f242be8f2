"""Search the layouts and the local routes together, for the objective over both levels.

The engine prices a layout with a short search. A forecast from the best routes so far picks which
layout to price next. A tiny problem has all its layouts tried.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from georoute.costs import Costs
from georoute.errors import InfeasibleError
from georoute.problem import Agent, Limits, Problem, Search, Solution, Trip, between
from georoute.solver.fleet.forecast import Forecast
from georoute.solver.fleet.layouts import Layout, Layouts
from georoute.solver.fleet.limits import solve_within
from georoute.solver.fleet.loads import is_overloaded, rationed
from georoute.solver.fleet.model import Deployment, Fleet, Method
from georoute.solver.fleet.purse import Purse
from georoute.solver.solving import solve

_TINY_STOPS = 9
_TINY_LAYOUTS = 1000
_LAYOUT_SHARE = 0.7
_MOST_TRIALS = 60
_TRIAL_STEPS_PER_STOP = 150
_MOST_STOPS_IN_TRIALS = 750
_OVERVIEW_SHARE = 0.25


def station(
    problem: Problem, fleet: Fleet, search: Search, method: Method | None = None
) -> Deployment:
    """Return the best deployment found for a fleet of a given size."""
    layouts = Layouts(problem, fleet)
    few = list(islice(layouts.every(), _TINY_LAYOUTS + 1))
    if len(few) == 1:
        best = deployment_for(layouts, few[0], search, method=method)
        heavy = [trip.cost for trip in best.supply]
        combine = max if problem.objective == "longest" else sum
        return replace(best, lower_bound=combine([best.solution.lower_bound, *heavy]))
    purse = Purse(search, len(problem.stops))
    if isinstance(problem.costs, Costs) and len(problem.stops) > _MOST_STOPS_IN_TRIALS:
        return _by_overview(layouts, purse, method)
    trials = _Trials(layouts, purse)
    try:
        if len(problem.stops) <= _TINY_STOPS and len(few) <= _TINY_LAYOUTS:
            trials.try_all(few)
        else:
            trials.explore()
        best = trials.finish(method)
    except KeyboardInterrupt:
        if trials.best is None:
            raise
        best = replace(trials.best, solution=replace(trials.best.solution, interrupted=True))
    return replace(best, lower_bound=min(_lower_bound(best, fleet), best.objective))


def _by_overview(layouts: Layouts, purse: Purse, method: Method | None) -> Deployment:
    """Choose the layout of a large problem on a few stops that stand for them all."""
    from georoute.solver.levels.solving import overview

    search = replace(purse.take(_OVERVIEW_SHARE), on_progress=None)
    coarse = overview(layouts.problem, search, layouts.agent_count)
    trials = _Trials(Layouts(coarse, replace(layouts.fleet, on_best=None)), Purse(search, 0))
    trials.explore()
    if trials.best is None:
        raise no_supply(layouts.fleet)
    return deployment_for(layouts, trials.layout, purse.take(1), method=method)


def deployment_for(
    layouts: Layouts,
    layout: Layout,
    search: Search,
    start: Sequence[Trip] | None = None,
    method: Method | None = None,
) -> Deployment:
    """Return the best routes found under a layout."""
    supply = layouts.supply_trips(layout)
    if layouts.overtime(supply):
        raise no_supply(layouts.fleet)
    local = layouts.local_problem(layout)

    def deployed(solution: Solution) -> Deployment:
        return Deployment(local, solution, tuple(sorted(layout.depots)), supply)

    def offer(best: Callable[[], Sequence[Trip]]) -> None:
        if layouts.fleet.on_best:
            layouts.fleet.on_best(lambda: deployed(local.solution(best())))

    watched = replace(search, on_best=offer)
    solution = method(local, search) if method else solve_within(local, watched, start)
    most = layouts.fleet.heavy_capacity
    if most is not None and is_overloaded(local, solution.trips, supply, most):
        if method or local.limits.turnaround is not None:
            raise no_supply(layouts.fleet)
        within = rationed(local, solution.trips, supply, most)
        eased = solve(within, _brief(local, search), solution.trips)
        if len(eased.unserved) > len(solution.unserved):
            raise no_supply(layouts.fleet)
        solution = replace(
            eased, lower_bound=solution.lower_bound, interrupted=solution.interrupted
        )
    found = deployed(solution)
    has_slack = local.objective == "longest" and solution.longest < found.longest
    if has_slack and not (method or solution.interrupted) and local.limits.durations is None:
        thrifty = _using_slack(found, search)
        if not is_overloaded(local, thrifty.solution.trips, supply, most):
            return min(found, thrifty, key=Deployment.rank)
    return found


def _brief(local: Problem, search: Search) -> Search:
    return Search(None, min(500 * len(local.stops), 30_000), search.seed, search.threads)


def _using_slack(found: Deployment, search: Search) -> Deployment:
    """A heavy agent is home last, so the others may take until then to save on the total."""
    local, solution = found.problem, found.solution
    agents = [replace(a, shift=(a.shift[0], min(a.shift[1], found.longest))) for a in local.agents]
    relaxed = replace(local, agents=agents, objective="total")
    thrifty = solve(relaxed, _brief(local, search), solution.trips)
    return replace(found, solution=replace(thrifty, lower_bound=solution.lower_bound))


def no_supply(fleet: Fleet) -> InfeasibleError:
    """Return the error for depots that the heavy agents cannot supply."""
    capacity = ", --heavy-capacity" * (fleet.heavy_capacity is not None)
    return InfeasibleError(
        "The heavy agents cannot supply every depot and return within the limits. "
        f"Raise --heavy-agents{capacity} or --max-duration."
    )


class _Trials:
    """Prices layouts, and keeps the best."""

    def __init__(self, layouts: Layouts, purse: Purse) -> None:
        self._layouts, self._purse = layouts, purse
        self._stop_count = len(layouts.problem.stops)
        self._tried: set[Layout] = set()
        self.layout = Layout((), (), ())
        self.best: Deployment | None = None

    def _try(
        self, layout: Layout, search: Search, start: Sequence[Trip] | None = None
    ) -> Deployment | None:
        self._tried.add(layout.key())
        try:
            found = deployment_for(self._layouts, layout, search, start)
        except InfeasibleError:
            return None
        if self.best is None or found.rank() < self.best.rank():
            self.best, self.layout = found, layout
        if found.solution.interrupted:
            raise KeyboardInterrupt
        return found

    def try_all(self, every: Sequence[Layout]) -> None:
        search = self._purse.steps_only(60 * self._stop_count**2)
        for floor, layout in sorted((self._floor(layout), layout) for layout in every):
            best = self.best
            is_beaten = best and not best.solution.unserved and floor > best.objective
            if is_beaten or (best and self._purse.is_late):
                break
            self._try(layout, search)

    def _floor(self, layout: Layout) -> float:
        """Return an objective that no routes that serve every stop beat under a layout."""
        if self._layouts.overtime(supply := self._layouts.supply_trips(layout)):
            return math.inf
        local = self._layouts.local_problem(layout)
        places = np.array([*layout.homes, *local.stops, *local.twins.values()])
        paths = between(local.costs, places[:, None], places)
        for via in range(len(places)):
            paths = np.minimum(paths, paths[:, via, None] + paths[via])
        agents = len(layout.homes)
        trips = (paths + paths.T)[:agents, agents : agents + self._stop_count]
        trips *= 1 / _top_speed(local) if _has_round_trips(local) else 0
        heavy = [trip.cost for trip in supply]
        if local.objective == "total":
            return float(trips.min(axis=0).max(initial=0) + sum(heavy))
        trips += np.array([agent.release for agent in local.agents])[:, None]
        return float(max([trips.min(axis=0).max(initial=0), *heavy]))

    def explore(self) -> None:
        layouts, purse, random = self._layouts, self._purse, self._purse.random
        least = _TRIAL_STEPS_PER_STOP * self._stop_count / max(purse.steps, 1)
        share = min(max(least, _LAYOUT_SHARE / _MOST_TRIALS), _LAYOUT_SHARE / 4)
        tries = min(150 * (layouts.depot_count + 1), int(purse.steps * share / 100) + 50)

        def has_time(until: float) -> bool:
            return 1 - purse.left + share <= until

        # Routes hold a search to the layout that they were made for, so it begins from several.
        for attempt in range(_MOST_TRIALS):
            seed = int(random.integers(2**31))
            layout = layouts.first(replace(purse.steps_only(200 * layouts.depot_count), seed=seed))
            for _ in range(min(attempt, 2) * layouts.depot_count):
                layout = layouts.neighbour(layout, random)
            found = self._try(layout, purse.take(share))
            if found and _serves(found):
                forecast = Forecast(layouts, found.solution.trips)
                layout = forecast.improve(layout, tries, random)
                self._try(layout, purse.take(share), forecast.start(layout))
            if not has_time(_LAYOUT_SHARE / 2):
                break
        while self.best and _serves(self.best) and has_time(_LAYOUT_SHARE):
            forecast = Forecast(layouts, self.best.solution.trips)
            layout = forecast.improve(self.layout, tries, random)
            for _ in range(50):
                if layout.key() in self._tried:
                    layout = layouts.neighbour(layout, random)
            if layout.key() in self._tried:
                break
            self._try(layout, purse.take(share), forecast.start(layout))

    def finish(self, method: Method | None) -> Deployment:
        """Spend what is left on the routes of the best layout."""
        if self.best is None:
            raise no_supply(self._layouts.fleet)
        if method:
            return deployment_for(self._layouts, self.layout, self._purse.take(1), method=method)
        is_tiny = self._stop_count <= _TINY_STOPS
        search = self._purse.steps_only(20_000) if is_tiny else self._purse.take(1)
        self._try(self.layout, search, self.best.solution.trips)
        return self.best


def _serves(deployment: Deployment) -> bool:
    return any(trip.stops for trip in deployment.solution.trips)


def _has_round_trips(problem: Problem) -> bool:
    """Say whether every stop costs at least the way to its one place and back."""
    return not problem.twins and all(agent.end is None for agent in problem.agents)


def _top_speed(problem: Problem) -> float:
    return max(1, *(agent.speed for agent in problem.agents))


def _lower_bound(deployment: Deployment, fleet: Fleet) -> float:
    """Bound every layout at once, by one depot that is as near to each stop as its nearest."""
    problem = deployment.problem
    unserved = set(deployment.solution.unserved)
    served = [stop for stop in problem.stops if stop not in unserved]
    if isinstance(problem.costs, Costs) or not (served and _has_round_trips(problem)):
        return 0.0
    depots, places = np.array(fleet.depots), np.array([*served, served[0]])
    costs = problem.matrix[np.ix_(places, places)]
    costs[-1] = problem.matrix[np.ix_(depots, places)].min(axis=0)
    costs[:, -1] = problem.matrix[np.ix_(places, depots)].min(axis=1)
    costs[-1, np.isin(places, depots)] = costs[np.isin(places, depots), -1] = 0
    release = 0.0 if fleet.centre is None else between(problem.costs, fleet.centre, depots).min()
    speed = _top_speed(problem)
    agents = [Agent(len(served), release=float(release), speed=speed)] * len(problem.agents)
    limits = Limits(problem.limits.max_stops, turnaround=problem.limits.turnaround and 0.0)
    relaxed = Problem(costs, range(len(served)), agents, problem.objective, limits=limits)
    solution = solve(relaxed, Search(iterations=0))
    return 0.0 if solution.unserved else solution.lower_bound
