"""On small problems the solver finds the optimum, and its bound never passes it.

For a long run, set GEOROUTE_TEST_ROUNDS to 10 or so.
"""

import math
import os
from dataclasses import replace

import numpy as np
import pytest
from brute_force import best_value, judged_value

from georoute.evaluate import keeps_limits
from georoute.problem import (
    Agent,
    Limits,
    Need,
    Pool,
    Problem,
    ProblemBreak,
    Profile,
    Search,
    Tariff,
)
from georoute.solver import solve


def seeds(count):
    return range(count * int(os.environ.get("GEOROUTE_TEST_ROUNDS", 1)))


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
    (figures, value), (best, least) = judged_value(problem, solution), best_value(problem)
    assert figures.left == best.left
    assert value == pytest.approx(least)
    if not solution.penalty and problem.objective != "money":
        assert figures.total == pytest.approx(best.total)
    assert solution.lower_bound <= least + 1e-6
    assert keeps_limits(problem, solution.trips)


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
@pytest.mark.parametrize("seed", seeds(14))
def test_limits_mixed_at_random(seed, objective):
    assert_optimal(random_limits(np.random.default_rng(seed), objective), seed)


def random_fleet_problem(random, objective):
    """Each feature is in about a third of the problems, and then on about half of the stops."""
    features = {}

    def maybe(feature, value, otherwise):
        is_in = features.setdefault(feature, random.random() < 0.3)
        return value if is_in and random.random() < 0.6 else otherwise

    def whole(low, high):
        return int(random.integers(low, high))

    def windows(count):
        edges = np.sort(random.choice(50, 2 * count, replace=False)) * 5
        return tuple(map(tuple, edges.reshape(-1, 2).tolist()))

    def matrix():
        points = spots + random.integers(0, 6, spots.shape)
        return np.abs(points[:, None] - points).sum(axis=2)

    def agent(number):
        pauses = [
            ProblemBreak(
                whole(5, 30), windows(whole(1, 3)), (maybe("rest load", whole(0, 4), None),)
            )
            for _ in range(whole(1, 3))
        ]
        rates = [whole(0, 80), *(whole(0, 4) * whole(0, 2) for _ in range(5))]
        return Agent(
            maybe("depots", 6, 5),
            end=maybe("ends", 7, None),
            capacity=maybe("loads", whole(3, 8), None),
            more_capacity=(maybe("units", whole(3, 8), None),),
            shift=(maybe("shifts", whole(0, 40), 0), maybe("shifts", whole(150, 300), math.inf)),
            speed=maybe("speeds", 2.0, 1.0),
            skills=1 << number,
            max_route_stops=maybe("stops", whole(1, 4), None),
            max_route_duration=maybe("days", whole(80, 200), None),
            max_distance=maybe("distance", whole(50, 130), None),
            max_travel=maybe("travel", whole(50, 130), None),
            breaks=maybe("breaks", tuple(sorted(pauses, key=lambda own: own.windows)), ()),
            tariff=Tariff(*rates) if objective == "money" else Tariff(),
            profile=maybe("profiles", 1, 0),
            type=whole(0, 2),
            door=maybe("setup", 0, None),
        )

    def need():
        hours = maybe("windows", windows(2), maybe("hours", windows(1), ((0, math.inf),)))
        return Need(
            whole(0, 4),
            maybe("service", whole(1, 20), 0),
            hours[0][0],
            hours[-1][1],
            priority=maybe("priorities", whole(0, 3), 0),
            skills=maybe("pins", 1 << whole(0, len(agents)), 0),
            pickup=maybe("pickups", whole(1, 4), 0),
            more_demand=(maybe("units", whole(1, 4), 0),),
            more_pickup=(maybe("units", whole(0, 3), 0),),
            windows=hours if len(hours) > 1 else (),
            setup=maybe("setup", whole(5, 30), 0),
            door=whole(0, 3),
            stays=maybe("types", ((1, whole(0, 9), whole(0, 30)),), ()),
            release=maybe("releases", whole(0, 100), 0),
            late_cost=maybe("lateness", whole(0, 4) / 2, None),
            max_late=maybe("lateness", whole(0, 40), math.inf),
            prize=maybe("prizes", whole(0, 90), None),
        )

    spots, turnaround = random.integers(0, 30, (10, 2)), maybe("reloads", whole(0, 20), None)
    agents = [agent(number) for number in range(whole(1, 4))]
    is_slow = turnaround is not None or any(own.breaks for own in agents)
    stops = range(3 if is_slow else whole(3, 6))
    needs, pairs = {stop: need() for stop in stops}, {}
    for pickup in maybe("pairs", range(0, len(stops) - 1, 2), ()):
        pairs[pickup], given = pickup + 1, needs[pickup + 1]
        needs[pickup] = replace(
            needs[pickup],
            demand=0,
            more_demand=(),
            pickup=given.demand,
            more_pickup=given.more_demand,
        )
        needs[pickup + 1] = replace(given, pickup=0, more_pickup=())
    ties = [
        sorted(random.choice(len(stops), 2, replace=False).tolist()) for _ in range(whole(1, 3))
    ]
    is_timed = maybe("durations", False, True)
    return Problem(
        matrix(),
        stops,
        agents,
        objective,
        limits=Limits(
            None,
            maybe("trips", whole(80, 160), None),
            None if is_timed else matrix(),
            turnaround,
            matrix(),
        ),
        needs=needs,
        twins=maybe("twins", {0: 8}, {}),
        pairs=pairs,
        precedence=maybe("order", ties, ()),
        profiles=[Profile(matrix(), None if is_timed else matrix(), matrix())],
        pools=maybe("pools", [Pool(frozenset(range(max(len(agents) - 1, 1))), whole(2, 7))], ()),
        max_agents=maybe("fleet", whole(1, 3), None),
    )


@pytest.mark.parametrize("objective", ["longest", "total", "money"])
@pytest.mark.parametrize("seed", seeds(18))
def test_all_that_a_fleet_asks_for_mixed_at_random(seed, objective):
    assert_optimal(random_fleet_problem(np.random.default_rng(seed), objective), seed)


@pytest.mark.parametrize("objective", ["longest", "total"])
@pytest.mark.parametrize("seed", seeds(14))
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
@pytest.mark.parametrize("seed", seeds(6))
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
