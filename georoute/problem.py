"""Stops, depots, fleet and costs: all that the solver sees, and what it gives back.

A *place* is a row of the cost matrix. A *trip* leaves a depot, serves some stops and returns. An
agent's *route* is all its trips; it has one unless `Limits.turnaround` allows more.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Matrix
from georoute.evaluate import Call as Call
from georoute.evaluate import by_agent, timetable

Objective = Literal["longest", "total"]

NO_PATH = np.iinfo(np.int32).max
"""Marks a pair with no path in an integer matrix, as `inf` does in a floating one."""


@dataclass(frozen=True)
class ProblemAgent:
    """One van, crew or drone."""

    depot: int
    start: int | None = None
    """Where it is now, if it is under way. It then makes its first trip even with no stops."""
    release: float = 0.0
    """Cost already spent when it sets out. It counts towards `longest` if the agent is used."""
    end: int | None = None
    """Where its last trip ends, if not at the depot."""
    capacity: int | None = None
    """The most demand on one trip."""
    shift: tuple[float, float] = (0.0, math.inf)
    """When it may leave, and when it must be home."""
    speed: float = 1.0
    """Its travel takes the durations divided by this."""
    skills: int = 0
    """A bit for each skill that it has."""
    beyond: float = 0.0
    """A cost offset, for the parts of its route outside this problem. It counts in `longest`."""
    max_stops: int | None = None
    max_duration: float | None = None
    """These two take the place of those in `Limits`."""
    max_route_stops: int | None = None
    max_route_duration: float | None = None
    """These two are for all its trips together, with the time between them."""
    has_begun: bool = False
    """Whether `max_route_duration` runs from the start of its shift, however late it leaves."""


Agent = ProblemAgent


@dataclass(frozen=True)
class Need:
    """What a stop asks of the agent that serves it. Times are in the unit of the durations."""

    demand: int = 0
    service: float = 0.0
    opens: float = 0.0
    closes: float = math.inf
    """The latest start of service."""
    priority: int = 0
    """If not all stops fit, one of higher priority comes before any number of lower ones."""
    skills: int = 0
    beyond: float = 0.0
    """A cost offset, for further stops that it stands for. Only the search counts it."""


_NO_NEED = Need()


@dataclass(frozen=True)
class Limits:
    """What one trip may not exceed."""

    max_stops: int | None = None
    max_duration: float | None = None
    """From leaving to coming home, waiting included, for an agent that leaves as late as it can."""
    durations: Matrix | None = None
    """Travel times, if the costs are something else. Only travel then counts as cost."""
    turnaround: float | None = None
    """If set, an agent makes as many trips as it needs, with this time between two of them."""


@dataclass(frozen=True)
class Problem:
    """A routing problem on a matrix, which may be asymmetric and need not be a metric."""

    costs: Matrix
    """Integer or floating, and not negative; row = from. `Costs` are solved in levels."""
    stops: Sequence[int]
    agents: Sequence[ProblemAgent]
    objective: Objective = "longest"
    use_all: bool = False
    """Give every agent a stop, as far as there are stops."""
    limits: Limits = Limits()
    coordinates: NDArray[np.float64] | None = None
    """Planar x and y of each place, for the methods that need a picture of them."""
    owners: Mapping[int, int] = field(default_factory=dict)
    """The agent that a stop should stay with. Moving it away must save more than `move_cost`."""
    move_cost: float = 0.0
    needs: Mapping[int, Need] = field(default_factory=dict)
    twins: Mapping[int, int] = field(default_factory=dict)
    """A second place at which a stop may be served: the same spot, passed the other way."""

    @cached_property
    def _stop_of_twin(self) -> dict[int, int]:
        return {twin: stop for stop, twin in self.twins.items()}

    @property
    def matrix(self) -> NDArray[Any]:
        """The costs, for a method that needs them all at once."""
        assert isinstance(self.costs, np.ndarray)
        return self.costs

    @property
    def costs_are_times(self) -> bool:
        """Whether costs are travel times, so that service and waiting count towards `longest`."""
        return self.limits.durations is None

    @property
    def durations(self) -> Matrix:
        """The travel times, for an agent of the usual speed."""
        return self.costs if self.limits.durations is None else self.limits.durations

    def need_at(self, place: int) -> Need:
        """Return what the stop at a place asks for."""
        return self.needs.get(self.stop_at(place), _NO_NEED)

    def trip_limits(self, agent: ProblemAgent) -> tuple[int | None, float | None]:
        """Return the most stops and the longest duration of one of an agent's trips."""
        return (
            self.limits.max_stops if agent.max_stops is None else agent.max_stops,
            self.limits.max_duration if agent.max_duration is None else agent.max_duration,
        )

    def travel_times(self, trip: "Trip") -> list[float]:
        """Return the time of each leg of a trip, at its agent's speed."""
        times = leg_costs(self.durations, trip.places) / self.agents[trip.agent].speed
        return list(times.tolist())

    def stop_at(self, place: int) -> int:
        """Return the stop that is served at a place."""
        return self._stop_of_twin.get(place, place)

    def trip(
        self, agent: int, stops: Sequence[int], *, first: bool = True, last: bool = True
    ) -> "Trip":
        """Return the trip on which an agent serves these places, in this order."""
        who = self.agents[agent]
        start = who.start if first and who.start is not None else who.depot
        end = who.end if last and who.end is not None else who.depot
        places = (start, *map(int, stops), end)
        pace = 1 / who.speed if self.costs_are_times else 1
        return Trip(agent, places, path_cost(self.costs, places) * pace)

    def timetable(self, trips: Sequence["Trip"]) -> list[list[Call]]:
        """Return the calls of each trip, with every agent leaving as early as it may."""
        order = sorted(range(len(trips)), key=lambda index: trips[index].agent)
        routes = by_agent([trips[index] for index in order])
        table = (calls for route in routes for calls in timetable(self, route, leave="early"))
        calls_of = dict(zip(order, table, strict=True))
        return [calls_of[index] for index in range(len(trips))]

    def route_costs(self, trips: Sequence["Trip"]) -> dict[int, float]:
        """Return what `longest` measures for each agent used: when it gets home, or how far."""
        timed = self.costs_are_times
        if timed and (self.needs or any(agent.shift[0] for agent in self.agents)):
            table = zip(trips, self.timetable(trips), strict=True)
            return {t.agent: calls[-1].arrival + self.agents[t.agent].beyond for t, calls in table}
        turnaround = (self.limits.turnaround or 0.0) if timed else 0.0
        finish: dict[int, float] = {}
        for trip in trips:
            if trip.agent in finish:
                finish[trip.agent] += turnaround + trip.cost
            else:
                agent = self.agents[trip.agent]
                finish[trip.agent] = agent.release + trip.cost + agent.beyond
        return finish

    def solution(self, trips: Sequence["Trip"], **extras: Any) -> "Solution":
        """Return these trips with their figures. Stops on none of them are unserved."""
        served = {self.stop_at(place) for trip in trips for place in trip.stops}
        return Solution(
            trips=tuple(sorted(trips, key=lambda trip: trip.agent)),
            longest=max(self.route_costs(trips).values(), default=0.0),
            total=sum(trip.cost for trip in trips),
            unserved=tuple(int(stop) for stop in self.stops if stop not in served),
            **extras,
        )


