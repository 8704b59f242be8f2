"""Make routes that keep every limit out of trips that were found for another problem."""

import math
from collections.abc import Sequence

import numpy as np

from georoute.evaluate import keeps_limits
from georoute.problem import Problem, Trip
from georoute.solver.engine.state import Array
from georoute.solver.levels.routes import Needs, TimedRoutes, route_of

_TRIMMED = 0.05


def lawful(problem: Problem, given: Sequence[Trip]) -> TimedRoutes:
    """Return the trips, without strangers, repeats and the stops that break a limit."""
    needs, left = Needs(problem), set(problem.stops)
    visits: list[list[list[int]]] = [[] for _ in problem.agents]
    for trip in given:
        if trip.agent < len(visits):
            own = visits[trip.agent]
            if not own or problem.limits.turnaround is not None:
                own.append([])
            for place in trip.stops:
                if problem.stop_at(place) in left:
                    left.remove(problem.stop_at(place))
                    own[-1].append(place)
    while True:
        trips = [trip for n, own in enumerate(visits) for trip in route_of(problem, n, own)]
        routes = TimedRoutes(problem, needs, trips)
        found = {agent: faults(routes, agent) for agent in routes.at_work}
        if not any(fault.any() for own in found.values() for fault in own):
            return routes
        for agent, own_faults in found.items():
            pairs = zip(routes.walks[agent], own_faults, strict=True)
            visits[agent] = [walk.places[1:-1][~fault].tolist() for walk, fault in pairs]


def faults(routes: TimedRoutes, number: int) -> list[Array]:
    """Mark for each trip of a route the stops to take out next."""
    problem, needs = routes.problem, routes.needs
    agent = problem.agents[number]
    arrivals, first, found = routes.times(number).arrival, 0, []
    most_load, most_stops, most_time = (
        math.inf if limit is None else limit
        for limit in (agent.capacity, *problem.trip_limits(agent))
    )
    for walk in routes.walks[number]:
        stops, arrival = walk.places[1:-1], arrivals[first : first + len(walk.places)]
        first += len(walk.places)
        taken = np.cumsum(walk.travel[1:] + np.append(needs.service[stops], 0))
        fault = (needs.skills[stops] & ~agent.skills != 0) | np.isinf(walk.legs[1:-1])
        if not fault.any():
            fault = (
                (arrival[1:-1] > np.minimum(needs.closes[stops], agent.shift[1]))
                | (np.cumsum(needs.demand[stops]) > most_load)
                | (np.arange(len(stops)) >= most_stops)
                | (taken[:-1] > most_time)
            )
        is_late = taken[-1] > most_time or arrival[-1] > agent.shift[1] or math.isinf(taken[-1])
        if is_late and not fault.any():
            fault[int(len(stops) * (1 - _TRIMMED)) :] = True
        found.append(fault)
    if routes.is_indivisible(number) and not any(fault.any() for fault in found):
        trips = [Trip(number, tuple(walk.places.tolist()), 0.0) for walk in routes.walks[number]]
        if not keeps_limits(problem, trips):
            found[-1][-1:] = True
    return found
