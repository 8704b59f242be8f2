"""Find the paths of legs with a hierarchy's help.

It gives the cost from any node to a goal, so a search can skip the nodes that no best path passes.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled, inlined
from georoute.metric import dijkstra, sweep
from georoute.metric.contraction import Hierarchy, Int32s
from georoute.metric.weights import CLOSED, NO_MATRIX, SHIFT, Arcs, MatrixPair, Terminals, Weights

_FAR = CLOSED >> SHIFT


class _Guide(NamedTuple):
    hierarchy: Hierarchy
    up: Weights
    row: Int32s
    """For each rank that lies above the places, its row of `lanes`; else -1."""
    lanes: Int32s
    """The cost to each goal of a batch."""
    cost: NDArray[np.int64]
    """For each other rank, its cost to the goal of the leg that `known_for` names."""
    known_for: NDArray[np.int64]
    stack: NDArray[np.int64]


def searches(
    hierarchy: Hierarchy,
    above: sweep.Sweep,
    arcs: Arcs,
    terminals: Terminals,
    labels: dijkstra.Labels,
    pairs: Sequence[tuple[int, int]],
) -> Iterator[tuple[int, int]]:
    """Yield what `dijkstra.search` gives for each pair, with the path in `labels` meanwhile."""
    needed = sweep.ranks_above(hierarchy, terminals)
    up, lanes = sweep.weights_of(hierarchy, arcs)[0], sweep.new_labels(above, with_other=False)
    row = np.where(needed, needed.cumsum() - 1, -1).astype(np.int32)
    guide = _Guide(hierarchy, up, row, lanes, *np.full((3, len(row)), -1))  # type: ignore[arg-type]
    goals, no_table = np.array([goal for _, goal in pairs]), MatrixPair(NO_MATRIX, NO_MATRIX)
    for leg, (origin, goal) in enumerate(pairs):
        if leg % sweep.BATCH == 0:
            sweep.fill_rows(above, lanes, no_table, leg, goals, goals[:0], True)
        yield _search(arcs, terminals, labels, guide, leg, origin, goal)


@inlined
def _known(guide: _Guide, leg: int, rank: int) -> int:
    row = guide.row[rank]
    return int(guide.lanes[row, leg % sweep.BATCH] if row >= 0 else guide.cost[rank])


@inlined
def _to_goal(guide: _Guide, leg: int, node: int) -> int:
    """From a rank that is above no place, every path to a place first climbs."""
    rank, first, upper = guide.hierarchy
    here, depth = np.int64(rank[node]), 0
    while guide.row[here] < 0 and guide.known_for[here] != leg:
        guide.stack[depth] = here
        depth += 1
        if first[here] == first[here + 1]:
            break
        here = np.int64(upper[first[here]])
    for index in range(depth - 1, -1, -1):
        here, best = guide.stack[index], _FAR
        for slot in range(first[here], first[here + 1]):
            best = min(best, (guide.up[slot] >> SHIFT) + _known(guide, leg, upper[slot]))
        guide.cost[here], guide.known_for[here] = best, leg
    return _known(guide, leg, rank[node])


@compiled
def _search(
    arcs: Arcs,
    terminals: Terminals,
    labels: dijkstra.Labels,
    guide: _Guide,
    leg: int,
    origin: int,
    goal: int,
) -> tuple[int, int]:
    exits, least = terminals.exits, _FAR - 1
    for link in range(exits.first[origin], exits.first[origin + 1]):
        least = min(least, (exits.weight[link] >> SHIFT) + _to_goal(guide, leg, exits.node[link]))
    dijkstra.begin(labels, exits, origin)
    while labels.sizes[1]:
        weight, node = labels.heap_weight[0], labels.heap_node[0]
        dijkstra.drop_top(labels)
        if weight != labels.weight[node]:
            continue
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            onward, target = weight + arcs.weight[arc], arcs.target[arc]
            if (onward >> SHIFT) + _to_goal(guide, leg, target) <= least:
                dijkstra.reach(labels, target, onward, np.int64(arc))  # type: ignore[arg-type]
    return dijkstra.arrival(terminals, labels, origin, goal)
