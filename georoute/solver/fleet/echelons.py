"""Search the depot assignments and the local routes together, for the objective of both echelons.

The engine prices an assignment with a short search. A forecast from the best routes so far picks
which to price next. A tiny problem has all its assignments tried.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from georoute.costs import Costs
from georoute.errors import InfeasibleError
from georoute.problem import Limits, Problem, ProblemAgent, Search, Solution, Trip, between
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.forecast import Forecast
from georoute.solver.fleet.loads import is_overloaded, rationed
from georoute.solver.fleet.model import FleetProblem, FleetSolution, Method
from georoute.solver.fleet.shared_budget import SharedBudget
from georoute.solver.solving import solve

_TINY_STOPS = 9
_TINY_ASSIGNMENTS = 1000
_ASSIGNMENT_SHARE = 0.7
_MAX_TRIALS = 60
_TRIAL_STEPS_PER_STOP = 150
_MAX_STOPS_IN_TRIALS = 750
_OVERVIEW_SHARE = 0.25


def station(
    problem: Problem, fleet: FleetProblem, search: Search, method: Method | None = None
) -> FleetSolution:
    """Return the best solution found for a fleet of a given size."""
    assignments = Assignments(problem, fleet)
    few = list(islice(assignments.every(), _TINY_ASSIGNMENTS + 1))
    if len(few) == 1:
        best = solve_assignment(assignments, few[0], search, method=method)
        heavy = [trip.cost for trip in best.supply]
        combine = max if problem.objective == "longest" else sum
        return replace(best, lower_bound=combine([best.solution.lower_bound, *heavy]))
    budget = SharedBudget(search, len(problem.stops))
    if isinstance(problem.costs, Costs) and len(problem.stops) > _MAX_STOPS_IN_TRIALS:
        return _by_overview(assignments, budget, method)
    trials = _Trials(assignments, budget)
    try:
        if len(problem.stops) <= _TINY_STOPS and len(few) <= _TINY_ASSIGNMENTS:
            trials.try_all(few)
        else:
            trials.explore()
        best = trials.finish(method)
    except KeyboardInterrupt:
        if trials.best is None:
            raise
        best = replace(trials.best, solution=replace(trials.best.solution, interrupted=True))
    return replace(best, lower_bound=_lower_bound(best, fleet))


def _by_overview(
    assignments: Assignments, budget: SharedBudget, method: Method | None
) -> FleetSolution:
    """Choose the assignment of a large problem on a few stops that stand for them all."""
    from georoute.solver.levels.solving import overview

    search = replace(budget.take(_OVERVIEW_SHARE), on_progress=None)
    coarse = overview(assignments.problem, search, assignments.agent_count)
    trials = _Trials(
        Assignments(coarse, replace(assignments.fleet, on_best=None)), SharedBudget(search, 0)
    )
    trials.explore()
    if trials.best is None:
        raise no_supply(assignments.fleet)
    return solve_assignment(assignments, trials.assignment, budget.take(1), method=method)


def solve_assignment(
    assignments: Assignments,
    assignment: DepotAssignment,
    search: Search,
    start: Sequence[Trip] | None = None,
    method: Method | None = None,
) -> FleetSolution:
    """Return the best routes found under an assignment."""
    supply = assignments.supply_trips(assignment)
    if assignments.overtime(supply):
        raise no_supply(assignments.fleet)
    local = assignments.local_problem(assignment)

    def with_supply(solution: Solution) -> FleetSolution:
        return FleetSolution(local, solution, tuple(sorted(assignment.depots)), supply)

    def offer(best: Callable[[], Sequence[Trip]]) -> None:
        if assignments.fleet.on_best:
            assignments.fleet.on_best(lambda: with_supply(local.solution(best())))

    watched = replace(search, on_best=offer)
    solution = method(local, search) if method else solve(local, watched, start)
    most = assignments.fleet.heavy_capacity
    if most is not None and is_overloaded(local, solution.trips, supply, most):
        if method or local.limits.turnaround is not None:
            raise no_supply(assignments.fleet)
        within = rationed(local, solution.trips, supply, most)
        eased = solve(within, _brief(local, search), solution.trips)
        if len(eased.unserved) > len(solution.unserved):
            raise no_supply(assignments.fleet)
        solution = replace(
            eased, lower_bound=solution.lower_bound, interrupted=solution.interrupted
        )
    found = with_supply(solution)
    has_slack = local.objective == "longest" and solution.longest < found.longest
    if has_slack and not (method or solution.interrupted) and local.costs_are_times:
        cheaper = _using_slack(found, search)
        if not is_overloaded(local, cheaper.solution.trips, supply, most):
            return min(found, cheaper, key=FleetSolution.rank)
    return found


def _brief(local: Problem, search: Search) -> Search:
    return Search(None, min(500 * len(local.stops), 30_000), search.seed, search.threads)


def _using_slack(found: FleetSolution, search: Search) -> FleetSolution:
    """A heavy agent is home last, so the others may take until then to save on the total."""
    local, solution = found.problem, found.solution
    agents = [replace(a, shift=(a.shift[0], min(a.shift[1], found.longest))) for a in local.agents]
    relaxed = replace(local, agents=agents, objective="total")
    cheaper = solve(relaxed, _brief(local, search), solution.trips)
    return replace(found, solution=replace(cheaper, lower_bound=solution.lower_bound))


def no_supply(fleet: FleetProblem) -> InfeasibleError:
    """Return the error for depots that the heavy agents cannot supply."""
    capacity = ", --heavy-capacity" * (fleet.heavy_capacity is not None)
    return InfeasibleError(
        "The heavy agents cannot supply every depot and return within the limits. "
        f"Raise --heavy-agents{capacity} or --max-duration."
    )


class _Trials:
    """Prices assignments, and keeps the best."""

    def __init__(self, assignments: Assignments, budget: SharedBudget) -> None:
        self._assignments, self._budget = assignments, budget
        self._stop_count = len(assignments.problem.stops)
        self._tried: set[DepotAssignment] = set()
        self.assignment = DepotAssignment((), (), ())
        self.best: FleetSolution | None = None

    def _try(
        self, assignment: DepotAssignment, search: Search, start: Sequence[Trip] | None = None
    ) -> FleetSolution | None:
        self._tried.add(assignment.key())
        try:
            found = solve_assignment(self._assignments, assignment, search, start)
        except InfeasibleError:
            return None
        if self.best is None or found.rank() < self.best.rank():
            self.best, self.assignment = found, assignment
        if found.solution.interrupted:
            raise KeyboardInterrupt
        return found

    def try_all(self, every: Sequence[DepotAssignment]) -> None:
        search = self._budget.steps_only(60 * self._stop_count**2)
        for floor, assignment in sorted(
            (self._floor(assignment), assignment) for assignment in every
        ):
            best = self.best
            is_beaten = best and not best.solution.unserved and floor > best.objective
            if is_beaten or (best and self._budget.is_late):
                break
            self._try(assignment, search)

    def _floor(self, assignment: DepotAssignment) -> float:
        """Return an objective that no routes that serve every stop beat under an assignment."""
        if self._assignments.overtime(supply := self._assignments.supply_trips(assignment)):
            return math.inf
        local = self._assignments.local_problem(assignment)
        places = np.array([*assignment.homes, *local.stops, *local.twins.values()])
        paths = between(local.costs, places[:, None], places)
        for via in range(len(places)):
            paths = np.minimum(paths, paths[:, via, None] + paths[via])
        agents = len(assignment.homes)
        trips = (paths + paths.T)[:agents, agents : agents + self._stop_count]
        trips *= 1 / _top_speed(local) if _has_round_trips(local) else 0
        heavy = [trip.cost for trip in supply]
        if local.objective == "total":
            return float(trips.min(axis=0).max(initial=0) + sum(heavy))
        trips += np.array([agent.release for agent in local.agents])[:, None]
        return float(max([trips.min(axis=0).max(initial=0), *heavy]))

    def explore(self) -> None:
        assignments, budget, random = self._assignments, self._budget, self._budget.random
        least = _TRIAL_STEPS_PER_STOP * self._stop_count / max(budget.steps, 1)
        share = min(max(least, _ASSIGNMENT_SHARE / _MAX_TRIALS), _ASSIGNMENT_SHARE / 4)
        tries = min(150 * (assignments.depot_count + 1), int(budget.steps * share / 100) + 50)

        def has_time(until: float) -> bool:
            return 1 - budget.left + share <= until

        # Routes hold a search to the assignment that they were made for, so it begins from several.
        for attempt in range(_MAX_TRIALS):
            seed = int(random.integers(2**31))
            assignment = assignments.first(
                replace(budget.steps_only(200 * assignments.depot_count), seed=seed)
            )
            for _ in range(min(attempt, 2) * assignments.depot_count):
                assignment = assignments.neighbour(assignment, random)
            found = self._try(assignment, budget.take(share))
            if found and _serves(found):
                forecast = Forecast(assignments, found.solution.trips)
                assignment = forecast.improve(assignment, tries, random)
                self._try(assignment, budget.take(share), forecast.start(assignment))
            if not has_time(_ASSIGNMENT_SHARE / 2):
                break
        while self.best and _serves(self.best) and has_time(_ASSIGNMENT_SHARE):
            forecast = Forecast(assignments, self.best.solution.trips)
            assignment = forecast.improve(self.assignment, tries, random)
            for _ in range(50):
                if assignment.key() in self._tried:
                    assignment = assignments.neighbour(assignment, random)
            if assignment.key() in self._tried:
                break
            self._try(assignment, budget.take(share), forecast.start(assignment))

    def finish(self, method: Method | None) -> FleetSolution:
        """Spend what is left on the routes of the best assignment."""
        if self.best is None:
            raise no_supply(self._assignments.fleet)
        if method:
            return solve_assignment(
                self._assignments, self.assignment, self._budget.take(1), method=method
            )
        is_tiny = self._stop_count <= _TINY_STOPS
        search = self._budget.steps_only(20_000) if is_tiny else self._budget.take(1)
        self._try(self.assignment, search, self.best.solution.trips)
        return self.best


def _serves(solution: FleetSolution) -> bool:
    return any(trip.stops for trip in solution.solution.trips)


def _has_round_trips(problem: Problem) -> bool:
    """Say whether every stop costs at least the way to its one place and back."""
    return not problem.twins and all(agent.end is None for agent in problem.agents)


def _top_speed(problem: Problem) -> float:
    return max(1, *(agent.speed for agent in problem.agents))


def _lower_bound(solution: FleetSolution, fleet: FleetProblem) -> float:
    """Bound every assignment at once, by one depot that is as near to each stop as its nearest."""
    problem = solution.problem
    unserved = set(solution.solution.unserved)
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
    agents = [ProblemAgent(len(served), release=float(release), speed=speed)] * len(problem.agents)
    limits = Limits(problem.limits.max_stops, turnaround=problem.limits.turnaround and 0.0)
    relaxed = Problem(costs, range(len(served)), agents, problem.objective, limits=limits)
    eased = solve(relaxed, Search(iterations=0))
    return 0.0 if eased.unserved else eased.lower_bound
