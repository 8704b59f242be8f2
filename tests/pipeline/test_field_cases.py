"""Faults that users of other routing tools have met, from the input files to the plan folder."""

from itertools import combinations

import numpy as np
import pytest
from streets import Streets, lonlat, streets_through

MAIN_STREET = [(0, 0), (1000, 0)]


def metres(value):
    return pytest.approx(value, rel=0.005)


def straight_streets(stops):
    return streets_through(*combinations([(0, 0), *stops.values()], 2))


def lengths(plan):
    return sorted(route["distance_m"] for route in plan.file["routes"])


def test_one_agent_does_everything_only_when_the_total_is_asked_for(planned):
    stops = {"A": (300, 400), "B": (-300, 400)}
    town = straight_streets(stops)
    assert lengths(planned(town, stops, "--agents", 2)) == metres([1000, 1000])
    thrifty = ("--agents", 2, "--objective", "total")
    assert lengths(planned(town, stops, *thrifty)) == metres([1600])
    assert lengths(planned(town, stops, *thrifty, "--use-all")) == metres([1000, 1000])


def test_the_shorter_route_is_tidy_too(planned):
    stops = {"F": (-5000, 0), "A": (300, 0), "B": (300, 400), "C": (0, 400)}
    plan = planned(straight_streets(stops), stops, "--agents", 2)
    assert lengths(plan) == metres([1400, 10_000])
    assert {"".join(order[1:-1]) for order in plan.orders} in ({"F", "ABC"}, {"F", "CBA"})


def test_more_agents_than_stops(planned):
    stops = {"A": (300, 0), "B": (0, 400)}
    plan = planned(straight_streets(stops), stops, "--agents", 5)
    assert lengths(plan) == metres([600, 800])
    assert len(plan.lines) == 2
    assert "3 agents unused" in plan.out


def test_an_unreachable_stop_is_listed_and_the_rest_are_planned(planned):
    town = streets_through(MAIN_STREET, [(0, 3000), (200, 3000)])
    plan = planned(town, {"A": (300, 0), "B": (600, 0), "X": (100, 3000, {"name": "Farm"})})
    assert lengths(plan) == metres([1200])
    assert list(plan.unserved) == ["X"]
    assert "X (Farm): no street links it to the depot" in plan.err
    assert plan.stops["X"]["status"] == plan.unserved["X"]


def test_swapped_coordinates_are_named(written, tmp_path):
    network = streets_through([(0, 0), (744, 0)]).save(tmp_path / "town.osm")

    def plan(*rows, status=0):
        (tmp_path / "stops.csv").write_text("\n".join(["id,lat,lon", *rows]))
        return written("plan", network, "stops.csv", "--depot", "48,11", status=status)

    refused = plan("shop,11.005,48.000", status=2)
    assert "row 2: stop shop" in refused.err and "look swapped" in refused.err
    assert not refused.folder.exists()
    assert "look swapped" in plan("shop,11.005,48.000", "bank,48,11.002").unserved["shop"]
    corrected = plan("shop,48.000,11.005")
    assert lengths(corrected) == metres([744])
    assert corrected.features("stops")[-1]["geometry"]["coordinates"] == [11.005, 48.0]


def test_stops_in_one_place_follow_one_another(planned):
    stops = {"a": (300, 0), "d": (600, 0), "b": (300, 0), "e": (0, 0), "c": (300, 0)}
    plan = planned(streets_through(MAIN_STREET), stops)
    assert lengths(plan) == metres([1200])
    order = "".join(plan.orders[0][1:-1])
    assert sorted(order) == list("abcde")
    assert "aaa" in order.replace("b", "a").replace("c", "a")


