"""Stops, depots, fleet and costs: all that the solver sees, and what it gives back.

A *place* is a row of the cost matrix. A *trip* leaves a depot, serves some stops and returns. An
agent's *route* is all its trips; it has one unless `Limits.turnaround` allows more.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Matrix
from georoute.evaluate import Call as Call
from georoute.evaluate import by_agent, lateness_cost, money, timetable

Objective = Literal["longest", "total", "money"]
Window = tuple[float, float]

NO_PATH = np.iinfo(np.int32).max
"""Marks a pair with no path in an integer matrix, as `inf` does in a floating one."""


class Tariff(NamedTuple):
    """What an agent costs in money if it is used. Each rate is for one unit of a matrix."""

    fixed: float = 0.0
    per_cost: float = 0.0
    """For the costs as they stand, whatever its speed."""
    per_distance: float = 0.0
    per_travel: float = 0.0
    per_service: float = 0.0
    per_waiting: float = 0.0
    """For the rest of its time away: waiting, breaks and reloading."""


_FREE = Tariff()


class ProblemBreak(NamedTuple):
    """A pause that begins in one of its windows, at a place or on the way between two.

    It lies within the shift. Before the route or after it, it adds to no duration.
    """

    duration: float
    windows: tuple[Window, ...] = ((0.0, math.inf),)
    max_load: tuple[int | None, ...] = ()
    """The most that may be on board meanwhile, in each unit."""


class Profile(NamedTuple):
    """The matrices of one kind of vehicle. They have the same places as every other kind's."""

    costs: Matrix
    durations: Matrix | None = None
    distances: Matrix | None = None
    """Where either is None, the costs stand for it."""


