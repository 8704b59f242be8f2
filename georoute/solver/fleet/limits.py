"""Fit routes into a tight limit on their duration."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from georoute.problem import Need, Problem, Search, Solution, Trip, between
from georoute.solver.fleet.model import Deployment
from georoute.solver.fleet.purse import Purse
from georoute.solver.solving import solve

_GLANCE = 0.15
_EVENING_OUT = 0.45


def solve_within(problem: Problem, search: Search, start: Sequence[Trip] | None = None) -> Solution:
    """Solve; and if the limit on duration keeps stops out, go on from the most even routes.

    A hard limit walls the search in. With the limit lifted, shortening the longest route passes
    through solutions that break it, and often ends below it.
    """
    limits = problem.limits
    if limits.max_duration is None or limits.turnaround is not None:
        return solve(problem, search, start)
    purse = Purse(search, len(problem.stops))
    glance = solve(problem, purse.take(_GLANCE), start)
    if glance.interrupted:
        return glance
    stops, interrupted = servable(problem, {agent.depot for agent in problem.agents}), False
    if set(stops) & set(glance.unserved):
        lifted = replace(
            problem,
            costs=problem.costs if limits.durations is None else limits.durations,
            stops=stops,
            agents=[replace(agent, release=0.0) for agent in problem.agents],
            objective="longest",
            limits=replace(limits, max_duration=None, durations=None),
        )
        even = solve(
            lifted, replace(purse.take(_EVENING_OUT), on_progress=None, on_best=None), start
        )
        start, interrupted = even.trips, even.interrupted
    final = solve(problem, purse.take(0 if interrupted else 1), start)
    best = min(final, glance, key=lambda solution: Deployment(problem, solution, ()).rank())
    return replace(best, interrupted=interrupted or final.interrupted)


def servable(problem: Problem, depots: Collection[int]) -> list[int]:
    """Return the stops that an agent could serve if it had nothing else to do."""
    limits, agent = problem.limits, problem.agents[0]
    durations = problem.costs if limits.durations is None else limits.durations
    trips = np.full(len(problem.stops), math.inf)
    for places in (problem.stops, [problem.twins.get(stop, stop) for stop in problem.stops]):
        for depot in depots:
            there, end = np.asarray(places, np.int64), depot if agent.end is None else agent.end
            trips = np.minimum(
                trips, between(durations, depot, there) + between(durations, there, end)
            )
    most = math.inf if limits.max_duration is None else limits.max_duration
    needs = (problem.needs.get(stop, Need()) for stop in problem.stops)
    return [
        stop
        for stop, trip, need in zip(problem.stops, trips, needs, strict=True)
        if trip < math.inf
        and trip / agent.speed + need.service <= most
        and (agent.capacity is None or need.demand <= agent.capacity)
    ]
