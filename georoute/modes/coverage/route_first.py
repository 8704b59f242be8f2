"""Route first, split second: a start for sorties along lines.

A sortie holds a hundred stretches, and a search cannot empty one by moving a few at a time. So it
starts from one long route for each drone, cut where a battery or a file is full.
"""

from collections.abc import Iterator
from dataclasses import replace

from georoute.evaluate import by_agent, keeps_limits
from georoute.modes.coverage.packing import packed
from georoute.problem import Limits, Problem, Search, Solution, Trip
from georoute.solver import solve
from georoute.solver.budget import usual_seconds

_FIRST_SHARE = 1 / 3


def route_first(problem: Problem, search: Search) -> Solution:
    if _is_timed_or_loaded(problem):
        return solve(problem, search)
    if search.iterations is None and search.time_limit is None:
        search = replace(search, time_limit=usual_seconds(len(problem.stops)))
    agents = [replace(agent, max_duration=None) for agent in problem.agents]
    first = replace(_share(search, _FIRST_SHARE), on_progress=None, on_best=None)
    routes = solve(replace(problem, limits=Limits(), agents=agents), first)
    start = [trip for route in routes.trips for trip in _split(problem, route)]
    found = solve(problem, _share(search, 0 if routes.interrupted else 1 - _FIRST_SHARE), start)
    trips = [trip for route in by_agent(found.trips) for trip in packed(problem, route)]
    is_stopped = found.interrupted or routes.interrupted
    return problem.solution(trips, lower_bound=found.lower_bound, interrupted=is_stopped)


def _is_timed_or_loaded(problem: Problem) -> bool:
    """Then the order of one long route says little about that of its parts."""
    ends = [agent.shift[1] for agent in problem.agents]
    ends += [need.closes for need in problem.needs.values()]
    return (
        min(ends) < float("inf")
        or any(need.demand or need.opens for need in problem.needs.values())
        or any(agent.max_route_duration for agent in problem.agents)
    )


def _share(search: Search, share: float) -> Search:
    if search.iterations is not None:
        return replace(search, iterations=int(search.iterations * share))
    return replace(search, time_limit=(search.time_limit or 0) * share)


def _split(problem: Problem, route: Trip) -> Iterator[Trip]:
    """A stop that does not fit alone is left for the search to judge."""
    stops: list[int] = []
    for stop in route.stops:
        if keeps_limits(problem, [problem.trip(route.agent, [*stops, stop])]):
            stops.append(stop)
        elif keeps_limits(problem, [problem.trip(route.agent, [stop])]):
            yield problem.trip(route.agent, stops)
            stops = [stop]
    if stops:
        yield problem.trip(route.agent, stops)
