"""Where routes end, and further trips."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from georoute.plans.checks.routes import SLACK_S, label
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, Route


def trip_faults(plan: Plan) -> Iterator[str]:
    # A plan that a program put together states no search, and may have any trips and ends.
    is_searched = bool(plan.settings.keys() & {"seed", "reload"})
    for agent in plan.agents:
        trips = plan.trips_of[agent.number]
        if trips and not agent.level and is_searched:
            yield from _trips(plan, agent, trips)


def _trips(plan: Plan, agent: PlannedAgent, trips: Sequence[Route]) -> Iterator[str]:
    depot, ends = trips[0].stops[0], trips[-1].stops[-1]
    if not agent.limits.get("no_return") and ends != (due := agent.limits.get("end", depot)):
        yield f"{label(trips[-1])} ends at {ends}, not at {due}."
    settings, flies = plan.settings, plan.travel == "air"
    if len(trips) > 1 and not (flies or settings.get("reload") or settings.get("radial")):
        yield f"Agent {agent.number} makes {len(trips)} trips without --reload."
    least = settings.get("swap" if flies else "reload_min") or 0
    pause = "swapping batteries" if flies else "reloading"
    for before, after in pairwise(trips):
        if after.stops[0] != depot:
            yield f"{label(after)} does not start at its depot, {depot}."
        if least and (after.start_s or 0) - (before.end_s or 0) < 60 * least - SLACK_S:
            yield f"{label(after)} leaves before {least:g} min of {pause} are over."
