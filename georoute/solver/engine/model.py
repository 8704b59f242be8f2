"""Translate a problem into the engine's arrays, and its solutions back into trips."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cached_property

import numpy as np

from georoute.problem import Problem, Trip
from georoute.solver.engine.agents import Prices, agent_records, pool_records, run_record
from georoute.solver.engine.groups import Links
from georoute.solver.engine.matrices import Map, is_whole
from georoute.solver.engine.needs import Needs
from georoute.solver.engine.neighbours import find_neighbours, huddled, work_space
from georoute.solver.engine.state import (
    HEAD,
    LABEL,
    NODE,
    SPAN,
    TAIL,
    TRIP,
    UNSERVED,
    Array,
    PlainState,
    State,
)
from georoute.solver.engine.units import Matrices
from georoute.solver.engine.walk import LABEL_ROOM

_NEIGHBOURS = 48
_ROWS_AT_ONCE = 256
# Stops that lie together are numbered together, so that a step reads few cache lines.
_HUDDLE = 16


class Model:
    """A problem as the engine sees it. It is only read, so threads share one."""

    def __init__(
        self, problem: Problem, pool: Executor | None = None, *, is_huddled: bool = False
    ) -> None:
        """`is_huddled` says that stops which lie together are listed together already."""
        self.problem = problem
        each: Map = pool.map if pool else map
        self.stop_count = len(problem.stops)
        given = np.array(problem.stops, dtype=np.int64)
        stops = (given if is_huddled else huddled(problem.matrix, given, _HUDDLE)).tolist()
        twins = [problem.twins[stop] for stop in stops if stop in problem.twins]
        ends = {p for a in problem.agents for p in (a.depot, a.start, a.end) if p is not None}
        self.places = np.array([*stops, *twins, *sorted(ends)], dtype=np.int64)
        """The problem's place for each row of the engine's matrices."""
        first_end = self.stop_count + len(twins)
        self._row_of_stop = {place: row for row, place in enumerate([*stops, *twins])}
        self._row_of_end = {place: row for row, place in enumerate(sorted(ends), first_end)}
        self._matrices = matrices = Matrices(problem, self.places, each)
        self.scale, self.has_gaps = matrices.scale, matrices.has_gaps
        self.costs, self.into = (own[: len(self.places)] for own in (matrices.costs, matrices.into))
        """With several profiles, the least of them all."""
        self.symmetric = matrices.symmetric and not twins
        self._ways = np.tile(np.arange(len(self.places)), (2 if twins else 1, 1))
        with_twins = [row for row, stop in enumerate(stops) if stop in problem.twins]
        self._ways[-1, with_twins] = np.arange(self.stop_count, first_end)
        self._near_by_row = self._find_neighbours(each)
        self._legs = matrices.usual_legs(self._near_by_row[: self.stop_count])
        self._links = Links(problem, stops)
        self.prices = Prices(problem, matrices, self._legs)
        self.can_serve: dict[int, bool] = {}
        """For the stops that have been looked at: whether any routes might serve them."""
        self.allow_trips(1 if problem.limits.turnaround is None else 3)

    @cached_property
    def is_exact(self) -> bool:
        return self.scale >= 1 and is_whole(self.costs, int(self.scale))

    def allow_trips(self, slots: int) -> None:
        """Give each agent room for this many trips. Earlier states and routes no longer fit."""
        self.slots = slots
        self._trips, self._nodes = self._trips_and_nodes()
        self.near = self._near_by_row[self._nodes["place"]]
        problem, matrices = self.problem, self._matrices
        self.is_balanced = problem.objective == "longest" and (
            len(problem.agents) > 1 or slots > 1 or _has_more_than_travel(problem)
        )
        # Under `longest`, the energy counts the objective once for each agent.
        worth = self.prices.scale * (len(problem.agents) if self.is_balanced else 1)
        stops, scales = (
            self.places[: self.stop_count].tolist(),
            (self.scale, matrices.time_scale, worth),
        )
        self._needs = needs = Needs(problem, stops, self._links, slots, scales)
        self.need_count = needs.node_count + len(needs.breaks)
        self.needs = needs.records[: len(self._nodes)]
        self._agents = agent_records(problem, matrices, needs, self.prices, slots)
        self._agents["work"] = -self._trips["begun"][slots - 1 :: slots] * (slots > 1)
        self._pools, self._lists = pool_records(problem, self._agents, self._links.codes)
        self._run = run_record(problem, matrices, needs, self._agents, self._legs)
        run = self._run[0]
        run["balanced"], run["symmetric"] = self.is_balanced, self.symmetric
        run["move_cost"] = problem.move_cost * worth
        self.is_limited, self.is_chained = bool(run["limited"]), bool(run["chained"])
        self.is_free = not (self.is_balanced or run["limited"])

    def new_state(self) -> State:
        """Return a state, to be loaded before use."""
        matrices, needs, count = self._matrices, self._needs, self.stop_count
        spans, cargo = np.zeros((len(self._nodes), 2), SPAN), needs.cargo.copy()
        cargo["weight"] *= self._legs[0]
        starts, finishes = spans[count::2, HEAD], spans[count + 1 :: 2, TAIL]
        starts["early"], starts["late"] = (self.needs[name][count::2] for name in ("open", "close"))
        finishes["early"], finishes["late"] = -np.inf, np.inf
        starts["is_known"] = finishes["is_known"] = True
        return (State if self.is_limited else PlainState)(
            costs=matrices.costs,
            into=matrices.into,
            durations=matrices.durations,
            lengths=matrices.lengths,
            near=self.near,
            needs=needs.records,
            windows=needs.windows,
            able=needs.able,
            lists=self._lists,
            nodes=self._nodes.copy(),
            trips=self._trips.copy(),
            agents=self._agents.copy(),
            pools=self._pools.copy(),
            spans=spans,
            chains=np.zeros((len(self._trips), 3), SPAN),
            cargo=cargo,
            labels=np.zeros((2, LABEL_ROOM), LABEL),
            run=self._run.copy(),
        )

    def in_turn(self, stops: Array) -> Array:
        """Return stops in the order in which they go in. Those of one turn keep their order."""
        return stops[np.argsort(self.needs["turn"][stops], kind="stable")]

    def empty_order(self) -> Array:
        """Return the order that serves no stop."""
        return 2 * np.roll(np.arange(len(self._nodes), dtype=np.int32), -self.stop_count)

    def stretches(self, order: Array) -> list[Array]:
        """Return the coded stops of each trip, empty ones too."""
        depots = np.flatnonzero(order >> 1 >= self.stop_count)
        return [order[a + 1 : b] for a, b in zip(depots[::2], depots[1::2], strict=True)]

    def served(self, order: Array) -> Array:
        return np.sort(np.concatenate(self.stretches(order)) >> 1)

    def trips(self, order: Array) -> list[Trip]:
        trips: list[Trip] = []
        for slot, codes in enumerate(self.stretches(order)):
            agent, index = divmod(slot, self.slots)
            has_set_out = index == 0 or (trips and trips[-1].agent == agent)
            if len(codes) or (self._trips["begun"][slot] and has_set_out):
                places = self.places[self._ways[-(codes & 1), codes >> 1]].tolist()
                last = index == self.slots - 1
                trips.append(self.problem.trip(agent, places, first=index == 0, last=last))
        return trips

    def order(self, trips: Sequence[Trip]) -> Array:
        """Return the order that serves the problem's stops on these trips, each once.

        It leaves out what no fine can excuse: stops with the wrong agent, or out of order.
        """
        agents, slots, stop_at = self.problem.agents, self.slots, self.problem.stop_at
        codes: list[list[int]] = [[] for _ in self._trips]
        left = {place: row for place, row in self._row_of_stop.items() if row < self.stop_count}
        made: Counter[int] = Counter()
        allowed, kinds = self._allowed_agents(trips), self.needs["kind"].tolist()
        for trip in trips:
            if trip.agent in allowed:
                is_last = trip.places[-1] == agents[trip.agent].end != agents[trip.agent].depot
                slot = slots - 1 if is_last else min(made[trip.agent], slots - 1)
                made[trip.agent] += 1
                able = self._needs.able[:, trip.agent].tolist()
                codes[trip.agent * slots + slot] += [
                    2 * left.pop(stop) + (stop != place)
                    for place in trip.stops
                    if (stop := stop_at(place)) in left and able[kinds[left[stop]]]
                ]
        unserved = list(left.values())
        is_linked = self.problem.pairs or self.problem.precedence
        for first in range(0, len(codes) if is_linked else 0, slots):
            route = codes[first : first + slots]
            if strays := self._links.out_of_order([[c >> 1 for c in own] for own in route]):
                codes[first : first + slots] = (
                    [c for c in own if c >> 1 not in strays] for own in route
                )
                unserved += sorted(strays)
        starts = range(2 * self.stop_count, 2 * len(self._nodes), 4)
        order = [c for at, own in zip(starts, codes, strict=True) for c in (at, *own, at + 2)]
        return np.array([*order, *(2 * row for row in unserved)], np.int32)

    def allows(self, order: Array) -> bool:
        """Say whether an order keeps the rules that no fine can stand for."""
        if not self.is_limited:
            return True
        return len(self.served(self.order(self.trips(order)))) == len(self.served(order))

    def _allowed_agents(self, trips: Sequence[Trip]) -> set[int]:
        """Return as many of the agents as may be used: those under way, and then the busiest."""
        agents, work = self.problem.agents, Counter[int]()
        for trip in trips:
            work[trip.agent] += len(trip.stops)
        order = sorted(range(len(agents)), key=lambda n: (agents[n].start is None, -work[n]))
        return set(order[: self.problem.max_agents])

    def depot_rows(self) -> Array:
        """Return the row of each agent's depot."""
        return np.array([self._row_of_end[agent.depot] for agent in self.problem.agents])

    def _find_neighbours(self, each: Map) -> Array:
        count = len(self.places)
        near = np.zeros((count, max(min(_NEIGHBOURS, self.stop_count - 1), 1)), np.uint32)

        costs, into = self.costs, self.into
        needs = self.problem.needs.values()
        # An optional stop is taken for lying on the way, whenever that is.
        if any(n.closes < np.inf for n in needs) and all(n.prize is None for n in needs):
            costs = into = self._matrices.apart_in_time(self.problem, self.places)

        def fill(first: int) -> None:
            work = work_space(self.stop_count, count, near)
            end = min(first + _ROWS_AT_ONCE, count)
            find_neighbours(costs, into, self._ways, near, work, first, end)

        list(each(fill, range(0, count, _ROWS_AT_ONCE)))
        return near

    def _trips_and_nodes(self) -> tuple[Array, Array]:
        stops, agents = self.stop_count, self.problem.agents
        trips = np.zeros(len(agents) * self.slots, TRIP)
        trips["agent"] = np.repeat(np.arange(len(agents)), self.slots)
        ends = np.repeat(self.depot_rows(), 2 * self.slots).reshape(len(agents), -1)
        for number, agent in enumerate(agents):
            if agent.start is not None:
                ends[number, 0] = self._row_of_end[agent.start]
                trips["begun"][number * self.slots] = 1
            if agent.end is not None:
                ends[number, -1] = self._row_of_end[agent.end]
                # Without this, leaving the last trip empty would save the way to the end.
                if (
                    self.slots > 1
                    and self._matrices.costs[
                        self._matrices.first_row(agent) + ends[number, -2], ends[number, -1]
                    ]
                ):
                    trips["begun"][(number + 1) * self.slots - 1] = 1
        nodes = np.zeros(stops + 2 * len(trips), NODE)
        nodes["place"] = np.concatenate([np.arange(stops), ends.ravel()])
        nodes["twin"] = self._ways[-1, nodes["place"]]
        nodes["trip"][:stops] = UNSERVED
        nodes["trip"][stops:] = np.repeat(np.arange(len(trips)), 2)
        nodes["next"] = np.arange(1, len(nodes) + 1)
        nodes["prev"][1:] = np.arange(len(nodes) - 1)
        trips["last_head"] = np.arange(stops, len(nodes), 2)
        trips["first_tail"] = trips["last_head"] + 1
        return trips, nodes


def _has_more_than_travel(problem: Problem) -> bool:
    """Say whether the shortest route of a lone agent may not be the best under `longest`."""
    needs = problem.needs.values()
    return bool(problem.agents[0].breaks) or any(
        need.opens or need.release or need.setup or need.late_cost or need.prize is not None
        for need in needs
    )
