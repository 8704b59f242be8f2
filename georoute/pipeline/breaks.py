"""The breaks that an agent can take at all, and those that it has taken already."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from georoute import report
from georoute.inputs.times import time_text
from georoute.model import Agent, Break
from georoute.pipeline.bases import Bases
from georoute.plans import Plan, PlannedBreak, Route, Visit
from georoute.plans.pricing import priced
from georoute.scenario import Scenario
from georoute.wording import listed


class BreaksTaken(NamedTuple):
    """How far an agent has come with its breaks, when a plan is made again."""

    over: tuple[PlannedBreak, ...]
    """Its first breaks. The search does not see them."""
    next_from_s: float
    """No other begins before this time on the plan's clock."""
    is_at_home: bool = False
    """Whether it has yet to set out. It cannot do so during a break."""
    first_calls: tuple[Visit, ...] = ()
    """Each done visit that opened a trip and had breaks on the way, as it was."""


def with_possible_breaks(scenario: Scenario) -> Scenario:
    """Drop each break that cannot lie within its agent's shift, and name it."""
    fleet, lines = scenario.fleet, list[str]()
    if not any(agent.breaks for agent in fleet.agents):
        return scenario
    agents, bases = [], Bases(scenario.stops, scenario.options)
    for number, agent in enumerate(fleet.agents, 1):
        kept = tuple(_fitting(agent.breaks, *_shift(scenario, agent, bases)))
        who = (agent.name or f"Agent {number}") if fleet.is_listed else "Every agent"
        lines += [f"{who}: {_named(scenario, each)}" for each in agent.breaks if each not in kept]
        agents.append(replace(agent, breaks=kept))
    if lines:
        report.warn(f"These breaks cannot lie within the shift, and are not taken:{listed(lines)}")
    return replace(scenario, fleet=replace(fleet, agents=agents))


def _shift(scenario: Scenario, agent: Agent, bases: Bases) -> tuple[float, float]:
    """Return the shift within the hours of its depot, or of all that it may be given."""
    home, end = bases.row(agent, "depot"), bases.row(agent, "end")
    depots = [scenario.stops[row] for row in (scenario.rows("depot") if home is None else [home])]
    opens = min((depot.opens or 0 for depot in depots), default=0)
    closes = max((depot.closes or math.inf for depot in depots), default=math.inf)
    ends = closes, agent.shift_end, None if end is None else scenario.stops[end].closes
    start = max(scenario.fleet.shift_start(agent) or 0, opens)
    return start, min(time for time in ends if time is not None)


def _fitting(breaks: Sequence[Break], clock: float, end: float) -> Iterator[Break]:
    for pause in breaks:
        windows = pause.windows or ((0, math.inf),)
        begins = next((max(clock, opens) for opens, closes in windows if clock <= closes), None)
        if begins is not None and begins + pause.duration_s <= end:
            clock = begins + pause.duration_s
            yield pause


def _named(scenario: Scenario, pause: Break) -> str:
    name = pause.name or "the break"
    if not pause.windows:
        return name
    opens = pause.windows[0][0]
    return f"{name} from {time_text(opens) if scenario.geographic else f'{opens:g}'}"


def with_breaks_taken(plan: Plan, taken: Mapping[int, BreaksTaken]) -> Plan:
    """Put each break that is over at the place that its agent had reached by then."""
    if not taken:
        return plan
    trips: list[Route] = []
    for agent, own in plan.trips_of.items():
        trips += _recorded(own, taken[agent - 1]) if own and agent - 1 in taken else own
    return priced(replace(plan, trips=trips))


def _recorded(trips: Sequence[Route], taken: BreaksTaken) -> list[Route]:
    visits = [_with_first_call(list(trip.visits), taken.first_calls) for trip in trips]
    placed = {pause.number for own in visits for pause in own[1].breaks}
    for pause in reversed([pause for pause in taken.over if pause.number not in placed]):
        reached = [
            (own, index)
            for own in visits
            for index, visit in enumerate(own)
            if (visit.arrival_s or 0) <= pause.start_s
        ]
        if reached:
            own, index = reached[-1]
            own[index] = replace(own[index], breaks_after=(pause, *own[index].breaks_after))
        else:
            visits[0][0] = replace(visits[0][0], breaks=(pause, *visits[0][0].breaks))
    return [replace(trip, visits=tuple(own)) for trip, own in zip(trips, visits, strict=True)]


def _with_first_call(visits: list[Visit], earlier: Sequence[Visit]) -> list[Visit]:
    """No stay before a trip's first stop can hold a break, so that visit gets its times back."""
    start, first = visits[:2]
    for old in (old for old in earlier if old.stop == first.stop):
        legs = [own.leg.duration_s or 0 for own in (old, first) if own.leg]
        if abs(legs[0] - legs[1]) + abs((old.departure_s or 0) - (first.departure_s or 0)) < 0.01:
            kept = ("arrival_s", "waiting_s", "service_s", "late_s", "breaks")
            first = replace(first, **{field: getattr(old, field) for field in kept})
    return [start, first, *visits[2:]]
