"""Take from another solution every local difference that is an improvement.

The legs that only one of two solutions has fall into cycles that alternate between them. Each
cycle is a k-opt move, whose loops are then patched in at least cost: the edge assembly crossover of
Nagata and Kobayashi (2013), one cycle at a time.

A *vertex* is `2 * node`, plus 1 for the far side of a node whose two sides must be told apart.
"""

from dataclasses import dataclass

from georoute.compiled import inlined, kernel
from georoute.solver.engine.bundle import Bundle
from georoute.solver.engine.k_opt import NO_LOOP, make_if_better, trace
from georoute.solver.engine.layout import (
    MAX_CUTS,
    Layout,
    drop_k_opt,
    join,
    join_cost,
    node_at,
)
from georoute.solver.engine.state import Array, State, below, fresh_stamp

_NONE = -1
_NEIGHBOURS_TRIED = 10
_MAX_PATCHES = 12


@dataclass(frozen=True, eq=False)
class Differences(Bundle):
    """Work space of the crossover."""

    links: Array
    """`[solution, vertex]`: up to two vertices that it is joined to in that solution alone."""
    walk: Array
    walked_at: Array
    """`[parity, vertex]`: its index in the walk."""
    ports: Array
    """For each depot node of the other solution, the one here that stands for it."""


@inlined
def absorb(
    state: State, layout: Layout, work: Differences, other: Array, may_reverse: bool
) -> tuple[int, int]:
    """Improve a solution from another's order. Return the cycles taken, and the legs unshared."""
    run = state.run[0]
    _match_depots(state, layout, work, other, may_reverse)
    _list_differences(state, layout, work, other, may_reverse)
    vertices, taken, unshared = work.links.shape[1], 0, 0
    offset = below(run, vertices)
    for index in range(vertices):
        vertex = index + offset - (vertices if index + offset >= vertices else 0)
        length = 0
        while length or work.links[0, vertex, 0] != _NONE:
            parity = length & 1
            work.walk[length], work.walked_at[parity, vertex] = vertex, length
            vertex = _take_link(state, work, parity, vertex)
            length += 1
            earlier = work.walked_at[length & 1, vertex]
            if earlier != _NONE:
                unshared += (length - earlier) // 2
                taken += int(_try_cycle(state, layout, work, earlier, length, may_reverse))
                for step in range(earlier, length):
                    work.walked_at[step & 1, work.walk[step]] = _NONE
                length = earlier
    return taken, unshared


@kernel
def _match_depots(
    state: State, layout: Layout, work: Differences, other: Array, may_reverse: bool
) -> None:
    """Pair the depot nodes of two solutions: by the stop beside them, by place, then anyhow."""
    run, nodes = state.run[0], state.nodes
    stops, count, stamp = run.stop_count, len(work.ports), fresh_stamp(state)
    for index in range(count):
        work.ports[index] = _NONE
    for position in range(len(other)):
        port = other[position] >> 1
        if port < stops:
            continue
        is_finish = (port - stops) & 1
        beside = other[position + 1 - 2 * is_finish] >> 1
        for turned in range(0 if beside >= stops else 1 + int(may_reverse)):
            here = nodes[beside].next if is_finish ^ turned else nodes[beside].prev
            if here >= stops and nodes[here].mark != stamp:
                work.ports[port - stops], nodes[here].mark = here, stamp
                break
    for anyhow in range(2):
        for index in range(count):
            offset = index + 2 * below(run, count)
            for step in range(count if work.ports[index] == _NONE else 0):
                here = stops + (offset + step) % count
                alike = nodes[here].place == nodes[stops + index].place
                facing = may_reverse or not step & 1
                if nodes[here].mark != stamp and facing and (alike or anyhow):
                    work.ports[index], nodes[here].mark = here, stamp
                    break


@inlined
def _vertex(state: State, code: int, side: int, may_reverse: bool) -> int:
    node = state.nodes[code >> 1]
    has_sides = code >> 1 < state.run[0].stop_count and (node.place != node.twin or not may_reverse)
    return code ^ side if has_sides else code


@kernel
def _list_differences(
    state: State, layout: Layout, work: Differences, other: Array, may_reverse: bool
) -> None:
    stops, links = state.run[0].stop_count, work.links
    for solution in range(2):
        order = other if solution else layout.order
        for position in range(len(order) - 1):
            source, target = order[position], order[position + 1]
            if source >> 1 >= stops and ((source >> 1) - stops) & 1:
                continue
            if solution and source >> 1 >= stops:
                source = 2 * work.ports[(source >> 1) - stops]
            if solution and target >> 1 >= stops:
                target = 2 * work.ports[(target >> 1) - stops]
            one, two = (
                _vertex(state, source, 1, may_reverse),
                _vertex(state, target, 0, may_reverse),
            )
            if solution and (links[0, one, 0] == two or links[0, one, 1] == two):
                _drop_link(links, 0, one, two)
            else:
                links[solution, one, int(links[solution, one, 0] != _NONE)] = two
                links[solution, two, int(links[solution, two, 0] != _NONE)] = one


