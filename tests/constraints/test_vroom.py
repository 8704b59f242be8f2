"""VROOM's JSON, in and out."""

import json

import pytest
from random_vroom import faults, random_problem
from streets import lonlat

import georoute
from georoute.export.vroom import polyline
from georoute.inputs.instances import read_instance
from georoute.inputs.vroom import find_vroom


def problem(midnight=0):
    def hours(*times):
        return [midnight + 3600 * time for time in times]

    van = {"id": 7, "start": lonlat(0, 0), "end": lonlat(0, 0), "capacity": [4], "skills": [1]}
    bike = {"id": 3, "start": lonlat(2000, 0), "capacity": [1], "breaks": [], "speed_factor": 0.5}
    jobs = [
        {"id": 10, "location": lonlat(300, 0), "delivery": [3], "skills": [1], "service": 100},
        {"id": 11, "location": lonlat(1500, 0), "delivery": [1], "time_windows": [hours(9, 10)]},
        {"id": 12, "location": lonlat(900, 0), "delivery": [5], "pickup": [0]},
    ]
    shifts = {"time_window": hours(8, 12)}
    return {"vehicles": [van | shifts, bike | shifts], "jobs": jobs}


@pytest.mark.parametrize("midnight", [0, 20_000 * 86_400])
def test_a_problem_gets_its_reply(cli, street, tmp_path, midnight):
    (tmp_path / "day.json").write_text(json.dumps(problem(midnight)))
    cli("plan", street, "day.json", "--iterations", 2000, "--out", "day")
    cli("check", "day")
    reply = json.loads((tmp_path / "day/vroom.json").read_text())
    van, bike = reply["routes"]
    assert (reply["code"], van["vehicle"], bike["vehicle"]) == (0, 7, 3)
    assert [job["id"] for job in reply["unassigned"]] == [12]
    assert [(step["type"], step["load"]) for step in van["steps"]] == [
        ("start", [3]),
        ("job", [0]),
        ("end", [0]),
    ]
    assert van["steps"][-1]["arrival"] == midnight + 8 * 3600 + van["duration"] + 100
    *_, last, end = bike["steps"]
    assert (end["type"], end["location"]) == ("end", last["location"])
    assert (last["id"], last["arrival"] + last["waiting_time"]) == (11, midnight + 9 * 3600)
    assert reply["summary"]["distance"] == pytest.approx(1100, rel=0.005)

    cli("replan", "day", "--remove", 11, "--iterations", 500, "--out", "later")
    assert len(json.loads((tmp_path / "later/vroom.json").read_text())["routes"]) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_problem_as_windows_saves_it(street, tmp_path, encoding):
    (tmp_path / "day.json").write_text(json.dumps(problem()), encoding)
    with pytest.warns(georoute.GeorouteWarning, match="1 stop cannot be served"):
        assert list(georoute.plan(street, tmp_path / "day.json", iterations=500).unserved) == ["12"]


def test_shipments_breaks_units_and_costs_on_streets(cli, street, tmp_path):
    def at(metres, **keys):
        return {"id": 1, "location": lonlat(metres, 0), **keys}

    lunch = {"id": 9, "service": 600, "time_windows": [[100, 400]], "max_load": [9, 0]}
    van = {"id": 1, "start": lonlat(0, 0), "capacity": [4, 4], "breaks": [lunch], "type": "van"}
    given = {
        "vehicles": [
            van | {"costs": {"fixed": 9000}},
            van | {"id": 2, "costs": {"fixed": 50, "per_hour": 0, "per_km": 1000}},
        ],
        "jobs": [at(1500, pickup=[1, 0], time_windows=[[0, 1], [5000, 6000]], setup=30)],
        "shipments": [
            {"amount": [1, 3], "pickup": at(900, service_per_type={"van": 7}), "delivery": at(300)}
        ],
    }
    (tmp_path / "day.json").write_text(json.dumps(given))
    cli("plan", street, "day.json", "--iterations", 2000, "--u-turns", "allow", "--out", "day")
    cli("replan", "day", "--iterations", 500, "--out", "later")
    for folder in ("day", "later"):
        cli("check", folder)
        [route] = json.loads((tmp_path / folder / "vroom.json").read_text())["routes"]
        steps = {step["type"]: step for step in route["steps"]}
        assert (route["vehicle"], route["cost"]) == (2, 50 + route["distance"])
        assert [steps[kind]["id"] for kind in ("job", "pickup", "delivery", "break")] == [
            1,
            1,
            1,
            9,
        ]
        assert (route["setup"], route["service"], route["pickup"]) == (30, 607, [2, 3])
        assert steps["break"]["load"][1] == 0 < steps["pickup"]["load"][1]
        assert steps["job"]["arrival"] + steps["job"]["waiting_time"] >= 5000


