"""Find the cheapest spot for a stop, looking only beside its near neighbours where that will do."""

import math

from georoute.compiled import inlined
from georoute.solver.engine.links import link, penalty_at, unlink
from georoute.solver.engine.order import agent_of_group, bounds
from georoute.solver.engine.pricing import BLINK, cheapest_spot, price_spots
from georoute.solver.engine.review import review
from georoute.solver.engine.state import (
    NOBODY,
    NOWHERE,
    UNSERVED,
    Scratch,
    State,
    for_limits,
    start_of,
    uniform,
)

MAX_OFFERS = 48
_OFFERS_WALKED = 6
_MAX_SPOTS_FOR_A_FULL_LOOK = 400
# How often a stop heeds only those before and after it, and not the rest of its group.
_LOOSE_SHARE = 0.1


@inlined
def insert(
    state: State, scratch: Scratch, stop: int, after: int, thorough: bool, worth: float
) -> bool:
    """Serve a stop or a pair where it adds least energy, if that is less than it is worth.

    The spot `after` a given node is the only one tried, unless that is NOWHERE. If no near spot
    fits, every spot is tried, in a large problem only when `thorough`.
    """
    if state.run[0].simple:
        return _insert_with_loads(state, scratch, stop, after, thorough)
    if state.run[0].limited:
        return _insert_with_limits(state, scratch, stop, after, thorough, worth)
    run, node = state.run[0], state.nodes[stop]
    best, best_before, best_place = math.inf, NOWHERE, node.place
    for attempt in range(2):
        count, may_blink = _spots(state, scratch, stop, after, attempt), not (thorough or attempt)
        for way in range(1 if node.twin == node.place else 2):
            place = node.twin if way else node.place
            for index in range(count):
                before = scratch.spots[index]
                price = _plain_price(state, place, before)
                if price < best and not (may_blink and uniform(run) < BLINK):
                    best, best_before, best_place = price, before, place
        if best_before != NOWHERE:
            link(state, stop, best_before, best_place)
            return True
        if not _may_look_everywhere(state, after, thorough):
            break
    return False


@inlined
def _plain_price(state: State, place: int, before: int) -> float:
    run, left = state.run[0], state.nodes[before]
    agent = state.agents[state.trips[left.trip].agent]
    detour = state.into[place, left.place] + state.costs[place, state.nodes[left.next].place]
    detour -= left.leg
    price: float = run.cost_weight * detour - agent.penalty
    return price + penalty_at(run, agent, agent.finish + detour)


@inlined
def _may_look_everywhere(state: State, after: int, thorough: bool) -> bool:
    return after == NOWHERE and (thorough or len(state.nodes) <= _MAX_SPOTS_FOR_A_FULL_LOOK)


@for_limits
def _insert_with_loads(
    state: State, scratch: Scratch, stop: int, after: int, thorough: bool
) -> bool:
    for attempt in range(2):
        count = _spots(state, scratch, stop, after, attempt)
        before, place = cheapest_spot(state, scratch, stop, count, not (thorough or attempt))
        if before != NOWHERE:
            link(state, stop, before, place)
            review(state)
            return True
        if not _may_look_everywhere(state, after, thorough):
            break
    return False


@for_limits
def _insert_with_limits(
    state: State, scratch: Scratch, stop: int, after: int, thorough: bool, worth: float
) -> bool:
    run, need = state.run[0], state.needs[stop]
    for attempt in range(2):
        is_loose = need.end_link > 0 and (attempt or uniform(run) < _LOOSE_SHARE)
        agent = agent_of_group(state, stop, not is_loose) if need.end_link else NOBODY
        if agent == NOBODY:
            count = _spots(state, scratch, stop, after, attempt)
        else:
            count = _spots_in_order(state, scratch, stop, agent)
        run.offers, run.max_offers = 0, 1
        if run.walks:
            run.max_offers = MAX_OFFERS if thorough or attempt else _OFFERS_WALKED
        kind = need.kind if is_loose else need.group_kind
        price_spots(state, scratch, stop, count, kind, worth, not (thorough or attempt))
        if run.offers and _take_best_offer(state, scratch, stop, worth):
            return True
        if not _may_look_everywhere(state, after, thorough):
            break
    return False


