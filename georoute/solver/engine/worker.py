"""One thread's solution, and the things that can be done to it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from georoute.solver.engine import steps
from georoute.solver.engine.crossover import Differences
from georoute.solver.engine.exchange import LINK, MAX_LINKS, Chain
from georoute.solver.engine.fines import Tolerance
from georoute.solver.engine.insertion import MAX_OFFERS
from georoute.solver.engine.layout import COUNTS, CUT, MAX_CUTS, PATH, PIECE, Layout
from georoute.solver.engine.model import Model
from georoute.solver.engine.ruin import MAX_REMOVED
from georoute.solver.engine.state import NOWHERE, OFFER, REMOVAL, Array, Routes, Scratch
from georoute.solver.engine.store import load

# The share of the energy that is total cost while the longest route is the aim.
_COST_WEIGHT = 0.001
_FIRST_PRICE = 5.0
NO_CROSSING = Tolerance()
_STEPS_FOR_AN_EXCHANGE_SEARCH = 25


class Member(NamedTuple):
    """A solution in the population, with the prices of its agents' time and its trips' room."""

    routes: Routes
    weights: Array
    rent_rates: Array

    def rank(self) -> tuple[float, ...]:
        return tuple(self.routes.score.tolist())


class Worker:
    """Holds a current solution, and the best one that it has passed through since `begin`."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.state = model.new_state()
        self.run = self.state.run[0]
        nodes = len(self.state.nodes)
        self.run["period"] = 32 + len(self.state.trips)
        self._scratch = _new_scratch(nodes, len(self.state.trips))
        self._layout = _new_layout(nodes)
        self._chain = Chain(
            np.zeros(MAX_LINKS + 1, LINK), np.zeros(nodes, np.int32), np.zeros(nodes, np.bool_)
        )
        self._differences = Differences(
            links=np.full((2, 2 * nodes, 2), -1, np.int32),
            walk=np.zeros(2 * nodes + 1, np.int32),
            walked_at=np.full((2, 2 * nodes), -1, np.int32),
            ports=np.zeros(nodes - model.stop_count, np.int32),
        )
        self.begin(None, np.random.default_rng(0))

    def begin(self, member: Member | None, random: np.random.Generator) -> None:
        """Take up a member, or no routes at all. Nothing done before has any effect after."""
        self.reseed(random)
        self.run["cost_weight"], self.run["stiffness"] = (
            _COST_WEIGHT if self.model.is_balanced else 1.0,
            0.0,
        )
        self.state.agents["weight"] = 1.0 if member is None else member.weights
        self.state.agents["base"] = 0.0
        self.run["seeds"] = self.model.stop_count
        self.state.trips["rent_rate"] = 0.0 if member is None else member.rent_rates
        self.raise_walls()
        self.run["load_price"] = self.run["time_price"] = self.state.pools["price"] = _FIRST_PRICE
        for name in ("load", "time"):
            self.state.agents[f"{name}_price"], self.state.agents[f"{name}_boost"] = _FIRST_PRICE, 1
        self.load(self.model.empty_order() if member is None else member.routes.order)
        self._forget_best()

    def reseed(self, random: np.random.Generator) -> None:
        self.random = random
        self.run["random"] = bits = random.integers(1, 2**63)
        self.run["cursor"] = bits % self.model.stop_count

    def raise_walls(self) -> None:
        """Let no step cross a limit from now on. The routes must be loaded again."""
        self.run["walls"], self.run["rent_stiffness"] = True, 0.0
        self.state.agents["rents"] = self.state.trips["rent"] = self.state.trips["margin"] = 0.0

    def confine(self, stops: Array, agents: Array) -> None:
        """Leave all but these stops and agents to other threads. The rest must not be at work."""
        self.run["divided"], self.run["seeds"] = True, len(stops)
        self._scratch.seeds[: len(stops)] = stops
        self._scratch.is_foreign[: self.model.stop_count] = self.state.agents["is_foreign"] = True
        self._scratch.is_foreign[stops] = self.state.agents["is_foreign"][agents] = False
        self._forget_best()

    def load(self, order: Array) -> None:
        """Take these routes as they are, even if they break limits."""
        load(self.state, order, False)

    def take_up(self, order: Array) -> float:
        """Take these routes, less any stops that break the limits. Return what they left out."""
        self.load(order)
        shortfall = float(self.run["shortfall"])
        if not self.keeps_limits():
            load(self.state, order, True)
        return shortfall

    def order(self) -> Array:
        """Return the routes as they are, even if they break limits."""
        broken, self.run["broken"] = self.run["broken"], 0
        order = self.current().routes.order
        self.run["broken"] = broken
        return order

    def _forget_best(self) -> None:
        self._best = Routes(np.zeros(len(self.state.nodes), np.int32), np.full(4, math.inf))

    @property
    def least_shortfall(self) -> float:
        """That of the best solution so far."""
        return float(self._best.score[0])

    def best(self) -> Member:
        self.anneal(0, 0.0, 0.0)
        routes = Routes(self._best.order.copy(), self._best.score.copy())
        return Member(
            routes, self.state.agents["weight"].copy(), self.state.trips["rent_rate"].copy()
        )

    def current(self) -> Member:
        best = self._best
        self._forget_best()
        member, self._best = self.best(), best
        return member

    def cap_at(self, finish: float) -> None:
        """Lower the total from now on, and let no agent finish later than this."""
        order = self.current().routes.order
        self.run["cost_weight"], self.run["stiffness"] = 1.0, 1e6
        self.state.agents["base"] = finish
        self.load(order)

    def serve(
        self,
        stops: Sequence[int] | Array,
        trips: Sequence[int] | Array | None = None,
        boldness: float = 1.0,
    ) -> None:
        """Add unserved stops: each at the end of its trip if it fits there, or at its best spot.

        An optional stop goes in if it costs less than its prize times the `boldness`.
        """
        slots = np.full(len(stops), NOWHERE) if trips is None else trips
        steps.serve(
            self.state,
            self._scratch,
            np.array(stops, np.int64),
            np.array(slots, np.int64),
            boldness,
        )

    def keeps_limits(self) -> bool:
        return not self.run["broken"]

    def unserved(self) -> Array:
        return np.flatnonzero(self.state.nodes["trip"][: self.model.stop_count] < 0)

    def anneal(
        self,
        count: int,
        temperature: float,
        softness: float,
        learning: float = 0.0,
        allowed: Tolerance = NO_CROSSING,
    ) -> None:
        """Take steps at one temperature."""
        if not self.model.is_balanced:  # Here most of a large fleet may stay home.
            at_work = (len(self.state.agents) - self.run["idle"]) * self.model.slots
            softness, self.run["period"] = 0.0, 32 + at_work + len(self.state.trips) // 16
        steps.anneal(
            self.state, self._scratch, self._best, count, temperature, softness, learning, allowed
        )

    def search(
        self,
        count: int,
        temperature: float,
        softness: float,
        learning: float = 0.0,
        allowed: Tolerance = NO_CROSSING,
    ) -> None:
        """Anneal, and then look for exchanges."""
        self.anneal(count, temperature, softness, learning, allowed)
        self.descend_after(count)

    def descend_after(self, count: int) -> None:
        """Spend on exchanges about a tenth of the time that so many steps take."""
        self.descend(count // (_STEPS_FOR_AN_EXCHANGE_SEARCH * (2 if self.model.is_limited else 1)))

    def descend(self, starts: int | None = None) -> None:
        """Make exchanges that gain, from so many random nodes, or from all."""
        if self.model.problem.pairs:  # Nearly every exchange would part a pair.
            return
        nodes = self.random.permutation(len(self.state.nodes))
        nodes = nodes[~self._scratch.is_foreign[nodes]][:starts]
        self._chain.pending[: len(nodes)] = nodes
        self._chain.is_pending[:] = False
        self._chain.is_pending[nodes] = True
        steps.exchange(self.state, self._layout, self._chain, len(nodes), self._may_reverse())

    def cross(self, other: Member) -> tuple[int, int]:
        """Take what is better in another solution. Return the changes, and the legs unshared."""
        order = other.routes.order
        if len(self.unserved()) or order[-1] >> 1 < self.model.stop_count:
            return 0, self.model.stop_count
        return steps.cross(self.state, self._layout, self._differences, order, self._may_reverse())

    def _may_reverse(self) -> bool:
        return self.model.symmetric or bool(self.random.random() < 0.5)


def _new_scratch(nodes: int, trips: int) -> Scratch:
    return Scratch(
        seeds=np.arange(nodes, dtype=np.int32),
        is_foreign=np.zeros(nodes, np.bool_),
        across=np.zeros(trips, np.int32),
        removals=np.zeros(MAX_REMOVED, REMOVAL),
        queue=np.zeros(MAX_REMOVED, REMOVAL),
        anchors=np.zeros(4 * MAX_REMOVED, np.uint32),
        spares=np.zeros(trips, np.int32),
        listed=np.zeros(nodes, np.int64),
        spots=np.zeros(nodes + 12 * MAX_REMOVED, np.uint32),
        floors=np.zeros(nodes + 12 * MAX_REMOVED),
        offers=np.zeros(MAX_OFFERS, OFFER),
        range=np.zeros(2, np.int64),
        codes=np.zeros(2 * nodes + 4, np.int32),
    )


def _new_layout(nodes: int) -> Layout:
    return Layout(
        order=np.zeros(nodes, np.int32),
        forward=np.zeros(nodes, np.int64),
        backward=np.zeros(nodes, np.int64),
        carried=np.zeros(nodes, np.int64),
        mate=np.arange(2 * nodes, dtype=np.int32) ^ 1,
        rank=np.full(nodes, -1, np.int32),
        cuts=np.zeros(MAX_CUTS, CUT),
        pieces=np.zeros(2 * MAX_CUTS, PIECE),
        paths=np.zeros(MAX_CUTS, PATH),
        codes=np.zeros(nodes + 2 * MAX_CUTS, np.int32),
        counts=np.zeros(1, COUNTS),
    )
