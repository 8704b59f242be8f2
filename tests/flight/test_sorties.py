import json
from itertools import pairwise

import mission_audit as audit
import numpy as np
import pytest
import shapely

import georoute
from georoute import InfeasibleError, InputError


def test_a_drone_returns_for_batteries(field):
    # About 100 s at 10 m/s, after 24 s up and before 34 s down.
    sites = [(400, 0), (450, 0), (0, 400), (-400, 0)]
    plan = field.fly(sites, altitude=30, endurance=175 / 60, reserve=0, swap=2)
    flights = audit.sorties(plan.files, ".plan").values()
    assert sorted(map(audit.metres, flights)) == pytest.approx([800, 800, 900], abs=0.1)
    assert all(points[0][:2] == points[-1][:2] == (11, 48) for points in flights)
    assert plan.longest == pytest.approx(sum(t.duration_s for t in plan.trips) + 2 * 120, abs=0.01)


def test_a_zone_is_flown_round_both_ways_and_a_site_in_it_is_listed(field):
    options = {"no_fly": field.box(400, -300, 600, 300), "margin": 0, "altitude": 30, "reserve": 0}
    plan = field.fly([(1000, 0), (500, 0)], **options)
    [points] = audit.sorties(plan.files, ".waypoints").values()
    corners = [(400, 300), (600, 300)]
    way = [(0, 0), *corners, (1000, 0), *corners[::-1], (0, 0)]
    assert np.abs(field.xy(points)) == pytest.approx(np.array(way), abs=0.2)
    assert plan.trips[0].distance_m == pytest.approx(2400, abs=1)
    assert plan.unserved == {"2": "inside no-fly zone 1, 100 m from its edge"}
    with pytest.raises(InfeasibleError, match=r"takes 5\.\d min, and a battery gives 4\.2"):
        field.fly([(1000, 0)], endurance=4.2, **options)


def test_sites_that_cannot_be_reached_have_their_reasons(field):
    ring = field.area(shapely.box(-900, -200, -500, 200) - shapely.box(-800, -100, -600, 100))
    sites = [(100, 0), (-700, 0), (-480, 0), (0, 1100), (900_000, 0)]
    plan = field.fly(sites, no_fly=ring, fence=field.box(-1000, -1000, 1000, 1000))
    assert list(plan.served) == ["1"]
    reasons = "no way to it", "20 m from no-fly zone", "100 m outside the fence", "range: 900"
    assert all(a in b for a, b in zip(reasons, plan.unserved.values(), strict=True))


@pytest.mark.parametrize(
    ("wind", "formats", "there", "back"),
    [("6@270", "wpl", 16, 4), ("6@0", "wpl", 8, 8), ("6@90", "wpl,dji", 4, 15)],
)
def test_the_wind_sets_each_legs_speed(field, wind, formats, there, back):
    plan = field.fly([(1000, 0)], wind=wind, format=formats, hover=7)
    legs = [leg.duration_s for leg in plan.trips[0].legs]
    up, down = 3 + 60 / 2.5 + 1, 50 / 1.5 + 10 / 0.5 + 0.6
    there_s, back_s = (1000 / speed + speed / 2.5 + 0.7 for speed in (there, back))
    assert legs == pytest.approx([up + there_s, back_s + down], abs=0.05)
    points = field.points(plan, ".waypoints")
    assert [points[0].speed, points[-2].speed] == [there, back]


def test_launch_sites_are_placed_to_bring_all_within_range(field):
    sites = [(x + dx, 0) for x in (0, 30_000) for dx in (-500, 0, 500)]
    plan = field.fly(sites, (), place_depots=2)
    homes = field.xy([place.point for place in plan.places if place.role == "depot"])
    assert not plan.unserved
    assert sorted(homes[:, 0]) == pytest.approx([0, 30_000], abs=1)
    chosen = field.fly(sites, [(0, 50), (15_000, 0), (30_000, 50)], place_depots=2)
    assert {trip.stops[0] for trip in chosen.trips} == {"depot-1", "depot-3"}


