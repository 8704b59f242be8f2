"""One search step: take out strings of stops that lie together, and put them back greedily.

After Christiaens and Vanden Berghe, *Slack induction by string removals* (2020). A step touches
a bounded number of stops, and is undone from its log.
"""

import math

from georoute.compiled import inlined, kernel
from georoute.solver.engine.insertion import insert, take_out
from georoute.solver.engine.order import is_awaited, is_ready
from georoute.solver.engine.review import review
from georoute.solver.engine.ruin import next_seed, ruin, undo
from georoute.solver.engine.state import (
    NOBODY,
    NOWHERE,
    UNSERVED,
    Routes,
    Scratch,
    State,
    below,
    for_limits,
    start_of,
    uniform,
)
from georoute.solver.engine.store import keep_if_best
from georoute.solver.engine.tails import swap_back, swap_tails

# How often one stop first goes to a random anchor. Greed alone would never open a trip that pays
# only from its second stop on.
_PINNED_SHARE = 0.05
_BOLD_SHARE = 0.3


@inlined
def ruin_and_recreate(state: State, scratch: Scratch, best: Routes, tolerance: float) -> bool:
    """Take a step, and keep it if it serves more or adds at most `tolerance` to the energy."""
    run = state.run[0]
    run.energy, seed = 0.0, next_seed(state, scratch)
    is_swapped = False
    if run.swap_share and uniform(run) < run.swap_share:
        is_swapped = swap_tails(state, scratch, seed, tolerance)
        if (
            is_swapped
            and run.energy <= tolerance
            and not (run.walls and run.broken)
            and uniform(run) < 0.5
        ):
            return True
    ruin(state, scratch, seed)
    if run.limited:
        review(state)
    _sort_queue(state, scratch)
    change = _recreate(state, scratch, tolerance)
    is_better = change < 0 or (change == 0 and run.energy <= tolerance)
    # The balance penalty is true only for small changes, so it may misjudge a long way to a prize.
    if is_better or (change == 0 and run.prized and run.balanced):
        is_lawful = not (run.broken and (run.walls or change < 0))
        is_lawful = is_lawful and (not run.linked or _links_hold(state, scratch))
        if is_lawful and (is_better or keep_if_best(state, best)):
            run.shortfall += change
            return True
    undo(state, scratch)
    if is_swapped:
        swap_back(state, scratch)
    if run.limited:
        review(state)
    return False


@inlined
def _recreate(state: State, scratch: Scratch, tolerance: float) -> float:
    """Insert the queue. Return what that adds to the shortfall, or inf if it is given up."""
    run, change, hope = state.run[0], 0.0, 0.0
    for index in range(run.removed):
        need = state.needs[scratch.removals[index].stop]
        hope += need.prize
        change -= 0.0 if scratch.removals[index].was_served else need.rank
    # Optional stops that lie together may pay together, although none does alone.
    boldness = 1.0
    if run.prized and uniform(run) < _BOLD_SHARE:
        boldness = 1 / (1 - uniform(run))
    elif run.prized and run.balanced and uniform(run) < _BOLD_SHARE:
        boldness = uniform(run) ** 4
    for index in range(-int(uniform(run) < _PINNED_SHARE and run.anchors > 0), run.removed):
        entry = scratch.queue[below(run, run.removed) if index < 0 else index]
        stop, need = entry.stop, state.needs[entry.stop]
        after = scratch.anchors[below(run, run.anchors)] if index < 0 else NOWHERE
        if state.nodes[stop].trip != UNSERVED or (
            index < 0 and state.nodes[after].trip == UNSERVED
        ):
            continue
        worth, may_go = math.inf, True
        if run.limited:
            if need.is_delivery:
                continue
            run.strict = run.walls or (need.rank > 0 and not entry.was_served)
            may_go = not need.end_link or is_ready(state, stop, True)
            if need.is_optional and index >= 0 and not (need.end_link and _is_wanted(state, stop)):
                worth = need.prize * boldness
        if may_go and insert(state, scratch, stop, after, False, worth):
            hope -= need.prize
        elif index >= 0:
            change, hope = change + need.rank, hope - need.prize
        # Energy seldom falls as stops go in, so most lost steps can be given up early.
        may_fall = (run.idle_cost > 0 and run.idle > 0) or run.gaps > 0 or boldness != 1
        if change > 0 or (change == 0 and run.energy - hope > tolerance and not may_fall):
            return math.inf
    if boldness > 1 and run.energy > tolerance:
        _prune(state, scratch)
    return change


@for_limits
def _is_wanted(state: State, stop: int) -> bool:
    """Say whether an optional stop should go in at any price, for the sake of those after it."""
    return is_awaited(state, stop) or uniform(state.run[0]) < 0.5


@for_limits
def _prune(state: State, scratch: Scratch) -> None:
    """Take out again the optional stops whose detour alone costs more than their prize."""
    run, nodes = state.run[0], state.nodes
    for index in range(run.removed):
        stop = scratch.queue[index].stop
        node, need = nodes[stop], state.needs[stop]
        if node.trip == UNSERVED or not need.is_optional or need.partner != NOBODY or need.end_link:
            continue
        agent, left = state.agents[state.trips[node.trip].agent], nodes[node.prev]
        direct = state.costs[agent.first_row + left.place, nodes[node.next].place]
        if agent.guide * (left.leg + node.leg - direct) > need.prize:
            take_out(state, stop)
    review(state)


@for_limits
def _links_hold(state: State, scratch: Scratch) -> bool:
    for index in range(state.run[0].removed):
        stop = scratch.removals[index].stop
        if state.nodes[stop].trip == UNSERVED:
            if is_awaited(state, stop):
                return False
        elif not is_ready(state, stop, False):
            return False
    return True


@for_limits
def drop_unready(state: State) -> None:
    """Leave out each pair that still lacks a stop which must come between its two."""
    run, is_done = state.run[0], False
    while not is_done:
        is_done = True
        for stop in range(run.stop_count):
            need = state.needs[stop]
            is_served = state.nodes[stop].trip != UNSERVED
            if is_served and not need.is_delivery and not is_ready(state, stop, False):
                take_out(state, stop)
                run.shortfall, is_done = run.shortfall + need.rank, False
    review(state)


@kernel
def _sort_queue(state: State, scratch: Scratch) -> None:
    """Order the removed stops: by turn, then at random, or by distance, load, prize or hours."""
    run, queue = state.run[0], scratch.queue
    depot = state.nodes[start_of(state, below(run, len(state.trips)))].place
    rule = below(run, 13 if run.limited else 7)
    for index in range(run.removed):
        entry = scratch.removals[index]
        stop = entry.stop
        need, key = state.needs[stop], uniform(run)
        if 4 <= rule < 7:
            key += (1 if rule == 6 else -1) * state.costs[depot, state.nodes[stop].place]
        elif rule > 10 and run.windows:
            key += min(need.close, 1e15) if rule == 11 else min(need.close - need.open, 1e15)
        elif rule >= 7:
            key -= need.prize if run.prized else need.demand
        at = index
        while at and (
            queue[at - 1].key > key
            if not run.limited or state.needs[queue[at - 1].stop].turn == need.turn
            else state.needs[queue[at - 1].stop].turn > need.turn
        ):
            queue[at] = queue[at - 1]
            at -= 1
        queue[at].stop, queue[at].key, queue[at].was_served = stop, key, entry.was_served
