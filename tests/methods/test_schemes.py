from itertools import groupby, pairwise, permutations

import numpy as np
import pytest
from brute_force import judge
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN, AgglomerativeClustering, KMeans
from sklearn.mixture import GaussianMixture

import georoute
from georoute.problem import Agent, Limits, Need, Problem, Search, path_cost
from georoute.solver.clustering import CLUSTERERS
from georoute.solver.schemes import Recipe, run
from georoute.solver.strategies import STRATEGIES

POINTS = np.random.default_rng(1).integers(1000, size=(15, 2))
PLANE = cdist(POINTS, POINTS).round()
ONE_WAY = PLANE + np.random.default_rng(2).integers(300, size=PLANE.shape) * (PLANE > 0)
INPUTS = {
    "symmetric": PLANE,
    "asymmetric": ONE_WAY,
    "one stop": PLANE[:2, :2],
    "one place": np.zeros((9, 9)),
    "few stops": ONE_WAY[:4, :4],
}
FLEETS = {"A": {}, "B": {}, "C": {"agents": 4}, "D": {"agents": 4, "depots": [0, 1]}}


def solved(costs, **options):
    """Solve, and check that each stop is served once, on closed routes that cost what they say."""
    plan = georoute.solve(costs, **{"iterations": 300, "refine": False, "threads": 1} | options)
    routes = [[int(id) for id in trip.stops] for trip in plan.trips]
    depots = options.get("depots", [0])
    served = sorted(stop for route in routes for stop in route[1:-1])
    assert served == [row for row in range(len(costs)) if row not in depots]
    assert all(route[0] == route[-1] and route[0] in depots for route in routes)
    assert plan.total == sum(costs[leg] for route in routes for leg in pairwise(route))
    return plan


def stretches(plan):
    labels = (plan.place[id].extras["cluster"] for id in plan.trips[0].stops[1:-1])
    return [label for label, _ in groupby(labels)]


@pytest.mark.parametrize("cluster", [*CLUSTERERS, "auto"])
@pytest.mark.parametrize("scheme", FLEETS)
def test_every_scheme_and_clusterer_on_every_input(scheme, cluster):
    for costs in INPUTS.values():
        fleet = FLEETS[scheme if len(costs) > 2 or scheme != "D" else "C"]
        plan = solved(costs, scheme=scheme, cluster=cluster, **fleet)
        if scheme in "AB":
            assert len(stretches(plan)) == plan.summary["clusters"]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_in_every_scheme_on_every_input(strategy):
    for costs in INPUTS.values():
        solved(costs, strategy=strategy, agents=5)
        for scheme in "AB":
            plan = solved(costs, strategy=strategy, scheme=scheme, clusters=3)
            assert sorted(stretches(plan)) == list(range(1, min(4, len(costs))))


@pytest.mark.parametrize("scheme", FLEETS)
def test_the_consistency_step_is_reported_and_never_loses(scheme):
    for costs in (PLANE, ONE_WAY, INPUTS["one place"], INPUTS["few stops"]):
        options = {"scheme": scheme, "strategy": "nearest", "iterations": 2000, **FLEETS[scheme]}
        rough, refined = solved(costs, **options), solved(costs, **options, refine=True)
        assert refined.summary["before_refine"] == rough.longest
        assert refined.summary["after_refine"] == refined.longest <= rough.longest


def test_the_stops_that_change_cluster_are_counted():
    x = np.array([0, -10, -11, 10, 11, 12])
    costs = abs(x[:, None] - x)
    plan = solved(costs, agents=2, cluster=lambda points, count: [0, 0, 0, 1, 1], refine=True)
    figures = [plan.summary[key] for key in ("before_refine", "after_refine", "changed_cluster")]
    assert figures == [42, 24, 1]


def test_auto_keeps_the_cheapest_routes():
    options = {"agents": 3, "strategy": "held-karp"}
    each = [solved(ONE_WAY, cluster=name, **options).longest for name in CLUSTERERS]
    assert solved(ONE_WAY, cluster="auto", **options).longest == min(each) < max(each)


def test_scheme_d_takes_the_nearest_depot_and_tours_the_depots():
    x = np.array([0, 100, 500, 5, 6, 90, 91, 110, 111, 300])
    plan = solved(abs(x[:, None] - x), scheme="D", agents=3, depots=[0, 1, 2, 9])
    routes = {(trip.stops[0], *sorted(trip.stops[1:-1])) for trip in plan.trips}
    assert routes == {("0", "3", "4"), ("1", "5", "6"), ("1", "7", "8")}
    assert plan.summary["depot_tour"]["cost"] == 1000


