"""`georoute check` passes a sound plan, and names each kind of fault."""

from dataclasses import replace
from pathlib import Path

import pytest
import shapely
from sample_plans import full_plan, leg, matrix_plan, stop, street_plan
from streets import Streets, lonlat, streets_through

import georoute
from georoute.plans import Agent, Plan, Route


def faults(plan, folder, network=None):
    return "\n".join(georoute.check(plan.save(folder), network).faults)


def changed(items, index, **changes):
    return [replace(item, **changes) if n == index else item for n, item in enumerate(items)]


def test_the_command_says_what_it_checked(cli, tmp_path):
    streets = streets_through([(-500, 0), (600, 0)]).save(tmp_path / "town.osm")
    full_plan(inputs={"network": streets}).save("plan")
    assert "Streets  ok" in cli("check", "plan").out
    streets.unlink()
    assert "Streets  not checked" in cli("check", "plan").out
    streets_through([(-500, 0), (400, 0)]).save(tmp_path / "other.osm")
    assert "leaves the open streets" in cli("check", "plan", "--network", "other.osm", status=1).out
    assert "holds no plan.json" in cli("check", ".", status=2).err


def test_a_line_through_a_closure(tmp_path):
    graph = streets_through([(-500, 0), (400, 0)], [(400, 0), (600, 0)]).graph()
    closure = tmp_path / "closed.geojson"
    closure.write_text(shapely.to_geojson(shapely.box(*lonlat(450, -20), *lonlat(470, 20))))
    plan = full_plan(settings={"avoid": [closure]})
    assert "Agent 1, trip 2 leaves the open streets" in faults(plan, tmp_path / "plan", graph)
    closure.unlink()
    assert "Closures" in georoute.check(tmp_path / "plan", graph).skipped


def test_nothing_is_downloaded(tmp_path):
    assert georoute.check(full_plan(inputs={"network": "yalta"}).save(tmp_path)).skipped


def test_a_plan_without_geography(tmp_path):
    assert not faults(matrix_plan(), tmp_path)
    assert "--max-duration" in faults(
        replace(matrix_plan(), settings={"max_duration": 11}), tmp_path
    )


def test_the_example_is_sound():
    findings = georoute.check(Path(__file__).parents[2] / "outputs/example")
    assert (findings.faults, findings.skipped) == ([], {})


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("plan.json", '"total": 3', '"total": 2', "summary: total"),
        ("plan.json", '"duration_s": 6', '"duration_s": 5', "route 1: duration_s"),
        ("plan.json", '["depot", "b", "depot"]', '["depot", "c", "depot"]', "visited 2 times"),
        ("plan.json", '{"id": "x", "reason"', '{"id": "b", "reason"', "unserved 1: id"),
        ("plan.json", '"arrival_s": 80', '"arrival_s": 70', "is at 007 after"),
        ("routes.geojson", '"agent": 2', '"agent": 3', "routes.geojson row 3: agent"),
        ("routes.geojson", "[11.008", "[11.009", "its line is"),
        ("routes.geojson", "[11.008", "[11.009", "m from b"),
        ("routes.geojson", "[[11.0, 48.0], ", "[", "does not fit"),
        ("stops.geojson", '"order": 2', '"order": 3', "row 4: order"),
        ("stops.geojson", "[11.008", "[11.009", "row 4: geometry"),
        ("stops.geojson", '"features"', '"things"', "stops.geojson is damaged"),
        ("itinerary.csv", "Почта", "Банк", "row 5: name"),
        ("itinerary.csv", "08:03", "08:04", "arrival"),
        ("map.html", "Почта", "Банк", "map.html is not the file"),
        ("missions/1-1.txt", "mission", "other", "1-1.txt is not the file"),
    ],
)
def test_an_edit_to_any_file_shows(name, old, new, fault, tmp_path):
    path = full_plan().save(tmp_path) / name
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode(), 1))
    assert fault in "\n".join(georoute.check(tmp_path).faults)


@pytest.mark.parametrize("name", ["routes.geojson", "stops.geojson", "itinerary.csv", "map.html"])
def test_a_missing_file_shows(name, tmp_path):
    (full_plan().save(tmp_path) / name).unlink()
    assert f"{name} is missing" in georoute.check(tmp_path).faults[0]


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"max_stops": 1, "max_duration": 2.1, "capacity": 3, "agents": 2, "endurance": 2.1}, ""),
        ({"max_stops": 1, "radial": True}, "Agent 1 serves 2 stops"),
        ({"max_duration": 1.9}, "--max-duration is 1.9"),
        ({"capacity": 2}, "carries 3"),
        ({"agents": 1}, "2 agents are used"),
        ({"endurance": 2.1, "reserve": 20}, "a battery allows 1.7"),
    ],
)
def test_limits_in_the_settings(settings, fault, tmp_path):
    found = faults(full_plan(settings=settings), tmp_path)
    assert fault in found if fault else not found


def test_other_rules(tmp_path):
    plan = full_plan()
    early = Route.along(2, plan.trips[2].stops, plan.trips[2].legs, 10)
    cases = {
        "from its street": {"places": changed(plan.places, 2, snap_m=501)},
        "while it is closed": {"places": changed(plan.places, 3, extras={"close_s": 100})},
        "without crane": {"places": changed(plan.places, 3, extras={"skills": ["crane"]})},
        "no reason is given": {"places": changed(plan.places, 5, reason=None)},
        "after its shift": {"agents": changed(plan.agents, 0, limits={"shift_end_s": 200})},
        "before it is supplied": {"trips": [*plan.trips[:2], early, plan.trips[3]]},
        "does not end at a depot": {"trips": changed(plan.trips, 2, visits=early.visits[:2])},
        "before the trip before it ends": {
            "trips": [plan.trips[1], plan.trips[0], *plan.trips[2:]]
        },
        "lower bound": {"lower_bound": 300},
    }
    for fault, changes in cases.items():
        assert fault in faults(replace(plan, **changes), tmp_path)
    idle = street_plan(agents=[Agent(1), Agent(2)], settings={"use_all": True})
    assert "--use-all" in faults(idle, tmp_path)


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        ("abcfeb", None),
        ("aba", None),
        ("abe", "makes a banned turn"),
        ("abcfed", "makes a banned turn"),
        ("efc", "goes against a one-way street"),
        ("af", "leaves the open streets"),
    ],
)
def test_lines_against_the_streets(path, fault, tmp_path):
    streets = Streets("""
        d-e-f
          | |
        a-b-c
    """)
    ab, be, ed = streets.way("ab"), streets.way("be"), streets.way("ed")
    bc, cfe = streets.way("bc"), streets.way("cfe", oneway="yes")
    streets.restrict("no_left_turn", ab, "b", be)
    streets.restrict("no_straight_on", bc, [cfe], ed)
    points = [streets.at[mark] for mark in path]
    plan = Plan(
        trips=[Route.along(1, ["from", "to"], [leg(*points)])],
        places=[stop("from", *points[0], role="depot"), stop("to", *points[-1], role="depot")],
        agents=[Agent(1)],
    )
    found = faults(plan, tmp_path, streets.graph())
    assert fault in found if fault else not found
