from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from fleet.cases import brute_force, problem_on, random_costs, recomputed

import georoute
from georoute import InputError
from georoute.problem import Limits, Need, Search
from georoute.solver.fleet import Fleet, solve_fleet

SEARCH = Search(iterations=40_000)


@pytest.mark.parametrize("radial", [False, True])
@pytest.mark.parametrize("objective", ["longest", "total"])
@pytest.mark.parametrize("seed", range(3))
def test_the_fewest_agents_equal_brute_force(seed, objective, radial):
    costs = random_costs(seed, 6)
    problem, fleet = problem_on(costs, range(1, 6)), Fleet([0], None, radial=radial)
    most = (costs[0] + costs[:, 0]).max() * 1.1
    fewest = next(n for n in count(1) if brute_force(problem, replace(fleet, agents=n))[0] <= most)
    limited = replace(problem, objective=objective, limits=Limits(max_duration=most))
    found = solve_fleet(limited, fleet, SEARCH)
    assert (len(found.problem.agents), found.solution.unserved) == (fewest, ())
    assert recomputed(problem, fleet, found)[0] <= most


def test_a_limit_on_stops_sets_the_size_over_several_depots():
    problem = problem_on(random_costs(0, 33), range(2, 33), limits=Limits(max_stops=5))
    found = solve_fleet(problem, Fleet([0, 1], None), SEARCH)
    assert (len(found.problem.agents), found.solution.unserved) == (7, ())
    assert max(len(trip.stops) for trip in found.solution.trips) == 5


@pytest.mark.parametrize(
    "obstacle", [{"limits": Limits(max_duration=500)}, {"needs": {3: Need(closes=100)}}]
)
def test_a_stop_that_no_fleet_can_serve_adds_no_agent(obstacle):
    x = np.array([0, 10, 20, 900, 30, 40])
    found = solve_fleet(
        problem_on(abs(x[:, None] - x), range(1, 6), **obstacle), Fleet([0], None), SEARCH
    )
    assert (len(found.problem.agents), found.solution.unserved) == (1, (3,))


def test_a_limit_is_needed():
    with pytest.raises(InputError, match="needs a limit"):
        solve_fleet(problem_on(random_costs(0, 3), [1, 2]), Fleet([0], None), SEARCH)


def test_a_tight_limit_on_mountain_roads_is_met(shared_data):
    inputs = shared_data / "streets/andorra.osm.pbf", shared_data / "roads/andorra_300.csv"
    plan = georoute.plan(*inputs, agents=6, max_duration=101, u_turns="allow", iterations=150_000)
    assert not plan.unserved
    assert plan.longest <= 101 * 60
