"""What the stops ask for, and the agents' breaks, as the engine's records."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise
from operator import attrgetter

import numpy as np

from georoute.problem import Need, Problem, ProblemAgent
from georoute.solver.engine.groups import Links
from georoute.solver.engine.state import CARGO, NEED, NOBODY, WINDOW, Array

UNLIMITED = 2**62
_NOTHING = Need()


class Needs:
    """The rows are the stops, the two ends of each trip, and then each agent's breaks.

    `worth` is the energy of one unit of the objective, and `scale` that of one unit of cost.
    """

    def __init__(
        self,
        problem: Problem,
        stops: Sequence[int],
        links: Links,
        slots: int,
        scales: tuple[float, float, float],
    ) -> None:
        self._problem, self._stops, self._slots = problem, stops, slots
        scale, self._time_scale, worth = scales
        agents, count = problem.agents, len(stops)
        self._given = given = [problem.needs.get(s, _NOTHING) for s in stops if problem.needs]
        self.breaks = [pause for agent in agents for pause in agent.breaks]
        self.node_count = count + 2 * slots * len(agents)
        self.records = records = np.zeros(self.node_count + len(self.breaks), NEED)
        records["close"], records["owner"], records["partner"] = math.inf, NOBODY, NOBODY
        records["door"], records["rank"][:count] = -1 - np.arange(len(records)), 1.0
        own = records[:count]
        if problem.owners:
            own["owner"] = [problem.owners.get(stop, NOBODY) for stop in stops]
        if given:
            self._set_amounts(scale)
            self._set_prices(worth)
            own["rank"] = _ranks(self._column("priority", object).tolist()) * ~own["is_optional"]
            self._set_doors()
        self._set_ends()
        self._set_kinds(links)
        self._set_order(links)
        self.windows = self._windows()
        self.cargo = self._cargo()
        self._types = {agent.type: agent for agent in agents} if self._any("stays") else {}
        self.records = np.concatenate([self._for(a) for a in self._types.values() or agents[:1]])

    def first_need(self, agent: ProblemAgent) -> int:
        index = list(self._types).index(agent.type) if self._types else 0
        return index * (self.node_count + len(self.breaks))

    def _column(self, name: str, kind: type = float) -> Array:
        return np.fromiter(map(attrgetter(name), self._given), kind, len(self._given))

    def _any(self, name: str) -> bool:
        """Say whether some stop states this. Most fields of most problems can be passed over."""
        stated = list(map(attrgetter(name), self._given))
        return stated.count(getattr(_NOTHING, name)) < len(stated)

    def _set_amounts(self, scale: float) -> None:
        own = self.records[: len(self._stops)]
        own["demand"] = self._column("demand", np.int64)
        if deliveries := set(self._problem.pairs.values()):  # Their goods are not from the depot.
            own["demand"][[stop in deliveries for stop in self._stops]] = 0
        own["beyond"] = np.rint(self._column("beyond") * scale)
        for field, name in ("open", "opens"), ("close", "closes"), ("release", "release"):
            own[field] = self._column(name) * self._time_scale

    def _set_prices(self, worth: float) -> None:
        own, given = self.records[: len(self._stops)], self._given
        if self._any("late_cost"):
            own["close"] = self._column("deadline") * self._time_scale
            own["late_rate"] = [(n.late_cost or 0) * worth / self._time_scale for n in given]
        if self._any("prize"):
            own["is_optional"] = optional = [self._problem.is_optional(s) for s in self._stops]
            own["prize"] = np.rint([(need.prize or 0) * worth for need in given]) * optional

    def _for(self, agent: ProblemAgent) -> Array:
        """Return the records with the stays of one type of agent."""
        records = self.records.copy()
        stays = np.column_stack([self._column("setup"), self._column("service")])
        if self._types:
            stays[:] = [need.stay_of(agent) for need in self._given]
        setup, service = np.ceil(stays * self._time_scale).T
        is_shared = records["door"][: len(stays)] >= 0
        records["setup"][: len(stays)] = setup * is_shared
        records["service"][: len(stays)] = service + setup * ~is_shared
        return records

    def _set_doors(self) -> None:
        """A door that no other place has is left out, so that its set-up is plain service."""
        if not self._any("door"):
            return
        agents, doors = self._problem.agents, self.records["door"]
        starts = range(len(self._stops), self.node_count, 2)
        named = [(row, need.door) for row, need in enumerate(self._given)]
        named += [(row, agents[n // self._slots].door) for n, row in enumerate(starts)]
        uses = Counter(door for _, door in named if door is not None)
        number = {door: n for n, door in enumerate(uses) if uses[door] > 1}
        for row, door in named:
            if door in number:
                doors[row] = number[door]

    def _set_ends(self) -> None:
        agents, scale = self._problem.agents, self._time_scale
        ends = self.records[len(self._stops) : self.node_count].reshape(len(agents), -1, 2)
        leaves = np.array([self._problem.first_time(agent) for agent in agents]) * scale
        ends["open"][:, :, 0] = leaves[:, None]
        ends["close"][:, :, 1] = np.array([agent.shift[1] for agent in agents])[:, None] * scale
        is_out = np.array([agent.start is not None for agent in agents])
        ends["close"][is_out, 0, 0] = leaves[is_out]
        pauses = self.records[self.node_count :]
        pauses["service"] = [math.ceil(pause.duration * scale) for pause in self.breaks]
        pauses["close"] = [pause.windows[-1][1] * scale for pause in self.breaks]

    def _set_kinds(self, links: Links) -> None:
        """Number the sets of skills. No agent has those of a stop that closes before it opens."""
        agents, own = self._problem.agents, self.records[: len(self._stops)]
        kinds = {0: 0}
        if self._given:
            skills = np.where(own["close"] < own["open"], -1, self._column("skills", object))
            for pickup, delivery in links.pairs.items():
                skills[pickup] = skills[delivery] = skills[pickup] | skills[delivery]
            own["group_kind"] = own["kind"] = [kinds.setdefault(s, len(kinds)) for s in skills]
            for group in links.groups:
                wanted = 0
                for row in group:
                    wanted |= skills[row]
                if any(not wanted & ~agent.skills for agent in agents):
                    own["group_kind"][group] = kinds.setdefault(wanted, len(kinds))
        having = {agent.skills for agent in agents}
        columns = {has: [not wanted & ~has for wanted in kinds] for has in having}
        self.able = np.ascontiguousarray(np.array([columns[agent.skills] for agent in agents]).T)

    def _set_order(self, links: Links) -> None:
        """A stop goes in after those that it awaits, and they take its place in the queue."""
        own = self.records[: len(self._stops)]
        urgency = own["rank"].copy()
        for pickup, delivery in links.pairs.items():
            own["partner"][pickup], own["partner"][delivery] = delivery, pickup
            own["is_delivery"][delivery] = True
            urgency[[pickup, delivery]] = urgency[[pickup, delivery]].max()
            for name in ("rank", "prize"):
                own[name][pickup], own[name][delivery] = own[name][[pickup, delivery]].sum(), 0
        for group in links.groups:
            urgency[group] = urgency[group].max()
        _, place = np.unique(-urgency, return_inverse=True)
        own["turn"] = place * (links.depths.max(initial=0) + 1) + links.depths
        own["first_link"], own["end_link"] = links.ranges.T

    def _windows(self) -> Array:
        records, scale, count = self.records, self._time_scale, len(self._stops)
        if not (self.breaks or self._any("windows") or self._any("late_cost")):
            return np.zeros(0, WINDOW)
        each = [list(need.all_windows) for need in self._given or [_NOTHING] * count]
        each += [[(0.0, close / scale)] for close in records["close"][count : self.node_count]]
        each += [list(pause.windows) for pause in self.breaks]
        bounds = pairwise(accumulate(map(len, each), initial=0))
        records["first_window"], records["end_window"] = np.array(list(bounds)).T
        return np.array([(a * scale, b * scale) for own in each for a, b in own], WINDOW)

    def _cargo(self) -> Array:
        """The last two rows are work space."""
        problem, agents, count = self._problem, self._problem.agents, len(self._stops)
        is_simple = problem.load_units == 1 and not (
            problem.pairs
            or self._any("pickup")
            or any(agent.carried for agent in agents)
            or any(pause.max_load for pause in self.breaks)
        )
        is_unbounded = all(most is None for agent in agents for most in agent.capacities)
        is_unbounded &= not any(pause.max_load for pause in self.breaks)
        units = 0 if is_simple or is_unbounded else problem.load_units
        cargo = np.zeros((len(self.records) + 2, units), CARGO)
        if not units:
            return cargo

        def table(rows: Sequence[Sequence[int | None]], blank: int) -> Array:
            padded = ([*row, *[None] * units][:units] for row in rows)
            values = [[blank if value is None else value for value in row] for row in padded]
            return np.array(values, np.int64).reshape(-1, units)

        drops, lifts = zip(*map(problem.goods_at, self._stops), strict=True)
        cargo["delivery"][:count], cargo["pickup"][:count] = table(drops, 0), table(lifts, 0)
        starts = cargo[count : self.node_count : 2]
        starts["room"] = table([a.capacities for a in agents], UNLIMITED).repeat(self._slots, 0)
        starts["head_pickup"][:: self._slots] = table([agent.carried for agent in agents], 0)
        starts["head_peak"][:: self._slots] = table([agent.peak for agent in agents], 0)
        sizes = np.maximum(cargo["delivery"], np.abs(cargo["pickup"]))
        starts["weight"] = (sizes > 0).sum(axis=0).clip(1) / sizes.sum(axis=0, dtype=float).clip(1)
        cargo["room"][self.node_count : -2] = table([p.max_load for p in self.breaks], UNLIMITED)
        return cargo


def _ranks(priorities: Sequence[int]) -> Array:
    """Make each priority outweigh all lower stops together, as far as a float stays exact."""
    counts = Counter(priorities)
    most_growth = (2.0**50 / len(priorities)) ** (1 / max(len(counts) - 1, 1))
    rank, below, step = {}, 0.0, 1.0
    for priority in sorted(counts):
        step = min(below + 1, step * most_growth)
        rank[priority] = float(math.floor(step))
        below += rank[priority] * counts[priority]
    return np.array([rank[priority] for priority in priorities])
