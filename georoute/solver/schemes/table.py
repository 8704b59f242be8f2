"""A problem as clusterers and strategies take it: finite costs, and a point for each place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from georoute.errors import InputError
from georoute.problem import Problem, between
from georoute.solver.clustering.sites import Array, Sites, embed
from georoute.solver.depots import round_trips

MAX_STOPS = 10_000


@dataclass(frozen=True)
class CostTable:
    """Its rows are the depots, and then the stops that a depot is linked to."""

    places: Array
    """The problem's place for each row."""
    depot_count: int
    costs: Array
    points: Array

    @classmethod
    def of(cls, problem: Problem, depots: Sequence[int] = ()) -> "CostTable":
        if len(problem.stops) > MAX_STOPS:
            raise InputError(
                f"Schemes, clusterers and strategies take at most {MAX_STOPS:,} stops. "
                "Leave them out, and the engine plans these."
            )
        depots = sorted(set(depots or (agent.depot for agent in problem.agents)))
        stops = np.array(problem.stops, np.int64)
        is_linked = np.isfinite(round_trips(problem.costs, depots, problem.stops)).any(axis=0)
        places = np.concatenate((depots, stops[is_linked]))
        costs = between(problem.costs, places[:, None], places)
        if (no_path := np.isinf(costs)).any():
            costs[no_path] = (costs.max(where=~no_path, initial=0) + 1) * len(places)
        known = problem.coordinates
        points = embed(costs)[:, :2] if known is None else known[places, :2]
        return cls(places, len(depots), costs, points)

    @property
    def stops(self) -> Array:
        return np.arange(self.depot_count, len(self.places))

    def homes(self, problem: Problem) -> list[int]:
        """Return the row of each agent's depot."""
        depots = self.places[: self.depot_count].tolist()
        return [depots.index(agent.depot) for agent in problem.agents]

    def sites(self, **more: Any) -> Sites:
        depot = self.points[0] if self.depot_count == 1 else None
        return Sites.of(self.costs, self.points, self.stops, depot=depot, **more)

    def remoteness(self, groups: Sequence[Array]) -> Array:
        """Return the mean round trip to each group of rows from each depot."""
        trips = self.costs[: self.depot_count].T + self.costs[:, : self.depot_count]
        means = [trips[group].mean(axis=0) for group in groups]
        return np.array(means).reshape(len(groups), self.depot_count)
