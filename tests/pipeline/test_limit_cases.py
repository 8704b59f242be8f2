"""Plans that once looked right and were not, with their right values."""

from itertools import groupby

import pytest
from comb import HOME, SITES, calls, quietly
from comb import planned as comb
from streets import latlon, streets_through

import georoute

STREET = streets_through([(-5000, 0), (5000, 0)])


def test_done_stops_leave_the_other_agents_their_room(planned, written, cli):
    stops = {f"s{x}": (500 * x, 0, {"demand": 1}) for x in (-4, -3, -2, -1, 1, 2, 3, 4)}
    first = planned(STREET, stops, "--agents", 2, "--max-stops", 4)
    second = written("replan", first.folder, "--done", ",".join(first.orders[0][1:-1]), out="next")
    assert (second.unserved, len(second.orders)) == ({}, 2)
    cli("check", second.folder)


@pytest.mark.parametrize(
    "more",
    [[], ["--radial"], ["--matrix", "none"], ["--objective", "total"], ["--cluster", "sweep"]],
)
@pytest.mark.parametrize("cost", ["time", "distance"])
def test_waiting_counts_towards_the_duration(planned, cli, cost, more):
    stops = {
        "early": (1000, 0, {"open": "08:00", "close": "09:00"}),
        "late": (1100, 0, {"open": "15:00", "close": "16:00"}),
    }
    plan = planned(STREET, stops, "--agents", 2, "--max-duration", 240, "--cost", cost, *more)
    assert sorted(order[1:-1] for order in plan.orders) == [["early"], ["late"]]
    assert all(route["duration_s"] < 600 for route in plan.file["routes"])
    cli("check", plan.folder)


def test_an_agent_leaves_as_late_as_it_can():
    home, there = latlon(0, 0)[::-1], latlon(1000, 0)[::-1]
    problem = {
        "vehicles": [{"id": 1, "start": home, "end": home}],
        "jobs": [{"id": 1, "location": there, "time_windows": [[15 * 3600, 16 * 3600]]}],
    }
    [trip] = quietly(georoute.plan, STREET.graph(), problem).trips
    assert trip.start_s + trip.legs[0].duration_s == pytest.approx(15 * 3600)
    assert (trip.visits[1].waiting_s, trip.duration_s) == (0, pytest.approx(trip.travel_s))


@pytest.mark.parametrize("deadline", [[], ["--max-duration", 600]])
def test_straight_lines_weigh_the_time_at_stops(planned, cli, deadline):
    stops = {"a": (1000, 0, {"service_min": 60}), "b": (1010, 0, {"service_min": 60})}
    plan = planned(STREET, stops, "--agents", 2, "--metric", "line", "--cost", "time", *deadline)
    assert sorted(order[1:-1] for order in plan.orders) == [["a"], ["b"]]
    assert ("--metric line is not used" in plan.err) == bool(deadline)
    cli("check", plan.folder)


def test_a_drone_keeps_all_that_the_sites_ask(comb_town, tmp_path):
    columns = {
        "w1": {"service_min": 2, "demand": 3},
        "w2": {"open": "09:00", "close": "09:05", "demand": 3},
        "e1": {"skills": "thermal"},
        "e2": {"skills": "lidar"},
    }
    fleet = [{"name": "Plain", "capacity": 4}, {"name": "Warm", "skills": "thermal", "capacity": 4}]
    plan = comb("flights", None, columns, fleet=fleet)
    seen = {site: (trip, visit) for site, trip, visit in calls(plan)}
    assert list(plan.unserved) == ["e2"]
    assert (seen["w1"][1].service_s, seen["e1"][0].agent) == (120, 2)
    assert 3600 <= seen["w2"][1].arrival_s + seen["w2"][1].waiting_s <= 3900
    assert seen["w1"][0] is not seen["w2"][0]
    assert georoute.check(plan.save(tmp_path)).faults == []


def test_drones_that_share_a_launch_site_are_still_in_time(tmp_path):
    columns = {name: {"close": "08:07"} for name in SITES}
    plan = comb("flights", None, columns, agents=6, start_time="08:00")
    assert plan.served and georoute.check(plan.save(tmp_path)).faults == []


@pytest.mark.parametrize("cost", ["time", "distance"])
def test_a_centres_hours_hold(planned, cli, cost):
    centre = {"C": (-3000, 0, {"role": "centre", "open": "10:00", "close": "11:00"})}
    plan = planned(STREET, {"a": (500, 0), **centre}, "--cost", cost)
    local, heavy = plan.file["routes"]
    assert plan.file["clock_s"] + heavy["visits"][0]["arrival_s"] == 10 * 3600
    assert local["visits"][0]["arrival_s"] == heavy["visits"][1]["arrival_s"]
    cli("check", plan.folder)
    centre["C"][2]["close"] = "10:01"
    assert "cannot supply" in planned(STREET, {"a": (500, 0), **centre}, status=3).err


def test_what_has_no_meaning_is_named():
    rows = [
        {"id": "a", "lat": 48, "lon": 11.01},
        {"id": "C", "lat": 48, "lon": 11, "role": "centre"},
    ]
    with pytest.warns(georoute.GeorouteWarning, match="centre C is a launch site"):
        georoute.fly(rows, iterations=10)
    depot = georoute.Stop("yard", 48, 11, role="depot", demand=5)
    with pytest.warns(georoute.GeorouteWarning, match="demand column has no meaning for a depot"):
        georoute.plan(STREET.graph(), [depot, georoute.Stop("a", 48, 11.01)], iterations=10)


def runs_of(plan):
    own = ([plan.place[id].columns["cluster"] for id in trip.stops[1:-1]] for trip in plan.trips)
    return [label for labels in own for label, _ in groupby(labels)]


@pytest.mark.parametrize("changes", [{}, {"agents": 2}, {"remove": "e3"}, {"done": True}])
def test_clusters_stay_together(comb_town, changes, tmp_path):
    first = comb("streets", comb_town, {name: {"cluster": name[1]} for name in SITES})
    if changes.get("done"):
        changes = {"done": first.trips[0].stops[1]}
    new = [{"id": "new", "lat": latlon(2000, 0)[0], "lon": latlon(2000, 0)[1], "cluster": "1"}]
    second = quietly(georoute.replan, first.save(tmp_path), add=new, **changes)
    for plan in second, quietly(georoute.replan, second):
        assert not plan.unserved
        assert sorted(runs_of(plan)) == ["1", "2", "3"]
    assert len(second.trips) == changes.get("agents", 1)


def test_an_instances_clusters_stay_together(tmp_path):
    rows = [f"{name},{x},0,{name[1]}" for name, x in {"h0": 0, **SITES}.items()]
    (tmp_path / "towns.csv").write_text("\n".join(["id,x,y,cluster", *rows]))
    second = quietly(georoute.replan, quietly(georoute.solve, tmp_path / "towns.csv"), remove="e3")
    assert len(runs_of(second)) == 3


def test_idle_and_absurd_limits(planned):
    assert "--capacity has no effect" in planned(STREET, {"a": (500, 0)}, "--capacity", 5).err
    absurd = planned(STREET, {"a": (500, 0)}, "--max-stops", "9" * 20, status=2)
    assert "--max-stops is 9999" in absurd.err
    with pytest.raises(georoute.InputError, match="--use-all is 'no'"):
        georoute.plan(STREET.graph(), [latlon(500, 0)], depot=HOME, use_all="no")


def test_an_option_that_is_typed_twice_is_named(planned):
    assert "Only 3 is used" in planned(STREET, {"a": (500, 0)}, "--agents", 2, "--agents", 3).err
