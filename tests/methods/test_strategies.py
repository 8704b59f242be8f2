from itertools import permutations

import numpy as np
import pytest

import georoute
from georoute.solver.budget import Budget
from georoute.solver.strategies import EXACT, STRATEGIES, find_tour, load, moves, ring
from georoute.solver.strategies.construction import tour_cost
from georoute.solver.strategies.run_budget import RunBudget

BLIND = ("nearest", "insertion", "neh", "2opt")


def matrix(size, seed, symmetric):
    costs = np.random.default_rng(seed).integers(1, 100, (size, size)).astype(float)
    np.fill_diagonal(costs, 0)
    return costs + costs.T if symmetric else costs


def tour(name, costs, budget=None):
    effort = RunBudget(budget or Budget(5000, in_seconds=False), np.random.default_rng(0))
    found = find_tour(load(name), costs, effort)
    assert found[0] == 0 and sorted(found) == list(range(len(costs)))
    return found


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("name", STRATEGIES)
def test_small_tours_against_brute_force(name, symmetric):
    for size in range(1, 9):
        costs = matrix(size, size, symmetric)
        every = np.array([(0, *rest) for rest in permutations(range(1, size))])
        least = costs[every, np.roll(every, -1, axis=1)].sum(axis=1).min()
        found = tour_cost(costs, tour(name, costs))
        if name not in BLIND:
            assert found <= least * (1 if name in EXACT else 1.15)


@pytest.mark.parametrize("name", STRATEGIES)
def test_a_tour_comes_even_with_no_time_or_no_distances(name):
    tour(name, matrix(18, 0, False), Budget(0, in_seconds=True, deadline=0))
    tour(name, np.zeros((9, 9)))


def test_constructions_follow_their_rules():
    x = np.array([0, 1, -2, 5, -10])
    costs = abs(x[:, None] - x).astype(float)
    assert tour("nearest", costs).tolist() == [0, 1, 2, 3, 4]
    assert tour_cost(costs, tour("insertion", costs)) == 30
    assert tour_cost(costs, tour("neh", costs)) == 30


def test_two_opt_counts_what_a_reversal_costs():
    costs = matrix(10, 3, False)
    found = tour("2opt", costs)
    assert tour_cost(costs, found) <= tour_cost(costs, tour("nearest", costs))


def test_a_kick_changes_four_legs_and_reverses_nothing():
    loop = ring.make_ring(matrix(300, 0, False), np.arange(300), np.random.default_rng(0))
    moves.kick(loop)
    assert sorted(loop.order) == list(range(300))
    assert ((np.roll(loop.order, -1) - loop.order) % 300 != 1).sum() == 4


@pytest.mark.parametrize(
    ("name", "file", "optimum"),
    [
        ("held-karp", "atsp/br17.atsp", 39),
        ("ilp", "atsp/br17.atsp", 39),
        ("ilp", "atsp/ftv33.atsp", 1286),
        ("ilp", "tsplib/berlin52.tsp", 7542),
    ],
)
def test_exact_strategies_prove_the_published_optimum(shared_data, name, file, optimum):
    plan = georoute.solve(shared_data / "benchmarks" / file, strategy=name, refine=False)
    assert plan.total == plan.lower_bound == optimum


@pytest.mark.parametrize("name", [name for name in STRATEGIES if name not in (*BLIND, *EXACT)])
@pytest.mark.parametrize(
    ("file", "optimum"), [("tsplib/kroA100.tsp", 21282), ("atsp/ftv47.atsp", 1776)]
)
def test_searches_come_near_the_published_optimum(shared_data, name, file, optimum):
    path = shared_data / "benchmarks" / file
    plan = georoute.solve(path, strategy=name, refine=False, iterations=40_000)
    assert optimum <= plan.total <= 1.03 * optimum


@pytest.mark.parametrize("name", EXACT)
def test_exact_strategies_refuse_a_large_tour(name):
    with pytest.raises(georoute.InputError, match=f"at most {EXACT[name]} places"):
        georoute.solve(np.ones((200, 200)), strategy=name)


def test_an_exact_strategy_says_when_time_ran_out():
    with pytest.warns(georoute.GeorouteWarning, match="proved"):
        plan = georoute.solve(matrix(30, 0, True), strategy="ilp", time_limit=0, refine=False)
    assert len(plan.served) == 29 and plan.lower_bound < plan.total
