"""Sequential exchanges of legs, within a trip or across trips, as in Lin-Kernighan.

Cut a leg; join one loose end to a near stop; cut a leg there; and so on, while the cuts outweigh
the joins. Each chain that gains when it is closed is weighed as a k-opt move.
"""

from dataclasses import dataclass

from georoute.compiled import inlined
from georoute.solver.engine.bundle import Bundle
from georoute.solver.engine.k_opt import NO_LOOP, make_if_better, trace
from georoute.solver.engine.layout import Layout, drop_k_opt, join, join_cost, node_at
from georoute.solver.engine.state import UNSERVED, Array, State, record

# Longer chains gain less than the steps that their time would buy.
MAX_LINKS = 3
_NEIGHBOURS_TRIED = (10, 6)

# `loose` is the end to be joined next, and `choice` counts through the ends near it.
LINK = record(i8="gain", i4="loose choice node other_node")


@dataclass(frozen=True, eq=False)
class Chain(Bundle):
    """Work space of the search for exchanges."""

    links: Array
    pending: Array
    """A stack of the nodes to search from."""
    is_pending: Array


@inlined
def descend(state: State, layout: Layout, chain: Chain, count: int, may_reverse: bool) -> None:
    """Make exchanges that gain, from the first `count` pending nodes and those that they touch."""
    for _ in range(20 * count):
        if count == 0:
            break
        count -= 1
        start = chain.pending[count]
        chain.is_pending[start] = False
        node = state.nodes[start]
        for side in range(0 if node.trip == UNSERVED else 2):
            if start >= state.run[0].stop_count and (start - state.run[0].stop_count) & 1 != side:
                continue
            length = _exchange(state, layout, chain, 2 * node.position - side, may_reverse)
            for index in range(length):
                for touched in (chain.links[index].node, chain.links[index].other_node):
                    if not chain.is_pending[touched]:
                        chain.is_pending[touched] = True
                        chain.pending[count] = touched
                        count += 1
            if length:
                break


@inlined
def _exchange(state: State, layout: Layout, chain: Chain, first: int, may_reverse: bool) -> int:
    """Make the first exchange found that frees an end. Return the legs it cut, or 0."""
    links = chain.links
    links[0].loose, links[0].choice, links[0].gain = first, 0, _leg_cost(state, layout, first)
    level = 0
    while level >= 0:
        link = links[level]
        source = node_at(layout, link.loose)
        rank, side = link.choice >> 1, link.choice & 1
        link.choice += 1
        if rank >= min(_NEIGHBOURS_TRIED[level], state.near.shape[1]):
            level -= 1
            continue
        other = state.nodes[state.near[source, rank]]
        if other.trip == UNSERVED or (side == link.loose & 1 and not may_reverse):
            continue
        target = 2 * other.position - side
        gain = link.gain - join_cost(state, layout, link.loose, target)
        if gain <= 0:
            level -= int(state.run[0].symmetric)  # The rest are farther still.
            continue
        if _is_cut(links, level, target):
            continue
        gain += _leg_cost(state, layout, target)
        links[level + 1].loose, links[level + 1].choice, links[level + 1].gain = target ^ 1, 0, gain
        closes = gain > join_cost(state, layout, target ^ 1, first ^ 1)
        if closes and _try_chain(state, layout, links, level + 2):
            return level + 2
        level += int(level + 2 < MAX_LINKS)
    return 0


@inlined
def _leg_cost(state: State, layout: Layout, end: int) -> int:
    cost: int = layout.forward[(end >> 1) + 1] - layout.forward[end >> 1]
    return cost


@inlined
def _is_cut(links: Array, level: int, end: int) -> bool:
    found = False
    for index in range(level + 1):
        found |= links[index].loose >> 1 == end >> 1
    return found


@inlined
def _try_chain(state: State, layout: Layout, links: Array, length: int) -> bool:
    for index in range(length):
        link = links[index]
        link.node, link.other_node = node_at(layout, link.loose), node_at(layout, link.loose ^ 1)
        join(layout, link.loose, links[index + 1 if index + 1 < length else 0].loose ^ 1)
    made = trace(state, layout) == NO_LOOP and make_if_better(state, layout, 0.0)
    drop_k_opt(layout)
    return made
