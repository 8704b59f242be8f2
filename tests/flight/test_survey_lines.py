"""Cameras, and the lines that are laid over an area."""

import json

import mission_audit as audit
import numpy as np
import pytest
import shapely
import survey_audit
from shapely import box

import georoute
from georoute.flight.cameras import load_camera
from georoute.modes.survey.sweeps import Pattern, axes, edges_of, sweep

OWN_CAMERA = "sensor_width = 6.29\nfocal_length = 6\nimage_width = 4056\nimage_height = 3040\n"


def random_area(seed):
    """A union of boxes and discs, less some."""
    random = np.random.default_rng(seed)
    shapes = shapely.buffer(
        shapely.points(random.uniform(0, 500, (7, 2))), random.uniform(40, 200, 7), quad_segs=2
    )
    return shapely.union_all([*shapes[:4], shapes[4].envelope]) - shapes[5] - shapes[6].buffer(-30)


def flown(field, plan):
    sorties = audit.sorties(plan.files, ".plan").values()
    return shapely.MultiLineString([field.xy(points) for points in sorties])


def laid(field, plan):
    features = json.loads(plan.files["lines.geojson"])["features"]
    return [shapely.LineString(field.xy(each["geometry"]["coordinates"])) for each in features]


def bearings(lines):
    ways = np.array([np.subtract(line.coords[-1], line.coords[0]) for line in lines])
    return {round(degrees) % 180 for degrees in np.degrees(np.arctan2(*ways.T))}


@pytest.mark.parametrize("seed", range(6))
def test_each_line_is_as_long_as_its_strip_is_in_the_polygon(seed):
    area, degrees = random_area(seed), np.array([0.0, 31, 90, 118])
    lines = sweep(edges_of(area), degrees, Pattern(30, 15, 0))
    for number, turn in enumerate(zip(*axes(degrees), strict=True)):
        turned = shapely.transform(area, lambda xy, turn=turn: xy @ np.transpose(turn))
        own = np.transpose(lines[2:])[lines.direction == number]
        strips = shapely.union_all([box(a, v - 15, b, v + 15) for v, a, b in own])
        assert (turned - strips).area < 0.001 * area.area
        for across, start, end in own:
            part = turned & box(start - 0.001, across - 15, end + 0.001, across + 15)
            assert part.bounds[::2] == pytest.approx((start, end), abs=0.01)


def test_spacing_and_photo_distance_are_those_of_qgroundcontrol(field):
    """It gives 1.5508 cm, 25.16 m and 18.858 m for this camera at 60 m and 60%."""
    camera = field.write("own.toml", OWN_CAMERA + "interval = 3")
    plan = field.survey(
        box(0, 0, 200, 150), camera=camera, gsd=1.5508, overlap="60,60", angle=30, wind="5@30"
    )
    runs = survey_audit.photo_runs(plan.files, ".plan", field.flat)
    assert survey_audit.line_spacing(runs, 30) == pytest.approx(25.16, rel=1e-3)
    assert {run.every for run in runs} == {18.858}
    assert {height for run in runs for height in run.points[:, 2]} == {60}
    assert max(run.speed for run in runs) == pytest.approx(18.858 / 3, abs=0.01)
    assert min(run.speed for run in runs) == 5


def test_a_camera_from_a_file(field):
    upright = load_camera(field.write("a.toml", OWN_CAMERA + "landscape = false"))
    assert upright.footprint(60) == pytest.approx((62.9, 47.144), abs=0.001)
    keys = {"SensorWidth": 6.29, "FocalLength": 6, "ImageWidth": 4056, "ImageHeight": 3040}
    survey = {"fileType": "Plan", "mission": {"items": [{"CameraCalc": keys | {"version": 2}}]}}
    assert load_camera(field.write("a.plan", survey)).footprint(60) == upright.footprint(60)[::-1]
    assert load_camera(field.write("b.json", {"preset": "DJI Mavic 3E", "interval_s": 2}))[1:] == (
        *load_camera("M3E")[1:-1],
        2,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give --camera"),
        ({"gsd": 2, "spacing": 9}, "--gsd needs a --camera"),
        ({"camera": "m3e", "gsd": 2, "altitude": 60}, "not both"),
        ({"camera": "brownie"}, "choose from m3e"),
        ({"camera": "m3e", "overlap": "0.8,0.7"}, "in per cent"),
        ({"camera": "m3e", "spacing": 200}, "leaves gaps"),
        ({"camera": "p4rtk", "altitude": 10}, "could fly only"),
        ({"spacing": 0.5}, "over the limit of 5,000"),
        ({"camera": "focal_length = 6"}, "lacks sensor_width, image_width"),
        ({"camera": OWN_CAMERA + "iso = 100"}, "has the key 'iso'"),
        ({"camera": OWN_CAMERA + "interval = 'slow'"}, "interval is 'slow'"),
    ],
)
def test_refusals(field, options, message):
    if "=" in options.get("camera", ""):
        options = {"camera": field.write("camera.toml", options["camera"])}
    with pytest.raises(georoute.InputError, match=message):
        field.survey(box(0, 0, 2000, 2000), **options)


