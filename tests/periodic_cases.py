"""Tiny jobs of several days, and their optimum over every choice of days and routes."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from brute_force import judge, optimum

from georoute.problem import Limits, Need, Problem, ProblemAgent, Search
from georoute.solver.periodic import Due, Periodic


def patterns(every, days):
    return [tuple(range(first, days, every)) for first in range(min(every, days))]


def tiny_case(seed, size):
    """Return a problem on a random matrix, when its stops are due, and the number of days."""
    random = np.random.default_rng(seed)
    days, stops = int(random.integers(2, 5)), list(range(1, size + 1))
    problem = Problem(
        random.integers(5, 100, (size + 1, size + 1)),
        stops,
        [ProblemAgent(0, capacity=6)] * int(random.integers(1, 3)),
        ("longest", "total")[seed % 2],
        limits=Limits(max_stops=4),
        needs={s: Need(int(random.integers(1, 4)), int(random.integers(20))) for s in stops},
    )
    return problem, [Due((s,), patterns(int(random.integers(1, 5)), days)) for s in stops], days


def _whole(problem, figures):
    """Return the visits left out, and the objective."""
    missed, longest, total = zip(*figures, strict=True)
    return sum(map(sum, missed)), max(longest) if problem.objective == "longest" else sum(total)


def best_figures(problem, dues, days):
    best_day = cache(lambda stops: optimum(replace(problem, stops=stops)))

    def stops(choice, day):
        return tuple(stop for stop, own in zip(problem.stops, choice, strict=True) if day in own)

    choices = product(*(due.patterns for due in dues))
    return min(_whole(problem, [best_day(stops(c, day)) for day in range(days)]) for c in choices)


def found_figures(problem, dues, days):
    found = Periodic(problem, dues, days, Search(iterations=2000, threads=1), None).solve()
    for (stop,), allowed in dues:
        assert tuple(n for n, (day, _) in enumerate(found) if stop in day.stops) in allowed
    return _whole(problem, [judge(*day) for day in found])
