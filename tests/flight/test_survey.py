"""Surveys from end to end, judged by their mission files."""

import csv
import json
import math
import re
from dataclasses import replace

import mission_audit as audit
import numpy as np
import pytest
import shapely
import survey_audit
from shapely import Point, box

import georoute

pytestmark = pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")

MAVIC_3E = survey_audit.Lens(17.3, 12.29, 5280, 3956)
SUFFIXES = (".plan", ".waypoints", ".kmz", ".csv")
EVERY_FORMAT = "qgc,wpl,dji,litchi,kml"
MAST = Point(300, 0), {"id": "mast", "orbit_radius": 30, "orbit_heights": "20;50;90"}


def hills(x, y):
    return 900 + 0.2 * x + 35 * np.sin(x / 90) * np.cos(y / 120)


def shapes(field, plan, name):
    features = json.loads(plan.files[f"{name}.geojson"])["features"]
    found = [shapely.geometry.shape(each["geometry"]) for each in features]
    return [survey_audit.in_metres(shape, field.flat) for shape in found]


def test_every_format_keeps_the_overlap_over_hills(field):
    area = box(0, 0, 700, 260) | box(0, 0, 200, 450)
    plan = field.survey(
        area,
        camera="m3e",
        overlap=(75, 60),
        altitude=80,
        terrain=field.terrain(hills, size=120),
        format=EVERY_FORMAT,
        agents=2,
        endurance=14,
    )
    assert len(plan.trips) > 2

    def ground(lon, lat):
        return hills(*field.flat(lon, lat))

    for suffix in SUFFIXES:
        seen = plan.files, suffix, field.area(area), MAVIC_3E
        assert survey_audit.share_at_overlap(*seen, (65, 50), ground) > 0.99
    assert survey_audit.share_at_overlap(*seen, (85, 70), ground) < 0.7
    taken = survey_audit.exposures(survey_audit.photo_runs(plan.files, ".plan", field.flat), ground)
    assert plan.summary["photos"] == pytest.approx(len(taken), abs=2)
    assert plan.summary["overlap_share"] > 0.99
    assert field.faults(plan) == []

    # Each corner of a footprint, put on the ground, is at the corner of its photo.
    features = json.loads(plan.files["footprints.geojson"])["features"]
    for feature in features[::25]:
        own = feature["properties"]
        eye = np.array(field.flat(own["lon"], own["lat"]))
        corners = field.xy(feature["geometry"]["coordinates"][0])
        depths = hills(*eye) + own["height_m"] - hills(*corners.T)
        half_diagonal = 17.3 / 12.29 * math.hypot(1, 3956 / 5280) / 2
        assert np.hypot(*(corners - eye).T) / depths == pytest.approx(half_diagonal, rel=0.03)


def test_litchi_keeps_the_nose_along_each_line(field):
    plan = field.survey(box(0, 0, 300, 100), camera="p4p", angle=90, format="litchi")
    rows = list(csv.DictReader(plan.files["missions/drone-1-sortie-01.csv"].decode().splitlines()))
    on = [n for n, row in enumerate(rows) if float(row["photo_distinterval"]) > 0]
    assert {(rows[n]["heading(deg)"], rows[n + 1]["heading(deg)"]) for n in on} == {
        ("90", "90"),
        ("270", "270"),
    }


def test_orbits_look_at_the_structure_and_nothing_crosses_it(field):
    mast = MAST[0], MAST[1] | {"structure_height": 70}
    site = Point(600, 0), {"id": "gate", "altitude": 100, "gimbal_pitch": -30}
    plan = field.survey(mast, site, box(350, -60, 550, 60), camera="m3e", format=EVERY_FORMAT)
    assert (len(plan.trips), plan.unserved, field.faults(plan)) == (1, {}, [])
    assert plan.trips[0].extras["return_height_m"] >= 80
    for suffix in SUFFIXES:
        assert shapely.LineString(field.xy(field.points(plan, suffix))).distance(MAST[0]) > 25
        runs = survey_audit.photo_runs(plan.files, suffix, field.flat)
        rings = [run for run in runs if math.dist(run.points[0, :2], (300, 0)) < 31]
        assert [set(ring.points[:, 2]) for ring in rings] == [{90}, {50}, {20}]
        assert len(survey_audit.exposures(rings)) == 3 * 24
    for suffix, aiming in (".plan", 195), (".waypoints", 201):
        items = survey_audit.commands(suffix, plan.files[f"missions/drone-1-sortie-01{suffix}"])
        aims = [p[4:] for command, p in items if command == aiming and p[4]]
        assert aims == [pytest.approx([*field.at(300, 0), height]) for height in (35, 50, 20)]
        pitch, is_aimed = None, False
        for command, params in items:
            pitch = params[0] if command == 205 else pitch
            is_aimed = bool(params[4]) if command in (195, 197, 201) else is_aimed
            assert not (command == 206 and params[0]) or is_aimed or pitch == -90
    waylines = survey_audit.waylines(plan.files["missions/drone-1-sortie-01.kmz"])
    pitches = [float(tag.text) for tag in waylines.iterfind(".//{*}gimbalPitchRotateAngle")]
    assert {round(math.degrees(math.atan2(35 - 90, 30))), 0} < set(pitches)