@pytest.mark.parametrize("seed", range(2))
def test_plain_lines_cover_all_that_is_not_a_zone(field, seed):
    area, zone = random_area(seed), shapely.Point(250, 250).buffer(70, quad_segs=2)
    plan = field.survey(area, depots=(), spacing=25, no_fly=field.area(zone), margin=0, agents=2)
    line = flown(field, plan)
    assert not line.intersects(zone)
    assert (area - zone - line.buffer(12.5)).area < 0.005 * area.area
    seen = area & shapely.union_all(shapely.buffer(laid(field, plan), 12.5))
    assert plan.summary["covered_ha"] == pytest.approx(seen.area / 10_000, rel=0.002)
    assert plan.summary["photos"] == 0


def test_a_hole_is_not_surveyed_but_may_be_overflown(field):
    hole = box(100, 100, 400, 300)
    plan = field.survey(box(0, 0, 500, 400) - hole, depots=[(250, 200)], spacing=20)
    assert not any(line.intersects(hole.buffer(-10)) for line in laid(field, plan))
    assert plan.summary["area_ha"] == pytest.approx(14, rel=1e-3)


def test_each_arm_of_an_area_gets_its_own_direction(field):
    area, options = box(0, 0, 1200, 120) | box(0, 0, 120, 1200), {"spacing": 20, "endurance": 90}
    free, fixed = field.survey(area, **options), field.survey(area, angle=0, **options)
    assert (bearings(laid(field, free)), bearings(laid(field, fixed))) == ({0, 90}, {0})
    assert free.total < 0.9 * fixed.total


def test_lines_run_across_the_wind_and_along_the_contours(field):
    area, options = box(0, 0, 480, 400), {"spacing": 40, "endurance": 90}
    assert bearings(laid(field, field.survey(area, **options))) == {90}
    assert bearings(laid(field, field.survey(area, wind="7@270", **options))) == {0}
    slope = field.terrain(lambda x, y: 1000 + 0.4 * x, size=100)
    assert bearings(laid(field, field.survey(area, terrain=slope, **options))) == {0}


def test_a_crosshatch_covers_the_area_twice(field):
    area = box(0, 0, 300, 200)
    lines = laid(field, field.survey(area, spacing=25, crosshatch=True, angle=20, run_in=0))
    for bearing in (20, 110):
        own = [line for line in lines if bearings([line]) == {bearing}]
        assert (area - shapely.union_all(shapely.buffer(own, 12.5, cap_style="flat"))).area < 50


def test_a_corridor_is_flown_along_its_bends(field):
    road = shapely.LineString([(0, 0), (400, 0), (600, 300), (150, 330)])
    plan = field.survey((road, {"width": "300 ft"}), spacing=20, agents=2)
    corridor = road.buffer(45.72, cap_style="flat")
    assert (corridor - flown(field, plan).buffer(10)).area < 0.005 * corridor.area
    assert sum(line.length for line in laid(field, plan)) == pytest.approx(5 * road.length, 0.01)


def test_an_area_across_longitude_180(tmp_path):
    area = shapely.Polygon(
        [(179.998, -17), (-179.998, -17), (-179.998, -16.997), (179.998, -16.997)]
    )
    plan = georoute.survey(area, spacing=40, iterations=500)
    assert plan.summary["area_ha"] == pytest.approx(14.1, abs=0.1)
    assert plan.summary["covered_share"] > 0.995
    assert georoute.check(plan.save(tmp_path)).faults == []
