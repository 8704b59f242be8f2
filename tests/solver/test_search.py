"""How the search behaves on problems too large to try in full."""

import _thread
import math
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from brute_force import judge
from scipy.optimize import linear_sum_assignment

from georoute.problem import Agent, Limits, Need, Problem, Search
from georoute.solver import solve


def on_plane(points, agents=1, **more):
    points = np.array(points, float)
    costs = np.linalg.norm(points[:, None] - points, axis=2)
    return Problem(costs, range(1, len(points)), [Agent(0)] * agents, **more)


def scattered(stops, agents=1, **more):
    return on_plane(np.random.default_rng(stops).random((stops + 1, 2)) * 1000, agents, **more)


def steps(count, **more):
    return Search(iterations=count, **more)


def test_a_seed_and_steps_give_one_solution_on_any_number_of_threads():
    problem = scattered(150, 4)
    runs = [solve(problem, steps(60_000, seed=3, threads=threads)) for threads in (1, 2, 5)]
    assert runs[0] == runs[1] == runs[2]
    assert runs[0] != solve(problem, steps(60_000, seed=4))


def test_a_grid_is_toured_with_no_diagonal_and_proved():
    problem = on_plane([(x, y) for x in range(12) for y in range(15)])
    solution = solve(problem, steps(10**12))  # Only the proof ends this.
    assert solution.total == pytest.approx(180)
    assert solution.lower_bound == pytest.approx(180, rel=1e-5)


def test_with_no_limit_a_small_search_ends_by_stalling():
    shares = []
    solve(scattered(6, 2), Search(on_progress=lambda share, _: shares.append(share)))
    assert 0 < len(shares) < 200


def test_a_planted_one_way_ring_is_found():
    random = np.random.default_rng(0)
    costs, ring = random.integers(10, 100, (120, 120)), random.permutation(120)
    costs[ring, np.roll(ring, -1)] = 9
    assert solve(Problem(costs, range(1, 120), [Agent(0)]), steps(100_000)).total == 9 * 120


def test_the_bound_on_asymmetric_costs_is_about_the_assignment_bound_or_better():
    costs = np.random.default_rng(1).integers(1, 1000, (60, 60))
    solution = solve(Problem(costs, range(1, 60), [Agent(0)]), steps(100_000))
    np.fill_diagonal(costs, 10**6)
    assert 0.99 * costs[linear_sum_assignment(costs)].sum() <= solution.lower_bound
    assert solution.lower_bound <= solution.total


def test_a_far_island_is_shared_when_that_pays():
    island = [(5000 + 100 * x, 100 * y) for x in range(10) for y in range(10)]
    problem = on_plane([(0, 0), (10, 0), (0, 10), *island], agents=2)
    solution = solve(problem, steps(100_000))
    assert min(sum(stop > 2 for stop in trip.stops) for trip in solution.trips) > 35


def test_ctrl_c_keeps_the_best_so_far():
    once = iter([True])

    def interrupt(*_):
        if next(once, False):
            _thread.interrupt_main()

    problem = scattered(300, 3)
    solution = solve(problem, Search(time_limit=3600, on_progress=interrupt))
    assert solution.interrupted
    assert judge(problem, solution)[0] == (0,)


@pytest.mark.parametrize("search", [Search(time_limit=0), steps(0)])
def test_no_budget_still_serves_every_stop(search):
    problem = scattered(200, 3)
    assert judge(problem, solve(problem, search))[0] == (0,)


@pytest.mark.parametrize("objective", ["longest", "total"])
def test_stops_at_one_place_follow_one_another(objective):
    xs = [0, *np.random.default_rng(0).integers(0, 6, 90) * 100]
    solution = solve(on_plane([(x, 0) for x in xs], 2, objective=objective), steps(20_000))
    runs = [x for trip in solution.trips for x, _ in groupby(xs[stop] for stop in trip.stops)]
    assert sorted(runs) == sorted(set(xs[1:]))
    assert solution.total == 1000


def test_all_stops_at_the_depot_cost_nothing():
    solution = solve(on_plane([(0, 0)] * 80, 3), steps(2000))
    assert (solution.longest, solution.unserved) == (0, ())


def test_a_start_is_never_made_worse():
    problem = scattered(200, 4)
    good = solve(problem, steps(200_000))
    assert solve(problem, steps(1000), start=good.trips).longest <= good.longest + 1e-6


def test_owners_keep_their_stops_unless_moving_pays():
    problem = scattered(60, 3)
    owners = {stop: stop % 3 for stop in problem.stops}
    kept = solve(replace(problem, owners=owners, move_cost=5000), steps(20_000))
    assert all(owners[stop] == trip.agent for trip in kept.trips for stop in trip.stops)
    free = solve(replace(problem, owners=owners, move_cost=0.01), steps(20_000))
    assert free.longest < 0.8 * kept.longest


@pytest.mark.parametrize("objective", ["longest", "total"])
@pytest.mark.parametrize("turnaround", [None, 50])
def test_many_limits_hold_at_size(objective, turnaround):
    random = np.random.default_rng(5)
    problem = scattered(450, objective=objective)
    opens = random.random(451) * 8000
    needs = {
        s: Need(s % 5, 10, opens[s], opens[s] + 6000, s % 3, int(s % 7 == 0)) for s in range(451)
    }
    fleet = 4 if turnaround else 24
    agents = [Agent(0, capacity=50, speed=1 + n % 2, skills=n % 2) for n in range(fleet)]
    limits = Limits(max_stops=30, max_duration=4000, turnaround=turnaround)
    problem = replace(problem, agents=agents, needs=needs, limits=limits)
    solution = solve(problem, steps(40_000))
    assert sum(judge(problem, solution)[0]) < 10
    assert 0 < solution.lower_bound < math.inf
