"""A judge of solutions that shares no code with the solver, and tries every one of them."""

import math
from functools import cache
from itertools import combinations, permutations, product

import numpy as np

from georoute.problem import Agent, Need, Problem


def _least_duration(steps, earliest, latest):
    """Try every start that brings the agent to some stop just as it opens or closes."""
    starts, busy = {earliest}, 0.0
    for travel, need in steps:
        starts |= {need.opens - busy - travel, need.closes - busy - travel}
        busy += travel + need.service

    def duration(start):
        clock = start
        for travel, need in steps:
            clock = max(clock + travel, need.opens)
            if clock > need.closes:
                return math.inf
            clock += need.service
        return clock - start

    allowed = [start for start in starts if earliest <= start <= latest and start < math.inf]
    return min(map(duration, allowed), default=math.inf) if busy < math.inf else math.inf


def run_route(problem, number, trips):
    """Return an agent's (finish, cost) over lists of places, or None if it breaks a limit."""
    agent, limits = problem.agents[number], problem.limits
    timed = limits.durations is None
    durations = problem.costs if timed else limits.durations
    stop_of = {twin: stop for stop, twin in problem.twins.items()}
    clock, cost = max(agent.shift[0], agent.release if timed else 0), 0.0
    first, whole = clock, []
    for index, places in enumerate(trips):
        at = agent.start if index == 0 and agent.start is not None else agent.depot
        end = agent.end if index == len(trips) - 1 and agent.end is not None else agent.depot
        needs = [problem.needs.get(stop_of.get(place, place), Need()) for place in places]
        clock += limits.turnaround if index else 0
        ready, steps = clock, []
        whole += [(limits.turnaround, Need())] if index else []
        for place, need in zip([*places, end], [*needs, Need()], strict=True):
            travel = float(durations[at, place]) / agent.speed if at != place else 0
            cost += travel if timed else float(problem.costs[at, place])
            clock = max(clock + travel, need.opens)
            if clock > need.closes or need.skills & ~agent.skills:
                return None
            clock, at = clock + need.service, place
            steps.append((travel, need))
        whole += steps
        is_under_way = index == 0 and agent.start is not None
        taken = _least_duration(steps, ready, ready if is_under_way else math.inf)
        if (
            len(places) > (limits.max_stops or math.inf)
            or taken > (limits.max_duration or math.inf)
            or sum(need.demand for need in needs) > (agent.capacity or math.inf)
        ):
            return None
    if clock > agent.shift[1] or cost == math.inf:
        return None
    if sum(map(len, trips)) > (agent.max_route_stops or math.inf):
        return None
    if (
        agent.max_route_duration
        and _least_duration(whole, first, math.inf) > agent.max_route_duration
    ):
        return None
    return clock if timed else agent.release + cost, cost


def _outcomes(problem, number, stops):
    """Return every (finish, cost) with which one agent can serve a set of stops."""
    if not stops:
        under_way = problem.agents[number].start is not None
        return [run_route(problem, number, [[]]) if under_way else (0.0, 0.0)]
    agent = problem.agents[number]
    if agent == Agent(agent.depot) and not problem.needs and problem.limits is Problem.limits:
        tours = np.pad(list(permutations(stops)), ((0, 0), (1, 1)), constant_values=agent.depot)
        cost = float(problem.costs[tours[:, :-1], tours[:, 1:]].sum(axis=1).min())
        return [(cost, cost)] if cost < math.inf else []
    # A last trip with no stops leads from the depot to the agent's own end.
    spots = range(1, len(stops) + (agent.end is not None))
    breaks = range(len(spots) + 1) if problem.limits.turnaround is not None else [0]
    found = set()
    for order in permutations(stops):
        for places in product(*({stop, problem.twins.get(stop, stop)} for stop in order)):
            for cuts in (c for count in breaks for c in combinations(spots, count)):
                bounds = zip((0, *cuts), (*cuts, None), strict=True)
                found.add(run_route(problem, number, [places[a:b] for a, b in bounds]))
    front = []
    for outcome in sorted(found - {None}):
        if not front or outcome[1] < front[-1][1]:
            front.append(outcome)
    return front


def optimum(problem):
    """Return the best (stops left out by falling priority, longest, total) for the objective."""
    count, stops = len(problem.agents), list(problem.stops)
    priority = {stop: problem.needs.get(stop, Need()).priority for stop in stops}
    levels = sorted(set(priority.values()), reverse=True)
    kind = [problem.agents.index(agent) for agent in problem.agents]
    outcomes = cache(lambda number, own: _outcomes(problem, number, own))
    for spare_label in (0, 1):
        results = []
        for labels in product(range(count + spare_label), repeat=len(stops)):
            shares = [
                tuple(stop for stop, label in zip(stops, labels, strict=True) if label == number)
                for number in range(count + 1)
            ]
            left = tuple(sum(priority[stop] == level for stop in shares[-1]) for level in levels)
            idle = sum(not share for share in shares[:-1]) if problem.use_all else 0
            for routes in product(*map(outcomes, kind, shares)):
                figures = max(r[0] for r in routes), sum(r[1] for r in routes)
                ranked = figures if problem.objective == "longest" else figures[::-1]
                results.append((left, idle, tuple(round(x, 7) for x in ranked), figures))
        if results:
            left, _, _, (longest, total) = min(results)
            return left, longest, total
    raise AssertionError("Leaving every stop out is always possible.")


def judge(problem, solution):
    """Check a solution, and return its figures in the form of `optimum`."""
    stop_of = {twin: stop for stop, twin in problem.twins.items()}
    served = [stop_of.get(place, place) for trip in solution.trips for place in trip.stops]
    assert sorted([*served, *solution.unserved]) == sorted(problem.stops)
    routes = []
    for number in sorted({trip.agent for trip in solution.trips}):
        trips = [trip.stops for trip in solution.trips if trip.agent == number]
        assert len(trips) == 1 or problem.limits.turnaround is not None
        routes.append(run_route(problem, number, trips))
        assert routes[-1], f"agent {number} breaks a limit"
    longest, total = max((r[0] for r in routes), default=0), sum(r[1] for r in routes)
    assert math.isclose(solution.longest, longest, abs_tol=1e-9)
    assert math.isclose(solution.total, total, abs_tol=1e-9)
    priority = {stop: problem.needs.get(stop, Need()).priority for stop in problem.stops}
    levels = sorted(set(priority.values()), reverse=True)
    left = tuple(sum(priority[stop] == level for stop in solution.unserved) for level in levels)
    return left, longest, total
