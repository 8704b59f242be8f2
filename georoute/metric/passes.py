"""The street metric between *passes*: runs of edges, each to be travelled from end to end."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.cores import cores
from georoute.metric import dijkstra
from georoute.metric.access import edges_to_and_from
from georoute.metric.legs import StreetLeg
from georoute.metric.streets import UNITS, Cost
from georoute.metric.weights import CLOSED, LOWER, SHIFT, Arcs, Links, MatrixPair, Terminals
from georoute.network.graph import StreetGraph
from georoute.network.ruler import Floats, Indices, ruler_of
from georoute.network.turn_graph import turn_graph

_NO_MATRIX = np.empty((0, 0), np.int32)
_ROWS_AT_ONCE = 64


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


class Circuit:
    """The edges that an agent can travel on a round trip from a depot, and how they follow on."""

    def __init__(self, graph: StreetGraph, gates: Sequence[Gate], wanted: Indices) -> None:
        """Access-only streets are open if they are `wanted` pieces, or the only way to those."""
        self.graph, self.gates, turns = graph, gates, turn_graph(graph)
        is_wanted = np.isin(
            np.arange(len(graph.is_open)) >> 1, [*wanted, *(g.piece for g in gates)]
        )
        self.usable = graph.is_open & (is_wanted | ~graph.restricted)
        roots = [gate.node for gate in gates]
        whole = turns.components(~turns.turns_round)
        for root in roots:
            needed = is_wanted[turns.edge] & ~turns.turns_round
            needed &= (whole[turns.source] == whole[root]) & (whole[turns.target] == whole[root])
            nodes = np.union1d(turns.source[needed], turns.target[needed])
            part = turns.components(self.usable[turns.edge] & ~turns.turns_round)
            if len(cut_off := nodes[part[nodes] != part[root]]):
                self.usable[edges_to_and_from(graph, turns, self.usable, root, cut_off)] = True
        inside = (whole[turns.source] == whole[turns.target]) & ~turns.turns_round
        inside &= np.isin(whole[turns.source], whole[roots]) & self.usable[turns.edge]

        # A pass does not know the legs round it, so it ends at the strictest node that leads on.
        self.exit = np.full(len(graph.is_open), -1)
        """The node that each edge leads to; -1 if it is on no round trip."""
        for arcs in (inside, inside & (turns.target == turns.exit_node[turns.edge])):
            self.exit[turns.edge[arcs]] = turns.target[arcs]
        self.entries: dict[int, list[int]] = defaultdict(list)
        """The nodes from which each edge may be entered."""
        strictest = turns.exit_node[turns.edge] == self.exit[turns.edge]
        arcs = inside & (strictest | (turns.target == self.exit[turns.edge]))
        for edge, node in np.unique(np.c_[turns.edge, turns.source][arcs], axis=0).tolist():
            self.entries[edge].append(node)

    def follows(self, edge: int, onward: int) -> bool:
        """Tell whether one edge may be travelled right after another."""
        return self.exit.item(edge) in self.entries[onward]

    def junction(self, gate: Gate) -> int | None:
        """Return the junction on which a depot stands, if it stands on one."""
        at_end = gate.offset == self.graph.length_dm[2 * gate.piece]
        return self.graph.ends.item(gate.piece, int(at_end)) if at_end or not gate.offset else None


class PassMetric:
    """Costs from the end of one pass to the end of the next. The first rows are the depots."""

    def __init__(self, circuit: Circuit, passes: Sequence[Sequence[int]], cost: Cost) -> None:
        self._circuit, self._cost = circuit, cost
        self._graph, self._turns = graph, turns = circuit.graph, turn_graph(circuit.graph)
        self._passes: list[Sequence[int]] = [*([] for _ in circuit.gates), *passes]
        time = graph.time_ds + graph.delay_ds[graph.head]
        upper, lower = (time, graph.length_dm) if cost == "time" else (graph.length_dm, time)
        self._weights = (upper.astype(np.int64) << SHIFT) + lower
        is_open = circuit.usable[turns.edge] & ~turns.turns_round
        weights = np.where(is_open, self._weights[turns.edge], CLOSED)
        self._arcs = Arcs(turns.first_arc, turns.source, turns.target, weights)
        own = [int(self._weights[list(edges)].sum()) for edges in self._passes]
        self.own = np.array(own) >> SHIFT
        """The cost of each pass itself."""
        ends = [self._gate_links(gate) for gate in circuit.gates]
        for edges, weight in zip(passes, own[len(ends) :], strict=True):
            entries = [_Link(node, weight) for node in circuit.entries[edges[0]]]
            ends.append(([_Link(circuit.exit.item(edges[-1]), 0)], entries))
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

    def table(self, threads: int | None, *, with_other: bool) -> MatrixPair:
        """Return the chosen cost in decimetres or tenths of a second, and the other if asked."""
        count = len(self._passes)
        cost = np.empty((count, count), np.int32)
        table = MatrixPair(cost, np.empty_like(cost) if with_other else _NO_MATRIX)

        def fill(first: int) -> None:
            labels = dijkstra.new_labels(self._arcs.first)
            for row in range(first, min(first + _ROWS_AT_ONCE, count)):
                dijkstra.search(self._arcs, self._terminals, labels, table, row, -1)

        with ThreadPoolExecutor(threads or cores()) as pool:
            list(pool.map(fill, range(0, count, _ROWS_AT_ONCE)))
        return table

    def legs(self, pairs: Sequence[tuple[int, int]]) -> list[StreetLeg]:
        """Return for each pair of rows the way to the second, and along it."""
        labels = dijkstra.new_labels(self._arcs.first)
        return [self._leg(labels, origin, goal) for origin, goal in pairs]

    def _leg(self, labels: dijkstra.Labels, origin: int, goal: int) -> StreetLeg:
        graph, terminals, table = self._graph, self._terminals, MatrixPair(_NO_MATRIX, _NO_MATRIX)
        weight, entry = dijkstra.search(self._arcs, terminals, labels, table, origin, goal)
        link, path = dijkstra.trace(self._arcs, labels, terminals.entries.node[entry])
        edges = [*self._turns.edge[path].tolist(), *self._passes[goal]]
        parts = [graph.edge_points(edge) for edge in edges]
        if (edge := terminals.exits.edge.item(link)) >= 0:
            parts, edges = [self._to_junction(origin, edge), *parts], [edge, *edges]
        if (edge := terminals.entries.edge.item(entry)) >= 0:
            parts, edges = [*parts, self._to_junction(goal, edge ^ 1)[::-1]], [*edges, edge]
        if not parts:
            parts = [graph.edge_points(self._passes[origin][-1])[[-1, -1]]]
        line = np.concatenate([parts[0], *(part[1:] for part in parts[1:])])
        cost, other = (weight >> SHIFT) / UNITS, (weight & LOWER) / UNITS
        metres, seconds = (other, cost) if self._cost == "time" else (cost, other)
        names = filter(None, (graph.names[graph.name[edge >> 1]] for edge in edges))
        return StreetLeg(line, metres, seconds, tuple(name for name, _ in groupby(names)))

    def _to_junction(self, depot: int, edge: int) -> Floats:
        """Return the points from a depot to the end of an edge that it is on."""
        (piece, offset, _), ruler = self._circuit.gates[depot], ruler_of(self._graph)
        end = 0 if edge & 1 else self._graph.length_dm.item(edge)
        start = ruler.positions(np.array([piece]), np.array([offset]))
        return np.vstack(
            [start, ruler.between(piece, offset, end), self._graph.edge_points(edge)[-1]]
        )

    def _gate_links(self, gate: Gate) -> tuple[list[_Link], list[_Link]]:
        circuit, graph, turns = self._circuit, self._graph, self._turns
        if (junction := circuit.junction(gate)) is not None:
            arrivals = np.unique(
                turns.target[(graph.head[turns.edge] == junction) & ~turns.turns_round]
            )
            return [_Link(junction, 0)], [_Link(node, 0) for node in arrivals.tolist()]
        exits, entries, length = [], [], graph.length_dm.item(2 * gate.piece)
        for edge, along in enumerate((gate.offset, length - gate.offset), 2 * gate.piece):
            if circuit.exit[edge] >= 0:
                time = graph.time_ds.item(edge) * along // length
                lead = (time << SHIFT) + along if self._cost == "time" else (along << SHIFT) + time
                exits.append(_Link(circuit.exit.item(edge), self._weights.item(edge) - lead, edge))
                entries += [_Link(node, lead, edge) for node in circuit.entries[edge]]
        return exits, entries


def _links(rows: Sequence[Sequence[_Link]]) -> Links:
    links: NDArray[np.int64] = np.array([link for row in rows for link in row], np.int64)
    node, weight, edge = links.reshape(-1, 3).T
    first = np.cumsum([0, *map(len, rows)], dtype=np.int64)
    return Links(first, node.astype(np.int32), edge.astype(np.int32), weight.copy())
