"""Swap the tails of two trips, or the whole of them, ahead of a step that mends the result.

Stop by stop, a route would hardly ever pass to a smaller van or to another depot, be cut in two,
or swap its afternoon with another's.
"""

from typing import Any

from georoute.compiled import inlined, kernel
from georoute.solver.engine.links import clear_trip, coded, fill_trip
from georoute.solver.engine.review import is_allowed, review
from georoute.solver.engine.state import (
    UNSERVED,
    Array,
    Scratch,
    State,
    below,
    for_limits,
    start_of,
    uniform,
)

_NEIGHBOURS_TRIED = 16
_WHOLE_SHARE = 0.3
# A swap that adds more energy than so many legs, or `run.legs_mended`, is seldom mended by a step.
_LEGS_MENDED_WHOLE = 1000
# `Scratch.codes` begins with the two trips and their sizes.
_FIRST = 4


@for_limits
def swap_tails(state: State, scratch: Scratch, seed: int, tolerance: float) -> bool:
    """Make a random swap at a stop, and say whether it is worth mending. If not, it is undone."""
    run, nodes, codes = state.run[0], state.nodes, scratch.codes
    one, choice = nodes[seed].trip, uniform(run)
    beside = state.near[seed, below(run, min(_NEIGHBOURS_TRIED, state.near.shape[1]))]
    two, is_whole = nodes[beside].trip, choice < _WHOLE_SHARE
    is_near = uniform(run) < (0.3 if is_whole else 0.8)
    if not is_near:
        is_spare = run.spares > 0 and (not is_whole or uniform(run) < 0.7)
        two = scratch.spares[below(run, run.spares)] if is_spare else below(run, len(state.trips))
    if min(one, two) == UNSERVED or one == two:
        return False
    agent, other = state.agents[state.trips[one].agent], state.agents[state.trips[two].agent]
    if is_whole and agent.kind == other.kind and agent.end_trip - agent.first_trip == 1:
        return False
    cut = nodes[beside].prev if is_near and not is_whole else start_of(state, two)
    most = tolerance + run.leg * (_LEGS_MENDED_WHOLE if is_whole else run.legs_mended)
    if is_near and not is_whole and agent.rate * _cost_of_swap(state, agent, seed, cut) > most:
        return False
    size, head = _spell(state, one, start_of(state, one) if is_whole else seed, codes, _FIRST)
    other_size, other_head = _spell(state, two, cut, codes, _FIRST + size)
    codes[0], codes[1], codes[2], codes[3] = one, two, size, other_size
    middle, end = _FIRST + size, _FIRST + size + other_size
    parts = (
        _FIRST,
        _FIRST + head,
        middle + other_head,
        end,
        middle,
        middle + other_head,
        _FIRST + head,
        middle,
    )
    at, split = end, end + head + other_size - other_head
    for part in range(4):
        for index in range(parts[2 * part], parts[2 * part + 1]):
            codes[at] = codes[index]
            at += 1
    if is_whole and not (run.profiled or run.linked):
        _open_at_depot(state, one, codes, end, split)
        _open_at_depot(state, two, codes, split, at)
    _refill(state, codes, end, split, at)
    review(state)
    if run.energy <= most and is_allowed(state, one) and is_allowed(state, two):
        return True
    swap_back(state, scratch)
    review(state)
    run.energy = 0.0
    return False


@inlined
def _cost_of_swap(state: State, agent: Any, one: int, two: int) -> int:
    """Return what the two new legs cost more than the old, if tails are swapped after two nodes."""
    nodes, row = state.nodes, agent.first_row
    first = state.costs[row + nodes[one].place, nodes[nodes[two].next].place]
    second = state.costs[row + nodes[two].place, nodes[nodes[one].next].place]
    cost: int = first + second - nodes[one].leg - nodes[two].leg
    return cost


@for_limits
def swap_back(state: State, scratch: Scratch) -> None:
    codes = scratch.codes
    _refill(state, codes, _FIRST, _FIRST + codes[2], _FIRST + codes[2] + codes[3])


@kernel
def _refill(state: State, codes: Array, first: int, split: int, end: int) -> None:
    clear_trip(state, codes[0])
    clear_trip(state, codes[1])
    fill_trip(state, codes[0], codes, first, split)
    fill_trip(state, codes[1], codes, split, end)


@inlined
def _spell(state: State, trip: int, cut: int, codes: Array, first: int) -> tuple[int, int]:
    """Write out a trip's stops. Return how many there are, and how many up to a cut."""
    at, size, head = state.nodes[start_of(state, trip)].next, 0, 0
    while at < state.run[0].stop_count:
        codes[first + size] = coded(state, at)
        size += 1
        head = size if at == cut else head
        at = state.nodes[at].next
    return size, head


@inlined
def _open_at_depot(state: State, trip: int, codes: Array, first: int, end: int) -> None:
    """Take some stops as a ring, and turn it so that it opens where a trip's ends fit in best."""
    nodes, start, row = (
        state.nodes,
        start_of(state, trip),
        state.agents[state.trips[trip].agent].first_row,
    )
    best, least = first, 1 << 62
    for index in range(first, end):
        goal = nodes[codes[index] >> 1].place
        origin = nodes[codes[(index if index > first else end) - 1] >> 1].place
        cost = state.costs[row + nodes[start].place, goal] - state.costs[row + origin, goal]
        cost += state.into[row + nodes[start + 1].place, origin]
        if cost < least:
            best, least = index, cost
    for low, high in ((first, best), (best, end), (first, end)):
        for step in range((high - low) // 2):
            codes[low + step], codes[high - 1 - step] = codes[high - 1 - step], codes[low + step]


@for_limits
def spread_trips(state: State, scratch: Scratch) -> None:
    """Move trips along their agents' slots, so that a new one can come between any two."""
    run, trips, codes = state.run[0], state.trips, scratch.codes
    for number in range(len(state.agents)):
        agent = state.agents[number]
        # The first slot may start elsewhere than at the depot, and the last may end elsewhere.
        last = start_of(state, agent.end_trip - 1)
        has_end = state.nodes[last].place != state.nodes[last + 1].place
        first, end = agent.first_trip + agent.under_way, agent.end_trip - int(has_end)
        for trip in range(first, end):
            # A trip with another right beside it, or none before it, steps to its free side.
            has_before = trip > first and not trips[trip - 1].size
            has_after = trip < end - 1 and not trips[trip + 1].size
            if not trips[trip].size or has_before == has_after or uniform(run) < 0.5:
                continue
            free = trip - 1 if has_before else trip + 1
            size, _ = _spell(state, trip, UNSERVED, codes, _FIRST)
            codes[0], codes[1] = trip, free
            _refill(state, codes, _FIRST, _FIRST, _FIRST + size)
    review(state)
