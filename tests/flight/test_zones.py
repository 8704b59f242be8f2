import json
import math
import re
import warnings
import zipfile
from datetime import UTC, datetime
from itertools import pairwise

import mission_audit as audit
import numpy as np
import pytest
import shapely

import georoute
from georoute import InputError
from georoute.inputs.zones import levels, read_volumes

IN_THE_WAY = 400, -300, 600, 300


def is_flown_round(field, no_fly, **options):
    return field.fly([(1000, 0)], no_fly=no_fly, **options).trips[0].distance_m > 2010


def layer(field, shape=None, **properties):
    geometry = (shape or field.box(*IN_THE_WAY)).__geo_interface__
    return field.write(
        "z.geojson", {"type": "Feature", "geometry": geometry, "properties": properties}
    )


def ed269(field, lower=(0, "AGL"), upper=(None, "AGL"), unit="M", outline=None, **facts):
    volume = {
        "uomDimensions": unit,
        **dict(zip(("lowerLimit", "lowerVerticalReference"), lower, strict=True)),
        **dict(zip(("upperLimit", "upperVerticalReference"), upper, strict=True)),
        "horizontalProjection": outline or field.box(*IN_THE_WAY).__geo_interface__,
    }
    zone = {"identifier": "Z1", "name": "Airfield", "restriction": "REQ_AUTHORISATION"}
    return field.write("z.json", {"features": [{**zone, **facts, "geometry": [volume]}]})


def kml(field, *marks):
    body = "".join(
        f"<Placemark><name>M{n}</name>{mark}</Placemark>" for n, mark in enumerate(marks)
    )
    return field.write("z.kml", f"<kml><Document>{body}</Document></kml>")


def coordinates(field, *points):
    text = " ".join("{1},{0},{2}".format(*field.at(*p[:2]), (*p, 0)[2]) for p in points)
    return f"<coordinates>{text}</coordinates>"


def wall(field, a, b):
    ring = coordinates(field, a, b, (*b, 100), (*a, 100), a)
    return f"<Polygon><outerBoundaryIs><LinearRing>{ring}</LinearRing></outerBoundaryIs></Polygon>"


@pytest.mark.parametrize(
    ("limits", "altitude", "is_barred"),
    [
        ({"lower": (120, "AGL")}, 100, False),
        ({"lower": (120, "AGL")}, 115, True),
        ({"lower": (300, "AGL"), "unit": "FT"}, 100, True),
        ({"upper": (50, "AGL")}, 100, False),
        ({"upper": (50, "AGL")}, 60, True),
        ({"lower": (900, "AMSL")}, 60, True),
        ({"upper": (10, "AMSL")}, 60, True),
        ({"lower": ("high", "AGL")}, 60, True),
        ({"lower": (500, "AGL"), "upper": (20, "AGL")}, 60, True),
        ({"restriction": "NO_RESTRICTION"}, 60, False),
        ({"restriction": "CONDITIONAL"}, 60, True),
        ({"restriction": "something new"}, 60, True),
    ],
)
def test_floors_ceilings_and_kinds_count_and_doubt_bars(field, limits, altitude, is_barred):
    plan = field.fly([(1000, 0)], no_fly=ed269(field, **limits), altitude=altitude)
    assert (plan.trips[0].distance_m > 2010) == is_barred
    assert any("passed over: Airfield" in note for note in plan.notes) != is_barred


def test_a_floor_above_the_sea_bars_only_where_the_ground_is_high(field):
    no_fly = ed269(
        field, lower=(700, "AMSL"), outline=field.box(-3e3, -3e3, 3e3, 3e3).__geo_interface__
    )
    plan = field.fly(
        [(500, 0), (1500, 0)], no_fly=no_fly, terrain=field.terrain(lambda x, y: 500 + x / 10)
    )
    assert list(plan.served) == ["1"]
    assert "Airfield" in plan.unserved["2"]
    assert not field.fly([(1500, 0)], no_fly=no_fly, elevation=600).unserved
    with pytest.raises(InputError, match="inside no-fly zone"):
        field.fly([(1500, 0)], no_fly=no_fly, elevation=650)


