"""How good the routes from levels are, and what the search promises."""

import signal
from dataclasses import replace

import numpy as np
import pytest
from brute_force import judge
from on_demand import OnDemand, shrink_levels

from georoute.problem import NO_PATH, Agent, Need, Problem, Search, Trip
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


def two_towns(agent, need):
    """The far town has a third of the stops, and nearly all of those that are urgent."""
    random = np.random.default_rng(0)
    points = random.normal(0, 700, (450, 2))
    points[300:] += (6000, 0)
    priorities = [2 * (stop >= 300 or stop % 50 == 0) + stop % 2 for stop in range(450)]
    needs = {stop: replace(need(random), priority=priorities[stop]) for stop in range(1, 450)}
    return on_points(points, [agent] * 6, needs=needs, objective="total")


def in_the_near_town():
    return [Trip(agent, (0, *range(1 + 40 * agent, 41 + 40 * agent), 0), 0) for agent in range(6)]


@pytest.mark.parametrize("start", [None, in_the_near_town()])
@pytest.mark.parametrize("capacity", [10, 20, 40])
def test_a_fleet_too_small_is_filled_from_the_highest_priority_down(capacity, start):
    problem = two_towns(Agent(0, capacity=capacity), lambda _: Need(1))
    priorities = sorted((need.priority for need in problem.needs.values()), reverse=True)
    assert problem.shortfall(in_levels(problem, 0, start)) == priorities[6 * capacity :]


@pytest.mark.parametrize("start", [None, in_the_near_town()])
@pytest.mark.parametrize("width", [8000, 30_000])
def test_agents_move_to_the_urgent_stops_as_they_do_on_a_matrix(width, start):
    def need(random):
        opens = random.uniform(0, 30_000 - width) + 7000
        return Need(service=400, opens=opens, closes=opens + width)

    problem = two_towns(Agent(0, shift=(0, 45_000)), need)
    at_once = problem.shortfall(solve(problem, Search(iterations=0)))
    found = problem.shortfall(in_levels(problem, 10_000, start))
    assert found[0] <= at_once[0]
    assert found.count(at_once[0]) <= at_once.count(at_once[0]) + 10


def test_the_number_of_threads_changes_nothing_in_a_fleet_too_small():
    problem = two_towns(Agent(0, capacity=60), lambda random: Need(int(random.integers(1, 6))))
    assert in_levels(problem, 5000, threads=1) == in_levels(problem, 5000, threads=3)


def test_with_no_time_all_the_room_is_still_used():
    problem = scattered(700, [Agent(0, capacity=40)] * 6, needs=dict.fromkeys(range(700), Need(1)))
    found = solve(replace(problem, costs=OnDemand(problem.costs)), Search(time_limit=0))
    assert len(found.unserved) == 699 - 240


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
