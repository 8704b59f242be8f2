"""Put overloaded routes in one part with routes that have room, and with those on the way there.

Otherwise the last few loads too many could only be mended by sending out another agent.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from georoute.costs import Rows
from georoute.solver.engine.state import Array
from georoute.solver.levels.routes import TimedRoutes

# Loads seldom fit the room exactly.
_ROOM_TO_SPARE = 2.0


def may_overload(routes: TimedRoutes, longest: int) -> bool:
    """Say whether there are limits to cross, on routes of few stops that serve all they can."""
    sizes = [len(routes.stops_of(agent)) for agent in routes.at_work]
    if len(routes.waiting()) or not sizes or max(sizes) > longest:
        return False
    return routes.needs.have_hours or bool(np.isfinite(fills(routes)[list(routes.at_work)]).any())


def fills(routes: TimedRoutes) -> Array:
    """Return by how many usual stops each route is overloaded, or below 0 how many would fit."""
    problem, demand = routes.problem, routes.needs.demand
    usual, found = demand[routes.served].mean() or 1.0, np.zeros(len(problem.agents))
    for number, (agent, walks) in enumerate(zip(problem.agents, routes.walks, strict=True)):
        capacity, most_stops = agent.capacity, problem.trip_limits(agent)[0]
        each = [
            max(
                -np.inf if capacity is None else (demand[stops].sum() - capacity) / usual,
                -np.inf if most_stops is None else len(stops) - most_stops,
            )
            for stops in (walk.places[1:-1] for walk in walks)
        ]
        found[number] = max(each) if max(each, default=0) > 0 else sum(each)
    return found


def relief_part(touching: csr_array, fill: Array, sizes: Array, most: int) -> Rows:
    """Return routes of about `most` stops at most, to search together.

    The worst overloads come first.
    """
    # Loads pass easily across a long border.
    borders = touching.astype(np.float64)
    borders.data = 1 + 10 / borders.data
    is_taken, room = np.zeros(len(fill), np.bool_), np.clip(-fill, 0, most)
    for source in np.argsort(-fill, kind="stable")[: (fill > 0).sum()]:
        if sizes[is_taken].sum() >= most:
            break
        apart, before = dijkstra(borders, indices=source, return_predecessors=True)
        wanted, is_taken[source] = _ROOM_TO_SPARE * fill[source], True
        for goal in np.argsort(apart, kind="stable")[: np.isfinite(apart).sum()]:
            if wanted <= 0 or sizes[is_taken].sum() >= most:
                break
            if given := min(room[goal], wanted):
                room[goal], wanted, at = room[goal] - given, wanted - given, goal
                while at != source:
                    is_taken[at], at = True, before[at]
    return np.flatnonzero(is_taken)
