import geopandas
import numpy as np
import pytest
import shapely
from streets import latlon, lonlat, streets_through

import georoute

STREET = streets_through([(-5000, 0), (5000, 0)])
STOPS = {"w1": (-1000, 0), "w2": (-2000, 0), "e1": (1000, 0), "e2": (2000, 0)}


def stops_by_agent(plan):
    return {route["agent"]: route["stops"][1:-1] for route in plan.file["routes"]}


def test_stops_are_added_and_removed_and_the_changes_listed(planned, written, table, cli):
    first = planned(STREET, STOPS, "--agents", 2)
    east, west = first.stops["e1"]["agent"], first.stops["w1"]["agent"]
    new = table({"e3": (3000, 0, {"note": "gate"})}, "new.csv")
    second = written("replan", first.folder, "--add", new, "--remove", "w2,e1", out="second")
    assert {k: sorted(v) for k, v in stops_by_agent(second).items()} == {
        west: ["w1"],
        east: ["e2", "e3"],
    }
    changes = second.summary["changes"]
    assert (changes["added"], changes["moved"]) == ([{"id": "e3", "agent": east}], [])
    assert [stop["id"] for stop in changes["removed"]] == ["w2", "e1"]
    assert f"e3: agent {east}" in second.out
    assert second.stops["e3"]["note"] == "gate"
    assert second.summary["longest"] == pytest.approx(6000, rel=0.005)
    cli("check", second.folder)


def test_the_fleet_grows_and_shrinks(planned, written):
    first = planned(STREET, STOPS)
    more = written("replan", first.folder, "--agents", 2, out="more")
    assert more.summary["longest"] == pytest.approx(4000, rel=0.005)
    assert len(more.summary["changes"]["moved"]) == 2
    fewer = written("replan", more.folder, "--agents", 1, out="fewer")
    assert sorted(stops_by_agent(fewer)[1]) == sorted(STOPS)


def test_a_stop_moves_only_if_that_pays_clearly():
    def plan_again(x):
        stops = [{"id": id, "lat": 48, "lon": latlon(x, 0)[1]} for id, x in (("a", 10), ("b", -x))]
        first = georoute.plan(STREET.graph(), stops, depot=(48, 11), iterations=500)
        return georoute.replan(first, agents=2, iterations=500).summary["changes"]["moved"]

    assert plan_again(4000) == []
    assert len(plan_again(10)) == 1


@pytest.mark.parametrize("cost", ["time", "distance"])
def test_done_stops_stay_first_with_their_agent_in_later_plans_too(planned, written, cli, cost):
    first = planned(STREET, STOPS, "--cost", cost, "--max-duration", 600)
    done = [id for id in first.orders[0] if id in ("w2", "e2")]
    second = written("replan", first.folder, "--done", "w2,e2", "--agents", 3, out="second")
    third = written("replan", second.folder, out="third")
    for plan in second, third:
        assert stops_by_agent(plan)[1][:2] == done
        assert not plan.unserved
        assert plan.summary["lower_bound"] <= plan.summary["longest"] + 1e-6
        cli("check", plan.folder)


@pytest.mark.parametrize("limit", [("--max-stops", 2), ("--max-duration", 50)])
def test_done_stops_count_towards_the_limits(planned, written, table, limit):
    first = planned(STREET, {"e1": (1000, 0), "e2": (2000, 0)}, "--profile", "foot", *limit)
    new = table({"w": (-200, 0)}, "new.csv")
    second = written("replan", first.folder, "--done", "e1,e2", "--add", new, out="second")
    assert (second.orders, list(second.unserved)) == (first.orders, ["w"])


@pytest.mark.parametrize("radial", [[], ["--radial"]])
def test_the_depots_and_their_supply_stay(planned, written, table, cli, radial):
    stops = STOPS | {"C": (0, 0, {"role": "centre"})}
    first = planned(STREET, stops, "--place-depots", 2, *radial, depot=None)
    new = table({"e3": (2500, 0)}, "new.csv")
    second = written(
        "replan", first.folder, "--add", new, "--done", "e2", "--agents", 3, out="second"
    )
    assert second.orders[-1] == first.orders[-1]
    assert second.stops["e2"]["order"] == 1 and not second.unserved
    cli("check", second.folder)


def test_an_instance_is_planned_again_on_two_levels(written, cli, tmp_path):
    x = np.array([0, -10, 10, -15, 30, 40])
    np.save(tmp_path / "line.npy", abs(x[:, None] - x))
    first = written("solve", "line.npy", "--centre", 0, "--depots", "1,2", "--agents", 2)
    second = written("replan", first.folder, "--remove", 5, "--done", 3, out="second")
    assert (first.summary["longest"], second.summary["longest"]) == (70, 50)
    assert second.orders[-1] == ["0", "2", "1", "0"]
    cli("check", second.folder)


def test_new_stops_without_ids_get_fresh_ones():
    first = georoute.plan(STREET.graph(), [latlon(100, 0)], depot=(48, 11), iterations=10)
    second = georoute.replan(first, add=[latlon(200, 0)], iterations=10)
    assert sorted(second.served) == ["1", "2"]


def test_bad_changes_are_refused(planned, written, table):
    first = planned(STREET, STOPS, "--agents", 2)
    theirs = stops_by_agent(first)[2][0]
    for options, message in [
        (["--remove", "nobody"], "no stop 'nobody'"),
        (["--remove", "depot"], "is a depot"),
        (["--remove", "e1", "--done", "e1"], "cannot be removed"),
        (["--remove", ",".join(STOPS)], "no stops to serve"),
        (["--add", table({"e1": (5, 0)}, "new.csv")], "already in the plan"),
        (["--done", theirs, "--agents", 1], "Keep 2 agents"),
    ]:
        assert message in written("replan", first.folder, *options, out="x", status=2).err


def test_closed_streets_are_kept_out_of_this_plan_and_later_ones(planned, written, cli, tmp_path):
    town = streets_through([(0, 0), (400, 0)], [(0, 0), (0, 300), (400, 300), (400, 0)])
    first = planned(town, {"a": (400, 100)})
    flood = shapely.box(*lonlat(150, -50), *lonlat(250, 50))
    geopandas.GeoSeries([flood], crs=4326).to_file(tmp_path / "flood.geojson")
    second = written("replan", first.folder, "--avoid", "flood.geojson", out="second")
    third = written("replan", second.folder, out="third")
    totals = [plan.summary["total"] for plan in (first, second, third)]
    assert totals == pytest.approx([1000, 1800, 1800], rel=0.005)
    cli("check", third.folder)
