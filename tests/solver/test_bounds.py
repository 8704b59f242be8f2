"""No bound passes the optimum, and each kind is at times the one that counts.

For a long run, set GEOROUTE_TEST_ROUNDS to 10 or so.
"""

import math
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from brute_force import best_value
from on_demand import OnDemand, shrink_levels
from solver.test_against_brute_force import (
    random_costs,
    random_fleet_problem,
    random_limits,
    seeds,
)

from georoute.inputs.instances.distances import RULES, Distances
from georoute.problem import Agent, Limits, Need, Problem, Search
from georoute.solver import solve
from georoute.solver.bounds import methods
from georoute.solver.bounds.regions import Regions
from georoute.solver.bounds.relaxation import Relaxation
from georoute.solver.budget import Budget


def bounds(problem, steps=10**6, depots=()):
    relaxed = Relaxation(problem, problem.stops, depots)
    return list(methods.bounds(relaxed, Budget(steps, in_seconds=False)))


def without_table(monkeypatch, neighbours=3):
    monkeypatch.setattr(methods, "TABLE_PLACES", (0, 0))
    monkeypatch.setattr(methods, "_NEIGHBOURS", [neighbours])


def islands(random):
    """A few stops in two far groups, with whatever makes several trips go to each."""
    count, kind = 5, random.integers(4)
    points = random.integers(0, 25, (count + 3, 2))
    points[:count] += random.integers(-60, 60, (2, 2))[random.integers(2, size=count)]
    points[-1] = points[0]
    costs = np.abs(points[:, None] - points).sum(axis=2)
    costs = costs + random.integers(0, random.choice([1, 15]), costs.shape)
    np.fill_diagonal(costs, 0)
    needs = {s: Need(int(random.integers(1, 4)), int(random.integers(40))) for s in range(count)}
    farthest = int((costs[count] + costs[:, count]).max())
    agents = [Agent(count, capacity=5 if kind == 0 else None)] * 2
    agents += [replace(agents[0], depot=count + random.integers(2), release=random.integers(20))]
    return Problem(
        costs,
        range(count),
        agents,
        "total" if kind < 2 else "longest",
        limits=Limits(max_duration=farthest + 60 if kind == 1 else None),
        needs=needs,
        twins={0: count + 2} if random.random() < 0.3 else {},
    )


def test_regions_that_need_several_trips(monkeypatch):
    gains = Counter()
    for seed in seeds(24):
        problem = islands(np.random.default_rng(seed))
        figures, least = best_value(problem)
        if any(figures.left):
            continue
        best = max(bounds(problem))
        assert best <= least + 1e-6
        for name in ("entries_by_length", "entries_by_load"):
            with monkeypatch.context() as patch:
                weaker = {
                    "entries_by_length": lambda _, known, *rest: known,
                    "entries_by_load": lambda regions, _: np.ones(len(regions), np.int64),
                }
                patch.setattr(Regions, name, weaker[name])
                gains[name] += best > 1.03 * max(bounds(problem))
    assert min(gains.values()) > 0


@pytest.mark.parametrize("has_table", [True, False])
def test_every_limit_mixed_at_random(has_table, monkeypatch):
    if not has_table:
        without_table(monkeypatch)
    by_forest = 0
    for seed in seeds(30):
        random, objective = np.random.default_rng(seed), ("longest", "total", "money")[seed % 3]
        make = random_limits if seed % 6 < 2 else random_fleet_problem
        problem = make(random, objective)
        problem = replace(problem, stops=problem.stops[:4], precedence=())
        figures, least = best_value(problem)
        if not any(figures.left):
            found = bounds(problem)
            assert max(found) <= least + 1e-6
            by_forest += max(found) > max(found[0], 0.8 * least)
    assert by_forest > 2


@pytest.mark.parametrize("neighbours", [2, 4])
def test_legs_that_are_not_listed(neighbours, monkeypatch):
    without_table(monkeypatch, neighbours)
    shares = []
    for seed in seeds(20):
        costs = random_costs(np.random.default_rng(seed), 8)
        problem = Problem(costs, range(7), [Agent(7)], "total")
        on_demand = replace(problem, costs=OnDemand(costs))
        shares.append(max(bounds(on_demand)) / best_value(problem)[1])
    assert 0.85 < max(shares) <= 1


def test_far_loads_count_on_a_matrix_too_large_for_a_table(monkeypatch):
    without_table(monkeypatch)
    spots = np.array([100, 101, 102, 103, 0])
    costs = np.abs(spots[:, None] - spots)
    costs[4, 3] = 500  # The way through another stop is shorter.
    agents, needs = [Agent(4, capacity=2)] * 2, dict.fromkeys(range(4), Need(1))
    problem = Problem(costs, range(4), agents, "total", needs=needs)
    assert bounds(problem)[0] == best_value(problem)[1] == 408


