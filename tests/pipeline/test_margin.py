"""An extract that is cut to the stops' surroundings gives the paths of the whole."""

import numpy as np
import pytest
from streets import Streets, streets_through

import georoute
from georoute.network.snapping import sample_points

NEAR = ("--margin", 0.1, "--max-snap", 50)


def far_town(streets):
    streets.way((0, 0), (-20_000, 0))
    streets.way((-20_000, 0), (-40_000, 0))
    streets.way((-40_000, 0), (-40_000, 900))
    return streets


def test_far_streets_are_not_read(planned):
    plan = planned(far_town(streets_through([(0, 0), (300, 0)])), {"a": (200, 0)}, *NEAR)
    assert plan.summary["total"] == pytest.approx(400, rel=0.005)
    assert " 20 km" in plan.err


def test_it_widens_to_the_only_bridge(planned, cli):
    banks = [(0, 0), (3000, 0)], [(0, 200), (3000, 200)]
    streets = far_town(streets_through(*banks, [(3000, 0), (3000, 200)]))
    plan = planned(streets, {"a": (0, 200)}, *NEAR)
    assert plan.summary["total"] == pytest.approx(12_400, rel=0.005)
    assert "widened" in plan.err
    cli("check", plan.folder)


def test_it_widens_to_a_faster_road_though_a_slow_one_is_near(planned):
    streets = Streets()
    streets.way((0, 0), (3000, 0), maxspeed=5)
    for leg in [(0, 0), (0, 1500)], [(0, 1500), (3000, 1500)], [(3000, 1500), (3000, 0)]:
        streets.way(*leg, highway="primary")
    plan = planned(far_town(streets), {"a": (2980, 0)}, *NEAR, "--cost", "time")
    assert plan.file["routes"][0]["distance_m"] == pytest.approx(12_040, rel=0.005)


def test_planning_again_reaches_stops_beyond_the_cut(tmp_path, table):
    town = far_town(streets_through([(0, 0), (300, 0)])).save(tmp_path / "town.osm")
    stops = table({"depot": (0, 0, {"role": "depot"}), "a": (200, 0)})
    first = georoute.plan(town, stops, margin=0.1, iterations=100)
    assert "b" in georoute.replan(first, add=table({"b": (-40_000, 500)}, "more.csv")).served


def test_where_it_does_not_apply_a_note_says_so(written):
    assert "All is read" in written("plan", "helsinki", "random:5", "--margin", 1).err


@pytest.mark.parametrize(("name", "cost"), [("malta", "time"), ("andorra", "distance")])
def test_real_extracts(name, cost, shared_data):
    path = shared_data / "streets" / f"{name}.osm.pbf"
    whole = georoute.load_network(path)
    points = sample_points(whole, 3000)
    for middle in points[:2]:
        stops = points[np.argsort(np.abs(points - middle).sum(axis=1))[:25], ::-1].tolist()
        cut = georoute.matrix(path, stops, cost=cost, margin=0.5)
        assert np.array_equal(cut, georoute.matrix(whole, stops, cost=cost))
