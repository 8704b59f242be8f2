"""The breaks that an agent can take at all, and those that it has taken already."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from georoute import report
from georoute.inputs.times import time_text
from georoute.model import Agent, Break
from georoute.pipeline.bases import Bases
from georoute.plans import Plan, PlannedBreak, Route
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

    def recorded(trip: Route) -> Route:
        trips, visits = plan.trips_of[trip.agent], list(trip.visits)
        for pause in reversed(taken[trip.agent - 1].over):
            # Before the route, it goes with the first trip.
            begun = [own for own in trips if (own.start_s or 0) <= pause.start_s] or trips[:1]
            if begun[-1] is not trip:
                continue
            reached = sum((visit.arrival_s or 0) <= pause.start_s for visit in visits)
            if reached:
                here = visits[reached - 1]
                visits[reached - 1] = replace(here, breaks_after=(pause, *here.breaks_after))
            else:
                visits[0] = replace(visits[0], breaks=(pause, *visits[0].breaks))
        return replace(trip, visits=tuple(visits))

    if not taken:
        return plan
    return replace(plan, trips=[recorded(t) if t.agent - 1 in taken else t for t in plan.trips])
