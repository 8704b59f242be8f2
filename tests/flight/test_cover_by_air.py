import json
from itertools import pairwise

import mission_audit as audit
import numpy as np
import pytest
import shapely
from streets import streets_through

import georoute

pytestmark = pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")


def cover(field, *lines, **options):
    shapes = [field.area(shapely.LineString(line)) for line in lines]
    options = {"depot": field.at(0, 0), "iterations": 2000, **options}
    plan = georoute.cover(lines=shapes, fly=True, **options)
    assert georoute.check(plan.save(field.folder / "plan")).faults == []
    return plan


def flown_at(field, plan, speed, suffix=".plan"):
    """All the steps that the mission files take at a speed."""
    steps = [
        shapely.LineString(field.xy([a, b]))
        for points in audit.sorties(plan.files, suffix).values()
        for a, b in pairwise(points)
        if a.speed == speed
    ]
    return shapely.MultiLineString(steps)


@pytest.mark.parametrize("suffix", [".plan", ".waypoints", ".kmz", ".csv"])
def test_lines_are_flown_at_one_speed_and_the_ways_between_at_another(field, suffix):
    lines = [(0, 100), (500, 100), (500, 400)], [(300, 600), (0, 600)]
    plan = cover(field, *lines, speed=5, transit_speed=12, format="qgc,wpl,dji,litchi")
    slow = flown_at(field, plan, 5, suffix)
    assert slow.hausdorff_distance(shapely.MultiLineString(lines)) < 0.1
    assert slow.length == pytest.approx(1100, abs=0.5)
    between = 100 + np.hypot(200, 200) + 600
    assert flown_at(field, plan, 12, suffix).length == pytest.approx(between, abs=0.5)
    assert (
        0.8 * plan.longest
        < audit.seconds(field.points(plan, suffix), suffix) + 40
        < 1.1 * plan.longest
    )


def test_the_camera_runs_along_the_line_only(field):
    plan = cover(field, [(100, 0), (100, 300)], photo_every=40)
    [mission] = (json.loads(data) for name, data in plan.files.items() if name.endswith(".plan"))
    assert [i["params"][0] for i in mission["mission"]["items"] if i["command"] == 206] == [40, 0]


def test_a_line_longer_than_a_battery_is_split(field):
    line = [(-1500, 50), (1500, 50)]
    plan = cover(field, line, speed=4, transit_speed=15, endurance=8, agents=2)
    missions = audit.sorties(plan.files, ".plan").values()
    assert len(missions) > 2
    assert max(map(audit.seconds, missions)) <= 8 * 60 * 0.8
    slow = flown_at(field, plan, 4)
    assert slow.length == pytest.approx(3000, abs=1)
    assert slow.buffer(0.1).covers(shapely.LineString(line))


def test_the_part_out_of_range_is_reported(field):
    plan = cover(field, [(0, 0), (4000, 0)], endurance=6)
    reach = (6 * 60 * 0.8 - 105) * 10 / 2
    assert reach - 200 < plan.summary["covered_m"] <= reach
    assert all(reason.startswith("out of range") for reason in plan.unserved.values())


def test_launch_sites_are_placed_along_a_long_line(field):
    plan = cover(field, [(0, 0), (5000, 0)], endurance=7, depot=None, place_depots=3)
    assert plan.summary["covered_share"] == 1
    assert len({trip.stops[0] for trip in plan.trips}) == 3


def test_a_zone_cuts_the_line_and_is_flown_round(field):
    zone = field.box(400, -100, 600, 100)
    plan = cover(field, [(0, 0), (1000, 0)], no_fly=zone, margin=30)
    [reason] = plan.unserved.values()
    assert reason.startswith("inside no-fly zone")
    assert 730 <= plan.summary["covered_m"] <= 740
    for points in audit.sorties(plan.files, ".plan").values():
        assert audit.nearest(points, [zone]) >= 30


def test_the_height_follows_the_terrain(field):
    def hill(x, y):
        return 80 * np.exp(-((x - 500) ** 2 + y**2) / 200**2)

    plan = cover(field, [(100, 0), (900, 0)], terrain=field.terrain(hill), transit_speed=14)
    [points] = audit.sorties(plan.files, ".plan").values()
    heights = audit.clearances(points, lambda lon, lat: hill(*field.flat(lon, lat)))
    assert np.abs(heights - 60).max() <= 10.5
    assert 0.8 * plan.longest < audit.seconds(points) < plan.longest


def test_dji_passes_through_bends_but_halts_by_a_zone_and_to_turn_back(field):
    line = [(0, 0), (300, 0), (500, 100), (700, 100), (900, 0)]
    plan = cover(field, line, format="dji", no_fly=field.box(680, 131, 720, 200))
    points = field.points(plan, ".kmz")
    halts = {round(x): p.halts for (x, _), p in zip(field.xy(points), points, strict=True)}
    assert halts == {0: True, 300: False, 500: False, 700: True, 900: True}


def test_helsinki_is_covered_within_a_dji_battery_and_without_waste(tmp_path):
    plan = georoute.cover("helsinki", fly=True, format="dji", iterations=3000)
    missions = audit.sorties(plan.files, ".kmz").values()
    assert plan.summary["covered_share"] == 1
    assert 0.8 * 1200 < max(audit.seconds(points, ".kmz") for points in missions) <= 1200
    assert georoute.check(plan.save(tmp_path)).faults == []


@pytest.mark.parametrize(("name", "suffix"), [("qgc", ".plan"), ("litchi", ".csv")])
def test_a_line_with_too_many_bends_for_one_file_takes_several_whole_sorties(field, name, suffix):
    ring = shapely.Point(0, 0).buffer(300, quad_segs=25).exterior.coords
    plan = cover(field, ring, format=name, max_waypoints=50, simplify=0)
    missions = audit.sorties(plan.files, suffix).values()
    assert plan.summary["covered_share"] == 1
    assert 3 <= len(missions) == len(plan.trips) <= 4
    assert max(map(len, missions)) <= 50


def test_lines_beyond_the_range_from_a_placed_launch_site_are_left(field):
    plan = cover(field, [(0, 0), (3000, 0)], depot=None, max_range=1000)
    assert 1500 < plan.summary["covered_m"] <= 2000
    assert max(trip.extras["range_m"] for trip in plan.trips) <= 1000


def test_the_command_flies_along_streets(cli, tmp_path):
    streets = streets_through([(0, 0), (300, 0), (300, 300)])
    streets.way((300, 0), (600, 0), oneway="yes")
    path = streets.save(tmp_path / "town.osm")
    result = cli("cover", path, "--fly", "--both-sides", "--iterations", "500", "--out", "plan")
    assert "Covered 1.8 km of 1.8 km (100.0%), with 0 m of empty travel" in result.out
    assert list((tmp_path / "plan" / "missions").glob("*.plan"))
    cli("check", "plan")


def test_stretches_at_longitude_180_are_cut_there(tmp_path):
    ends = [(179.995, 180), (-180, -179.995)]
    lines = [shapely.LineString([(west, -16.8), (east, -16.8)]) for west, east in ends]
    plan = georoute.cover(lines=lines, fly=True, iterations=100)
    assert shapely.from_geojson(plan.files["coverage.geojson"]).length == pytest.approx(0.01)
    assert georoute.check(plan.save(tmp_path)).faults == []
    assert georoute.replan(tmp_path, iterations=10).summary["covered_share"] == 1
