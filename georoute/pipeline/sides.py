"""Choose the direction in which each stop is passed, once the order of the stops is settled."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Rows
from georoute.evaluate import by_agent, lateness_cost, money, timetable, violations
from georoute.evaluate.calls import FLOAT_NOISE
from georoute.metric.driving import best_sides
from georoute.pipeline.starts import Start
from georoute.problem import Problem, Trip
from georoute.scenario import Scenario
from georoute.solver.fleet import FleetSolution


def with_best_sides(scenario: Scenario, found: FleetSolution, start: Start) -> FleetSolution:
    """Return the solution with each route in its cheapest directions, where the limits allow.

    The engine chooses them too, but not for the twins that it is not shown, nor do the methods.
    """
    metric = scenario.metric
    if not (metric.twins and metric.street_costs):
        return found
    other_side = {**metric.twins, **{twin: row for row, twin in metric.twins.items()}}
    for row in start.done - metric.hidden_twins:
        other_side.pop(row, None)
    problem, trips = replace(found.problem, twins=metric.twins), []
    has_deadlines = scenario.fleet.has_deadlines(scenario.stops)
    for route in by_agent(found.solution.trips):
        costs, agent = partial(_costs, scenario, route[0].agent), problem.agents[route[0].agent]
        turned = [replace(t, places=tuple(best_sides(costs, t.places, other_side))) for t in route]
        is_bound = has_deadlines or agent.max_distance is not None or any(agent.tariff)
        is_free = turned == route or not is_bound
        trips += turned if is_free or _is_no_worse(problem, turned, route, start) else route
    return replace(found, problem=problem, solution=replace(found.solution, trips=tuple(trips)))


def _costs(scenario: Scenario, agent: int, origins: Rows, goals: Rows) -> NDArray[np.int64]:
    street_costs = scenario.metric_of(agent).street_costs
    assert street_costs is not None
    is_real, legs = goals != scenario.anywhere, np.zeros(len(goals), np.int64)
    legs[is_real] = street_costs(origins[is_real], goals[is_real])
    return legs


def _is_no_worse(problem: Problem, turned: list[Trip], route: list[Trip], start: Start) -> bool:
    """The quickest way may be the longer one, and the shortest may be late."""
    new, old = (timetable(problem, own, history=start.history) for own in (turned, route))
    if next(violations(problem, turned, new), None):
        return False
    price = money(problem, turned, new) + lateness_cost(problem, new)
    return price <= money(problem, route, old) + lateness_cost(problem, old) + FLOAT_NOISE
