"""Loads that drift across the map, in one cooling that threads or parts share."""

import signal
from dataclasses import replace

import numpy as np
import pytest
from brute_force import judged_value
from on_demand import OnDemand, shrink_levels
from scipy.optimize import linear_sum_assignment
from scipy.sparse import diags_array

from georoute.problem import Agent, Need, Problem, Search
from georoute.solver import divided, solve
from georoute.solver.levels import relief, solving


def full_vans(seed, vans=16, each=10):
    """Return a problem whose loads fill every van to the last unit."""
    random, count = np.random.default_rng(seed), vans * each
    points = np.append(random.integers(0, 1000, (count, 2)), [[-500, 500]], axis=0)
    costs = np.rint(np.hypot(*(points[:, None] - points).T)).astype(np.int32)
    needs = {stop: Need(1 + stop % 2) for stop in range(count)}
    agents = [Agent(count, capacity=each * 3 // 2)] * vans
    return Problem(costs, range(count), agents, "total", needs=needs, coordinates=1.0 * points)


def lawful_value(problem, solution):
    figures, value = judged_value(problem, solution)
    assert not any(figures.left)
    return value


def calls_of(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or real(*given))
    return calls


@pytest.mark.parametrize("objective", ["total", "longest"])
def test_a_shared_cooling_is_the_same_on_any_number_of_threads(monkeypatch, objective):
    slices = calls_of(monkeypatch, divided.DividedWorker, "_divide")
    problem = replace(full_vans(0), objective=objective)
    one, three = (solve(problem, Search(iterations=20_000, threads=n)) for n in (1, 3))
    assert slices
    assert one.trips == three.trips
    lawful_value(problem, one)


def test_threads_that_share_a_cooling_keep_hours_skills_and_pairs(monkeypatch):
    slices = calls_of(monkeypatch, divided.DividedWorker, "_divide")
    problem = full_vans(1, vans=24)
    needs = {
        stop: replace(need, opens=stop * 5, closes=stop * 5 + 3000, skills=int(stop % 9 == 0))
        for stop, need in problem.needs.items()
    }
    needs[2], needs[4] = replace(needs[2], demand=0, pickup=1), replace(needs[4], demand=1)
    needs[7] = replace(needs[7], demand=99)
    agents = [replace(problem.agents[0], skills=number % 2) for number in range(28)]
    problem = replace(problem, needs=needs, agents=agents, pairs={2: 4}, precedence=[(10, 20)])
    found = solve(problem, Search(time_limit=0.4, threads=3, wants_bound=False))
    judged_value(problem, found)
    assert slices
    assert found.unserved == (7,)


@pytest.mark.parametrize("seed", range(2))
def test_vans_with_room_for_one_stop_get_the_best_assignment(seed):
    away = np.random.default_rng(seed).integers(1, 1000, (12, 12))
    costs = np.zeros((24, 24), np.int32)
    costs[12:, :12] = away
    agents = [Agent(12 + van, capacity=1) for van in range(12)]
    problem = Problem(costs, range(12), agents, "total", needs=dict.fromkeys(range(12), Need(1)))
    found = solve(problem, Search(iterations=20_000, wants_bound=False))
    assert lawful_value(problem, found) == away[linear_sum_assignment(away)].sum()


def test_an_overloaded_route_is_searched_with_those_on_the_way_to_room():
    # Six routes lie in a row. The second is overloaded, and the fifth and sixth have room.
    touching = diags_array([np.ones(5), np.ones(5)], offsets=[-1, 1]).tocsr()
    fill = np.array([0, 1, 0, 0, -3, -9])
    assert relief.relief_part(touching, fill, np.full(6, 10), 100).tolist() == [1, 2, 3, 4]


def test_parts_fill_the_vans_as_well_as_a_search_of_the_whole(monkeypatch):
    shrink_levels(monkeypatch)
    search, ratios = Search(iterations=80_000, wants_bound=False), []
    for problem in map(full_vans, range(3)):
        # A van more would cost over 2%.
        needs = {**problem.needs, **dict.fromkeys([1, 3, 5], Need(1))}
        problem = replace(problem, needs=needs, agents=[*problem.agents, problem.agents[0]])
        parts = solve(replace(problem, costs=OnDemand(problem.costs)), search)
        ratios.append(lawful_value(problem, parts) / lawful_value(problem, solve(problem, search)))
    assert np.median(ratios) < 1.02


def test_an_interrupted_search_of_overloaded_parts_ends_within_the_limits(monkeypatch):
    shrink_levels(monkeypatch)
    problem, real, overloads = full_vans(2), solving._Run._round, []
    problem = replace(problem, agents=[*problem.agents, *problem.agents[:2]])

    def interrupting(run, *given):
        routes = real(run, *given)
        if relief.fills(routes).max() > 0:
            overloads.append(routes)
            signal.raise_signal(signal.SIGINT)
        return routes

    monkeypatch.setattr(solving._Run, "_round", interrupting)
    found = solve(replace(problem, costs=OnDemand(problem.costs)), Search(iterations=100_000))
    assert (len(overloads), found.interrupted) == (1, True)
    lawful_value(problem, found)
