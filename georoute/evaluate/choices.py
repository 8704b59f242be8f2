"""Choose in which of its windows each stop is served, and where each break is taken.

Every way to get through the route so far is a *label*, and one that another beats in all respects
is dropped. The one chosen keeps the limits, costs least in lateness and paid waiting, and of those
is home first. No stop is served later past its closing than the choices before it force.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import le
from typing import TYPE_CHECKING, Any, NamedTuple

from georoute.evaluate.calls import (
    FLOAT_NOISE,
    History,
    Loads,
    Travel,
    arrival_by,
    loads_on_legs,
    overloads,
    stays,
)

if TYPE_CHECKING:
    from georoute.problem import Need, Problem, Trip, Window

Spot = tuple[int, int]
"""A trip, and the index of a place on it."""


@dataclass
class Choices:
    windows: dict[Spot, "Window"] = field(default_factory=dict)
    breaks: dict[Spot, list[tuple[int, "Window"]]] = field(default_factory=dict)
    """The number and the window of each break on the way to a place. Those after the route are on
    the way to the start of one more trip."""


class _Label(NamedTuple):
    """Setting out at time t, no later than `due`, the agent is here at max(clock, t + busy)."""

    clock: float
    taken: int = 0
    busy: float = 0.0
    due: float = math.inf
    trip_busy: float = 0.0
    trip_due: float = math.inf
    excess: float = 0.0
    lateness: float = 0.0
    on_road: int = 0
    """The breaks that begin between two places. One at a stop is nicer, where all else is equal."""
    arrives: float = -math.inf
    trail: Any = None

    def within(self, opens: float, closes: float) -> "_Label":
        return self._replace(
            clock=max(self.clock, opens),
            due=min(self.due, closes - self.busy),
            trip_due=min(self.trip_due, closes - self.trip_busy),
        )

    def after(self, time: float) -> "_Label":
        busy, trip_busy = self.busy + time, self.trip_busy + time
        return self._replace(clock=self.clock + time, busy=busy, trip_busy=trip_busy)


def choose(
    problem: "Problem", route: Sequence["Trip"], times: Sequence[Sequence[Travel]], history: History
) -> Choices:
    """Return the choices for one agent's trips."""
    needs = (problem.need_at(place) for trip in route for place in trip.stops)
    choices = Choices()
    if problem.agents[route[0].agent].breaks or any(need.windows for need in needs):
        trail = _Labelling(problem, route, history).best(times).trail
        while trail:
            trail, spot, number, window = trail
            if number is None:
                choices.windows[spot] = window
            else:
                choices.breaks.setdefault(spot, []).insert(0, (number, window))
    return choices


def ready_time(problem: "Problem", trip: "Trip", index: int, history: History) -> float:
    """Return the time before which a trip cannot set out, whatever comes before it."""
    begun, agent = history.departures.get(trip.agent, ()), problem.agents[trip.agent]
    if index == 0 and agent.start is not None:
        return begun[0] if begun else history.now
    release = max((problem.need_at(place).release for place in trip.stops), default=0.0)
    return max(begun[index] if index < len(begun) else history.now, release)


