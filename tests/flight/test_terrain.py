import warnings

import mission_audit as audit
import numpy as np
import pytest
import rasterio

import georoute
from georoute import InputError


def hill(x, y):
    return np.interp(x, [0, 500, 1000], [100, 180, 100])


@pytest.mark.parametrize(("crs", "cell"), [(4326, 0.0002), (32632, 10), (3857, 15)])
def test_a_hill_between_waypoints_gets_one_at_its_crest(field, crs, cell):
    plan = field.fly([(1000, 0)], altitude=50, terrain=field.terrain(hill, crs, cell))
    [points] = audit.sorties(plan.files, ".plan").values()
    assert field.xy(points)[:, 0] == pytest.approx([0, 500, 1000, 500, 0], abs=1)
    assert [point.height for point in points] == pytest.approx([50, 130, 50, 130, 50], rel=0.005)
    home = plan.files["missions/drone-1-sortie-01.waypoints"].split(b"\n")[1].split(b"\t")
    assert float(home[10]) == pytest.approx(100, abs=1)


def test_a_slow_climb_counts_against_the_battery(field):
    options = {"altitude": 50, "terrain": field.terrain(hill), "climb": 1, "descent": 1}
    plan = field.fly([(1000, 0), (10, 0)], endurance=6.5, reserve=0, **options)
    assert "takes 7.3 min" in plan.unserved["1"]


@pytest.mark.parametrize("nodata", [-9999, None])
def test_a_small_void_is_filled_and_told_of(field, nodata):
    path = field.terrain(
        lambda x, y: np.where(np.hypot(x - 500, y) < 60, -9999, 700), nodata=nodata
    )
    plan = field.fly([(1000, 0)], terrain=path)
    [points] = audit.sorties(plan.files, ".plan").values()
    assert {point.height for point in points} == {60}
    assert any("voids in the terrain were filled" in note for note in plan.notes)


def test_a_large_void_is_flown_round_and_unknown_ground_is_never_used(field):
    path = field.terrain(lambda x, y: np.where(np.hypot(x - 500, y) < 350, -9999, 700))
    plan = field.fly([(1000, 0), (500, 0), (4000, 0)], terrain=path)
    [points] = audit.sorties(plan.files, ".plan").values()
    assert np.hypot(*(field.xy(audit.samples(points)) - (500, 0)).T).min() > 350
    assert all("off the terrain, or in a void" in plan.unserved[id] for id in "23")
    with pytest.raises(InputError, match="cannot be a launch site: it is off the terrain"):
        field.fly([(1000, 0)], [(4000, 0)], terrain=path)


def test_a_small_void_is_never_filled_lower_than_the_ground_beside_it(field):
    def ridge(x, y):
        return np.where(np.hypot(x - 500, y) < 100, -9999, 700 + np.clip(y, 0, 100))

    plan = field.fly([(1000, 0)], terrain=field.terrain(ridge))
    assert max(point.height for point in field.points(plan)) > 60 + 70
    with pytest.raises(InputError, match="in a void of the terrain"):
        field.fly([(1000, 0)], [(500, 0)], terrain=field.terrain(ridge))


@pytest.mark.parametrize("fill", [0, -1, 7])
def test_a_level_patch_edged_by_cliffs_is_a_void(field, fill):
    def gaps(x, y):
        is_gap = (np.hypot(x - 500, y) < 100) | (np.hypot(x + 900, y) < 400)
        return np.where(is_gap, fill, 150 + np.sin(x / 50))

    plan = field.fly([(1000, 0), (-900, 0)], terrain=field.terrain(gaps, nodata=None))
    assert min(point.height for point in field.points(plan)) > 55
    assert "void" in plan.unserved["2"]
    assert any("edged by cliffs" in note for note in plan.notes)


@pytest.mark.parametrize(
    ("ground", "over_site"),
    [
        (lambda x, y: np.clip(150 - x / 2, 0, None), -90),
        (lambda x, y: np.clip(np.hypot(x - 1000, y) / 2 - 200, 0, 300) + 420, -240),
        (lambda x, y: np.where(np.hypot(x - 1000, y) < 200, 350, 100), 310),
    ],
    ids=["a sea with a steep shore", "a lake", "a plain with a mesa"],
)
def test_real_level_ground_is_no_void(field, ground, over_site):
    plan = field.fly([(1000, 0)], terrain=field.terrain(ground, nodata=None))
    [site] = (point for point in field.points(plan) if point.photo)
    assert site.height == pytest.approx(over_site, abs=3)
    assert not any("void" in note for note in plan.notes)


def test_the_sea_off_monaco_is_no_void(shared_data):
    tile, options = shared_data / "terrain/N43E007.hgt.zip", {"iterations": 100}
    with warnings.catch_warnings(action="ignore", category=georoute.GeorouteWarning):
        plan = georoute.fly([(43.72, 7.44)], depot=(43.735, 7.42), terrain=tile, **options)
    assert not plan.unserved
    assert not any("edged by cliffs" in note for note in plan.notes)


