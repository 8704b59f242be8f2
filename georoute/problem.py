"""Stops, depots, fleet and costs: all that the solver sees, and what it gives back.

A *place* is a row of the cost matrix. A *trip* leaves a depot, serves some stops and returns. An
agent's *route* is all its trips; it has one unless `Limits.turnaround` allows more.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Objective = Literal["longest", "total"]

NO_PATH = np.iinfo(np.int32).max
"""Marks a pair with no path in an integer matrix, as `inf` does in a floating one."""


@dataclass(frozen=True)
class Agent:
    """One van, crew or drone."""

    depot: int
    start: int | None = None
    """Where its first trip begins, if not at the depot."""
    release: float = 0.0
    """Cost already spent when it sets out. It counts towards `longest` if the agent is used."""


@dataclass(frozen=True)
class Limits:
    """What one trip may not exceed."""

    max_stops: int | None = None
    max_duration: float | None = None
    durations: NDArray[Any] | None = None
    """The matrix that `max_duration` is measured on, if not the costs."""
    turnaround: float | None = None
    """If set, an agent makes as many trips as it needs, with this cost between two of them."""


@dataclass(frozen=True)
class Problem:
    """A routing problem on a matrix, which may be asymmetric and need not be a metric."""

    costs: NDArray[Any]
    """Integer or floating; row = from. Time spent at a stop belongs in the legs that reach it."""
    stops: Sequence[int]
    agents: Sequence[Agent]
    objective: Objective = "longest"
    use_all: bool = False
    """Give every agent a stop, as far as there are stops."""
    limits: Limits = Limits()
    coordinates: NDArray[np.float64] | None = None
    """Planar x and y of each place, for the methods that need a picture of them."""
    owners: Mapping[int, int] = field(default_factory=dict)
    """The agent that a stop should stay with. Moving it away must save more than `move_cost`."""
    move_cost: float = 0.0

    def trip(self, agent: int, stops: Sequence[int], *, first: bool = True) -> "Trip":
        """Return the trip on which an agent serves these stops, in this order."""
        who = self.agents[agent]
        start = who.start if first and who.start is not None else who.depot
        places = (start, *map(int, stops), who.depot)
        return Trip(agent, places, path_cost(self.costs, places))

    def route_costs(self, trips: Sequence["Trip"]) -> dict[int, float]:
        """Return when each agent that is used gets home, with its release and turnarounds."""
        finish: dict[int, float] = {}
        for trip in trips:
            if trip.agent in finish:
                finish[trip.agent] += (self.limits.turnaround or 0.0) + trip.cost
            else:
                finish[trip.agent] = self.agents[trip.agent].release + trip.cost
        return finish

    def solution(self, trips: Sequence["Trip"], **extras: Any) -> "Solution":
        """Return these trips with their figures. Stops on none of them are unserved."""
        served = {stop for trip in trips for stop in trip.stops}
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


@dataclass(frozen=True)
class Search:
    """How long and how hard to search. With neither limit, the size of the problem sets one."""

    time_limit: float | None = None
    iterations: int | None = None
    """Search steps in all. With the same seed they give the same solution on any machine."""
    seed: int = 0
    threads: int | None = None
    on_progress: Callable[[float, float], None] | None = None
    """Called now and then with the share of the budget spent and the best objective so far."""


def path_cost(matrix: NDArray[Any], places: Sequence[int]) -> float:
    """Return the sum of a matrix along a path, or `inf` if a leg has no path."""
    legs = [matrix[a, b].item() for a, b in pairwise(places) if a != b]
    if matrix.dtype.kind != "f" and NO_PATH in legs:
        return math.inf
    return math.fsum(legs)
