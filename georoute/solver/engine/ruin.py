"""Take out strings of stops that lie together, and log them so that they can be put back."""

from georoute.compiled import inlined, kernel
from georoute.solver.engine.links import link, unlink
from georoute.solver.engine.state import (
    NOBODY,
    UNSERVED,
    Scratch,
    State,
    below,
    for_limits,
    fresh_stamp,
    start_of,
    uniform,
)

MAX_REMOVED = 192
_MAX_IN_STRINGS = 60
_RUIN_SIZE = 16
_LONGEST_STRING = 10
_WHOLE_TRIP_SHARE = 0.02
# An optional stop that is left out is quick to try, so most do not count towards the size.
_UNCOUNTED_SHARE = 0.7
_SPARES_TRIED = 4
# How often a step begins in a trip that is overloaded, once none may be.
_ACROSS_SHARE = 0.2
_SWEEP_WIDTH = 128


@inlined
def next_seed(state: State, scratch: Scratch) -> int:
    """Return the stop to begin a step at.

    On a large matrix the steps sweep across the map, so that each finds most of its costs in cache.
    """
    run = state.run[0]
    if run.sweeps:
        run.cursor += 1
        at = (run.cursor + below(run, _SWEEP_WIDTH)) % run.seeds
    else:
        at = below(run, run.seeds)
    seed: int = scratch.seeds[at]
    if run.across and uniform(run) < _ACROSS_SHARE:
        number = scratch.across[below(run, run.across)]
        at = start_of(state, number)
        for _ in range(1 + below(run, state.trips[number].size - state.trips[number].begun)):
            at = state.nodes[at].next + 0
        seed = at if at < run.stop_count else seed
    return seed


@kernel
def ruin(state: State, scratch: Scratch, seed: int) -> None:
    """Take out strings round a stop."""
    run, nodes = state.run[0], state.nodes
    stamp = fresh_stamp(state)
    run.removed = run.anchors = 0
    quota = 1 + below(run, _RUIN_SIZE)
    longest = 1 + below(run, _LONGEST_STRING)
    depot_legs = uniform(run) < run.depot_share
    for rank in range(-1, state.near.shape[1]):
        stop = seed if rank < 0 else state.near[seed, rank]
        if nodes[stop].mark == stamp:
            continue
        if nodes[stop].trip == UNSERVED:
            if scratch.is_foreign[stop]:
                continue
            _log(state, scratch, stop)
            quota += int(
                state.needs[stop].is_optional
                and quota < _MAX_IN_STRINGS // 2
                and uniform(run) < _UNCOUNTED_SHARE
            )
        else:
            trip, length = nodes[stop].trip, 1 + below(run, longest)
            if depot_legs:
                _add_trip(state, scratch, trip)
            # Only an agent with no stop left saves its fixed cost, or the way to a far prize.
            # Under rents alone, its neighbours would take its load too readily.
            may_close = run.limited and (run.walls or not run.simple)
            if may_close and rank < 0 and uniform(run) < _WHOLE_TRIP_SHARE:
                is_short = state.trips[trip].size <= _MAX_IN_STRINGS // 2
                stop = nodes[start_of(state, trip)].next if is_short else stop
                length = state.trips[trip].size if is_short else length
            _remove_string(state, scratch, stop, length)
        if run.removed >= quota:
            break
    if run.linked:
        _remove_linked(state, scratch)
    if depot_legs:
        _add_anchor(state, scratch, start_of(state, below(run, len(state.trips))))
        first = below(run, run.spares)
        for index in range(min(run.spares, _SPARES_TRIED)):
            trip = scratch.spares[(first + index) % run.spares]
            _add_anchor(state, scratch, start_of(state, trip))


@inlined
def _add_trip(state: State, scratch: Scratch, number: int) -> None:
    """Make a trip's ends anchors; and where the hour matters, those of an empty trip beside it."""
    _add_anchor(state, scratch, start_of(state, number))
    if state.run[0].chained:
        agent, beside = (
            state.agents[state.trips[number].agent],
            number - 1 + 2 * below(state.run[0], 2),
        )
        if agent.first_trip <= beside < agent.end_trip and not state.trips[beside].size:
            _add_anchor(state, scratch, start_of(state, beside))


@for_limits
def _remove_linked(state: State, scratch: Scratch) -> None:
    """Take out every partner; and at times whole groups, which can only change agent together."""
    run, with_groups, index = state.run[0], uniform(state.run[0]) < 0.5, 0
    while index < run.removed:
        entry = scratch.removals[index]
        need = state.needs[entry.stop]
        has_room = run.removed + need.end_link - need.first_link <= _MAX_IN_STRINGS
        links = need.end_link if has_room and (with_groups or not entry.was_served) else 0
        for at in range(need.first_link - 1, max(links, need.first_link)):
            other = need.partner if at < need.first_link else state.lists[at] >> 2
            if other == NOBODY:
                continue
            if state.nodes[other].trip != UNSERVED:
                _add_anchor(state, scratch, state.nodes[other].prev)
                _log(state, scratch, other)
                unlink(state, other)
            elif state.nodes[other].mark != run.stamp:
                _log(state, scratch, other)
        index += 1


@inlined
def _remove_string(state: State, scratch: Scratch, stop: int, length: int) -> None:
    run, nodes = state.run[0], state.nodes
    for _ in range(below(run, length)):
        if nodes[stop].prev < run.stop_count:
            stop = nodes[stop].prev
    before = nodes[stop].prev
    for _ in range(length):
        if stop >= run.stop_count:
            break
        _log(state, scratch, stop)
        unlink(state, stop)
        stop = nodes[stop].next
    _add_anchor(state, scratch, before)
    # Sparing the stops at the gap sends the next string to another strand.
    if before < run.stop_count:
        nodes[before].mark = run.stamp
    if stop < run.stop_count:
        nodes[stop].mark = run.stamp


@inlined
def _log(state: State, scratch: Scratch, stop: int) -> None:
    run, node = state.run[0], state.nodes[stop]
    entry = scratch.removals[run.removed]
    entry.stop, entry.before, entry.place = stop, node.prev, node.place
    entry.was_served = node.trip != UNSERVED
    node.mark = run.stamp
    run.removed += 1


@inlined
def _add_anchor(state: State, scratch: Scratch, node: int) -> None:
    run = state.run[0]
    if node >= run.stop_count:
        if state.nodes[node].mark == run.stamp:
            return
        state.nodes[node].mark = run.stamp
    scratch.anchors[run.anchors] = node
    run.anchors += 1


@kernel
def undo(state: State, scratch: Scratch) -> None:
    """Put the logged stops back as they were."""
    run = state.run[0]
    for index in range(run.removed):
        stop = scratch.removals[index].stop
        if state.nodes[stop].trip != UNSERVED:
            unlink(state, stop)
    for index in range(run.removed - 1, -1, -1):
        entry = scratch.removals[index]
        if entry.was_served:
            link(state, entry.stop, entry.before, entry.place)
