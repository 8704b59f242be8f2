"""Li and Lim's files, PyVRP's dialect and two-echelon files, from the file to `check`."""

import math
from dataclasses import replace

import pytest
from instance_samples import DIALECT, ECHELONS, LI_AND_LIM, saved, scattered

import georoute
from benchmarks.cases.variants import SETS, listed
from georoute import GeorouteWarning, InputError
from georoute.inputs.instances import read_instance
from georoute.plans.checks.limits import broken_limits

BRIEF = {"iterations": 500, "threads": 1}


def on_a_line(kind, *entries, **sections):
    """A depot at 0, and clients at 10, 20 and 30. A section has a line for each node or vehicle."""
    lines = [f"TYPE: {kind}", *entries, scattered([(x, 0) for x in (0, 10, 20, 30)])]
    for name, values in sections.items():
        lines += [f"{name}_SECTION", *(f"{n} {value}" for n, value in enumerate(values, 1))]
    return "\n".join(lines)


@pytest.fixture
def solve(tmp_path):
    """Return the plan, once it and a plan made again from it have passed their checks."""

    def run(text, **options):
        plan = georoute.solve(saved(tmp_path, text), **BRIEF, **options)
        again = georoute.replan(replace(plan, files={}).save(tmp_path / "plan"), **BRIEF)
        assert georoute.check(tmp_path / "plan").faults == []
        assert (list(broken_limits(again)), again.value) == ([], pytest.approx(plan.value))
        return plan

    return run


def routes(plan):
    return {trip.agent: " ".join(trip.stops) for trip in plan.trips}


def test_pairs_keep_their_order_and_the_capacity(solve):
    plan = solve(LI_AND_LIM)
    assert list(routes(plan).values()) == ["0 2 1 3 4 0"] and plan.total == 51


def test_a_mixed_fleet_minimises_money_and_agent_k_is_vehicle_k(solve):
    plan = solve(DIALECT)
    assert {agent: sorted(route.split()) for agent, route in routes(plan).items()} == {
        1: ["2", "2", "5"],
        2: ["1", "1", "3", "4"],
    }
    assert plan.money == pytest.approx(5 + 20 + 7 + 20 + 2 * math.hypot(10, 0.5))
    assert plan.files["routes.sol"].decode().splitlines()[::2] == ["Route #1: 4", "Route #3:"]


def test_allowed_clients_further_units_and_own_limits(solve):
    sections = {"DEMAND": ["0 0", "1 1", "1 1", "1 1"], "CAPACITY": ["9 1", "9 9", "9 9"]}
    sections |= {"VEHICLES_ALLOWED_CLIENTS": ["2 3 4", "2 4", "3 4"]}
    sections |= {"VEHICLES_MAX_DURATION": [99, 59, 99], "VEHICLES_MAX_DISTANCE": [99, 99, 59]}
    plan = solve(on_a_line("SDVRP", **sections))
    assert routes(plan) == {1: "1 4 1", 2: "1 2 1", 3: "1 3 1"}
    stricter = {**plan.inputs, "vehicles": {"max_durations": {"Vehicle 1": 59}}}
    assert "file allows 59" in next(broken_limits(replace(plan, inputs=stricter)))


def test_reloads_wait_for_their_goods(solve):
    sections = {
        "DEMAND": [0, 1, 1, 1],
        "TIME_WINDOW": ["0 500"] * 4,
        "RELEASE_TIME": [0, 0, 200, 0],
    }
    text = on_a_line(
        "MTVRPTWR", "VEHICLES: 1", "CAPACITY: 2", VEHICLES_RELOAD_DEPOT=[1], **sections
    )
    plan = solve(text)
    assert (len(plan.trips), plan.total) == (2, 80) and plan.served["3"][0].start_s >= 200


@pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")
def test_a_client_with_a_prize_is_served_if_it_pays(solve):
    plan = solve(on_a_line("PCVRP", PRIZE=[0, 0, 21, 19]))
    assert (plan.skipped, plan.value) == (["4"], 40 + 19)


