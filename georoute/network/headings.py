"""The edge-based graph: the turn graph with the edge that an agent came by.

On it a turn can be priced by its angle, and a U-turn can be told and barred.
"""

import numpy as np
from numpy.typing import NDArray

from georoute.network.derived import per_graph
from georoute.network.graph import StreetGraph
from georoute.network.junctions import junctions_of
from georoute.network.turn_graph import components, turn_graph


class Headings:
    """A node here is a node of the turn graph together with the edge that led to it.

    An arc makes a turn and runs along the next edge to its end. Arcs are sorted by their source.
    """

    def __init__(self, graph: StreetGraph) -> None:
        self._plain = plain = turn_graph(graph)
        edge_count, edges = len(graph.is_open), np.flatnonzero(graph.is_open)
        arcs = np.flatnonzero(~plain.turns_round)
        self.exit_node = (graph.is_open.cumsum() - 1).astype(np.int32)
        """For each open edge: where it leads from a stop on it, however the agent came there."""
        # Only inside a restriction through via ways does an edge lead to more than one node.
        arrival = self.exit_node[plain.edge[arcs]]
        is_extra = plain.target[arcs] != plain.exit_node[plain.edge[arcs]]
        keys = plain.target[arcs].astype(np.int64) * edge_count + plain.edge[arcs]
        extras, number = np.unique(keys[is_extra], return_inverse=True)
        arrival[is_extra] = len(edges) + number
        self.came_by = np.append(edges, extras % edge_count).astype(np.int32)
        """For each node."""
        self.plain_node = node = np.append(plain.exit_node[edges], extras // edge_count)
        first = np.append(0, np.bincount(plain.source[arcs], minlength=plain.node_count).cumsum())
        source, taken = spread(first, node)
        self.source, self.target = source.astype(np.int32), arrival[taken]
        self._plain_arc = arcs[taken]
        self.edge = plain.edge[self._plain_arc]
        self.turn_ds, self.is_u_turn = junctions_of(graph).turns(self.came_by[source], self.edge)

    @property
    def node_count(self) -> int:
        return len(self.came_by)

    def dead_ends(self, usable: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Mark the nodes from which no usable edge leads on, other than for good."""
        plain = self._plain
        is_open = usable[plain.edge] & ~plain.turns_round
        part = components(plain.source[is_open], plain.target[is_open], plain.node_count)
        leads_back = is_open & (part[plain.source] == part[plain.target])
        is_dead_end = np.ones(self.node_count, np.bool_)
        is_dead_end[self.source[leads_back[self._plain_arc] & ~self.is_u_turn]] = False
        return is_dead_end


def spread(
    first: NDArray[np.integer], groups: NDArray[np.integer]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """List the items of some groups, where group `g` has those from first[g] up to first[g + 1].

    Returns each item's index in `groups`, and the item.
    """
    counts = first[groups + 1] - first[groups]
    which = np.repeat(np.arange(len(groups)), counts)
    return which, np.arange(len(which)) + (first[groups] - (counts.cumsum() - counts))[which]


@per_graph
def headings_of(graph: StreetGraph) -> Headings:
    """Return the headings of a street graph."""
    return Headings(graph)
