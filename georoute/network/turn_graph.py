"""The streets as a plain directed graph, in which every path obeys the turn restrictions.

A *node* is a junction together with the edge sequences that may not follow. Node `j` is junction
`j` with nothing forbidden, so only the junctions inside a restriction need further nodes. An *arc*
joins two nodes along an edge.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from georoute.network.derived import per_graph
from georoute.network.graph import StreetGraph

Forbidden = frozenset[tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class TurnGraph:
    """Nodes and arcs. The arcs are sorted by the node that they leave."""

    first_arc: NDArray[np.int32]  # node v has the arcs from first_arc[v] up to first_arc[v + 1]

    # For each arc.
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    edge: NDArray[np.int32]
    turns_round: NDArray[np.bool_]  # goes to a stop on the edge and back; closed if there is none

    # For each edge.
    first_entry: NDArray[np.int32]  # into entry_node, as first_arc
    entry_node: NDArray[np.int32]  # the nodes from which the edge may be entered
    exit_node: NDArray[np.int32]  # where it leads from a stop on it, however the agent came there
    no_u_turn: NDArray[np.bool_]  # whether turning back at its end is banned

    has_rules: NDArray[np.bool_]  # for each junction: whether a restriction runs through it

    @property
    def node_count(self) -> int:
        return len(self.first_arc) - 1

    def adjacency(self, weights: NDArray[np.float64] | NDArray[np.bool_]) -> csr_array:
        """Return the arcs whose weight is not zero as a sparse matrix; parallel arcs add up."""
        kept = np.flatnonzero(weights)
        shape = (self.node_count, self.node_count)
        return csr_array((weights[kept], (self.source[kept], self.target[kept])), shape=shape)

    def components(self, usable: NDArray[np.bool_]) -> NDArray[np.int32]:
        """Label the nodes alike that reach each other over the usable arcs."""
        return components(self.source[usable], self.target[usable], self.node_count)


def components(
    source: NDArray[np.int32], target: NDArray[np.int32], count: int
) -> NDArray[np.int32]:
    """Label the nodes alike that reach each other over these arcs, which are sorted by source."""
    arcs = csr_array((np.ones(len(source)), target.copy(), starts(source, count)), (count, count))
    arcs.sum_duplicates()  # scipy's search does not end on parallel arcs.
    labels: NDArray[np.int32] = connected_components(arcs, connection="strong")[1]
    return labels


@per_graph
def turn_graph(graph: StreetGraph) -> TurnGraph:
    """Return the turn graph of a street graph."""
    rules = _Rules(graph)
    node_count = graph.junction_count + len(rules.states)
    edges = np.flatnonzero(graph.is_open)
    free_arcs = np.column_stack([graph.tail[edges], rules.arrival_node[edges], edges])
    arcs = np.concatenate([free_arcs, np.array(rules.arcs, np.int64).reshape(-1, 3)])
    entry_node, arrival, entered = arcs[np.argsort(arcs[:, 2], kind="stable")].T

    # Passing a stop is never better than the plain arc, but it shows that the stop is reachable.
    passes = arrival != rules.exit_node[entered]
    turns = graph.is_open[entered ^ 1] & graph.can_stop[entered >> 1]
    turns &= entry_node != rules.exit_node[entered ^ 1]
    source = np.concatenate([entry_node, entry_node[passes], entry_node[turns]])
    target = np.concatenate([arrival, rules.exit_node[np.r_[entered[passes], entered[turns] ^ 1]]])
    edge = np.concatenate([entered, entered[passes], entered[turns]])
    order = np.argsort(source, kind="stable")
    has_rules = np.zeros(graph.junction_count, np.bool_)
    has_rules[[junction for junction, _ in rules.states]] = True
    return TurnGraph(
        first_arc=starts(source, node_count),
        source=source[order].astype(np.int32),
        target=target[order].astype(np.int32),
        edge=edge[order].astype(np.int32),
        turns_round=order >= len(order) - turns.sum(),
        first_entry=starts(entered, len(graph.is_open)),
        entry_node=entry_node.astype(np.int32),
        exit_node=rules.exit_node,
        no_u_turn=rules.no_u_turn,
        has_rules=has_rules,
    )


def starts(keys: NDArray[np.integer], count: int) -> NDArray[np.int32]:
    """Return where each number up to `count` would start among the keys, once they are sorted."""
    return np.append(0, np.bincount(keys, minlength=count).cumsum()).astype(np.int32)


class _Rules:
    """The nodes at which something is forbidden, and the arcs that leave them."""

    def __init__(self, graph: StreetGraph) -> None:
        self._graph = graph
        self._nodes: dict[tuple[int, Forbidden], int] = {}
        self.states: list[tuple[int, Forbidden]] = []
        self.arcs: list[tuple[int, int, int]] = []

        begun: dict[int, set[tuple[int, ...]]] = defaultdict(set)
        possible: dict[int, set[tuple[int, ...]]] = defaultdict(set)
        for ban in graph.banned_sequences():
            begun[ban[0]].add(ban[1:])
            for position, edge in enumerate(ban[:-1]):
                possible[edge].add(ban[position + 1 :])
        self.arrival_node = graph.head.copy()
        self.exit_node = graph.head.copy()
        self.no_u_turn = np.zeros(len(graph.is_open), np.bool_)
        for edge in possible:
            self.no_u_turn[edge] = (edge ^ 1,) in begun[edge]
            self.arrival_node[edge] = self._node(edge, begun[edge])
            # A leg knows nothing of the leg before it, so it must assume the worst.
            self.exit_node[edge] = self._node(edge, possible[edge])

        leaving = defaultdict(list)
        near = graph.is_open & np.isin(graph.tail, graph.head[list(possible)])
        for edge in np.flatnonzero(near).tolist():
            leaving[int(graph.tail[edge])].append(edge)
        # The list grows while it is walked, until no arc leads to a new node.
        for node, (junction, forbidden) in enumerate(self.states, graph.junction_count):
            for edge in leaving[junction]:
                if (edge,) not in forbidden:
                    rest = {ban[1:] for ban in forbidden if ban[0] == edge}
                    self.arcs.append((node, self._node(edge, rest | begun[edge]), edge))

    def _node(self, edge: int, forbidden: set[tuple[int, ...]]) -> int:
        junction = int(self._graph.head[edge])
        if not forbidden:
            return junction
        state = (junction, frozenset(forbidden))
        if state not in self._nodes:
            self._nodes[state] = self._graph.junction_count + len(self.states)
            self.states.append(state)
        return self._nodes[state]
