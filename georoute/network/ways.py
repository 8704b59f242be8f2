"""Collect the ways of any source, and cut them into the pieces of a street graph."""

import json
from array import array
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from georoute.errors import InputError
from georoute.network.gates import with_gates
from georoute.network.geometry import line_lengths_m
from georoute.network.graph import StreetGraph, Trait
from georoute.network.profiles import WAY_KEYS, Access, Profile, Street
from georoute.network.restrictions import Bans, Edges, Restriction, bans_of
from georoute.network.tags import Tags
from georoute.network.timed import Judge, TimedRule
from georoute.network.vehicle import LIMITS

OSM_CREDIT = "© OpenStreetMap contributors"
_LARGEST_COST = 2**30
_LIMIT_KEYS = tuple(LIMITS)


class Ways:
    """The streets of a source: chains of nodes, which join where they share one."""

    def __init__(self, profile: Profile, label: str) -> None:
        self.profile = profile
        self.label = label  # what messages call the source
        self._nodes = array("q")
        self._coordinates = array("d")
        self.restrictions: list[Restriction] = []
        self._ids = array("q")
        self._sizes = array("q")
        self._kinds = array("i")
        self._name_numbers = array("i")
        self._streets: dict[Street, int] = {}
        self._names = {"": 0}
        self._judged: dict[tuple[tuple[str, str], ...], Street | None] = {}
        self.judge = Judge(profile)
        self._crossings: dict[int, int] = {}
        self._blocked: list[int] = []
        self._gated: list[int] = []
        self._delays_ds: dict[int, int] = {}
        self._timed_nodes: dict[int, Tags] = {}
        self._passages: dict[tuple[tuple[str, str], ...], tuple[Access, float, bool]] = {}
        self._has_size_limits = False

    def street(self, tags: Tags) -> Street | None:
        """How the agent may use a way with these tags, or None if it may not."""
        telling = tuple([tag for tag in tags.items() if tag[0] in WAY_KEYS])
        if telling not in self._judged:
            self._judged[telling] = self.judge.way(dict(telling))
            self._has_size_limits |= any(key.startswith(_LIMIT_KEYS) for key, _ in telling)
        return self._judged[telling]

    def add(self, street: Street, name: str, size: int, way_id: int = 0, crossing: int = 0) -> None:
        """Add a way. It runs through the next `size` of the nodes that are given to `extend`.

        Ways with the same `crossing` share one ferry's duration.
        """
        if crossing:
            self._crossings[len(self._ids)] = crossing
        self.add_all([self.kind(street)], [name], [size], [way_id])

    def kind(self, street: Street) -> int:
        """The number that stands for a street in `add_all`."""
        return self._streets.setdefault(street, len(self._streets))

    def add_all(
        self, kinds: Iterable[int], names: Iterable[str], sizes: Iterable[int], ids: Iterable[int]
    ) -> None:
        """Add many ways, as `add` does."""
        self._ids.extend(ids)
        self._sizes.extend(sizes)
        self._kinds.extend(kinds)
        self._name_numbers.extend(self._names.setdefault(name, len(self._names)) for name in names)

    def extend(self, nodes: NDArray[np.int64], points: NDArray[np.float64]) -> None:
        """Add the nodes of ways, in order, each with its longitude and latitude, or else NaN."""
        self._nodes.frombytes(nodes.tobytes())
        self._coordinates.frombytes(points.tobytes())

    def add_node(self, node: int, tags: Tags) -> None:
        """Note a node that may be a barrier, a gate or a signal."""
        telling = tuple(tags.items())
        if telling not in self._passages:
            self._passages[telling] = self.judge.node(tags)
            self._has_size_limits |= any(key.startswith(_LIMIT_KEYS) for key in tags)
        access, delay_s, is_timed = self._passages[telling]
        if access == Access.CLOSED:
            self._blocked.append(node)
            return
        if access == Access.RESTRICTED:
            self._gated.append(node)
        if is_timed:
            self._timed_nodes[node] = tags
        if delay_s:
            self._delays_ds[node] = round(10 * delay_s)

    def graph(self, attribution: str = "") -> StreetGraph:
        """Cut the ways at each junction, barrier and gap."""
        nodes = np.frombuffer(self._nodes, np.int64)
        points = np.frombuffer(self._coordinates).reshape(-1, 2)
        way = np.repeat(np.arange(len(self._sizes), dtype=np.int32), self._sizes)
        is_known = np.isfinite(points[:, 0])
        marked = [*self._blocked, *self._gated, *self._delays_ds, *self._timed_nodes]
        taken, start = _cut(nodes, way, is_known, marked)
        if not len(taken):
            raise InputError(
                f"{self.label} has no street that the {self.profile.name} profile may use. "
                "Check that it holds streets with their nodes, or choose another profile."
            )
        end_places = np.column_stack([taken[start[:-1]], taken[start[1:] - 1]])
        end_nodes, way, points = nodes[end_places], way[end_places[:, 0]], points[taken]
        ends, delay_ds = self._junctions(end_nodes)

        kind = np.asarray(self._kinds)[way]
        highway, kmh, restricted, can_stop, duration_s, traits, _ = map(
            np.array, zip(*self._streets, strict=True)
        )
        highways, highway = np.unique(highway, return_inverse=True)
        length_m = line_lengths_m(points, start)
        is_open = (kmh[kind] > 0).ravel()
        time_s = _times_s(length_m, self._timed_together()[way], kmh[kind], duration_s[kind])

        edges = Edges(np.asarray(self._ids)[way].repeat(2), end_nodes.ravel(), is_open)
        bans = bans_of(self.restrictions, edges)
        graph = StreetGraph(
            ends=ends,
            point_start=start,
            can_stop=can_stop[kind],
            name=np.asarray(self._name_numbers, np.int32)[way],
            highway=highway[kind].astype(np.int32),
            is_open=is_open,
            length_dm=tenths(length_m).repeat(2),
            time_ds=tenths(time_s).ravel(),
            restricted=restricted[kind].ravel(),
            delay_ds=delay_ds,
            points=points,
            banned_start=np.cumsum([0, *map(len, bans.paths)], dtype=np.int64),
            banned_edges=np.array([edge for path in bans.paths for edge in path], np.int32),
            names=tuple(self._names),
            highways=tuple(highways.tolist()),
            profile=self.profile.name,
            attribution=attribution,
            notes=self._notes(len(np.unique(nodes[~is_known])), bans.skipped),
            traits=traits[kind].ravel().astype(np.uint8),
            vehicle=tuple(self.profile.stated),
            has_size_limits=self._has_size_limits,
            conditions=tuple(sorted(self.judge.conditions)),
        )
        rules = self._timed_rules(graph, kind, end_nodes.ravel(), bans)
        graph = replace(graph, drives_left=_drives_left(graph), timed_rules=rules)
        return with_gates(graph, np.unique(ends[np.isin(end_nodes, self._gated)]))

    def _timed_together(self) -> NDArray[np.int64]:
        """For each way, the first of those that share its duration."""
        group, firsts = np.arange(len(self._ids)), dict[int, int]()
        for way, crossing in self._crossings.items():
            group[way] = firsts.setdefault(crossing, way)
        return group

    def _timed_rules(
        self, graph: StreetGraph, kind: NDArray[np.int32], tail_node: NDArray[np.int64], bans: Bans
    ) -> tuple[str, ...]:
        def name(edge: int) -> str:
            return graph.names[graph.name.item(edge >> 1)]

        rules, texts = [], [street.timed_tags for street in self._streets]
        for piece in np.flatnonzero(np.array(list(map(bool, texts)))[kind]).tolist():
            tags, points = json.loads(texts[kind[piece]]), graph.edge_points(2 * piece).tolist()
            rules.append(TimedRule("way", name(2 * piece), tags, points))
        at_node = np.flatnonzero(np.isin(tail_node, list(self._timed_nodes)))
        for node, edge in dict(
            zip(tail_node[at_node].tolist(), at_node.tolist(), strict=True)
        ).items():
            points = graph.edge_points(edge)[:1].tolist()
            rules.append(TimedRule("node", name(edge), self._timed_nodes[node], points))
        for rule, (first, *via, last) in bans.dormant:
            lines = [graph.edge_points(edge)[1:] for edge in via]
            line = np.vstack([graph.edge_points(first)[-2:], *lines, graph.edge_points(last)[1]])
            rules.append(TimedRule(rule.kind, name(first), rule.dormant_tags or {}, line.tolist()))
        return tuple(rule.text() for rule in rules)

    def _junctions(
        self, end_nodes: NDArray[np.int64]
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        is_blocked = np.isin(end_nodes, self._blocked)
        passable, numbers = np.unique(end_nodes[~is_blocked], return_inverse=True)
        ends = np.empty(end_nodes.shape, np.int32)
        ends[~is_blocked] = numbers
        ends[is_blocked] = len(passable) + np.arange(is_blocked.sum())
        delay_ds = np.zeros(ends.max() + 1, np.int32)
        slow = np.flatnonzero(np.isin(passable, list(self._delays_ds)))
        delay_ds[slow] = [self._delays_ds[node] for node in passable[slow].tolist()]
        return ends, delay_ds

    def _notes(self, missing: int, skipped: int) -> tuple[str, ...]:
        notes = []
        if missing:
            notes.append(f"Streets are cut where {self.label} lacks their nodes ({missing:,}).")
        if skipped:
            notes.append(
                f"Turn restrictions skipped: {skipped:,} of {len(self.restrictions):,}. They are "
                "incomplete, or name a move that is not open anyway."
            )
        return tuple(notes)


def _drives_left(graph: StreetGraph) -> bool:
    """Say whether most roundabouts run clockwise."""
    votes = 0
    for edge in np.flatnonzero(graph.has(Trait.ROUNDABOUT) & graph.is_open)[:500].tolist():
        east, north = np.diff(graph.edge_points(edge), axis=0).T
        votes += int(np.sign((north[:-1] * east[1:] - east[:-1] * north[1:]).sum()))
    return votes > 0


def tenths(values: NDArray[np.float64]) -> NDArray[np.int32]:
    """Metres or seconds as the whole, positive costs of a graph."""
    costs: NDArray[np.int32] = np.rint(10 * values).clip(1, _LARGEST_COST).astype(np.int32)
    return costs


def _cut(
    nodes: NDArray[np.int64], way: NDArray[np.int32], is_known: NDArray[np.bool_], marked: list[int]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The places in `nodes` of each piece's points, and where each piece starts among them."""
    is_step = (way[1:] == way[:-1]) & is_known[1:] & is_known[:-1]
    is_kept = is_known.copy()
    is_kept[1:] &= ~(is_step & (nodes[1:] == nodes[:-1]))
    kept = np.flatnonzero(is_kept)
    nodes = nodes[kept]
    arrives = np.append(False, is_step)[kept]
    leaves = np.roll(arrives, -1)

    ordered = np.sort(nodes[arrives | leaves])
    shared = np.append(ordered[1:][ordered[1:] == ordered[:-1]], np.array(marked, np.int64))
    splits = arrives & leaves & np.isin(nodes, shared)
    copies = (arrives | leaves).astype(np.int64) + splits
    last_copy = np.cumsum(copies) - 1
    taken = kept.repeat(copies)
    return taken, np.append(last_copy[splits | (leaves & ~arrives)], len(taken))


def _times_s(
    length_m: NDArray[np.float64],
    way: NDArray[np.int64],
    kmh: NDArray[np.float64],
    duration_s: NDArray[np.float64],
) -> NDArray[np.float64]:
    by_speed = 3.6 * length_m[:, None] / np.where(kmh > 0, kmh, kmh.max(axis=1, keepdims=True))
    share_of_way = length_m / np.maximum(np.bincount(way, length_m)[way], 1e-9)
    return np.where(duration_s[:, None] > 0, (duration_s * share_of_way)[:, None], by_speed)
