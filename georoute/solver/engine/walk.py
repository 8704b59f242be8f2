"""Time a whole route that has several windows at a stop, lateness at a price, or breaks.

Each way to get through the route so far is a *label*: setting out at time t, no later than `due`,
the agent is here at max(clock, t + busy). Labels that another beats in all respects are dropped.
`georoute.evaluate.choices` makes the same choices for the timetable.
"""

import math
from typing import Any

from georoute.compiled import inlined, kernel
from georoute.solver.engine.spans import know, travel_time, visit
from georoute.solver.engine.state import OWN, State, start_of

# Sums of scaled times are this far from exact, at most.
_NOISE = 1e-4
_HOPELESS = 2.0**40
LABEL_ROOM = 128


@inlined
def over(value: float, limit: float) -> float:
    return value - limit if value > limit + _NOISE else 0.0


@kernel
def walk(state: State, agent: Any) -> tuple[float, float, float, float]:
    """Return when an agent is home, how long it is away, its excess time and its lateness."""
    run, nodes, labels = state.run[0], state.nodes, state.labels
    first = labels[0, 0]
    first.clock = first.arrives = agent.shift_start
    first.busy = first.trip_busy = first.excess = first.lateness = 0.0
    first.due, first.trip_due, first.taken = math.inf, math.inf, 0
    row, count, made, at = 0, 1, 0, 0
    for trip in range(agent.first_trip, agent.end_trip):
        if not state.trips[trip].size:
            continue
        at = start = start_of(state, trip)
        for index in range(count if made else 0):
            _spend(labels[row, index], run.turnaround)
        if made or not agent.under_way:
            count = _add_breaks(state, agent, row, count, start, 0.0)
        for index in range(count):
            _set_out(labels[row, index], agent, state.chains[trip, OWN].release, made)
        while at != start + 1:
            before, at = at, nodes[at].next + 0
            travel = travel_time(state, agent, nodes[before].place, nodes[at].place)
            count = _add_breaks(state, agent, row, count, before, travel)
            row, count = 1 - row, _serve(state, agent, row, count, before, at, travel)
        for index in range(count if state.trips[trip].size > agent.under_way - made else 0):
            label = labels[row, index]
            label.excess += over(
                max(label.trip_busy, label.clock - label.trip_due), agent.max_duration
            )
        made += 1
    best = (_HOPELESS, math.inf, agent.shift_start + 0.0, 0.0, 0.0)
    for index in range(count):
        label = labels[row, index]
        home, taken = label.clock, max(label.busy, label.clock - label.due)
        excess = _end(state, agent, label, at) + over(taken, agent.max_route_duration)
        price = label.lateness + agent.per_time * taken
        if (excess, price, home) < (best[0], best[1], best[2]):
            best = (excess, price, home, taken, label.lateness)
    return best[2], best[3], best[0], best[4]


@inlined
def _spend(label: Any, time: float) -> None:
    label.clock += time
    label.busy += time
    label.trip_busy += time


@inlined
def _set_out(label: Any, agent: Any, release: float, made: int) -> None:
    label.clock, label.trip_busy, label.trip_due = max(label.clock, release), 0.0, math.inf
    if not made:
        label.busy = 0.0
        label.due = agent.shift_start if agent.under_way or agent.has_begun else math.inf
        label.trip_due = agent.shift_start if agent.under_way else math.inf


@inlined
def _begin(label: Any, window: Any, need: Any) -> None:
    """Begin a stay or a break in a window. Past the last chance, the clock is put back."""
    label.excess += over(label.clock, need.close)
    label.clock = max(min(label.clock, need.close), window.open)
    close = max(window.close, label.clock)
    label.lateness += need.late_rate * (close - window.close) if close > window.close else 0.0
    label.due = min(label.due, close - label.busy)
    label.trip_due = min(label.trip_due, close - label.trip_busy)


@inlined
def _first_window(state: State, need: Any, clock: float) -> int:
    number: int = need.first_window + 0
    while number < need.end_window - 1 and clock > state.windows[number].close + _NOISE:
        number += 1
    return number


