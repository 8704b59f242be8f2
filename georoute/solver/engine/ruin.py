"""One search step: take out strings of stops that lie together, and put them back greedily.

After Christiaens and Vanden Berghe, *Slack induction by string removals* (2020). A step touches
a bounded number of stops, and is undone from its log.
"""

from georoute.compiled import inlined, kernel
from georoute.solver.engine.insertion import NOWHERE, insert
from georoute.solver.engine.links import link, meets_limits, unlink
from georoute.solver.engine.schedule import reschedule
from georoute.solver.engine.state import (
    UNSERVED,
    Scratch,
    State,
    below,
    fresh_stamp,
    start_of,
    uniform,
)

MAX_REMOVED = 64
_LONGEST_STRING = 10
_SPARES_TRIED = 4
# How often a step on a problem without limits also tries the legs from and to depots.
_DEPOT_LEG_SHARE = 0.15
# How often one stop first goes to a random anchor. Greed alone would never open a trip that pays
# only from its second stop on.
_PINNED_SHARE = 0.05


@inlined
def ruin_and_recreate(state: State, scratch: Scratch, tolerance: float) -> bool:
    """Take a step, and keep it if it serves more or adds at most `tolerance` to the energy."""
    run = state.run[0]
    run.energy, shortfall = 0.0, run.shortfall
    _ruin(state, scratch)
    if run.windows:
        _reschedule_touched(state, scratch)
    _sort_queue(state, scratch)
    regain = 0.0
    for index in range(run.removed):
        if not scratch.removals[index].was_served:
            regain += state.needs[scratch.removals[index].stop].prize
    change, finished = -regain, True
    for index in range(-int(uniform(run) < _PINNED_SHARE and run.anchors > 0), run.removed):
        stop = scratch.queue[below(run, run.removed) if index < 0 else index].stop
        after = scratch.anchors[below(run, run.anchors)] if index < 0 else NOWHERE
        if state.nodes[stop].trip != UNSERVED or (
            index < 0 and state.nodes[after].trip == UNSERVED
        ):
            continue
        if not insert(state, scratch, stop, after, False) and index >= 0:
            change += state.needs[stop].prize
        # Energy seldom falls as stops go in, so most lost steps can be given up early.
        may_fall = run.idle_cost > 0 and run.idle > 0
        if change > 0 or (change == 0 and run.energy > tolerance and not may_fall):
            finished = False
            break
    kept = finished and (change < 0 or run.energy <= tolerance)
    if kept and (not run.limited or _ruined_trips_hold(state, scratch)):
        run.shortfall = shortfall + change
        return True
    _undo(state, scratch)
    return False


@kernel
def _ruin(state: State, scratch: Scratch) -> None:
    run, nodes = state.run[0], state.nodes
    stamp = fresh_stamp(state)
    run.removed = run.anchors = 0
    seed = below(run, run.stop_count)
    quota = 1 + below(run, run.ruin_size)
    longest = 1 + below(run, _LONGEST_STRING)
    depot_legs = run.limited or uniform(run) < _DEPOT_LEG_SHARE
    for rank in range(-1, state.near.shape[1]):
        stop = seed if rank < 0 else state.near[seed, rank]
        if nodes[stop].mark == stamp:
            continue
        if nodes[stop].trip == UNSERVED:
            _log(state, scratch, stop)
        else:
            if depot_legs:
                _add_anchor(state, scratch, start_of(state, nodes[stop].trip))
            _remove_string(state, scratch, stop, 1 + below(run, longest))
        if run.removed >= quota:
            break
    if depot_legs:
        _add_anchor(state, scratch, start_of(state, below(run, len(state.trips))))
        first = below(run, run.spares)
        for index in range(min(run.spares, _SPARES_TRIED)):
            trip = scratch.spares[(first + index) % run.spares]
            _add_anchor(state, scratch, start_of(state, trip))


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
def _sort_queue(state: State, scratch: Scratch) -> None:
    """Order the removed stops: by prize, then at random, by distance, load or closing time."""
    run, queue = state.run[0], scratch.queue
    depot = state.nodes[start_of(state, below(run, len(state.trips)))].place
    rule = below(run, 13 if run.limited else 7)
    for index in range(run.removed):
        stop = scratch.removals[index].stop
        need, key = state.needs[stop], uniform(run)
        if 4 <= rule < 7:
            key += (1 if rule == 6 else -1) * state.costs[depot, state.nodes[stop].place]
        elif rule >= 7:
            key += min(need.close, 1e15) if run.windows and rule > 10 else -need.demand
        at = index
        while at and (
            queue[at - 1].key > key
            if not run.limited or state.needs[queue[at - 1].stop].prize == need.prize
            else state.needs[queue[at - 1].stop].prize < need.prize
        ):
            queue[at].stop, queue[at].key = queue[at - 1].stop, queue[at - 1].key
            at -= 1
        queue[at].stop, queue[at].key = stop, key


@kernel
def _reschedule_touched(state: State, scratch: Scratch) -> None:
    """Reschedule the agents that lost a stop. Their trips' starts are all among the anchors."""
    run = state.run[0]
    for index in range(run.anchors):
        anchor = scratch.anchors[index]
        if anchor >= run.stop_count:
            reschedule(state, state.trips[state.nodes[anchor].trip].agent)


@inlined
def _ruined_trips_hold(state: State, scratch: Scratch) -> bool:
    """Check the trips that lost a stop: off a metric, leaving one out can take longer."""
    run = state.run[0]
    for index in range(run.anchors):
        anchor = scratch.anchors[index]
        if anchor >= run.stop_count and not meets_limits(state, state.nodes[anchor].trip):
            return False
    return True


@kernel
def _undo(state: State, scratch: Scratch) -> None:
    run = state.run[0]
    for index in range(run.removed):
        stop = scratch.removals[index].stop
        if state.nodes[stop].trip != UNSERVED:
            if run.windows:
                _add_anchor(state, scratch, start_of(state, state.nodes[stop].trip))
            unlink(state, stop)
    for index in range(run.removed - 1, -1, -1):
        entry = scratch.removals[index]
        if entry.was_served:
            link(state, entry.stop, entry.before, entry.place)
    if run.windows:
        _reschedule_touched(state, scratch)