def test_backhauls_come_last_and_never_alone(solve):
    loads = {"DEMAND": [0, 0, 1, 0], "BACKHAUL": [0, 1, 0, 1]}
    assert list(routes(solve(on_a_line("VRPB", "CAPACITY: 2", **loads))).values()) == ["1 3 4 2 1"]
    loads = {"DEMAND": [0, 1, 0, 0], "BACKHAUL": [0, 0, 1, 1]}
    free = solve(on_a_line("VRPSPD", "CAPACITY: 1", **loads))
    held_to = {**free.inputs, "vehicles": {"has_backhauls": True}}
    assert "only backhauls" in " ".join(broken_limits(replace(free, inputs=held_to)))


def test_depots_may_have_their_own_hours(solve):
    hours = ["0 15", "0 99", "0 99", "5 99"]
    plan = solve(on_a_line("MDVRPTW", TIME_WINDOW=hours) + "\nDEPOT_SECTION\n1\n4")
    assert [(trip.stops[0], trip.start_s) for trip in plan.trips] == [("4", 5)]


def test_two_echelons(solve, tmp_path):
    plan = solve(ECHELONS)
    assert [place.id for place in plan.places] == ["centre", "S1", "S2", "1", "2", "3"]
    names = "objective", "agents", "capacity", "heavy_agents", "heavy_capacity", "max_depot_agents"
    stated = {**plan.settings, **plan.agents[0].limits}
    assert [stated[name] for name in names] == ["total", 3, 10, 2, 20, 2]
    assert plan.total == pytest.approx(60 + 80 + 2 * math.hypot(3, 4.5) + 10)
    with pytest.warns(GeorouteWarning, match="handling costs are not used"):
        read_instance(saved(tmp_path, ECHELONS.replace("0,40", "0,40,0.1")))


RELOADING = {"VEHICLES_RELOAD_DEPOT": [1, 1]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LI_AND_LIM.replace("-6", "-5"), "line 3: node 1 is paired with 2"),
        (LI_AND_LIM.replace("2 10 1", "2 10 3"), "speed of 3"),
        (ECHELONS.replace("0,40", "0,40,0,99,5"), "capacity and opening cost"),
        (ECHELONS[: ECHELONS.index("!Cust")], "no !Customers"),
        (DIALECT.replace("3 900\n", ""), "one line for each of 3"),
        (DIALECT.replace("3 1\nVEH", "3 4\nVEH"), "no depot 4"),
        (on_a_line("CVRP", MUTUALLY_EXCLUSIVE_GROUP=["2 3"]), "GROUP_SECTION cannot be honoured"),
        (on_a_line("MTVRP", "VEHICLES_MAX_RELOADS: 1", **RELOADING), "MAX_RELOADS cannot"),
        (on_a_line("MTVRP", VEHICLES_RELOAD_DEPOT=[1, ""]), "RELOAD_DEPOT cannot"),
        (on_a_line("SDVRP"), "no VEHICLES_ALLOWED_CLIENTS"),
        ("2 16 480 3 30\n" + "1 0.5 2.5 3 1 0 1440\n" * 17, "no known format"),
        ("n 9\nm 2\ntmax 25.0\n" + "1.5 2.5 7\n" * 9, "no known format"),
        ("NAME: a\nTYPE: PDPTW\nSIZE: 3\nNODES\n0 41.4 2.1 0", "no known format"),
        ("<instance>\n<node id='1'> 1 </node>\n</instance>", "no known format"),
        ('{"type": "FeatureCollection"}', "no known format"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(tmp_path, text))


@pytest.mark.parametrize("name", SETS)
def test_a_published_file_is_solved_by_its_own_conventions(shared_data, name):
    entry = next(listed(shared_data, name))
    case, plan = entry.read(), georoute.solve(entry.file, iterations=3000, threads=1)
    rows = [(trip.agent - 1, [*map(case.ids.index, trip.stops)]) for trip in plan.trips]
    assert case.cost(rows) == pytest.approx(plan.value, abs=1e-4)
