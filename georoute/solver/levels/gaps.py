"""The gaps in a route, and which stops fit them as the route stands.

No stop that fits is missed. One may pass that does not quite fit, so the engine has the last word.
"""

import math
from typing import NamedTuple

import numpy as np

from georoute.costs import Rows
from georoute.problem import between
from georoute.solver.engine.state import Array
from georoute.solver.levels.routes import TimedRoutes

_CELLS_AT_ONCE = 2**19

_GAP = np.dtype(
    [(name, np.int64) for name in ("origin", "goal", "host", "trip", "index")]
    + [(name, np.float64) for name in ("leg", "leaves", "latest", "time", "load", "stops")]
)
"""A stop in a gap is reached from `origin`, which is left no earlier than `leaves`, and the agent
must be at `goal` by `latest`. The last three say how much it may take, its two legs included.
It would be at `index` among the stops of a `trip`, or for -1 on a new trip before that one. `host`
is a stop beside the gap, or -1."""


class Fits(NamedTuple):
    stops: Rows
    places: Rows
    gaps: Array
    """Where each stop adds least."""


class Gaps:
    """Each leg of one route, and each chance of one more trip."""

    def __init__(self, routes: TimedRoutes, number: int) -> None:
        self._routes = routes
        problem, walks = routes.problem, routes.walks[number]
        self._agent = agent = problem.agents[number]
        self._most_load, self._most_stops, self._most_time, route_stops, route_time = (
            math.inf if limit is None else limit
            for limit in (
                agent.capacity,
                *problem.trip_limits(agent),
                agent.max_route_stops,
                agent.max_route_duration,
            )
        )
        places, _, travel = (np.concatenate(column) for column in zip(*walks, strict=True))
        self._gaps = gaps = np.zeros(len(places) - 1, _GAP)
        if np.isinf(travel).any() or len(places) - 2 * len(walks) >= route_stops:
            self._gaps = gaps[:0]
            return
        self._times = times = routes.times(number)
        gaps["origin"], gaps["goal"], gaps["leg"] = places[:-1], places[1:], travel[1:]
        gaps["leaves"], gaps["latest"] = times.departure[:-1], (times.arrival + times.slack)[1:]
        gaps["time"] = math.inf
        self._limit_span(0, len(gaps), route_time)
        ends = np.cumsum([len(walk.places) for walk in walks]) - 1
        for trip, (walk, end) in enumerate(zip(walks, ends.tolist(), strict=True)):
            stops, first = routes.needs.stop_at[walk.places[1:-1]], end + 1 - len(walk.places)
            own = gaps[first:end]
            own["host"] = np.append(stops[0], stops) if len(stops) else -1
            own["trip"], own["index"] = trip, np.arange(len(own))
            own["load"] = self._most_load - routes.needs.demand[stops].sum()
            own["stops"] = self._most_stops - len(stops)
            self._limit_span(first, end, self._most_time)
        if problem.limits.turnaround is not None:
            self._add_trips(ends[:-1], problem.limits.turnaround)

    def _limit_span(self, first: int, end: int, most: float) -> None:
        """Keep the time between two places within a limit. It also bounds when each is passed."""
        if math.isinf(most):
            return
        times, own = self._times, self._gaps[first:end]
        before = (times.bare + times.service)[first:end] - times.bare[first]
        after = times.bare[end] - times.bare[first + 1 : end + 1]
        last_start = times.arrival[first] + times.slack[first]
        own["time"] = np.minimum(own["time"], most - before - after)
        own["leaves"] = np.maximum(own["leaves"], times.arrival[end] - most + before)
        own["latest"] = np.minimum(own["latest"], last_start + most - after)

    def _add_trips(self, reloads: Rows, turnaround: float) -> None:
        """Make gaps for a trip between any two, after the last and before the first."""
        gaps, times, agent = self._gaps, self._times, self._agent
        home = between(self._routes.problem.durations, gaps["origin"][-1:], [agent.depot])[0]
        last, first = gaps[[-1]], gaps[[0]]
        last["leaves"] = times.departure[-2] + home / agent.speed + turnaround
        last["latest"], last["origin"] = agent.shift[1], agent.depot
        first["leaves"], first["goal"] = times.arrival[0], agent.depot
        first["latest"] = times.arrival[0] + times.slack[0] - turnaround
        middle = gaps[reloads]
        middle["latest"] -= turnaround
        middle["trip"], last["trip"] = np.arange(len(reloads)) + 1, len(reloads) + 1
        new = np.concatenate([middle, last, *([first] if agent.start is None else [])])
        new["host"], new["index"], new["leg"], new["time"] = -1, -1, 0, self._most_time
        new["load"], new["stops"] = self._most_load, self._most_stops
        self._gaps = np.concatenate([np.delete(gaps, reloads), new])

    def fitting(self, stops: Rows) -> Fits:
        """Return those of the stops that fit some gap, each by itself."""
        needs, gaps = self._routes.needs, self._gaps
        gaps = gaps[(gaps["stops"] > 0) & (gaps["load"] >= needs.demand[stops].min())]
        twins = needs.twin_of[stops]
        ways, which = np.append(stops, twins[twins != stops]), np.arange(len(stops))
        which = np.append(which, which[twins != stops])
        least, spots = np.full(len(ways), math.inf), np.zeros(len(ways), np.int64)
        step = _CELLS_AT_ONCE // len(ways) + 1
        for first in range(0, len(gaps), step):
            detours = self._detours(gaps[first : first + step], ways)
            is_better = (found := detours.min(axis=0)) < least
            least[is_better] = found[is_better]
            spots[is_better] = first + detours[:, is_better].argmin(axis=0)
        order = np.argsort(least, kind="stable")[: np.isfinite(least).sum()]
        kept, best = np.unique(which[order], return_index=True)
        return Fits(stops[kept], ways[order[best]], gaps[spots[order[best]]])

    def _detours(self, gaps: Array, ways: Rows) -> Array:
        """Return for each gap and place the time that it adds, or `inf` if it does not fit."""
        needs, durations, own = self._routes.needs, self._routes.problem.durations, gaps[:, None]
        there = between(durations, own["origin"], ways) / self._agent.speed
        onward = between(durations, ways[:, None], gaps["goal"]).T / self._agent.speed
        onward += needs.service[ways]
        begins = np.maximum(own["leaves"] + there, needs.opens[ways])
        fits = (begins <= needs.closes[ways]) & (begins + onward <= own["latest"])
        fits &= (there + onward <= own["time"]) & (needs.demand[ways] <= own["load"])
        return np.where(fits, there + onward - own["leg"], math.inf)

    def shares(self, stops: Rows, usual_leg: float) -> Array:
        """Estimate what part of the route's room each of these stops would take."""
        needs, gaps = self._routes.needs, self._gaps
        time = gaps["latest"] - gaps["leaves"]
        wants = [(needs.service[stops] + usual_leg, time - gaps["leg"])]
        if self._routes.problem.limits.turnaround is None:
            wants += [
                (needs.service[stops] + usual_leg, gaps["time"] - gaps["leg"]),
                (needs.demand[stops], gaps["load"]),
                (np.ones(len(stops)), gaps["stops"]),
            ]
        shares: Array = np.max([want / max(room.max(), 1e-9) for want, room in wants], axis=0)
        return shares
