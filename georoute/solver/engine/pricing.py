"""Price a spot for a stop, or two for a pair, where there are limits. Nothing is changed."""

import math
from typing import Any

from georoute.compiled import inlined, kernel
from georoute.solver.engine import review
from georoute.solver.engine.links import fine, leg_totals, penalty_at, pool_fine, rent
from georoute.solver.engine.spans import (
    Span,
    cargo_fill,
    extend_haul,
    extended,
    hauled,
    head_haul,
    joined,
    know,
    own_haul,
    pause,
    read,
    tail_haul,
    travel_time,
)
from georoute.solver.engine.state import (
    AFTER,
    BEFORE,
    HEAD,
    NOBODY,
    NOWHERE,
    TAIL,
    Scratch,
    State,
    uniform,
)

Extra = tuple[int, float, int, int]
"""What is added to the travel, the time at stops, the length and the gaps."""

# Overlooking a spot now and then gives another solution from the same ruin.
BLINK = 0.01
_WALL, _NO_PRICE = 1e100, 1e50


@kernel
def price_spots(
    state: State, scratch: Scratch, stop: int, count: int, kind: int, worth: float, blinks: bool
) -> None:
    """Offer the listed spots that add less energy than a stop is worth."""
    run, node = state.run[0], state.nodes[stop]
    for way in range(1 if node.twin == node.place else 2):
        place = node.twin if way else node.place
        # With the likeliest spot priced first, most others need no more than their floor.
        likeliest = _set_floors(state, scratch, stop, place, count, kind)
        for turn in range(count):
            index = turn if turn and turn != likeliest else likeliest - turn
            before, floor = scratch.spots[index], scratch.floors[index]
            to_beat = _to_beat(run, scratch, worth)
            if floor >= to_beat:
                continue
            left = state.nodes[before]
            agent, head = state.agents[state.trips[left.trip].agent], pause(0.0)
            if run.windows:
                excess = run.time_weight * _clash(state, agent, before, stop) - agent.overtime
                if excess > 1 and (run.strict or floor + agent.time_price * excess >= to_beat):
                    continue
            if run.profiled:
                know(state, before, left.next)
            if run.windows:
                head = read(state.spans[before, HEAD])
                head = extended(state, agent, head, before, left.place, stop, place)
                excess = run.time_weight * _least_warp(state, agent, head, place, left.next)
                excess -= agent.overtime
                if excess > 1 and (run.strict or floor + agent.time_price * excess >= to_beat):
                    continue
            if not (blinks and uniform(run) < BLINK):
                extend_haul(state, before, stop, len(state.cargo) - 1)
                _complete(state, scratch, stop, place, before, head, worth)


@inlined
def cheapest_spot(
    state: State, scratch: Scratch, stop: int, count: int, blinks: bool
) -> tuple[int, int]:
    """Return the best listed spot and the place for a stop, where only cost and load count."""
    run, node, need = state.run[0], state.nodes[stop], state.needs[stop]
    least, best, best_place = _NO_PRICE, NOWHERE, node.place + 0
    for way in range(1 if node.twin == node.place else 2):
        place = (node.twin if way else node.place) + 0
        for index in range(count):
            left = state.nodes[scratch.spots[index]]
            trip = state.trips[left.trip]
            agent = state.agents[trip.agent]
            price = _least(run, agent, _added_cost(state, agent, left, place), need.beyond)
            if price >= least or agent.is_foreign:
                continue
            price += _least_for_load(run, agent, trip, need.demand)
            if price < least and not (blinks and uniform(run) < BLINK):
                least, best, best_place = price, scratch.spots[index] + 0, place
    return best, best_place


@inlined
def _least_for_load(run: Any, agent: Any, trip: Any, demand: int) -> float:
    fill = review.trip_fill(run, agent, trip.load + demand, trip.size - trip.begun + 1)
    more: float = max(fill - trip.overload, 0.0) * (_WALL if run.strict else agent.load_price)
    return more + max(rent(run, trip, fill) - trip.rent, 0.0)


@inlined
def _set_floors(
    state: State, scratch: Scratch, stop: int, place: int, count: int, kind: int
) -> int:
    """Bound the price of each spot by its detour and its load. Return the one with the least."""
    run, need, likeliest, least = state.run[0], state.needs[stop], 0, math.inf
    is_choosy = kind > 0 or run.idle <= run.least_idle or run.divided
    for index in range(count):
        left = state.nodes[scratch.spots[index]]
        trip = state.trips[left.trip]
        agent = state.agents[trip.agent]
        floor = _least(run, agent, _added_cost(state, agent, left, place), need.beyond)
        floor += _least_for_load(run, agent, trip, need.demand)
        if is_choosy and (
            not state.able[kind, trip.agent]
            or agent.is_foreign
            or (agent.work <= 0 and run.idle <= run.least_idle)
        ):
            floor = math.inf
        scratch.floors[index] = floor if floor < _NO_PRICE else math.inf
        likeliest, least = index if floor < least else likeliest, min(floor, least)
    return likeliest


