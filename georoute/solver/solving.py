"""The solver's entry: from a problem and a budget to a solution."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from georoute.problem import Problem, Search, Solution, Trip
from georoute.solver import annealing, crowds
from georoute.solver.budget import Budget
from georoute.solver.engine.model import Model
from georoute.solver.engine.worker import Member, Worker
from georoute.solver.population import Team, evolve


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
        annealing.compile_all(pool)
        budget = _budget(problem, search)
        model = Model(problem, pool)
        annealing.make_room(model)

        def report(best: Member) -> None:
            if search.on_progress:
                search.on_progress(budget.progress, best.score[2] / model.scale)

        team = Team(model, pool, threads, budget, search.seed, report)
        balanced = Worker(model).balanced
        steps = team.steps_left() * (0.95 if balanced else 1)
        if start is None:
            best = evolve(team, steps, [])
        else:
            resume = partial(annealing.resume, visits=model.visits(start))
            team.run([(None, resume)] * 2, steps / 2)
        if balanced:
            team.run([(team.best, annealing.tidy)] * 2, team.steps_left() / 2)
        [best] = team.run([(team.best, crowds.gather)], 0)
    return problem.solution(model.trips(best.routes.order), interrupted=budget.cancelled.is_set())


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _budget(problem: Problem, search: Search) -> Budget:
    if search.iterations is not None:
        return Budget(search.iterations, in_seconds=False)
    if search.time_limit is not None:
        return Budget(search.time_limit, in_seconds=True)
    return Budget(min(0.1 + len(problem.stops) / 100, 60), in_seconds=True)
