from dataclasses import replace

import numpy as np
import pytest
from fleet.cases import brute_force, problem_on, random_costs, recomputed

from georoute import InfeasibleError, InputError
from georoute.problem import NO_PATH, Limits, Search
from georoute.solver import solve
from georoute.solver.depots import place_depots
from georoute.solver.fleet import Fleet, echelons, solve_fleet

STOPS = range(4, 9)
FLEETS = {
    "one heavy agent": Fleet([1, 2, 3], 3, centre=0),
    "two heavy agents": Fleet([1, 2, 3], 2, centre=0, heavy_agents=2),
    "radial": Fleet([1, 2], 3, centre=0, radial=True),
    "fixed": Fleet([1, 2], 3, fixed={1: 2}, centre=0),
    "candidates": Fleet([1, 2, 3], 2, place=2, centre=0),
    "placed among stops": Fleet(STOPS, 2, place=2, centre=0),
    "no centre": Fleet([1, 2, 3], 2),
}


@pytest.mark.parametrize("objective", ["longest", "total"])
@pytest.mark.parametrize("name", FLEETS)
@pytest.mark.parametrize("seed", range(2))
def test_tiny_cases_equal_brute_force(name, objective, seed):
    problem, fleet = problem_on(random_costs(seed, 9), STOPS, objective=objective), FLEETS[name]
    found = solve_fleet(problem, fleet, Search(iterations=20_000))
    best = brute_force(problem, fleet)
    assert recomputed(problem, fleet, found) == (found.longest, found.total)
    assert (found.objective, found.total)[: len(best)] == best
    assert 0 < found.lower_bound <= best[0]


def test_the_search_for_large_cases_also_finds_a_tiny_optimum(monkeypatch):
    monkeypatch.setattr(echelons, "_TINY_ASSIGNMENTS", 1)
    problem, fleet = problem_on(random_costs(3, 9), STOPS), FLEETS["one heavy agent"]
    found = solve_fleet(problem, fleet, Search(iterations=30_000))
    assert found.longest == brute_force(problem, fleet)[0]


def test_a_larger_case_is_valid_repeats_and_beats_deciding_each_level_alone():
    problem = problem_on(random_costs(1, 61), range(1, 61))
    fleet, search = Fleet(problem.stops, 5, place=3, centre=0), Search(iterations=80_000)
    found = solve_fleet(problem, fleet, search)
    assert recomputed(problem, fleet, found) == (found.longest, found.total)
    assert {agent.depot for agent in found.problem.agents} == set(found.depots)
    assert (
        solve_fleet(problem, fleet, replace(search, threads=1)).solution.trips
        == found.solution.trips
    )

    layouts = echelons.Assignments(problem, fleet)
    apart = solve(layouts.local_problem(layouts.first(search)), search)
    assert found.longest < apart.longest


def test_ctrl_c_keeps_the_best_deployment_so_far():
    def interrupt(share, _):
        if share > 0.2 and not pressed:
            pressed.append(share)
            raise KeyboardInterrupt

    pressed, problem = [], problem_on(random_costs(1, 41), range(4, 41))
    for fleet in Fleet([1, 2, 3], 4, centre=0), Fleet([1], None):
        pressed.clear()
        limited = replace(problem, limits=Limits(max_stops=12))
        found = solve_fleet(limited, fleet, Search(iterations=50_000, on_progress=interrupt))
        assert found.solution.interrupted
        assert not found.solution.unserved


def test_a_method_makes_the_final_routes():
    def in_order(problem, _):
        return problem.solution([problem.trip(0, problem.stops)])

    problem = problem_on(random_costs(0, 9), STOPS)
    found = solve_fleet(problem, FLEETS["no centre"], Search(iterations=1000), in_order)
    assert [trip.stops for trip in found.solution.trips] == [tuple(STOPS)]


def test_heavy_agents_keep_the_limit_on_duration():
    x = np.array([0, -100, 100, -110, 110])
    problem = problem_on(abs(x[:, None] - x), [3, 4], limits=Limits(max_duration=300))
    found = solve_fleet(problem, Fleet([1, 2], 2, centre=0), Search(iterations=100))
    assert len(found.unsupplied) == len(found.solution.unserved) == 1
    with pytest.raises(InfeasibleError, match="--max-duration"):
        short = replace(problem, limits=Limits(max_duration=150))
        solve_fleet(short, Fleet([1, 2], 2, centre=0), Search(iterations=100))
    found = solve_fleet(problem, Fleet([1, 2], 2, centre=0, heavy_agents=2), Search(iterations=100))
    assert (found.longest, found.total) == (200, 440)


def test_each_island_gets_an_agent():
    costs = random_costs(2, 32).astype(np.int32)
    island = np.isin(np.arange(32), [1, 30, 31])
    costs[island[:, None] != island] = NO_PATH
    found = solve_fleet(problem_on(costs, range(2, 32)), Fleet([0, 1], 3), Search(iterations=5000))
    assert sorted(agent.depot for agent in found.problem.agents) == [0, 0, 1]
    assert not found.solution.unserved


def test_depots_go_to_the_middle_of_each_group():
    x = np.array([0, 10, 20, 500, 510, 520, 900, 910, 920])
    costs = abs(x[:, None] - x)
    assert place_depots(costs, range(9), 3) == [1, 4, 7]
    assert place_depots(costs, range(1, 8), 2, candidates=[0, 8]) == [0, 8]


def test_depots_first_bring_stops_within_reach():
    x = np.array([0] * 20 + [10, 50, 100])
    costs = abs(x[:, None] - x)
    assert place_depots(costs, range(23), 1) == [20]
    assert place_depots(costs, range(23), 1, reach=100) == [21]


@pytest.mark.parametrize(
    ("fleet", "message"),
    [
        ({"agents": 3, "place": 3}, "Give 1 to 2"),
        ({"agents": 1, "place": 2}, "need an agent each"),
        ({"agents": 4, "fixed": {0: 1, 1: 2}}, "3 agents in all"),
        ({"agents": 1, "fixed": {0: 2}}, "asks for 2 agents"),
        ({"agents": 2, "fixed": {0: 2}, "place": 1}, "cannot go with"),
    ],
)
def test_a_fleet_that_contradicts_itself_is_refused(fleet, message):
    with pytest.raises(InputError, match=message):
        Fleet([0, 1], **fleet)
