"""Each agent that works takes each of its breaks, in time, and does nothing else meanwhile."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from georoute.plans.checks.goods import on_board
from georoute.plans.checks.routes import SLACK_S, most
from georoute.plans.checks.visits import in_a_window
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, PlannedBreak, Route


class _Taken(NamedTuple):
    pause: PlannedBreak
    free_s: tuple[float, float]
    """From when to when the agent is not at work at any place."""
    trip: Route
    loaded_at: int
    """The visit whose load is on board meanwhile."""


def break_faults(plan: Plan, agent: PlannedAgent, trips: Sequence[Route]) -> Iterator[str]:
    who, due = f"Agent {agent.number}", agent.limits.get("breaks", [])
    taken = sorted(_taken(plan, trips), key=lambda each: (each.pause.start_s, each.pause.number))
    if (numbers := [each.pause.number for each in taken]) != list(range(1, len(due) + 1)):
        order = ", ".join(map(str, numbers)) or "none"
        yield f"{who} has {len(due)} breaks to take in order, and takes these: {order}."
        return
    for each, stated in zip(taken, due, strict=True):
        for fault in _faults(plan, agent, each, stated):
            yield f"{who} takes break {each.pause.number} {fault}."
    for before, after in pairwise(each.pause for each in taken):
        if after.start_s < before.end_s - SLACK_S:
            yield f"{who} takes break {after.number} before the last is over."


def _taken(plan: Plan, trips: Sequence[Route]) -> Iterator[_Taken]:
    reload_s = (plan.settings.get("reload_min") or 0) * (60 if plan.geographic else 1)
    left = -math.inf
    for trip in trips:
        for index, visit in enumerate(trip.visits):
            for pause in visit.breaks:
                yield _Taken(pause, (left, visit.arrival_s or 0), trip, max(index - 1, 0))
            left = visit.departure_s or 0
            is_over = visit is trips[-1].visits[-1]
            for pause in visit.breaks_after:
                yield _Taken(pause, (left, math.inf if is_over else left), trip, index)
        left += reload_s


def _faults(
    plan: Plan, agent: PlannedAgent, taken: _Taken, stated: Mapping[str, Any]
) -> Iterator[str]:
    pause, (free, busy) = taken.pause, taken.free_s
    if pause.duration_s < stated["duration_s"] - SLACK_S:
        yield f"for {pause.duration_s:g} s, not {stated['duration_s']:g} s"
    if "windows_s" in stated and not in_a_window(pause.start_s, stated["windows_s"]):
        yield "outside its hours"
    if pause.done:
        return
    start, end = agent.limits.get("shift_start_s") or 0, most(agent.limits, "shift_end_s")
    if pause.start_s < start - SLACK_S or pause.end_s > end + SLACK_S:
        yield "outside its shift"
    if pause.start_s < free - SLACK_S or pause.end_s > busy + SLACK_S:
        yield "while it is at work"
    for unit, allowed in stated.get("max_load", {}).items():
        if (load := on_board(plan, taken.trip, unit)[taken.loaded_at]) > allowed + 1e-6:
            yield f"with {f'{load:g} {unit}'.strip()} on board; it allows {allowed:g}"