@pytest.mark.parametrize("network", ["town.osm", "town.osm.pbf"])
@pytest.mark.parametrize(("profile", "length"), [("car", 1400), ("foot", 1000)])
def test_a_local_file_by_car_and_on_foot(planned, network, profile, length):
    town = streets_through([(0, 0), (300, 0), (300, 400)])
    town.way((0, 0), (300, 400), highway="footway")
    town.way((0, 0), (300, 400), (0, 400), (0, 0), highway=None, building="yes")
    plan = planned(town, {"A": (300, 400)}, "--profile", profile, network=network)
    assert lengths(plan) == metres([length])


@pytest.mark.parametrize("tags", [{"highway": "motorway"}, {"highway": "primary", "tunnel": "yes"}])
def test_no_stop_is_served_from_a_motorway_or_a_tunnel(planned, tags):
    town = streets_through(MAIN_STREET)
    town.way((0, 0), (0, 50), (1000, 50), (1000, 0), oneway="yes", **tags)
    plan = planned(town, {"A": (400, 40)})
    assert lengths(plan) == metres([800])
    assert plan.stops["A"]["snap_m"] == metres(40)


def test_a_stop_goes_to_the_nearest_edge_not_the_nearest_node(planned):
    town = streets_through(MAIN_STREET, [(0, 0), (0, 100), (500, 100)])
    plan = planned(town, {"A": (500, 10)})
    assert lengths(plan) == metres([1000])
    assert plan.stops["A"]["snap_m"] == metres(10)


@pytest.fixture
def distances(cli, table, tmp_path):
    def measure(town, stops):
        network = town.save(tmp_path / "town.osm")
        cli("matrix", network, table(stops), "--cost", "distance", "--out", "m.npy")
        return np.load(tmp_path / "m.npy")

    return measure


def test_two_stops_on_one_one_way_edge(planned, distances):
    town = Streets()
    town.way((0, 0), (400, 0), (400, 100), (0, 100), (0, 0), oneway="yes")
    stops = {"P": (100, 0), "Q": (300, 0)}
    assert distances(town, stops) == metres(np.array([[0, 200], [800, 0]]))
    plan = planned(town, stops)
    assert plan.orders == [["depot", "P", "Q", "depot"]]
    assert plan.lines == [[(0, 0), (100, 0), (300, 0), (400, 0), (400, 100), (0, 100), (0, 0)]]
    assert lengths(plan) == metres([1000])


@pytest.mark.parametrize("kind", ["no_left_turn", "only_straight_on"])
def test_a_banned_turn_is_never_made(planned, distances, kind):
    town = Streets()
    west, north = town.way((0, 0), (100, 0)), town.way((100, 0), (100, 100))
    around = town.way((100, 0), (200, 0), (200, 100), (100, 100), oneway="yes")
    town.restrict(kind, west, (100, 0), north if kind == "no_left_turn" else around)
    assert distances(town, {"W": (0, 0), "N": (100, 100)}) == metres(np.array([[0, 400], [200, 0]]))
    [line] = planned(town, {"N": (100, 100)}).lines
    assert line == [(0, 0), (100, 0), (200, 0), (200, 100), (100, 100), (100, 0), (0, 0)]


def test_the_line_cuts_no_corner(planned):
    north, south = ([(0, 0), (0, y), (400, y), (400, 0)] for y in (300, -400))
    plan = planned(streets_through(north, south), {"A": (400, 0)})
    assert plan.lines == [north + north[-2::-1]]
    assert lengths(plan) == metres([2000])


def test_odd_names_read_back_unchanged(planned):
    names = ['Miller\'s "Yard"', "bay\\12", "gate`3", "<b>A & B</b>", "</script>", "Łąka 東"]
    stops = {f"[red]{n}": (100 * n, 0, {"name": name}) for n, name in enumerate(names, 1)}
    plan = planned(streets_through(MAIN_STREET), stops | {"[/x]": (0, 9000)})
    assert [plan.stops[id]["name"] for id in stops] == names
    assert plan.features("stops")[1]["geometry"]["coordinates"] == pytest.approx(lonlat(100, 0))
    assert "[/x]: the nearest usable street" in plan.err
