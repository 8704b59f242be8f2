"""Work out again what a plan costs: in money, in lateness, and in the prizes that it forgoes."""

import math
from collections.abc import Iterator, Sequence

from georoute.plans.checks.visits import stay_of
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, Route

_CENT = 0.005


def money_faults(plan: Plan) -> Iterator[str]:
    prices = []
    for agent in plan.agents:
        trips = plan.trips_of[agent.number]
        prices.append(_price(plan, agent, trips) if trips else 0.0)
        if not _is_close(stated := plan.money_of(agent.number) or 0, prices[-1]):
            yield f"Agent {agent.number} costs {prices[-1]:,.2f}, not {stated:,.2f}."
    minute = 60 if plan.geographic else 1
    lateness = sum(
        visit.late_s / minute * plan.place[visit.stop].extras.get("late_cost", 0)
        for trip in plan.trips
        for visit in trip.visits
    )
    prizes = sum(plan.place[id].extras["prize"] for id in plan.skipped)
    worth = {"time": 60, "distance": 1000}[plan.cost]
    if plan.objective == "money" or not plan.geographic:
        worth = 1
    figures = {"money": sum(prices), "lateness_cost": lateness, "lost_prizes": prizes}
    for name, right in (figures | {"penalty": worth * (lateness + prizes)}).items():
        if not _is_close(stated := plan.figures.get(name, 0), right):
            yield f"The summary's {name} is {stated:,.2f}, but the routes give {right:,.2f}."


def _is_close(stated: float, right: float) -> bool:
    return math.isclose(stated, right, rel_tol=1e-9, abs_tol=_CENT)


def _price(plan: Plan, agent: PlannedAgent, trips: Sequence[Route]) -> float:
    """All its time away is paid by the hour, and then each part that has a rate of its own."""
    costs, (km, hour) = agent.limits, (1000, 3600) if plan.geographic else (1, 1)
    metres, hourly = sum(trip.distance_m for trip in trips), costs.get("hourly_cost", 0)
    price = costs.get("fixed_cost", 0) + costs.get("km_cost", 0) * metres / km
    price += sum(leg.price for trip in trips for leg in trip.legs)
    if trips[0].start_s is None:
        return float(price + hourly * metres)  # A plain matrix has only one measure.
    away = (trips[-1].end_s or 0) - trips[0].start_s
    calls = (visit for trip in trips for visit in trip.visits if visit.stop in plan.served)
    at_work = sum(visit.setup_s + stay_of(plan.place[visit.stop], agent)[1] for visit in calls)
    idle = away - at_work - sum(trip.travel_s for trip in trips)
    price += hourly * away / hour
    for name, seconds in (("service_hourly_cost", at_work), ("waiting_hourly_cost", idle)):
        price += (costs.get(name, hourly) - hourly) * seconds / hour
    return float(price)
