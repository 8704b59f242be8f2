"""Files as users have brought them."""

from pathlib import Path

import mission_audit as audit
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer

import georoute
from georoute import InputError

pytestmark = pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")

CASES = Path(__file__).with_name("cases")


def fly_to_the_masts(**options):
    return georoute.fly(CASES / "fly_alt.csv", depot=(60.1699, 24.9445), iterations=50, **options)


def test_masts_are_flown_at_their_altitude_for_their_hover_and_service(field):
    sites = [
        (point.height, point.hover) for point in field.points(fly_to_the_masts()) if point.photo
    ]
    assert sites == [(110, 300)] * 2


def test_a_helipad_with_a_radius_is_flown_round(field):
    points = field.points(fly_to_the_masts(no_fly=CASES / "z_circle.csv"))
    assert 180 <= audit.nearest(points, [shapely.Point(24.946, 60.167)]) < 185


def test_one_swapped_zone_among_others_is_named():
    plan = fly_to_the_masts(no_fly=CASES / "z_one_swapped.geojson")
    assert ["Hospital" in note for note in plan.notes if "looks swapped" in note] == [True]


@pytest.mark.parametrize("crs", ["EPSG:2249", "EPSG:2249+6360"])
def test_terrain_in_state_plane_feet(field, crs):
    path, grid = field.folder / "boston.tif", rasterio.Affine(100, 0, 760_000, 0, -100, 2_960_000)
    with rasterio.open(path, "w", "GTiff", 100, 100, 1, crs, grid, "float32") as raster:
        raster.write(np.tile(np.interp(range(100), [30, 70], [300, 100]), (100, 1)), 1)
    home, site = (Transformer.from_crs(2249, 4326).transform(x, 2_955_000) for x in (762e3, 768e3))
    options = {"depot": home, "terrain": path, "iterations": 10}
    if crs == "EPSG:2249":
        with pytest.raises(InputError, match="--terrain-unit"):
            georoute.fly([site], **options)
        options["terrain_unit"] = "ft"
    [above] = (point for point in field.points(georoute.fly([site], **options)) if point.photo)
    assert above.height == pytest.approx(60 - 200 * 0.3048, abs=0.1)


def test_andorra_with_the_defaults_leaves_every_reserve_whole(shared_data):
    sites = np.random.default_rng(2).uniform(-0.02, 0.02, (60, 2)) + np.array([42.54, 1.58])
    tile = shared_data / "terrain/N42E001.hgt.zip"
    plan = georoute.fly(sites.tolist(), terrain=tile, iterations=1000)
    for suffix in (".plan", ".waypoints"):
        flights = audit.sorties(plan.files, suffix).values()
        assert 0.8 * 1200 < max(audit.seconds(points, suffix) for points in flights) <= 1200
