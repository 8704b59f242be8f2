import inspect
import subprocess
import sys

import geopandas
import numpy as np
import pandas
import pytest
import shapely
from streets import latlon, lonlat, streets_through

import georoute

STREET = streets_through([(0, 0), (1000, 0)])
STOPS = {"A": (300, 0), "B": (600, 0), "C": (900, 0)}


def test_the_demo_serves_its_sampled_stops_and_passes_the_check(written, cli):
    demo = written("demo")
    assert (len(demo.orders), demo.unserved) == (5, {})
    assert "sampled" in demo.err and demo.stops["1"]["name"] == "Sampled stop 1"
    assert "Served 150 of 150 stops" in demo.out and "map.html" in demo.out
    cli("check", demo.folder)


def test_real_places_in_a_bundled_city(written, cli):
    plan = written("plan", "helsinki", "osm:amenity=cafe", "--agents", 3, "--profile", "foot")
    assert len(plan.orders) == 3 and len(plan.stops) > 50 and not plan.unserved
    cli("check", plan.folder)


def test_with_no_depot_a_central_one_is_chosen_and_every_stop_is_still_served(planned):
    plan = planned(STREET, {**STOPS, "depot": (600, 0)}, "--agents", 2, depot=None)
    assert "No depot was given" in plan.err
    assert {order[0] for order in plan.orders} == {"depot-2"}
    assert sorted(id for order in plan.orders for id in order[1:-1]) == ["A", "B", "C", "depot"]
    assert plan.summary["longest"] == pytest.approx(600, rel=0.005)


def test_a_seed_and_iterations_give_the_same_plan_on_any_number_of_threads():
    def orders(**options):
        plan = georoute.plan("helsinki", "random:60", agents=3, iterations=5000, **options)
        return [trip.stops for trip in plan.trips]

    assert orders(seed=1, threads=1) == orders(seed=1, threads=2) != orders(seed=2)


def test_plans_go_to_a_new_folder_in_outputs(cli, table, tmp_path):
    for _ in range(2):
        cli("plan", STREET.save(tmp_path / "town.osm"), table(STOPS), "--iterations", 0)
    assert len(list(tmp_path.glob("outputs/plan-*/plan.json"))) == 2


def frame():
    points = [shapely.Point(lonlat(*point)) for point in STOPS.values()]
    return geopandas.GeoDataFrame({"id": list(STOPS), "kg": [1, 2, 3]}, geometry=points, crs=4326)


@pytest.mark.parametrize(
    "depot", [latlon(0, 0), [latlon(0, 0)], "48,11", shapely.Point(11, 48), np.array([48.0, 11])]
)
def test_python_takes_what_users_have(depot):
    stops = frame().to_crs(3857)
    plan = georoute.plan(STREET.graph(), stops, depot=depot, cost="distance", iterations=100)
    assert plan.routes.distance_m.tolist() == pytest.approx([1800], rel=0.005)
    assert plan.stops.set_index("id").kg["C"] == 3


def test_python_warns_of_an_unserved_stop():
    stops = pandas.DataFrame([latlon(300, 0), latlon(300, 900)], columns=["Latitude", "Longitude"])
    with pytest.warns(georoute.GeorouteWarning, match="1 stop cannot be served"):
        plan = georoute.plan(STREET.graph(), stops, depot=(48, 11), iterations=100)
    assert list(plan.unserved) == ["2"]


def test_help_shows_the_keywords():
    assert {"agents", "time_limit", "depot"} <= set(inspect.signature(georoute.plan).parameters)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--agents", 0], "--agents is 0"),
        (["--agents", "many"], "a whole number, 1 to 2,000, or auto"),
        (["--agents", "auto"], "needs a limit"),
        (["--time-limit", 1], "not both"),
        (["--max-duration", "nan"], "--max-duration is nan"),
        (["--max-snap", -1], "--max-snap is -1"),
        (["--seed", -1], "--seed is -1"),
        (["--depot", "48"], "is not LAT,LON"),
        (["--depot", "11,48"], "look swapped"),
        (["--depot", "depots.csv"], "no such file"),
        (["--heavy-agents", 2], "Give --centre"),
    ],
)
def test_a_bad_option_gets_a_message_and_no_folder(planned, options, message):
    refused = planned(STREET, STOPS, *options, status=2)
    assert message in refused.err
    assert not refused.folder.exists()


@pytest.mark.parametrize(
    ("stops", "message"),
    [([], "Name the stops"), (["random:0"], "from 1 to"), (["random:1e9"], "from 1 to")],
)
def test_bad_stops_are_refused(written, stops, message):
    assert message in written("plan", "helsinki", *stops, status=2).err


def test_the_matrix_keeps_the_rows_and_has_inf_for_no_path(cli, table, tmp_path):
    stops = table({"B": (600, 0), "far": (0, 5000), "home": (0, 0, {"role": "depot"})})
    network = STREET.save(tmp_path / "town.osm")
    run = cli("matrix", network, stops, "--cost", "distance", "--out", "new/m.csv")
    expected = np.array([[0, np.inf, 600], [np.inf, 0, np.inf], [600, np.inf, 0]])
    assert np.loadtxt(tmp_path / "new/m.csv", delimiter=",") == pytest.approx(expected, rel=0.005)
    assert "stop far" in run.err
    assert ".npy or .csv" in cli("matrix", network, stops, "--out", "m.xls", status=2).err
    assert "holds the stops" in cli("matrix", network, stops, "--out", stops, status=2).err
    seconds = georoute.matrix(network, [latlon(0, 0), latlon(600, 0)], profile="foot")
    assert seconds[0, 1] == pytest.approx(600 / (5 / 3.6), rel=0.005)


def test_help_loads_no_heavy_library():
    script = "import sys, georoute.cli as c; c.main(['plan', '--help']); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "--time-limit" in words
    assert not {"numpy", "numba", "pandas"} & set(words.split())


def test_only_the_plans_own_files_are_listed_as_written(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    result = cli("plan", "helsinki", "random:5", "--iterations", 100, "--out", ".")
    files = "itinerary.csv, map.html, plan.json, routes.geojson, stops.geojson"
    assert f"Wrote .: {files}\n" in result.out