@inlined
def _too_full(state: State, pause: int, at: int) -> float:
    """Return an excess if the load on leaving a node is too large for a break."""
    for unit in range(state.cargo.shape[1]):
        know(state, at, at)
        cargo = state.cargo[at, unit]
        if cargo.head_pickup + cargo.tail_delivery > state.cargo[pause, unit].room:
            excess: float = state.run[0].leg / state.run[0].time_weight
            return excess
    return 0.0


@kernel
def _add_breaks(state: State, agent: Any, row: int, count: int, at: int, travel: float) -> int:
    """Add what becomes of each label by taking its next breaks on a leg. Return the new count."""
    labels, index = state.labels, 0
    for own in range(count):
        labels[row, own].arrives = labels[row, own].clock + travel
    while index < count:
        pause = agent.first_break + labels[row, index].taken
        if pause < agent.end_break:
            need, excess = state.needs[pause], _too_full(state, pause, at)
            first = _first_window(state, need, labels[row, index].clock)
            end = need.end_window if state.run[0].spans else first + 1
            for number in range(first, min(end, first + LABEL_ROOM - count)):
                labels[row, count] = labels[row, index]
                label = labels[row, count]
                _begin(label, state.windows[number], need)
                _spend(label, need.service)
                label.arrives += need.service
                label.excess += excess
                label.taken += 1
                count += 1
        index += 1
    return count


@inlined
def _serve(
    state: State, agent: Any, row: int, count: int, before: int, at: int, travel: float
) -> int:
    """Take each label to a node and through its stay, into the other row. Return how many last."""
    run, labels, need, kept = state.run[0], state.labels, state.needs[at], 0
    stay = visit(state, agent, before, at)[0]
    for index in range(count):
        left = labels[row, index]
        arrival = max(left.clock, left.arrives)
        pause = agent.first_break + left.taken
        if pause < agent.end_break and arrival > state.needs[pause].close + _NOISE:
            continue  # It has missed a break, which another label took.
        _spend(left, travel)
        left.clock = arrival
        first = _first_window(state, need, arrival)
        for number in range(first, need.end_window if run.spans else first + 1):
            labels[1 - row, kept] = left
            _begin(labels[1 - row, kept], state.windows[number], need)
            _spend(labels[1 - row, kept], stay)
            kept = _sift(state, 1 - row, kept)
    return kept


@inlined
def _sift(state: State, row: int, count: int) -> int:
    """Keep the label after the first `count` unless one beats it, and drop those that it beats."""
    run, labels = state.run[0], state.labels
    for index in range(count):
        if _beats(run, labels[row, index], labels[row, count]):
            return count
    kept = alike = last = 0
    for index in range(count + 1):
        label = labels[row, index]
        if index == count or not _beats(run, labels[row, count], label):
            if label.taken == labels[row, count].taken:
                last = kept if not alike or label.clock > labels[row, last].clock else last
                alike += 1
            labels[row, kept] = label
            kept += 1
    if alike > run.max_labels or kept > LABEL_ROOM // 2:
        kept -= 1
        labels[row, last] = labels[row, kept]
    return kept


@inlined
def _beats(run: Any, one: Any, two: Any) -> bool:
    if one.taken != two.taken or one.excess != two.excess:
        return bool(one.taken == two.taken and one.excess < two.excess)
    is_ahead = one.clock <= two.clock and one.lateness <= two.lateness
    is_looser = one.busy <= two.busy and one.due >= two.due
    is_looser &= one.trip_busy <= two.trip_busy and one.trip_due >= two.trip_due
    return bool(is_ahead and (is_looser or not run.spans))


@inlined
def _end(state: State, agent: Any, label: Any, at: int) -> float:
    """Take the remaining breaks at home, and return the label's excess."""
    for pause in range(agent.first_break + label.taken, agent.end_break):
        need = state.needs[pause]
        _begin(label, state.windows[_first_window(state, need, label.clock)], need)
        label.clock += need.service
        label.excess += _too_full(state, pause, at)
    excess: float = label.excess + over(label.clock, agent.shift_end)
    return excess
