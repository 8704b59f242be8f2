import io
import json
import re
import zipfile

import mission_audit as audit
import numpy as np
import pytest

from georoute import InputError
from georoute.flight.aircraft import PRESETS
from georoute.flight.aircraft_file import load_aircraft
from georoute.flight.costs import shared_matrix


def suffixes(plan):
    return {name.rpartition(".")[2] for name in plan.files if name.startswith("missions/")}


def test_a_sortie_is_timed_with_its_starts_halts_and_slow_landing(field):
    plan = field.fly([(1000, 0)], aircraft="px4")
    up, down, each_way = 3 + 60 / 1.5 + 0.5, 50 / 1.5 + 0.5 + 10 / 0.7, 100 + 10 / 3 + 0.7
    assert plan.longest == pytest.approx(up + 2 * each_way + 1 + down, abs=0.05)
    assert suffixes(plan) == {"plan"}


def test_px4_is_timed_at_its_own_top_speed_and_the_parameter_is_named(field):
    asked, top = (field.fly([(3000, 0)], speed=speed, format="qgc") for speed in (18, 12))
    assert asked.longest == top.longest
    assert any("--speed 18" in note and "MPC_XY_VEL_MAX" in note for note in asked.notes)
    assert field.fly([(3000, 0)], speed=18, format="wpl").longest < top.longest - 100


def test_a_descent_that_the_autopilot_will_not_fly_is_not_counted_on(field):
    plan = field.fly([(500, 0)], descent=4, format="wpl")
    assert plan.longest == field.fly([(500, 0)], format="wpl").longest
    assert any("WPNAV_SPEED_DN" in note for note in plan.notes)


def test_with_no_aircraft_the_slowest_format_counts(field):
    sites = [(300, 0), (300, 300)]
    alone = [field.fly(sites, format=name).longest for name in ("qgc", "wpl", "dji", "litchi")]
    assert len(set(alone)) == 4
    assert field.fly(sites, format="qgc,wpl,dji,litchi").longest >= max(alone)


@pytest.mark.parametrize(
    ("name", "ids"),
    [("m30t", [67, 1, 53]), ("DJI Matrice 350 RTK", [89, 0, 42]), ("mavic-3e", [77, 0, 66])],
)
def test_a_dji_mission_names_its_model(field, name, ids):
    plan = field.fly([(300, 0)], aircraft=name)
    kmz = zipfile.ZipFile(io.BytesIO(plan.files["missions/drone-1-sortie-01.kmz"]))
    assert re.findall(r"EnumValue>(\d+)", kmz.read("wpmz/waylines.wpml").decode()) == [
        *map(str, ids)
    ]
    assert suffixes(plan) == {"kmz"}


def test_a_plan_for_arducopter_says_so(field):
    plan = field.fly([(300, 0)], aircraft="ardupilot", format="qgc")
    assert json.loads(plan.files["missions/drone-1-sortie-01.plan"])["mission"]["firmwareType"] == 3


@pytest.mark.parametrize(
    "text",
    [
        'preset = "px4"\ntop_speed = 18\nendurance = 40\ncamera = "mavlink"\n',
        '{"preset": "PX4", "top_speed": 18, "endurance": 40, "camera": "mavlink"}',
    ],
)
def test_a_file_changes_a_preset(field, text):
    plan = field.fly([(12_000, 0)], aircraft=str(field.write("hexa.txt", text)), speed=18)
    assert {point.speed for point in field.points(plan)} == {18}
    assert 1200 < plan.longest < 1920
    assert b'"command": 206' not in plan.files["missions/drone-1-sortie-01.plan"]
    assert b"MPC_XY_VEL_MAX" in plan.files["briefings/drone-1-sortie-01.html"]
    assert field.faults(plan) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("climb = 3", "names no known preset"),
        ('preset = "px4"\nclimbs = 3', "the key 'climbs'"),
        ('preset = "px4"\nclimb = "fast"', "climb is 'fast'"),
        ('preset = "px4"\ndji_drone = 99', "take a DJI preset"),
        ('preset = "m30"\ntop_speed = 23', "takes 15 m/s"),
        ("preset: px4", "neither TOML nor JSON"),
    ],
)
def test_a_bad_file_is_refused(field, text, message):
    with pytest.raises(InputError, match=message):
        load_aircraft(field.write("mine.toml", text))


def test_every_preset_is_found_by_its_names_and_an_unknown_one_lists_them():
    assert all(load_aircraft(key) == preset for key, preset in PRESETS.items())
    assert all(load_aircraft(p.name) == p for p in PRESETS.values() if p.dji)
    with pytest.raises(InputError, match="px4, arducopter, m3e"):
        load_aircraft("phantom")


def test_one_matrix_is_safe_for_each_of_a_mixed_fleet():
    random = np.random.default_rng(0)
    slow = random.uniform(10, 100, (20, 20))
    fast = slow / random.uniform(1.4, 1.6, slow.shape)
    shared, factors = shared_matrix([fast, slow])
    for own, factor in zip((fast, slow), factors, strict=True):
        assert (own <= shared / factor + 1e-9).all()
        assert (shared / factor < 1.1 * own).all()


def test_dense_sites_fill_the_batteries_without_overrunning_them(field):
    sites = np.random.default_rng(0).uniform(-600, 600, (120, 2))
    plan = field.fly(sites, endurance=10, iterations=3000)
    flown = [
        audit.seconds(p, ".waypoints") for p in audit.sorties(plan.files, ".waypoints").values()
    ]
    assert 0.8 * 480 < max(flown) <= 480
