"""Find the cheapest spot for a stop, looking only beside its near neighbours where that will do."""

import math

from georoute.compiled import inlined
from georoute.problem import NO_PATH
from georoute.solver.engine.links import link, penalty_at
from georoute.solver.engine.schedule import keeps_spans, reschedule
from georoute.solver.engine.state import NOBODY, UNSERVED, Scratch, State, start_of, uniform

NOWHERE = -1
# Overlooking a spot now and then gives another solution from the same ruin.
_BLINK = 0.01
_MAX_SPOTS_FOR_A_FULL_LOOK = 400


@inlined
def insert(state: State, scratch: Scratch, stop: int, after: int, thorough: bool) -> bool:
    """Serve a stop where it adds least energy, and say whether the limits allowed that.

    The spot `after` a given node is the only one tried, unless that is NOWHERE. If no near spot
    fits, every spot is tried, in a large problem only when `thorough`.
    """
    run, node = state.run[0], state.nodes[stop]
    everywhere = thorough or len(state.nodes) <= _MAX_SPOTS_FOR_A_FULL_LOOK
    best, best_before, best_place = math.inf, NOWHERE, node.place
    for attempt in range(2 if everywhere and after == NOWHERE else 1):
        if after != NOWHERE:
            scratch.spots[0], count = after, 1
        else:
            count = _all_spots(state, scratch) if attempt else _near_spots(state, scratch, stop)
        may_blink = not (thorough or attempt)
        for way in range(1 if node.twin == node.place else 2):
            place = node.twin if way else node.place
            for index in range(count):
                before = scratch.spots[index]
                price = _price(state, stop, place, before, best)
                if price < best and not (may_blink and uniform(run) < _BLINK):
                    best, best_before, best_place = price, before, place
        if best_before != NOWHERE:
            link(state, stop, best_before, best_place)
            if run.windows:
                reschedule(state, state.trips[node.trip].agent)
            return True
    return False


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


@inlined
def _price(state: State, stop: int, place: int, before: int, to_beat: float) -> float:
    """Return the energy that an insertion adds; or inf, if it breaks a limit or cannot win."""
    run, left = state.run[0], state.nodes[before]
    right = state.nodes[left.next]
    trip = state.trips[left.trip]
    agent = state.agents[trip.agent]
    detour = state.into[place, left.place] + state.costs[place, right.place] - left.leg
    price: float = run.cost_weight * agent.rate * detour - agent.penalty
    finish = agent.finish + agent.rate * detour
    if run.limited:
        least_finish = agent.finish if run.windows else finish
        if price + penalty_at(run, agent, least_finish) >= to_beat:
            return math.inf
        clock = _clock_with(state, stop, place, before)
        if clock == math.inf:
            return math.inf
        if run.timed:
            finish = clock + agent.beyond
        finish += state.needs[stop].beyond
        owner = state.needs[stop].owner
        if owner != NOBODY and owner != trip.agent:
            price += run.move_cost
    return price + penalty_at(run, agent, finish)


@inlined
def _clock_with(state: State, stop: int, place: int, before: int) -> float:
    """Return when the agent would be home with a stop inserted, or inf if it breaks a limit."""
    run, left, need = state.run[0], state.nodes[before], state.needs[stop]
    trip = state.trips[left.trip]
    agent = state.agents[trip.agent]
    if trip.load + need.demand > agent.capacity or trip.size - trip.begun >= agent.max_stops:
        return math.inf
    if agent.work - agent.under_way >= agent.max_route_stops:
        return math.inf
    onward = state.nodes[left.next].place
    there, back = state.durations[left.place, place], state.durations[place, onward]
    if there == NO_PATH or back == NO_PATH or need.skills & ~agent.skills:
        return math.inf
    extra = there + back - (state.durations[left.place, onward] if trip.size else 0)
    if (trip.travel + extra) * agent.pace + trip.service + need.service > agent.max_duration:
        return math.inf
    if run.windows:
        begin = max(state.times[before].leave + there * agent.pace, need.open)
        arrival = begin + need.service + back * agent.pace
        times = state.times[left.next]
        if begin > need.close or arrival > times.latest:
            return math.inf
        clock: float = max(arrival + times.tail, times.floor)
    else:
        turnaround = run.turnaround if agent.used and not trip.size else 0.0
        clock = agent.clock + extra * agent.pace + need.service + turnaround
    if clock > agent.shift_end:
        return math.inf
    if run.spans:
        return clock if keeps_spans(state, stop, place, before, clock) else math.inf
    return clock if clock - agent.shift_start <= agent.max_route_duration else math.inf
