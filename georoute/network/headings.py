"""The turn graph with the edge that an agent came by, so that a U-turn can be told and barred."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from georoute.network.derived import per_graph
from georoute.network.graph import StreetGraph
from georoute.network.turn_graph import TurnGraph, turn_graph


class Headings:
    """A node here is a node of the turn graph together with the edge that led to it."""

    def __init__(self, graph: StreetGraph) -> None:
        self._plain = plain = turn_graph(graph)
        edge_count = len(graph.is_open)
        arcs = np.flatnonzero(~plain.turns_round)
        exits = plain.exit_node.astype(np.int64) * edge_count + np.arange(edge_count)
        arrivals = plain.target.astype(np.int64) * edge_count + plain.edge
        keys = np.unique(np.concatenate([arrivals[arcs], exits[graph.is_open]]))
        node, self.came_by = np.divmod(keys, edge_count)
        first = np.searchsorted(plain.source[arcs], np.arange(plain.node_count + 1))
        source, taken = spread(first, node)
        self._plain_arc = arcs[taken]
        edge = plain.edge[self._plain_arc]
        by_edge = np.argsort(edge, kind="stable")
        self.entering = by_edge
        """The arcs by edge, as `turns.first_entry` divides them."""
        self.turns: TurnGraph = replace(
            plain,
            first_arc=np.searchsorted(source, np.arange(len(keys) + 1)).astype(np.int32),
            source=source.astype(np.int32),
            target=np.searchsorted(keys, arrivals[self._plain_arc]).astype(np.int32),
            edge=edge,
            turns_round=edge == self.came_by[source] ^ 1,
            first_entry=np.searchsorted(edge[by_edge], np.arange(edge_count + 1)).astype(np.int32),
            entry_node=source[by_edge].astype(np.int32),
            exit_node=np.searchsorted(keys, exits).astype(np.int32),
        )
        """Here `turns_round` marks a U-turn at a junction."""

    def dead_ends(self, usable: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Mark the nodes from which no usable edge leads on, other than for good."""
        plain, turns = self._plain, self.turns
        is_open = usable[plain.edge] & ~plain.turns_round
        part = plain.components(is_open)
        leads_back = is_open & (part[plain.source] == part[plain.target])
        onward = leads_back[self._plain_arc] & ~turns.turns_round
        return ~np.bincount(turns.source[onward], minlength=turns.node_count).astype(np.bool_)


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
