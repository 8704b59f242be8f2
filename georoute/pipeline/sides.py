"""Choose the direction in which each stop is passed, once the order of the stops is settled."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Rows
from georoute.evaluate import by_agent, timetable, violations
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
    if not (metric.twins and (street_costs := metric.street_costs)):
        return found
    other_side = {**metric.twins, **{twin: row for row, twin in metric.twins.items()}}
    for row in start.done - metric.hidden_twins:
        other_side.pop(row, None)
    problem = replace(found.problem, twins=metric.twins)

    def costs(origins: Rows, goals: Rows) -> NDArray[np.int64]:
        is_real, legs = goals != scenario.anywhere, np.zeros(len(goals), np.int64)
        legs[is_real] = street_costs(origins[is_real], goals[is_real])
        return legs

    trips, has_deadlines = [], scenario.fleet.has_deadlines(scenario.stops)
    for route in by_agent(found.solution.trips):
        turned = [replace(t, places=tuple(best_sides(costs, t.places, other_side))) for t in route]
        is_free = turned == route or not has_deadlines
        trips += turned if is_free or _keeps_limits(problem, turned, start) else route
    return replace(found, problem=problem, solution=replace(found.solution, trips=tuple(trips)))


def _keeps_limits(problem: Problem, route: list[Trip], start: Start) -> bool:
    table = timetable(problem, route, history=start.history)
    return next(violations(problem, route, table), None) is None
