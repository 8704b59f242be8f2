"""On small problems the solver finds the optimum, and its bound never passes it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from brute_force import judge, optimum

from georoute.problem import Agent, Limits, Need, Problem, Search
from georoute.solver import solve


def random_costs(random, size):
    """Whole costs: on a plane, with one-way detours, or with no triangle inequality at all."""
    points = random.integers(0, 100, (size, 2))
    costs = np.abs(points[:, None] - points).sum(axis=2).astype(float)
    kind = random.integers(3)
    if kind:
        costs = (costs if kind == 1 else 0) + random.integers(
            0, 30 if kind == 1 else 100, costs.shape
        )
    np.fill_diagonal(costs, 0)
    return costs


def assert_optimal(problem, seed):
    solution = solve(problem, Search(iterations=30_000, seed=seed, threads=1))
    (left, longest, total), best = judge(problem, solution), optimum(problem)
    assert left == best[0]
    assert total == pytest.approx(best[2])
    if problem.objective == "longest":
        assert longest == pytest.approx(best[1])
    assert solution.lower_bound <= best[1 if problem.objective == "longest" else 2] + 1e-9


@pytest.mark.parametrize("objective", ["longest", "total"])
@pytest.mark.parametrize("seed", range(27))
def test_plain_problems(seed, objective):
    random = np.random.default_rng(seed)
    stops, depots = 1 + seed % 9, random.integers(1, 3)
    if stops == 9 and seed > 9:
        stops = 6  # Trying all orders of nine takes seconds.
    homes = random.integers(depots if stops < 8 else 1, size=random.integers(1, 5 - (stops > 6)))
    agents = [Agent(stops + int(home)) for home in homes]
    costs = random_costs(random, stops + depots)
    assert_optimal(Problem(costs, range(stops), agents, objective, use_all=seed % 4 == 0), seed)


def random_limits(random, objective):
    def maybe(value, otherwise):
        return value if random.random() < 0.35 else otherwise

    def whole(low, high):
        return int(random.integers(low, high))

    twins = maybe({0: 8, 1: 9}, {})
    turnaround = maybe(whole(0, 20), None)
    stops = range(whole(2, 5 if turnaround is not None else 6))
    points = random.integers(0, 60, (10, 2))
    costs = np.abs(points[:, None] - points).sum(axis=2) + maybe(1, 0) * points[:, 0] // 4
    np.fill_diagonal(costs, 0)
    agents = [
        Agent(
            depot=maybe(6, 5),
            release=maybe(whole(0, 50), 0),
            end=maybe(7, None),
            capacity=maybe(whole(3, 9), None),
            shift=(maybe(whole(0, 40), 0), maybe(whole(150, 300), math.inf)),
            speed=maybe(2.0, 1.0),
            skills=whole(0, 4),
        )
        for _ in range(whole(1, 4))
    ]
    windows = maybe(True, False)
    needs = {}
    for stop in stops:
        need = Need(whole(0, 4), maybe(whole(1, 20), 0), priority=maybe(whole(0, 3), 0))
        opens = whole(0, 120) * windows
        closes = maybe(opens + whole(10, 90), math.inf) if windows else math.inf
        needs[stop] = replace(need, opens=opens, closes=closes, skills=maybe(maybe(1, 0), 0))
    limits = Limits(
        maybe(whole(1, 4), None), maybe(whole(100, 200), None), maybe(2 * costs, None), turnaround
    )
    return Problem(costs, stops, agents, objective, limits=limits, needs=needs, twins=twins)


@pytest.mark.parametrize("objective", ["longest", "total"])
@pytest.mark.parametrize("seed", range(60))
def test_limits_mixed_at_random(seed, objective):
    assert_optimal(random_limits(np.random.default_rng(seed), objective), seed)


@pytest.mark.parametrize("objective", ["longest", "total"])
@pytest.mark.parametrize("seed", range(60))
def test_waiting_counts_towards_a_trip_and_a_route(seed, objective):
    random = np.random.default_rng(seed)
    points = random.integers(0, 30, (5, 2))
    costs, opens = np.abs(points[:, None] - points).sum(axis=2), random.integers(0, 300, 4).tolist()
    needs = {s: Need(0, s, at, at + int(random.integers(30, 120))) for s, at in enumerate(opens)}
    trip, route, count = (int(random.integers(*span)) for span in ((80, 200), (120, 300), (1, 5)))
    agent = Agent(
        4,
        max_route_duration=route if seed % 2 else None,
        max_route_stops=count if seed % 5 == 0 else None,
    )
    limits = Limits(None, trip if seed % 4 != 1 else None, None, 7 if seed % 3 else None)
    assert_optimal(
        Problem(
            costs, range(4), [agent] * (1 + seed % 7 // 3), objective, limits=limits, needs=needs
        ),
        seed,
    )


@pytest.mark.parametrize("objective", ["longest", "total"])
@pytest.mark.parametrize("seed", range(12))
def test_an_agent_that_may_reload_goes_to_its_end_only_if_it_works(seed, objective):
    random = np.random.default_rng(seed)
    points = np.vstack([random.integers(0, 30, (5, 2)), random.integers(0, 150, (3, 2))])
    costs = np.abs(points[:, None] - points).sum(axis=2)
    agents = [Agent(4, end=end) for end in (5, 6, 7)]
    limits = Limits(max_stops=2, turnaround=3)
    problem = Problem(costs, range(4), agents, objective, use_all=seed % 4 == 0, limits=limits)
    assert_optimal(problem, seed)


@pytest.mark.parametrize("seed", range(6))
def test_depots_on_separate_islands(seed):
    random = np.random.default_rng(seed)
    costs, island = random_costs(random, 9), np.array([0, 0, 0, 1, 1, 1, 2, 0, 1])
    costs[island[:, None] != island] = math.inf
    assert_optimal(Problem(costs, range(7), [Agent(7), Agent(8), Agent(8)]), seed)


@pytest.mark.parametrize("seed", range(6))
def test_agents_under_way_come_home_even_with_no_stops(seed):
    costs = random_costs(np.random.default_rng(seed), 7)
    agents = [Agent(4, start=5, release=150), Agent(4, start=6, release=20), Agent(4)]
    assert_optimal(Problem(costs, range(4), agents), seed)
