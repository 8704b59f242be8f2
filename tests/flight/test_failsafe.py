import io
import json
import re
import zipfile

import mission_audit as audit
import numpy as np
import pytest
import shapely

import georoute


def hill(x, y):
    return 100 + np.clip(250 - np.hypot(x - 700, y), 0, None)


def notes(plan):
    return " ".join(plan.notes)


def test_the_return_height_clears_a_hill_that_is_flown_round(field):
    options = {"terrain": field.terrain(hill), "no_fly": field.box(440, -260, 960, 260)}
    plan = field.fly([(1400, 0)], format="qgc,dji", **options)
    [route] = json.loads((plan.save(field.folder / "o") / "plan.json").read_text())["routes"]
    height = route["return_height_m"]
    assert max(point.height for point in field.points(plan)) == 60
    assert 270 <= height <= 281
    kmz = zipfile.ZipFile(io.BytesIO(plan.files["missions/drone-1-sortie-01.kmz"]))
    assert float(re.search(rb"RTHHeight>([^<]+)", kmz.read("wpmz/waylines.wpml"))[1]) == height
    briefing = plan.files["briefings/drone-1-sortie-01.html"].decode()
    assert re.search(rf"RTL_RETURN_ALT\D+{height:.0f}<", briefing)
    assert "return to home may cross a no-fly zone" in notes(plan)
    assert "terrain hides the drone" in notes(plan)


def test_an_open_slope_needs_no_climb_and_no_warning(field):
    plan = field.fly([(1400, 0)], terrain=field.terrain(lambda x, y: 900 + x / 5))
    assert plan.trips[0].extras["return_height_m"] == 60
    assert "return" not in notes(plan)
    assert "hides" not in notes(plan)


@pytest.mark.parametrize("seed", range(3))
def test_a_return_from_anywhere_clears_rough_ground(field, seed):
    def rough(x, y):
        return 500 + 90 * np.sin(x / 230 + seed) * np.cos(y / 190)

    sites = np.random.default_rng(seed).uniform(-1200, 1200, (15, 2))
    plan = field.fly(sites, terrain=field.terrain(rough))
    for points, trip in zip(audit.sorties(plan.files, ".plan").values(), plan.trips, strict=True):
        height = trip.extras["return_height_m"]
        assert audit.return_clearance(points, height, lambda *p: rough(*field.flat(*p))) > 28


def test_a_return_into_airspace_that_the_route_passes_under_is_told_of(field):
    def zone(bounds, **limits):
        shape = field.box(*bounds).__geo_interface__
        return {"type": "Feature", "geometry": shape, "properties": limits}

    zones = [
        zone((440, -260, 960, 260), name="Hill"),
        zone((100, -100, 200, 100), name="Approach", floor="200 m AGL"),
        zone((200, -100, 300, 100), name="Airway", floor="900 m AGL"),
    ]
    no_fly = field.write("z.geojson", {"type": "FeatureCollection", "features": zones})
    plan = field.fly([(1400, 0)], terrain=field.terrain(hill), no_fly=no_fly)
    assert "(zone Hill; zone Approach)" in notes(plan)


def test_max_range_leaves_out_far_sites_and_bends_detours_inwards(field):
    # The shorter way round the zone is on the far side, out of range.
    zone = field.area(shapely.Polygon([(-20, 700), (20, 700), (20, 990), (-20, 990)]))
    sites = [(-150, 950), (150, 950), (1100, 0)]
    plan = field.fly(sites, no_fly=zone, max_range=1000)
    assert list(plan.unserved) == ["3"]
    assert "--max-range" in plan.unserved["3"]
    assert np.hypot(*field.xy(field.points(plan)).T).max() <= 1000
    assert field.faults(plan) == []


def test_each_drone_keeps_in_range_of_its_own_launch_site(field):
    sites = [(x, 100) for x in range(-800, 2400, 200)]
    plan = field.fly(sites, [(0, 0), (1500, 0)], max_range=1000, objective="total")
    assert not plan.unserved
    for points in audit.sorties(plan.files, ".plan").values():
        assert max(audit.metres([points[0], point]) for point in points) <= 1000


L_SHAPE = shapely.box(-100, -100, 1100, 1100) - shapely.box(-100, 100, 900, 1100)


def fence_distance(field, plan, fence):
    line = shapely.LineString(field.xy(field.points(plan)))
    assert fence.contains(line)
    return fence.boundary.distance(line)


def test_the_margin_is_kept_from_a_fence(field):
    plan = field.fly([(1000, 1000)], fence=field.area(L_SHAPE))
    assert 30 <= fence_distance(field, plan, L_SHAPE) < 33
    assert "leave the fence" in notes(plan)
    assert "no room" not in notes(plan)


def test_a_site_by_the_fence_is_reached_and_the_rest_keeps_the_margin(field):
    plan = field.fly([(1000, 1090)], fence=field.area(L_SHAPE))
    assert fence_distance(field, plan, L_SHAPE) == pytest.approx(10, abs=0.1)
    assert shapely.LineString(field.xy(field.points(plan))).distance(shapely.Point(900, 100)) >= 30
    assert "no room for the whole --margin" in notes(plan)
    assert field.faults(plan) == []


def test_a_narrow_passage_gets_what_room_there_is(field):
    fence = L_SHAPE - shapely.box(300, -100, 500, 60)
    plan = field.fly([(1000, 1000)], fence=field.area(fence))
    assert 14 < fence_distance(field, plan, fence) <= 20
    assert shapely.LineString(field.xy(field.points(plan))).distance(shapely.Point(900, 100)) >= 30


def test_a_flight_across_longitude_180_is_cut_there(tmp_path):
    zone = shapely.Polygon(
        [(179.999, -16.802), (-179.999, -16.802), (-179.999, -16.798), (179.999, -16.798)]
    )
    with pytest.warns(georoute.GeorouteWarning, match="may cross a no-fly zone"):
        plan = georoute.fly([(-16.8, -179.99)], depot=(-16.8, 179.99), no_fly=zone, iterations=10)
    [route] = json.loads((plan.save(tmp_path) / "routes.geojson").read_text())["features"]
    parts = shapely.geometry.shape(route["geometry"]).geoms
    assert len(parts) == 3
    assert all(part.bounds[2] - part.bounds[0] < 0.02 for part in parts)
    assert 4350 < plan.trips[0].distance_m < 4450
    assert plan.routes.geometry[0].length < 0.05
    assert (georoute.load_plan(tmp_path).trips[0].line == plan.trips[0].line).all()
    assert georoute.check(tmp_path).faults == []


def test_a_mast_beside_another_sorties_way_is_told_of(field):
    sites = [(500, 10, {"name": "Mast", "altitude": 110}), (1000, 0), (0, 1000)]
    plan = field.fly(sites, max_stops=1)
    heights = {trip.stops[1]: trip.extras["return_height_m"] for trip in plan.trips}
    [passing] = (trip.extras["mission"] for trip in plan.trips if trip.stops[1] == "2")
    assert heights == {"1": 110, "2": 110, "3": 60}
    assert f"nothing stands there. See {passing} (Mast)." in notes(plan)
