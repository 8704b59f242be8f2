"""Each place's nearest others by street, from a search that ends once it has met enough."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import in_place
from georoute.costs import Neighbours, Rows
from georoute.metric import dijkstra
from georoute.metric.dijkstra import Labels
from georoute.metric.sweep import Shortcuts, Sweep
from georoute.metric.weights import SHIFT, Links, Terminals, direct_weight
from georoute.problem import NO_PATH

_PLACES_AT_ONCE = 2048


def nearest(above: Sweep, count: int, *, backwards: bool) -> Iterator[Neighbours]:
    """Search the shortcuts as a plain graph, in which each place is a last node."""
    up, down, terminals = above
    exits, entries = terminals.exits, terminals.entries
    if backwards:
        up, down, exits, entries = down, up, entries, exits
    nodes, places = len(up.first) - 1, len(terminals.piece)
    sources = np.concatenate([_owners(up), down.upper, entries.node])
    targets = np.concatenate([up.upper, _owners(down), nodes + _owners(entries)])
    weights = np.concatenate([up.weight, down.weight, entries.weight])
    order = np.argsort(sources, kind="stable")
    first = np.searchsorted(sources[order], np.arange(nodes + places + 1))
    graph = Shortcuts(first, targets[order].astype(np.int32), weights[order])
    labels = dijkstra.new_labels(first + places)
    # Places on one piece also reach each other without passing a node.
    by_piece = np.argsort(terminals.piece)
    pieces = np.where(terminals.piece < 0, -2, terminals.piece)
    beside = np.column_stack(
        [np.searchsorted(terminals.piece[by_piece], pieces, side) for side in ("left", "right")]
    )
    for start in range(0, places, _PLACES_AT_ONCE):
        shape = min(_PLACES_AT_ONCE, places - start), count
        found = Neighbours(np.zeros(shape, np.int32), np.full(shape, NO_PATH, np.int32))
        _search(graph, exits, terminals, by_piece, beside, labels, start, backwards, *found)
        yield found


def _owners(lists: Shortcuts | Links) -> Rows:
    return np.repeat(np.arange(len(lists.first) - 1), np.diff(lists.first))


@in_place
def _search(
    graph: Shortcuts,
    exits: Links,
    terminals: Terminals,
    by_piece: Rows,
    beside: Rows,
    labels: Labels,
    start: int,
    backwards: bool,
    indices: NDArray[np.integer],
    costs: NDArray[np.integer],
) -> None:
    nodes = len(labels.weight) - len(by_piece)
    for row in range(len(indices)):
        place, met = start + row, 0
        dijkstra.begin(labels, exits, place)
        for slot in range(beside[place, 0], beside[place, 1]):
            other = by_piece[slot]
            origin, goal = (other, place) if backwards else (place, other)
            dijkstra.reach(labels, nodes + other, direct_weight(terminals, origin, goal), 0)
        while labels.sizes[1] and met < indices.shape[1]:
            weight, node = labels.heap_weight[0], labels.heap_node[0]
            dijkstra.drop_top(labels)
            if weight == labels.weight[node]:
                if node >= nodes:
                    indices[row, met], costs[row, met] = node - nodes, weight >> SHIFT
                    met += 1
                for slot in range(graph.first[node], graph.first[node + 1]):
                    dijkstra.reach(labels, graph.upper[slot], weight + graph.weight[slot], 0)
