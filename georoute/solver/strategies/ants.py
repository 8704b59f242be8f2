"""Ant colony optimisation."""

import numpy as np

from georoute.compiled import compiled, kernel
from georoute.solver.strategies.construction import nearest_neighbour
from georoute.solver.strategies.descent import improved
from georoute.solver.strategies.ring import Ring, below, make_ring, uniform
from georoute.solver.strategies.run_budget import Array, RunBudget

_ANTS = 10
_EVAPORATION = 0.2
_PATIENCE = 150


def ant_colony(costs: Array, run_budget: RunBudget) -> Array:
    """MAX-MIN ant system: ants choose each leg by its pheromone and its shortness.

    Each ant's tour descends to a local optimum. The colony's best ant lays pheromone, which
    evaporates down to a floor and is renewed when the search stalls. Trails lie on the legs to k
    neighbours, so an ant takes about O(n k), plus its descent.
    Stützle and Hoos, "MAX-MIN ant system", 2000.
    """
    size = len(costs)
    ring = make_ring(costs, nearest_neighbour(costs, run_budget), run_budget.random)
    least, best = improved(ring, ring.order, run_budget)
    legs = np.take_along_axis(costs, ring.near, axis=1)
    shortness = 1 / (legs / (legs.mean() or 1) + 0.01) ** 2
    pheromone, stalled = np.ones(legs.shape), 0
    for _ in run_budget.rounds(_ANTS * (20 + size)):
        appeal = pheromone * shortness
        colony = [improved(ring, _walk(ring, appeal), run_budget) for _ant in range(_ANTS)]
        cost, tour = min(colony, key=lambda ant: ant[0])
        stalled += 1
        if cost < least:
            least, best, stalled = cost, tour, 0
        trail = _trail(ring, best if stalled % 5 == 4 else tour)
        pheromone = np.maximum((1 - _EVAPORATION) * pheromone + _EVAPORATION * trail, 0.5 / size)
        if stalled > _PATIENCE:
            pheromone, stalled = np.ones(legs.shape), 0
    return best


def _trail(ring: Ring, tour: Array) -> Array:
    """Mark the legs to neighbours that a tour takes."""
    onward, back = np.empty_like(tour), np.empty_like(tour)
    onward[tour], back[tour] = np.roll(tour, -1), np.roll(tour, 1)
    is_taken: Array = ring.near == onward[:, None]
    return is_taken | (ring.near == back[:, None]) if ring.is_symmetric else is_taken


@compiled
def _walk(ring: Ring, appeal: Array) -> Array:
    size = len(appeal)
    tour, visited = np.empty(size, np.int64), np.zeros(size, np.bool_)
    for index in range(size):
        tour[index] = (
            _choose(ring, appeal, visited, tour[index - 1]) if index else below(ring, size)
        )
        visited[tour[index]] = True
    return tour


@kernel
def _choose(ring: Ring, appeal: Array, visited: Array, here: int) -> int:
    """Draw a neighbour by its appeal; if all are visited, take the nearest other place."""
    chosen, total = -1, 0.0
    for rank, place in enumerate(ring.near[here]):
        if not visited[place]:
            total += appeal[here, rank]
            if uniform(ring) * total <= appeal[here, rank]:
                chosen = place
    if chosen >= 0:
        return chosen
    for place in range(len(visited)):
        if not visited[place] and (
            chosen < 0 or ring.costs[here, place] < ring.costs[here, chosen]
        ):
            chosen = place
    return chosen
