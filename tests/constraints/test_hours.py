"""Plans under traffic, on hills, and on streets whose rules go by the hour."""

import random
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import rasterio
from streets import Streets, latlon, lonlat, streets_through

import georoute

HOUR = 3600
RUSH = [{"hour": "0-24", "factor": 1}, {"hour": "08:00-09:00", "factor": 3}]


def about(value):
    return pytest.approx(value, rel=0.005)


@pytest.fixture
def road(tmp_path):
    """10 km, which take 24 minutes when they are empty."""
    return streets_through([(0, 0), (10_000, 0)]).save(tmp_path / "road.osm")


@pytest.fixture
def grid(tmp_path):
    streets, marks = Streets(), range(0, 6001, 1000)
    for mark in marks:
        highway = "primary" if mark % 3000 == 0 else "residential"
        streets.way(*((mark, other) for other in marks), highway=highway)
        streets.way(*((other, mark) for other in marks), highway=highway)
    return streets.save(tmp_path / "grid.osm")


def faults(plan, tmp_path, **changes):
    return georoute.check(replace(plan, **changes).save(tmp_path / "changed")).faults


def test_one_factor_multiplies_every_time(planned, stop, road):
    stops = [stop("a", 4000), stop("b", 7000)]
    assert planned(stops, road, traffic=1.5).total == about(1.5 * planned(stops, road).total)
    points = [latlon(0, 0), latlon(5000, 0)]
    assert georoute.matrix(road, points, traffic=RUSH, start_time="8:30")[0, 1] == about(3 * 720)
    assert georoute.cover(road, traffic=2, iterations=50).total == about(2 * (2880 + 15))


def test_each_leg_is_timed_for_its_hour(planned, stop, road, tmp_path):
    plan = planned([stop("a", 10_000, service_min=60)], road, traffic=RUSH, start_time="07:48")
    assert [leg.duration_s for leg in plan.trips[0].legs] == about([720 + 3 * 720, 1440 + 15])
    [fault] = faults(
        plan, tmp_path, settings={**plan.settings, "start_time": "7:00"}, clock_s=7 * HOUR
    )
    assert "reaches depot in" in fault
    covered = georoute.cover(
        road, depot=latlon(0, 0), traffic=RUSH, start_time="07:48", iterations=50
    )
    assert covered.total == about(720 + HOUR + 2880 + 15 - 720 - HOUR / 3)


def test_a_van_leaves_in_time_for_a_window_in_the_rush(planned, stop, road):
    plan = planned(
        [stop("a", 10_000, open="8:30", close="8:40")], road, traffic=RUSH, start_time="6:00"
    )
    [trip] = plan.trips
    assert plan.clock_s + trip.visits[1].arrival_s == pytest.approx(8.5 * HOUR, abs=1)
    assert plan.clock_s + trip.start_s == pytest.approx(8 * HOUR - 844, abs=1)


def test_a_window_that_the_end_of_the_rush_allows_is_served(planned, stop, road):
    stops = [stop("near", 10_000, close="9:25"), stop("late", 9000, close="9:10")]
    plan = planned(stops, road, traffic=RUSH, start_time="8:50")
    assert list(plan.unserved) == ["late"]


def test_a_jammed_class_of_road_is_avoided_in_its_hour(planned, stop, tmp_path):
    streets = streets_through([(0, 0), (0, 200), (1000, 200), (1000, 0)])
    streets.way((0, 0), (1000, 0), highway="primary")
    network, jam = streets.save(tmp_path / "map.osm"), [{"factor": 1}, {"hour": 8, "primary": 6}]
    plans = [
        planned([stop("a", 1000, 1)], network, traffic=jam, start_time=time, no_return=True)
        for time in ("8:00", "10:00")
    ]
    assert [plan.trips[0].distance_m for plan in plans] == about([1401, 1003])