def test_each_agent_follows_its_own_strategy():
    def rising(costs):
        return range(len(costs))

    def falling(costs):
        return range(len(costs))[::-1]

    plan = solved(PLANE, agents=2, strategy=[rising, falling])
    first, second = ([int(id) for id in trip.stops[1:-1]] for trip in plan.trips)
    assert first == sorted(first) and second == sorted(second, reverse=True)
    assert plan.settings["method"]["strategy"] == "rising,falling"


@pytest.mark.parametrize(
    "cluster",
    [
        KMeans(),
        GaussianMixture(),
        DBSCAN(eps=1),
        AgglomerativeClustering(metric="precomputed", linkage="average"),
        lambda points, count, costs: costs[:count].argmin(axis=0),
    ],
)
def test_plug_in_clusterers(cluster):
    assert len(solved(ONE_WAY, agents=3, cluster=cluster).trips) == 3


@pytest.mark.parametrize("scheme", "ABC")
def test_clusters_are_clustered_again(scheme):
    points, sizes = np.random.default_rng(0).integers(1000, size=(150, 2)), []

    def in_turn(costs):
        sizes.append(len(costs))
        return range(len(costs))

    count = {"agents" if scheme == "C" else "clusters": 2}
    solved(cdist(points, points).round(), scheme=scheme, levels=3, strategy=in_turn, **count)
    assert max(sizes) < 15


@pytest.mark.parametrize("scheme", "AB")
@pytest.mark.parametrize("in_order", [False, True])
@pytest.mark.parametrize("home", [{}, {0: 1}])
def test_clustered_tours_against_brute_force(scheme, in_order, home):
    given = home | dict(zip(range(1, 8), (2, 0, 1, 3, 0, 1, 2), strict=True))

    def is_allowed(tour):
        changes = [(a, b) for a, b in pairwise(given.get(p, -1) for p in tour) if a != b]
        is_rising = sum(a > b for a, b in changes) == 1
        return len(changes) == 5 - len(home) and (is_rising or not in_order)

    tours = filter(is_allowed, ((0, *rest, 0) for rest in permutations(range(1, 8))))
    recipe = Recipe(scheme=scheme, clusterer="given", given=given, in_order=in_order)
    outcome = run(recipe, Problem(ONE_WAY, range(1, 8), [Agent(0)]), Search(iterations=5000))
    assert is_allowed(outcome.unrefined.trips[0].places)
    assert is_allowed(outcome.solution.trips[0].places)
    least = min(path_cost(ONE_WAY, tour) for tour in tours)
    assert outcome.solution.lower_bound <= outcome.solution.total == least


@pytest.mark.parametrize("recipe", [{}, {"strategies": ["nearest"]}, {"strategies": ["insertion"]}])
@pytest.mark.parametrize(
    "rules",
    [
        {"limits": Limits(max_stops=5)},
        {"limits": Limits(max_duration=2200)},
        {"limits": Limits(max_stops=1, turnaround=0.0)},
        {"needs": {stop: Need(demand=2, closes=2500) for stop in range(1, 15)}},
    ],
)
def test_limits_hold_without_refinement(recipe, rules):
    problem = Problem(PLANE, range(1, 15), [Agent(0, capacity=10)] * 3, **rules)
    solution = run(Recipe(refine=False, **recipe), problem, Search(iterations=300)).solution
    judge(problem, solution)
    assert len(solution.unserved) < 5


def test_a_stop_with_no_path_is_listed():
    costs = PLANE.copy()
    costs[:, 3] = np.inf
    with pytest.warns(georoute.GeorouteWarning):
        plan = georoute.solve(costs, agents=2, scheme="C", iterations=300)
    assert list(plan.unserved) == ["3"]


def test_steps_give_the_same_plan_on_any_number_of_threads():
    plans = [solved(ONE_WAY, agents=3, strategy="ants", threads=threads) for threads in (1, 3)]
    assert [t.stops for t in plans[0].trips] == [t.stops for t in plans[1].trips]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "E"}, "--scheme"),
        ({"cluster": "magic"}, "kmeans"),
        ({"strategy": "lk,magic"}, "held-karp"),
        ({"strategy": "lk,ils", "agents": 3}, "each of the 3"),
        ({"scheme": "A", "agents": 2}, "single tour"),
        ({"scheme": "C", "depots": [0, 1]}, "scheme D"),
        ({"scheme": "C", "clusters": 2}, "for each agent"),
        ({"cluster": "given"}, "has no cluster"),
        ({"cluster_distance": 5}, "needs --cluster"),
        ({"strategy": lambda costs: [0, 0]}, "once"),
        ({"cluster": lambda points, count: [0], "agents": 2}, "one label"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(georoute.InputError, match=message):
        solved(PLANE, **options)
