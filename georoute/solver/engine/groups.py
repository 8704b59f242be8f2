"""Work out which stops are tied to which, by pairs and by precedence."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from georoute.errors import InputError
from georoute.problem import Problem
from georoute.solver.engine.order import AWAITED, EARLIER, LATER, UNRELATED

MAX_LINKED = 1000


class Links:
    """The ties among some stops, by their index in `stops`. See `order`."""

    def __init__(self, problem: Problem, stops: Sequence[int]) -> None:
        row = {stop: index for index, stop in enumerate(stops)}
        self.pairs = {row[a]: row[b] for a, b in problem.pairs.items() if a in row and b in row}
        self._partners = self.pairs | {b: a for a, b in self.pairs.items()}
        self._after: dict[int, set[int]] = defaultdict(set)
        for earlier, later in problem.precedence:
            if earlier in row and later in row:
                self._after[row[later]].add(row[earlier])
        for pickup, delivery in self.pairs.items():
            self._after[delivery].add(pickup)
        self.depths = np.zeros(len(stops), np.int64)
        self.ranges = np.zeros((len(stops), 2), np.int64)
        self.codes: list[int] = []
        self.groups = self._groups() if problem.precedence else []
        for group in self.groups:
            self._link(group)

    def _groups(self) -> list[list[int]]:
        group_of: dict[int, list[int]] = {}
        for later, earlier in ((a, b) for a, before in self._after.items() for b in before):
            one, two = sorted((group_of.setdefault(s, [s]) for s in (later, earlier)), key=len)
            if one is not two:
                two += one
                group_of |= dict.fromkeys(one, two)
        groups = {id(group): group for group in group_of.values()}.values()
        if (most := max(map(len, groups), default=0)) > MAX_LINKED:
            raise InputError(
                f"{most:,} stops are tied together by their order, and the limit is "
                f"{MAX_LINKED:,}. Drop some of the ties."
            )
        return [group for group in groups if not all(self._is_lone_pair(s, group) for s in group)]

    def _is_lone_pair(self, stop: int, group: list[int]) -> bool:
        return len(group) == 2 and stop in self._partners

    def _link(self, group: list[int]) -> None:
        before: dict[int, set[int]] = {}
        try:
            order = list(
                TopologicalSorter({s: self._after.get(s, ()) for s in group}).static_order()
            )
        except CycleError:
            raise InputError("Some stops each have to come after the other. Drop a tie.") from None
        for stop in order:
            own = self._after.get(stop, set())
            before[stop] = own.union(*(before[earlier] for earlier in own))
        # A pair goes in as one. Its delivery does not await what can only follow a pickup.
        pickups = self.pairs.keys() & set(group)
        for stop in group:
            awaited = before[stop]
            if self._partners.get(stop) in pickups:
                awaited = {
                    s for s in awaited if s != self._partners[stop] and not before[s] & pickups
                }
            self.ranges[stop, 0] = len(self.codes)
            for other in group:
                relation = LATER if stop in before[other] else UNRELATED
                if other in before[stop]:
                    relation = AWAITED if other in awaited else EARLIER
                if other != stop:
                    self.codes.append(4 * other + relation)
            self.ranges[stop, 1] = len(self.codes)
            first = self._partners[stop] if self._partners.get(stop) in pickups else stop
            self.depths[first] = max(self.depths[first], len(awaited))

    def out_of_order(self, route: Sequence[Sequence[int]]) -> set[int]:
        """Return the stops to take off one agent's trips, so that the rest keep their order."""
        strays: set[int] = set()
        if not self._after:
            return strays
        spot = {s: (trip, n) for trip, own in enumerate(route) for n, s in enumerate(own)}

        def is_wrong(stop: int) -> bool:
            partner = self._partners.get(stop, stop)
            if partner not in spot or spot[partner][0] != spot[stop][0]:
                return True
            return any(s not in spot or spot[s] > spot[stop] for s in self._after.get(stop, ()))

        while wrong := set(filter(is_wrong, spot)):
            strays |= wrong
            for stop in wrong:
                del spot[stop]
        return strays
