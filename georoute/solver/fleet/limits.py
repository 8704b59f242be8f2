"""Fit routes into a tight limit on their duration."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from georoute.problem import Problem, ProblemAgent, Search, Solution, Trip, between
from georoute.solver.fleet.model import FleetSolution
from georoute.solver.fleet.shared_budget import SharedBudget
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
    budget = SharedBudget(search, len(problem.stops))
    glance = solve(problem, budget.take(_GLANCE), start)
    if glance.interrupted:
        return glance
    stops, interrupted = servable(problem, problem.agents), False
    if set(stops) & set(glance.unserved):
        lifted = replace(
            problem,
            costs=problem.durations,
            stops=stops,
            agents=[replace(agent, release=0.0) for agent in problem.agents],
            objective="longest",
            limits=replace(limits, max_duration=None, durations=None),
        )
        even = solve(
            lifted, replace(budget.take(_EVENING_OUT), on_progress=None, on_best=None), start
        )
        start, interrupted = even.trips, even.interrupted
    final = solve(problem, budget.take(0 if interrupted else 1), start)
    best = min(final, glance, key=lambda solution: FleetSolution(problem, solution, ()).rank())
    return replace(best, interrupted=interrupted or final.interrupted)


def servable(problem: Problem, agents: Iterable[ProblemAgent]) -> list[int]:
    """Return the stops that one of these agents could serve if it had nothing else to do."""
    stops, needs = np.array(problem.stops, np.int64), list(map(problem.need_at, problem.stops))
    twins = np.array([problem.twins.get(stop, stop) for stop in problem.stops], np.int64)
    demand, skills, service, opens, closes = (
        np.array([getattr(need, name) for need in needs])
        for name in ("demand", "skills", "service", "opens", "closes")
    )
    fits = np.zeros(len(stops), np.bool_)
    for agent in set(agents) if needs else ():
        limits = problem.trip_limits(agent)[1], agent.max_route_duration
        most = min((limit for limit in limits if limit is not None), default=math.inf)
        room = math.inf if agent.capacity is None else agent.capacity
        suits, end = (demand <= room) & (skills & ~agent.skills == 0), agent.end
        for places in (stops, twins) if problem.twins else (stops,):
            there = between(problem.durations, agent.depot, places) / agent.speed
            back = between(problem.durations, places, agent.depot if end is None else end)
            rest, begins = service + back / agent.speed, np.maximum(agent.shift[0] + there, opens)
            is_in_time = (begins <= closes) & (begins + rest <= agent.shift[1])
            fits |= suits & is_in_time & np.isfinite(there + rest) & (there + rest <= most)
    return list(stops[fits].tolist())


def has_limit(problem: Problem, agents: Iterable[ProblemAgent]) -> bool:
    """Say whether anything could keep one of these agents from serving every stop."""
    return any(need.closes < math.inf for need in problem.needs.values()) or any(
        agent.shift[1] < math.inf
        or {*problem.trip_limits(agent), agent.capacity} != {None}
        or (agent.max_route_stops, agent.max_route_duration) != (None, None)
        for agent in agents
    )
