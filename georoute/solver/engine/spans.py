"""Times and loads over the head and the tail of a trip, so that a spot is priced in one step.

Two parts of a route are joined in constant time, after Vidal and others, *A hybrid genetic
algorithm with adaptive diversity management for a large class of vehicle routing problems with
time-windows* (2013). A change makes the heads after it and the tails before it unknown. They are
worked out again only as far as they are asked for, so a step on a long route stays short.
"""

import math
from typing import Any

from georoute.compiled import inlined, kernel
from georoute.problem import NO_PATH
from georoute.solver.engine.state import HEAD, TAIL, State, start_of

Span = tuple[float, float, float, float, float]
"""As the record SPAN."""
Haul = tuple[int, int, int]
"""What a part of a trip takes from the depot, what it adds to the rest, and its peak."""


@inlined
def pause(time: float) -> Span:
    return time, 0.0, -math.inf, math.inf, 0.0


@inlined
def joined(one: Span, travel: float, two: Span) -> Span:
    between = one[0] - one[1] + travel
    wait = max(two[2] - between - one[3], 0.0)
    warp = max(one[2] + between - two[3], 0.0)
    return (
        one[0] + two[0] + travel + wait,
        one[1] + two[1] + warp,
        max(two[2] - between, one[2]) - wait,
        min(two[3] - between, one[3]) + warp,
        max(one[4], two[4]),
    )


@inlined
def read(span: Any) -> Span:
    return span.time, span.warp, span.early, span.late, span.release


@inlined
def write(span: Any, value: Span) -> None:
    span.time, span.warp, span.early, span.late, span.release = value


@inlined
def visit(state: State, agent: Any, left: int, node: int) -> Span:
    need = state.needs[agent.first_need + node]
    stay = need.service
    if state.run[0].doors and need.door != state.needs[left].door:
        stay += need.setup
    return stay, 0.0, need.open, need.close, need.release


@inlined
def travel_time(state: State, agent: Any, origin: int, goal: int) -> float:
    """A leg with no path is fined as a gap, and takes no time."""
    travel = state.durations[agent.first_row + origin, goal]
    time: float = 0.0 if travel == NO_PATH else travel * agent.pace
    return time


@inlined
def extended(
    state: State, agent: Any, head: Span, left: int, origin: int, node: int, place: int
) -> Span:
    """Return a head that ends at `left`, with a visit to a node after it."""
    return joined(head, travel_time(state, agent, origin, place), visit(state, agent, left, node))


@inlined
def hauled(one: Haul, two: Haul) -> Haul:
    return one[0] + two[0], one[1] + two[1], max(one[2] + two[0], two[2] + one[1])


@inlined
def own_haul(cargo: Any) -> Haul:
    return cargo.delivery, cargo.pickup, max(cargo.delivery, cargo.pickup)


@inlined
def head_haul(cargo: Any) -> Haul:
    return cargo.head_delivery, cargo.head_pickup, cargo.head_peak


@inlined
def tail_haul(cargo: Any) -> Haul:
    return cargo.tail_delivery, cargo.tail_pickup, cargo.tail_peak


@inlined
def extend_haul(state: State, source: int, node: int, target: int) -> None:
    """Write the head of one row of the cargo, with a node after it, as the head of another."""
    for unit in range(state.cargo.shape[1]):
        haul = hauled(head_haul(state.cargo[source, unit]), own_haul(state.cargo[node, unit]))
        cargo = state.cargo[target, unit]
        cargo.head_delivery, cargo.head_pickup, cargo.head_peak = haul


@inlined
def forget(state: State, left: int, right: int) -> None:
    """Make ready for a change between two nodes of a trip."""
    trip, spans = state.trips[state.nodes[left].trip], state.spans
    while spans[left, HEAD].is_known and trip.last_head != left:
        spans[trip.last_head, HEAD].is_known = False
        trip.last_head = state.nodes[trip.last_head].prev
    while spans[right, TAIL].is_known and trip.first_tail != right:
        spans[trip.first_tail, TAIL].is_known = False
        trip.first_tail = state.nodes[trip.first_tail].next


@inlined
def know(state: State, left: int, right: int) -> None:
    """Work out the head up to one node of a trip, and the tail from another."""
    if not (state.spans[left, HEAD].is_known and state.spans[right, TAIL].is_known):
        _work_out(state, left, right)


@kernel
def _work_out(state: State, left: int, right: int) -> None:
    nodes, spans, has_windows = state.nodes, state.spans, state.run[0].windows
    trip = state.trips[nodes[left].trip]
    agent = state.agents[trip.agent]
    at = trip.last_head + 0
    span = read(spans[at, HEAD])
    while not spans[left, HEAD].is_known:
        before, at = at, nodes[at].next + 0
        if has_windows:
            span = extended(state, agent, span, before, nodes[before].place, at, nodes[at].place)
            write(spans[at, HEAD], span)
        extend_haul(state, before, at, at)
        spans[at, HEAD].is_known = True
    trip.last_head, at = at, trip.first_tail + 0
    span = read(spans[at, TAIL])
    while not spans[right, TAIL].is_known:
        after, at = at, nodes[at].prev + 0
        if has_windows:
            span = joined(visit(state, agent, at, after), 0.0, span)
            travel = travel_time(state, agent, nodes[at].place, nodes[after].place)
            span = span[0] + travel, span[1], span[2] - travel, span[3] - travel, span[4]
            write(spans[at, TAIL], span)
        for unit in range(state.cargo.shape[1]):
            later, cargo = state.cargo[after, unit], state.cargo[at, unit]
            haul = hauled(own_haul(later), tail_haul(later))
            cargo.tail_delivery, cargo.tail_pickup, cargo.tail_peak = haul
        spans[at, TAIL].is_known = True
    trip.first_tail = at


@inlined
def cargo_fill(state: State, trip: int, unit: int, haul: Haul) -> float:
    limit = state.cargo[start_of(state, trip), unit]
    fill: float = (haul[2] - limit.room) * limit.weight
    return fill
