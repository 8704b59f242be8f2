"""What a route costs in money, and in lateness."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from georoute.evaluate.calls import Call, stays
from georoute.evaluate.timing import timetable

if TYPE_CHECKING:
    from georoute.problem import Problem, Trip


def money(
    problem: "Problem", route: Sequence["Trip"], table: Sequence[Sequence[Call]] | None = None
) -> float:
    """Return what one agent's trips cost at its tariff."""
    agent = problem.agents[route[0].agent]
    tariff, pace = agent.tariff, agent.speed if problem.costs_are_times else 1
    travel = sum(sum(problem.travel_times(trip)) for trip in route)
    service = sum(sum(stay) for trip in route for stay in stays(problem, trip))
    price = tariff.fixed + tariff.per_cost * pace * sum(trip.cost for trip in route)
    price += tariff.per_travel * travel + tariff.per_service * service
    if tariff.per_distance:
        price += tariff.per_distance * sum(map(problem.distance, route))
    if tariff.per_waiting:
        table = table or timetable(problem, route)
        left = problem.first_time(agent) if agent.has_begun else table[0][0].departure
        price += tariff.per_waiting * (table[-1][-1].arrival - left - travel - service)
    return price


def lateness_cost(problem: "Problem", table: Sequence[Sequence[Call]]) -> float:
    """Return the price of serving stops after they close, where they allow it."""
    late = (call for calls in table for call in calls[1:-1] if call.late)
    return sum(call.late * (problem.need_at(call.place).late_cost or 0.0) for call in late)