class Pool(NamedTuple):
    """Agents that draw on one stock, such as what the heavy agents bring to their depots."""

    agents: frozenset[int]
    capacity: int
    """The most that they deliver from their depots, together, in the first unit of load."""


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
    """The most that it has on board."""
    shift: tuple[float, float] = (0.0, math.inf)
    """When it may leave, and when it must be home."""
    speed: float = 1.0
    """Its travel takes the durations divided by this."""
    skills: int = 0
    """A bit for each skill that it has. A stop is pinned to it by a bit that it alone has."""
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
    more_capacity: tuple[int | None, ...] = ()
    """Its room in each further unit of load. None, or no entry, sets no limit."""
    max_distance: float | None = None
    max_travel: float | None = None
    """These two are for all its trips together. Only time on the move counts as travel."""
    breaks: tuple[ProblemBreak, ...] = ()
    """If it is used, it takes them all, in this order."""
    tariff: Tariff = _FREE
    profile: int = 0
    """0 travels on the problem's own matrices, and `n` on those of `Problem.profiles[n - 1]`."""
    type: int = 0
    """Picks its entry in `Need.stays`."""
    door: int | None = None
    """The door at which its trips start, if a stop has it too."""
    carried: tuple[int, ...] = ()
    peak: tuple[int, ...] = ()
    """If it is under way: what it has on board from the stops that are done, and the most that it
    has had on board for them, in each unit."""

    @property
    def capacities(self) -> tuple[int | None, ...]:
        return (self.capacity, *self.more_capacity)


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
    pickup: int = 0
    """What is collected here. Below 0, it is a part of `ProblemAgent.carried` that is unloaded."""
    more_demand: tuple[int, ...] = ()
    more_pickup: tuple[int, ...] = ()
    """The same two, in each further unit of load."""
    windows: tuple[Window, ...] = ()
    """If there are several: each, in order and apart. `opens` and `closes` then span them all."""
    setup: float = 0.0
    """Time before the service, unless the place before has the same `door`. It is the set-up that
    begins within the window."""
    door: int | None = None
    stays: tuple[tuple[int, float, float], ...] = ()
    """An agent's `type`, with the set-up and service times that hold for it instead."""
    release: float = 0.0
    """The trip that serves it leaves the depot no earlier."""
    late_cost: float | None = None
    """If set, it may be served up to `max_late` after `closes`, at this price a unit of time."""
    max_late: float = math.inf
    prize: float | None = None
    """If set, it may be left out at this price. Both prices are in the objective's unit."""

    @property
    def demands(self) -> tuple[int, ...]:
        return (self.demand, *self.more_demand)

    @property
    def pickups(self) -> tuple[int, ...]:
        return (self.pickup, *self.more_pickup)

    @property
    def all_windows(self) -> tuple[Window, ...]:
        return self.windows or ((self.opens, self.closes),)

    @property
    def deadline(self) -> float:
        """The latest start of service that any price buys."""
        return self.closes if self.late_cost is None else self.closes + self.max_late

    def stay_of(self, agent: ProblemAgent) -> tuple[float, float]:
        """Return the set-up and service times for an agent."""
        for type, setup, service in self.stays:
            if type == agent.type:
                return setup, service
        return self.setup, self.service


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
    distances: Matrix | None = None
    """Lengths, if the costs are something else and an agent has a limit or a rate for them."""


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
    pairs: Mapping[int, int] = field(default_factory=dict)
    """For a stop whose pickup is not for the depot, the stop that has it as its demand. One trip
    serves both, in that order, or neither is served."""
    precedence: Sequence[tuple[int, int]] = ()
    """Two stops, of which the second is served only after the first, and by the same agent."""
    profiles: Sequence[Profile] = ()
    pools: Sequence[Pool] = ()
    max_agents: int | None = None
    """The most agents that may be used."""

    @cached_property
    def partners(self) -> dict[int, int]:
        """The other stop of each stop's pair."""
        return {**self.pairs, **{delivery: pickup for pickup, delivery in self.pairs.items()}}

    @cached_property
    def load_units(self) -> int:
        """How many units of load there are."""
        more = (max(len(n.more_demand), len(n.more_pickup)) for n in self.needs.values())
        return max([1 + max(more, default=0), *(len(agent.carried) for agent in self.agents)])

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

    def goods_at(self, place: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Return what a stop gets from the depot, and what it adds to the rest of the load."""
        stop, need = self.stop_at(place), self.need_at(place)
        if stop in self.partners and stop not in self.pairs:
            return (0,), tuple(-amount for amount in need.demands)
        return need.demands, need.pickups

    def is_optional(self, stop: int) -> bool:
        """Say whether a stop may be left out at a price. Both stops of a pair must allow that."""
        both = stop, self.partners.get(stop, stop)
        return all(self.need_at(each).prize is not None for each in both)

    def profile_of(self, agent: ProblemAgent) -> tuple[Matrix, Matrix, Matrix]:
        """Return the costs, the durations and the distances on which an agent travels."""
        own = Profile(self.costs, self.limits.durations, self.limits.distances)
        costs, durations, distances = self.profiles[agent.profile - 1] if agent.profile else own
        return (
            costs,
            costs if durations is None else durations,
            costs if distances is None else distances,
        )

    def restricted(self, allowed: Mapping[int, frozenset[int]]) -> "Problem":
        """Return the problem in which some stops may be served only by some of the agents."""
        owners: list[Need | ProblemAgent] = [*self.needs.values(), *self.agents]
        first = max(owner.skills for owner in owners).bit_length()
        allowed = {stop: own for stop, own in allowed.items() if len(own) < len(self.agents)}
        bits = {own: 1 << first + n for n, own in enumerate(dict.fromkeys(allowed.values()))}
        needs, agents = dict(self.needs), list(self.agents)
        for stop, own in allowed.items():
            needs[stop] = replace(self.need_at(stop), skills=self.need_at(stop).skills | bits[own])
        for own, bit in bits.items():
            for number in own:
                agents[number] = replace(agents[number], skills=agents[number].skills | bit)
        return replace(self, needs=needs, agents=agents)

    def first_time(self, agent: ProblemAgent) -> float:
        """Return when an agent may first set out."""
        return max(agent.shift[0], agent.release if self.costs_are_times else 0.0)

    def distance(self, trip: "Trip") -> float:
        """Return the length of a trip."""
        return path_cost(self.profile_of(self.agents[trip.agent])[2], trip.places)

    def trip_limits(self, agent: ProblemAgent) -> tuple[int | None, float | None]:
        """Return the most stops and the longest duration of one of an agent's trips."""
        return (
            self.limits.max_stops if agent.max_stops is None else agent.max_stops,
            self.limits.max_duration if agent.max_duration is None else agent.max_duration,
        )

    def travel_times(self, trip: "Trip") -> list[float]:
        """Return the time of each leg of a trip, at its agent's speed."""
        agent = self.agents[trip.agent]
        return list((leg_costs(self.profile_of(agent)[1], trip.places) / agent.speed).tolist())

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
        return Trip(agent, places, path_cost(self.profile_of(who)[0], places) * pace)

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
        if timed and (self.needs or any(agent.shift[0] or agent.breaks for agent in self.agents)):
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
        unserved = tuple(int(stop) for stop in self.stops if stop not in served)
        ordered = tuple(sorted(trips, key=lambda trip: trip.agent))
        penalty = sum(self.needs[s].prize or 0.0 for s in unserved if self.is_optional(s))
        if any(need.late_cost for need in self.needs.values()):
            penalty += lateness_cost(self, self.timetable(ordered))
        paid = (own for own in by_agent(ordered) if any(self.agents[own[0].agent].tariff))
        return Solution(
            trips=ordered,
            longest=max(self.route_costs(trips).values(), default=0.0),
            total=sum(trip.cost for trip in trips),
            unserved=unserved,
            money=sum(money(self, route) for route in paid),
            penalty=penalty,
            **extras,
        )

    def value(self, solution: "Solution") -> float:
        """Return what is minimised: the objective's figure, and the penalty."""
        figure: float = getattr(solution, self.objective)
        return figure + solution.penalty

    def shortfall(self, solution: "Solution") -> list[int]:
        """Return the priority of each stop that is left out and is not optional, highest first."""
        missed = (stop for stop in solution.unserved if not self.is_optional(stop))
        return sorted((self.need_at(stop).priority for stop in missed), reverse=True)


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
    """Stops that no agent can reach, that the limits leave no room for, or that do not pay."""
    lower_bound: float = 0.0
    """No solution that serves the same stops has a smaller objective."""
    interrupted: bool = False
    money: float = 0.0
    """What the agents that are used cost at their tariffs."""
    penalty: float = 0.0
    """The price of lateness, and the prizes of the optional stops that are left out."""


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
    wants_bound: bool = True
    """Whether to spend a little of the budget on a lower bound."""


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