@inlined
def _added_cost(state: State, agent: Any, left: Any, place: int) -> int:
    row = agent.first_row + place
    cost: int = (
        state.into[row, left.place] + state.costs[row, state.nodes[left.next].place] - left.leg
    )
    return cost


@inlined
def _clash(state: State, agent: Any, before: int, stop: int) -> float:
    """Return by how much a stop's window is at odds with those on either side of a spot."""
    needs, first = state.needs, agent.first_need
    left, own, right = needs[first + before], needs[first + stop], needs[state.nodes[before].next]
    clash: float = max(left.open + left.service - own.close, own.open + own.service - right.close)
    return clash


@inlined
def _least_warp(state: State, agent: Any, head: Span, place: int, right: int) -> float:
    """Return by how much a trip misses its windows at least, if it goes on to a node."""
    need = state.needs[agent.first_need + right]
    arrival = (
        head[2] + head[0] - head[1] + travel_time(state, agent, place, state.nodes[right].place)
    )
    latest = min(need.close, state.spans[right, TAIL].late - need.service)
    warp: float = head[1] + max(arrival - latest, 0.0)
    return warp


@inlined
def _to_beat(run: Any, scratch: Scratch, worth: float) -> float:
    price: float = scratch.offers[run.offers - 1].price if run.offers == run.max_offers else worth
    return price


@inlined
def _least(run: Any, agent: Any, cost: int, beyond: float) -> float:
    """Return the least energy that a detour adds, as long as it brings nothing else down."""
    finish = agent.finish if run.windows else agent.finish + agent.rate * cost
    least: float = run.cost_weight * agent.rate * cost + agent.sunk - agent.penalty
    return least + penalty_at(run, agent, finish + beyond)


@inlined
def _extra(
    state: State, agent: Any, left: int, origin: int, stop: int, place: int, right: int
) -> Extra:
    goal, trip = state.nodes[right].place, state.trips[state.nodes[right].trip]
    there = leg_totals(state, agent, left, origin, stop, place)
    back = leg_totals(state, agent, stop, place, right, goal)
    if not trip.size and left >= state.run[0].stop_count:
        return _sum(there, back)
    direct = leg_totals(state, agent, left, origin, right, goal)
    return _sum(_sum(there, back), (-direct[0], -direct[1], -direct[2], -direct[3]))


@inlined
def _sum(one: Extra, two: Extra) -> Extra:
    return one[0] + two[0], one[1] + two[1], one[2] + two[2], one[3] + two[3]


@inlined
def _complete(
    state: State,
    scratch: Scratch,
    stop: int,
    place: int,
    before: int,
    head: Span,
    worth: float,
) -> None:
    """Offer a stop at a spot; or a pickup, with each spot from there on for its delivery.

    `head` and the last row of the cargo end with the stop, and move along with the delivery's spot.
    """
    run, nodes, partner = state.run[0], state.nodes, state.needs[stop].partner
    number, row = nodes[before].trip, len(state.cargo) - 1
    agent = state.agents[state.trips[number].agent]
    left, origin, right = stop, place + 0, nodes[before].next + 0
    cost = _added_cost(state, agent, nodes[before], place)
    extra = _extra(state, agent, before, nodes[before].place, stop, place, right)
    while True:
        for way in range(
            1 if partner == NOBODY or nodes[partner].twin == nodes[partner].place else 2
        ):
            last, at, whole, added, span, hauls = stop, place + 0, cost, extra, head, row
            if partner != NOBODY:
                last, at = partner, (nodes[partner].twin if way else nodes[partner].place) + 0
                whole += _detour(state, agent, origin, at, nodes[right].place)
                if _least(run, agent, whole, 0.0) >= _to_beat(run, scratch, worth):
                    continue
                if not _may_follow(state, scratch, partner, before if left == stop else left):
                    continue
                if run.profiled:
                    know(state, before, right)
                added = _sum(extra, _extra(state, agent, left, origin, partner, at, right))
                span, hauls = extended(state, agent, head, left, origin, partner, at), row - 1
                extend_haul(state, row, partner, hauls)
            price = _price(state, stop, last, at, right, whole, added, span, hauls)
            if price < _to_beat(run, scratch, worth):
                _offer(run, scratch, price, before, place, NOWHERE if last == stop else left, at)
        if partner == NOBODY or right >= run.stop_count:
            return
        if run.windows:
            head = extended(state, agent, head, left, origin, right, nodes[right].place)
            # Lateness so far stays, wherever the delivery goes.
            excess = run.time_weight * head[1] - agent.overtime
            least = _least(run, agent, cost, 0.0) + agent.time_price * excess
            if excess > 1 and (run.strict or least >= _to_beat(run, scratch, worth)):
                return
        extend_haul(state, row, right, row)
        left, origin, right = right, nodes[right].place + 0, nodes[right].next + 0


