"""Turn restrictions: from OpenStreetMap's relations to banned sequences of edges."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.network.tags import Tags
from georoute.network.timed import Judge

Path = tuple[int, ...]

_MOVES = ("left_turn", "right_turn", "straight_on", "u_turn")
_KINDS = {f"{rule}_{move}" for rule in ("no", "only") for move in _MOVES} | {"no_entry", "no_exit"}


class Restriction(NamedTuple):
    """A relation that binds the agent, by the ids of its members."""

    kind: str
    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]
    dormant_tags: Tags | None = None  # for one that binds only at other times


def read_restrictions(
    tags: Tags, members: Iterable[tuple[str, str, int]], judge: Judge
) -> list[Restriction]:
    """The restrictions that a relation puts on the agent. A member is (role, type, id)."""
    profile = judge.profile
    exempt = {mode.strip() for mode in tags.get("except", "").replace(",", ";").split(";")}
    if "goods" in profile.modes:
        exempt.discard("motorcar")
    if "hgv" in profile.modes:
        exempt.discard("goods")
    binding_types = ("restriction", *profile.restriction_keys)
    if tags.get("type") not in binding_types or exempt & set(profile.modes):
        return []
    ids = defaultdict(list)
    for role, member_type, member in members:
        ids[role, member_type].append(member)
    parts = ids["from", "w"], ids["via", "n"], ids["via", "w"], ids["to", "w"]
    binding, dormant = judge.restriction(tags)
    return [Restriction(kind, *parts) for kind in binding] + [
        Restriction(kind, *parts, dormant_tags=tags) for kind in dormant
    ]


class Edges(NamedTuple):
    """Where each edge of a graph came from."""

    way: NDArray[np.int64]
    tail_node: NDArray[np.int64]
    is_open: NDArray[np.bool_]


class Bans(NamedTuple):
    paths: list[Path]
    """The sequences of edges that no path may hold."""
    skipped: int
    """How many restrictions were of no use."""
    dormant: list[tuple[Restriction, Path]]
    """The sequences that are banned only at other times."""


def bans_of(restrictions: Sequence[Restriction], edges: Edges) -> Bans:
    streets = _NamedWays(restrictions, edges)
    binding = [rule for rule in restrictions if not rule.dormant_tags]
    dormant = (rule for rule in restrictions if rule.dormant_tags)
    return Bans(
        *_banned_paths(binding, streets),
        [(rule, path) for rule in dormant for path in _banned_paths([rule], streets)[0]],
    )


def _banned_paths(restrictions: list[Restriction], streets: "_NamedWays") -> tuple[list[Path], int]:
    banned: set[Path] = set()
    only: dict[Path, set[int]] = defaultdict(set)
    skipped = 0
    for rule in restrictions:
        paths = streets.paths(rule) if _is_well_formed(rule) else []
        trapped = streets.trapped(rule) if _is_well_formed(rule) else []
        skipped += not (paths or trapped)
        for edge in trapped:
            only.setdefault((edge,), set())
        if rule.kind.startswith("no_"):
            banned.update(paths)
        else:
            for path in paths:
                for length in range(1, len(path)):
                    only[path[:length]].add(path[length])
    for start, allowed in only.items():
        exits = streets.leaving[streets.head(start[-1])]
        banned.update((*start, edge) for edge in exits if edge not in allowed)
    return sorted(banned), skipped


def _is_well_formed(rule: Restriction) -> bool:
    return (
        rule.kind in _KINDS
        and (len(rule.from_ways) == 1 or rule.kind == "no_entry")
        and (len(rule.to_ways) == 1 or rule.kind == "no_exit")
        and len(rule.via_nodes) == (0 if rule.via_ways else 1)
    )


class _NamedWays:
    """The open edges on and beside the ways that restrictions name."""

    def __init__(self, rules: Sequence[Restriction], edges: Edges) -> None:
        named = [way for rule in rules for way in rule.from_ways + rule.via_ways + rule.to_ways]
        self.edges = edges
        self.leaving: dict[int, list[int]] = defaultdict(list)
        self.on_way: dict[int, list[int]] = defaultdict(list)
        nodes = edges.tail_node[np.isin(edges.way, named)]
        for edge in np.flatnonzero(np.isin(edges.tail_node, nodes) & edges.is_open).tolist():
            self.leaving[int(edges.tail_node[edge])].append(edge)
            self.on_way[int(edges.way[edge])].append(edge)

    def head(self, edge: int) -> int:
        return int(self.edges.tail_node[edge ^ 1])

    def paths(self, rule: Restriction) -> list[Path]:
        """Each way to drive from a restriction's `from`, through its `via`, onto its `to`."""
        paths: list[Path] = [(edge,) for way in rule.from_ways for edge in self.on_way[way]]
        if rule.via_nodes:
            paths = [path for path in paths if self.head(path[0]) == rule.via_nodes[0]]
        # Mappers list via ways in any order, so each step takes whichever comes next.
        for _ in set(rule.via_ways):
            paths = [
                path + self._rest_of_way(edge)
                for path in paths
                for edge in self._onto(path, rule.via_ways)
                if self.edges.way[edge] not in self.edges.way[list(path[1:])]
            ]
        paths = [(*path, edge) for path in paths for edge in self._onto(path, rule.to_ways)]
        if rule.kind.endswith("u_turn") and rule.via_nodes and rule.from_ways == rule.to_ways:
            return [path for path in paths if path[0] == path[1] ^ 1]
        # A two-way street that runs on through the via leaves it unclear which side is meant.
        is_unclear = len(paths) > len(rule.from_ways) * len(rule.to_ways)
        return [] if is_unclear and not self._has_ring(rule) else paths

    def trapped(self, rule: Restriction) -> list[int]:
        """The edge, if any, whose only allowed exit is a one-way street that runs towards it.

        The map contradicts itself there, and to stay away is legal whichever tag is wrong.
        """
        if not (rule.kind.startswith("only_") and rule.via_nodes):
            return []
        arriving, opposing = (
            [edge for edge in self.on_way[way] if self.head(edge) == rule.via_nodes[0]]
            for way in rule.from_ways + rule.to_ways
        )
        is_trap = len(arriving) == 1 and opposing and not self._onto((arriving[0],), rule.to_ways)
        return arriving if is_trap else []

    def _has_ring(self, rule: Restriction) -> bool:
        ways = (self.on_way[way] for way in rule.from_ways + rule.to_ways)
        return any(
            self.edges.tail_node[edges[0] & ~1] == self.edges.tail_node[edges[-1] | 1]
            for edges in ways
        )

    def _onto(self, path: Path, ways: list[int]) -> list[int]:
        return [edge for edge in self.leaving[self.head(path[-1])] if self.edges.way[edge] in ways]

    def _rest_of_way(self, edge: int) -> Path:
        # The pieces of a way are numbered in its own order.
        step = -2 if edge & 1 else 2
        path = [edge]
        while path[-1] + step in self._onto((path[-1],), [int(self.edges.way[edge])]):
            path.append(path[-1] + step)
        return tuple(path)
