"""Vans, lorries and bikes in one plan, each on its own streets."""

import numpy as np
import pytest
from comb import quietly
from streets import Streets, latlon, xy

import georoute
from georoute.modes import streets as mode
from georoute.options import PlanOptions, completed
from georoute.problem import NO_PATH

HOME = "{},{}".format(*latlon(0, 0))
PLACES = {"park": (500, 600), "yard": (-1000, -900), "low": (1500, 300), "main": (-300, 5)}
STOPS = [{"id": id, "lat": latlon(*at)[0], "lon": latlon(*at)[1]} for id, at in PLACES.items()]
FLEET = [{"name": "Van"}, {"name": "Bike", "profile": "bike"}, {"name": "Tall", "height": 3.5}]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Only a bike reaches the park, no bike the yard, and nothing tall passes the low bridge."""
    streets = Streets()
    streets.way(*((x, 0) for x in range(-1500, 2001, 500)), name="Main")
    streets.way((500, 0), (500, 700), highway="cycleway")
    streets.way((-1000, 0), (-1000, -1000), bicycle="no", foot="no")
    streets.way((1500, 0), (1500, 400), maxheight="2.5")
    path = tmp_path_factory.mktemp("mixed") / "town.osm"
    streets.save(path)
    return path


def planned(town, stops=STOPS, **options):
    return quietly(georoute.plan, town, stops, **{"depot": HOME, "max_snap": 100} | options)


def test_each_kind_has_the_costs_that_it_would_have_alone(town):
    def scenario(**given):
        own = {"depot": HOME, "max_snap": 100, "max_km": 99} | given
        return mode.read(town, STOPS, completed(PlanOptions, own))

    mixed = scenario(fleet=FLEET)
    assert not mixed.reasons
    for agent, own in enumerate([{}, {"profile": "bike"}, {"height": 3.5}]):
        metric, alone = mixed.metric_of(agent), scenario(**own)
        assert metric.twins == mixed.metric.twins != {}
        for row in mixed.rows("stop"):
            if mixed.stops[row].id in alone.reasons:
                assert metric.costs[0, row] == metric.costs[row, 0] == NO_PATH
                continue
            sides = {row, metric.twins.get(row, row)}
            theirs = {row, alone.metric.twins.get(row, row)}
            assert {metric.costs[0, r] for r in sides} == {alone.metric.costs[0, r] for r in theirs}
            for side in (side for side in sides if metric.costs[side, 0] < NO_PATH):
                [leg] = metric.legs([(side, 0)])
                figures = (
                    np.array([metric.costs[side, 0], metric.distances[side, 0]]) / metric.units
                )
                assert (leg.duration_s, leg.distance_m) == pytest.approx(figures)


def test_a_mixed_plan_is_checked_and_made_again_on_each_agents_streets(town, tmp_path):
    plan = planned(town, fleet=FLEET[1:], traffic=1.2)
    assert [plan.served[id][0].agent for id in ("park", "low", "yard")] == [1, 1, 2]
    plan.save(tmp_path / "plan")
    findings = georoute.check(tmp_path / "plan")
    assert findings and "Streets" in findings.checked
    again = quietly(georoute.replan, plan, remove="main")
    assert [again.served[id][0].agent for id in ("park", "low", "yard")] == [1, 1, 2]
    vans = quietly(georoute.replan, plan, fleet=FLEET[:1])
    assert list(vans.unserved) == ["park"]

    file = tmp_path / "plan" / "plan.json"
    file.write_text(file.read_text("utf-8").replace('"bike"', '"car"'), "utf-8")
    faults = georoute.check(tmp_path / "plan").checked["Streets"]
    assert faults and all("leaves the open streets" in fault for fault in faults)


def test_each_kind_needs_only_its_own_depot(town):
    hub = "{},{}".format(*latlon(500, 700))
    plan = planned(town, fleet=[{"depot": HOME}, {"depot": hub, "profile": "bike"}])
    assert not plan.unserved
    assert xy(*plan.served["park"][0].line[0]) == pytest.approx((500, 700), abs=1)
    with pytest.raises(georoute.InputError, match="cannot be used with the profile car"):
        planned(town, fleet=[{"depot": hub}, {"depot": hub, "profile": "bike"}])


def test_the_jobs_size_is_not_that_of_a_bike(town):
    assert "low" in planned(town, fleet=FLEET[:2], height=3.5).served
    assert "low" in planned(town, fleet=[{"profile": "truck"}, {}], height=3.5).unserved


def test_what_cannot_have_several_kinds_is_refused(town):
    with pytest.raises(georoute.InputError, match="loaded for one car"):
        planned(georoute.load_network(town), fleet=FLEET)
    with pytest.raises(georoute.InputError, match="--metric streets"):
        planned(town, fleet=FLEET, metric="line")
    with pytest.raises(georoute.InputError, match="--matrix full"):
        planned(town, fleet=FLEET, matrix="none")
    with pytest.raises(georoute.InputError, match="limit of 12 profiles"):
        planned(town, fleet=[{"height": 2 + n / 10} for n in range(13)])
