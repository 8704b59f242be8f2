"""The breaks that are over when a plan is made again, and the time that they took."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from georoute import report
from georoute.model import Break
from georoute.pipeline.breaks import BreaksTaken
from georoute.pipeline.starts import Start, rows_in
from georoute.plans import Plan, PlannedBreak, Route, Visit
from georoute.scenario import Scenario

_NOISE_S = 1e-3


def with_breaks_over(start: Start, scenario: Scenario, earlier: Plan, shift_s: float) -> Start:
    """A break is over if it began before its agent left its last done stop, or before now.

    `shift_s` turns a time on the earlier plan's clock into one on the new plan's.
    """
    fleet, units = scenario.fleet, scenario.metric.units
    if not any(agent.breaks for agent in fleet.agents):
        return start
    row_of, holds, taken = rows_in(scenario, earlier), dict(start.history.holds), {}
    done, now = {scenario.stop_at(row).id for row in start.done}, start.history.now / units
    ahead = (earlier.served.keys() & row_of.keys()) - done
    for index in range(scenario.most_agents):
        stated = fleet.agents[index if fleet.is_listed else 0].breaks
        trips = [trip for trip in earlier.trips_of.get(index + 1, ()) if not trip.level]
        left = [v.departure_s or 0 for trip in trips for v in trip.visits if v.stop in done]
        reached = max([now, *(time + shift_s for time in left)])
        if not (stated and reached):
            continue
        planned = [pause for trip in trips for visit in trip.visits for pause in visit.all_breaks]
        begun = [
            replace(pause, start_s=pause.start_s + shift_s, done=True)
            for pause in sorted(planned, key=lambda pause: pause.number)[: len(stated)]
            if pause.done or pause.start_s + shift_s < reached - _NOISE_S
        ]
        lapsed = list(_lapsed(scenario, stated, begun, reached))
        if lapsed and left:
            report.warn(f"It is too late for a break of agent {index + 1}, so it counts as taken.")
        over = (*begun, *lapsed)
        firsts = (trip.visits[1] for trip in trips if trip.visits[1].stop in done)
        rested = (v for v in firsts if v.breaks and v.breaks[-1].number <= len(begun))
        calls = tuple(_as_over(visit, begun, shift_s) for visit in rested)
        taken[index] = BreaksTaken(over, max([reached, *(p.end_s for p in over)]), not left, calls)
        if begun and left:
            ends = begun[-1].end_s - shift_s, now - shift_s
            for id, time in _holds(trips, done, ahead, len(begun), *ends, fleet.reload_s):
                holds[row_of[id]] = max(holds.get(row_of[id], 0), (time + shift_s) * units)
    return replace(start, breaks=taken, history=replace(start.history, holds=holds))


def _as_over(visit: Visit, begun: Sequence[PlannedBreak], shift_s: float) -> Visit:
    numbers = {pause.number for pause in visit.breaks}
    breaks = tuple(pause for pause in begun if pause.number in numbers)
    return replace(visit, arrival_s=(visit.arrival_s or 0) + shift_s, breaks=breaks)


def _lapsed(
    scenario: Scenario, stated: Sequence[Break], begun: Sequence[PlannedBreak], reached: float
) -> Iterator[PlannedBreak]:
    """Yield the breaks whose hours went by with no plan for them, as for an agent at home."""
    clock, free = scenario.clock_s or 0, begun[-1].end_s if begun else 0.0
    for number, pause in list(enumerate(stated, 1))[len(begun) :]:
        if not pause.windows or pause.windows[-1][1] - clock >= reached - _NOISE_S:
            return
        spans = [(opens - clock, closes - clock) for opens, closes in pause.windows]
        begins = next((max(opens, free) for opens, closes in spans if free <= closes), free)
        free = begins + pause.duration_s
        yield PlannedBreak(number, begins, pause.duration_s, done=True)


def _holds(
    trips: Sequence[Route],
    done: Collection[str],
    ahead: Collection[str],
    over: int,
    over_s: float,
    now_s: float,
    reload_s: float | None,
) -> Iterator[tuple[str, float]]:
    """Yield how long each done stop holds its agent, to stand for the first `over` breaks.

    A break on the way counts as a longer stay at the stop before, so arrivals stay as they were.
    """
    calls = [(trip, visit) for trip in trips for visit in trip.visits if visit.stop in done]
    yield from ((visit.stop, visit.departure_s or 0) for _, visit in calls)
    last_trip, last = calls[-1]
    goes_on = any(id in ahead for id in last_trip.stops)
    for trip in trips:
        for before, visit in pairwise(trip.visits):
            is_behind = visit.stop in done or (visit is trip.visits[-1] and not goes_on)
            pauses = [pause for pause in visit.breaks if pause.number <= over]
            if before.stop in done and is_behind and pauses and visit.leg:
                rested = (before.departure_s or 0) + sum(pause.duration_s for pause in pauses)
                yield before.stop, max(rested, pauses[-1].end_s - (visit.leg.duration_s or 0))
    if goes_on:
        yield last.stop, over_s
    elif reload_s is not None and over_s > now_s:  # Its next trip waits for the break to end.
        yield last.stop, over_s - reload_s - ((last_trip.end_s or 0) - (last.departure_s or 0))
