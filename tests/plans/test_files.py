"""What the files of a plan hold, and that a plan comes back from them."""

import csv
import json
import random
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from sample_plans import FORMULAS, ODD_NAMES, contents, full_plan, matrix_plan, street_plan
from streets import lonlat, streets_through, xy

import georoute

VERSION_1 = Path(__file__).with_name("version_1")


def features(path):
    return json.loads(path.read_text("utf-8"), parse_constant=pytest.fail)["features"]


def itinerary(folder):
    with (folder / "itinerary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_plan_json_has_its_fixed_members(tmp_path):
    document = json.loads((full_plan().save(tmp_path) / "plan.json").read_bytes())
    assert document["format_version"] == 1
    summary = document["summary"]
    assert (summary["objective"], summary["cost"], summary["lower_bound"]) == (
        "longest",
        "time",
        170,
    )
    assert (summary["longest"], summary["total"]) == pytest.approx((290, 320), rel=0.005)
    assert [(r["agent"], r["trip"], r["level"], r["stops"]) for r in document["routes"]] == [
        (1, 1, 0, ["depot", "007", "depot"]),
        (1, 2, 0, ["depot", "b", "depot"]),
        (2, 1, 0, ["depot", "c", "depot"]),
        (4, 1, 1, ["centre", "depot", "centre"]),
    ]
    assert document["unserved"] == [{"id": "x", "reason": "no street links it to the depot"}]


def test_the_longest_distance_includes_the_supply_run():
    assert full_plan(cost="distance").longest == pytest.approx(500 + 600 + 1200, rel=0.005)


def test_stops_have_the_same_keys_and_keep_the_users_columns(tmp_path):
    rows = [f["properties"] for f in features(full_plan().save(tmp_path) / "stops.geojson")]
    assert len({tuple(row) for row in rows}) == 1
    assert [(row["id"], row["agent"], row["order"], row["status"]) for row in rows[2:]] == [
        ("007", 1, 1, "served"),
        ("b", 1, 2, "served"),
        ("c", 2, 1, "served"),
        ("x", None, None, "no street links it to the depot"),
    ]
    assert (rows[2]["phone"], rows[2]["user_Status"], rows[3]["kg"]) == ("+7 365", "new", 2.5)


def test_awkward_values_become_flat_json_of_one_type(tmp_path):
    plan = street_plan()
    columns = [
        {},
        {"n": np.int64(3), "x": np.nan, "mixed": 1, "day": date(2026, 1, 2)},
        {"n": 4, "x": 0.5, "mixed": ["a"]},
    ]
    places = [replace(p, columns=c) for p, c in zip(plan.places, columns, strict=True)]
    rows = features(replace(plan, places=places).save(tmp_path) / "stops.geojson")[1:]
    assert [[row["properties"][key] for key in columns[1]] for row in rows] == [
        [3, None, "1", "2026-01-02"],
        [4, 0.5, '["a"]', None],
    ]
    assert georoute.check(tmp_path)


def test_the_itinerary_runs_on_over_trips(tmp_path):
    rows = [row for row in itinerary(full_plan().save(tmp_path)) if row["agent"] == "1"]
    assert [row["arrival"][:5] for row in rows] == [
        "08:00",
        "08:01",
        "08:01",
        "08:02",
        "08:03",
        "08:04",
    ]
    distances = [float(row["distance_m"]) for row in rows]
    assert distances == pytest.approx([0, 300, 600, 600, 1200, 1800], rel=0.005)


def test_no_cell_of_the_itinerary_is_a_formula(tmp_path):
    names = [row["name"] for row in itinerary(street_plan([*FORMULAS, "-5"]).save(tmp_path))]
    assert names[1:-1] == ["'=1+1", "'+SUM(A1)", "'-2+3", "'@cmd", "{=A1}", "' =1", "-5"]
    assert georoute.check(tmp_path)


def test_odd_names_read_back_unchanged(tmp_path):
    names = [*ODD_NAMES, "two\r\nlines"]
    stops = features(street_plan(names).save(tmp_path) / "stops.geojson")
    assert [stop["properties"]["name"] for stop in stops[1:]] == names
    assert georoute.check(tmp_path)


def test_the_line_does_not_cut_corners(tmp_path):
    north = [(0, 0), (0, 300), (400, 300), (400, 0)]
    streets = streets_through(north, [(0, 0), (0, -400), (400, -400), (400, 0)])
    stops = [lonlat(400, 0)[::-1]]
    plan = georoute.plan(streets.graph(), stops, depot=(48, 11), u_turns="allow", iterations=10)
    (route,) = features(plan.save(tmp_path) / "routes.geojson")
    points = [tuple(np.round(xy(*point))) for point in route["geometry"]["coordinates"]]
    assert [point for point in points if point[1]] == [(0, 300), (400, 300), (400, 300), (0, 300)]
    assert route["properties"]["distance_m"] == pytest.approx(2000, rel=0.005)
    assert plan.routes.to_crs(32632).length[0] == pytest.approx(2000, rel=0.005)


def test_frames():
    plan = full_plan()
    assert plan.routes.crs == plan.stops.crs == "EPSG:4326"
    assert plan.routes["agent"].tolist() == [1, 1, 2, 4]
    assert plan.stops.set_index("id").loc["b", "order"] == 2
    assert matrix_plan().routes["distance_m"].tolist() == [12]
    assert full_plan(trips=[]).routes.empty


@pytest.mark.parametrize("make", [full_plan, matrix_plan])
def test_a_loaded_plan_saves_the_same_files(make, tmp_path):
    plan = replace(make(), network=streets_through([(-500, 0), (600, 0)]).graph())
    loaded = georoute.load_plan(plan.save(tmp_path / "a") / "plan.json")
    assert contents(loaded.save(tmp_path / "b")) == contents(tmp_path / "a")


def test_version_1_stays_readable():
    """The folder is as version 1 wrote it. Never write it again."""
    plan = georoute.load_plan(VERSION_1)
    assert [trip.stops[1] for trip in plan.trips] == ["007", "b", "c", "depot"]
    assert plan.longest == pytest.approx(290, rel=0.005)
    assert plan.unserved == {"x": "no street links it to the depot"}
    assert plan.place["007"].columns["phone"] == "+7 365"
    assert plan.files["missions/1-1.txt"] == b"mission"
    assert xy(*plan.trips[1].legs[0].line[-1]) == pytest.approx((600, 0), abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "newer georoute"),
        ('"places"', '"sites"', "'places' is missing"),
        ('"missions/1-1.txt"', '"../1-1.txt"', "not in the folder"),
        ('"stops": ["depot", "b"', '"stops": ["depot", "q"', "stop q"),
        ('"role": "stop"', '"role": "Stop"', "role Stop"),
        ("}\n}", "", "damaged"),
    ],
)
def test_a_damaged_plan_is_refused(old, new, message, tmp_path):
    path = shutil.copytree(VERSION_1, tmp_path / "plan") / "plan.json"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(georoute.InputError, match=message):
        georoute.load_plan(path)


def test_any_value_changed_in_plan_json_gives_a_plan_or_a_refusal(tmp_path):
    path = full_plan().save(tmp_path / "plan") / "plan.json"
    original, dice, refused = path.read_bytes(), random.Random(0), 0
    for _ in range(100):
        document = node = json.loads(original)
        while True:
            key = dice.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not isinstance(node[key], dict | list) or not node[key] or dice.random() < 0.2:
                break
            node = node[key]
        node[key] = dice.choice([None, -1, 1e300, "x", [], {}, [[]], True])
        path.write_text(json.dumps(document))
        georoute.check(path)
        try:
            georoute.load_plan(path).save(tmp_path / "again")
        except georoute.InputError:
            refused += 1
    assert 20 < refused < 100
