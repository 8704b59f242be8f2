"""Times along a route, so that an insertion is checked against opening hours in one step."""

import math
from typing import Any

from georoute.compiled import inlined, kernel
from georoute.solver.engine.links import settle
from georoute.solver.engine.state import State, start_of


@kernel
def reschedule(state: State, number: int) -> None:
    """Bring an agent's times, waiting and lateness up to date."""
    agent = state.agents[number]
    _time_forward(state, agent)
    _time_backward(state, agent)
    if state.run[0].spans:
        _measure_spans(state, agent)
    settle(state.run[0], agent)


@inlined
def _time_forward(state: State, agent: Any) -> None:
    run, nodes = state.run[0], state.nodes
    clock, waiting, late = agent.shift_start, 0.0, False
    for trip in range(agent.first_trip, agent.end_trip):
        at = start = start_of(state, trip)
        state.times[at].leave = clock
        if state.trips[trip].size == 0:
            continue
        while at != start + 1:
            after = nodes[at].next
            need = state.needs[after]
            clock += state.durations[nodes[at].place, nodes[after].place] * agent.pace
            waiting += max(need.open - clock, 0.0)
            late |= clock > need.close
            clock = max(clock, need.open) + need.service
            state.times[after].leave = clock
            at = after
        clock += run.turnaround
    agent.waiting, agent.late = waiting, late


@inlined
def _time_backward(state: State, agent: Any) -> None:
    run, nodes = state.run[0], state.nodes
    latest, tail, floor = agent.shift_end, 0.0, -math.inf
    for trip in range(agent.end_trip - 1, agent.first_trip - 1, -1):
        start = start_of(state, trip)
        at = start + 1
        while at != start:
            times = state.times[at]
            times.latest, times.tail, times.floor = latest, tail, floor
            if state.trips[trip].size == 0:
                break
            before = nodes[at].prev
            need = state.needs[before]
            span = state.durations[nodes[before].place, nodes[at].place] * agent.pace
            span += run.turnaround if before == start else need.service
            tail += span
            floor = max(floor, need.open + tail)
            latest = min(latest - span, need.close)
            at = before


@kernel
def _measure_spans(state: State, agent: Any) -> None:
    """Mark an agent late if the waiting that no later start avoids makes it take too long.

    That waiting is the time by which the earliest start without any passes the latest allowed.
    """
    run, nodes, times = state.run[0], state.nodes, state.times
    busy, route_busy, route_ready = 0.0, 0.0, 0.0
    route_due = agent.shift_start if agent.has_begun else math.inf
    for number in range(agent.first_trip, agent.end_trip):
        trip, start, before = state.trips[number], start_of(state, number), busy
        is_under_way = agent.under_way and number == agent.first_trip
        at, due = start, agent.shift_start if is_under_way else math.inf
        while True:
            times[at].busy, times[at].trip_due, times[at].route_due = busy, due, route_due
            if at == start + 1 or trip.size == 0:
                break
            after = nodes[at].next
            busy += state.durations[nodes[at].place, nodes[after].place] * agent.pace
            due = min(due, state.needs[after].close - busy)
            route_due = min(route_due, due)
            busy += state.needs[after].service
            at = after
        if trip.size:
            route_busy, route_ready = busy, times[at].leave - busy
            taken = busy - before + max(route_ready - due, 0.0)
            agent.late |= trip.size > trip.begun and taken > agent.max_duration
            busy += run.turnaround
        at, ready, due = start + 1, -math.inf, math.inf
        while at != start:
            if at != start + 1:
                need = state.needs[at]
                begins = times[at].busy - need.service
                ready, due = max(ready, need.open - begins), min(due, need.close - begins)
            times[at].rest_ready, times[at].rest_due = ready, due
            at = nodes[at].prev
    taken = route_busy + max(route_ready - route_due, 0.0)
    agent.late |= agent.work > agent.under_way and taken > agent.max_route_duration


@kernel
def keeps_spans(state: State, stop: int, place: int, before: int, home: float) -> bool:
    """Say whether a trip and its route stay short enough with a stop inserted, waiting included."""
    run, left, need = state.run[0], state.nodes[before], state.needs[stop]
    trip = state.trips[left.trip]
    agent = state.agents[trip.agent]
    head, rest, onward = state.times[before], state.times[left.next], state.nodes[left.next].place
    begins = head.busy + state.durations[left.place, place] * agent.pace
    arrives = begins + need.service + state.durations[place, onward] * agent.pace
    added = arrives - head.busy
    if trip.size:
        added -= state.durations[left.place, onward] * agent.pace
    ready = max(head.leave - head.busy, need.open - begins, rest.rest_ready - added)
    due = min(head.trip_due, need.close - begins, rest.rest_due - added)
    busy = trip.travel * agent.pace + trip.service + added
    if busy + max(ready - due, 0.0) > agent.max_duration:
        return False
    busy = agent.clock - agent.shift_start - agent.waiting + added
    if agent.used and not trip.size:
        busy += run.turnaround
    due = min(head.route_due, need.close - begins, rest.latest - arrives)
    return bool(max(busy, home - due) <= agent.max_route_duration)
