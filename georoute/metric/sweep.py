"""Fill a matrix from a contraction hierarchy, many rows at once and with no priority queue.

Every best path climbs in rank and then descends. So one pass up the ranks above the origins, and
one down the ranks above the goals, give whole rows. Each node holds a weight for every origin of a
batch, side by side, which the processor updates with vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled, inlined
from georoute.costs import Rows
from georoute.metric.contraction import Hierarchy, Int32s
from georoute.metric.weights import (
    CLOSED,
    Arcs,
    MatrixPair,
    Terminals,
    Weights,
    direct_weight,
    record,
)

BATCH = 32


class Shortcuts(NamedTuple):
    """The open shortcuts, of one direction, between each node and those above it."""

    first: NDArray[np.int64]
    upper: Int32s
    weight: Weights


class Sweep(NamedTuple):
    """The part of a hierarchy that lies above the places. Its nodes are numbered by rank."""

    up: Shortcuts
    down: Shortcuts
    terminals: Terminals


def prepare(hierarchy: Hierarchy, arcs: Arcs, terminals: Terminals, *, thin: bool = False) -> Sweep:
    """Weigh a hierarchy's shortcuts, and keep those that the places need.

    With `thin`, those that no best path takes go too, which pays if the sweep is used often.
    """
    rank, first, upper = hierarchy
    needed = np.zeros(len(rank), np.bool_)
    needed[rank[terminals.exits.node]] = needed[rank[terminals.entries.node]] = True
    up, down = np.full((2, len(upper)), CLOSED)
    _customise(hierarchy, arcs, up, down, needed)
    if thin:
        least_up, least_down = up.copy(), down.copy()
        _shorten(hierarchy, least_up, least_down, needed)
        up[least_up < up] = down[least_down < down] = CLOSED
    number = (needed.cumsum() - 1).astype(np.int32)
    is_needed = np.repeat(needed, np.diff(first))
    starts = np.append(first[:-1][needed], len(upper))

    def shortcuts(weight: Weights) -> Shortcuts:
        kept = np.flatnonzero(is_needed & (weight < CLOSED))
        return Shortcuts(np.searchsorted(kept, starts), number[upper[kept]], weight[kept])

    exits, entries = (
        links._replace(node=number[rank[links.node]])
        for links in (terminals.exits, terminals.entries)
    )
    return Sweep(shortcuts(up), shortcuts(down), terminals._replace(exits=exits, entries=entries))


def new_labels(sweep: Sweep) -> Weights:
    """Return one thread's working memory: a row for each node, and a spare one."""
    return np.empty((len(sweep.up.first), BATCH), np.int64)


@compiled
def _customise(
    hierarchy: Hierarchy, arcs: Arcs, up: Weights, down: Weights, needed: NDArray[np.bool_]
) -> None:
    """Give each shortcut its best weight by way of lower ranks, and mark all above the needed."""
    rank, first, upper = hierarchy
    for arc in range(len(arcs.target)):
        source, target = rank[arcs.source[arc]], rank[arcs.target[arc]]
        if source != target:
            slot = first[min(source, target)]
            while upper[slot] != max(source, target):
                slot += 1
            weights = up if source < target else down
            weights[slot] = min(weights[slot], arcs.weight[arc])
    for low in range(len(rank)):
        for to_middle in range(first[low], first[low + 1]):
            needed[upper[to_middle]] |= needed[low]
            across = first[upper[to_middle]]
            for to_high in range(to_middle + 1, first[low + 1]):
                while upper[across] != upper[to_high]:
                    across += 1
                up[across] = min(up[across], down[to_middle] + up[to_high])
                down[across] = min(down[across], down[to_high] + up[to_middle])


@compiled
def _shorten(hierarchy: Hierarchy, up: Weights, down: Weights, needed: NDArray[np.bool_]) -> None:
    """Lower each shortcut's weight to that of the best path, by way of higher ranks too."""
    _, first, upper = hierarchy
    for low in range(len(needed) - 1, -1, -1):
        for to_middle in range(first[low], first[low + 1] if needed[low] else 0):
            across = first[upper[to_middle]]
            for to_high in range(to_middle + 1, first[low + 1]):
                while upper[across] != upper[to_high]:
                    across += 1
                up[to_high] = min(up[to_high], up[to_middle] + up[across])
                up[to_middle] = min(up[to_middle], up[to_high] + down[across])
                down[to_high] = min(down[to_high], down[across] + down[to_middle])
                down[to_middle] = min(down[to_middle], up[across] + down[to_high])


@inlined
def _relax(labels: Weights, node: int, other: int, weight: int) -> None:
    # Unsigned indices spare the test for negative ones, which would prevent vector code.
    row, other_row = np.uint64(node), np.uint64(other)
    for lane in range(labels.shape[1]):
        # A plain `min` compiles to a masked store, which is slow on some processors.
        gain = labels[other_row, lane] + weight - labels[row, lane]
        labels[row, lane] += gain & (gain >> 63)


@inlined
def _is_reached(labels: Weights, node: int) -> bool:
    least = CLOSED
    for lane in range(BATCH):
        least = min(least, labels[node, lane])
    return least < CLOSED


@compiled
def fill_rows(
    sweep: Sweep,
    labels: Weights,
    table: MatrixPair,
    start: int,
    rows: Rows,
    columns: Rows,
    backwards: bool,
) -> None:
    """Fill one batch of rows, whose places are the origins; or `backwards`, the goals."""
    up, down, terminals = sweep
    exits, entries = terminals.exits, terminals.entries
    if backwards:
        up, down, exits, entries = down, up, entries, exits
    spare, batch = len(labels) - 1, rows[start : start + BATCH]
    for node in range(spare):
        for lane in range(BATCH):
            labels[node, lane] = CLOSED
    for lane, place in enumerate(batch):
        for link in range(exits.first[place], exits.first[place + 1]):
            labels[exits.node[link], lane] = min(labels[exits.node[link], lane], exits.weight[link])

    for node in range(spare):
        if _is_reached(labels, node):
            for slot in range(up.first[node], up.first[node + 1]):
                _relax(labels, up.upper[slot], node, up.weight[slot])
    for node in range(spare - 1, -1, -1):
        for slot in range(down.first[node], down.first[node + 1]):
            _relax(labels, node, down.upper[slot], down.weight[slot])

    for column, other in enumerate(columns):
        for lane, place in enumerate(batch):
            origin, goal = (other, place) if backwards else (place, other)
            labels[spare, lane] = direct_weight(terminals, origin, goal)
        for link in range(entries.first[other], entries.first[other + 1]):
            _relax(labels, spare, entries.node[link], entries.weight[link])
        for lane in range(len(batch)):
            record(table, start + lane, column, labels[spare, lane])
