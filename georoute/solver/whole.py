"""Search a whole problem at once, on its matrix."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from georoute.cores import cores
from georoute.problem import Problem, Search, Solution, Trip
from georoute.solver import annealing, colocated
from georoute.solver.bounds import ROUNDING, Prover
from georoute.solver.budget import Budget
from georoute.solver.engine.agents import is_plain
from georoute.solver.engine.model import Model
from georoute.solver.engine.worker import Member
from georoute.solver.population import evolve
from georoute.solver.thread_pool import Task, ThreadPool
from georoute.solver.warming import warm_up

_POLISHING_SHARE = 0.04


def solve_whole(
    problem: Problem,
    search: Search,
    start: Sequence[Trip] | None = None,
    budget: Budget | None = None,
) -> Solution:
    """Return the best solution found. A `budget` takes the place of the search's own."""
    threads = search.threads or cores()
    warm_up(is_plain(problem), threads)
    with ThreadPoolExecutor(threads) as pool:
        budget = budget or Budget.of(search, len(problem.stops))
        model = Model(problem, pool)
        warm_up(not model.is_limited, threads)  # A leg with no path is a limit too.
        annealing.make_room(model, start or ())
        prover = Prover(problem, search, budget)

        def report(best: Member) -> None:
            prover.expect(is_short=bool(best.rank()[0]))
            if search.on_progress:
                search.on_progress(budget.progress, best.rank()[2] / model.prices.scale)
            if search.on_best:
                search.on_best(partial(model.trips, best.routes.order))

        thread_pool = ThreadPool(model, pool, threads, budget, search.seed, report)
        construct: Task = annealing.construct
        if start is not None:
            construct = partial(annealing.resume, order=model.order(start))
        patient = search.time_limit is not None or search.iterations is not None
        with budget.cancelled_by_ctrl_c(), prover:
            best = _search(thread_pool, construct, prover, patient=patient)
            return prover.bounded(problem.solution(model.trips(best.routes.order)))


def _search(thread_pool: ThreadPool, construct: Task, prover: Prover, *, patient: bool) -> Member:
    """Evolve ever larger populations, until one is proved optimal or they find nothing new."""
    model, stops, whole = thread_pool.model, thread_pool.model.stop_count, thread_pool.steps_left()
    reserve = _POLISHING_SHARE * whole if model.is_balanced else 0.0

    def prove(bound: float) -> None:
        # Unless all is whole, the engine rounds each leg, stay and prize up, and the bound down.
        is_whole = model.is_exact and bound.is_integer()
        scaled = bound * model.prices.scale
        thread_pool.proof = scaled if is_whole else scaled * (1 + 2 * ROUNDING) + 4 * stops

    thread_pool.run(
        [(None, construct)] * thread_pool.workers,
        min(100 * stops, whole / 50 / thread_pool.workers),
    )
    assert thread_pool.best is not None
    shortfall, _, objective, _ = thread_pool.best.rank()
    prover.begin(math.inf if shortfall else objective / model.prices.scale, prove)
    if not thread_pool.budget.in_seconds:
        prover.wait()  # Or else the moment of a proof would change the plan.
    steps, stalled = 200.0 * stops * min(stops, 20), 0
    while not thread_pool.is_done and stalled < (5 if patient else 2):
        before, last = thread_pool.best, steps > whole / 8
        evolve(
            thread_pool, thread_pool.steps_left() - reserve if last else steps, construct, [before]
        )
        if last:
            break
        steps, stalled = 2 * steps, stalled + 1 if thread_pool.best is before else 0
    # A proof ends the search before the trips are shared out evenly, which costs nothing.
    if model.is_balanced or (model.slots > 1 and thread_pool.is_optimal):
        steps = min(thread_pool.steps_left(), 1000 * stops * thread_pool.workers)
        thread_pool.run(
            [(thread_pool.best, annealing.polish)] * thread_pool.workers,
            steps / thread_pool.workers,
        )
    [best] = thread_pool.run([(thread_pool.best, colocated.gather)], 0)
    return best
