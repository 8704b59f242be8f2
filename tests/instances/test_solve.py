"""`solve`, from the file to the plan folder, and `replan` after it."""

import json
from itertools import pairwise, permutations

import numpy as np
import pytest
from instance_samples import ALL, ATSP, CORDEAU, MULTI_DEPOT, SOLOMON, TSP, VRPLIB, saved, scattered
from matplotlib.image import imread

import georoute
from georoute import GeorouteWarning, InputError
from georoute.plans.checks import check

POINTS = np.random.default_rng(1).integers(1000, size=(16, 2))
BRIEF = {"iterations": 1500, "threads": 1}


@pytest.fixture
def solve(tmp_path):
    def run(source, **options):
        source = saved(tmp_path, source) if isinstance(source, str) else source
        return georoute.solve(source, **BRIEF, **options)

    return run


def checked(plan, tmp_path):
    folder = plan.save(tmp_path / "plan")
    assert check(folder).faults == []
    return folder


def stops(plan):
    return [trip.stops for trip in plan.trips]


@pytest.mark.parametrize("kind", ["tsp", "solomon", "multi-depot", "labelled", "points"])
def test_the_command_writes_a_plan_that_passes_its_check(cli, tmp_path, kind):
    cli("solve", saved(tmp_path, ALL[kind]), "--iterations", 500, "--out", "plan")
    assert "Costs" in cli("check", "plan").out
    assert json.loads((tmp_path / "plan/plan.json").read_text())["unserved"] == []
    pixels = imread(tmp_path / "plan/routes.png")
    assert (pixels[..., 2] - pixels[..., 0] > 0.5).sum() > 500  # The first agent's blue.


def test_the_tour_file(solve):
    assert solve(ATSP).files["routes.tour"].decode().splitlines() == [
        "NAME : ring.tour",
        "COMMENT : Length = 10, longest route = 10",
        *("TYPE : TOUR", "DIMENSION : 4", "TOUR_SECTION", "1", "2", "3", "4", "-1", "EOF"),
    ]


@pytest.mark.parametrize("seed", range(6))
def test_a_matrix_with_gaps_and_shortcuts_gets_the_best_tour(solve, seed):
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((7, 7)) < 0.3, np.inf, rng.random((7, 7)) ** 3 * 100)
    tours = ((0, *order, 0) for order in permutations(range(1, 7)))
    best = min(sum(costs[leg] for leg in pairwise(tour)) for tour in tours)
    plan = solve(costs)
    assert (plan.unserved, plan.total) == ({}, pytest.approx(best))
    assert plan.lower_bound <= best + 1e-6


@pytest.mark.parametrize("spare", [0, 0.1])
def test_a_matrix_with_few_legs_gets_its_hidden_tour(spare):
    rng = np.random.default_rng(0)
    costs = np.where(rng.random((30, 30)) < spare, rng.integers(1, 99, (30, 30)), np.inf)
    ring = rng.permutation(30)
    costs[ring, np.roll(ring, -1)] = 50
    plan = georoute.solve(costs, iterations=100_000, threads=1)
    assert plan.unserved == {}
    assert plan.lower_bound <= plan.total <= 30 * 50


def test_the_longer_of_two_one_way_loops_is_kept(solve):
    costs = np.full((6, 6), np.inf)
    costs[[0, 1, 2, 3, 0, 4, 5], [1, 2, 3, 0, 4, 5, 0]] = 1
    with pytest.warns(GeorouteWarning):
        assert stops(solve(costs)) == [["0", "1", "2", "3", "0"]]
    assert solve(costs, agents=2).unserved == {}


def test_an_unreachable_node_is_reported(solve, tmp_path):
    with pytest.warns(GeorouteWarning, match="1 stop cannot be served"):
        plan = solve([[0, 1, np.inf], [1, 0, np.inf], [np.inf, np.inf, 0]])
    assert list(plan.unserved) == ["2"]
    checked(plan, tmp_path)


def test_an_id_given_twice_has_two_agents(solve):
    for depots in ("3,3,7", [3, 3, 7]):
        plan = solve(scattered(POINTS), depots=depots, use_all=True)
        assert [trip.stops[0] for trip in plan.trips] == ["3", "3", "7"]
        assert "1" in plan.served
    assert len(solve(scattered(POINTS), depots="3,7", agents=5).agents) == 5


def test_depots_and_cities_that_both_count_from_one(solve):
    plan = solve(MULTI_DEPOT)
    assert sorted(stops(plan)) == [["D1", "1", "D1"], ["D1", "2", "D1"], ["D2", "3", "D2"]]
    assert len(solve(MULTI_DEPOT, agents=2).agents) == 2


