"""What a plan costs in money, in lateness and in lost prizes, by its own times and distances."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, Route, Visit
from georoute.scenario import COSTS, Rates, price_unit


def priced(plan: Plan) -> Plan:
    """Return the plan with the money of each trip, and with those figures that apply to it."""
    figures = _penalties(plan)
    has_rates = any(agent.limits.get(cost) for agent in plan.agents for cost in COSTS)
    if (
        has_rates
        or plan.objective == "money"
        or any(leg.price for t in plan.trips for leg in t.legs)
    ):
        prices = {
            (agent.number, trip.trip): round(price, 6)
            for agent in plan.agents
            for trip, price in _prices(plan, agent, plan.trips_of[agent.number])
        }
        trips = [
            replace(t, extras={**t.extras, "money": prices[t.agent, t.trip]}) for t in plan.trips
        ]
        plan = replace(plan, trips=trips)
        figures = {"money": round(math.fsum(prices.values()), 6), **figures}
    return replace(plan, figures={**plan.figures, **figures}) if figures else plan


def _prices(
    plan: Plan, agent: PlannedAgent, trips: Sequence[Route]
) -> Iterator[tuple[Route, float]]:
    """The first trip bears the fixed cost, and each later one the time since the trip before."""
    rates, home = Rates.of(agent.limits, geographic=plan.geographic), None
    for trip in trips:
        # A plain matrix has only one measure.
        travel = trip.distance_m if trip.start_s is None else trip.travel_s
        service = sum(_work_s(plan, agent, visit) for visit in trip.visits)
        away = (trip.end_s or 0) - ((trip.start_s or 0) if home is None else home)
        price = rates.fixed if home is None else 0.0
        price += sum(leg.price for leg in trip.legs)
        price += rates.distance * trip.distance_m + rates.travel * travel
        yield (
            trip,
            price + rates.service * service + rates.waiting * max(away - travel - service, 0),
        )
        home = trip.end_s or 0


def _work_s(plan: Plan, agent: PlannedAgent, visit: Visit) -> float:
    """A stop that is done may have held its agent for longer than the work took."""
    asked = plan.place[visit.stop].extras
    usual = max(asked.get("service_s", 0), asked.get("hover_s", 0))
    _, service = asked.get("stays", {}).get(agent.limits.get("type"), (0, usual))
    return float(min(visit.setup_s + service, visit.service_s))


def _penalties(plan: Plan) -> dict[str, Any]:
    """The prices are in the user's unit, and `penalty` is their sum in the objective's."""
    figures: dict[str, Any] = {}
    if any(place.extras.keys() & {"late_cost", "max_late_s"} for place in plan.places):
        late = [visit for trip in plan.trips for visit in trip.visits if visit.late_s]
        cost = sum(v.late_s * plan.place[v.stop].extras.get("late_cost", 0) for v in late)
        figures["late_stops"] = len(late)
        figures["late_s"] = round(sum(visit.late_s for visit in late), 6)
        figures["lateness_cost"] = round(cost / (60 if plan.geographic else 1), 6)
    if any("prize" in place.extras for place in plan.places):
        figures["skipped_stops"] = len(plan.skipped)
        figures["lost_prizes"] = round(
            sum(plan.place[id].extras["prize"] for id in plan.skipped), 6
        )
    if figures:
        price = figures.get("lateness_cost", 0) + figures.get("lost_prizes", 0)
        unit = price_unit(plan.objective, plan.cost, geographic=plan.geographic)
        figures["penalty"] = round(price * unit, 6)
    return figures
