"""Estimate the cost of an assignment that names each agent's depot, by reattaching its route."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from georoute.problem import Trip
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.rings import Rings
from georoute.solver.fleet.splits import shortage


class Forecast:
    """Each agent keeps its stops, wherever it is put."""

    def __init__(self, assignments: Assignments, trips: Sequence[Trip]) -> None:
        self._assignments = assignments
        self._rings = rings = Rings(assignments.problem, trips, assignments.agent_count)
        self._loads = [round(load) for load in rings.loads.tolist()]
        self._prices_from = cache(lambda depot: rings.prices_from(depot).tolist())
        self._figures = cache(assignments.supply.figures)

    def _faults(self, assignment: DepotAssignment) -> tuple[float, ...]:
        """Return the heavy agents' overtime, and the stops, goods and depots that they miss."""
        supply, heavy = self._assignments.supply, self._figures(assignment.supply)
        if not assignment.supply:
            return ()
        homes = zip(assignment.homes, self._rings.sizes.tolist(), self._loads, strict=True)
        stranded, loads = 0, Counter[int]()
        for depot, size, load in homes:
            stranded += 0 if depot in heavy.ready else size
            loads[depot] += load
        lack = shortage(assignment.supply, loads, supply.capacity) if supply.capacity else 0
        return heavy.overtime, stranded, lack, 0 if supply.skips_idle else -len(heavy.ready)

    def rank(self, assignment: DepotAssignment, evening: float) -> tuple[float, ...]:
        """Estimate the objective, if a search would even the routes out by a share `evening`."""
        heavy = self._figures(assignment.supply)
        routes = [self._prices_from(depot)[agent] for agent, depot in enumerate(assignment.homes)]
        total = sum(routes) + heavy.price
        if self._assignments.problem.objective != "longest":
            return (total,)
        homes = zip(assignment.homes, routes, strict=True)
        ends = [heavy.ready.get(depot, (0.0, 0.0))[0] + route for depot, route in homes]
        local = evening * sum(ends) / len(ends) + (1 - evening) * max(ends)
        return max(local, heavy.longest), total

    def improve(
        self, assignment: DepotAssignment, tries: int, random: np.random.Generator
    ) -> DepotAssignment:
        """Climb from an assignment to one with a better forecast."""
        evening = random.choice([0.0, 0.7, 0.95])
        faults, rank = self._faults(assignment), self.rank(assignment, evening)
        for _ in range(tries):
            other = self._assignments.neighbour(assignment, random)
            other_rank = self.rank(other, evening)
            may_gain = other_rank < rank or any(fault > 0 for fault in faults)
            if may_gain and (better := (self._faults(other), other_rank)) < (faults, rank):
                assignment, (faults, rank) = other, better
        return assignment

    def start(self, assignment: DepotAssignment) -> list[Trip]:
        """Return the trips, moved to the assignment's depots, for a search to go on from."""
        return self._rings.moved_to(dict(enumerate(assignment.homes)))