def test_a_low_zone_bars_a_launch_and_a_low_site_but_not_a_flight_over_it(field):
    no_fly = ed269(field, upper=(30, "AGL"))
    assert not field.fly([(500, 0)], no_fly=no_fly).unserved
    with pytest.raises(InputError, match="cannot be a launch site"):
        field.fly([(1000, 0)], [(500, 0)], no_fly=no_fly)
    plan = field.fly([(0, 0), (500, 0), (1000, 0)], (), no_fly=no_fly)
    assert abs(field.xy(field.points(plan))[0, 0] - 500) > 400


@pytest.mark.parametrize(
    ("start", "end", "days", "date", "is_barred"),
    [
        ("2020-01-01T00:00:00Z", "2020-02-01T00:00:00Z", [], None, False),
        ("2020-01-01T00:00:00Z", "2020-02-01T00:00:00Z", [], "2020-01-15", True),
        ("2990-01-01T00:00:00Z", None, [], None, True),
        ("2990-01-01T00:00:00Z", None, [], "2030-01-01", False),
        ("2030-01-01T22:00:00Z", "2030-01-01T23:30:00Z", [], "2030-01-02", True),
        (None, None, ["SUN"], "2030-01-02", False),
        (None, None, ["WED"], "2030-01-02", True),
        (None, "1/2/2020", [], None, True),
    ],
)
def test_dates_count(field, start, end, days, date, is_barred):
    period = {"permanent": "NO", "startDateTime": start, "endDateTime": end}
    no_fly = ed269(field, applicability=[period | {"schedule": [{"day": days}]}])
    assert is_flown_round(field, no_fly, date=date) == is_barred


def test_a_zone_is_lifted_by_its_name_or_its_id(field):
    assert not is_flown_round(field, ed269(field), allow_zone=["airfield"])
    assert not is_flown_round(field, ed269(field), allow_zone=["Z1"])
    plan = field.fly([(1000, 0)], no_fly=ed269(field), allow_zone=["Air"])
    assert plan.trips[0].distance_m > 2010
    assert any("'Air' names no zone" in note for note in plan.notes)


def test_a_facility_maps_ceiling_is_the_most_that_leave_allows(field):
    no_fly = layer(field, CEILING=200, APT1_NAME="Field", APT1_LAANC=1)
    assert is_flown_round(field, no_fly, altitude=30)
    assert is_flown_round(field, no_fly, altitude=100, allow_zone=["Field"])
    assert not is_flown_round(field, no_fly, altitude=30, allow_zone=["Field"])
    assert is_flown_round(field, layer(field, ceiling_m=20), altitude=100)


@pytest.mark.parametrize(
    ("text", "floor", "ceiling"),
    [
        ("1000ft AGL", (304.8, "ground"), (304.8, "ground")),
        ("1500 m MSL", (1500, "sea"), (1500, "sea")),
        ("FL 100", (2748, "sea"), (3348, "sea")),
        ("1000", (304.8, "sea"), (1000, "ground")),
        ("by NOTAM", (0, "ground"), (math.inf, "ground")),
        ("0", (0, "ground"), (math.inf, "ground")),
    ],
)
def test_a_doubt_moves_a_floor_down_and_a_ceiling_up(text, floor, ceiling):
    assert levels.floor(text)[:2] == pytest.approx(floor)
    assert levels.ceiling(text)[:2] == pytest.approx(ceiling)


