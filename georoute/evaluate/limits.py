"""The limits that routes break."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from georoute.evaluate.calls import FLOAT_NOISE, Call, by_agent, overloads
from georoute.evaluate.timing import timetable

if TYPE_CHECKING:
    from georoute.problem import Problem, ProblemAgent, Trip

Constraint = Literal[
    "path",
    "skills",
    "pair",
    "order",
    "capacity",
    "window",
    "break",
    "shift",
    "duration",
    "route duration",
    "travel time",
    "distance",
    "stops",
    "route stops",
]


class Violation(NamedTuple):
    """A limit that is broken, at a stop or, for a whole trip or route, at its last place."""

    constraint: Constraint
    place: int
    value: float = 0.0
    limit: float = 0.0
    unit: int = 0
    """For a capacity, the index of its unit."""


def violations(
    problem: "Problem", route: Sequence["Trip"], table: Sequence[Sequence[Call]] | None = None
) -> Iterator[Violation]:
    """Yield each limit that one agent's trips break, the most basic kind first."""
    agent, end = problem.agents[route[0].agent], route[-1].places[-1]
    if any(math.isinf(trip.cost) for trip in route):
        yield Violation("path", end)
        return
    table = table or timetable(problem, route)
    most_stops, most_time = problem.trip_limits(agent)
    stops = [(call, problem.need_at(call.place)) for calls in table for call in calls[1:-1]]
    for call, need in stops:
        if need.skills & ~agent.skills:
            yield Violation("skills", call.place)
    yield from _out_of_order(problem, route)
    for calls in table:
        yield from _overloaded(agent, calls)
    home = table[-1][-1]
    off_duty = home.last_rests[-1].ends if home.last_rests else home.arrival
    travel = 0.0 if agent.max_travel is None else sum(sum(problem.travel_times(t)) for t in route)
    distance = 0.0 if agent.max_distance is None else sum(map(problem.distance, route))
    measured: list[tuple[Constraint, int, float, float | None]] = [
        *(("window", c.place, c.arrival + c.waiting, need.deadline) for c, need in stops),
        *_breaks(agent, table),
        ("shift", end, off_duty, agent.shift[1]),
        *(("duration", c[-1].place, c[-1].arrival - c[0].departure, most_time) for c in table),
        ("route duration", end, home.arrival - table[0][0].departure, agent.max_route_duration),
        ("travel time", end, travel, agent.max_travel),
        ("distance", end, distance, agent.max_distance),
        *(("stops", trip.places[-1], len(trip.stops), most_stops) for trip in route),
        ("route stops", end, len(stops), agent.max_route_stops),
    ]
    for constraint, place, value, limit in measured:
        if limit is not None and value > limit + FLOAT_NOISE:
            yield Violation(constraint, place, value, limit)


def _out_of_order(problem: "Problem", route: Sequence["Trip"]) -> Iterator[Violation]:
    if not (problem.pairs or problem.precedence):
        return
    spots = {
        problem.stop_at(place): (number, index)
        for number, trip in enumerate(route)
        for index, place in enumerate(trip.stops)
    }
    for stop, spot in spots.items():
        if (partner := problem.partners.get(stop)) is not None:
            other = spots.get(partner)
            if other is None or other[0] != spot[0] or (spot < other) != (stop in problem.pairs):
                yield Violation("pair", stop)
    for earlier, later in problem.precedence:
        if later in spots and not spots.get(earlier, spots[later]) < spots[later]:
            yield Violation("order", later)


def _overloaded(agent: "ProblemAgent", calls: Sequence[Call]) -> Iterator[Violation]:
    peaks = [max(unit) for unit in zip(*(call.loads for call in calls), strict=True)]
    if calls[0].place == agent.start:
        # What it has yet to deliver was on board when it carried most.
        for unit, (peak, carried) in enumerate(zip(agent.peak, agent.carried, strict=True)):
            peaks[unit] = max(peaks[unit], peak + calls[0].loads[unit] - carried)
    for unit, load, room in overloads(tuple(peaks), agent.capacities):
        yield Violation("capacity", calls[-1].place, load, room, unit)


def _breaks(
    agent: "ProblemAgent", table: Sequence[Sequence[Call]]
) -> Iterator[tuple[Constraint, int, float, float]]:
    for calls in table if agent.breaks else ():
        for before, call in zip([calls[0], *calls], calls, strict=False):
            for rest in (*call.rests, *call.last_rests):
                pause = agent.breaks[rest.number]
                yield "break", call.place, rest.begins, pause.windows[-1][1]
                for _, load, room in overloads(before.loads, pause.max_load):
                    yield "break", call.place, load, room


def keeps_limits(problem: "Problem", trips: Sequence["Trip"]) -> bool:
    """Say whether the trips of any number of agents break no limit, of their own or shared."""
    routes = by_agent(trips)
    if problem.max_agents is not None and len(routes) > problem.max_agents:
        return False
    for pool in problem.pools:
        places = (place for trip in trips if trip.agent in pool.agents for place in trip.stops)
        if sum(problem.goods_at(place)[0][0] for place in places) > pool.capacity:
            return False
    return not any(next(violations(problem, route), None) for route in routes)
