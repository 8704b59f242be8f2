"""The consistency step: the engine moves stops between tours, and repairs the tours."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from georoute.problem import Problem, Search, Solution, between
from georoute.solver.solving import solve


def rank(problem: Problem, solution: Solution) -> tuple[list[int], float, float]:
    """Order solutions by the stops left out, highest priority first, and then by cost."""
    left_out = (problem.needs[s].priority if s in problem.needs else 0 for s in solution.unserved)
    first, second = (solution.longest, solution.total)[
        :: 1 if problem.objective == "longest" else -1
    ]
    return sorted(left_out, reverse=True), first, second


def solve_unbroken(
    problem: Problem, search: Search, start: Solution, clusters: Mapping[int, int], in_order: bool
) -> Solution:
    """Improve a single tour, with a toll on each leg between clusters that keeps them whole.

    A leg to any cluster but the next pays twice, if the order is given.
    """
    depot = problem.agents[0].depot
    # The depot gets a row of its own, since it may share its place with a stop.
    places = np.append(np.arange(len(problem.costs)), depot)
    labels = np.array([clusters.get(problem.stop_at(place), -1) for place in places])
    if depot in problem.stops:
        labels[-1] = -1
    used = np.unique(labels[[*(s for s in problem.stops if s in clusters), -1]])
    labels = used.searchsorted(labels)
    costs = between(problem.costs, places[:, None], places)
    toll = 2 * float(costs.max(where=np.isfinite(costs), initial=1))
    steps = (labels - labels[:, None]) % len(used)
    tolled = replace(
        problem,
        costs=costs + toll * np.minimum(steps, 2 if in_order else 1),
        agents=[replace(problem.agents[0], depot=len(places) - 1)],
        limits=replace(
            problem.limits,
            durations=between(problem.durations, places[:, None], places),
        ),
        coordinates=None,
    )
    tolls = toll * len(used) * (len(used) > 1)
    if show := search.on_progress:
        search = replace(search, on_progress=lambda share, best: show(share, best - tolls))
    found = solve(tolled, search, [tolled.trip(0, trip.stops) for trip in start.trips])
    is_bounded = not found.unserved and problem.agents[0].speed == 1
    return problem.solution(
        [problem.trip(0, trip.stops) for trip in found.trips],
        lower_bound=max(found.lower_bound - tolls, 0.0) * is_bounded,
        interrupted=found.interrupted,
    )


def is_unbroken(
    problem: Problem, solution: Solution, clusters: Mapping[int, int], in_order: bool
) -> bool:
    """Say whether a closed tour enters each cluster once, and if asked in rising order."""
    depot = problem.agents[0].depot
    home = -1 if depot in problem.stops else clusters.get(depot, -1)
    labels = [home, *_labels(problem, solution, clusters), home]
    changes = [(a, b) for a, b in pairwise(labels) if a != b]
    falls = sum(a > b for a, b in changes)
    return len(changes) <= len(set(labels)) and (falls <= 1 or not in_order)


def left_their_stretch(problem: Problem, solution: Solution, clusters: Mapping[int, int]) -> int:
    """Count the stops of a single tour that lie outside the longest stretch of their cluster."""
    labels, longest = _labels(problem, solution, clusters), Counter[int]()
    for label, stretch in groupby(labels):
        longest[label] = max(longest[label], len(list(stretch)))
    return len(labels) - longest.total()


def left_their_route(problem: Problem, solution: Solution, clusters: Mapping[int, int]) -> int:
    """Count the stops that are not on the route that best matches their cluster."""
    shared = np.zeros((len(problem.agents), max(clusters.values(), default=0) + 1), np.int64)
    for trip in solution.trips:
        for stop in map(problem.stop_at, trip.stops):
            shared[trip.agent, clusters.get(stop, 0)] += stop in clusters
    return int(shared.sum() - shared[linear_sum_assignment(shared, maximize=True)].sum())


def _labels(problem: Problem, solution: Solution, clusters: Mapping[int, int]) -> list[int]:
    stops = (problem.stop_at(place) for trip in solution.trips for place in trip.stops)
    return [clusters[stop] for stop in stops if stop in clusters]