def radii(volume, lon, lat):
    outline = volume.shape.exterior.segmentize(1e-4).coords
    return [audit.EARTH.inv(lon, lat, *point)[2] for point in outline]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("radius_m", "150"), ("Radius (km)", "0.15"), ("radius", "0.15 km"), ("radius_ft", "492.2")],
)
def test_a_table_with_a_radius_gives_circles(field, heading, cell):
    [volume] = read_volumes(
        field.write("z.csv", f"name,lat,lon,{heading}\nHelipad,60.167,24.946,{cell}\n")
    )
    assert volume.name == "Helipad"
    assert 149.99 <= min(radii(volume, 24.946, 60.167)) < max(radii(volume, 24.946, 60.167)) < 151.5


@pytest.mark.parametrize("cell", ["5", "wide", "-20 m", "1.500 m"])
def test_a_doubtful_radius_is_refused_with_its_row(field, cell):
    with pytest.raises(InputError, match=r"z\.csv, (row|line) 2.* radius"):
        read_volumes(field.write("z.csv", f"name,lat,lon,radius\nA,48,11,{cell}\n"))


def test_an_ed269_circle(field):
    [volume] = read_volumes(
        ed269(field, outline={"type": "Circle", "center": [11, 48], "radius": 5000})
    )
    assert 4999.9 <= min(radii(volume, 11, 48)) < max(radii(volume, 11, 48)) < 5001.5


def test_a_broken_zone_is_refused_with_its_number(field):
    with pytest.raises(InputError, match=r"z\.json, zone 1 .*'radius' is missing"):
        read_volumes(ed269(field, outline={"type": "Circle", "center": [11, 48]}))


OPENAIR = """* Ein Übungsraum
AC R
AN Süd
AL 1500ft AGL
AH FL65
SP 0,1,0,0,255
V X=48:00:00 N 011:00:00 E
DP 48:00:00 N 011:00:00 E
V D=-
DA 2,90,0
AC D
AN Half
AL GND
AH 2500
V X=48:00.0N 011:00.0E
DB 48:01:00 N 011:00:00 E, 47:59:00 N 011:00:00 E
"""


@pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")
def test_openair_arcs_run_the_stated_way(field):
    (path := field.folder / "air.txt").write_bytes(OPENAIR.replace("\n", "\r\n").encode("cp1252"))
    quarter, half = read_volumes(path)
    bounds = [
        shapely.transform(v.shape, field.flat, interleaved=False).bounds for v in (quarter, half)
    ]
    assert quarter.name == "Süd"
    assert bounds[0] == pytest.approx((0, 0, 3704, 3704), abs=2)
    assert bounds[1] == pytest.approx((0, -1853, 1853, 1853), abs=2)
    assert quarter.floor[:2] == pytest.approx((457.2, "ground"))
    assert half.ceiling[:2] == pytest.approx((762, "sea"))
    with pytest.raises(InputError, match=r"air\.txt, line 8"):
        read_volumes(field.write("air.txt", OPENAIR.replace("DP 48:00:00 N", "DP north")))


CORNERS = [(400, -300), (600, -300), (600, 300), (400, 300), (400, -300)]


def test_outlines_and_walls_enclose_their_zones(field):
    walls = [wall(field, a, b) for a, b in pairwise(CORNERS)]
    outline = f"<LineString>{coordinates(field, *CORNERS)}</LineString>"
    for marks in ([outline], [f"<MultiGeometry>{''.join(walls)}</MultiGeometry>"], walls):
        plan = field.fly([(1000, 0), (500, 0)], no_fly=kml(field, *marks))
        assert "inside no-fly zone M0" in plan.unserved["2"]
        assert audit.nearest(field.points(plan), [field.box(*IN_THE_WAY)]) >= 30


def test_an_open_line_is_not_crossed_and_only_a_stray_pin_is_listed(field):
    line = f"<LineString>{coordinates(field, (800, -200), (800, 200))}</LineString>"
    outline = f"<LineString>{coordinates(field, *((x, y + 900) for x, y in CORNERS))}</LineString>"
    pins = [f"<Point>{coordinates(field, point)}</Point>" for point in ((500, 900), (0, 900))]
    plan = field.fly([(1000, 0)], no_fly=kml(field, line, outline, *pins))
    assert plan.trips[0].distance_m > 2200
    assert any("passed over: M3. That is because they are points" in note for note in plan.notes)