@pytest.mark.parametrize("seed", range(6))
def test_windows_hold_under_random_traffic(planned, stop, grid, seed):
    rng = random.Random(seed)
    table = [
        {"hour": h, "factor": rng.uniform(1, 3), "primary": rng.uniform(1, 5)} for h in range(24)
    ]
    stops = []
    for n in range(30):
        opens = rng.randrange(8, 13)
        hours = {"open": f"{opens}:00", "close": f"{opens}:45"} if n % 3 else {}
        stops.append(
            stop(str(n), rng.uniform(0, 6000), rng.uniform(0, 6000), service_min=4, **hours)
        )
    options = [{}, {"cost": "distance"}, {"matrix": "none"}, {"max_duration": 240, "reload": True}]
    plan = planned(stops, grid, agents=4, traffic=table, start_time="7:00", **options[seed % 4])
    assert len(plan.served) >= 28
    for trip in plan.trips:
        for before, visit in pairwise(trip.visits):
            clock = plan.clock_s + before.departure_s
            for road, seconds in visit.leg.roads:
                for _ in range(100):
                    row = table[int(clock // HOUR) % 24]
                    clock += row.get(road, row["factor"]) * seconds / 100
            assert plan.clock_s + visit.arrival_s == pytest.approx(clock, abs=20)
            assert visit.arrival_s <= plan.place[visit.stop].extras.get("close_s", np.inf) + 0.5


def test_a_plan_is_made_again_under_its_own_traffic(planned, stop, road, tmp_path):
    plan = planned([stop("a", 4000), stop("b", 9000)], road, traffic=RUSH, start_time="7:50")
    again = georoute.replan(
        plan.save(tmp_path / "first"), done=plan.trips[0].stops[1], iterations=100
    )
    assert again.longest == about(plan.longest)
    assert georoute.check(again.save(tmp_path / "second")).faults == []
    assert georoute.replan(plan, traffic=None, iterations=100).total == about(2592 + 40)


def test_what_is_not_known_of_the_traffic_is_said(planned, stop, road, cli):
    with pytest.raises(georoute.InputError, match="Give --start-time"):
        planned([stop("a", 4000)], road, traffic=RUSH)
    plan = planned([stop("a", 4000)], road, traffic=RUSH[1:], start_time="8:50")
    assert "09:00-24:00, for which the traffic table has no data" in plan.notes[-1]
    command = ("plan", road, "random:3", "--iterations", 50)
    assert "times are for empty streets" in cli(*command).out
    assert "empty streets" not in cli(*command, "--traffic", "1.2").out


def closing_block(tmp_path, way=None, node=None):
    streets = streets_through([(0, 0), (0, 500), (1000, 500), (1000, 0)])
    streets.way((0, 0), (500, 0), (1000, 0), name="Market Street", **way or {})
    streets.node((500, 0), **node or {})
    return streets.save(tmp_path / "map.osm")


@pytest.mark.parametrize(
    "tags",
    [
        {"way": {"vehicle:conditional": "no @ (07:00-19:00)"}},
        {"way": {"access": "no", "access:conditional": "yes @ (05:00-07:00)"}},
        {"way": {"oneway:conditional": "yes @ (07:00-09:00)"}},
        {"node": {"barrier": "gate", "opening_hours": "05:00-07:00"}},
    ],
)
def test_a_street_that_closes_while_the_van_is_out(planned, stop, tmp_path, tags):
    network, stops = closing_block(tmp_path, **tags), [stop("a", 1000, service_min=30)]
    early = planned(stops, network, start_time="6:00", cost="distance")
    assert early.total == about(2000)
    assert any("Market Street" in fault for fault in faults(early, tmp_path, clock_s=6.75 * HOUR))
    late = planned(stops, network, start_time="6:45", cost="distance")
    assert late.trips[0].legs[-1].distance_m == about(2003)
    again = georoute.replan(early, done="a", start_time="7:30", iterations=100)
    assert again.trips[0].legs[-1].distance_m == about(2003)


def test_check_finds_a_turn_made_while_it_is_banned(planned, stop, tmp_path):
    streets = streets_through([(500, 0), (700, 0), (700, 200), (500, 200)])
    start, end = (
        streets.way((0, 0), (500, 0), name="High Street"),
        streets.way((500, 0), (500, 200)),
    )
    streets.restrict(
        None, start, (500, 0), end, restriction__conditional="no_left_turn @ (7:00-9:00)"
    )
    plan = planned([stop("a", 500, 100)], streets.save(tmp_path / "map.osm"), start_time="10:00")
    [fault] = faults(plan, tmp_path, clock_s=8 * HOUR)
    assert "a turn from High Street" in fault


def test_a_rule_by_the_day_needs_the_date(planned, stop, tmp_path):
    network = closing_block(tmp_path, {"access:conditional": "no @ (Sa 06:00-15:00)"})
    options = {"start_time": "9:00", "cost": "distance"}
    [note] = planned([stop("a", 1000)], network, **options).notes
    assert "Give --date to have them judged:\n  Market Street" in note
    plans = [planned([stop("a", 1000)], network, date=f"2026-03-0{d}", **options) for d in (6, 7)]
    assert [plan.total for plan in plans] == about([2003, 4006])
    assert faults(plans[0], tmp_path, settings=plans[1].settings)


def test_check_holds_a_plan_to_its_vehicle_and_to_main_roads(planned, stop, tmp_path):
    network = closing_block(tmp_path, {"maxheight": 2.2, "highway": "secondary"})
    plan = planned([stop("a", 300)], network, u_turns="allow")
    [high] = faults(plan, tmp_path, settings={**plan.settings, "height": 2.7})
    [turn] = faults(plan, tmp_path, settings={**plan.settings, "u_turns": "minor"})
    assert "leaves the open streets" in high
    assert "U-turn on a main road" in turn


def test_slopes_slow_a_bike_and_not_a_van(planned, stop, tmp_path):
    (west, north), (east, south) = lonlat(-1000, 1000), lonlat(3000, -1000)
    heights = np.tile(500 + 0.05 * np.linspace(-990, 2990, 200, dtype="float32"), (100, 1))
    shape = {"width": 200, "height": 100, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    transform = rasterio.Affine((east - west) / 200, 0, west, 0, (south - north) / 100, north)
    with rasterio.open(terrain := tmp_path / "hill.tif", "w", transform=transform, **shape) as file:
        file.write(heights, 1)
    network, stops = (
        streets_through([(0, 0), (2000, 0)]).save(tmp_path / "map.osm"),
        [stop("a", 2000)],
    )
    plan = planned(stops, network, profile="bike", terrain=terrain)
    assert [leg.duration_s for leg in plan.trips[0].legs] == about([480 * 1.7, 480 / 1.4])
    for earlier in (plan, plan.save(tmp_path / "hilly")):
        assert georoute.replan(earlier, iterations=50).total == about(plan.total)
    assert "--terrain has no effect on a car" in planned(stops, network, terrain=terrain).notes[0]


def test_the_sheet_of_a_saved_plan_has_directions_with_its_u_turn(planned, stop, tmp_path):
    streets = streets_through([(500, 0), (900, 0)])
    streets.way((0, 0), (500, 0), name="High Street")
    streets.way((500, 0), (500, 900), name="<b>Mill</b> Lane")
    plan = planned([stop("a", 500, 300)], streets.save(tmp_path / "map.osm"))
    [sheet] = georoute.load_plan(plan.save(tmp_path / "out")).export("sheets", tmp_path / "sheets")
    steps = re.findall(
        r"</span><span>(.*?)</span><span>(.*?)</span></li>", sheet.read_text("utf-8")
    )
    lane = "&lt;b&gt;Mill&lt;/b&gt; Lane"
    assert steps == [
        ("Head east on High Street", "502 m"),
        (f"Turn left into {lane}", "300 m"),
        (f"Make a U-turn, and follow {lane}", "300 m"),
        ("Turn right into High Street", "502 m"),
    ]
