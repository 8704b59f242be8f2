"""The routes of a large problem between two rounds, with the times and costs along them."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from georoute.costs import Rows
from georoute.problem import Need, Problem, Trip, between
from georoute.solver.engine.state import Array

_ENDS_AT_ONCE = 16


class Needs:
    """A problem's needs as arrays over its places. A twin has those of its stop."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.stop_at, self.twin_of = np.arange(len(problem.costs)), np.arange(len(problem.costs))
        self.twin_of[list(problem.twins)] = list(problem.twins.values())
        self.stop_at[list(problem.twins.values())] = list(problem.twins)
        self.is_stop = np.zeros(len(self.stop_at), np.bool_)
        self.is_stop[list(problem.stops)] = True
        assert problem.coordinates is not None
        self.huddle = np.argsort(KDTree(problem.coordinates).indices)
        """A number for each place, by which those that lie together mostly follow each other."""
        stops, needs, usual = list(problem.needs), problem.needs.values(), Need()

        def column(name: str, kind: type) -> Array:
            values: Array = np.full(len(self.stop_at), getattr(usual, name), kind)
            values[stops] = [getattr(need, name) for need in needs]
            return values[self.stop_at]

        self.demand, self.priority = (column(name, np.int64) for name in ("demand", "priority"))
        every = [*(need.skills for need in needs), *(agent.skills for agent in problem.agents)]
        self.skills = column("skills", np.int64 if max(every, default=0) < 2**63 else object)
        self.service, self.opens, self.closes, self.beyond = (
            column(name, np.float64) for name in ("service", "opens", "closes", "beyond")
        )
        self.have_openings = bool(self.opens.any())
        self.have_hours = bool(np.isfinite(self.closes).any())

    @cached_property
    def is_hopeless(self) -> Array:
        """Marks the stops that even an agent with the best of every limit could not serve alone."""
        problem, agents = self._problem, self._problem.agents
        places, speed = np.arange(len(self.stop_at)), max(agent.speed for agent in agents)
        ends = {p for a in agents for p in (a.depot, a.start, a.end) if p is not None}
        there, back = np.full((2, len(places)), math.inf)
        for some in np.array_split(sorted(ends), math.ceil(len(ends) / _ENDS_AT_ONCE)):
            there = np.minimum(there, between(problem.durations, some[:, None], places).min(axis=0))
            back = np.minimum(back, between(problem.durations, places[:, None], some).min(axis=1))
        there, back = (np.minimum(own, own[self.twin_of]) / speed for own in (there, back))
        begins = np.maximum(min(map(problem.first_time, agents)) + there, self.opens)
        takes = there + self.service + back
        limits = [problem.trip_limits(agent)[1] for agent in agents]
        is_hopeless: Array = (
            np.isinf(takes)
            | (begins > self.closes)
            | (begins + self.service + back > max(agent.shift[1] for agent in agents))
            | (takes > max(math.inf if limit is None else limit for limit in limits))
        )
        return is_hopeless


class Walk(NamedTuple):
    """One trip. Each array has an entry for each of its places, both ends too."""

    places: Rows
    legs: Array
    """The cost of coming there."""
    travel: Array
    """The time of coming there."""


class Times(NamedTuple):
    """A whole route, with its trips end to end."""

    arrival: Array
    departure: Array
    slack: Array
    """How much later it might arrive, and still keep every later limit."""
    progress: Array
    """What `longest` measures, on arrival."""
    bare: Array
    """When it would arrive if it never waited."""
    service: Array
    """At the end of a trip, the time to reload."""


