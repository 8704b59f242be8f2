"""Heavy agents with capacities, split loads and limits at a depot, against independent judges."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations, product

import networkx
import numpy as np
import pytest
from fleet.cases import length, problem_on, random_costs
from scipy.optimize import linprog

from georoute.evaluate import keeps_limits
from georoute.problem import Need, Problem, ProblemAgent, Search, Tariff
from georoute.solver.fleet import FleetProblem, echelons, solve_fleet, splits
from georoute.solver.fleet.flow import cheapest_flow

STOPS = range(4, 8)


def random_tours(random, depots, count):
    sizes = random.integers(1, min(depots, 3) + 1, count)
    return tuple(tuple(random.permutation(depots)[:size].tolist()) for size in sizes)


def most_brought(tours, loads, capacity):
    graph = networkx.DiGraph()
    for agent, tour in enumerate(tours):
        graph.add_edge("centre", ("agent", agent), capacity=capacity)
        graph.add_edges_from((("agent", agent), depot) for depot in tour)
    graph.add_edges_from((depot, "stops", {"capacity": load}) for depot, load in loads.items())
    return networkx.maximum_flow_value(graph, "centre", "stops")


@pytest.mark.parametrize("max_pools", [40, 0])
def test_splits_and_stocks_agree_with_a_maximum_flow(max_pools, monkeypatch):
    monkeypatch.setattr(splits, "_MAX_POOLS", max_pools)
    random, outcomes = np.random.default_rng(0), set()
    for _ in range(100):
        tours = random_tours(random, 5, random.integers(1, 5))
        loads = {depot: int(random.integers(9)) for tour in tours for depot in tour}
        most, drops = most_brought(tours, loads, 7), splits.split(tours, loads, 7)
        brought = Counter()
        for tour, own in zip(tours, drops, strict=True):
            brought.update(dict(zip(tour, own, strict=True)))
            assert min(own) >= 0 and sum(own) <= 7
        assert brought.total() == most and brought <= Counter(loads)
        stocks = splits.stocks(tours, 7, loads).items()
        fits = all(sum(loads[depot] for depot in depots) <= stock for depots, stock in stocks)
        assert fits == (most == sum(loads.values()))
        outcomes.add(fits)
    assert outcomes == {True, False}


def test_the_cheapest_flow_equals_a_linear_programme():
    random = np.random.default_rng(1)
    for _ in range(25):
        tours, rooms = random_tours(random, 3, 3), random.integers(5, 30, 3)
        prices, amounts = random.uniform(0, 9, (6, 4)), random.uniform(1, 9, 6)
        prices[:, -1] += 6
        sent = cheapest_flow(prices, amounts, range(3), rooms, tours, 9).sent
        sets = [own for size in (1, 2, 3) for own in combinations(range(3), size)]
        rows = [np.tile(np.isin(range(4), own), 6) for own in sets]
        stocks = [9 * sum(bool({*tour} & {*own}) for tour in tours) for own in sets]
        orders = np.kron(np.eye(6), np.ones(4))
        best = linprog(prices.ravel(), rows + rows[:3], [*stocks, *rooms], orders, amounts)
        assert (sent * prices).sum() == pytest.approx(best.fun)


def random_case(seed, objective):
    random = np.random.default_rng(seed)
    demands = random.integers(1, 7, len(STOPS)).tolist()
    has_prize = random.random(len(STOPS)) < 0.2 * (seed % 2)
    prizes = [float(random.integers(900)) if has else None for has in has_prize]
    needs = {s: Need(d, prize=p) for s, d, p in zip(STOPS, demands, prizes, strict=True)}
    van = ProblemAgent(0, capacity=int(random.integers(6, 12)), tariff=Tariff(200, per_cost=1))
    heavy_agents = int(random.integers(1, 4))
    depots = [1, 2] if heavy_agents == 3 or objective == "longest" else [1, 2, 3]
    fleet = FleetProblem(
        depots,
        3,
        centre=0,
        heavy_agents=heavy_agents,
        heavy_capacity=math.ceil(sum(demands) / heavy_agents * random.uniform(0.85, 1.3)),
        heavy_tariff=Tariff(100, per_cost=2),
        max_depot_agents=dict.fromkeys(depots, int(random.integers(1, 4))),
    )
    return Problem(random_costs(seed, 8), STOPS, [van], objective, needs=needs), fleet


def brute_force(problem, fleet):
    """The fewest required stops left out, and then the least objective, over any tours at all."""
    costs, needs, depots, van = problem.costs, problem.needs, fleet.depots, problem.agents[0]
    tours = [own for size in range(len(depots) + 1) for own in permutations(depots, size)]
    subsets = [{*own} for own in tours if own and list(own) == sorted(own)]

    @cache
    def route(depot, stops):
        return min(length(costs, (depot, *order, depot)) for order in permutations(stops))

    lower = set()
    for hands in product(range(fleet.agents + 1), repeat=len(STOPS)):
        groups = [tuple(s for s, h in zip(STOPS, hands, strict=True) if h == n) for n in range(4)]
        out, used = groups[0], sorted(filter(None, groups[1:]))
        if all(sum(needs[stop].demand for stop in group) <= van.capacity for group in used):
            for homes in product(depots, repeat=len(used)):
                if all(homes.count(d) <= fleet.max_depot_agents[d] for d in depots):
                    lower.add((out, tuple(zip(homes, used, strict=True))))
    upper = []
    for pattern in combinations_with_replacement(tours, fleet.heavy_agents):
        paths, ready = [(0, *tour, 0) for tour in pattern if tour], Counter()
        for path in paths:
            ready |= {d: length(costs, path[: i + 1]) for i, d in enumerate(path[1:-1], 1)}
        stocks = [fleet.heavy_capacity * sum(bool(own & {*p}) for p in paths) for own in subsets]
        if paths and (problem.objective != "longest" or len(ready) == len(depots)):
            upper.append(([length(costs, path) for path in paths], ready, stocks))
    best = (math.inf,)
    for out, routes in lower:
        missed = sum(needs[stop].prize is None for stop in out)
        penalty = sum(needs[stop].prize or 0 for stop in out)
        loads = [sum(needs[s].demand for d, g in routes if d in own for s in g) for own in subsets]
        total = sum(route(*own) for own in routes)
        for heavy, ready, stocks in upper if missed <= best[0] else ():
            if all(load <= stock for load, stock in zip(loads, stocks, strict=True)):
                value = {
                    "longest": max([*heavy, *(ready[d] + route(d, g) for d, g in routes)]),
                    "total": total + sum(heavy),
                    "money": 200 * len(routes) + total + 100 * len(heavy) + 2 * sum(heavy),
                }[problem.objective]
                best = min(best, (missed, value + penalty))
    return best


def assert_is_sound(found, fleet):
    """What is dropped is what is handed out, and it is there before any agent leaves."""
    local, stock = found.problem, Counter()
    assert len(local.agents) == fleet.agents and len(found.supply) <= fleet.heavy_agents
    for trip, drops in zip(found.supply, found.drops, strict=True):
        assert sum(drops) <= fleet.heavy_capacity
        stock.update(dict(zip(trip.stops, drops, strict=True)))
        for index, depot in enumerate(trip.stops, 2):
            own = (agent for agent in local.agents if agent.depot == depot)
            assert all(a.release >= length(local.costs, trip.places[:index]) for a in own)
    for trip in found.solution.trips:
        assert trip.places[0] == local.agents[trip.agent].depot and trip.places[0] in stock
        stock[trip.places[0]] -= sum(local.needs[stop].demand for stop in trip.stops)
    assert not any(stock.values())
    staff = Counter(trip.places[0] for trip in found.solution.trips)
    assert all(count <= fleet.room_at(depot) for depot, count in staff.items())
    assert keeps_limits(local, found.solution.trips)


@pytest.mark.parametrize(
    ("seed", "objective"),
    list(enumerate(["total", "money", "longest", "total", "money", "longest"])),
)
def test_tiny_cases_equal_brute_force(seed, objective):
    problem, fleet = random_case(seed, objective)
    found = solve_fleet(problem, fleet, Search(iterations=10_000, threads=1))
    assert_is_sound(found, fleet)
    missed, value = brute_force(problem, fleet)
    assert (len(problem.shortfall(found.solution)), found.objective) == (missed, value)
    assert found.lower_bound <= value


@pytest.mark.parametrize("objective", ["longest", "total"])
def test_the_search_for_larger_cases_finds_a_tiny_optimum(objective, monkeypatch):
    monkeypatch.setattr(echelons, "_TINY_ASSIGNMENTS", 1)
    problem, fleet = random_case(2, objective)
    found = solve_fleet(problem, fleet, Search(iterations=10_000, threads=1))
    assert (len(found.solution.unserved), found.objective) == brute_force(problem, fleet)


def thirty_stops(objective):
    needs = {stop: Need(1 + stop % 5) for stop in range(5, 35)}
    van = ProblemAgent(0, capacity=14)
    return Problem(random_costs(5, 35), list(needs), [van], objective, needs=needs)


FULL = FleetProblem([1, 2, 3, 4], 8, centre=0, heavy_agents=3, heavy_capacity=30)


@pytest.mark.parametrize(
    ("objective", "changes"),
    [
        ("longest", {"max_depot_agents": dict.fromkeys(FULL.depots, 2)}),
        ("total", {"fixed": {1: 5}}),
        ("total", {"place": 2}),
        ("total", {"roster": [ProblemAgent(depot, capacity=25) for depot in (1, 1, 1, 4)]}),
    ],
)
def test_heavy_agents_with_nothing_to_spare_bring_everything(changes, objective):
    fleet = replace(FULL, **changes)
    fleet = fleet.of_size(len(fleet.roster) or fleet.agents)
    found = solve_fleet(thirty_stops(objective), fleet, Search(iterations=8000, threads=1))
    assert_is_sound(found, fleet)
    assert not found.solution.unserved
    staff = Counter(agent.depot for agent in found.problem.agents)
    assert all(staff[depot] == count for depot, count in fleet.fixed.items())
    assert not fleet.place or len(staff) == len(found.depots) == fleet.place


def test_the_race_gives_one_plan_on_any_number_of_threads():
    searches = (Search(iterations=3000, threads=threads) for threads in (1, 2))
    first, second = (solve_fleet(thirty_stops("total"), FULL, search) for search in searches)
    assert (first.supply, first.solution.trips) == (second.supply, second.solution.trips)


def test_a_method_keeps_its_routes_but_for_the_stops_that_cannot_be_supplied():
    def in_order(problem, _):
        return problem.solution([problem.trip(0, problem.stops)])

    needs = {4: Need(5), 5: Need(3), 6: Need(4, priority=1), 7: Need(2)}
    problem = problem_on(random_costs(0, 8), STOPS, needs=needs)
    fleet = FleetProblem([1], 1, centre=0, heavy_agents=2, heavy_capacity=5)
    found = solve_fleet(problem, fleet, Search(iterations=500), in_order)
    assert_is_sound(found, fleet)
    assert [trip.stops for trip in found.solution.trips] == [(5, 6, 7)]


def test_a_window_makes_heavy_agents_go_straight_to_each_depot():
    x, y = np.array([[0, 100, 100, *[110] * 12], [0, 30, -30, *[30, -30] * 6]])
    costs = abs(x[:, None] - x) + abs(y[:, None] - y)
    fleet = FleetProblem([1, 2], 2, centre=0, heavy_agents=2, heavy_capacity=12)
    for closes, trips in (math.inf, 1), (145, 2):
        needs = {stop: Need(1, closes=closes) for stop in range(3, 15)}
        problem = problem_on(costs, needs, objective="total", needs=needs)
        found = solve_fleet(problem, fleet, Search(iterations=3000, threads=1))
        assert_is_sound(found, fleet)
        assert (len(found.supply), found.solution.unserved) == (trips, ())
