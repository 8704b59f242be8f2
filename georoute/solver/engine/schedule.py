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