@inlined
def _detour(state: State, agent: Any, origin: int, place: int, goal: int) -> int:
    row = agent.first_row
    cost: int = (
        state.into[row + place, origin]
        + state.costs[row + place, goal]
        - state.costs[row + origin, goal]
    )
    return cost


@inlined
def _may_follow(state: State, scratch: Scratch, delivery: int, before: int) -> bool:
    if not state.needs[delivery].end_link:
        return True
    return bool(scratch.range[0] <= state.nodes[before].position < scratch.range[1])


@inlined
def _price(
    state: State,
    stop: int,
    last: int,
    place: int,
    right: int,
    cost: int,
    extra: Extra,
    head: Span,
    hauls: int,
) -> float:
    """Return the energy that is added by a trip whose new head ends at `last`, before `right`."""
    run, number, need = state.run[0], state.nodes[right].trip, state.needs[stop]
    trip = state.trips[number]
    agent, stops = state.agents[trip.agent], 1 if last == stop else 2
    travel, service = agent.travel + extra[0], agent.service + extra[1]
    fill = review.trip_fill(run, agent, trip.load + need.demand, trip.size - trip.begun + stops)
    overload = max(fill, 0.0)
    for unit in range(state.cargo.shape[1]):
        later = state.cargo[right, unit]
        haul = hauled(
            head_haul(state.cargo[hauls, unit]), hauled(own_haul(later), tail_haul(later))
        )
        own = cargo_fill(state, number, unit, haul)
        fill, overload = max(fill, own), overload + max(own, 0.0)
    overload += agent.trip_overload - trip.overload
    overload += run.leg * max(agent.work - agent.under_way + stops - agent.max_route_stops, 0)
    if run.windows:
        route = extended(state, agent, head, last, place, right, state.nodes[right].place)
        route = joined(route, 0.0, read(state.spans[right, TAIL]))
        time = route[0]
        if run.chained:
            route = joined(read(state.chains[number, BEFORE]), 0.0, review.released(route))
            route = joined(route, 0.0, read(state.chains[number, AFTER]))
    else:
        time = (trip.travel + extra[0]) * agent.pace + trip.service + extra[1]
        route = review.plain_route(run, agent, travel, service, agent.used + int(not trip.size))
    overtime = review.trip_overtime(run, agent, time, trip.gaps + extra[3])
    overtime += agent.trip_overtime - trip.overtime + run.time_weight * agent.walk_excess
    overtime += review.route_overtime(run, agent, route, travel, agent.length + extra[2])
    if run.strict and (overload > agent.overload or overtime > agent.overtime):
        return math.inf
    finish = route[2] + route[0] if run.clocked and run.timed else agent.release + agent.cost + cost
    finish = max(finish, agent.clock) if run.walks and run.timed else finish
    rents = agent.rents + rent(run, trip, fill) - trip.rent
    price: float = run.cost_weight * agent.rate * cost + agent.lateness + rents - agent.penalty
    price += penalty_at(run, agent, finish + agent.beyond + need.beyond)
    price += fine(run, agent.load_price, overload) + fine(run, agent.time_price, overtime)
    if run.paid:
        taken = review.time_taken(agent, route)
        taken = max(taken, agent.taken) if run.walks else taken
        price += review.charges(agent, taken, travel, service, agent.length + extra[2])
    if need.owner != NOBODY and need.owner != trip.agent:
        price += stops * run.move_cost
    for index in range(agent.first_pool, agent.end_pool):
        pool = state.pools[state.lists[index]]
        more = pool_fine(run, pool, pool.load + need.demand) - pool_fine(run, pool, pool.load)
        price += math.inf if run.strict and more else more
    return price


@inlined
def _offer(
    run: Any, scratch: Scratch, price: float, before: int, place: int, later: int, later_place: int
) -> None:
    offers, at = scratch.offers, min(run.offers, run.max_offers - 1)
    run.offers = at + 1
    while at and offers[at - 1].price > price:
        offers[at] = offers[at - 1]
        at -= 1
    offer = offers[at]
    offer.price, offer.before, offer.place = price, before, place
    offer.later_before, offer.later_place = later, later_place
