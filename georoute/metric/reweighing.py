"""Weigh a hierarchy's shortcuts from the weights that they had for other places.

Places change only a few arcs, such as those that turn round at them. A change is passed up the
ranks only as far as it alters a shortcut, which is seldom far.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled, inlined
from georoute.metric.contraction import Hierarchy, Int32s
from georoute.metric.weights import CLOSED, Arcs, Weights

MAX_CHANGED_NODES = 1000
"""Beyond this, it is quicker to weigh every shortcut anew."""


class Weighed(NamedTuple):
    """Some arcs, and with them the weights of the shortcuts: a row for up, and one for down."""

    arcs: Arcs
    weights: Weights


class Below(NamedTuple):
    """For each rank, the lower ranks that have a shortcut to it, and the slots of those."""

    first: NDArray[np.int64]
    rank: Int32s
    slot: Int32s


def below_of(hierarchy: Hierarchy) -> Below:
    rank, first, upper = hierarchy
    slot = np.argsort(upper, kind="stable").astype(np.int32)
    owner = np.repeat(np.arange(len(rank), dtype=np.int32), np.diff(first))
    return Below(np.append(0, np.bincount(upper, minlength=len(rank)).cumsum()), owner[slot], slot)


def reweighed(hierarchy: Hierarchy, below: Below, known: Weighed, arcs: Arcs) -> Weights | None:
    """Return the weights for other arcs between the same nodes, unless too many differ."""
    if arcs is known.arcs:
        return known.weights
    changed = _changed_nodes(known.arcs, arcs)
    if len(changed) > MAX_CHANGED_NODES:
        return None
    weights, node_at = known.weights.copy(), np.empty_like(hierarchy.rank)
    node_at[hierarchy.rank] = np.arange(len(node_at))
    _pass_up(hierarchy, below, known, Weighed(arcs, weights), node_at, changed)
    return weights


@compiled
def _changed_nodes(old: Arcs, new: Arcs) -> NDArray[np.int64]:
    differs = np.zeros(len(old.first) - 1, np.bool_)
    for node in range(len(differs)):
        start, other = old.first[node], new.first[node]
        count = old.first[node + 1] - start
        differs[node] = count != new.first[node + 1] - other
        for step in range(0 if differs[node] else count):
            differs[node] |= old.target[start + step] != new.target[other + step]
            differs[node] |= old.weight[start + step] != new.weight[other + step]
    return np.flatnonzero(differs)


@inlined
def _slot(hierarchy: Hierarchy, low: int, high: int) -> int:
    """Return the slot of the shortcut between two ranks, or -1."""
    start, end = np.int64(hierarchy.first[low]), np.int64(hierarchy.first[low + 1])
    while start < end:
        middle = (start + end) >> 1
        if hierarchy.upper[middle] == high:
            return int(middle)
        if hierarchy.upper[middle] < high:
            start = middle + 1
        else:
            end = middle
    return -1


@inlined
def _direct(arcs: Arcs, source: int, target: int) -> int:
    best = CLOSED
    for arc in range(arcs.first[source], arcs.first[source + 1]):
        if arcs.target[arc] == target:
            best = min(best, arcs.weight[arc])
    return best


@compiled
def _pass_up(
    hierarchy: Hierarchy,
    below: Below,
    old: Weighed,
    new: Weighed,
    node_at: Int32s,
    changed: NDArray[np.int64],
) -> None:
    rank, first, upper = hierarchy
    before, after = old.weights, new.weights
    # A shortcut is in doubt if its best way may be gone. A better way is simply written in.
    in_doubt, is_touched = np.zeros(len(upper), np.bool_), np.zeros(len(rank), np.bool_)
    for node in changed:
        for arcs in (old.arcs, new.arcs):
            for target in arcs.target[arcs.first[node] : arcs.first[node + 1]]:
                is_same = _direct(old.arcs, node, target) == _direct(new.arcs, node, target)
                if not is_same and target != node:
                    low, high = min(rank[node], rank[target]), max(rank[node], rank[target])
                    in_doubt[_slot(hierarchy, low, high)] = is_touched[low] = True
    for middle in range(len(rank)):
        if not is_touched[middle]:
            continue
        slots = range(first[middle], first[middle + 1])
        for slot in slots:
            if in_doubt[slot]:
                here, there = node_at[middle], node_at[upper[slot]]
                up, down = _direct(new.arcs, here, there), _direct(new.arcs, there, here)
                for index in range(below.first[middle], below.first[middle + 1]):
                    to_middle = below.slot[index]
                    to_high = _slot(hierarchy, below.rank[index], upper[slot])
                    if to_high >= 0:
                        up = min(up, after[1, to_middle] + after[0, to_high])
                        down = min(down, after[1, to_high] + after[0, to_middle])
                after[0, slot], after[1, slot] = up, down
        for slot in slots:
            if after[0, slot] == before[0, slot] and after[1, slot] == before[1, slot]:
                continue
            for other in slots:
                if other == slot:
                    continue
                near, far = min(slot, other), max(slot, other)
                across = _slot(hierarchy, upper[near], upper[far])
                for way in range(2):
                    start, end = (far, near) if way else (near, far)
                    was, now = before[1, start] + before[0, end], after[1, start] + after[0, end]
                    if now < after[way, across]:
                        after[way, across], is_touched[upper[near]] = now, True
                    elif now > was and was == before[way, across] and was < CLOSED:
                        in_doubt[across] = is_touched[upper[near]] = True
