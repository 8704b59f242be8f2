"""Search a matrix in which some legs are missing although a way round exists.

The engine builds routes a stop at a time, and each step must be a whole route. With few legs there
may be no such steps. So it first takes a missing leg as one that costs more than any whole plan.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.problem import NO_PATH, Problem, Search, Solution, Trip
from georoute.solver.solving import solve


def has_gaps(costs: NDArray[Any]) -> bool:
    return not _legs(costs.max())


def solve_across_gaps(problem: Problem, search: Search) -> Solution:
    """Return routes that use no missing leg. The problem must have no times but its costs."""
    legs, depots = _legs(problem.matrix), sorted({agent.depot for agent in problem.agents})
    linked = _reached(legs, depots) & _reached(legs.T, depots)
    if legs[np.ix_(linked, linked)].all():
        return solve(problem, search)
    price = 2.0 * len(legs) * float(problem.matrix.max(where=legs, initial=1))
    stops = [stop for stop in problem.stops if linked[stop]]
    found = solve(
        replace(problem, costs=np.where(legs, problem.matrix, price), stops=stops), search
    )
    trips = [problem.trip(trip.agent, trip.stops) for trip in found.trips]
    if all(trip.cost < math.inf for trip in trips):
        return problem.solution(trips, lower_bound=found.lower_bound, interrupted=found.interrupted)
    trips = [problem.trip(t.agent, kept) for t in trips if (kept := _most_kept(legs, t))]
    brief = Search(iterations=20 * len(stops), seed=search.seed, threads=search.threads)
    choices = solve(problem, brief, trips), problem.solution(trips)
    best = min(choices, key=lambda solution: len(solution.unserved))
    return replace(best, interrupted=found.interrupted)


def _legs(costs: Any) -> Any:
    return costs != (np.inf if costs.dtype.kind == "f" else NO_PATH)


def _reached(legs: NDArray[np.bool_], sources: Sequence[int]) -> NDArray[np.bool_]:
    reached, waiting = np.isin(np.arange(len(legs)), sources), list(sources)
    while waiting:
        new = np.flatnonzero(legs[waiting.pop()] & ~reached)
        reached[new] = True
        waiting += new.tolist()
    return reached


def _most_kept(legs: NDArray[np.bool_], trip: Trip) -> list[int]:
    """Return the most stops of a trip, in their order, that need no missing leg."""
    places = np.array(trip.places)
    counts, before = np.zeros(len(places)), [0] * len(places)
    for index in range(1, len(places)):
        options = np.where(legs[places[:index], places[index]], counts[:index], -np.inf)
        before[index], counts[index] = int(options.argmax()), options.max() + 1
    kept, index = [], before[-1]
    while index:
        kept.append(trip.places[index])
        index = before[index]
    return kept[::-1]
