"""Join edges into chains, so that the solver has fewer things to put in order.

As in the street graph, `edge ^ 1` is an edge's way back.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from numpy.typing import NDArray

from georoute.scenario import Fleet

Ways = tuple[list[int], ...]
"""The edges of a chain in order; and those of its way back, if either way will do."""

# Agents share out whole chains, so each chain is a small part of one agent's work.
_FEWEST = 150
_FEWEST_EACH = 20
_MANY_AGENTS = 8


@dataclass(eq=False)
class _Chain:
    ways: Ways
    size: float
    is_spent: bool = False


def agents_to_expect(fleet: Fleet) -> int:
    return max(len(fleet.agents), _MANY_AGENTS) if fleet.size == "auto" else fleet.size or 1


def single(edges: Iterable[int], *, both_sides: bool) -> list[Ways]:
    """Return a chain for each piece with these edges, or with `both_sides`, for each edge."""
    groups = defaultdict(list)
    for edge in edges:
        groups[edge if both_sides else edge >> 1].append([edge])
    return [tuple(ways) for ways in groups.values()]


@dataclass(frozen=True)
class Chaining:
    tail: Sequence[int]
    """The junction that each edge leaves."""
    sizes: NDArray[Any]
    enough: int
    """So many chains are few enough."""
    follows: Callable[[int, int], bool] = lambda edge, onward: True
    breaks: Collection[int | None] = ()
    """Junctions that no chain runs through."""
    arms: Mapping[int, int] = field(default_factory=dict)
    """How many pieces meet at each junction at which any turn is allowed, chosen or not."""

    def joined(
        self, groups: Sequence[Sequence[Ways]], agents: int, most: float
    ) -> list[list[Ways]]:
        """Return each group's edges as chains of about `most` or less, unless one edge is greater.

        They take in dead ends, and run on where only two pieces meet, which loses next to nothing.
        Only if that leaves too many do they run through other junctions, where no route can then
        branch off.
        """
        whole = sum(float(self.sizes[ways[0][0]]) for singles in groups for ways in singles)
        most = min(most, whole / max(_FEWEST, _FEWEST_EACH * agents))
        each = self.enough / max(sum(map(len, groups)), 1)
        return [self._chains(singles, most, round(each * len(singles))) for singles in groups]

    def _chains(self, singles: Sequence[Ways], most: float, enough: int) -> list[Ways]:
        pieces = {ways[0][0] >> 1 for ways in singles}
        degree = Counter(self.tail[2 * piece + side] for piece in pieces for side in (0, 1))
        chains = [
            _Chain(ways, float(self.sizes[ways[0]].sum()))
            for ways in self._with_dead_ends(singles, degree, most)
        ]
        plain = {junction for junction, meeting in degree.items() if meeting == 2}
        chains = self._join(chains, plain, most, enough=0)
        chains = self._join(chains, degree, most, enough)
        # Joined to a one-way chain, a two-way one loses its choice, so this comes last.
        chains = self._join(chains, degree, most, enough * 3 // 2, mixing=True)
        return [chain.ways for chain in chains]

    def _with_dead_ends(
        self, singles: Sequence[Ways], degree: Counter[int], most: float
    ) -> list[Ways]:
        """Make each dead end, there and back, part of a piece beside it. It leaves `degree`."""
        tail, arms = self.tail, dict(self.arms)
        leaving = defaultdict(set)
        for ways in singles:
            for [edge] in ways:
                leaving[tail[edge]].add(edge)
        detours: dict[int, list[int]] = defaultdict(list)
        folded = set()
        ends = [junction for junction, meeting in arms.items() if meeting == 1]
        for end in ends:
            if len(leaving[end]) != 1:
                continue
            [back] = leaving[end]
            root = tail[back ^ 1]
            if root not in arms or degree[root] < 2 or back ^ 1 not in leaving[root]:
                continue
            detour = [*detours[root], back ^ 1, *detours[end], back]
            if self.sizes[detour].sum() <= most:
                detours[root] = detour
                folded.add(back >> 1)
                leaving[root].remove(back ^ 1)
                degree[root] -= 1
                arms[root] -= 1
                ends += [root] * (arms[root] == 1)
        chains: list[Ways] = []
        for [edge], *others in singles:
            if edge >> 1 not in folded:
                way = [*detours.pop(tail[edge], ()), edge, *detours.pop(tail[edge ^ 1], ())]
                chains.append((way, way_back(way)) if others else (way,))
        return chains

    def _join(
        self,
        chains: list[_Chain],
        junctions: Collection[int],
        most: float,
        enough: int,
        *,
        mixing: bool = False,
    ) -> list[_Chain]:
        """Join the smallest chain to its smallest neighbour, until there are few enough."""
        leaving: dict[int, list[tuple[_Chain, list[int]]]] = defaultdict(list)
        queue: list[tuple[float, int, _Chain]] = []
        made, serial, left = [], count(), len(chains)

        def add(chain: _Chain) -> None:
            made.append(chain)
            heapq.heappush(queue, (chain.size, next(serial), chain))
            for way in chain.ways:
                if (start := self.tail[way[0]]) in junctions and start not in self.breaks:
                    leaving[start].append((chain, way))

        for chain in chains:
            add(chain)
        while queue and left > enough:
            chain = heapq.heappop(queue)[2]
            options = [
                (other, ways)
                for way in (() if chain.is_spent else chain.ways)
                for other, onward in leaving[self.tail[way[-1] ^ 1]]
                if other is not chain and not other.is_spent and chain.size + other.size <= most
                if mixing or len(chain.ways) == len(other.ways)
                if (ways := self._ways(way, onward, len(chain.ways) == len(other.ways) == 2))
            ]
            if options:
                other, ways = min(options, key=lambda option: option[0].size)
                chain.is_spent = other.is_spent = True
                add(_Chain(ways, chain.size + other.size))
                left -= 1
        return [chain for chain in made if not chain.is_spent]

    def _ways(self, first: list[int], second: list[int], is_two_way: bool) -> Ways:
        """Return the ways of two chains as one, or none if the turn between them will not do."""
        last, onward = first[-1], second[0]
        if onward == last ^ 1 or not self.follows(last, onward):
            return ()
        if not is_two_way:
            return (first + second,)
        if not self.follows(onward ^ 1, last ^ 1):
            return ()
        return first + second, way_back(first + second)


def way_back(edges: list[int]) -> list[int]:
    return [edge ^ 1 for edge in reversed(edges)]
