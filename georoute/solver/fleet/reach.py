"""Which stops an agent could serve, and whether anything limits it."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Matrix, Rows
from georoute.evaluate.calls import overloads
from georoute.problem import Problem, ProblemAgent, between

_MAX_DETOURS = 4_000_000


def servable(problem: Problem, agents: Iterable[ProblemAgent]) -> list[int]:
    """Return the stops that one of these agents might serve if it had nothing else to do."""
    stops, needs = np.array(problem.stops, np.int64), list(map(problem.need_at, problem.stops))
    twins = np.array([problem.twins.get(stop, stop) for stop in problem.stops], np.int64)
    opens, closes, release = (
        np.array([getattr(need, name) for need in needs])
        for name in ("opens", "deadline", "release")
    )
    fits = np.zeros(len(stops), np.bool_)
    for agent in set(agents) if needs else ():
        _, durations, distances = problem.profile_of(agent)
        most = _least(problem.trip_limits(agent)[1], agent.max_route_duration)
        service = np.array([need.stay_of(agent)[1] for need in needs])
        suits = np.array(
            [
                not (need.skills & ~agent.skills)
                and not any(overloads(need.demands, agent.capacities))
                and not any(overloads(need.pickups, agent.capacities))
                for need in needs
            ]
        )
        for places in (stops, twins) if problem.twins else (stops,):
            there, back = (own / agent.speed for own in _there_and_back(durations, agent, places))
            begins = np.maximum(np.maximum(agent.shift[0], release) + there, opens)
            is_in_time = (begins <= closes) & (begins + service + back <= agent.shift[1])
            is_near = (there + service + back <= most) & (there + back <= _least(agent.max_travel))
            if agent.max_distance is not None:
                is_near &= sum(_there_and_back(distances, agent, places)) <= agent.max_distance
            fits |= suits & is_in_time & is_near & np.isfinite(there + back)
    found = set(stops[fits].tolist())
    return [stop for stop in problem.stops if {stop, problem.partners.get(stop, stop)} <= found]


def _least(*limits: float | None) -> float:
    return min((limit for limit in limits if limit is not None), default=math.inf)


def _there_and_back(
    matrix: Matrix, agent: ProblemAgent, places: Rows
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Where a leg has no path, as that to a backhaul, the way through one other stop will do."""
    there = between(matrix, agent.depot, places)
    back = between(matrix, places, agent.depot if agent.end is None else agent.end)
    lacking = np.isinf(there + back)
    if isinstance(matrix, np.ndarray) and 0 < lacking.sum() * len(places) <= _MAX_DETOURS:
        own = places[lacking, None]
        there[lacking] = (there + between(matrix, places, own)).min(axis=1)
        back[lacking] = (between(matrix, own, places) + back).min(axis=1)
    return there, back


def has_limit(problem: Problem, agents: Iterable[ProblemAgent]) -> bool:
    """Say whether anything could keep one of these agents from serving every stop."""
    return any(need.deadline < math.inf for need in problem.needs.values()) or any(
        agent.shift[1] < math.inf
        or {*problem.trip_limits(agent), *agent.capacities} != {None}
        or {agent.max_route_stops, agent.max_route_duration} != {None}
        or {agent.max_distance, agent.max_travel} != {None}
        for agent in agents
    )
