"""Put stops into trips and take them out, keeping every total and the energy up to date.

The *energy* is what the search lowers: `cost_weight` times the total cost, plus each agent's
balance penalty, which grows with the square of its finish above its base.
"""

from typing import Any

from georoute.compiled import inlined, kernel
from georoute.problem import NO_PATH
from georoute.solver.engine.state import NOBODY, UNSERVED, Array, State, start_of


@inlined
def penalty_at(run: Any, agent: Any, finish: float) -> float:
    excess = max(finish - agent.base, 0.0)
    penalty: float = run.stiffness * excess * excess
    return penalty


@inlined
def settle(run: Any, agent: Any) -> None:
    """Work out an agent's finish and penalty from its totals."""
    finish = agent.release + agent.cost
    if run.limited:
        turnarounds = max(agent.used - 1, 0) * run.turnaround
        busy = agent.travel * agent.pace + agent.service + turnarounds
        agent.clock = agent.shift_start + busy + agent.waiting
        if run.timed:
            finish = agent.clock
    finish += agent.beyond
    if agent.work > 0:
        penalty = penalty_at(run, agent, finish)
    else:
        penalty = run.idle_cost - run.cost_weight * agent.rate * agent.cost
    run.energy += penalty - agent.penalty
    agent.finish = finish
    agent.penalty = penalty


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
def _add_need(run: Any, trip: Any, agent: Any, need: Any, sign: int) -> None:
    trip.load += sign * need.demand
    trip.service += sign * need.service
    agent.service += sign * need.service
    agent.beyond += sign * need.beyond
    trip.faults += sign * int(need.skills & ~agent.skills != 0)
    if need.owner != NOBODY and need.owner != trip.agent:
        run.strays += sign
        run.energy += sign * run.move_cost


@inlined
def _add_leg(trip: Any, agent: Any, duration: int, sign: int) -> None:
    trip.travel += sign * duration
    agent.travel += sign * duration
    trip.faults += sign * int(duration == NO_PATH)


@inlined
def _book(state: State, stop: int, sign: int, cost: int) -> None:
    """Add a stop that sits between its neighbours to the totals, or subtract it."""
    run, node = state.run[0], state.nodes[stop]
    trip = state.trips[node.trip]
    agent = state.agents[trip.agent]
    if run.limited:
        left, right = state.nodes[node.prev].place, state.nodes[node.next].place
        _add_need(run, trip, agent, state.needs[stop], sign)
        _add_leg(trip, agent, state.durations[left, node.place], sign)
        _add_leg(trip, agent, state.durations[node.place, right], sign)
        if min(trip.size, trip.size + sign) > 0:
            _add_leg(trip, agent, state.durations[left, right], -sign)
    _add_to_trip(run, trip, agent, sign, cost)
    settle(run, agent)


@inlined
def link(state: State, stop: int, before: int, place: int) -> None:
    """Serve a stop, at one of its places, just after a node."""
    node, left = state.nodes[stop], state.nodes[before]
    right = state.nodes[left.next]
    if place != node.place:
        node.place, node.twin = node.twin, node.place
    node.prev, node.next, node.trip = before, left.next, left.trip
    left.next = right.prev = stop
    direct = left.leg
    left.leg = state.into[place, left.place]
    node.leg = state.costs[place, right.place]
    _book(state, stop, 1, left.leg + node.leg - direct)


@inlined
def unlink(state: State, stop: int) -> None:
    node = state.nodes[stop]
    left, right = state.nodes[node.prev], state.nodes[node.next]
    left.next, right.prev = node.next, node.prev
    through = left.leg + node.leg
    left.leg = state.costs[left.place, right.place] if state.trips[node.trip].size > 1 else 0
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
    if run.limited:
        stop = state.nodes[start_of(state, number)].next
        while stop < run.stop_count:
            _add_need(run, trip, agent, state.needs[stop], -1)
            stop = state.nodes[stop].next
        agent.travel -= trip.travel
        trip.travel = trip.faults = 0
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
        left.leg = state.costs[left.place, node.place] if size else 0
        cost += left.leg
        if run.limited and size:
            _add_leg(trip, agent, state.durations[left.place, node.place], 1)
            _add_need(run, trip, agent, state.needs[after], 1)
        before = after
    _add_to_trip(run, trip, agent, size, cost)
    settle(run, agent)


@inlined
def meets_limits(state: State, number: int) -> bool:
    trip = state.trips[number]
    agent = state.agents[trip.agent]
    if trip.size == trip.begun:
        return not agent.late
    return not (
        trip.faults
        or agent.late
        or trip.load > agent.capacity
        or trip.size - trip.begun > agent.max_stops
        or trip.travel * agent.pace + trip.service > agent.max_duration
        or agent.clock > agent.shift_end
        or agent.work - agent.under_way > agent.max_route_stops
        or (not state.run[0].spans and agent.clock - agent.shift_start > agent.max_route_duration)
    )
