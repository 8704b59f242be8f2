"""Routes without their depots, to price them from any depot in microseconds."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from georoute.problem import Problem, Trip
from georoute.solver.fleet.prices import leg_prices
from georoute.solver.fleet.splits import demand_of

_FAR = 1e15


class Rings:
    """Each trip becomes a ring of its stops, which is opened wherever a depot fits in best."""

    def __init__(self, problem: Problem, trips: Sequence[Trip], agent_count: int) -> None:
        trips = [trip for trip in trips if trip.stops]
        self._problem, self._trips, self._agent_count = problem, trips, agent_count
        self.stops = np.array([stop for trip in trips for stop in trip.stops], np.int64)
        self._before = np.array([s for t in trips for s in (t.stops[-1], *t.stops[:-1])], np.int64)
        sizes = [len(trip.stops) for trip in trips]
        self._firsts = np.cumsum([0, *sizes])[:-1]
        self._legs = self._prices(self._before, self.stops)
        self._rings = np.add.reduceat(self._legs, self._firsts)
        self._agents = np.array([trip.agent for trip in trips], np.int64)
        self.agents = np.repeat(self._agents, sizes)
        """The agent of each of the `stops`."""
        self.demands = np.array([demand_of(problem, [s]) for s in self.stops.tolist()], np.float64)
        self.loads = np.bincount(self.agents, self.demands, agent_count).astype(np.float64)
        self.sizes = np.bincount(self.agents, minlength=agent_count)
        """These two are for each agent."""
        self.prices_from = cache(self._prices_from)

    def _prices(self, origins: object, goals: object) -> NDArray[np.float64]:
        return np.minimum(leg_prices(self._problem, self._problem.agents[0], origins, goals), _FAR)

    def _detours(self, depot: int) -> NDArray[np.float64]:
        return self._prices(self._before, depot) + self._prices(depot, self.stops) - self._legs

    def _prices_from(self, depot: int) -> NDArray[np.float64]:
        """Return what each agent's route would cost from a depot."""
        trips = self._rings + np.minimum.reduceat(self._detours(depot), self._firsts)
        return np.bincount(self._agents, trips, self._agent_count).astype(np.float64)

    def moved_to(self, homes: Mapping[int, int]) -> list[Trip]:
        """Return the trips from each agent's new depot, for a search to go on from."""
        problem, detours = self._problem, {d: self._detours(d) for d in set(homes.values())}
        is_ordered = problem.pairs or problem.precedence
        moved = []
        for trip, first in zip(self._trips, self._firsts, strict=True):
            depot = homes[trip.agent]
            cut = 0 if is_ordered else int(detours[depot][first : first + len(trip.stops)].argmin())
            places = (depot, *trip.stops[cut:], *trip.stops[:cut], depot)
            moved.append(trip if depot == trip.places[0] else Trip(trip.agent, places, 0.0))
        return moved
