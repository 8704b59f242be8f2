"""Search the depot assignments and the local routes together, for the objective of both echelons.

A tiny problem has all its assignments tried, and a large one has its assignment chosen on a few
stops. Otherwise they are raced, or explored if the engine cannot choose the agents' depots.
"""

from dataclasses import replace

from georoute.problem import Problem, Search
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.exploring import explore
from georoute.solver.fleet.floors import bounded, prover_for
from georoute.solver.fleet.model import FleetProblem, FleetSolution, Method
from georoute.solver.fleet.racing import race
from georoute.solver.fleet.routing import (
    no_supply,
    or_staying_home,
    solve_assignment,
    with_cheaper_supply,
)
from georoute.solver.fleet.shared_budget import SharedBudget
from georoute.solver.fleet.splits import split
from georoute.solver.fleet.trials import TINY_STOPS, Trials

_TINY_ASSIGNMENTS = 1000
_MAX_STOPS_IN_TRIALS = 750
_OVERVIEW_SHARE = 0.25


def station(
    problem: Problem, fleet: FleetProblem, search: Search, method: Method | None = None
) -> FleetSolution:
    """Return the best solution found for a fleet of a given size."""
    assignments = Assignments(problem, fleet)
    return or_staying_home(assignments, _searched(assignments, search, method))


def _searched(assignments: Assignments, search: Search, method: Method | None) -> FleetSolution:
    problem, fleet = assignments.problem, assignments.fleet
    if only := assignments.every(1):
        best = solve_assignment(assignments, only[0], search, method=method)
        heavy, bound = assignments.supply.figures(best.tours), best.solution.lower_bound
        is_summed = problem.objective != "longest"
        return replace(
            best, lower_bound=bound + heavy.price if is_summed else max(bound, heavy.longest)
        )
    if assignments.supply.capacity is not None or assignments.engine_chooses:
        split(((0,), (0,)), {0: 1}, 1)  # The flow is compiled before the clock starts.
    budget = SharedBudget(search, len(problem.stops))
    with prover_for(assignments, search, budget.whole) as prover:
        prover.begin()
        return bounded(_best_assignment(assignments, budget, method), fleet, prover)


def _best_assignment(
    assignments: Assignments, budget: SharedBudget, method: Method | None
) -> FleetSolution:
    problem = assignments.problem
    if assignments.is_large and len(problem.stops) > _MAX_STOPS_IN_TRIALS:
        return _by_overview(assignments, budget, method)
    trials = Trials(assignments, budget)
    try:
        if len(problem.stops) <= TINY_STOPS and (few := _few(assignments)):
            trials.try_all(few)
        elif assignments.engine_chooses:
            race(trials)
        else:
            explore(trials)
        best = trials.finish(method)
    except KeyboardInterrupt:
        if (found := trials.best) is None:
            raise
        best = replace(found, solution=replace(found.solution, interrupted=True))
    return best


def _few(assignments: Assignments) -> list[DepotAssignment] | None:
    """Return every assignment, if there are few. Agents that are owed to a depot are named."""
    fleet = assignments.fleet
    is_owed = fleet.place or (fleet.fixed and fleet.free_depots)
    if is_owed or not assignments.engine_chooses:
        return assignments.every(_TINY_ASSIGNMENTS)
    return assignments.every(_TINY_ASSIGNMENTS, with_homes=False)


def _by_overview(
    assignments: Assignments, budget: SharedBudget, method: Method | None
) -> FleetSolution:
    """Choose the assignment of a large problem on a few stops that stand for them all."""
    from georoute.solver.levels.solving import overview

    search = replace(budget.take(_OVERVIEW_SHARE), on_progress=None)
    coarse = overview(assignments.problem, search, assignments.agent_count)
    fleet = replace(assignments.fleet, on_best=None)
    trials = Trials(Assignments(coarse, fleet, is_large=True), SharedBudget(search, 0))
    explore(trials)
    if (best := trials.best) is None:
        raise no_supply(fleet)
    rest = replace(budget.take(1), wants_bound=False)
    found = solve_assignment(assignments, assignments.of(best), rest, method=method)
    return with_cheaper_supply(assignments, found, budget.random)
