"""Mixed aircraft, sites' own settings, time windows, and flights that are planned again."""

import mission_audit as audit
import numpy as np
import pytest
import shapely

import georoute
from georoute import InputError

pytestmark = pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")


def missions(plan):
    return sorted(name[9:] for name in plan.files if name.startswith("missions/"))


def test_each_drone_of_a_mixed_fleet_has_its_own_files_speed_and_battery(field):
    field.write("long.toml", 'preset = "m350"\nspeed = 15\nendurance = 20\n')
    fleet = field.write("fleet.csv", "name,aircraft\nSmall,px4\nLarge,long.toml\n")
    sites = np.random.default_rng(0).uniform(-1200, 1200, (60, 2))
    plan = field.fly([*sites, (5000, 0)], fleet=fleet, endurance=8, speed=8, iterations=2000)
    small, large = (audit.sorties(plan.files, suffix) for suffix in (".plan", ".kmz"))
    assert not plan.unserved
    assert {name[:7] for name in small} == {"drone-1"}
    assert {name[:7] for name in large} == {"drone-2"}
    assert 0.7 * 384 < max(audit.seconds(points) for points in small.values()) <= 384
    assert 0.7 * 960 < max(audit.seconds(points, ".kmz") for points in large.values()) <= 960
    assert field.faults(plan) == []
    again = georoute.replan(field.folder / "plan", remove=["3"], iterations=100)
    assert {name.rpartition(".")[2] for name in missions(again)} == {"plan", "kmz"}


def test_a_mixed_fleet_covers_lines(field):
    lines = [field.area(shapely.LineString([(-900, y), (900, y)])) for y in range(100, 700, 100)]
    fleet = [{"aircraft": "arducopter", "speed_factor": 0.6}, {"aircraft": "m3e"}]
    options = {"depot": field.at(0, 0), "endurance": 10, "iterations": 1000}
    plan = georoute.cover(lines=lines, fly=True, fleet=fleet, **options)
    speeds = {
        p.speed for points in audit.sorties(plan.files, ".waypoints").values() for p in points
    }
    assert plan.summary["covered_share"] == 1
    assert speeds == {6}
    assert field.faults(plan) == []


def test_an_unknown_aircraft_names_its_row(field):
    with pytest.raises(InputError, match=r"fleet\.csv, row 3: the aircraft is 'kite'"):
        field.fly([(100, 0)], fleet=field.write("fleet.csv", "name,aircraft\nA,px4\nB,kite\n"))


def test_a_table_gives_each_site_its_altitude_and_its_hover(cli, field):
    rows = ["Mast A,60.1675,24.9420,110,60,,", "Gate,60.1662,24.9500,25,,90,-45"]
    field.write("sites.csv", "\n".join(["name,lat,lon,altitude,hover,heading,gimbal_pitch", *rows]))
    cli("fly", "sites.csv", "--depot", "60.1699,24.9445", "--format", "qgc,dji", "--out", "o")
    plan = georoute.load_plan("o")
    for suffix in (".plan", ".kmz"):
        points = field.points(plan, suffix)
        assert sorted((p.height, p.hover) for p in points if p.photo) == [(25, 1), (110, 60)]
        # A mast is neared and left at its own height.
        [at] = (n for n, point in enumerate(points) if point.hover == 60)
        assert points[at - 1].height == points[at + 1].height == 110
    assert plan.trips[0].extras["return_height_m"] == 110
    cli("check", "o")


def test_windows_and_loads_hold_after_drones_have_waited_for_each_other(field):
    random = np.random.default_rng(1)
    needs = [
        {"open": f"08:{m:02}", "close": f"08:{m + 12:02}", "demand": 1} for m in range(0, 48, 2)
    ]
    sites = [(*random.uniform(-700, 700, 2), own) for own in needs]
    plan = field.fly(sites, agents=3, capacity=5, endurance=15, iterations=2000)
    assert not plan.unserved
    assert field.faults(plan) == []


def test_max_duration_is_kept_by_leaving_later(field):
    sites = [(4000, 0), (-4000, 0, {"open": "11:00"})]
    plan = field.fly(sites, max_duration=60, start_time="08:00")
    assert not plan.unserved
    assert field.faults(plan) == []


def test_a_drone_waits_before_a_line_that_is_not_open_yet(field):
    def line(y, **needs):
        shape = field.area(shapely.LineString([(0, y), (300, y)])).__geo_interface__
        return {"type": "Feature", "geometry": shape, "properties": needs}

    features = [line(100, close="08:05"), line(200, open="08:10")]
    lines = field.write("lines.geojson", {"type": "FeatureCollection", "features": features})
    plan = georoute.cover(lines=lines, fly=True, depot=field.at(0, 0), swap=30, iterations=500)
    [waiting] = (point for point in field.points(plan) if point.hover > 60)
    assert plan.summary["covered_share"] == 1
    assert not waiting.photo
    assert field.faults(plan) == []


def test_sorties_that_are_done_get_no_files_and_the_rest_keep_apart(field):
    sites = np.random.default_rng(2).uniform(-900, 900, (40, 2))
    plan = field.fly(sites, agents=2, endurance=7)
    again = georoute.replan(plan, done=plan.trips[0].stops[1:-1], wind="3@90", iterations=300)
    assert "drone-1-sortie-01.plan" not in missions(again)
    assert "briefings/drone-1-sortie-01.html" not in again.files
    assert field.faults(again) == []


def test_zones_keep_their_floors_and_their_range_when_their_file_is_gone(field):
    def zone(bounds, **terms):
        return {
            "type": "Feature",
            "geometry": field.box(*bounds).__geo_interface__,
            "properties": terms,
        }

    zones = [
        zone((400, -300, 600, 300), name="High", floor="100 m AGL"),
        zone((700, -300, 800, 300), name="Ours"),
        zone((9000, -300, 9100, 300), name="Far"),
    ]
    no_fly = field.write("z.geojson", {"type": "FeatureCollection", "features": zones})
    plan = field.fly([(1000, 0)], no_fly=no_fly, allow_zone="Ours")
    no_fly.unlink()
    assert georoute.replan(plan).trips[0].distance_m == pytest.approx(2000, abs=1)
    assert georoute.replan(plan, altitude=110).trips[0].distance_m > 2300
    further = georoute.replan(plan, add=[field.at(9050, 0)], endurance=60)
    assert "not at hand" in further.unserved["2"]
