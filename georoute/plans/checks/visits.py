"""What each stop asks of its visit: the time, the stay, the agent, and the stops before it."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from georoute.plans.checks.routes import SLACK_S, label, most
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, PlannedStop, Route, Visit


def visit_faults(plan: Plan, agent: PlannedAgent, trip: Route) -> Iterator[str]:
    for before, visit in pairwise(trip.visits):
        if visit.stop in plan.served:
            place, came_from = plan.place[visit.stop], plan.place[before.stop]
            faults = (
                *_hours(place.extras, trip, visit),
                *_stay(place, came_from, agent, visit),
                *_fitness(place, agent),
                *_ties(plan, place),
            )
            yield from (f"{label(trip)} {fault}." for fault in faults)


def _hours(asked: Mapping[str, Any], trip: Route, visit: Visit) -> Iterator[str]:
    if (trip.start_s or 0) < asked.get("release_s", 0) - SLACK_S:
        yield f"sets out before the goods for {visit.stop} are ready"
    begins, closes = (visit.arrival_s or 0) + visit.waiting_s, most(asked, "close_s")
    late = max(begins - closes, 0)
    if late > SLACK_S and asked.keys() & {"late_cost", "max_late_s"}:
        if late > (allowed := most(asked, "max_late_s")) + SLACK_S:
            yield f"is {late:g} s late at {visit.stop}, which allows {allowed:g} s"
    else:
        spans = asked.get("windows_s") or [(-math.inf, None)]
        is_within = (asked.get("open_s") or 0) - SLACK_S <= begins <= closes + SLACK_S
        if not (is_within and in_a_window(begins, spans)):
            yield f"serves {visit.stop} while it is closed"
            return
    if abs(late - visit.late_s) > SLACK_S:
        yield f"is {late:g} s late at {visit.stop}, not {visit.late_s:g} s"


def in_a_window(time: float, windows: Any) -> bool:
    return any(
        opens - SLACK_S <= time and (closes is None or time <= closes + SLACK_S)
        for opens, closes in windows
    )


def stay_of(place: PlannedStop, agent: PlannedAgent) -> tuple[float, float]:
    """Return the set-up and the service that a stop asks of an agent."""
    asked = place.extras
    if own := asked.get("stays", {}).get(agent.limits.get("type")):
        return own[0], own[1]
    return asked.get("setup_s") or 0, max(asked.get(key) or 0 for key in ("service_s", "hover_s"))


def _stay(
    place: PlannedStop, came_from: PlannedStop, agent: PlannedAgent, visit: Visit
) -> Iterator[str]:
    setup, service = stay_of(place, agent)
    door, last_door = (own.extras.get("door") or own.point for own in (place, came_from))
    if visit.setup_s < setup - SLACK_S and (door is None or door != last_door):
        yield f"sets up for {visit.setup_s:g} s at {place.id}, not {setup:g} s"
    if visit.service_s < (due := visit.setup_s + service) - SLACK_S:
        yield f"stays {visit.service_s:g} s at {place.id}, not {due:g} s"


def _fitness(place: PlannedStop, agent: PlannedAgent) -> Iterator[str]:
    if lacking := set(place.extras.get("skills") or ()) - set(agent.limits.get("skills") or ()):
        yield f"serves {place.id} without {', '.join(sorted(map(str, lacking)))}"
    if pin := place.extras.get("pinned_to"):
        number = pin.casefold().removeprefix("agent ").removeprefix("drone ").lstrip("0")
        if pin.casefold() != agent.name.casefold() and number != str(agent.number):
            yield f"serves {place.id}, which is pinned to agent {pin}"


def _ties(plan: Plan, place: PlannedStop) -> Iterator[str]:
    """A stop that is done stays so, even where the other can no longer be served."""
    (trip, turn), is_done = plan.served[place.id], place.extras.get("done")
    if (partner := plan.partners.get(place.id)) is not None:
        other, its_turn = plan.served.get(partner, (None, 0))
        if other is not trip and (other or not is_done):
            yield f"serves {place.id} without {partner}, the other stop of its pair"
        elif "pickup_from" in place.extras and its_turn > turn:
            yield f"delivers to {place.id} before it has collected at {partner}"
    for id in place.extras.get("after", ()):
        other, its_turn = plan.served.get(id, (None, 0))
        if (other.agent != trip.agent or its_turn > turn) if other else not is_done:
            yield f"serves {place.id} without having served {id}"