def test_a_zone_that_looks_swapped_is_told_of_and_barred(field):
    swapped = shapely.transform(field.box(*IN_THE_WAY), np.fliplr)
    plan = field.fly([(1000, 0)], no_fly=[field.box(0, 500, 100, 600), swapped])
    assert any("looks swapped" in note for note in plan.notes)
    assert audit.nearest(field.points(plan), [field.box(*IN_THE_WAY)]) >= 30


def test_a_zone_as_large_as_a_continent_is_cut_to_the_range(field):
    continent = shapely.box(11.01, -60, 170, 80)
    plan = field.fly([(500, 0), (1000, 0)], no_fly=continent)
    [zone] = next(layer for layer in plan.layers if layer.name == "No-fly zones").features
    assert list(plan.served) == ["1"]
    assert shapely.geometry.shape(zone["geometry"]).area < 0.1


def test_outlines_with_very_many_corners_are_coarsened_outwards(field):
    angles = np.linspace(0, 2 * np.pi, 12_000, endpoint=False)
    rays = (
        np.column_stack([np.cos(angles), np.sin(angles)])
        * (600 + 3 * np.sin(angles * 2000))[:, None]
    )
    zone = field.area(shapely.Polygon(rays + np.array([1000, 0])))
    plan = field.fly([(2000, 0)], no_fly=zone, margin=0.1)
    assert len(field.points(plan)) < 200
    assert 0.1 <= audit.nearest(field.points(plan), [zone]) < 20


def one(shared_data, file, name):
    return [v for v in read_volumes(shared_data / "zones" / file) if v.name.startswith(name)]


def raw(shared_data, file):
    path = shared_data / "zones" / file
    if file.endswith(".kmz"):
        with zipfile.ZipFile(path) as archive:
            return archive.read(archive.namelist()[0]).decode()
    return path.read_text("utf-8-sig", "replace")


def test_an_ed269_zone_is_as_in_its_file(shared_data):
    zone = json.loads(raw(shared_data, "ed269_luxembourg.json"))["features"][1]
    [volume] = one(shared_data, "ed269_luxembourg.json", zone["name"])
    assert volume.shape.equals(shapely.geometry.shape(zone["geometry"][0]["horizontalProjection"]))
    assert (volume.floor[:2], volume.ceiling[:2]) == ((0, "ground"), (50, "sea"))
    assert volume.periods[0].end == datetime(2026, 8, 1, 18, tzinfo=UTC)


def test_ed318_zones_are_as_in_their_files(shared_data):
    [zone] = json.loads(raw(shared_data, "ed318_two_layers.json"))["features"]
    volumes = one(shared_data, "ed318_two_layers.json", "LFPG-2")
    for volume, part in zip(volumes, zone["geometry"]["geometries"], strict=True):
        assert volume.shape.equals(shapely.Polygon(*part["coordinates"]))
        assert (volume.floor[0], volume.ceiling[0]) == (
            part["layer"]["lower"],
            part["layer"]["upper"],
        )
    [circle] = one(shared_data, "ed318_circle.json", "Fictitious")
    assert radii(circle, 2.636866, 50.122901) == pytest.approx(
        np.full(len(radii(circle, 0, 0)), 3500.5), abs=0.7
    )
    [red] = one(shared_data, "ed318_ireland.json", "Example Control Zone")
    assert red.ceiling[:2] == pytest.approx((2500 * 0.3048, "sea"))