def test_a_short_search_of_a_large_matrix_spares_the_bound_what_it_needs(monkeypatch):
    without_table(monkeypatch, 8)
    monkeypatch.setattr(methods, "_READ_CELL_STEPS", 0.3)
    points = np.random.default_rng(0).random((101, 2))
    problem = Problem(np.hypot(*(points[:, None] - points).T), range(100), [Agent(100)])
    solution = solve(problem, Search(iterations=110_000))
    assert 0.7 < solution.lower_bound / solution.longest <= 1


def test_any_of_several_depots():
    for seed in seeds(6):
        costs = random_costs(np.random.default_rng(seed), 7)
        problem = Problem(costs, range(5), [Agent(5)] * 2)
        homes = [[Agent(a), Agent(b)] for a, b in ((5, 5), (5, 6), (6, 6))]
        least = min(best_value(replace(problem, agents=own))[1] for own in homes)
        assert 0.5 * least < max(bounds(problem, depots=[5, 6])) <= least


def test_a_van_that_cannot_turn_at_its_stops_goes_round_the_block():
    """On a two-way ring, turning round at the last of a few close stops would be much shorter."""
    spots = np.array([0, 3, 4, 5, 6, 3, 4, 5, 6])
    ways = np.array([0, 1, 1, 1, 1, -1, -1, -1, -1])
    way = np.where(ways[:, None] == 0, ways, ways[:, None])
    costs = np.where(ways[:, None] * ways < 0, 500, (spots - spots[:, None]) * way % 100)
    problem = Problem(costs, range(1, 5), [Agent(0)], twins={s: s + 4 for s in range(1, 5)})
    assert max(bounds(problem)) == pytest.approx(best_value(problem)[1]) == 100


def test_prizes_and_money_count():
    random = np.random.default_rng(0)
    points = random.random((60, 2)) * 100
    costs = np.hypot(*(points[:, None] - points).T)
    needs = {stop: Need(prize=float(random.integers(5, 30))) for stop in range(1, 60)}
    prized = Problem(costs, range(1, 60), [Agent(0)], "total", needs=needs)
    agent = Agent(0, max_stops=20)
    agent = replace(agent, tariff=agent.tariff._replace(fixed=50, per_distance=2))
    limits = Limits(distances=3 * costs)
    for problem in (prized, Problem(costs, range(1, 60), [agent] * 4, "money", limits=limits)):
        solution = solve(problem, Search(iterations=30_000, threads=1))
        assert 0.85 < solution.lower_bound / problem.value(solution) <= 1


@pytest.mark.parametrize("rounding", ["none", "tsplib", "dimacs"])
@pytest.mark.parametrize("rule", sorted(RULES))
def test_a_rule_knows_its_nearest_and_its_shortcut(rule, rounding):
    points = np.random.default_rng(0).random((40, 3 if "3D" in rule else 2)) * 12
    costs, places = Distances(rule, points, rounding), np.arange(1, 40)
    matrix = costs.matrix()
    [found] = costs.nearest(places, 4, backwards=False)
    assert np.array_equal(np.sort(found.costs), np.sort(matrix[1:, 1:])[:, :4])
    assert (matrix[:, None] - matrix[:, :, None] - matrix).max() <= costs.shortcut + 1e-9


@pytest.mark.parametrize("rounding", ["none", "tsplib"])
def test_a_large_job_that_equals_its_farthest_round_trip_is_proved(rounding, monkeypatch):
    shrink_levels(monkeypatch)
    without_table(monkeypatch)
    points = np.random.default_rng(0).integers(-200, 0, (150, 2)).astype(float)
    points[:2] = (0, 0), (30_000, 40_000)
    costs = Distances("EUC_2D", points, rounding)
    problem = Problem(costs, range(1, 150), [Agent(0)] * 3, coordinates=points)
    solution = solve(problem, Search(iterations=20_000))
    assert solution.lower_bound == solution.longest == 100_000


def test_the_way_through_other_stops_counts_where_rounding_makes_it_shorter(monkeypatch):
    without_table(monkeypatch)
    points = np.array([(0, 0), (1.4, 0), (2.8, 0), (4.2, 0), (5.6, 0), (0, -2)])
    problem = Problem(Distances("EUC_2D", points), range(1, 6), [Agent(0)] * 5)
    assert bounds(problem)[-1] == 8  # Straight there and back is 12.


def test_a_bound_that_is_stopped_ends_at_once_and_holds():
    costs = random_costs(np.random.default_rng(0), 200)
    problem, stopped = Problem(costs, range(1, 200), [Agent(0)] * 3), threading.Event()
    stopped.set()
    [first] = methods.bounds(Relaxation(problem, problem.stops), Budget(math.inf, False, stopped))
    assert 0 < first < max(bounds(problem, 10_000))
