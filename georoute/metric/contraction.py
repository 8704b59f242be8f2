"""Rank the nodes of a graph and add the shortcuts of a customisable contraction hierarchy.

Nodes are removed in rounds, those with the fewest neighbours first, and the neighbours of each are
joined to one another. No weight is looked at, so one hierarchy serves every cost and set of places.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from georoute.compiled import in_place, inlined

Int32s = NDArray[np.int32]


class Hierarchy(NamedTuple):
    """Rank `r` is joined to the higher ranks upper[first[r] : first[r + 1]], which ascend."""

    rank: Int32s  # of each node
    first: Int32s
    upper: Int32s


class _Remainder(NamedTuple):
    """The graph that is left. A removed node keeps the neighbours that it had last."""

    start: NDArray[np.int64]  # of a node's neighbours in the pool
    degree: NDArray[np.int64]
    room: NDArray[np.int64]
    seen_from: NDArray[np.int64]
    changed: NDArray[np.bool_]  # in this round
    totals: NDArray[np.int64]  # pool in use, and steps taken


def contract(source: Int32s, target: Int32s, count: int, max_steps: int) -> Hierarchy | None:
    """Return the hierarchy of a graph's arcs, or None once it has taken too many steps."""
    source, target = source[source != target], target[source != target]
    ends = np.concatenate([source, target]), np.concatenate([target, source])
    joined = csr_array((np.ones(2 * len(source), np.bool_), ends), shape=(count, count))
    degree = np.diff(joined.indptr).astype(np.int64)
    remainder = _Remainder(
        start=joined.indptr[:-1].astype(np.int64),
        degree=degree,
        room=degree.copy(),
        seen_from=np.full(count, -1),
        changed=np.zeros(count, np.bool_),
        totals=np.array([joined.nnz, 0]),
    )
    pool = joined.indices.astype(np.int32)
    rank = np.full(count, -1, np.int32)
    left = np.arange(count)
    while len(left):
        least = (degrees := degree[left]).min()
        candidates = left[degrees <= least + 1 + least // 8]
        candidates = candidates[np.argsort(degree[candidates], kind="stable")]
        if not _remove(remainder, pool, rank, candidates, count - len(left)):
            pool = np.concatenate([pool, np.empty(len(pool) + count, np.int32)])
        if remainder.totals[1] > max_steps:
            return None
        left = left[rank[left] < 0]
        remainder.changed[left] = False

    order = np.argsort(rank)
    counts = degree[order]
    first = np.append(0, counts.cumsum())
    slots = np.arange(first[-1]) + np.repeat(remainder.start[order] - first[:-1], counts)
    upper = np.sort(np.repeat(np.arange(count), counts) * count + rank[pool[slots]]) % count
    return Hierarchy(rank, first.astype(np.int32), upper.astype(np.int32))


def expanded(groups: Hierarchy, group: Int32s) -> Hierarchy:
    """Return the hierarchy of nodes from that of their groups: each takes its group's place."""
    group_rank = groups.rank[group]
    rank = np.empty(len(group), np.int32)
    rank[np.argsort(group_rank, kind="stable")] = np.arange(len(group))
    sizes = np.bincount(group_rank, minlength=len(groups.rank))
    above = np.diff(np.append(0, sizes[groups.upper].cumsum())[groups.first])
    lowest = np.append(0, sizes.cumsum())
    counts = (above + lowest[1:] - 1).repeat(sizes) - np.arange(len(group))
    first = np.append(0, counts.cumsum()).astype(np.int32)
    nodes = Hierarchy(rank, first, np.empty(first[-1], np.int32))
    _list_upper(groups, lowest, nodes.upper)
    return nodes


@in_place
def _list_upper(groups: Hierarchy, lowest: NDArray[np.int64], upper: Int32s) -> None:
    slot = 0
    for group in range(len(groups.rank)):
        for node in range(lowest[group], lowest[group + 1]):
            for other in range(node + 1, lowest[group + 1]):
                upper[slot] = other
                slot += 1
            for above in groups.upper[groups.first[group] : groups.first[group + 1]]:
                for other in range(lowest[above], lowest[above + 1]):
                    upper[slot] = other
                    slot += 1


@in_place
def _remove(
    graph: _Remainder, pool: Int32s, rank: Int32s, candidates: NDArray[np.int64], next_rank: int
) -> bool:
    """Remove the candidates that no earlier one touches. Return False if the pool is too small."""
    for node in candidates:
        if graph.changed[node]:
            continue
        start, degree = graph.start[node], graph.degree[node]
        steps = 0
        for slot in range(start, start + degree):
            steps += graph.degree[pool[slot]] + degree
        if graph.totals[0] + 2 * steps > len(pool):
            return False
        graph.totals[1] += steps
        for slot in range(start, start + degree):
            _inherit(graph, pool, pool[slot], node)
        rank[node] = next_rank
        next_rank += 1
    return True


@inlined
def _inherit(graph: _Remainder, pool: Int32s, heir: int, node: int) -> None:
    """Give a node's neighbours to one of them, in its place."""
    old, new = graph.start[heir], graph.start[heir]
    most = graph.degree[heir] + graph.degree[node] - 2
    if most > graph.room[heir]:
        new = graph.start[heir] = graph.totals[0]
        graph.room[heir] = 2 * most
        graph.totals[0] += 2 * most
    end = new
    graph.seen_from[heir] = heir
    for slot in range(old, old + graph.degree[heir]):
        graph.seen_from[pool[slot]] = heir
        if pool[slot] != node:
            pool[end] = pool[slot]
            end += 1
    # A mark from an earlier call is still true, since neighbours part only when one is removed.
    for slot in range(graph.start[node], graph.start[node] + graph.degree[node]):
        if graph.seen_from[pool[slot]] != heir:
            pool[end] = pool[slot]
            end += 1
    graph.degree[heir] = end - new
    graph.changed[heir] = True
