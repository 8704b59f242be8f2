import mission_audit as audit
import numpy as np
import pytest

import georoute
from georoute import InputError
from georoute.modes.flights.setup import open_sky
from georoute.options import FlyOptions, completed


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
    assert "takes 7.0 min" in plan.unserved["1"]


def test_the_matrix_is_what_each_line_takes(field):
    rough = field.terrain(lambda x, y: 500 + 90 * np.sin(x / 130) * np.cos(y / 90))
    lonlat = np.array([field.at(x, y)[::-1] for x in (-700, 0, 1500) for y in (-900, 10, 800)])
    zone = field.box(400, -300, 600, 300)
    sky = open_sky(
        lonlat, completed(FlyOptions, {"wind": "4@30", "terrain": rough, "no_fly": zone})
    )
    metric = sky.metric(lonlat)
    for (a, b), seconds in np.ndenumerate(metric.seconds):
        assert sky.track(metric.line(a, b)).seconds.sum() == pytest.approx(seconds, abs=1e-4)


@pytest.mark.parametrize("nodata", [-9999, None])
def test_a_small_void_is_filled_and_told_of(field, nodata):
    path = field.terrain(
        lambda x, y: np.where(np.hypot(x - 500, y) < 60, -9999, 700), nodata=nodata
    )
    plan = field.fly([(1000, 0)], terrain=path)
    [points] = audit.sorties(plan.files, ".plan").values()
    assert [point.height for point in points] == [60, 60, 60]
    assert any("voids in the terrain were filled" in note for note in plan.notes)


def test_a_large_void_is_flown_round_and_unknown_ground_is_never_used(field):
    path = field.terrain(lambda x, y: np.where(np.hypot(x - 500, y) < 350, -9999, 700))
    plan = field.fly([(1000, 0), (500, 0), (4000, 0)], terrain=path)
    [points] = audit.sorties(plan.files, ".plan").values()
    assert np.hypot(*(field.xy(audit.samples(points)) - (500, 0)).T).min() > 350
    assert all("off the terrain, or in a void" in plan.unserved[id] for id in "23")
    with pytest.raises(InputError, match="cannot be a launch site: it is off the terrain"):
        field.fly([(1000, 0)], [(4000, 0)], terrain=path)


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
    assert len(plan.served) > 180
    for suffix in (".plan", ".waypoints", ".kmz"):
        flights = audit.sorties(plan.files, suffix).values()
        heights = np.concatenate([audit.clearances(points, audit.srtm(tile)) for points in flights])
        assert np.isnan(heights).mean() < 0.05
        assert 50 <= np.nanmin(heights) < np.nanmax(heights) <= 70
        assert max(map(audit.seconds, flights)) <= 28 * 60
        assert min(audit.nearest(points, zones) for points in flights) >= 30
