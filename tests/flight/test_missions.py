import io
import json
import zipfile
from itertools import pairwise
from xml.etree import ElementTree

import mission_audit as audit
import numpy as np
import pytest
import shapely
from mission_audit import XML
from pymavlink import mavwp

from georoute.flight.missions import FORMATS, mission_files
from georoute.flight.sorties import Flight, FlightLeg, Sortie, Task

# Keys in the sample that are no part of the format.
FOREIGN = {"UUID", "MISSION_ITEM_ID", "groupTag"}
FLOWN = {"qgc": ".plan", "wpl": ".waypoints", "dji": ".kmz", "litchi": ".csv"}


@pytest.fixture
def files(field):
    """One sortie's file in each format, by suffix."""
    ring = shapely.box(400, -300, 600, 300) - shapely.box(450, -50, 550, 50)
    areas = {"no_fly": field.area(ring), "fence": field.box(-900, -900, 4000, 900)}
    plan = field.fly([(1000, 0), (3500, 0)], hover=40, format=list(FORMATS), **areas)
    return {
        name.rpartition(".")[2]: data for name, data in plan.files.items() if "missions" in name
    }


def wpml(kmz, name):
    return ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(kmz)).read(f"wpmz/{name}"))


def tags(element):
    return {child.tag.partition("}")[2]: child.text for child in element}


