"""What crossing limits at a price makes possible, on problems too large to try in full."""

import math
from dataclasses import replace

import numpy as np
import pytest
from brute_force import judged_value

from georoute.evaluate import keeps_limits
from georoute.problem import Agent, Need, Problem, ProblemBreak, Search, Tariff
from georoute.solver import solve


def plane(random, count):
    points = random.integers(0, 100, (count + 1, 2))
    return np.abs(points[:, None] - points).sum(axis=2)


def solved(problem, steps):
    return solve(problem, Search(iterations=steps, threads=1))


def test_vans_are_filled_to_the_last_unit():
    random = np.random.default_rng(0)
    cuts = [np.sort(random.choice(np.arange(1, 100), 4, replace=False)) for _ in range(8)]
    loads = np.concatenate([np.diff(own, prepend=0, append=100) for own in cuts]).tolist()
    needs = {stop: Need(load) for stop, load in enumerate(loads)}
    problem = Problem(plane(random, 40), range(40), [Agent(40, capacity=100)] * 8, "total")
    problem = replace(problem, needs=needs)
    assert solved(problem, 0).unserved
    assert not any(judged_value(problem, solved(problem, 30_000))[0].left)


def test_large_vans_are_used_where_they_cost_less_for_each_stop():
    small = Agent(60, capacity=5, tariff=Tariff(fixed=10_000, per_cost=1))
    large = Agent(60, capacity=30, tariff=Tariff(fixed=40_000, per_cost=1))
    costs, needs = plane(np.random.default_rng(0), 60), dict.fromkeys(range(60), Need(1))
    problem = Problem(costs, range(60), [small] * 12 + [large] * 3, "money", needs=needs)
    assert [problem.agents[trip.agent] for trip in solved(problem, 3000).trips] == [large] * 2


def test_a_ring_is_found_where_no_stop_can_be_served_alone():
    order = np.random.default_rng(0).permutation(30)
    costs = np.full((30, 30), math.inf)
    costs[order, np.roll(order, -1)] = 1
    solution = solved(Problem(costs, order[1:].tolist(), [Agent(int(order[0]))]), 30_000)
    assert (solution.unserved, solution.total) == ((), 30)


@pytest.mark.parametrize("objective", ["longest", "total", "money"])
def test_every_feature_holds_at_size(objective):
    random, count = np.random.default_rng(1), 120
    opens = random.integers(0, 400, count).tolist()
    needs = {
        stop: Need(1, 3, at, at + 900, more_demand=(stop % 3,), setup=4, door=stop // 2)
        for stop, at in enumerate(opens)
    }
    for stop in range(0, 20, 2):
        needs[stop] = replace(needs[stop], demand=0, more_demand=(), pickup=1)
        needs[stop + 1] = replace(needs[stop + 1], more_demand=())
    for stop, at in list(enumerate(opens))[20:40]:
        needs[stop] = replace(needs[stop], windows=((at, at + 50), (at + 600, at + 900)))
        needs[stop + 20] = replace(needs[stop + 20], closes=opens[stop + 20], late_cost=0.5)
        needs[stop + 40] = replace(needs[stop + 40], release=100, pickup=2)
        needs[stop + 60] = replace(needs[stop + 60], prize=stop - 20)
    van = Agent(count, capacity=25, more_capacity=(25,), max_distance=700, max_route_duration=900)
    van = replace(van, breaks=(ProblemBreak(30, ((300, 500),)),), tariff=Tariff(50, 1, 0, 1, 1, 1))
    problem = Problem(
        plane(random, count),
        range(count),
        [van] * 8,
        objective,
        needs=needs,
        pairs={stop: stop + 1 for stop in range(0, 20, 2)},
        precedence=[(100, 101), (101, 102), (0, 103), (103, 1), (80, 104)],
    )
    solution = solved(problem, 6000)
    assert not problem.shortfall(solution)
    assert keeps_limits(problem, solution.trips)
    assert solution.lower_bound <= problem.value(solution)