@inlined
def _take_best_offer(state: State, scratch: Scratch, stop: int, worth: float) -> bool:
    """Where only a walk gives the true price, try the offers until the next cannot be cheaper."""
    run, need = state.run[0], state.needs[stop]
    before, broken, best, index = run.energy - need.prize, run.broken, NOWHERE, 0
    is_last = not run.walks
    while True:
        offer = scratch.offers[index]
        link(state, stop, offer.before, offer.place)
        if need.partner != NOBODY:
            link(state, need.partner, offer.later_before, offer.later_place)
        review(state)
        if is_last:
            return True
        if run.energy - before < worth and not (run.strict and run.broken > broken):
            best, worth = index, run.energy - before
        is_last = index + 1 == run.offers or scratch.offers[index + 1].price >= worth
        if is_last and best == index:
            return True
        take_out(state, stop)
        if is_last and best == NOWHERE:
            review(state)
            return False
        index = best if is_last else index + 1


@inlined
def take_out(state: State, stop: int) -> None:
    """Take out a stop, and its partner."""
    partner = state.needs[stop].partner
    for side in range(1 if partner == NOBODY else 2):
        unlink(state, partner if side else stop)


@inlined
def _spots(state: State, scratch: Scratch, stop: int, after: int, attempt: int) -> int:
    scratch.range[0], scratch.range[1] = 0, 2**32
    if after != NOWHERE:
        scratch.spots[0] = after
        return 1
    return _all_spots(state, scratch) if attempt else _near_spots(state, scratch, stop)


@inlined
def _spots_in_order(state: State, scratch: Scratch, stop: int, number: int) -> int:
    """List the spots on an agent's route that the stop's links allow."""
    nodes, agent, count = state.nodes, state.agents[number], 0
    for trip in range(agent.first_trip, agent.end_trip):
        at = start = start_of(state, trip)
        while at != start + 1:
            nodes[at].position, scratch.spots[count] = count, at
            at, count = nodes[at].next + 0, count + 1
    if state.needs[stop].partner != NOBODY:
        scratch.range[0], scratch.range[1] = bounds(state, state.needs[stop].partner, number)
    low, high = bounds(state, stop, number)
    for index in range(low, min(high, count)):
        scratch.spots[index - low] = scratch.spots[index]
    return max(min(high, count) - low, 0)


@inlined
def _near_spots(state: State, scratch: Scratch, stop: int) -> int:
    run, nodes = state.run[0], state.nodes
    run.listings += 1
    count = 0
    for rank in range(state.near.shape[1]):
        other = state.near[stop, rank]
        if nodes[other].trip != UNSERVED:
            count = _list_spot(scratch, run.listings, count, other)
            count = _list_spot(scratch, run.listings, count, nodes[other].prev)
            if count >= run.breadth:
                break
    for index in range(run.anchors):
        anchor = scratch.anchors[index]
        if nodes[anchor].trip != UNSERVED:
            count = _list_spot(scratch, run.listings, count, anchor)
        if anchor >= run.stop_count:
            count = _list_spot(scratch, run.listings, count, nodes[anchor + 1].prev)
    return count


@inlined
def _list_spot(scratch: Scratch, listing: int, count: int, before: int) -> int:
    is_new = scratch.listed[before] != listing
    scratch.spots[count], scratch.listed[before] = before, listing
    return count + int(is_new)


@inlined
def _all_spots(state: State, scratch: Scratch) -> int:
    count = 0
    for stop in range(state.run[0].stop_count):
        scratch.spots[count] = stop
        count += int(state.nodes[stop].trip != UNSERVED)
    for trip in range(len(state.trips)):
        scratch.spots[count + trip] = start_of(state, trip)
    return count + len(state.trips)