def test_a_qgc_plan_has_every_key(files, field):
    plan = json.loads(files["plan"])
    mission, fence = plan.pop("mission"), plan.pop("geoFence")
    assert plan.pop("rallyPoints") == {"version": 2, "points": []}
    assert plan == {"fileType": "Plan", "version": 1, "groundStation": "georoute"}
    items = mission.pop("items")
    assert mission == {
        "version": 2,
        "firmwareType": 12,
        "vehicleType": 2,
        "cruiseSpeed": 10,
        "hoverSpeed": 10,
        "globalPlanAltitudeMode": 1,
        "plannedHomePosition": [48, 11, 0],
    }
    assert [items[n]["command"] for n in (0, 1, -2, -1)] == [22, 178, 16, 21]
    assert items[1]["params"] == [1, 10, -1, 0, 0, 0, 0]
    for number, item in enumerate(items, 1):
        command, params = item.pop("command"), item.pop("params")
        assert len(params) == 7
        assert item.pop("autoContinue") is True
        height = {"Altitude": params[6], "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
        rest = {"frame": 2} if command not in (16, 21, 22) else {"frame": 3, **height}
        assert item == {"type": "SimpleItem", "doJumpId": number, **rest}
    assert (fence["version"], fence["circles"]) == (2, [])
    areas = {True: 0, False: 0}
    for polygon in fence["polygons"]:
        ring = field.xy([point[::-1] for point in polygon["polygon"]])
        assert polygon["version"] == 1
        assert not shapely.LinearRing(ring).is_ccw
        assert (ring[0] != ring[-1]).any()
        areas[polygon["inclusion"]] += shapely.Polygon(ring).area
    assert areas == pytest.approx({True: 4900 * 1800, False: 110_000}, rel=0.001)


def test_waypoints_load_in_pymavlink_and_match_the_plan(files, tmp_path):
    (tmp_path / "m.waypoints").write_bytes(files["waypoints"])
    loader, items = mavwp.MAVWPLoader(), json.loads(files["plan"])["mission"]["items"]
    assert loader.load(str(tmp_path / "m.waypoints")) == len(items) + 1
    for number, item in enumerate(items, 1):
        row = loader.wp(number)
        assert (row.command, row.frame) == (item["command"], item["frame"])
        assert [row.x, row.y, row.z] == item["params"][4:]
    head, home, *rows = (line.split("\t") for line in files["waypoints"].decode().splitlines())
    assert head == ["QGC WPL 110"]
    assert " ".join(home) == "0 1 0 16 0 0 0 0 48 11 0 1"
    for number, row in enumerate(rows, 1):
        assert (len(row), row[0], row[1], row[11]) == (12, str(number), "0", "1")


def test_a_dji_mission_has_every_key(files):
    template, waylines = (wpml(files["kmz"], name) for name in ("template.kml", "waylines.wpml"))
    for root in (template, waylines):
        config = tags(root.find("Document/w:missionConfig", XML))
        assert (config["flyToWaylineMode"], config["finishAction"]) == ("safely", "autoLand")
        assert config["exitOnRCLost"] == "goContinue"
        assert (config["takeOffSecurityHeight"], config["globalRTHHeight"]) == ("60.0", "60.0")
        assert {"globalTransitionalSpeed", "droneInfo", "payloadInfo"} < config.keys()
        indices = [int(index.text) for index in root.iterfind(".//Placemark/w:index", XML)]
        assert indices == list(range(8))
    folder = tags(template.find(".//Folder", XML))
    assert folder["templateType"] == "waypoint"
    assert {"templateId", "autoFlightSpeed", "globalHeight", "gimbalPitchMode"} < folder.keys()
    assert folder["globalWaypointTurnMode"] == "toPointAndStopWithDiscontinuityCurvature"
    system = tags(template.find(".//w:waylineCoordinateSysParam", XML))
    assert system == {"coordinateMode": "WGS84", "heightMode": "relativeToStartPoint"}
    flags = {f"useGlobal{name}" for name in ("Height", "Speed", "HeadingParam", "TurnParam")}
    assert all(flags < tags(mark).keys() for mark in template.iterfind(".//Placemark", XML))
    folder = tags(waylines.find(".//Folder", XML))
    assert folder["executeHeightMode"] == "relativeToStartPoint"
    assert {"templateId", "waylineId", "autoFlightSpeed"} < folder.keys()
    needed = {"executeHeight", "waypointSpeed", "waypointHeadingParam", "waypointTurnParam"}
    assert all(needed < tags(mark).keys() for mark in waylines.iterfind(".//Placemark", XML))


def test_a_litchi_table_keeps_its_ranges(files):
    rows = np.loadtxt(io.BytesIO(files["csv"]), delimiter=",", skiprows=1)
    assert rows.shape[1] == 46
    assert ((rows[:, 3] >= 0) & (rows[:, 3] <= 360)).all()
    assert (rows[:, [4, 38, 39, 44, 45]] == [0, 0, 10, -1, -1]).all()
    assert all(0.5 <= audit.metres(pair) <= 2000 for pair in pairwise(rows[:, 1::-1]))


def test_every_format_flies_the_same(files, field):
    flights = [
        audit.read(suffix.replace(".", "m."), files[suffix[1:]]) for suffix in FLOWN.values()
    ]
    for points in flights:
        assert audit.metres(points) == pytest.approx(audit.metres(flights[0]), abs=0.01)
        assert sum(point.hover for point in points) == 80
        photos = sorted(field.xy([point for point in points if point.photo])[:, 0])
        assert photos == pytest.approx([1000, 3500], abs=0.01)
    line = ElementTree.fromstring(files["kml"]).find(".//LineString", XML)
    assert tags(line)["altitudeMode"] == "relativeToGround"
    drawn = [tuple(map(float, place.split(","))) for place in tags(line)["coordinates"].split()]
    assert drawn[1:-1] == [point[:3] for point in flights[2]]


def test_the_files_are_laid_out_as_the_samples_are(files, shared_data):
    samples = shared_data / "missions"
    ours = json.loads(files["plan"])
    theirs = json.loads((samples / "multicopter_mission_geofence_avoid.plan").read_text())
    assert ours.keys() == theirs.keys() - FOREIGN
    for part, entries in (("mission", "items"), ("geoFence", "polygons")):
        assert ours[part].keys() == theirs[part].keys()
        assert ours[part][entries][0].keys() == theirs[part][entries][0].keys() - FOREIGN
    for suffix, name in (("csv", "litchi_46col.csv"), ("waypoints", "MissionPlanner.waypoints")):
        assert files[suffix].splitlines()[0] == (samples / name).read_bytes().splitlines()[0]
    sample = ElementTree.parse(samples / "wpml_waygen/wpmz/waylines.wpml")
    waylines = wpml(files["kmz"], "waylines.wpml")
    for path in ("w:missionConfig", "Folder", "Placemark[w:actionGroup]", "w:actionGroup"):
        assert tags(sample.find(f".//{path}", XML)).keys() <= set(
            tags(waylines.find(f".//{path}", XML))
        )


def test_250_sites_take_three_files_of_99_waypoints(field):
    plan = field.fly([(10 * n, 0) for n in range(1, 251)], endurance=999, format="litchi")
    flights = audit.sorties(plan.files, ".csv")
    assert sum(name.endswith(".csv") for name in plan.files) == len(flights) == 3
    assert max(map(len, flights.values())) <= 99
    photos = field.xy([point for points in flights.values() for point in points if point.photo])
    order = [10 * int(id) for trip in plan.trips for id in trip.stops[1:-1]]
    assert photos[:, 0] == pytest.approx(order, abs=0.01)
    assert sorted(order) == list(range(10, 2501, 10))


def test_a_crowded_geofence_keeps_the_nearest_zones_clear_of_the_flight(field):
    discs = [field.area(shapely.Point(500, 300 * n).buffer(100)) for n in range(30)]
    plan = field.fly([(1000, 0)], no_fly=discs)
    content = plan.files["missions/drone-1-sortie-01.plan"]
    rings = [np.array(p["polygon"])[:, ::-1] for p in json.loads(content)["geoFence"]["polygons"]]
    assert sum(map(len, rings)) <= 64
    assert shapely.Polygon(rings[0]).buffer(1e-6).contains(discs[0])
    assert audit.nearest(audit.read("m.plan", content), list(map(shapely.Polygon, rings))) >= 10


def test_photos_by_distance_start_and_stop(field):
    line = np.array([field.at(x, 0)[::-1] for x in (0, 100, 300, 0)])
    legs = [FlightLeg(line[:2], None), FlightLeg(line[1:3], None, photo_every_m=25)]
    sortie = Sortie(1, [*legs, FlightLeg(line[2:], "depot")])
    flight = Flight(sortie, 1, field.sky(line, ["qgc", "dji", "litchi"]))
    qgc, dji, litchi = mission_files(flight).values()
    items = json.loads(qgc)["mission"]["items"]
    assert [item["params"][0] for item in items if item["command"] == 206] == [25, 0]
    group = tags(wpml(dji, "waylines.wpml").findall(".//w:actionGroup", XML)[-1])
    assert (group["actionGroupStartIndex"], group["actionGroupEndIndex"]) == ("1", "2")
    assert [row.split(b",")[-1] for row in litchi.splitlines()[1:]] == [b"-1", b"25", b"-1", b"-1"]


def waves(x, y):
    return 500 + 40 * np.sin(x / 30)


@pytest.mark.parametrize(("name", "suffix"), FLOWN.items())
def test_every_file_is_a_whole_sortie_within_the_limit(field, name, suffix):
    sites = [(x, y) for x in (-200, 200) for y in (-300, 0, 300)] + [(1500, 0)]
    plan = field.fly(
        sites, terrain=field.terrain(waves), format=name, max_waypoints=24, endurance=40
    )
    missions = audit.sorties(plan.files, suffix)
    assert list(missions) == [f"drone-1-sortie-{n + 1:02}" for n in range(len(plan.trips))]
    for points in missions.values():
        assert len(points) <= 24
        assert np.abs(field.xy([points[0], points[-1]])).max() < 0.01
    assert sum(point.photo for points in missions.values() for point in points) == 6
    assert "--max-waypoints" in plan.unserved["7"]
    assert field.faults(plan) == []


@pytest.mark.parametrize(
    ("name", "slope", "limit"), [("litchi", -0.5, "-200 to 500 m"), ("dji", 2, "1,500 m")]
)
def test_a_site_at_a_height_that_the_format_cannot_hold_is_left_out(field, name, slope, limit):
    options = {"terrain": field.terrain(lambda x, y: 3000 + slope * x, unit="m"), "endurance": 60}
    plan = field.fly([(900, 0), (50, 0)], format=name, **options)
    assert list(plan.served) == ["2"]
    assert limit in plan.unserved["1"]


def test_what_the_autopilots_need(files):
    items = json.loads(files["plan"])["mission"]["items"]
    assert max(audit.metres(pair) for pair in pairwise(audit.read("m.plan", files["plan"]))) < 900
    assert [item["params"][2] for item in items if item["command"] == 2000] == [1, 1]
    rows = [line.split("\t") for line in files["waypoints"].decode().splitlines()[2:]]
    assert {row[7] for row in rows if row[3] in ("16", "21", "22")} == {"NaN"}
    for action in wpml(files["kmz"], "waylines.wpml").iterfind(".//w:action", XML):
        if tags(action)["actionActuatorFunc"] == "takePhoto":
            assert {"fileSuffix", "useGlobalPayloadLensIndex"} < tags(action[2]).keys()


def test_the_camera_looks_down_by_default(files):
    items = json.loads(files["plan"])["mission"]["items"]
    assert [item["params"][0] for item in items if item["command"] == 205] == [-90]
    angles = wpml(files["kmz"], "waylines.wpml").iterfind(".//w:gimbalPitchRotateAngle", XML)
    assert [float(angle.text) for angle in angles] == [-90]
    assert set(np.loadtxt(io.BytesIO(files["csv"]), delimiter=",", skiprows=1)[:, 7]) == {-90}


def test_a_site_has_its_own_altitude_hover_heading_and_pitch(field):
    out, back = field.lonlat((0, 0), (400, 0)), field.lonlat((400, 0), (0, 0))
    legs = [FlightLeg(out, "a", Task(20, 270, -30, 25)), FlightLeg(back, "depot")]
    files = mission_files(Flight(Sortie(1, legs), 1, field.sky(out, list(FLOWN))))
    qgc, wpl, dji, litchi = files.values()
    for name, content in files.items():
        points = audit.read(name, content)
        assert [(point.height, point.hover) for point in points if point.photo] == [(25, 20)]
        # It keeps its cruising height until it is above the site.
        assert {round(x) for x, _ in field.xy([p for p in points if p.height != 60])} == {400}
    items = json.loads(qgc)["mission"]["items"]
    assert [item["params"][3] for item in items if item["params"][0] == 20] == [270]
    assert [item["params"][0] for item in items if item["command"] == 205] == [-90, -30]
    assert b"\t115\t270\t" in wpl
    assert 115 not in [item["command"] for item in items]
    waylines = wpml(dji, "waylines.wpml")
    assert waylines.findtext(".//w:aircraftHeading", "", XML) == "-90"
    assert [e.text for e in waylines.iterfind(".//w:gimbalPitchRotateAngle", XML)][1:] == ["-30"]
    row = np.loadtxt(io.BytesIO(litchi), delimiter=",", skiprows=1)[2]
    assert (row[3], row[7], *row[8:10]) == (270, -30, 4, 270)


def test_dji_turns_never_overlap_nor_cut_a_corner_by_more_than_2_m(field):
    plan = field.fly([(700, 100), (700.3, 100)], terrain=field.terrain(waves), format="dji")
    [kmz] = (data for name, data in plan.files.items() if name.endswith(".kmz"))
    turns = wpml(kmz, "waylines.wpml").iterfind(".//w:waypointTurnDampingDist", XML)
    dampings, points = np.array([float(turn.text) for turn in turns]), field.points(plan, ".kmz")
    steps = np.diff(np.column_stack([field.xy(points), [p.height for p in points]]), axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    angles = np.arccos((steps[:-1] * steps[1:]).sum(axis=1) / (lengths[:-1] * lengths[1:]))
    assert dampings.any()
    assert lengths.min() >= 0.5
    assert (dampings[:-1] + dampings[1:] < lengths).all()
    assert (dampings[1:-1] * np.tan(angles / 4)).max() <= 2.01
    assert all(1 <= point.speed <= 15 for point in points)