def test_the_least_total_is_still_shared_among_the_drones(field):
    sites = [(4500, 0), (0, 4500), (-4500, 0), (0, -4500)]
    plan = field.fly(sites, agents=2, objective="total")
    assert [len(trips) for trips in plan.trips_of.values()] == [2, 2]


def test_heights_come_with_cautions(field):
    notes = " ".join(field.fly([(100, 0)], altitude=130).notes)
    assert "relative to the take-off point" in notes
    assert "above 120 m" in notes


@pytest.mark.parametrize(
    "options",
    [{"wind": "10@0"}, {"wind": "west"}, {"speed": 0}, {"hover": 1e9}, {"format": "gpx"}],
)
def test_a_bad_option_is_named(field, options):
    with pytest.raises(InputError, match=f"--{next(iter(options))} is"):
        field.fly([(100, 0)], **options)


def test_a_launch_site_in_a_zone_and_a_zone_with_no_area_are_refused(field):
    with pytest.raises(InputError, match="cannot be a launch site: it is inside"):
        field.fly([(500, 0)], no_fly=field.box(-10, -10, 10, 10))
    with pytest.raises(InputError, match="Point with no area"):
        field.fly([(500, 0)], no_fly=shapely.Point(11, 48.1))


def test_the_command_reads_zones_and_its_plan_passes_the_check(cli, field, tmp_path):
    (tmp_path / "sites.csv").write_text("id,lat,lon\na,{},{}\n".format(*field.at(1000, 0)))
    (tmp_path / "zones.geojson").write_text(shapely.to_geojson(field.box(400, -300, 600, 300)))
    cli("fly", "sites.csv", "--depot", "48,11", "--no-fly", "zones.geojson", "--out", "o")
    # The shortest way that keeps 30 m from the zone, on arcs, is 2,481 m.
    assert 2481 < georoute.load_plan("o").trips[0].distance_m < 2500
    names = sorted(path.name for path in (tmp_path / "o/missions").iterdir())
    assert names == ["drone-1-sortie-01.plan", "drone-1-sortie-01.waypoints"]
    cli("check", "o")


def test_the_demo_flies_and_compares_with_the_streets(cli, tmp_path):
    run = cli("demo", "--fly", "--iterations", 300, "--out", "o")
    routes = json.loads((tmp_path / "o/plan.json").read_text())["routes"]
    assert len({route["agent"] for route in routes}) == 4
    assert "the same order by street" in run.out
    assert "Served 80 of 80" in run.out
    cli("check", "o")


@pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")
def test_the_ground_route_has_the_same_order():
    plan = georoute.fly("random:6", network="helsinki", profile="foot", iterations=200)
    [trip] = plan.trips
    points = [plan.place[id].point[::-1] for id in trip.stops[1:-1]]
    matrix = np.asarray(georoute.matrix("helsinki", points, profile="foot"))
    home = points.index(plan.place["depot"].point[::-1])
    walked = sum(matrix[a, b] for a, b in pairwise([home, *range(6), home]))
    assert trip.extras["street_duration_s"] == pytest.approx(walked, abs=1)


@pytest.mark.parametrize("sites", [[(0, 0)], [(50, 0), (50, 0), (50.2, 0)]])
def test_sites_at_one_spot_still_make_valid_missions(field, sites):
    terrain = field.terrain(lambda x, y: 500 + x / 10)
    plan = field.fly(sites, (), format="qgc,wpl,dji,litchi,kml", terrain=terrain, hover=3)
    assert len(plan.served) == len(sites)
    for suffix in (".plan", ".kmz", ".csv"):
        [points] = audit.sorties(plan.files, suffix).values()
        assert len(points) >= 2
        assert sum(point.hover for point in points) == 3 * len(sites)


def test_a_zone_on_the_far_side_of_the_earth_bars_nothing(field):
    assert not field.fly([(500, 0)], no_fly=shapely.box(-170, -49, -168, -47)).unserved
    with pytest.raises(InputError, match="fence has no area"):
        field.fly([(500, 0)], fence=[])
