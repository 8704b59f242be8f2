"""Objectives that cannot be beaten: under one depot assignment, or under all at once."""

import math

import numpy as np

from georoute.costs import Costs
from georoute.problem import Limits, Problem, ProblemAgent, Search, between
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.model import FleetProblem, FleetSolution
from georoute.solver.fleet.prices import fixed_price, leg_prices
from georoute.solver.solving import solve


def floor(assignments: Assignments, assignment: DepotAssignment) -> float:
    """Bound the routes that serve every stop that is not optional, in a tiny problem."""
    heavy = assignments.supply.figures(assignment.supply)
    if heavy.overtime:
        return math.inf
    homes = assignment.homes or assignments.with_spares(assignment, {}, is_short=True)
    local = assignments.local_problem(assignment._replace(homes=homes))
    due = [index for index, stop in enumerate(local.stops) if not local.is_optional(stop)]
    alone, entered = np.full((2, len(due)), math.inf)
    for agent in set(local.agents):
        places = np.array([*local.stops, *local.twins.values(), agent.depot])
        legs = leg_prices(local, agent, places[:, None], places)
        paths = legs
        for via in range(len(places)):
            paths = np.minimum(paths, paths[:, via, None] + paths[via])
        start = agent.release if local.objective == "longest" else fixed_price(local, agent)
        trips = (paths[-1] + paths[:, -1])[due] if _has_round_trips(local) else 0.0
        alone = np.minimum(alone, start + trips)
        np.fill_diagonal(legs, math.inf)
        entered = np.minimum(entered, 0.0 if local.twins else legs.min(axis=0)[due])
    if local.objective == "longest":
        return float(max(alone.max(initial=0), heavy.longest))
    return float(max(alone.max(initial=0), entered.sum()) + heavy.price)


def _has_round_trips(problem: Problem) -> bool:
    """Say whether every stop costs at least the way to its one place and back."""
    return not problem.twins and all(agent.end is None for agent in problem.agents)


def lower_bound(found: FleetSolution, fleet: FleetProblem) -> float:
    """Bound every assignment at once, by one depot that is as near to each stop as its nearest."""
    problem = found.problem
    unserved = set(found.solution.unserved)
    served = [stop for stop in problem.stops if stop not in unserved]
    is_one_matrix = not (isinstance(problem.costs, Costs) or problem.profiles)
    if not (is_one_matrix and served and _has_round_trips(problem)):
        return 0.0
    depots, places = np.array(fleet.depots), np.array([*served, served[0]])
    costs = problem.matrix[np.ix_(places, places)]
    costs[-1] = problem.matrix[np.ix_(depots, places)].min(axis=0)
    costs[:, -1] = problem.matrix[np.ix_(places, depots)].min(axis=1)
    costs[-1, np.isin(places, depots)] = costs[np.isin(places, depots), -1] = 0
    release = 0.0 if fleet.centre is None else between(problem.costs, fleet.centre, depots).min()
    speed = max(1, *(agent.speed for agent in problem.agents))
    agent = ProblemAgent(len(served), release=float(release), speed=speed)
    limits = Limits(problem.limits.max_stops, turnaround=problem.limits.turnaround and 0.0)
    objective = problem.objective if problem.objective == "longest" else "total"
    relaxed = Problem(
        costs, range(len(served)), [agent] * len(problem.agents), objective, False, limits
    )
    eased = solve(relaxed, Search(iterations=0))
    if eased.unserved or objective == "longest":
        return 0.0 if eased.unserved else eased.lower_bound
    local = eased.lower_bound
    if problem.objective == "money":
        fixed = min(own.tariff.fixed for own in problem.agents)
        local = fixed + local * speed * min(_rate(problem, own) for own in problem.agents)
    return local + _least_supply(found, fleet)


def _rate(problem: Problem, agent: ProblemAgent) -> float:
    """Return the money that surely goes with each unit of the costs."""
    tariff = agent.tariff
    by_time = tariff.per_travel / agent.speed if problem.costs_are_times else 0.0
    by_length = tariff.per_distance if problem.limits.distances is None else 0.0
    return tariff.per_cost + by_time + by_length


def _least_supply(found: FleetSolution, fleet: FleetProblem) -> float:
    """So many heavy agents must each go at least to the nearest depot, and come back from one."""
    if (heavy := fleet.heavy) is None:
        return 0.0
    problem, depots, centre = found.problem, np.array(fleet.depots), np.array([heavy.depot])
    out, back = (leg_prices(problem, heavy, *ends) for ends in ((centre, depots), (depots, centre)))
    trips = -(-sum(found.loads.values()) // heavy.capacity) if heavy.capacity else 0
    return max(trips, 1) * float(out.min() + back.min() + fixed_price(problem, heavy))
