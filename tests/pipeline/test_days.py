"""Repeat visits: against brute force, on streets and in the air, and as `check` sees them."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import shapely
from comb import SITES, planned, quietly
from periodic_cases import best_figures, found_figures, patterns, tiny_case
from streets import latlon, lonlat

import georoute
from georoute.plans.checks.limits import broken_limits
from georoute.problem import Problem, ProblemAgent, Search
from georoute.solver.periodic import Due, Estimate, stops_by_day

EVERY = {"w3": 4, "w2": 2, "w1": 1, "e2": 2, "e3": 3}
COLUMNS = {name: {"every_days": days} for name, days in EVERY.items()}


def visits(plan):
    """Return the days on which a route calls at each stop."""
    found = {}
    for trip in plan.trips:
        for id in trip.stops[1:-1]:
            found.setdefault(id.partition("@")[0], []).append(trip.extras["day"])
    return {id: tuple(day - 1 for day in sorted(days)) for id, days in found.items()}


@pytest.mark.parametrize("seed", [1, 2, 28])
def test_tiny_cases_equal_brute_force(seed):
    problem, dues, days = tiny_case(seed, 5)
    assert found_figures(problem, dues, days) == pytest.approx(best_figures(problem, dues, days))


def test_the_estimate_gives_each_village_a_day():
    random = np.random.default_rng(0)
    villages = 1000 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
    points = np.vstack([[0, 0], villages.repeat(30, axis=0) + random.normal(0, 40, (120, 2))])
    costs = np.linalg.norm(points[:, None] - points, axis=2)
    dues = [Due((int(stop),), patterns(4, 4)) for stop in 1 + random.permutation(120)]
    estimate = Estimate(Problem(costs, range(1, 121), [ProblemAgent(0)]), dues, 4, random)
    days = stops_by_day(dues, estimate.choose(8.0, Search(iterations=20_000)), 4)
    assert set(days) == {frozenset(range(first, first + 30)) for first in (1, 31, 61, 91)}


@pytest.mark.parametrize("mode", ["streets", "flights"])
def test_each_stop_has_its_interval(mode, comb_town, tmp_path):
    plan = planned(mode, comb_town, COLUMNS, days=4, agents=2)
    for name in SITES:
        assert visits(plan)[name] in patterns(EVERY.get(name, 4), 4)
    assert georoute.check(plan.save(tmp_path)).faults == []
    with (tmp_path / "itinerary.csv").open(encoding="utf-8-sig") as file:
        assert [row["day"] for row in csv.DictReader(file) if row["name"] == "w1"] == list("1234")
    # Drones on two days need not wait for each other.
    assert {trip.extras["day"] for trip in plan.trips if trip.start_s == 0} == {1, 2, 3, 4}


def test_check_verifies_each_interval(comb_town):
    plan = planned("streets", comb_town, COLUMNS, days=4)
    assert list(broken_limits(plan)) == []

    def faults(name, every):
        places = [
            replace(p, extras={**p.extras, "every_days": every}) if p.name == name else p
            for p in plan.places
        ]
        return " ".join(broken_limits(replace(plan, places=places)))

    assert "w2 is due every 3 days, and has days" in faults("w2", 3)
    assert "w3 is due by day 1" in faults("w3", 1) or "w3 is due again on day 2" in faults("w3", 1)
    tight = replace(plan, settings={**plan.settings, "max_stops": 1})
    assert "Day 1: Agent 1 serves" in " ".join(broken_limits(tight))


def test_the_fewest_agents_are_those_of_the_best_days(comb_town):
    columns = {name: {"every_days": 2} for name in SITES}
    plan = planned("streets", comb_town, columns, days=4, agents="auto", max_stops=2)
    assert (len(plan.agents), len(plan.served), plan.unserved) == (2 * 4, 12, {})


def test_a_pair_shares_its_days(comb_town):
    columns = {"w3": {"pickup": 1, "every_days": 2}, "e3": {"pickup_from": "w3", "every_days": 2}}
    plan = planned("streets", comb_town, columns, days=4)
    assert visits(plan)["w3"] == visits(plan)["e3"]
    assert list(broken_limits(plan)) == []
    columns["w3"]["every_days"] = None
    with pytest.raises(georoute.InputError, match="another every_days"):
        planned("streets", comb_town, columns, days=4)


def test_planning_again_keeps_the_days_and_adds_none_in_the_past(comb_town, tmp_path):
    plan = planned("streets", comb_town, COLUMNS, days=4)
    done = [id for trip in plan.trips if trip.extras["day"] <= 3 for id in trip.stops[1:-1]]
    new = [dict(zip(("lat", "lon"), latlon(2000, 0), strict=True), id="new", every_days=1)]
    again = quietly(georoute.replan, plan, done=done, add=new)
    assert visits(again) == visits(plan) | {"new": (2, 3)}
    assert {id for id in again.served if again.place[id].extras.get("done")} == set(done)
    assert georoute.check(again.save(tmp_path)).faults == []
    assert "w1" not in visits(quietly(georoute.replan, plan, remove="w1"))


def test_an_area_is_flown_whole_on_each_of_its_days(tmp_path):
    def area(id, x, every):
        shape = shapely.box(*lonlat(x, 0), *lonlat(x + 300, 200))
        return georoute.Stop(id, *latlon(x, 0), shape=shape, every_days=every)

    areas = [area("east", 500, 2), area("west", -800, 2)]
    plan = quietly(georoute.survey, areas, spacing=50, days=4, depot=latlon(0, 0))
    days = {(id[:4], own) for id, own in visits(plan).items()}
    assert len(days) == 2 and {own for _, own in days} == {(0, 2), (1, 3)}
    assert georoute.check(plan.save(tmp_path)).faults == []
    again = quietly(georoute.replan, plan, done="drone-1-sortie-01", wind="3@90")
    assert visits(again) == visits(plan)
    assert again.trips[0].line == pytest.approx(plan.trips[0].line, abs=1e-7)


def test_every_days_needs_days(comb_town):
    notes = " ".join(planned("streets", comb_town, COLUMNS).notes)
    assert "every_days column has no effect, as there is no --days" in notes
    with pytest.raises(georoute.InputError, match="--date does not go with --days"):
        planned("streets", comb_town, days=2, date="2030-01-01")
