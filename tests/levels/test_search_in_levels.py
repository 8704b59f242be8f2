"""How good the routes from levels are, and what the search promises."""

import signal
from dataclasses import replace

import numpy as np
import pytest
from brute_force import judge
from on_demand import OnDemand, shrink_levels

from georoute.problem import NO_PATH, Agent, Need, Problem, Search
from georoute.solver import solve


@pytest.fixture(autouse=True)
def _small_levels(monkeypatch):
    shrink_levels(monkeypatch, part=240)


def on_points(points, agents, **more):
    costs = np.rint(np.linalg.norm(points[:, None] - points, axis=2)).astype(np.int32)
    stops = [row for row in range(len(points)) if row not in {agent.depot for agent in agents}]
    return Problem(costs, stops, agents, coordinates=1.0 * points, **more)


def scattered(count, agents, **more):
    return on_points(np.random.default_rng(0).uniform(0, 10_000, (count, 2)), agents, **more)


def in_levels(problem, steps, start=None, **search):
    costs = OnDemand(problem.costs)
    solution = solve(replace(problem, costs=costs), Search(iterations=steps, **search), start)
    judge(problem, solution)
    assert costs.most_cells < problem.costs.size / 3
    return solution


def test_a_tour_of_a_grid_is_near_the_known_optimum():
    points = 100 * np.array(list(np.ndindex(30, 30)))
    assert 90_000 <= in_levels(on_points(points, [Agent(0)]), 500_000).total <= 1.02 * 90_000


@pytest.mark.parametrize("agents", [3, 12])
def test_routes_are_even_and_about_as_short_as_from_a_matrix(agents):
    problem = scattered(900, [Agent(0)] * agents)
    found = in_levels(problem, 600_000)
    assert found.longest <= 1.03 * found.total / agents
    assert found.longest <= 1.07 * solve(problem, Search(iterations=600_000)).longest


def test_the_number_of_threads_changes_nothing():
    problem = scattered(700, [Agent(0)] * 5)
    assert in_levels(problem, 100_000, threads=1) == in_levels(problem, 100_000, threads=3)


def test_going_on_never_ends_worse():
    problem = scattered(700, [Agent(0)] * 5)
    first = in_levels(problem, 300_000)
    assert in_levels(problem, 2000, first.trips).longest <= first.longest


def test_ctrl_c_still_serves_every_stop():
    def interrupt(*_):
        signal.raise_signal(signal.SIGINT)

    found = in_levels(scattered(700, [Agent(0)] * 5), 10**12, on_progress=interrupt)
    assert found.interrupted
    assert not found.unserved


def test_a_fleet_too_small_serves_the_higher_priority_first():
    needs = {stop: Need(1, priority=int(stop % 5 == 0)) for stop in range(1, 900)}
    found = in_levels(scattered(900, [Agent(0, capacity=40)] * 6, needs=needs), 300_000)
    assert len(found.unserved) == 899 - 240
    assert not any(needs[stop].priority for stop in found.unserved)


def test_tight_loads_are_all_carried():
    needs = {stop: Need(1 + stop % 9) for stop in range(2, 900)}
    room = round(1.02 * sum(need.demand for need in needs.values()) / 30)
    agents = [Agent(number % 2, capacity=room) for number in range(30)]
    assert not in_levels(scattered(900, agents, needs=needs, objective="total"), 400_000).unserved


def test_islands_that_lie_among_each_other():
    problem = scattered(800, [Agent(0), Agent(1)] * 2)
    island = np.arange(800) % 2
    problem.costs[island[:, None] != island] = NO_PATH
    found = solve(replace(problem, costs=OnDemand(problem.costs)), Search(iterations=100_000))
    assert not found.unserved
    assert all(len({place % 2 for place in trip.places}) == 1 for trip in found.trips)


def test_all_stops_at_one_spot():
    found = in_levels(on_points(np.array([(0, 0), *[(30, 40)] * 700]), [Agent(0)] * 2), 20_000)
    assert (found.longest, found.unserved) == (100, ())
