"""The echelons, the limits and the straight-line metric, from the command line."""

import pytest
from streets import Streets, streets_through

STREET = streets_through([(-5000, 0), (5000, 0)])
DEPOT, CENTRE = {"role": "depot"}, {"role": "centre"}
TWO_LEVELS = {
    "C": (0, 0, CENTRE),
    "west": (-1000, 0, DEPOT),
    "east": (1000, 0, DEPOT),
    "a": (-1500, 0),
    "b": (3000, 0),
    "c": (4000, 0),
}


def about(value):
    return pytest.approx(value, rel=0.005)


def test_the_depot_with_more_to_do_is_supplied_first(planned, cli):
    plan = planned(STREET, TWO_LEVELS, "--agents", 2, depot=None)
    *local, supply = plan.file["routes"]
    assert (supply["agent"], supply["level"], supply["stops"]) == (3, 1, ["C", "east", "west", "C"])
    assert sorted(route["stops"][0] for route in local) == ["east", "west"]
    assert (plan.summary["longest"], plan.summary["total"]) == about((1000 + 6000, 11_000))
    cli("check", plan.folder)


def test_by_time_the_longest_is_when_the_last_agent_is_home(planned, cli):
    plan = planned(
        STREET, TWO_LEVELS, "--agents", 2, "--profile", "foot", "--cost", "time", depot=None
    )
    assert plan.summary["longest"] == about(7000 / (5 / 3.6))
    assert "+0:12" in plan.out
    cli("check", plan.folder)


def test_radial_trips_go_out_and_back(planned, cli):
    plan = planned(STREET, TWO_LEVELS, "--agents", 2, "--radial", "--heavy-agents", 2, depot=None)
    assert sorted(order[1] for order in plan.orders if len(order) == 3 and order[0] != "C") == list(
        "abc"
    )
    assert plan.summary["longest"] == about(1000 + 4000 + 5000)
    cli("check", plan.folder)


def test_the_agents_column_fixes_a_depots_agents(planned):
    stops = {"west": (-1000, 0, DEPOT | {"Agents": 2}), "east": (3000, 0, DEPOT | {"Agents": 0})}
    plan = planned(STREET, stops | {"a": (-1500, 0), "b": (3100, 0)}, depot=None)
    assert [order[0] for order in plan.orders] == ["west", "west"]
    stops["east"] = (3000, 0, DEPOT | {"Agents": "some"})
    assert "'some'" in planned(STREET, stops | {"a": (0, 0)}, depot=None, status=2).err


def test_depots_are_placed_among_the_stops(planned, cli):
    stops = {f"{x}": (x, 0) for x in (-4100, -4000, -3900, 2900, 3000, 3100)}
    plan = planned(STREET, stops, "--place-depots", 2, "--agents", 4, depot=None)
    assert "Placed 2 depots, at -4000; 3000" in plan.err
    assert plan.summary["longest"] == about(200)
    assert [plan.stops[id]["status"] for id in stops] == ["served"] * 6
    cli("check", plan.folder)


def test_depots_are_placed_among_candidates(planned, table):
    sites = table({"near": (2000, 0), "far": (-3000, 0), "at sea": (0, 9000)}, "sites.csv")
    plan = planned(STREET, {"a": (3000, 0)}, "--depot", sites, "--place-depots", 1, depot=None)
    assert plan.orders == [["near", "a", "near"]]


@pytest.mark.parametrize("cost", ["time", "distance"])
@pytest.mark.parametrize("metric", ["streets", "line"])
def test_auto_finds_the_fewest_agents_for_a_duration(planned, cli, cost, metric):
    # At 5 km/h, 30 minutes are 2,500 m.
    stops = {"a": (-1200, 0), "b": (600, 0), "c": (1200, 0), "far": (1300, 0)}
    limits = ("--agents", "auto", "--max-duration", 30, "--profile", "foot")
    plan = planned(STREET, stops, *limits, "--cost", cost, "--metric", metric)
    assert sorted(sorted(order[1:-1]) for order in plan.orders) == [["a"], ["b", "c"]]
    assert "alone takes 31.3 min" in plan.unserved["far"]
    cli("check", plan.folder)


def test_stops_beyond_the_limits_are_listed_and_no_stop_at_all_is_status_3(planned):
    stops = {"a": (100, 0), "b": (200, 0), "c": (300, 0)}
    assert "--agents auto" in planned(STREET, stops, "--max-stops", 2).unserved["c"]
    assert "No plan can meet" in planned(STREET, stops, "--max-duration", 0.1, status=3).err


def test_straight_lines_miss_the_river_and_both_costs_are_reported(planned, cli):
    town = Streets(
        """
        a-b---------c
                    |
        d-e---------f
        """
    )
    town.way("abcfed")
    stops = {"a": town.at["a"], "b": town.at["b"], "e": town.at["e"]}
    plan = planned(town, stops, "--metric", "line")
    assert plan.summary["line_total"] == about(800)
    assert plan.summary["total"] == about(5200)
    assert plan.summary["lower_bound"] <= 802
    assert "In straight lines" in plan.out
    cli("check", plan.folder)
