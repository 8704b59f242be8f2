"""First clusters and tours, each time different, from the costs alone.

Bridges and ferries make local optima that no small move leaves, such as one agent having a whole
island. Varied starts are the way out.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array
from georoute.solver.engine.worker import Worker

_BALANCING_ROUNDS = 40
_SHARE_BY_CUTTING = 0.4
_DOUBT = 0.03
_DISCOURAGED = 2.0**36


@contextmanager
def thrifty_agents_first(worker: Worker) -> Iterator[None]:
    """Meanwhile, open agents in the order of what they would cost for each stop, when full.

    For its first stop the smallest van is always the cheapest, and no later step turns three small
    vans into a large one.
    """
    model, agents = worker.model, worker.state.agents
    if not worker.run["paid"] or len(set(agents["kind"])) == 1:
        yield
        return
    demand = max(model.needs["demand"].sum() / model.stop_count, 1e-9)
    stops = np.minimum(agents["capacity"] / demand, agents["max_stops"]).clip(1, model.stop_count)
    depots, own = np.unique(model.depot_rows(), return_inverse=True)
    away = np.median(_round_trips(model, depots, np.arange(model.stop_count)), axis=1)[own]
    each = (agents["fixed"] + agents["guide"] * (away + stops * worker.run["leg"])) / stops
    each *= worker.random.lognormal(0, _DOUBT, len(agents))[agents["kind"]]
    fixed = agents["fixed"].copy()
    agents["fixed"] += _DISCOURAGED * np.unique(each, return_inverse=True)[1]
    worker.load(worker.order())
    yield
    agents["fixed"] = fixed
    worker.load(worker.order())


def share_out(model: Model, tour: Array, random: np.random.Generator) -> list[Array]:
    """Divide a tour of all stops into one tour for each agent, of about equal cost."""
    tour = np.roll(tour, random.integers(len(tour)))
    legs = model.costs[tour, np.roll(tour, -1)].astype(np.float64)
    depots = model.depot_rows()
    by_cutting = len(set(depots)) == 1 and random.random() < _SHARE_BY_CUTTING
    cluster = _cut_tour if by_cutting else _grow_regions
    labels = cluster(model, tour, legs, random)
    return [_from_depot(model, tour[labels == agent], depot) for agent, depot in enumerate(depots)]


def _cut_tour(model: Model, tour: Array, legs: Array, _: np.random.Generator) -> Array:
    """Cut the tour into stretches, with the least bound on their cost that fits the fleet."""
    depots = model.depot_rows()
    along = np.cumsum(legs) - legs
    outward = model.costs[depots[0], tour] - along
    homeward = np.maximum.accumulate(along + model.into[depots[0], tour])

    def ends_within(bound: float) -> list[int]:
        ends = [0]
        while len(ends) <= len(depots) and ends[-1] < len(tour):
            end = int(homeward.searchsorted(bound - outward[ends[-1]], "right"))
            ends.append(max(end, ends[-1] + 1))
        return ends

    low, high = 0.0, float(outward[0] + homeward[-1]) + 1
    for _step in range(16):
        middle = (low + high) / 2
        low, high = (low, middle) if ends_within(middle)[-1] == len(tour) else (middle, high)
    return np.searchsorted(ends_within(high), np.arange(len(tour)), "right") - 1


def _grow_regions(model: Model, tour: Array, legs: Array, random: np.random.Generator) -> Array:
    """Cluster round a medoid for each agent: in blobs, or in sectors that reach the depot."""
    depots = model.depot_rows()
    from_depot = _round_trips(model, depots, tour)
    work = np.minimum(legs, np.roll(legs, 1)) + 1
    sector = random.random()
    medoids = _spread(model, tour, from_depot, work, random)
    affinity = _round_trips(model, tour[medoids], tour) + sector * from_depot
    affinity -= affinity[np.arange(len(depots)), medoids, None]
    handicap = np.zeros(len(depots))
    span = np.mean(np.min(affinity - affinity.min(), axis=0)) + work.mean()
    for step in np.geomspace(0.5, 0.03, _BALANCING_ROUNDS):
        labels: Array = np.argmin(affinity + handicap[:, None], axis=0)
        loads = np.bincount(labels, work, len(depots)).astype(np.float64)
        loads += (1 - sector) * from_depot[np.arange(len(depots)), medoids] * (loads > 0)
        handicap += step * span * np.clip(loads / loads.mean() - 1, -1, 1) / np.sqrt(len(depots))
    return labels


def _spread(
    model: Model, tour: Array, from_depot: Array, work: Array, random: np.random.Generator
) -> Array:
    """Pick a stop for each agent, far from the others' and on its own depot's side."""
    nearest_depot = from_depot.min(axis=0)
    apart = nearest_depot + 1
    medoids = np.zeros(len(from_depot), np.int64)
    for agent in random.permutation(len(from_depot)):
        odds = work * apart**2 * ((nearest_depot + 1) / (from_depot[agent] + 1)) ** 8
        medoids[agent] = random.choice(len(tour), p=odds / odds.sum())
        apart = np.minimum(apart, _round_trips(model, tour[medoids[agent], None], tour)[0] + 1)
    return medoids


def _round_trips(model: Model, rows: Array, stops: Array) -> Array:
    trips: Array = model.costs[rows][:, stops].astype(np.float64) + model.into[rows][:, stops]
    return trips


def _from_depot(model: Model, tour: Array, depot: int) -> Array:
    """Open a closed tour where the depot fits in best."""
    if len(tour) == 0:
        return tour
    before = np.roll(tour, 1)
    detours = model.costs[depot, tour].astype(np.int64) + model.into[depot, before]
    return np.roll(tour, -np.argmin(detours - model.costs[before, tour]))