def test_a_vehicle_with_no_start_begins_at_its_farthest_job(street, tmp_path):
    jobs = [{"id": metres, "location": lonlat(metres, 0)} for metres in (300, 1500, 900)]
    given = {"vehicles": [{"id": 1, "end": lonlat(0, 0)}], "jobs": jobs}
    plan = georoute.plan(street, given, iterations=500)
    for each in (plan, georoute.replan(plan, iterations=500)):
        [route] = json.loads(each.files["vroom.json"])["routes"]
        start, first, *_ = route["steps"]
        assert (start["location"], first["id"], first["distance"]) == (first["location"], 1500, 0)
        assert route["distance"] == pytest.approx(1500, rel=0.005)
        assert georoute.check(each.save(tmp_path / "plan")).faults == []


def on_a_matrix(**vehicle):
    line = [[abs(a - b) * 100 for b in range(5)] for a in range(5)]
    jobs = [{"id": 10 * row, "location_index": row} for row in (1, 2, 3)]
    vehicles = [{"id": 0, "start_index": 0, "end_index": 4} | vehicle]
    return {"vehicles": vehicles, "jobs": jobs, "matrices": {"car": {"durations": line}}}


def test_a_problem_with_matrices_is_solved_checked_and_planned_again(cli, tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(on_a_matrix(costs={"fixed": 7})))
    cli("solve", "day.json", "--iterations", 300, "--out", "day")
    cli("replan", "day", "--remove", 20, "--done", 10, "--iterations", 300, "--out", "later")
    for folder, rows in (("day", [0, 1, 2, 3, 4]), ("later", [0, 1, 3, 4])):
        assert "Costs" in cli("check", folder).out
        [route] = json.loads((tmp_path / folder / "vroom.json").read_text())["routes"]
        assert ([step["location_index"] for step in route["steps"]], route["cost"]) == (rows, 407)
    other = on_a_matrix()
    other["matrices"]["car"]["durations"][1][2] = 90
    assert "not 90" in georoute.check(tmp_path / "day", other).faults[0]


def test_steps_start_the_search_and_their_times_are_named():
    steps = [{"type": "job", "id": id, "service_after": 5} for id in (30, 10, 20)]
    with pytest.warns(georoute.GeorouteWarning, match="service_after .* not kept"):
        kept, mended = (georoute.solve(on_a_matrix(steps=steps), iterations=n) for n in (0, 300))
    assert [plan.trips[0].stops[1] for plan in (kept, mended)] == ["30", "10"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (on_a_matrix(max_duration=5, costs={"per_day": 1}), r"max_duration .*\n  per_day"),
        (on_a_matrix(profile="bike"), "bike, has no durations"),
        (on_a_matrix(end_index=5), "end_index is 5. Give a row of the matrices, 0 to 4"),
        (on_a_matrix(start_index=None, end_index=None), "no start and no end"),
        (on_a_matrix(costs={"per_km": 1}), "has no distances"),
        (on_a_matrix(capacity=[1], breaks=[{"id": 1, "max_load": [1, 2]}]), "a list of 1"),
        (on_a_matrix(steps=[{"type": "pickup", "id": 10}]), "the id of a pickup"),
        (on_a_matrix(time_window=[0, 50], breaks=[{"id": 1, "service": 60}]), "does not fit"),
        (problem(), "needs streets"),
        ({"jobs": []}, "no known format"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(georoute.InputError, match=message):
        georoute.solve(given)


def spots(node):
    for key in list(node if isinstance(node, dict) else range(min(len(node), 1))):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from spots(node[key])


@pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")
@pytest.mark.parametrize("value", [None, "x", [], [[]], {"a": 1}, -5, [1e400], True, [None, 1]])
def test_damage_to_any_key_gives_no_traceback(value):
    refused = 0
    for given in (problem(), random_problem(1, always=True)):
        for node, key in spots(given):
            sound, node[key] = node[key], value
            try:
                (read_instance if "matrices" in given else find_vroom)(given)
            except georoute.InputError:
                refused += 1
            node[key] = sound
    assert refused >= 10


@pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")
@pytest.mark.parametrize("seed", range(20))
def test_vroom_finds_no_violation_and_the_same_cost(seed, tmp_path):
    assert faults(seed, tmp_path) == []


def test_polyline_matches_the_formats_published_example():
    line = [(-120.2, 38.5), (-120.95, 40.7), (-126.453, 43.252)]
    assert polyline(line) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


def test_the_options_of_a_problem_are_named_as_idle():
    problem = {"vehicles": [{"id": 1, "start_index": 0}], "jobs": [{"id": 1, "location_index": 1}]}
    problem |= {"matrices": {"car": {"durations": [[0, 1], [1, 0]]}}, "options": {"l": 5}}
    with pytest.warns(georoute.GeorouteWarning, match="options have no effect"):
        georoute.solve(problem, iterations=10)
