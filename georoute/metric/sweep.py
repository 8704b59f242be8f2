"""Fill a matrix from a contraction hierarchy, many rows at once and with no priority queue.

Every best path climbs in rank and then descends. So one pass up the ranks above the origins, and
one down the ranks above the goals, give whole rows. Each node holds a weight for every origin of a
batch, side by side, which the processor updates with vector instructions.
"""

import weakref
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import in_place, inlined
from georoute.costs import Rows
from georoute.metric.contraction import Hierarchy, Int32s
from georoute.metric.reweighing import Below, Weighed, below_of, reweighed
from georoute.metric.weights import (
    CLOSED,
    SHIFT,
    Arcs,
    MatrixPair,
    Terminals,
    Weights,
    direct_weight,
    record,
)
from georoute.network.resident import keeps_graphs

BATCH = 64

Lanes = NDArray[np.int64] | NDArray[np.int32]

_last_weighed: dict[int, tuple[Below, Weighed]] = {}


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
    needed, (up, down) = ranks_above(hierarchy, terminals), weights_of(hierarchy, arcs)
    if thin:
        least_up, least_down = up.copy(), down.copy()
        _shorten(hierarchy, least_up, least_down, needed)
        least_up[least_up < up], least_down[least_down < down] = CLOSED, CLOSED
        up, down = least_up, least_down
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


def ranks_above(hierarchy: Hierarchy, terminals: Terminals) -> NDArray[np.bool_]:
    """Mark the ranks that a path from a place can climb to."""
    rank, needed = hierarchy.rank, np.zeros(len(hierarchy.rank), np.bool_)
    needed[rank[terminals.exits.node]] = needed[rank[terminals.entries.node]] = True
    _mark_above(hierarchy, needed)
    return needed


def weights_of(hierarchy: Hierarchy, arcs: Arcs) -> Weights:
    """Return the shortcuts' weights, up and down. A server starts from the last ones."""
    key, weights = id(hierarchy.upper), None
    if kept := _last_weighed.get(key):
        weights = reweighed(hierarchy, *kept, arcs)
    if weights is None:
        weights = np.full((2, len(hierarchy.upper)), CLOSED)
        work = np.full((5, len(hierarchy.rank)), -1)
        _customise(hierarchy, arcs, weights[0], weights[1], work)
    if keeps_graphs():
        if not kept:
            weakref.finalize(hierarchy.upper, _last_weighed.pop, key)
        _last_weighed[key] = kept[0] if kept else below_of(hierarchy), Weighed(arcs, weights)
    return weights


def new_labels(sweep: Sweep, *, with_other: bool) -> Lanes:
    """Return one thread's working memory: a row for each node, and a spare one.

    For the cost alone it holds the upper halves of weights, which go twice as fast.
    """
    return np.empty((len(sweep.up.first), BATCH), np.int64 if with_other else np.int32)


@in_place
def _mark_above(hierarchy: Hierarchy, needed: NDArray[np.bool_]) -> None:
    """The lowest of a node's upper neighbours has all the others as its own."""
    _, first, upper = hierarchy
    for low in range(len(needed)):
        if needed[low] and first[low] < first[low + 1]:
            needed[upper[first[low]]] = True


@in_place
def _customise(hierarchy: Hierarchy, arcs: Arcs, up: Weights, down: Weights, work: Weights) -> None:
    """Give each shortcut its best weight by way of lower ranks. `work` has five rows of -1."""
    rank, first, upper = hierarchy
    for arc in range(len(arcs.target)):
        source, target = rank[arcs.source[arc]], rank[arcs.target[arc]]
        if source != target:
            slot = first[min(source, target)]
            while upper[slot] != max(source, target):
                slot += 1
            weights = up if source < target else down
            weights[slot] = min(weights[slot], arcs.weight[arc])
    # Each node waits in a list of the next one above it that has yet to take its triangles.
    waiting, behind, cursor = work[0], work[1], work[2]
    best = work[3], work[4]
    for middle in range(len(rank)):
        cursor[middle] = first[middle]
        for slot in range(first[middle], first[middle + 1]):
            best[0][upper[slot]], best[1][upper[slot]] = up[slot], down[slot]
        low = waiting[middle]
        while low >= 0:
            following, to_middle, end = behind[low], cursor[low], first[low + 1]
            _offer(best[0], upper, up, to_middle + 1, end, down[to_middle])
            _offer(best[1], upper, down, to_middle + 1, end, up[to_middle])
            if to_middle + 1 < end:
                cursor[low] += 1
                behind[low], waiting[upper[to_middle + 1]] = waiting[upper[to_middle + 1]], low
            low = following
        for slot in range(first[middle], first[middle + 1]):
            up[slot], down[slot] = best[0][upper[slot]], best[1][upper[slot]]
        if first[middle] < first[middle + 1]:
            behind[middle], waiting[upper[first[middle]]] = waiting[upper[first[middle]]], middle


@inlined
def _offer(best: Weights, upper: Int32s, weights: Weights, start: int, end: int, base: int) -> None:
    if base < CLOSED:
        for slot in range(np.uint64(start), np.uint64(end)):
            high = np.uint64(upper[slot])
            best[high] += min(base + weights[slot] - best[high], 0)


@in_place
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
def _relax(labels: Lanes, node: int, other: int, weight: int) -> None:
    # Unsigned indices spare the test for negative ones, which would prevent vector code.
    row, other_row, narrow = np.uint64(node), np.uint64(other), labels.dtype.type
    for lane in range(labels.shape[1]):
        # A plain `min` compiles to a masked store, which is slow on some processors.
        gain = narrow(labels[other_row, lane] + weight - labels[row, lane])
        labels[row, lane] += min(gain, narrow(0))


@inlined
def _is_reached(labels: Lanes, node: int, closed: int) -> bool:
    least = labels.dtype.type(closed)
    for lane in range(BATCH):
        least = min(least, labels[np.uint64(node), lane])
    return bool(least < closed)


@in_place
def fill_rows(
    sweep: Sweep,
    labels: Lanes,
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
    shift = SHIFT if labels.itemsize == 4 else 0
    closed = CLOSED >> shift
    labels[:] = closed
    for lane, place in enumerate(batch):
        for link in range(exits.first[place], exits.first[place + 1]):
            node = exits.node[link]
            labels[node, lane] = min(labels[node, lane], exits.weight[link] >> shift)

    for node in range(spare):
        if _is_reached(labels, node, closed):
            for slot in range(up.first[node], up.first[node + 1]):
                _relax(labels, up.upper[slot], node, up.weight[slot] >> shift)
    for node in range(spare - 1, -1, -1):
        for slot in range(down.first[node], down.first[node + 1]):
            _relax(labels, node, down.upper[slot], down.weight[slot] >> shift)

    for column, other in enumerate(columns):
        for lane, place in enumerate(batch):
            labels[spare, lane] = closed
            if terminals.piece[np.uint64(place)] == terminals.piece[other]:
                origin, goal = (other, place) if backwards else (place, other)
                labels[spare, lane] = direct_weight(terminals, origin, goal) >> shift
        for link in range(entries.first[other], entries.first[other + 1]):
            _relax(labels, spare, entries.node[link], entries.weight[link] >> shift)
        for lane in range(len(batch)):
            found = int(labels[spare, lane])
            record(table, start + lane, column, found << shift if found < closed else CLOSED)