@inlined
def _drop_link(links: Array, solution: int, one: int, two: int) -> None:
    for vertex, gone in ((one, two), (two, one)):
        if links[solution, vertex, 0] == gone:
            links[solution, vertex, 0] = links[solution, vertex, 1]
        links[solution, vertex, 1] = _NONE


@inlined
def _take_link(state: State, work: Differences, solution: int, vertex: int) -> int:
    slot = 0 if work.links[solution, vertex, 1] == _NONE else below(state.run[0], 2)
    onward: int = work.links[solution, vertex, slot]
    _drop_link(work.links, solution, vertex, onward)
    return onward


@inlined
def _try_cycle(
    state: State, layout: Layout, work: Differences, first: int, end: int, may_reverse: bool
) -> bool:
    """Weigh the cycle in `walk[first:end]`, where a leg of ours leaves each even index."""
    length, stops = end - first, state.run[0].stop_count
    if length > 2 * (MAX_CUTS - 2 * _MAX_PATCHES):
        return False
    gain, ends = 0, layout.codes
    for step in range(0, length, 2):
        index = step + (first & 1)
        one = state.nodes[work.walk[first + index] >> 1].position
        two = state.nodes[work.walk[first + (index + 1) % length] >> 1].position
        leg = min(one, two)
        at_finish = layout.order[leg] >> 1 >= stops and ((layout.order[leg] >> 1) - stops) & 1
        if max(one, two) != leg + 1 or at_finish:
            return False  # A cycle taken before has changed this leg.
        ends[step], ends[step + 1] = 2 * leg + int(one > two), 2 * leg + int(one < two)
        gain += layout.forward[leg + 1] - layout.forward[leg]
    for step in range(1, length, 2):
        one, two = ends[step], ends[(step + 1) % length]
        gain -= join_cost(state, layout, one, two)
        join(layout, one, two)
    made = False
    for patches in range(_MAX_PATCHES + 1):
        loop = trace(state, layout)
        if loop == NO_LOOP:
            made = make_if_better(state, layout, 0.0)
        if loop == NO_LOOP or gain <= 0 or patches == _MAX_PATCHES:
            break
        saving, found = _patch(state, layout, loop, may_reverse)
        gain += saving
        if not found:
            break
    drop_k_opt(layout)
    return made


@kernel
def _patch(state: State, layout: Layout, cut: int, may_reverse: bool) -> tuple[int, bool]:
    """Open a loop into what lies beside it, by the cheapest swap of two legs."""
    size, stamp = _mark_loop(state, layout, cut), state.run[0].stamp
    best, best_one, best_two = -(1 << 60), _NONE, _NONE
    for index in range(size):
        stop = layout.codes[index]
        for rank in range(min(_NEIGHBOURS_TRIED, state.near.shape[1])):
            other = state.nodes[state.near[stop, rank]]
            if other.mark == stamp:
                continue
            for sides in range(4):
                one = 2 * state.nodes[stop].position - (sides & 1)
                two = 2 * other.position - (sides >> 1)
                if not (may_reverse or (one ^ two) & 1):
                    continue
                one_mate, two_mate = layout.mate[one], layout.mate[two]
                saving = join_cost(state, layout, one, one_mate) - join_cost(
                    state, layout, one, two
                )
                saving += join_cost(state, layout, two, two_mate)
                saving -= join_cost(state, layout, one_mate, two_mate)
                if saving > best:
                    best, best_one, best_two = saving, one, two
    if best_one != _NONE:
        join(layout, layout.mate[best_one], layout.mate[best_two])
        join(layout, best_one, best_two)
    return best, best_one != _NONE


@inlined
def _mark_loop(state: State, layout: Layout, cut: int) -> int:
    """Mark the stops on the loop through a cut's head, and list them in `layout.codes`."""
    stamp, size = fresh_stamp(state), 0
    end = first = 2 * layout.cuts[cut].leg + 1
    while size == 0 or end != first:
        stop = node_at(layout, end)
        state.nodes[stop].mark = stamp
        layout.codes[size] = stop
        size += 1
        end = layout.mate[end + 1 if end & 1 else end - 1]
    return size
