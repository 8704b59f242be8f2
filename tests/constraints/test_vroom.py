"""VROOM's JSON, in and out."""

import json

import pytest
from streets import lonlat

import georoute
from georoute.export.vroom import polyline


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
    last = bike["steps"][-1]
    assert (last["id"], last["arrival"] + last["waiting_time"]) == (11, midnight + 9 * 3600)
    assert reply["summary"]["distance"] == pytest.approx(1100, rel=0.005)

    cli("replan", "day", "--remove", 11, "--iterations", 500, "--out", "later")
    assert len(json.loads((tmp_path / "later/vroom.json").read_text())["routes"]) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_problem_as_windows_saves_it(street, tmp_path, encoding):
    (tmp_path / "day.json").write_text(json.dumps(problem()), encoding)
    with pytest.warns(georoute.GeorouteWarning, match="1 stop cannot be served"):
        assert list(georoute.plan(street, tmp_path / "day.json", iterations=500).unserved) == ["12"]


def test_every_key_that_cannot_be_honoured_is_named(street):
    given = problem() | {"shipments": [{"amount": [1]}]}
    given["jobs"][1] |= {"setup": 60, "time_windows": [[0, 1], [5, 6]], "pickup": [1]}
    given["vehicles"][0] |= {"capacity": [1, 2], "breaks": [{"id": 1}], "profile": "truck"}
    with pytest.raises(georoute.InputError) as caught:
        georoute.plan(street, given)
    for key in ("shipments", "setup", "time_windows", "pickup", "capacity", "breaks", "profile"):
        assert key in str(caught.value)


@pytest.mark.parametrize("value", [None, "x", [], [[]], {"a": 1}, -5, [1e400], True, [None, 1]])
def test_damage_to_any_key_gives_no_traceback(value):
    from georoute.inputs.vroom import read_vroom

    refused = 0
    for kind in ("jobs", "vehicles"):
        for index, entry in enumerate(problem()[kind]):
            for key in entry:
                given = problem()
                given[kind][index][key] = value
                try:
                    read_vroom(given, "car")
                except georoute.InputError:
                    refused += 1
    assert refused >= 10


def test_polyline_matches_the_formats_published_example():
    line = [(-120.2, 38.5), (-120.95, 40.7), (-126.453, 43.252)]
    assert polyline(line) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"
