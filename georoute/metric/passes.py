"""The street metric between *passes*: runs of edges, each to be travelled from end to end."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.cores import cores
from georoute.metric import dijkstra
from georoute.metric.access import edges_to_and_from
from georoute.metric.contraction import Hierarchy, Int32s
from georoute.metric.hierarchy_cache import edge_hierarchy_of
from georoute.metric.legs import StreetLeg, described
from georoute.metric.streets import UNITS, Cost, all_pairs
from georoute.metric.turning import UTurns
from georoute.metric.weighing import Slowdown, pack, slowed
from georoute.metric.weights import (
    LOWER,
    NO_MATRIX,
    SHIFT,
    Arcs,
    Links,
    MatrixPair,
    Terminals,
    Weights,
)
from georoute.network.graph import StreetGraph
from georoute.network.headings import headings_of
from georoute.network.junctions import junctions_of
from georoute.network.ruler import Floats, Indices, ruler_of
from georoute.network.turn_graph import components, starts, turn_graph


class Gate(NamedTuple):
    """Where a depot is: on a piece, so many decimetres from its first point."""

    piece: int
    offset: int
    node: int
    """A node of the turn graph that its agents can get to and back from."""


class _Link(NamedTuple):
    node: int
    weight: int
    edge: int = -1
    """The edge of which a part is travelled, for a depot between two junctions."""


class Moves(NamedTuple):
    """The open arcs of the edge-based graph."""

    source: Int32s
    target: Int32s
    edge: Int32s
    turn_ds: Int32s


class Circuit:
    """The edges that an agent can travel on a round trip from a depot, and how they follow on."""

    def __init__(
        self, graph: StreetGraph, gates: Sequence[Gate], wanted: Indices, u_turns: UTurns = "allow"
    ) -> None:
        """Access-only streets are open if they are `wanted` pieces, or the only way to those.

        Under the rule "minor", the ends of wanted minor streets are where an agent may turn round.
        """
        self.graph, self.gates, self._u_turns = graph, gates, u_turns
        is_wanted = np.isin(
            np.arange(len(graph.is_open)) >> 1, [*wanted, *(g.piece for g in gates)]
        )
        self.usable = self._usable(is_wanted)
        self._yards = [home for gate in gates if (home := self.junction(gate)) is not None]
        headings, plain = headings_of(graph), turn_graph(graph)
        # Where there is no other way to turn round, as on a ring, an agent does so in its depot.
        for turns_in_depots in (False, True):
            self.moves = moves = self._moves(is_wanted, turns_in_depots)
            part = components(moves.source, moves.target, headings.node_count)
            on_cycle = part[moves.source] == part[moves.target]
            leaving = moves.source[on_cycle & np.isin(graph.tail[moves.edge], self._yards)]
            if len(np.unique(part[leaving])) <= 1:
                break
        island = plain.components(~plain.turns_round)
        homes = []
        for home in {island.item(gate.node) for gate in gates}:
            near = moves.target[on_cycle & (island[headings.plain_node[moves.target]] == home)]
            homes += [np.bincount(part[near]).argmax()] if len(near) else []
        inside = on_cycle & np.isin(part[moves.source], homes)

        # A pass does not know the legs round it, so it ends at the strictest node that leads on.
        self.exit = np.full(len(graph.is_open), -1)
        """The node that each edge leads to; -1 if it is on no round trip."""
        for arcs in (inside, inside & (moves.target == headings.exit_node[moves.edge])):
            self.exit[moves.edge[arcs]] = moves.target[arcs]
        self.entries: dict[int, dict[int, int]] = defaultdict(dict)
        """The nodes from which each edge may be entered, each with the time of its turn."""
        strictest = headings.exit_node[moves.edge] == self.exit[moves.edge]
        arcs = (
            inside & is_wanted[moves.edge] & (strictest | (moves.target == self.exit[moves.edge]))
        )
        for edge, node, turn_ds in np.c_[moves.edge, moves.source, moves.turn_ds][arcs].tolist():
            self.entries[edge][node] = turn_ds

    def _usable(self, is_wanted: NDArray[np.bool_]) -> NDArray[np.bool_]:
        graph, turns = self.graph, turn_graph(self.graph)
        usable: NDArray[np.bool_] = graph.is_ridden & (is_wanted | ~graph.restricted)
        whole = turns.components(~turns.turns_round)
        for root in (gate.node for gate in self.gates):
            needed = is_wanted[turns.edge] & ~turns.turns_round
            needed &= (whole[turns.source] == whole[root]) & (whole[turns.target] == whole[root])
            nodes = np.union1d(turns.source[needed], turns.target[needed])
            part = turns.components(usable[turns.edge] & ~turns.turns_round)
            if len(cut_off := nodes[part[nodes] != part[root]]):
                usable[edges_to_and_from(graph, turns, usable, root, cut_off)] = True
        return usable

    def _moves(self, is_wanted: NDArray[np.bool_], turns_in_depots: bool) -> Moves:
        headings, junction = headings_of(self.graph), self.graph.tail[headings_of(self.graph).edge]
        is_open, turn_ds = self.usable[headings.edge], np.zeros_like(headings.turn_ds)
        if self._u_turns != "allow":
            may_turn = headings.dead_ends(self.usable)[headings.source]
            in_street_ds = round(10 * junctions_of(self.graph).times.u_turn)
            turn_ds = np.where(headings.is_u_turn & ~may_turn, in_street_ds, headings.turn_ds)
            if self._u_turns == "minor":
                is_minor = ~junctions_of(self.graph).on_main_road[junction]
                may_turn |= is_wanted[headings.edge] & is_minor
            in_yard = np.isin(junction, self._yards)
            if turns_in_depots:
                may_turn |= in_yard
            is_open &= ~headings.is_u_turn | may_turn
            turn_ds = np.where(in_yard, 0, turn_ds)
        columns = headings.source, headings.target, headings.edge, turn_ds
        return Moves(*(column[is_open] for column in columns))

    def follows(self, edge: int, onward: int) -> bool:
        """Tell whether one edge may be travelled right after another."""
        return self.exit.item(edge) in self.entries[onward]

    def junction(self, gate: Gate) -> int | None:
        """Return the junction on which a depot stands, if it stands on one."""
        at_end = gate.offset == self.graph.length_dm[2 * gate.piece]
        return self.graph.ends.item(gate.piece, int(at_end)) if at_end or not gate.offset else None


class PassMetric:
    """Costs from the end of one pass to the end of the next. The first rows are the depots."""

    def __init__(
        self,
        circuit: Circuit,
        passes: Sequence[Sequence[int]],
        cost: Cost,
        slowdown: Slowdown | None = None,
    ) -> None:
        self._circuit, self._cost, self._slowdown = circuit, cost, slowdown
        self._graph = graph = circuit.graph
        self._passes: list[Sequence[int]] = [*([] for _ in circuit.gates), *passes]
        self._time_ds, delay_ds = slowed(graph, slowdown)
        self._weights = pack(cost, graph.length_dm, self._time_ds + delay_ds)
        source, target, edge, turn_ds = circuit.moves
        weights = self._weights[edge] + self._turning(edge, turn_ds)
        self._arcs = Arcs(starts(source, headings_of(graph).node_count), source, target, weights)
        own = [self._along(edges) for edges in self._passes]
        self.own = np.array(own) >> SHIFT
        """The cost of each pass itself."""
        ends = [self._gate_links(gate) for gate in circuit.gates]
        for edges, weight in zip(passes, own[len(ends) :], strict=True):
            ends.append(([_Link(circuit.exit.item(edges[-1]), 0)], self._entries(edges[0], weight)))
        self._terminals = Terminals(
            exits=_links([exits for exits, _ in ends]),
            entries=_links([entries for _, entries in ends]),
            piece=np.full(len(ends), -1),
            offset=np.zeros(len(ends), np.int64),
            lead=np.zeros((len(ends), 2), np.int64),
            may_leave=np.zeros((len(ends), 2), np.bool_),
            may_arrive=np.zeros((len(ends), 2), np.bool_),
            turn=np.zeros((len(ends), 2), np.int64),
        )

    def _turning(self, onto: NDArray[np.integer], turn_ds: NDArray[np.integer]) -> Weights:
        factor = 1 if self._slowdown is None else self._slowdown[self._graph.highway[onto >> 1]]
        return pack(self._cost, np.zeros(1), np.rint(turn_ds * factor))

    def _along(self, edges: Sequence[int]) -> int:
        path, circuit = np.array(edges, np.int64), self._circuit
        turn_ds = [circuit.entries[b].get(circuit.exit.item(a), 0) for a, b in pairwise(edges)]
        return int(self._weights[path].sum() + self._turning(path[1:], np.array(turn_ds)).sum())

    def _entries(self, edge: int, weight: int, partial: int = -1) -> list[_Link]:
        nodes = self._circuit.entries[edge]
        turns = self._turning(np.array([edge]), np.array(list(nodes.values()))).tolist()
        return [
            _Link(node, weight + turn, partial) for node, turn in zip(nodes, turns, strict=True)
        ]

    def table(self, threads: int | None, *, with_other: bool) -> MatrixPair:
        """Return the chosen cost in decimetres or tenths of a second, and the other if asked."""
        return all_pairs(
            self._arcs, self._terminals, self._contracted, threads or cores(), with_other
        )

    def _contracted(self, max_steps: int) -> Hierarchy | None:
        return edge_hierarchy_of(self._graph, max_steps)

    def legs(self, pairs: Sequence[tuple[int, int]]) -> list[StreetLeg]:
        """Return for each pair of rows the way to the second, and along it."""
        labels = dijkstra.new_labels(self._arcs.first)
        return [self._leg(labels, origin, goal) for origin, goal in pairs]

    def _leg(self, labels: dijkstra.Labels, origin: int, goal: int) -> StreetLeg:
        graph, terminals, table = self._graph, self._terminals, MatrixPair(NO_MATRIX, NO_MATRIX)
        weight, entry = dijkstra.search(self._arcs, terminals, labels, table, origin, goal)
        link, path = dijkstra.trace(self._arcs, labels, terminals.entries.node[entry])
        edges = [*self._circuit.moves.edge[path].tolist(), *self._passes[goal]]
        parts = [graph.edge_points(edge) for edge in edges]
        travelled = [(edge, graph.length_dm.item(edge)) for edge in edges]
        if (edge := terminals.exits.edge.item(link)) >= 0:
            points, length = self._to_junction(origin, edge)
            parts, travelled = [points, *parts], [(edge, length), *travelled]
        if (edge := terminals.entries.edge.item(entry)) >= 0:
            points, length = self._to_junction(goal, edge ^ 1)
            parts, travelled = [*parts, points[::-1]], [*travelled, (edge, length)]
        if not parts:
            parts = [graph.edge_points(self._passes[origin][-1])[[-1, -1]]]
        line = np.concatenate([parts[0], *(part[1:] for part in parts[1:])])
        cost, other = (weight >> SHIFT) / UNITS, (weight & LOWER) / UNITS
        figures = (other, cost) if self._cost == "time" else (cost, other)
        return described(graph, line, figures, travelled, self._slowdown)

    def _to_junction(self, depot: int, edge: int) -> tuple[Floats, int]:
        """Return the points and the decimetres from a depot to the end of an edge that it is on."""
        (piece, offset, _), ruler = self._circuit.gates[depot], ruler_of(self._graph)
        end = 0 if edge & 1 else self._graph.length_dm.item(edge)
        start = ruler.positions(np.array([piece]), np.array([offset]))
        points = [start, ruler.between(piece, offset, end), self._graph.edge_points(edge)[-1]]
        return np.vstack(points), abs(end - offset)

    def _gate_links(self, gate: Gate) -> tuple[list[_Link], list[_Link]]:
        circuit, graph = self._circuit, self._graph
        if (junction := circuit.junction(gate)) is not None:
            nodes = np.flatnonzero(graph.head[headings_of(graph).came_by] == junction)
            links = [_Link(node, 0) for node in nodes.tolist()]
            return links, links
        exits, entries, length = [], [], graph.length_dm.item(2 * gate.piece)
        for edge, along in enumerate((gate.offset, length - gate.offset), 2 * gate.piece):
            if circuit.exit[edge] >= 0:
                time = self._time_ds.item(edge) * along // length
                lead = (time << SHIFT) + along if self._cost == "time" else (along << SHIFT) + time
                exits.append(_Link(circuit.exit.item(edge), self._weights.item(edge) - lead, edge))
                entries += self._entries(edge, lead, edge)
        return exits, entries


def _links(rows: Sequence[Sequence[_Link]]) -> Links:
    links: NDArray[np.int64] = np.array([link for row in rows for link in row], np.int64)
    node, weight, edge = links.reshape(-1, 3).T
    first = np.cumsum([0, *map(len, rows)], dtype=np.int64)
    return Links(first, node.astype(np.int32), edge.astype(np.int32), weight.copy())
