"""Whatever the limits, routes that are cut up and mended in parts keep them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from brute_force import judge, run_route
from on_demand import OnDemand, shrink_levels

from georoute.errors import InputError
from georoute.problem import Agent, Limits, Need, Problem, Search, Trip
from georoute.solver import solve

STOPS = 200
DEPOT, OTHER_DEPOT, END = range(2 * STOPS, 2 * STOPS + 3)


@pytest.fixture(autouse=True)
def _small_levels(monkeypatch):
    shrink_levels(monkeypatch)


def random_problem(random, objective):
    def maybe(value, otherwise):
        return value if random.random() < 0.35 else otherwise

    def whole(low, high):
        return int(random.integers(low, high))

    points = random.integers(0, 1000, (END + 1, 2))
    points[STOPS:DEPOT] = points[:STOPS] + random.integers(-5, 5, (STOPS, 2))
    uphill = np.maximum(points[:, 0] - points[:, None, 0], 0)
    costs = np.abs(points[:, None] - points).sum(axis=2) + maybe(1, 0) * uphill
    count, turnaround = whole(1, maybe(16, 5)), maybe(whole(0, 200), None)
    day, load = 30_000 // count + 3000, 2 * STOPS // count
    has_loads, has_shifts, has_skills, windows = random.random(4) < 0.4
    agents = [
        Agent(
            depot=maybe(OTHER_DEPOT, DEPOT),
            release=maybe(whole(0, 500), 0),
            end=maybe(END, None),
            capacity=whole(load // (8 if turnaround else 2), load + 5) + 3 if has_loads else None,
            shift=(whole(0, 400), whole(day // 2, 2 * day) + 4000) if has_shifts else (0, math.inf),
            speed=maybe(2.0, 1.0),
            skills=whole(0, 4),
        )
        for _ in range(count)
    ]
    needs = {}
    for stop in range(STOPS if has_loads or has_skills or windows else 0):
        opens = whole(0, day) * windows
        needs[stop] = Need(
            demand=whole(0, 4),
            service=maybe(whole(1, 50), 0),
            opens=opens,
            closes=maybe(opens + whole(day // 10, day // 2), math.inf) if windows else math.inf,
            priority=maybe(whole(0, 3), 0),
            skills=maybe(maybe(1, 0), 0) * int(has_skills),
        )
    limits = Limits(
        maybe(whole(5, 2 * STOPS // count), None),
        maybe(whole(day // 3, 2 * day) + 4000, None),
        maybe(2 * costs, None),
        turnaround,
    )
    twins = maybe({stop: STOPS + stop for stop in range(0, STOPS, 2)}, {})
    return Problem(
        costs,
        range(STOPS),
        agents,
        objective,
        False,
        limits,
        1.0 * points,
        needs=needs,
        twins=twins,
    )


def on_demand(problem):
    durations = problem.limits.durations
    limits = replace(problem.limits, durations=None if durations is None else OnDemand(durations))
    return replace(problem, costs=OnDemand(problem.costs), limits=limits)


def fits(problem, solution, stop):
    """Say whether a stop could go on some route as it stands, less its stops of lower priority."""
    least, reloads = problem.need_at(stop).priority, problem.limits.turnaround is not None
    for agent in range(len(problem.agents)):
        own = (trip.stops for trip in solution.trips if trip.agent == agent)
        trips = [[p for p in stops if problem.need_at(p).priority >= least] for stops in own]
        trips = [stops for stops in trips if stops]
        for place in {stop, problem.twins.get(stop, stop)}:
            routes = [
                [*trips[:n], [*stops[:at], place, *stops[at:]], *trips[n + 1 :]]
                for n, stops in enumerate(trips)
                for at in range(len(stops) + 1)
            ]
            if reloads or not trips:
                routes += [[*trips[:n], [place], *trips[n:]] for n in range(len(trips) + 1)]
            if any(run_route(problem, agent, route) for route in routes):
                return True
    return False


@pytest.mark.parametrize("seed", range(8))
def test_limits_mixed_at_random(seed):
    problem = random_problem(np.random.default_rng(seed), ("longest", "total")[seed % 2])
    search = Search(iterations=60_000, seed=seed, threads=1)
    left, *_ = judge(problem, solve(on_demand(problem), search))
    at_once, *_ = judge(problem, solve(problem, replace(search, iterations=15_000)))
    # One route that is too long for a part cannot be put in the order of its windows.
    is_torn = len(problem.agents) == 1 and any(need.opens for need in problem.needs.values())
    assert is_torn or sum(left) <= sum(at_once) + STOPS // 10


@pytest.mark.parametrize("seed", [3, 6, 14, 16, 21, 29, 30, 32])
def test_no_stop_is_left_out_that_fits_or_outranks(seed):
    """All these fleets are too small, or are one agent that needs more trips than it is given."""
    random = np.random.default_rng(seed)
    problem = random_problem(random, ("longest", "total")[seed % 2])
    shares = np.array_split(random.permutation(STOPS), len(problem.agents))
    start = [Trip(n, (DEPOT, *stops.tolist(), END), 0) for n, stops in enumerate(shares)]
    search = Search(iterations=3000, threads=1)
    solution = solve(on_demand(problem), search, None if seed % 3 else start)
    judge(problem, solution)
    left = sorted(solution.unserved, key=lambda stop: problem.need_at(stop).priority)
    assert not any(fits(problem, solution, stop) for stop in {*left[:1], *left[-1:]})


@pytest.mark.parametrize("seed", range(6))
def test_any_start_is_mended(seed):
    random = np.random.default_rng(seed)
    problem = random_problem(random, ("longest", "total")[seed % 2])
    shares = np.array_split(random.integers(STOPS, size=STOPS), 2 * len(problem.agents))
    start = [Trip(n // 2, (DEPOT, *stops.tolist(), END), 0) for n, stops in enumerate(shares)]
    solution = solve(on_demand(problem), Search(iterations=10_000, threads=1), start)
    judge(problem, solution)
    assert solution.trips


@pytest.mark.parametrize(
    ("need", "words"),
    [(Need(pickup=1), "pickups"), (Need(prize=5), "optional stops"), (Need(release=9), "release")],
)
def test_what_parts_cannot_keep_is_refused_by_name(need, words):
    problem = replace(random_problem(np.random.default_rng(0), "total"), needs={7: need})
    with pytest.raises(InputError, match=f"{words}.*--matrix full"):
        solve(on_demand(problem), Search(iterations=10))


def test_stops_stay_pinned_to_more_agents_than_a_word_has_bits():
    problem = random_problem(np.random.default_rng(0), "total")
    problem = replace(problem, agents=[Agent(DEPOT)] * 70, needs={}, limits=Limits(), twins={})
    pinned = problem.restricted({stop: frozenset([stop]) for stop in range(70)})
    solution = solve(on_demand(pinned), Search(iterations=5000, threads=1))
    assert not solution.unserved
    assert all(trip.agent in trip.stops for trip in solution.trips) and len(solution.trips) == 70