def test_an_openair_zone_is_as_in_its_file(shared_data):
    record = (
        raw(shared_data, "openair_switzerland.txt").split("AN GENEVA 1 TMA")[1].split("\nAC")[0]
    )
    sixtieths = np.array(re.findall(r"DP (\d+):(\d+):(\d+) N (\d+):(\d+):(\d+) E", record), float)
    ring = (sixtieths.reshape(-1, 2, 3) @ [1, 1 / 60, 1 / 3600])[:, ::-1]
    [volume] = one(shared_data, "openair_switzerland.txt", "GENEVA 1 TMA")
    assert volume.shape.hausdorff_distance(shapely.Polygon(ring)) < 1e-6
    feet = [float(number) for number in re.findall(r"A[LH] (\d+) ft", record)]
    assert [volume.floor[0], volume.ceiling[0]] == pytest.approx([0.3048 * each for each in feet])


def test_a_kml_zone_is_as_in_its_file(shared_data):
    mark = raw(shared_data, "south_africa.kmz").split("FAP24 : GANSPAN", 1)[1]
    ring = re.search(r"<coordinates>(.*?)</", mark, re.S)[1].split()
    [volume] = one(shared_data, "south_africa.kmz", "FAP24")
    assert volume.shape.equals(shapely.Polygon([[*map(float, p.split(",")[:2])] for p in ring]))
    assert (volume.floor[0], *volume.ceiling[:2]) == pytest.approx((0, 4000 * 0.3048, "ground"))


def test_national_geojson_zones_are_as_in_their_files(shared_data):
    zone = json.loads(raw(shared_data, "norway_airspace.geojson"))["features"][0]
    [volume] = one(shared_data, "norway_airspace.geojson", zone["properties"]["name"])
    assert volume.shape.equals(shapely.geometry.shape(zone["geometry"]))
    assert [volume.floor[0], volume.ceiling[0]] == [
        zone["properties"][k] for k in ("floor_m", "ceil_m")
    ]
    [circle] = one(shared_data, "denmark_zones.geojson", "Modelflyveplads Test")
    assert min(radii(circle, 12.1, 55.45)) == pytest.approx(2000, abs=1)


def test_every_published_file_plans_a_flight_by_one_of_its_zones(shared_data, tmp_path):
    for path in sorted((shared_data / "zones").glob("*.*")):
        if path.suffix != ".tsv":
            depot, *sites = audit.beside_a_zone(
                [v.shape for v in read_volumes(path) if v.shape.area]
            )
            with warnings.catch_warnings(action="ignore", category=georoute.GeorouteWarning):
                plan = georoute.fly(sites, depot=depot, no_fly=path, iterations=50)
            assert plan.served, path.name
            assert {"No-fly zones", "Zones passed over"} & {layer.name for layer in plan.layers}
            assert georoute.check(plan.save(tmp_path / path.stem)).faults == []


def test_a_link_to_other_zones_is_told_of(field):
    path = kml(field, f"<LineString>{coordinates(field, *CORNERS)}</LineString>")
    path.write_text(
        path.read_text().replace("</Document>", "<NetworkLink></NetworkLink></Document>")
    )
    with pytest.warns(georoute.GeorouteWarning, match="links to other files"):
        assert len(read_volumes(path)) == 1


def test_dji_keeps_a_thin_margin_at_corners_too_close_for_two_waypoints(field):
    spike = field.area(shapely.Polygon([(480, -300), (520, -300), (500, 100)]))
    for margin in (0.3, 1):
        plan = field.fly([(1000, 0)], no_fly=spike, margin=margin, format="dji")
        points = field.points(plan, ".kmz")
        assert audit.nearest(points, [spike]) >= margin
        assert (
            min(math.hypot(audit.metres(p), p[1].height - p[0].height) for p in pairwise(points))
            >= 0.5
        )


@pytest.mark.parametrize("terms", [{"end": "1/2/2020"}, {"floor": "high"}, {"ceiling_m": 20}])
def test_terms_that_cannot_be_used_are_told_of(field, terms):
    plan = field.fly([(1000, 0)], no_fly=layer(field, name="Yard", **terms))
    assert plan.trips[0].distance_m > 2010
    assert any("cannot be used, so they bar more: Yard" in note for note in plan.notes)
    assert not is_flown_round(field, layer(field, end="01.02.2020"))
