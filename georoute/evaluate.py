"""The timetable of a route, and the limits that it breaks.

All code outside the engine asks here, so a new constraint is added once. Only `plans.checks`
repeats the rules, on purpose. Times are in the unit of the problem's durations.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

if TYPE_CHECKING:
    from georoute.problem import Problem, Trip

Constraint = Literal[
    "path",
    "skills",
    "capacity",
    "window",
    "shift",
    "duration",
    "route duration",
    "stops",
    "route stops",
]

_FLOAT_NOISE = 1e-6


@dataclass(frozen=True)
class Call:
    """An agent at one place of a trip."""

    place: int
    arrival: float
    waiting: float
    departure: float
    load: int
    """What is on board as it leaves."""


class Violation(NamedTuple):
    """A limit that is broken, at a stop or, for a whole trip or route, at its last place."""

    constraint: Constraint
    place: int
    value: float = 0.0
    limit: float = 0.0


@dataclass(frozen=True)
class History:
    """What has happened already, and so cannot be moved."""

    departures: Mapping[int, Sequence[float]] = field(default_factory=dict)
    """For each agent, when it set out on each trip that it has begun."""
    holds: Mapping[int, float] = field(default_factory=dict)
    """For a stop that is done, a time before which its agent did not leave it."""
    now: float = 0.0
    """No other trip sets out before this."""


NO_HISTORY = History()


class TimedLeg(Protocol):
    """A leg whose time depends on when it is driven. To leave later is never to arrive earlier."""

    def arrival(self, departure: float) -> float: ...

    def departure(self, arrival: float) -> float: ...


Travel = float | TimedLeg


def by_agent(trips: Sequence["Trip"]) -> list[list["Trip"]]:
    """Return each agent's route. Its trips must follow one another in `trips`."""
    return [list(route) for _, route in groupby(trips, lambda trip: trip.agent)]


def timetable(
    problem: "Problem",
    route: Sequence["Trip"],
    travel: Sequence[Sequence[Travel]] | None = None,
    history: History = NO_HISTORY,
    leave: Literal["early", "late", "late for each trip"] = "late",
) -> list[list[Call]]:
    """Return the calls of each trip of one agent.

    By default the agent leaves as late as it can without coming home later, which makes every
    duration as short as it can be. `travel` gives the time of each leg, in place of the problem's.
    """
    agent, turnaround = problem.agents[route[0].agent], problem.limits.turnaround or 0.0
    times: Sequence[Sequence[Travel]] = travel or [problem.travel_times(trip) for trip in route]
    begun = history.departures.get(route[0].agent, ())
    clock = max(agent.shift[0], agent.release if problem.costs_are_times else 0.0)
    table = []
    for index, (trip, legs) in enumerate(zip(route, times, strict=True)):
        start = max(clock, begun[index] if index < len(begun) else history.now)
        table.append(_calls(problem, trip, legs, start, history.holds))
        clock = table[-1][-1].arrival + turnaround
    if leave == "early" or not any(call.waiting for calls in table for call in calls):
        return table
    fixed = max(len(begun), int(agent.start is not None or agent.has_begun))
    home = table[-1][-1].arrival
    for index in reversed(range(fixed, len(route))):
        calls = table[index]
        if leave == "late for each trip":
            home = calls[-1].arrival
        start = _latest_start(problem, calls, times[index], home)
        table[index] = _calls(problem, route[index], times[index], start, history.holds)
        home = start - turnaround
    return table


def _calls(
    problem: "Problem",
    trip: "Trip",
    legs: Sequence[Travel],
    clock: float,
    holds: Mapping[int, float],
) -> list[Call]:
    needs = [problem.need_at(place) for place in trip.stops]
    load = sum(need.demand for need in needs)
    calls = [Call(trip.places[0], clock, 0.0, clock, load)]
    for place, leg, need in zip(trip.stops, legs, needs, strict=False):
        arrival = _arrival(leg, clock)
        waiting = max(need.opens - arrival, 0.0)
        clock = max(arrival + waiting + need.service, holds.get(place, 0.0))
        load -= need.demand
        calls.append(Call(place, arrival, waiting, clock, load))
    home = _arrival(legs[-1], clock)
    return [*calls, Call(trip.places[-1], home, 0.0, home, load)]


def _arrival(leg: Travel, departure: float) -> float:
    return departure + leg if isinstance(leg, int | float) else leg.arrival(departure)


def _departure(leg: Travel, arrival: float) -> float:
    return arrival - leg if isinstance(leg, int | float) else leg.departure(arrival)


def _latest_start(
    problem: "Problem", calls: Sequence[Call], legs: Sequence[Travel], home: float
) -> float:
    """Return how late a trip may set out, and still keep its windows and be home by then."""
    leaves = _departure(legs[-1], home)
    for call, leg in zip(reversed(calls[1:-1]), reversed(legs[:-1]), strict=True):
        begins = call.arrival + call.waiting
        latest = min(begins + leaves - call.departure, problem.need_at(call.place).closes)
        leaves = _departure(leg, max(latest, begins))
    return leaves if leaves > calls[0].departure + _FLOAT_NOISE else calls[0].departure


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
    home = table[-1][-1].arrival
    measured: list[tuple[Constraint, int, float, float | None]] = [
        *(("capacity", calls[-1].place, calls[0].load, agent.capacity) for calls in table),
        *(("window", c.place, c.arrival + c.waiting, need.closes) for c, need in stops),
        ("shift", end, home, agent.shift[1]),
        *(("duration", c[-1].place, c[-1].arrival - c[0].departure, most_time) for c in table),
        ("route duration", end, home - table[0][0].departure, agent.max_route_duration),
        *(("stops", trip.places[-1], len(trip.stops), most_stops) for trip in route),
        ("route stops", end, len(stops), agent.max_route_stops),
    ]
    for constraint, place, value, limit in measured:
        if limit is not None and value > limit + _FLOAT_NOISE:
            yield Violation(constraint, place, value, limit)


def keeps_limits(problem: "Problem", trips: Sequence["Trip"]) -> bool:
    """Say whether the trips of any number of agents break no limit."""
    return not any(next(violations(problem, route), None) for route in by_agent(trips))
