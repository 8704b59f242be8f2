"""What each trip has on board, in every unit, and whether there is room for it."""

import math
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

from georoute.plans.checks.routes import label, most
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, Route, Visit

ROUNDING = 1e-3  # Each stop's goods are counted up to a thousandth.


def goods_faults(plan: Plan) -> Iterator[str]:
    stated = (p.extras.get(key, ()) for p in plan.places for key in ("more_demand", "more_pickup"))
    units = ["", *dict.fromkeys(unit for amounts in stated for unit in amounts)]
    for agent in (agent for agent in plan.agents if not agent.level):
        for trip in plan.trips_of[agent.number]:
            for unit in units:
                yield from _load_faults(plan, agent, trip, unit, on_board(plan, trip, unit))


def on_board(plan: Plan, trip: Route, unit: str) -> list[float]:
    """Return the load after each visit. A trip sets out with all that it does not collect."""
    ids = set(trip.stops)
    asked = [plan.place[id].extras if id in plan.served else {} for id in trip.stops]
    from_depot = (own for own in asked if own.get("pickup_from") not in ids)
    loaded = sum(_amount(own, "demand", unit) for own in from_depot)
    changes = (_amount(own, "pickup", unit) - _amount(own, "demand", unit) for own in asked)
    return [loaded + change for change in accumulate(changes)]


def _amount(asked: Mapping[str, Any], key: str, unit: str) -> float:
    return (asked.get(f"more_{key}", {}).get(unit) if unit else asked.get(key)) or 0


def _load_faults(
    plan: Plan, agent: PlannedAgent, trip: Route, unit: str, loads: list[float]
) -> Iterator[str]:
    def stated(visit: Visit) -> float | None:
        return visit.more_load.get(unit) if unit else visit.load

    of, rounding = f" {unit}".rstrip(), ROUNDING * len(loads)
    for visit, load in zip(trip.visits, loads, strict=True):
        if (own := stated(visit)) is not None and not math.isclose(own, load, abs_tol=rounding):
            yield (
                f"{label(trip)} leaves {visit.stop} with {own:g}{of}, but has "
                f"{round(load, 6):g} to deliver or bring back."
            )
            break
    if unit:
        room = most(agent.limits.get("more_capacity", {}), unit)
    else:
        has_own = agent.limits.get("capacity") is not None
        room = most(agent.limits if has_own else plan.settings, "capacity")
    if (peak := max(*loads, *(stated(visit) or 0 for visit in trip.visits))) > room + 1e-6:
        yield f"{label(trip)} carries {peak:g}{of}; its capacity is {room:g}."