@dataclass(frozen=True)
class Trip:
    """One outing of an agent."""

    agent: int
    places: tuple[int, ...]
    """In order, with both ends."""
    cost: float

    @property
    def stops(self) -> tuple[int, ...]:
        return self.places[1:-1]


@dataclass(frozen=True)
class Solution:
    """Trips by agent, each agent's in order. An agent that stays home has none."""

    trips: tuple[Trip, ...]
    longest: float
    total: float
    unserved: tuple[int, ...] = ()
    """Stops that no agent can reach, or that the limits leave no room for."""
    lower_bound: float = 0.0
    """No solution that serves the same stops has a smaller objective."""
    interrupted: bool = False


class PartExecutor(Protocol):
    """Workers, perhaps on other machines, that solve the parts of a large problem."""

    @property
    def lanes(self) -> int:
        """How many parts they work on at once."""

    def enlist(self, shared: object, warm_up: Callable[[Any], object]) -> None:
        """Give each worker `shared`, unless it has it, and wait while it runs `warm_up(shared)`."""

    def submit(self, work: Callable[[Any, Any], Any], item: object) -> "Future[Any]":
        """Have a worker run `work(shared, item)`, with what was last enlisted."""


Crew = PartExecutor


@dataclass(frozen=True)
class Search:
    """How long and how hard to search. With neither limit, the size of the problem sets one."""

    time_limit: float | None = None
    iterations: int | None = None
    """Search steps in all. With one seed they give one solution, on any number of threads."""
    seed: int = 0
    threads: int | None = None
    on_progress: Callable[[float, float], None] | None = None
    """Called now and then with the share of the budget spent and the best objective so far."""
    on_best: Callable[[Callable[[], Sequence[Trip]]], None] | None = None
    """Called now and then with a way to get the best trips so far."""
    crew: PartExecutor | None = None
    """Takes the place of the threads, for a problem that is solved in levels."""


def between(matrix: Matrix, origins: Any, goals: Any) -> NDArray[np.float64]:
    """Return `matrix[origins, goals]` as floats: `inf` for no path, and 0 for staying put."""
    values = np.array(matrix[origins, goals], np.float64)
    if matrix.dtype.kind != "f":
        values[values == NO_PATH] = math.inf
    values[np.equal(origins, goals)] = 0
    return values


def leg_costs(matrix: Matrix, places: Sequence[int]) -> NDArray[np.float64]:
    """Return the cost of each leg of a path."""
    rows = np.asarray(places, np.int64)
    return between(matrix, rows[:-1], rows[1:])


def path_cost(matrix: Matrix, places: Sequence[int]) -> float:
    """Return the sum of a matrix along a path, or `inf` if a leg has no path."""
    return math.fsum(leg_costs(matrix, places).tolist())
