"""Put stops into trips and take them out, keeping every total and the energy up to date.

The *energy* is what the search lowers: `cost_weight` times the total cost, plus each agent's
balance penalty, which grows with the square of its finish above its base. With limits there are
also the agents' charges, the prizes forgone, and a *fine* for each limit that is crossed. A changed
trip is then *stale*, and counts in full only after the next `review`.
"""

from typing import Any

from georoute.compiled import inlined, kernel
from georoute.problem import NO_PATH
from georoute.solver.engine.spans import forget
from georoute.solver.engine.state import NOBODY, UNSERVED, Array, State, for_limits, start_of


@inlined
def penalty_at(run: Any, agent: Any, finish: float) -> float:
    excess = max(finish - agent.base, 0.0)
    penalty: float = run.stiffness * excess * excess
    return penalty


@inlined
def fine(run: Any, price: float, excess: float) -> float:
    """Return what an excess costs. It grows with the square, so that no route goes far across."""
    if excess <= 0:
        return 0.0
    # The least excess must cost something, or no price would be high enough to end it.
    amount: float = price * (0.03 * run.leg + excess * (1 + 1.5 * excess / run.leg))
    return amount


@inlined
def rent(run: Any, trip: Any, fill: float) -> float:
    excess = max(fill + trip.margin, 0.0)
    amount: float = run.rent_stiffness * excess * excess
    return amount


@inlined
def pool_fine(run: Any, pool: Any, load: int) -> float:
    return fine(run, pool.price, (load - pool.capacity) * run.load_weight)


@inlined
def settle(run: Any, agent: Any) -> None:
    """Work out an agent's finish and penalty from its totals."""
    finish = agent.clock if run.clocked and run.timed else agent.release + agent.cost
    finish += agent.beyond
    if agent.work > 0:
        penalty = penalty_at(run, agent, finish)
        if run.limited:
            sunk = agent.charges + agent.rents + fine(run, agent.load_price, agent.overload)
            sunk += fine(run, agent.time_price, agent.overtime)
            penalty += sunk
            agent.sunk = 0.0 if agent.gaps else sunk
    else:
        penalty = run.idle_cost - run.cost_weight * agent.rate * agent.cost
        agent.sunk = agent.fixed
    run.energy += penalty - agent.penalty
    agent.finish = finish
    agent.penalty = penalty


@inlined
def make_stale(state: State, number: int) -> None:
    run, trip = state.run[0], state.trips[number]
    state.agents[trip.agent].is_stale = True
    if not trip.is_stale:
        trip.is_stale, trip.next_stale, run.stale = True, run.stale, number


@inlined
def leg_totals(
    state: State, agent: Any, left: int, origin: int, right: int, goal: int
) -> tuple[int, float, int, int]:
    """Return the travel, the stay, the length and the gaps of going on to a node and serving it."""
    run, row = state.run[0], agent.first_row + origin
    travel, need = state.durations[row, goal], state.needs[agent.first_need + right]
    stay = need.service
    if run.doors and need.door != state.needs[left].door:
        stay += need.setup
    if travel == NO_PATH:
        return 0, stay, 0, 1
    return travel + 0, stay, state.lengths[row, goal] + 0 if run.lengths else 0, 0


@inlined
def _add_to_trip(run: Any, trip: Any, agent: Any, stops: int, cost: int) -> None:
    run.idle += int(agent.work + stops <= 0) - int(agent.work <= 0)
    agent.work += stops
    agent.used += int(trip.size + stops > 0) - int(trip.size > 0)
    trip.size += stops
    trip.cost += cost
    agent.cost += cost
    run.energy += run.cost_weight * agent.rate * cost


@inlined
def _add_need(state: State, trip: Any, agent: Any, stop: int, sign: int) -> None:
    run, need = state.run[0], state.needs[stop]
    trip.load += sign * need.demand
    agent.beyond += sign * need.beyond
    if run.simple:
        return
    run.faults += sign * int(not state.able[need.kind, trip.agent])
    run.forgone -= sign * need.prize
    run.energy -= sign * need.prize
    if need.owner != NOBODY and need.owner != trip.agent:
        run.strays += sign
        run.energy += sign * run.move_cost
    for index in range(agent.first_pool, agent.end_pool):
        pool = state.pools[state.lists[index]]
        before = pool.load
        pool.load += sign * need.demand
        run.broken += int(pool.load > pool.capacity) - int(before > pool.capacity)
        run.energy += pool_fine(run, pool, pool.load) - pool_fine(run, pool, before)