class TimedRoutes:
    """Each agent's trips. An agent that stays home has none."""

    def __init__(self, problem: Problem, needs: Needs, trips: Sequence[Trip]) -> None:
        self.problem, self.needs, self.trips = problem, needs, trips
        self.walks: list[list[Walk]] = [[] for _ in problem.agents]
        paths = [np.array(trip.places, np.int64) for trip in trips]
        places = np.concatenate([np.empty(0, np.int64), *paths])
        firsts = np.cumsum([0, *map(len, paths)])[:-1]
        before = np.roll(places, 1)
        before[firsts] = places[firsts]
        legs = between(problem.costs, before, places)
        timed = problem.costs_are_times
        travel = legs if timed else between(problem.durations, before, places)
        first = 0
        for trip, path in zip(trips, paths, strict=True):
            own, speed = slice(first, first + len(path)), problem.agents[trip.agent].speed
            cost = legs[own] / speed if timed else legs[own]
            self.walks[trip.agent].append(Walk(path, cost, travel[own] / speed))
            first = own.stop
        self.served = needs.stop_at[np.concatenate([places[:0], *(path[1:-1] for path in paths)])]
        is_left = needs.is_stop.copy()
        is_left[self.served] = False
        self.unserved = np.flatnonzero(is_left)
        self.at_work = [agent for agent, walks in enumerate(self.walks) if walks]
        self._timed: dict[int, Times] = {}

    def times(self, agent: int) -> Times:
        if agent not in self._timed:
            self._timed[agent] = self._times(agent)
        return self._timed[agent]

    def stops_of(self, agent: int) -> Rows:
        places = [walk.places[1:-1] for walk in self.walks[agent]]
        return self.needs.stop_at.take(np.concatenate([self.served[:0], *places]))

    def waiting(self) -> Rows:
        """Return the unserved stops for which there is hope."""
        stops = self.unserved
        return stops[~self.needs.is_hopeless[stops]] if len(stops) else stops

    def is_unfair(self) -> bool:
        """Say whether a stop waits while one of lower priority is served."""
        waiting, served = self.needs.priority[self.waiting()], self.needs.priority[self.served]
        return bool(len(waiting) and len(served) and waiting.max() > served.min())

    def usual_leg(self) -> float:
        """Return the travel time for each stop that is served."""
        travel = sum(walk.travel.sum() for walks in self.walks for walk in walks)
        return float(travel / max(len(self.served), 1))

    def is_indivisible(self, number: int) -> bool:
        """Say whether a route has a limit that cannot be shared out among parts of it."""
        agent = self.problem.agents[number]
        waits = self.needs.have_openings and self.problem.trip_limits(agent)[1] is not None
        return waits or (agent.max_route_stops, agent.max_route_duration) != (None, None)

    def costed(self) -> list[Trip]:
        return [
            Trip(agent, tuple(walk.places.tolist()), math.fsum(walk.legs.tolist()))
            for agent, walks in enumerate(self.walks)
            for walk in walks
        ]

    def rank(self) -> tuple[list[tuple[int, int]], float, float]:
        """Order routes by the stops left out, highest priority first, and then by cost."""
        priorities, counts = np.unique(self.needs.priority[self.unserved], return_counts=True)
        left_out = list(zip(priorities[::-1].tolist(), counts[::-1].tolist(), strict=True))
        objective = total = math.fsum(walk.legs.sum() for walks in self.walks for walk in walks)
        if self.problem.objective == "longest":
            objective = max((float(self.times(n).progress[-1]) for n in self.at_work), default=0.0)
        return left_out, objective, total

    def _times(self, number: int) -> Times:
        problem, agent, walks = self.problem, self.problem.agents[number], self.walks[number]
        places, legs, travel = (np.concatenate(column) for column in zip(*walks, strict=True))
        ends = np.cumsum([len(walk.places) for walk in walks]) - 1
        is_stop = np.ones(len(places), np.bool_)
        is_stop[[0, *ends, *(ends[:-1] + 1)]] = False
        needs, timed = self.needs, problem.costs_are_times
        service, opens = needs.service[places] * is_stop, needs.opens[places] * is_stop
        service[ends[:-1]] = problem.limits.turnaround or 0.0
        closes = np.where(is_stop, needs.closes[places], math.inf)
        closes[-1] = agent.shift[1]
        # Without waiting, times are running sums. Each wait pushes back all that follows.
        bare = max(agent.shift[0], agent.release * timed) + np.cumsum(travel + service) - service
        waited = np.maximum.accumulate(np.maximum(opens - bare, 0))
        arrival = bare + np.append(0, waited[:-1])
        latest = bare + np.minimum.accumulate((closes - bare)[::-1])[::-1]
        progress = arrival if timed else agent.release + np.cumsum(legs)
        progress = progress + np.cumsum(needs.beyond[places] * is_stop)
        slack = np.maximum(latest - arrival, 0)
        return Times(arrival, bare + waited + service, slack, progress, bare, service)


def route_of(problem: Problem, number: int, visits: Sequence[Sequence[int]]) -> list[Trip]:
    """Return an agent's trips to these places, with no costs. It makes no needless empty one."""
    agent, trips = problem.agents[number], []
    made = [stops for stops in visits if stops] or [[]] * (agent.start is not None)
    for index, stops in enumerate(made):
        start = agent.depot if index or agent.start is None else agent.start
        end = agent.depot if index < len(made) - 1 or agent.end is None else agent.end
        trips.append(Trip(number, (start, *stops, end), 0.0))
    return trips
