"""Objectives that cannot be beaten: under one depot assignment, or under all at once."""

import math
from dataclasses import replace

import numpy as np

from georoute.problem import Problem, Search, between
from georoute.solver.bounds import Prover
from georoute.solver.budget import Budget
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.model import FleetProblem, FleetSolution
from georoute.solver.fleet.prices import fixed_price, leg_prices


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


def prover_for(assignments: Assignments, search: Search, budget: Budget) -> Prover:
    """Return what bounds the local routes of every assignment at once.

    Each agent may be based at any depot, which is supplied as early as the nearest could be.
    """
    problem, fleet = assignments.problem, assignments.fleet
    depots, release = list(fleet.depots), 0.0
    if fleet.centre is not None:
        release = float(between(problem.costs, np.array([fleet.centre]), depots).min())
    agents = [replace(agent, release=release) for agent in fleet.roster or problem.agents[:1]]
    agents *= 1 if fleet.roster else assignments.agent_count
    relaxed = replace(problem, agents=agents, limits=assignments.limits)
    return Prover(relaxed, search, budget, () if fleet.roster else depots)


def bounded(found: FleetSolution, fleet: FleetProblem, prover: Prover) -> FleetSolution:
    """Return a solution with the bound on both levels."""
    problem, local = found.problem, found.solution
    bound = prover.finish(local.unserved, problem.value(local), interrupted=local.interrupted)
    if problem.objective != "longest" and found.supply:
        bound += _least_supply(found, fleet)
    return replace(found, lower_bound=bound)


def bounded_afterwards(
    found: FleetSolution, problem: Problem, fleet: FleetProblem, search: Search
) -> FleetSolution:
    """Give a bound to a solution whose search had none, or one for other stops."""
    fleet = fleet.of_size(fleet.agents or len(found.problem.agents))
    budget = Budget.of(search, len(problem.stops))
    with prover_for(Assignments(problem, fleet), search, budget) as prover:
        return bounded(found, fleet, prover)


def _least_supply(found: FleetSolution, fleet: FleetProblem) -> float:
    """So many heavy agents must each go at least to the nearest depot, and come back from one."""
    if (heavy := fleet.heavy) is None:
        return 0.0
    problem, depots, centre = found.problem, np.array(fleet.depots), np.array([heavy.depot])
    out, back = (leg_prices(problem, heavy, *ends) for ends in ((centre, depots), (depots, centre)))
    trips = -(-sum(found.loads.values()) // heavy.capacity) if heavy.capacity else 0
    return max(trips, 1) * float(out.min() + back.min() + fixed_price(problem, heavy))