@inlined
def _add_leg(state: State, trip: Any, agent: Any, left: int, right: int, sign: int) -> None:
    origin, goal = state.nodes[left].place, state.nodes[right].place
    travel, stay, length, gaps = leg_totals(state, agent, left, origin, right, goal)
    trip.travel += sign * travel
    agent.travel += sign * travel
    trip.service += sign * stay
    agent.service += sign * stay
    agent.length += sign * length
    if gaps:
        trip.gaps += sign
        agent.gaps += sign
        state.run[0].gaps += sign


@inlined
def _book(state: State, stop: int, sign: int, cost: int) -> None:
    """Add a stop that sits between its neighbours to the totals, or subtract it."""
    run, node = state.run[0], state.nodes[stop]
    trip = state.trips[node.trip]
    agent = state.agents[trip.agent]
    _add_to_trip(run, trip, agent, sign, cost)
    if run.limited:
        _book_limits(state, stop, sign)
    else:
        settle(run, agent)


@for_limits
def _book_limits(state: State, stop: int, sign: int) -> None:
    node = state.nodes[stop]
    trip = state.trips[node.trip]
    agent = state.agents[trip.agent]
    _add_need(state, trip, agent, stop, sign)
    if state.run[0].clocked:
        _add_leg(state, trip, agent, node.prev, stop, sign)
        _add_leg(state, trip, agent, stop, node.next, sign)
        if min(trip.size, trip.size - sign) > 0:
            _add_leg(state, trip, agent, node.prev, node.next, -sign)
    make_stale(state, node.trip)


@inlined
def _first_row(state: State, trip: int) -> int:
    row: int = state.agents[state.trips[trip].agent].first_row if state.run[0].limited else 0
    return row


@inlined
def link(state: State, stop: int, before: int, place: int) -> None:
    """Serve a stop, at one of its places, just after a node."""
    node, left = state.nodes[stop], state.nodes[before]
    right = state.nodes[left.next]
    if place != node.place:
        node.place, node.twin = node.twin, node.place
    if state.run[0].profiled:
        forget(state, before, left.next)
    node.prev, node.next, node.trip = before, left.next, left.trip
    left.next = right.prev = stop
    direct, row = left.leg, _first_row(state, left.trip) + place
    left.leg = state.into[row, left.place]
    node.leg = state.costs[row, right.place]
    _book(state, stop, 1, left.leg + node.leg - direct)


@inlined
def unlink(state: State, stop: int) -> None:
    node = state.nodes[stop]
    left, right = state.nodes[node.prev], state.nodes[node.next]
    if state.run[0].profiled:
        forget(state, node.prev, node.next)
    left.next, right.prev = node.next, node.prev
    through, row = left.leg + node.leg, _first_row(state, node.trip) + left.place
    left.leg = state.costs[row, right.place] if state.trips[node.trip].size > 1 else 0
    _book(state, stop, -1, left.leg - through)
    node.trip = UNSERVED


@inlined
def coded(state: State, node: int) -> int:
    """Return a node with the way that it is passed, as `Routes.order` holds it."""
    return 2 * node + int(state.nodes[node].place > state.nodes[node].twin)


@kernel
def clear_trip(state: State, number: int) -> None:
    """Subtract a trip from the totals, ahead of `fill_trip`."""
    run, trip = state.run[0], state.trips[number]
    agent = state.agents[trip.agent]
    if run.limited and trip.size:
        at = start = start_of(state, number)
        forget(state, start, start + 1)
        while at != start + 1:
            before, at = at, state.nodes[at].next
            if run.clocked:
                _add_leg(state, trip, agent, before, at, -1)
            if at < run.stop_count:
                _add_need(state, trip, agent, at, -1)
    _add_to_trip(run, trip, agent, -trip.size, -trip.cost)


@kernel
def fill_trip(state: State, number: int, codes: Array, first: int, end: int) -> None:
    """Make a cleared trip serve the stops in `codes[first:end]`."""
    run, trip = state.run[0], state.trips[number]
    agent = state.agents[trip.agent]
    size, cost = end - first + trip.begun, 0
    before = start = start_of(state, number)
    for index in range(first, end + 1):
        code = codes[index] if index < end else 2 * (start + 1)
        after = code >> 1
        left, node = state.nodes[before], state.nodes[after]
        if code != coded(state, after):
            node.place, node.twin = node.twin, node.place
        left.next, node.prev, node.trip = after, before, number
        left.leg = state.costs[agent.first_row + left.place, node.place] if size else 0
        cost += left.leg
        if run.clocked and size:
            _add_leg(state, trip, agent, before, after, 1)
        if run.limited and index < end:
            _add_need(state, trip, agent, after, 1)
        before = after
    _add_to_trip(run, trip, agent, size, cost)
    if run.limited:
        make_stale(state, number)
    else:
        settle(run, agent)
