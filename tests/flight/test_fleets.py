"""Mixed aircraft, sites' own settings, time windows, and flights that are planned again."""

import numpy as np
import pytest
import shapely

import georoute

pytestmark = pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")


def missions(plan):
    return sorted(name[9:] for name in plan.files if name.startswith("missions/"))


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