def test_windows_are_exact_in_tenths(solve):
    plan = solve(SOLOMON)
    assert (stops(plan), plan.total) == ([["0", "1", "2", "3", "0"]], pytest.approx(6.8))
    calls = [(v.arrival_s, round(v.waiting_s, 6), v.load) for v in plan.trips[0].visits]
    assert calls == [(0, 0, 35), (1.4, 0, 25), (12.8, 0, 5), (19.8, 30.2, 0), (57, 0, 0)]
    assert plan.files["routes.sol"] == b"Route #1: 1 2 3\nCost 6.8\n"
    with pytest.warns(GeorouteWarning):
        assert "1" in solve(SOLOMON, rounding="none").unserved


def test_a_vrplib_solution_counts_from_the_depot(solve):
    *routes, cost = solve(VRPLIB).files["routes.sol"].decode().splitlines()
    assert sorted(sorted(route.split()[2:]) for route in routes) == [["1"], ["2", "3"]]
    assert cost == "Cost 180"


def test_service_counts_towards_the_duration_but_not_the_cost(solve):
    assert solve(CORDEAU).total == 24
    assert solve(CORDEAU, objective="longest").longest == 12
    with pytest.warns(GeorouteWarning):
        assert len(solve(CORDEAU, max_duration=21).unserved) == 2


@pytest.mark.parametrize(
    ("sample", "options", "agents"),
    [
        (scattered(POINTS), {"centre": 1, "place_depots": 2, "agents": 3}, 4),
        (scattered(POINTS), {"centre": 1, "depots": "2,3", "radial": True}, 3),
        (scattered(POINTS), {"depots": "2,3,4", "place_depots": 2}, 2),
        (scattered(POINTS), {"agents": "auto", "max_stops": 4}, 4),
        (VRPLIB, {"agents": "auto"}, 2),
        (SOLOMON, {"radial": True, "depots": 1}, 2),
        (CORDEAU, {"agents": "auto"}, 2),
    ],
    ids=range(7),
)
def test_fleet_options(solve, tmp_path, sample, options, agents):
    plan = solve(sample, **options)
    assert (len(plan.agents), plan.unserved) == (agents, {})
    checked(plan, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depots": "1,9"}, "no node '9'"),
        ({"depots": "1,1,2", "agents": 2}, "names 3 agents"),
        ({"depots": "1,2,3,4,5"}, "no stops"),
        ({"centre": 1}, "no depots to supply"),
        ({"rounding": "up"}, "--rounding"),
    ],
)
def test_refusals(solve, options, message):
    with pytest.raises(InputError, match=message):
        solve(TSP, **options)


def test_check_notices_a_cost_that_is_not_the_instances(solve, tmp_path):
    folder = checked(solve(ATSP), tmp_path)
    saved(tmp_path, ATSP.replace("9999 1", "9999 5"))
    assert check(folder).faults == ["Agent 1 states 1 for the leg to 2, not 5."]


@pytest.mark.parametrize("rule", ["EUC_2D", "GEO"])
def test_replan_needs_only_the_plan(solve, cli, tmp_path, rule):
    before = solve(scattered(POINTS / 20, rule), agents=2)
    checked(before, tmp_path)
    (tmp_path / "instance.txt").unlink()
    first, gone = before.trips[0].stops[1:3]
    saved(tmp_path, "id,x,y\nnew,20.5,30\n", "new.csv")
    changes = "--add", "new.csv", "--remove", gone, "--done", first
    cli("replan", "plan", *changes, "--iterations", 500, "--out", "next")
    cli("replan", "next", "--agents", 3, "--iterations", 500, "--out", "last")
    cli("check", "last")
    after = georoute.load_plan(tmp_path / "last")
    assert set(after.served) == set(before.served) - {gone} | {"new"}
    assert (after.trips[0].stops[1], len(after.agents)) == (first, 3)


def test_replan_keeps_loads_and_windows(solve, tmp_path):
    new = [{"id": 4, "x": 0, "y": 3, "demand": 40, "open": 70}]
    plan = georoute.replan(checked(solve(SOLOMON), tmp_path), add=new, done="1", **BRIEF)
    assert stops(plan) == [["0", "1", "2", "3", "0"], ["0", "4", "0"]]
    assert plan.trips[1].end_s == 73
    checked(plan, tmp_path)


def test_replan_on_a_matrix_that_has_grown(solve):
    costs = np.random.default_rng(0).integers(1, 99, (6, 6))
    plan = solve(costs[:5, :5])
    with pytest.raises(InputError, match="not at hand"):
        georoute.replan(plan, remove="2")
    plan = georoute.replan(plan, add=[{"id": 5}], remove="2", network=costs, **BRIEF)
    assert sorted(plan.served) == ["1", "3", "4", "5"]
    assert plan.total == sum(costs[leg] for leg in pairwise(map(int, plan.trips[0].stops)))
