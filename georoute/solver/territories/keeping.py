"""Solve with each stop kept to some of the agents."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from georoute.problem import Problem, Search, Solution, Trip
from georoute.solver.fleet.shared_budget import SharedBudget
from georoute.solver.solving import solve
from georoute.solver.territories.hulls import Labels, Table, table_of

_KEEPING_SHARE = 0.7
_STRAY_LEGS = 8
"""What it costs to serve a stop from outside its area, in mean legs."""


def solve_in_areas(
    problem: Problem, search: Search, start: Sequence[Trip], areas: Mapping[int, int]
) -> Solution:
    """Give each stop to the agent of its area, or leave it with the one that it has in `start`.

    Another serves it only where stops would be left out otherwise.
    """
    agents, budget = len(problem.agents), SharedBudget(search, len(problem.stops))
    owners = np.array([areas.get(stop, -1) for stop in problem.stops], np.int64)
    allowed = table_of(owners, agents) | table_of(labels_of(problem, start), agents)
    allowed[owners < 0] = True
    kept = solve_among(problem, allowed, budget.take(_KEEPING_SHARE), start)
    if kept.interrupted or not problem.shortfall(kept):
        return kept
    held = labels_of(problem, kept.trips)
    drawn = drawn_to(problem, np.where(held < 0, owners, held), kept)
    eased = solve(drawn, budget.take(1), kept.trips)
    return min(kept, eased, key=problem.shortfall)


def labels_of(problem: Problem, trips: Sequence[Trip]) -> Labels:
    agent_of = {problem.stop_at(place): trip.agent for trip in trips for place in trip.stops}
    return np.array([agent_of.get(stop, -1) for stop in problem.stops], np.int64)


def drawn_to(problem: Problem, owners: Labels, like: Solution) -> Problem:
    """Return the problem with a high price on each stop that its owner does not serve."""
    size = problem.value(like) - like.penalty
    # An optional stop has no owner, or the price would be a reason to leave it out.
    pairs = zip(problem.stops, owners.tolist(), strict=True)
    return replace(
        problem,
        owners={
            stop: agent for stop, agent in pairs if agent >= 0 and not problem.is_optional(stop)
        },
        move_cost=_STRAY_LEGS * size / len(problem.stops),
    )


def solve_among(
    problem: Problem, allowed: Table, search: Search, start: Sequence[Trip]
) -> Solution:
    """Solve with only the `allowed` agents at each stop, as far as skills and pairs let it."""
    rows = zip(problem.stops, _within_reason(problem, allowed), strict=True)
    agents = {stop: frozenset(np.flatnonzero(row).tolist()) for stop, row in rows}

    def kept(trip: Trip) -> Trip:
        stops = (s for s in trip.stops if trip.agent in agents.get(problem.stop_at(s), ()))
        return replace(trip, places=(trip.places[0], *stops, trip.places[-1]))

    # A lower bound would hold for these areas only.
    return solve(
        problem.restricted(agents), replace(search, wants_bound=False), [*map(kept, start)]
    )


def _within_reason(problem: Problem, allowed: Table) -> Table:
    """Stops that one agent must serve share their agents. One that none of them suits has any."""
    needs = [problem.need_at(stop).skills for stop in problem.stops]
    suits = {n: [not n & ~agent.skills for agent in problem.agents] for n in set(needs)}
    able = np.array([suits[need] for need in needs], np.bool_).reshape(allowed.shape)
    index = {stop: number for number, stop in enumerate(problem.stops)}
    links = [*problem.pairs.items(), *problem.precedence]
    if ends := [(index[a], index[b]) for a, b in links if a in index and b in index]:
        graph = coo_array((np.ones(len(ends)), tuple(np.transpose(ends))), (len(index),) * 2)
        groups = connected_components(graph, directed=False)[1]
        shared, all_able = np.zeros_like(allowed), np.ones_like(able)
        np.logical_or.at(shared, groups, allowed)
        np.logical_and.at(all_able, groups, able)
        allowed, able = shared[groups], all_able[groups]
    return np.where((allowed & able).any(axis=1, keepdims=True), allowed, True)
