"""The solver's entry: from a problem and a budget to a solution."""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np

from georoute.cores import cores
from georoute.problem import Agent, Problem, Search, Solution, Trip
from georoute.solver import annealing, crowds
from georoute.solver.bounds import lower_bound, rounding_slack
from georoute.solver.budget import Budget
from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array
from georoute.solver.engine.worker import Member, Worker
from georoute.solver.population import evolve
from georoute.solver.team import Task, Team

_TIDYING_SHARE = 0.04
# The lower bound gets about 2% of the time.
_BOUND_READS_PER_STEP = 35


def solve(problem: Problem, search: Search, start: Sequence[Trip] | None = None) -> Solution:
    """Return the best solution found within the budget, or by the time of a Ctrl-C.

    The search goes on from `start`, if given. It may leave stops out, which are then added, and
    what it has against the limits is mended.
    """
    if not len(problem.stops):
        under_way = [n for n, agent in enumerate(problem.agents) if agent.start is not None]
        return problem.solution([problem.trip(number, []) for number in under_way])
    threads = search.threads or cores()
    with ThreadPoolExecutor(threads) as pool:
        _compile(pool)
        budget = _budget(problem, search)
        model = Model(problem, pool)
        annealing.make_room(model)

        def report(best: Member) -> None:
            if search.on_progress:
                search.on_progress(budget.progress, best.rank()[2] / model.scale)
            if search.on_best:
                search.on_best(problem, partial(model.trips, best.routes.order))

        team = Team(model, pool, threads, budget, search.seed, report)
        found: Task = annealing.found
        if start is not None:
            found = partial(annealing.resume, visits=model.visits(start))
        patient = search.time_limit is not None or search.iterations is not None
        with budget.cancelled_by_ctrl_c():
            best, bound = _search(team, found, patient=patient)
    return problem.solution(
        model.trips(best.routes.order),
        lower_bound=bound / model.scale,
        interrupted=budget.cancelled.is_set(),
    )


def _search(team: Team, found: Task, *, patient: bool) -> tuple[Member, float]:
    """Evolve ever larger populations, until one is proved optimal or they find nothing new."""
    model, stops, whole = team.model, team.model.stop_count, team.steps_left()
    reserve = _TIDYING_SHARE * whole if model.is_balanced else 0.0
    reads = max(whole * _BOUND_READS_PER_STEP, 1e7)

    def bound(served: Array) -> float:
        assert team.best is not None
        return lower_bound(model, served, team.best.rank()[2], reads)

    team.run([(None, found)] * team.lanes, min(100 * stops, whole / 50 / team.lanes))
    assert team.best is not None
    bound_on_all = None if team.best.rank()[0] else bound(np.arange(stops))
    if bound_on_all is not None:
        team.proof = bound_on_all + 2 * rounding_slack(model)
    steps, stalled = 200.0 * stops * min(stops, 20), 0
    while not team.is_done and stalled < (5 if patient else 2):
        before, last = team.best, steps > whole / 8
        evolve(team, team.steps_left() - reserve if last else steps, found, [before])
        if last:
            break
        steps, stalled = 2 * steps, stalled + 1 if team.best is before else 0
    if model.is_balanced:
        steps = min(team.steps_left(), 1000 * stops * team.lanes)
        team.run([(team.best, annealing.tidy)] * team.lanes, steps / team.lanes)
    [best] = team.run([(team.best, crowds.gather)], 0)
    return best, bound(model.served(best.routes.order)) if bound_on_all is None else bound_on_all


def _compile(pool: Executor) -> None:
    """Compile the engine, or load it, before the clock starts."""
    model = Model(Problem(np.ones((3, 3)), [1, 2], [Agent(0)]), pool)
    worker = Worker(model)
    worker.serve(worker.unserved())
    worker.descend()
    worker.cross(worker.best())
    worker.keeps_limits()
    lower_bound(model, np.arange(2), 2.0**40, 0)


def _budget(problem: Problem, search: Search) -> Budget:
    if search.iterations is not None:
        return Budget(search.iterations, in_seconds=False)
    if search.time_limit is not None:
        return Budget(search.time_limit, in_seconds=True)
    return Budget(min(0.5 + len(problem.stops) / 100, 60), in_seconds=True)