def test_the_search_never_takes_a_sortie_for_shorter_than_it_is(field, monkeypatch):
    from georoute.modes.survey import rows

    searched, fly = [], rows.with_flights
    monkeypatch.setattr(rows, "with_flights", lambda p, *more: searched.append(p) or fly(p, *more))
    features = (
        MAST,
        (Point(100, 300), {"altitude": 110}),
        (box(0, 50, 900, 200), {"service_min": 2}),
    )
    for terrain in None, field.terrain(hills, size=120):
        plan = field.survey(*features, camera="p4p", terrain=terrain, wind="4@40", agents=2)
        expected = {tuple(trip.stops): trip.duration_s for trip in searched.pop().trips}
        for trip in plan.trips:
            assert 0.85 < trip.duration_s / expected[tuple(trip.stops)] <= 1


def test_what_zones_and_range_leave_is_drawn_and_stated(field):
    area, zone = box(0, -100, 1000, 100), box(300, -200, 450, 200)
    plan = field.survey(area, spacing=25, no_fly=field.area(zone), margin=10, max_range=800)
    left = shapely.union_all(shapes(field, plan, "uncovered"))
    assert left.contains(box(305, -95, 445, 95)) and left.contains(box(820, -95, 995, 95))
    covered = shapely.union_all(shapes(field, plan, "covered"))
    assert (covered.area + left.area, (covered & left).area) == pytest.approx((200_000, 0), abs=99)
    assert plan.summary["covered_share"] == pytest.approx(covered.area / area.area, abs=0.001)
    [note] = [note for note in plan.notes if "is not covered" in note]
    assert "inside no-fly zone" in note and "--max-range" in note
    assert [len(layer.features) for layer in plan.layers if layer.name == "Not covered"] == [2]


def test_planning_again_follows_the_zones(field):
    area, zone = box(0, 0, 500, 300), field.area(box(350, 100, 600, 400))
    first = field.survey(area, camera="m3e", altitude=100, no_fly=zone, agents=2)
    assert first.summary["covered_share"] < 0.95
    done = first.trips[0]
    lifted = georoute.replan(first, done=done.extras["mission"], allow_zone="1", iterations=500)
    assert (lifted.summary["covered_share"], lifted.unserved) == (1, {})
    assert [trip.stops for trip in lifted.trips if trip.extras.get("done")] == [done.stops]
    assert field.faults(lifted) == []

    another = box(100, 100, 200, 200)
    mast = [dict(zip(("lat", "lon"), field.at(-200, 0), strict=True), id="mast", orbit_radius=20)]
    barred = georoute.replan(first, no_fly=field.area(another), add=mast, iterations=500)
    lines = [shapely.LineString(field.xy(trip.line)) for trip in barred.trips]
    assert min(shapely.distance(lines, another)) > 29.9
    assert first.summary["covered_share"] - barred.summary["covered_share"] < 0.1
    assert "mast" in barred.served and field.faults(barred) == []
    with pytest.raises(georoute.InputError, match="laid out for 100 m"):
        georoute.replan(first, altitude=60)


def test_the_fewest_drones_of_a_mixed_fleet(field):
    fleet = [{"name": name, "aircraft": name} for name in ("m3e", "px4", "arducopter", "litchi")]
    plan = field.survey(
        box(0, 0, 500, 400), spacing=20, fleet=fleet, agents="auto", max_duration=15
    )
    assert (len(plan.agents), plan.unserved, field.faults(plan)) == (2, {}, [])


def test_check_finds_a_camera_that_is_off_or_turned_away(field):
    plan = field.survey(MAST, box(0, 50, 200, 150), camera="m3e", format="qgc")
    name = "missions/drone-1-sortie-01.plan"

    def faults_without(command):
        mission = json.loads(plan.files[name])
        items = mission["mission"]["items"]
        items[:] = [item for item in items if item["command"] != command]
        return " ".join(
            field.faults(replace(plan, files=plan.files | {name: json.dumps(mission).encode()}))
        )

    assert "does not fly all of line" in faults_without(206)
    assert "does not go all round mast" in faults_without(195)
    everything = {"features": [{"geometry": field.box(0, 50, 200, 900).__geo_interface__}]}
    boasting = replace(
        plan, files=plan.files | {"covered.geojson": json.dumps(everything).encode()}
    )
    assert "near no line that is flown" in " ".join(field.faults(boasting))


def test_columns_and_options_of_no_use_are_named(field):
    area = box(0, 0, 100, 100), {"altitude": 90, "spacing_m": 30, "orbit_radius": 9}
    notes = " ".join(field.survey(area, spacing=40, corridor=20, orbit_photos=8).notes)
    for name in ("altitude", "spacing", "orbit_radius"):
        assert f"The {name} column is not used" in notes
    assert re.findall(r"--([\w-]+) has no effect", notes) == ["corridor", "orbit-photos"]


def test_the_command_takes_several_files_and_fly_points_to_it(field, cli):
    ring = " ".join(f"{lon},{lat}" for lon, lat in field.box(0, 0, 200, 100).exterior.coords)
    outline = f"<LineString><coordinates>{ring}</coordinates></LineString>"
    field.write("a.kml", f"<kml><Placemark><name>Paddock</name>{outline}</Placemark></kml>")
    field.write("b.csv", f'name,wkt\nWood,"{field.box(100, 0, 300, 100).wkt}"')
    out = cli("survey", "a.kml", "b.csv", "--aircraft=m3e", "--iterations=500", "--out=plan").out
    assert "Covered 3.00 ha of 3.00 ha" in out and "1.6 cm a pixel" in out and "1 battery" in out
    assert len(audit.sorties(georoute.load_plan("plan").files, ".kmz")) == 1
    assert "`georoute survey`" in cli("fly", "b.csv", "--iterations=9", "--out=photo").err
