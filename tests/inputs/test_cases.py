"""Dispatchers' own files, from the command line to the plan."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import georoute
from georoute.tools import matrix

CASES = Path(__file__).with_name("cases")
DEPOT = ("--depot", "60.1699,24.9445")


class Outcome:
    def __init__(self, folder):
        self.plan = plan = georoute.load_plan(folder)
        self.notes = "\n".join(plan.notes)
        self.stops = {place.name: place for place in plan.places if place.role == "stop"}
        self.served = {plan.place[id].name for id in plan.served}
        self.capacities = [agent.limits.get("capacity") for agent in plan.agents]

    def asked(self, key):
        return [place.extras.get(key) for place in self.stops.values()]

    def windows(self):
        pairs = zip(self.asked("open_s"), self.asked("close_s"), strict=True)
        return [tuple(None if at is None else self.hour(at) for at in pair) for pair in pairs]

    def hour(self, seconds):
        return (self.plan.clock_s + seconds) / 3600

    def starts(self, name):
        visits = (visit for trip in self.plan.trips for visit in trip.visits)
        visit = next(visit for visit in visits if visit.stop == self.stops[name].id)
        return self.hour(visit.arrival_s + visit.waiting_s)


@pytest.fixture
def plan(cli):
    """Plan a case, and return the outcome; or with `refused`, the message."""

    def run(stops, *options, fleet=None, refused=False, depot=DEPOT):
        options = [*options, "--fleet", CASES / fleet] if fleet else options
        search = ("--iterations", 30, "--out", "out")
        done = cli("plan", "helsinki", CASES / stops, *depot, *options, *search, status=2 * refused)
        if refused:
            return done.err.partition("Error: ")[2]
        assert georoute.check("out")
        return Outcome("out")

    return run


def test_an_english_order_list(plan):
    found = plan("en.csv", "--capacity", 500, "--agents", 3)
    assert [len(trip.stops) for trip in found.plan.trips] == [3, 3, 3]
    assert 14 <= found.starts("Pharmacy") <= 16
    assert found.windows() == [(9, 12), (9, 13), (14, 16)]
    assert found.asked("service_s") == [900] * 3
    assert [place.id for place in found.plan.places] == ["100", "101", "102", "103"]
    assert "Weight (kg) or Qty as demand" in found.notes
    assert "does not keep to 'Qty'" in found.notes


TWO = {"demand": [400] * 2, "service_s": [900] * 2, "priority": [1, -1]}


@pytest.mark.parametrize(
    ("name", "asked", "windows"),
    [
        ("ru.csv", TWO, [(9, 12), (14, 16)]),
        ("de.csv", TWO, [(9, 12), (14, 16)]),
        ("zh_utf8.csv", {"demand": [400] * 3}, [(9, 12), (14, 16), (14, 16)]),
        ("service_paren.csv", {"service_s": [900]}, [(None, None)]),
        ("svc_hms.csv", {"service_s": [900]}, [(None, None)]),
        ("demand_kg.csv", {"demand": [400]}, [(None, None)]),
        ("open_closed.csv", {}, [(9, 12)]),
        ("earliest.csv", {}, [(9, 12)]),
        ("dt.csv", {}, [(9, 12)]),
        ("dash.csv", {"demand": [None]}, [(None, None)]),
        ("role_cust.csv", {}, [(None, None)]),
        ("skills_none.csv", {"skills": [None]}, [(None, None)]),
        ("x_merged_head.xlsx", {"demand": [400] * 2}, [(9, 12)] * 2),
        ("x_merged_down.xlsx", {}, [(9, 12)] * 3),
        ("x_26h.xlsx", {}, [(None, 26), (25, 27)]),
        ("two_blocks.csv", {}, [(None, None)] * 3),
        ("weekday_hours.csv", {}, [(8, 18), (None, None)]),
    ],
)
def test_what_is_asked_is_kept(plan, name, asked, windows):
    found = plan(name)
    assert {key: found.asked(key) for key in asked} == asked
    assert found.windows() == windows
    assert len(found.served) == len(windows)


@pytest.mark.parametrize(
    "name", ["gmaps.csv", "de_parcel.csv", "depot_above.csv", "zh_gbk_names.csv"]
)
def test_positions_and_names(plan, name):
    found = plan(name, depot=() if name == "depot_above.csv" else DEPOT)
    points = [(24.9445, 60.1699), (24.942, 60.1675), (24.95, 60.1662)]
    assert [place.point for place in found.plan.places[:3]] == points
    assert found.plan.places[0].role == "depot"
    assert next(iter(found.stops)) == ("朝阳面包店" if "zh" in name else "A")


@pytest.mark.parametrize(
    ("stops", "options", "fleet", "words"),
    [
        ("x_na_demand.xlsx", (), None, "cell D3 holds #N/A"),
        ("x_formula.xlsx", (), None, "cell E2 holds a formula with no stored result"),
        ("three.csv", (), "f_na.xlsx", "holds #N/A"),
        ("three.csv", (), "f_speed_kmh.csv", "4.5 km/h cannot be kept"),
        ("x_one_sheet.xlsx", ("--sheet", "Tuesday"), None, "no sheet 'Tuesday'"),
    ],
)
def test_refusals(plan, stops, options, fleet, words):
    assert words in plan(stops, *options, fleet=fleet, refused=True)


@pytest.mark.parametrize(
    ("stops", "fleet", "capacities", "words"),
    [
        ("three.csv", "f_footer.csv", [500, 500], "skipped as a footer"),
        ("three.csv", "f_total_blank.csv", [500, 500], "skipped as a total"),
        ("three.csv", "f_ru.csv", [1500], "Смена as shift"),
        ("kg.csv", "f_two_caps.csv", [500], "does not keep to 'Capacity (m3)'"),
        ("x_two_sheets.xlsx", "x_two_sheets.xlsx", [500, 500], "the sheet 'Vehicles'"),
    ],
)
def test_fleets(plan, stops, fleet, capacities, words):
    found = plan(stops, fleet=fleet)
    assert (found.capacities, len(found.served)) == (capacities, 3 if fleet == "f_ru.csv" else 2)
    assert words in found.notes


def test_walkers_keep_their_speeds(plan):
    found = plan("three.csv", "--profile", "foot", fleet="f_speed_kmh.csv")
    assert [agent.limits.get("speed_factor", 1) for agent in found.plan.agents] == [0.9, 1]


def test_shifts(plan, cli):
    [van] = plan("three.csv", fleet="f_1_5pm.csv").plan.settings["fleet"]
    assert (van["shift_start"], van["shift_end"]) == ("13:00", "17:00")
    night = plan("night_stops.csv", fleet="f_night.csv")
    assert 22.5 <= night.starts("B") <= 23.5 and 25 <= night.starts("A") <= 27
    cli("replan", "out", "--done", 2, "--start-time", "02:00", "--iterations", 30, "--out", "later")
    assert 26 <= Outcome("later").starts("A") <= 27


def test_doubts(plan):
    assert "hidden or filtered rows (3)" in plan("x_hidden.xlsx").notes
    assert plan("x_hidden.xlsx", "--skip-hidden").served == {"A", "C"}
    assert "'1.250' under 'demand' counts as 1.25" in plan("x_text_thousands.xlsx").notes
    assert plan("prio123.csv", "--capacity", 500).served == {"Hospital"}
    assert "'Open (Sat)', 'Close (Sat)' have no effect" in plan("weekday_hours.csv").notes


def test_a_vroom_window_with_no_end(plan):
    assert len(plan("v_big_end.json", depot=()).plan.served) == 3


def test_planning_again_keeps_the_unit_and_the_date(plan, cli, tmp_path):
    head = "Order,Name,lat,lon,Weight ({}),From,To\n"
    rows = "1,A,60.1675,24.942,400,21.12.2026 22:00,21.12.2026 23:00"
    (tmp_path / "first.csv").write_text(head.format("kg") + rows)
    rows = "1,B,60.1662,24.95,0.3,22.12.2026 01:00,22.12.2026 02:00"
    (tmp_path / "more.csv").write_text(head.format("t") + rows)
    (tmp_path / "vans.csv").write_text("Van,Nutzlast (t),Shift\nV,0.75,21-5")
    plan(tmp_path / "first.csv", "--capacity", 500)
    search = ("--iterations", 30, "--out", "again")
    cli("replan", "out", "--add", "more.csv", "--fleet", "vans.csv", *search)
    cli("replan", "again", *search)
    found = Outcome("again")
    assert (found.asked("demand"), found.capacities) == ([400, 300], [750])
    assert (found.windows(), found.served) == ([(22, 23), (25, 26)], {"A", "B"})
    assert ": read " not in found.notes


def test_stops_and_agents_as_objects():
    depot = georoute.Stop("yard", 60.1699, 24.9445, closes=20 * 3600)
    stops = [georoute.Stop("a", 60.1675, 24.942, demand=3)]
    fleet = [georoute.Agent("Van", "yard", capacity=5)]
    first = georoute.plan("helsinki", stops, depot=[depot], fleet=fleet, iterations=10)
    with pytest.warns(georoute.GeorouteWarning):
        again = georoute.replan(first, add=[georoute.Stop("b", 60.1662, 24.95, demand=3)])
    assert (list(first.served), first.place["yard"].role) == (["a"], "depot")
    assert len(again.served) == len(again.unserved) == 1


@pytest.mark.parametrize("format", ["xlsx", "gpkg"])
def test_an_export_does_not_replace_the_plans_input(plan, cli, tmp_path, format):
    orders = tmp_path / f"orders.{format}"
    if format == "xlsx":
        shutil.copy(CASES / "x_one_sheet.xlsx", orders)
    else:
        plan("three.csv").plan.stops.query("role == 'stop'")[["id", "geometry"]].to_file(orders)
    before = orders.read_bytes()
    plan(orders)
    assert "is an input" in cli("export", "out", "--format", format, "--out", orders, status=2).err
    assert orders.read_bytes() == before


@pytest.mark.parametrize(
    "command", [("matrix", "helsinki", "random:3"), ("generate", "--stops", 3)]
)
def test_matrix_and_generate_replace_only_their_own(cli, tmp_path, monkeypatch, command):
    shutil.copy(CASES / "three.csv", "orders.csv")
    assert "did not write it" in cli(*command, "--out", "orders.csv", status=2).err
    assert (
        "is an input"
        in cli("matrix", "helsinki", "orders.csv", "--out", "orders.csv", status=2).err
    )
    assert Path("orders.csv").read_bytes() == (CASES / "three.csv").read_bytes()
    for seed in (1, 2):
        cli(*command, "--seed", seed, "--out", "own.csv")
    assert not list(tmp_path.glob("*.kept.*"))
    monkeypatch.setenv("GEOROUTE_CACHE", str(tmp_path / "another"))
    assert "kept as own.kept.csv" in cli(*command, "--seed", 3, "--out", "own.csv").err


def test_an_edited_itinerary_is_kept(plan):
    plan("three.csv")
    edited = Path("out/itinerary.csv").read_text("utf-8") + "Ring twice"
    Path("out/itinerary.csv").write_text(edited, "utf-8")
    plan("kg.csv")
    assert Path("out/itinerary.kept.csv").read_text("utf-8") == edited


def test_a_matrix_is_written_as_it_is_returned(cli):
    cli("matrix", "helsinki", CASES / "x_na_demand.xlsx", "--out", "m.npy")
    assert np.array_equal(np.load("m.npy"), georoute.matrix("helsinki", CASES / "three.csv"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on memory")
def test_a_matrix_too_large_for_the_memory_is_refused(tmp_path):
    code = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2);"
        "from georoute.cli import main; sys.exit(main(sys.argv[1:]))"
    )
    arguments = ["matrix", "helsinki", "random:29999", "--out", tmp_path / "m.npy"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments], env=environment, capture_output=True, text=True
    )
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "Error: A matrix of 29,999 stops needs 4.0 GB of memory" in done.stderr


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "The memory ran out"),
        (OSError(28, "No space left on device"), "The disk is full"),
        (RuntimeError("sqlite3_exec failed: database or disk is full"), "The disk is full"),
    ],
)
def test_running_out_ends_in_a_plain_message(cli, monkeypatch, error, words):
    def fail(*_):
        raise error

    monkeypatch.setattr(matrix, "_as_costs", fail)
    assert words in cli("matrix", "helsinki", "random:2", "--out", "m.csv", status=2).err
    assert not list(Path().iterdir())
