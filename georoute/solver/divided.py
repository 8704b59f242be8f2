"""Let several threads share one cooling. For each slice of steps, each takes some of the routes.

Where there is time for only one good cooling, two side by side would each be too hasty. The
routes are divided afresh for every slice, so no border stays.
"""

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from georoute.solver.engine.fines import Tolerance
from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array
from georoute.solver.engine.worker import NO_CROSSING, Member, Worker

_LEAST_ROUTES_IN_A_PART, _LEAST_STOPS_IN_A_PART = 4, 75
# Under a time limit, a thread that is ahead takes more of the pieces of a slice.
_PIECES = 8
_SWITCHES = ["walls", "cost_weight", "rent_stiffness", "load_price", "time_price"]
_AGENT_PRICES = ["weight", "load_price", "time_price", "load_boost", "time_boost"]
_TRIP_PRICES = ["rent_rate", "margin"]


def most_parts(model: Model, example: Member) -> int:
    """Return among how many threads routes like these can be divided."""
    problem = model.problem
    if not model.is_limited or problem.pools or problem.max_agents is not None:
        return 1
    if model.is_balanced and any(agent.start is not None for agent in problem.agents):
        return 1  # They would seem to other threads to have nothing to do.
    used = {trip.agent for trip in model.trips(example.routes.order)}
    return min(len(used) // _LEAST_ROUTES_IN_A_PART, model.stop_count // _LEAST_STOPS_IN_A_PART)


class DividedWorker(Worker):
    """A worker whose steps are taken by others, on a pool of threads."""

    def __init__(
        self, model: Model, pool: Executor, parts: int, is_timed: bool, report: Callable[[], None]
    ) -> None:
        super().__init__(model)
        self._pool, self._is_timed, self._report = pool, is_timed, report
        self._parts = [Worker(model) for _ in range(parts)]

    def search(
        self,
        count: int,
        temperature: float,
        softness: float,
        learning: float = 0.0,
        allowed: Tolerance = NO_CROSSING,
    ) -> None:
        parts, order = self._parts, self.order()
        of_agent, of_stop = self._divide()
        seeds = self.random.integers(1, 2**63, len(parts))
        allowed = allowed._replace(
            overloaded=allowed.overloaded / len(parts), late=allowed.late / len(parts)
        )
        shared, piece = iter(range(_PIECES * len(parts))), count // (_PIECES * len(parts))

        def work(number: int) -> Array:
            part, stops = parts[number], np.flatnonzero(of_stop == number)
            self._hand_over(part, order, stops, of_agent == number)
            part.reseed(np.random.default_rng(seeds[number]))
            if len(stops):
                part.descend_after(count // len(parts))
                for _ in shared if self._is_timed else range(_PIECES):
                    part.anneal(piece, temperature, softness, learning, allowed)
            return part.order()

        self._take_back(list(self._pool.map(work, range(len(parts)))), of_agent, of_stop)
        self.anneal(0, 0.0, softness)
        self._report()

    def _divide(self) -> tuple[Array, Array]:
        """Return the part of each agent, and of each stop. Those of a part lie together."""
        model, random, count = self.model, self.random, len(self._parts)
        trips, agents = self.state.nodes["trip"][: model.stop_count], len(self.state.agents)
        # A stop that is left out goes alone, unless others may be linked to it.
        alone = agents + np.arange(len(trips)) * (not self.run["linked"])
        unit = np.where(trips >= 0, trips // model.slots, alone)
        shuffled = random.permutation(len(trips))
        units, firsts, sizes = np.unique(unit[shuffled], return_index=True, return_counts=True)
        part = np.zeros(agents + len(trips), np.int64)
        part[np.argsort(self.state.agents["kind"] + random.random(agents))] = (
            np.arange(agents) + random.integers(count)
        ) % count
        part[units] = _halved(model.costs, shuffled[firsts], sizes, count, random)
        return part[:agents], part[unit]

    def _hand_over(self, part: Worker, order: Array, stops: Array, is_own: Array) -> None:
        part.state.run[_SWITCHES] = self.state.run[_SWITCHES]
        part.state.agents[_AGENT_PRICES] = self.state.agents[_AGENT_PRICES]
        part.state.trips[_TRIP_PRICES] = self.state.trips[_TRIP_PRICES]
        part.confine(stops, is_own)
        is_kept = order >> 1 >= self.model.stop_count
        is_kept[~is_kept] = np.isin(order[~is_kept] >> 1, stops, kind="table")
        part.load(np.concatenate([order[is_kept], order[~is_kept]]))

    def _take_back(self, orders: list[Array], of_agent: Array, of_stop: Array) -> None:
        stop_count, trips = self.model.stop_count, self.state.trips
        codes, keys = [], []
        for number, (part, order) in enumerate(zip(self._parts, orders, strict=True)):
            is_own = of_agent == number
            for own, theirs, names, rows in (
                (self.state.agents, part.state.agents, _AGENT_PRICES, is_own),
                (trips, part.state.trips, _TRIP_PRICES, is_own[trips["agent"]]),
            ):
                for name in names:
                    own[name][rows] = theirs[name][rows]
            # Each code's trip is the number of finishes before it. The unserved come last.
            is_finish = (order >> 1 >= stop_count) & ((order >> 1) - stop_count & 1 == 1)
            trip = np.cumsum(is_finish) - is_finish
            is_taken = np.append(is_own[trips["agent"]], False)[trip]
            is_taken[trip == len(trips)] = of_stop[order[trip == len(trips)] >> 1] == number
            codes.append(order[is_taken])
            keys.append(trip[is_taken])
        for name in ("rent_stiffness", "load_price", "time_price"):
            self.run[name] = np.prod([p.run[name] ** (1 / len(orders)) for p in self._parts])
        self.load(np.concatenate(codes)[np.argsort(np.concatenate(keys), kind="stable")])


def _halved(
    costs: Array, stops: Array, sizes: Array, count: int, random: np.random.Generator
) -> Array:
    """Label stops with parts of equal size, by which of two random ones they are nearer to."""
    labels = np.zeros(len(stops), np.int64)
    if count > 1 and len(stops) > 1:
        one, other = random.choice(stops, 2, replace=False)
        order = np.argsort(costs[one, stops].astype(np.int64) - costs[other, stops], kind="stable")
        middles, half = np.cumsum(sizes[order]) - sizes[order] / 2, count // 2
        low, high = np.split(order, [middles.searchsorted(sizes.sum() * half / count)])
        labels[low] = _halved(costs, stops[low], sizes[low], half, random)
        labels[high] = half + _halved(costs, stops[high], sizes[high], count - half, random)
    return labels
