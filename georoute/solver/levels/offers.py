"""Find for each route the unserved stops that it could take, if need be in place of lower ones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from georoute.costs import Rows
from georoute.solver.engine.state import Array
from georoute.solver.levels.gaps import Fits, Gaps
from georoute.solver.levels.grouping import by_label
from georoute.solver.levels.routes import TimedRoutes, route_of

# A pass tries about so many stops against so many legs, but each route this many stops at least.
_TRIALS, _LEAST_TRIED = 5_000_000, 256
_MAX_MOVED = 1000
"""The most stops that one offer adds to a route, and the most that it takes off."""
_OVERBOOKING = 1.5
_LANDMARKS = 8


class Offer(NamedTuple):
    agent: int
    route: TimedRoutes
    """The agent's route alone, less the stops that make way. Those may come back."""
    fits: Fits
    """Highest priority first."""


class Offers:
    """Remembers what each route has been tried with, for as long as it stays the same."""

    def __init__(self, routes: TimedRoutes) -> None:
        self._problem, self._needs = routes.problem, routes.needs
        assert routes.problem.coordinates is not None
        self._points = routes.problem.coordinates
        self._usual_leg = routes.usual_leg()
        self._most = max(_TRIALS // max(len(routes.served), _MAX_MOVED), _LEAST_TRIED)
        self._tried: dict[int, Rows] = {}
        self._full: set[int] = set()

    def answered(self, offer: Offer, *, is_taken: bool) -> None:
        if is_taken:
            self._tried.pop(offer.agent, None)
            self._full.discard(offer.agent)
        else:
            self._note(offer.agent, offer.fits.stops)

    def _note(self, agent: int, stops: Rows) -> None:
        self._tried[agent] = np.append(self._tried.get(agent, stops[:0]), stops)

    def made(self, routes: TimedRoutes, *, nearest_only: bool) -> Iterator[Offer | None]:
        """Yield what each route is offered. No stop is offered twice."""
        waiting, count = routes.waiting(), len(routes.walks)
        if not len(waiting):
            return
        served = [routes.stops_of(agent) for agent in range(count)]
        nearest, apart, agents = np.full(len(waiting), -1), np.zeros(len(waiting)), np.arange(count)
        if len(routes.served):
            stops = np.concatenate(served)
            apart, index = KDTree(self._points[stops]).query(self._points[waiting])
            nearest = np.repeat(agents, [len(own) for own in served])[index]
            agents = self._in_turn(served, waiting)
        beside = by_label(np.arange(len(waiting)), nearest, count)
        is_free = np.ones(len(self._points), np.bool_)
        for agent in agents.tolist():
            is_open = is_free.copy()
            is_open[self._tried.get(agent, waiting[:0])] = False
            own = beside[agent] if nearest_only else np.arange(len(waiting))
            own = own[is_open[waiting[own]]]
            own = own[self._may_carry(agent, served[agent], waiting[own])]
            if not len(own) or (agent in self._full and len(own) > self._most):
                continue
            away = np.where(
                nearest[own] == agent, apart[own], self._away(agent, served[agent], waiting[own])
            )
            offer = self._offer(routes, agent, self._likeliest(waiting[own], away))
            if offer:
                is_free[offer.fits.stops] = False
            elif not nearest_only:
                self._full.add(agent)
            yield offer

    def _in_turn(self, served: list[Rows], waiting: Rows) -> Rows:
        """Order the agents: the idle first, and then by how near the most urgent stops are."""
        priorities = self._needs.priority[waiting]
        urgent = KDTree(self._points[waiting[priorities == priorities.max()]])
        sizes = np.array([len(own) for own in served])
        apart, _ = urgent.query(self._points[np.concatenate(served)])
        least = np.full(len(served), -1.0)
        least[sizes > 0] = np.minimum.reduceat(apart, (sizes.cumsum() - sizes)[sizes > 0])
        return np.argsort(least, kind="stable")

    def _may_carry(self, number: int, served: Rows, stops: Rows) -> Array:
        """Mark the stops that the agent has the skills for, and room for but for lower stops."""
        needs, agent = self._needs, self._problem.agents[number]
        is_able: Array = needs.skills[stops] & ~agent.skills == 0
        if self._problem.limits.turnaround is not None:
            served = served[:0]
        served = served[np.argsort(-needs.priority[served])]
        staying = np.searchsorted(-needs.priority[served], -needs.priority[stops], "right")
        if agent.capacity is not None:
            loads = np.append(0, needs.demand[served].cumsum())
            is_able &= loads[staying] + needs.demand[stops] <= agent.capacity
        if (most := self._problem.trip_limits(agent)[0]) is not None:
            is_able &= staying < most
        return is_able

    def _away(self, number: int, served: Rows, stops: Rows) -> Array:
        """Return roughly how far each stop lies from a route."""
        agent = self._problem.agents[number]
        marks = served[:: len(served) // _LANDMARKS + 1]
        if not len(marks):
            marks = np.array([agent.depot if agent.start is None else agent.start])
        away: Array = cdist(self._points[marks], self._points[stops]).min(axis=0)
        return away

    def _likeliest(self, stops: Rows, away: Array) -> Rows:
        """Return the most urgent and the nearest, highest priority first."""
        by_distance = np.argsort(away, kind="stable")
        stops = stops[by_distance]
        order = np.argsort(-self._needs.priority[stops], kind="stable")
        if len(stops) > self._most:
            urgent, rest = np.split(order, [self._most // 2])
            order = np.append(urgent, rest[rest <= np.sort(rest)[self._most // 2]])
        return stops[order]

    def _offer(self, routes: TimedRoutes, agent: int, stops: Rows) -> Offer | None:
        """Find the highest stop that fits once all lower ones are gone, and then spare most."""
        priority, served, tried = self._needs.priority, routes.stops_of(agent), stops
        while len(stops):
            lower = served[priority[served] < priority[stops[0]]]
            route = _without(routes, agent, lower)
            gaps = Gaps(route, agent)
            fits = gaps.fitting(stops)
            stops = fits.stops
            if len(stops) and (priority[lower] < priority[stops[0]]).all():
                break
        self._note(agent, tried[~np.isin(tried, stops)])
        if not len(stops):
            return None
        count = np.searchsorted(gaps.shares(stops, self._usual_leg).cumsum(), _OVERBOOKING) + 1
        fits = Fits(*(own[: min(count, _MAX_MOVED)] for own in fits))
        if len(lower):
            apart, _ = KDTree(self._points[fits.stops]).query(self._points[lower])
            lower = lower[np.lexsort((apart, priority[lower]))]
        size = 0
        while size < len(lower):
            fuller = _without(routes, agent, lower[:size])
            found = Gaps(fuller, agent).fitting(fits.stops)
            if stops[0] in found.stops[:1]:
                return Offer(agent, fuller, found)
            if size == _MAX_MOVED:
                break
            size = 4 * max(size, len(fits.stops))
            size = size if len(lower) <= _MAX_MOVED else min(size, _MAX_MOVED)
        return Offer(agent, route, fits) if size >= len(lower) else Offer(agent, fuller, fits)


def _without(routes: TimedRoutes, agent: int, stops: Rows) -> TimedRoutes:
    """Return one route less some stops. With none left, it goes straight to its end."""
    visits = [walk.places[1:-1] for walk in routes.walks[agent]]
    kept = [own[~np.isin(routes.needs.stop_at[own], stops)].tolist() for own in visits]
    trips = route_of(routes.problem, agent, kept) or [routes.problem.trip(agent, [])]
    return TimedRoutes(routes.problem, routes.needs, trips)
