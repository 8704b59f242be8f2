"""Measure by how much routes cross their limits, and what they are charged.

All excess is weighed in legs' worth of cost. *Overload* is too much load or too many stops, and
*overtime* is all the rest. The same functions price a change and book it.
"""

import math
from typing import Any

from georoute.compiled import inlined
from georoute.solver.engine.links import rent, settle
from georoute.solver.engine.order import is_in_order
from georoute.solver.engine.spans import (
    Span,
    cargo_fill,
    hauled,
    head_haul,
    joined,
    know,
    pause,
    read,
    tail_haul,
    write,
)
from georoute.solver.engine.state import AFTER, BEFORE, HEAD, NOWHERE, OWN, TAIL, State, for_limits
from georoute.solver.engine.walk import over, walk

_LEGS_FOR_A_GAP = 10


@inlined
def trip_fill(run: Any, agent: Any, load: int, stops: int) -> float:
    fill: float = max(
        run.load_weight * (load - agent.capacity), run.leg * (stops - agent.max_stops)
    )
    return fill


@inlined
def trip_overtime(run: Any, agent: Any, time: float, gaps: int) -> float:
    excess: float = (
        run.time_weight * over(time, agent.max_duration) + _LEGS_FOR_A_GAP * run.leg * gaps
    )
    return excess


@inlined
def released(span: Span) -> Span:
    """Return a trip that waits for its goods."""
    return joined((0.0, 0.0, span[4], math.inf, 0.0), 0.0, span)


@inlined
def plain_route(run: Any, agent: Any, travel: int, service: float, trips: int) -> Span:
    """Return the span of a route that never waits."""
    time = travel * agent.pace + service + max(trips - 1, 0) * run.turnaround
    return time, max(agent.shift_start + time - agent.shift_end, 0.0), agent.shift_start, 0.0, 0.0


@inlined
def time_taken(agent: Any, route: Span) -> float:
    taken: float = route[0] + (route[2] - agent.shift_start if agent.has_begun else 0.0)
    return taken


@inlined
def route_overtime(run: Any, agent: Any, route: Span, travel: int, length: int) -> float:
    time = over(route[1], 0.0) + over(time_taken(agent, route), agent.max_route_duration)
    time += over(travel * agent.pace, agent.max_travel)
    excess: float = run.time_weight * time + run.length_weight * over(length, agent.max_length)
    return excess


@inlined
def charges(agent: Any, taken: float, travel: int, service: float, length: int) -> float:
    money: float = (
        agent.fixed
        + agent.per_time * taken
        + agent.per_travel * travel
        + agent.per_service * service
        + agent.per_length * length
    )
    return money


@for_limits
def review(state: State) -> None:
    """Bring the stale trips, their agents and the energy up to date."""
    run = state.run[0]
    number = run.stale
    while number != NOWHERE:
        _measure_trip(state, number)
        number = state.trips[number].next_stale
    while run.stale != NOWHERE:
        number, trip = run.stale, state.trips[run.stale]
        trip.is_stale, run.stale = False, trip.next_stale
        if state.agents[trip.agent].is_stale:
            _measure_route(state, number)


@inlined
def _measure_trip(state: State, number: int) -> None:
    run, trip = state.run[0], state.trips[number]
    agent = state.agents[trip.agent]
    time = trip.travel * agent.pace + trip.service
    fill = trip_fill(run, agent, trip.load, trip.size - trip.begun)
    overload = max(fill, 0.0)
    if run.profiled and trip.size:
        at = trip.first_tail
        know(state, at, at)
        if run.windows:
            span = joined(read(state.spans[at, HEAD]), 0.0, read(state.spans[at, TAIL]))
            write(state.chains[number, OWN], released(span) if run.chained else span)
            time = span[0]
        for unit in range(state.cargo.shape[1]):
            cargo = state.cargo[at, unit]
            own = cargo_fill(state, number, unit, hauled(head_haul(cargo), tail_haul(cargo)))
            fill, overload = max(fill, own), overload + max(own, 0.0)
    overtime = trip_overtime(run, agent, time, trip.gaps) if run.clocked else 0.0
    charged = rent(run, trip, fill) if trip.size > trip.begun else 0.0
    agent.rents += charged - trip.rent
    trip.fill, trip.rent = fill, charged
    if trip.size == trip.begun and (
        not trip.size or (agent.under_way and number == agent.first_trip)
    ):
        overload = overtime = 0.0  # An agent that is out must come home, whatever that takes.
    agent.broken_trips += int(overload + overtime > 0) - int(trip.overload + trip.overtime > 0)
    agent.trip_overload += overload - trip.overload
    agent.trip_overtime += overtime - trip.overtime
    trip.overload, trip.overtime = overload, overtime
    if not agent.broken_trips:  # Sums of floats do not quite come back to 0.
        agent.trip_overload = agent.trip_overtime = 0.0


@inlined
def _measure_route(state: State, trip: int) -> None:
    run, agent = state.run[0], state.agents[state.trips[trip].agent]
    stops, overload = agent.work - agent.under_way, 0.0
    if stops > 0:
        overload = agent.trip_overload + run.leg * max(stops - agent.max_route_stops, 0)
    overtime = _time_route(state, agent, trip) if run.clocked else 0.0
    run.broken += int(overload + overtime > 0) - int(agent.overload + agent.overtime > 0)
    agent.overload, agent.overtime, agent.is_stale = overload, overtime, False
    settle(run, agent)


@inlined
def _time_route(state: State, agent: Any, trip: int) -> float:
    """Set an agent's clock and charges, and return its overtime."""
    run = state.run[0]
    route = plain_route(run, agent, agent.travel, agent.service, agent.used)
    if run.windows:
        whole = _chained(state, agent) if run.chained else read(state.chains[trip, OWN])
        route = whole if agent.used else route
    agent.clock, agent.taken = route[2] + route[0], time_taken(agent, route)
    agent.walk_excess = agent.lateness = overtime = 0.0
    if agent.work > agent.under_way:
        if run.walks:
            agent.clock, agent.taken, agent.walk_excess, agent.lateness = walk(state, agent)
        overtime = agent.trip_overtime + run.time_weight * agent.walk_excess
        overtime += route_overtime(run, agent, route, agent.travel, agent.length)
    agent.charges = agent.lateness
    if run.paid:
        agent.charges += charges(agent, agent.taken, agent.travel, agent.service, agent.length)
    return overtime


@inlined
def _chained(state: State, agent: Any) -> Span:
    """Note what comes before and after each of an agent's trips, and return its whole route."""
    chains, turnaround = state.chains, pause(state.run[0].turnaround)
    rest = route = ready = pause(0.0)
    for trip in range(agent.end_trip - 1, agent.first_trip - 1, -1):
        write(chains[trip, AFTER], rest)
        if state.trips[trip].size and trip > agent.first_trip:
            rest = joined(joined(turnaround, 0.0, read(chains[trip, OWN])), 0.0, rest)
    for trip in range(agent.first_trip, agent.end_trip):
        write(chains[trip, BEFORE], ready)
        if state.trips[trip].size:
            route = joined(ready, 0.0, read(chains[trip, OWN]))
            ready = joined(route, 0.0, turnaround)
    return route


@for_limits
def is_allowed(state: State, trip: int) -> bool:
    """Say whether a refilled trip keeps the rules that no fine can stand for."""
    run = state.run[0]
    agent = state.trips[trip].agent
    if run.faults or run.idle < run.least_idle or state.agents[agent].is_foreign:
        return False
    return not run.linked or is_in_order(state, agent)