def falling(x, y):
    return np.interp(x, [0, 1000], [300, 100])


IN_FEET = {"crs": "+proj=tmerc +lat_0=48 +lon_0=11 +ellps=WGS84 +units=us-ft", "cell": 60}


@pytest.mark.parametrize(("unit", "option"), [("ftUS", None), ("US survey foot", None), ("", "ft")])
def test_heights_in_feet(field, unit, option):
    path = field.terrain(falling, unit=unit, **IN_FEET)
    plan = field.fly([(1000, 0)], terrain=path, terrain_unit=option)
    [site] = (point for point in field.points(plan) if point.photo)
    assert site.height == pytest.approx(60 - 200 * 0.3048, abs=1)
    assert field.faults(plan) == []


@pytest.mark.parametrize(
    ("ground", "how"),
    [(falling, IN_FEET), (falling, {"unit": "fathom"}), (lambda x, y: 8500 + x, {})],
)
def test_a_unit_that_cannot_be_told_is_refused(field, ground, how):
    with pytest.raises(InputError, match="--terrain-unit"):
        field.fly([(1000, 0)], terrain=field.terrain(ground, **how))


@pytest.mark.parametrize(
    "east", [{"columns": slice(150, None)}, {"crs": 32632, "cell": 10, "columns": slice(140, None)}]
)
def test_every_tile_is_read(cli, field, east):
    tiles = field.terrain(hill, name="e.tif", **east), field.terrain(hill, columns=slice(150))
    field.write("sites.csv", "id,lat,lon\na,{},{}\n".format(*field.at(1000, 0)))
    terrain = [word for tile in tiles for word in ("--terrain", tile)]
    cli("fly", "sites.csv", "--depot", "48,11", *terrain, "--iterations", 50, "--out", "o")
    heights = audit.clearances(
        field.points(georoute.load_plan("o")), lambda lon, lat: hill(*field.flat(lon, lat))
    )
    assert np.abs(heights - 60).max() <= 10
    cli("check", "o")


def test_tiles_that_disagree_are_refused(field):
    tiles = [field.terrain(hill), field.terrain(lambda x, y: hill(x, y) / 0.3048, name="ft.tif")]
    with pytest.raises(InputError, match="differ by"):
        field.fly([(1000, 0)], terrain=tiles)


def test_terrain_that_is_elsewhere_or_damaged_is_refused(field):
    path = field.terrain(hill)
    with pytest.raises(InputError, match="does not cover"):
        field.fly([(90_000, 0)], (), terrain=path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cannot be read as terrain"):
        field.fly([(1000, 0)], terrain=path)


@pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")
def test_200_sites_in_andorra(shared_data):
    random, tile = np.random.default_rng(1), shared_data / "terrain/N42E001.hgt.zip"
    sites = random.uniform(-0.025, 0.025, (200, 2)) + np.array([42.54, 1.58])
    zones = audit.random_zones(random, 12, (1.58, 42.54), 0.025, 0.003)
    options = {"agents": 4, "endurance": 35, "hover": 5, "format": "qgc,wpl,dji"}
    plan = georoute.fly(sites.tolist(), no_fly=zones, terrain=tile, iterations=1000, **options)
    starts = {trip.extras["mission"]: trip.start_s for trip in plan.trips}
    assert len(plan.served) > 180
    for suffix in (".plan", ".waypoints", ".kmz"):
        flights = audit.sorties(plan.files, suffix).values()
        heights = np.concatenate([audit.clearances(points, audit.srtm(tile)) for points in flights])
        assert np.isnan(heights).mean() < 0.05
        assert 50 <= np.nanmin(heights) < np.nanmax(heights) <= 70
        assert 0.8 * 28 * 60 < max(audit.seconds(points, suffix) for points in flights) <= 28 * 60
        assert audit.closest_pass(plan.files, starts, suffix, audit.srtm(tile)) >= 30
        assert min(audit.nearest(points, zones) for points in flights) >= 30
    for points, trip in zip(flights, plan.trips, strict=True):
        assert audit.return_clearance(points, trip.extras["return_height_m"], audit.srtm(tile)) > 20


def test_tiles_on_both_sides_of_longitude_180(tmp_path):
    for name, west, height in (("w.tif", 179.9, 100), ("e.tif", -180, 105)):
        grid = rasterio.Affine(0.001, 0, west, 0, -0.001, -16.75)
        with rasterio.open(tmp_path / name, "w", "GTiff", 100, 100, 1, 4326, grid, "int16") as file:
            file.write(np.full((100, 100), height), 1)
    terrain = [tmp_path / "w.tif", tmp_path / "e.tif"]
    plan = georoute.fly([(-16.8, -179.99)], depot=(-16.8, 179.99), terrain=terrain, iterations=10)
    assert plan.trips[0].extras["greatest_height_m"] == pytest.approx(65)
    assert georoute.check(plan.save(tmp_path / "plan")).faults == []
