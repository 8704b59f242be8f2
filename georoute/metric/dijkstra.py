"""Dijkstra's search from a place: a row of the matrix, or the path of one leg."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled, in_place, inlined
from georoute.metric.weights import (
    CLOSED,
    Arcs,
    Links,
    MatrixPair,
    Terminals,
    Weights,
    direct_weight,
    record,
)

_MAX_LINKS = 1024  # of one place


class Labels(NamedTuple):
    """One thread's working memory."""

    weight: Weights
    parent: NDArray[np.int32]  # the arc that reached a node, or ~link for an exit of the origin
    reached: NDArray[np.int32]
    heap_weight: Weights
    heap_node: NDArray[np.int32]
    sizes: NDArray[np.int64]  # of `reached` and of the heap


def new_labels(first: NDArray[np.integer]) -> Labels:
    """Return the memory for searches, one after another, in a graph with these first arcs."""
    nodes, pushes = len(first) - 1, first[-1] + _MAX_LINKS
    return Labels(
        weight=np.full(nodes, CLOSED),
        parent=np.empty(nodes, np.int32),
        reached=np.empty(nodes, np.int32),
        heap_weight=np.empty(pushes, np.int64),
        heap_node=np.empty(pushes, np.int32),
        sizes=np.zeros(2, np.int64),
    )


@inlined
def reach(labels: Labels, node: int, weight: int, parent: int) -> None:
    if weight >= labels.weight[node]:
        return
    if labels.weight[node] == CLOSED:
        labels.reached[labels.sizes[0]] = node
        labels.sizes[0] += 1
    labels.weight[node] = weight
    labels.parent[node] = parent
    slot = labels.sizes[1]
    labels.sizes[1] += 1
    while slot > 0 and labels.heap_weight[(slot - 1) >> 1] > weight:
        above = (slot - 1) >> 1
        labels.heap_weight[slot] = labels.heap_weight[above]
        labels.heap_node[slot] = labels.heap_node[above]
        slot = above
    labels.heap_weight[slot] = weight
    labels.heap_node[slot] = node


@inlined
def drop_top(labels: Labels) -> None:
    size = labels.sizes[1] - 1
    labels.sizes[1] = size
    weight, slot, below = labels.heap_weight[size], 0, 1
    while below < size:
        below += labels.heap_weight[below + 1] < labels.heap_weight[below]
        if labels.heap_weight[below] >= weight:
            break
        labels.heap_weight[slot] = labels.heap_weight[below]
        labels.heap_node[slot] = labels.heap_node[below]
        slot, below = below, 2 * below + 1
    labels.heap_weight[slot] = weight
    labels.heap_node[slot] = labels.heap_node[size]


@inlined
def begin(labels: Labels, links: Links, place: int) -> None:
    """Forget the last search, and start one from a place."""
    for index in range(labels.sizes[0]):
        labels.weight[labels.reached[index]] = CLOSED
    labels.sizes[0] = labels.sizes[1] = 0
    for link in range(links.first[place], links.first[place + 1]):
        reach(labels, links.node[link], links.weight[link], ~link)


@inlined
def arrival(terminals: Terminals, labels: Labels, origin: int, goal: int) -> tuple[int, int]:
    """Return the least weight to a place so far, and the entry used: -1 for the direct way."""
    entries = terminals.entries
    best, used = direct_weight(terminals, origin, goal), -1
    for link in range(entries.first[goal], entries.first[goal + 1]):
        weight = labels.weight[entries.node[link]] + entries.weight[link]
        if weight < best:
            best, used = weight, link
    return best, used


@in_place
def search(
    arcs: Arcs, terminals: Terminals, labels: Labels, table: MatrixPair, origin: int, goal: int
) -> tuple[int, int]:
    """Return the weight from one place to another, and the entry used; `labels` holds the path.

    With a goal of -1, fill the origin's row of the table instead.
    """
    begin(labels, terminals.exits, origin)
    while labels.sizes[1]:
        weight, node = labels.heap_weight[0], labels.heap_node[0]
        if goal >= 0 and weight >= arrival(terminals, labels, origin, goal)[0]:
            break
        drop_top(labels)
        if weight == labels.weight[node]:
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                reach(labels, arcs.target[arc], weight + arcs.weight[arc], np.int64(arc))  # type: ignore[arg-type]
    if goal >= 0:
        return arrival(terminals, labels, origin, goal)
    for place in range(len(terminals.piece)):
        record(table, origin, place, arrival(terminals, labels, origin, place)[0])
    return 0, -1


@compiled
def search_pairs(
    arcs: Arcs, terminals: Terminals, labels: Labels, table: MatrixPair, pairs: Weights
) -> Weights:
    """Return the weight between each pair of places."""
    weights = np.empty(len(pairs), np.int64)
    for index in range(len(pairs)):
        weights[index] = search(arcs, terminals, labels, table, pairs[index, 0], pairs[index, 1])[0]
    return weights


def trace(arcs: Arcs, labels: Labels, node: int) -> tuple[int, list[int]]:
    """Return the exit and the arcs by which the last search came to a node."""
    path = []
    while (arc := labels.parent.item(node)) >= 0:
        path.append(arc)
        node = arcs.source.item(arc)
    return ~arc, path[::-1]