class _Labelling:
    def __init__(self, problem: "Problem", route: Sequence["Trip"], history: History) -> None:
        self._problem, self._route, self._history = problem, route, history
        self._agent = agent = problem.agents[route[0].agent]
        limits = problem.trip_limits(agent)[1], agent.max_route_duration
        self._most_trip, self._most = (math.inf if most is None else most for most in limits)
        self._wage = agent.tariff.per_waiting if problem.objective == "money" else 0.0
        # The past cannot be given a break.
        spots = (
            (n, i)
            for n, trip in enumerate(route)
            for i, p in enumerate(trip.places)
            if p in history.holds
        )
        self._past = max(spots, default=(-1, 0))
        self._spans = bool(self._wage) or limits != (None, None)

    def best(self, times: Sequence[Sequence[Travel]]) -> _Label:
        problem, agent, history = self._problem, self._agent, self._history
        labels, loads = [_Label(problem.first_time(agent))], []
        for number, (trip, legs) in enumerate(zip(self._route, times, strict=True)):
            loads = loads_on_legs(problem, trip)
            if number:
                labels = [label.after(problem.limits.turnaround or 0.0) for label in labels]
            if number or agent.start is None:
                labels = self._with_breaks(labels, (number, 0), loads[0])
            labels = [self._setting_out(label, trip, number) for label in labels]
            for index, (place, stay) in enumerate(
                zip(trip.stops, stays(problem, trip), strict=True)
            ):
                spot, hold = (number, index + 1), history.holds.get(place, 0.0)
                labels = self._driven(labels, legs[index], spot, loads[index])
                labels = self._undominated(
                    served.after(sum(stay)).within(hold, math.inf)
                    for label in labels
                    for served in self._served(label, problem.need_at(place), spot)
                )
            labels = self._driven(labels, legs[-1], (number, len(legs)), loads[-1])
            for index, label in enumerate(labels):
                over = max(label.trip_busy, label.clock - label.trip_due) - self._most_trip
                labels[index] = label._replace(excess=label.excess + _positive(over))
        return min((self._ended(label, loads[-1]) for label in labels), key=lambda end: end[0])[1]

    def _setting_out(self, label: _Label, trip: "Trip", number: int) -> _Label:
        agent, begun = self._agent, self._history.departures.get(trip.agent, ())
        clock = max(label.clock, ready_time(self._problem, trip, number, self._history))
        is_fixed = number < len(begun) or (number == 0 and agent.start is not None)
        label = label._replace(clock=clock, trip_busy=0.0, trip_due=clock if is_fixed else math.inf)
        if number:
            return label
        due = self._problem.first_time(agent) if agent.has_begun else label.trip_due
        return label._replace(busy=0.0, due=due)

    def _driven(self, labels: list[_Label], leg: Travel, spot: Spot, load: Loads) -> list[_Label]:
        labels = [label._replace(arrives=arrival_by(leg, label.clock)) for label in labels]
        arrived = []
        for left in labels:
            for label in self._with_breaks([left], spot, load):
                clock = max(label.clock, label.arrives)
                label = label.after(left.arrives - left.clock)
                arrived.append(label._replace(clock=clock, arrives=-math.inf))
        return arrived

    def _with_breaks(self, labels: list[_Label], spot: Spot, load: Loads) -> list[_Label]:
        """Return the labels, and what becomes of them by taking their next breaks here."""
        labels = list(labels)
        for label in labels:  # Those that are added get their turn too.
            if label.taken < len(self._agent.breaks) and spot > self._past:
                labels += self._rested(label, spot, load)
        return labels

    def _rested(self, label: _Label, spot: Spot, load: Loads) -> Iterator[_Label]:
        pause = self._agent.breaks[label.taken]
        is_too_full = any(overloads(load, pause.max_load))
        for opens, closes in self._usable(pause.windows, label.clock):
            opens = max(opens, min(self._history.now, closes))
            begun = label.within(opens, closes)
            yield begun.after(pause.duration)._replace(
                taken=label.taken + 1,
                excess=label.excess + _positive(label.clock - closes) + is_too_full,
                on_road=label.on_road + (label.clock < opens < label.arrives),
                arrives=label.arrives + pause.duration,
                trail=(label.trail, spot, label.taken, (opens, closes)),
            )

    def _served(self, label: _Label, need: "Need", spot: Spot) -> Iterator[_Label]:
        for opens, closes in self._usable(need.all_windows, label.clock):
            late = max(label.clock - closes, 0.0)
            yield label.within(opens, closes + late)._replace(
                excess=label.excess + _positive(label.clock - need.deadline),
                lateness=label.lateness + late * (need.late_cost or 0.0),
                trail=(label.trail, spot, None, (opens, closes)),
            )

    def _usable(self, windows: Sequence["Window"], clock: float) -> Sequence["Window"]:
        """A later window is of use only to set out later."""
        ahead = [window for window in windows if clock <= window[1] + FLOAT_NOISE] or windows[-1:]
        return ahead if self._spans else ahead[:1]

    def _undominated(self, labels: Iterator[_Label]) -> list[_Label]:
        kept: dict[int, list[tuple[tuple[float, ...], _Label]]] = {}
        for marks, label in sorted(((self._marks(own), own) for own in labels), key=lambda p: p[0]):
            rivals = kept.setdefault(label.taken, [])
            is_worse = rivals and marks[0] > rivals[0][0][0]
            if not (is_worse or any(all(map(le, other, marks)) for other, _ in rivals)):
                rivals.append((marks, label))
        return [label for rivals in kept.values() for _, label in rivals]

    def _marks(self, label: _Label) -> tuple[float, ...]:
        marks = label.excess, round(label.clock, 6), label.lateness, label.on_road
        spans = label.busy, -label.due, label.trip_busy, -label.trip_due
        return marks + (tuple(round(span, 6) for span in spans) if self._spans else ())

    def _ended(self, label: _Label, load: Loads) -> tuple[tuple[float, ...], _Label]:
        """Return a label with its remaining breaks taken at home, and how good it is."""
        home, taken = label.clock, max(label.busy, label.clock - label.due)
        while label.taken < len(self._agent.breaks):
            label = next(self._rested(label, (len(self._route), 0), load))
        excess = label.excess + _positive(taken - self._most)
        excess += _positive(label.clock - self._agent.shift[1])
        price = label.lateness + (self._wage and self._wage * taken)
        return (excess, round(price, 9), round(home, 6), label.on_road, taken), label


def _positive(excess: float) -> float:
    return excess if excess > FLOAT_NOISE else 0.0
