"""When an agent is at each place of its route."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from georoute.evaluate.calls import (
    FLOAT_NOISE,
    NO_HISTORY,
    Call,
    History,
    Rest,
    Travel,
    arrival_by,
    departure_by,
    loads_on_legs,
    stays,
)
from georoute.evaluate.choices import Spot, choose, ready_time

if TYPE_CHECKING:
    from georoute.problem import Problem, Trip


def timetable(
    problem: "Problem",
    route: Sequence["Trip"],
    travel: Sequence[Sequence[Travel]] | None = None,
    history: History = NO_HISTORY,
    leave: Literal["early", "late", "late for each trip"] = "late",
) -> list[list[Call]]:
    """Return the calls of each trip of one agent.

    By default the agent leaves as late as it can without coming home later, which makes every
    duration as short as it can be. `travel` gives the time of each leg, in place of the problem's.
    """
    agent = problem.agents[route[0].agent]
    times: Sequence[Sequence[Travel]] = travel or [problem.travel_times(trip) for trip in route]
    timing = _Timing(problem, route, times, history)
    starts = [ready_time(problem, trip, index, history) for index, trip in enumerate(route)]
    table = timing.forward(starts)
    may_wait = agent.breaks or any(starts[1:]) or any(c.waiting for calls in table for c in calls)
    if leave == "early" or not may_wait:
        return table
    begun = len(history.departures.get(route[0].agent, ()))
    fixed = max(begun, int(agent.start is not None or agent.has_begun))
    home = table[-1][-1].arrival
    for index in reversed(range(fixed, len(route))):
        if leave == "late for each trip":
            home = table[index][-1].arrival
        starts[index] = timing.latest_start(index, table[index], home)
        home = timing.before_breaks((index, 0), starts[index]) - (problem.limits.turnaround or 0.0)
    return timing.forward(starts)


class _Timing:
    """Times a route, once its windows and the places of its breaks are chosen."""

    def __init__(
        self,
        problem: "Problem",
        route: Sequence["Trip"],
        times: Sequence[Sequence[Travel]],
        history: History,
    ) -> None:
        self._problem, self._route, self._times, self._holds = problem, route, times, history.holds
        self._agent = problem.agents[route[0].agent]
        self._choices = choose(problem, route, times, history)

    def forward(self, starts: Sequence[float]) -> list[list[Call]]:
        """Return the calls, with each trip setting out as soon as it can from its time on."""
        clock, table = self._problem.first_time(self._agent), []
        for number, start in enumerate(starts):
            rests = self._rests((number, 0), clock)
            table.append(self._calls(number, max(rests[-1].ends if rests else clock, start), rests))
            clock = table[-1][-1].arrival + (self._problem.limits.turnaround or 0.0)
        if rests := self._rests((len(starts), 0), table[-1][-1].arrival):
            table[-1][-1] = replace(table[-1][-1], last_rests=rests)
        return table

    def _calls(self, number: int, clock: float, rests: tuple[Rest, ...]) -> list[Call]:
        problem, trip = self._problem, self._route[number]
        loads = loads_on_legs(problem, trip)
        calls = [Call(trip.places[0], clock, 0.0, clock, loads[0][0], loads[0][1:], rests=rests)]
        for index, (place, stay) in enumerate(
            zip(trip.stops, stays(problem, trip), strict=True), 1
        ):
            arrival, rests = self._drive((number, index), clock)
            opens, closes = self._window((number, index))
            waiting, late = max(opens - arrival, 0.0), arrival - closes
            clock = max(arrival + waiting + sum(stay), self._holds.get(place, 0.0))
            load, late = loads[index], late if late > FLOAT_NOISE else 0.0
            calls.append(
                Call(place, arrival, waiting, clock, load[0], load[1:], stay[0], late, rests)
            )
        home, rests = self._drive((number, len(calls)), clock)
        end = Call(trip.places[-1], home, 0.0, home, loads[-1][0], loads[-1][1:], rests=rests)
        return [*calls, end]

    def _window(self, spot: Spot) -> tuple[float, float]:
        need = self._problem.need_at(self._route[spot[0]].places[spot[1]])
        return self._choices.windows.get(spot, (need.opens, need.closes))

    def _rests(self, spot: Spot, clock: float) -> tuple[Rest, ...]:
        rests = []
        for number, (opens, _) in self._choices.breaks.get(spot, ()):
            begins = max(clock, opens)
            clock = begins + self._agent.breaks[number].duration
            rests.append(Rest(number, begins, clock))
        return tuple(rests)

    def _drive(self, spot: Spot, clock: float) -> tuple[float, tuple[Rest, ...]]:
        """The agent drives on until a break may begin, and does the rest of the leg after it."""
        arrival, rests = (
            arrival_by(self._times[spot[0]][spot[1] - 1], clock),
            self._rests(spot, clock),
        )
        if rests:
            arrival = max(arrival + sum(rest.ends - rest.begins for rest in rests), rests[-1].ends)
        return arrival, rests

    def before_breaks(self, spot: Spot, clock: float) -> float:
        """Return how late the breaks on the way to a place may begin, to be over by then."""
        for number, (_, closes) in reversed(self._choices.breaks.get(spot, ())):
            clock = min(clock - self._agent.breaks[number].duration, closes)
        return clock

    def latest_start(self, number: int, calls: Sequence[Call], home: float) -> float:
        """Return how late a trip may set out, and still keep its windows and be home by then."""
        leaves = home
        for index in reversed(range(1, len(calls))):
            call, spot = calls[index], (number, index)
            begins = call.arrival + call.waiting
            closes = self._window(spot)[1] if index < len(calls) - 1 else home
            latest = max(min(begins + leaves - call.departure, closes), begins)
            resting = sum(rest.ends - rest.begins for rest in call.rests)
            leaves = departure_by(self._times[number][index - 1], latest - resting)
            leaves = min(leaves, self.before_breaks(spot, latest))
        return leaves if leaves > calls[0].departure + FLOAT_NOISE else calls[0].departure
