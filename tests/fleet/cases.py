"""Small random problems, and what their best two-level plan is by brute force."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np

from georoute.problem import Agent, Problem


def random_costs(seed, size):
    """Whole, asymmetric costs that obey the triangle inequality."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 1000, (size, 2))
    costs = np.linalg.norm(points[:, None] - points, axis=2) * random.uniform(1, 1.5, (size, size))
    costs = np.ceil(costs).astype(np.int64)
    for via in range(size):
        costs = np.minimum(costs, costs[:, via, None] + costs[via])
    return costs


def problem_on(costs, stops, **more):
    return Problem(costs, list(stops), [Agent(0)], **more)


def length(costs, path):
    return sum(costs[leg] for leg in pairwise(path))


def shares(items, count):
    """Every way to deal items out to so many hands."""
    for hands in product(range(count), repeat=len(items)):
        yield [tuple(i for i, h in zip(items, hands, strict=True) if h == n) for n in range(count)]


def brute_force(problem, fleet):
    """The least (longest, total), or (total,), over every choice that the fleet leaves open."""
    costs, centre = problem.costs, fleet.centre

    @cache
    def route(depot, stops):
        if fleet.radial:
            return sum(length(costs, (depot, stop, depot)) for stop in stops)
        return min(length(costs, (depot, *order, depot)) for order in permutations(stops))

    def supplies(depots):
        if centre is None:
            yield dict.fromkeys(depots, 0), [0]
            return
        for hands in shares(depots, fleet.heavy_agents):
            for tours in product(*map(permutations, hands)):
                ready = {d: length(costs, (centre, *t[: t.index(d) + 1])) for t in tours for d in t}
                yield ready, [length(costs, (centre, *tour, centre)) for tour in tours]

    best = (math.inf,)
    deals = list(shares(problem.stops, fleet.agents))
    for depots in combinations(fleet.depots, fleet.place or len(fleet.depots)):
        for homes in {tuple(sorted(homes)) for homes in product(depots, repeat=fleet.agents)}:
            if any(homes.count(depot) != count for depot, count in fleet.fixed.items()):
                continue
            if fleet.place and set(homes) != set(depots):
                continue
            for (ready, heavy), deal in product(supplies(depots), deals):
                used = [
                    (ready[d], route(d, own)) for d, own in zip(homes, deal, strict=True) if own
                ]
                total = sum(heavy) + sum(cost for _, cost in used)
                longest = max(*heavy, *map(sum, used))
                best = min(best, (longest, total) if problem.objective == "longest" else (total,))
    return best


def recomputed(problem, fleet, deployment):
    """Check a deployment from its paths alone, and return its (longest, total)."""
    costs, trips = problem.costs, deployment.solution.trips
    served = [stop for trip in trips for stop in trip.stops]
    assert sorted([*served, *deployment.solution.unserved]) == sorted(problem.stops)
    ready = dict.fromkeys(deployment.depots, 0)
    for trip in deployment.supply:
        assert trip.places[0] == trip.places[-1] == fleet.centre
        ready |= {d: length(costs, trip.places[: i + 1]) for i, d in enumerate(trip.stops, 1)}
    if fleet.centre is not None:
        assert sorted(d for trip in deployment.supply for d in trip.stops) == sorted(ready)
    clocks = {}
    for trip in trips:
        assert trip.places[0] == trip.places[-1] == deployment.problem.agents[trip.agent].depot
        assert not fleet.radial or len(trip.stops) == 1
        clocks[trip.agent] = clocks.get(trip.agent, ready[trip.places[0]]) + length(
            costs, trip.places
        )
    heavy = [length(costs, trip.places) for trip in deployment.supply]
    return max([*clocks.values(), *heavy]), sum(heavy) + sum(length(costs, t.places) for t in trips)
