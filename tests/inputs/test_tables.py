"""Tables as people and spreadsheets save them."""

import zipfile
from pathlib import Path

import openpyxl
import pandas
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_samples import workbook

from georoute import GeorouteWarning, InputError
from georoute.inputs import Reading, parse_number, read_point, read_rows, read_stops
from georoute.inputs.numbers import parse_angle

YALTA = ("007", 44.5, 34.125, "Ялта")


@pytest.fixture
def read(tmp_path):
    def stops(content, **reading):
        path = tmp_path / "stops.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return [(s.id, s.lat, s.lon, s.name) for s in read_stops(path, Reading(**reading))]

    return stops


@pytest.mark.parametrize(
    "text",
    [
        "Маршрут, понедельник\n\nИД;Название;Широта;Долгота\n007;Ялта;44,5;34,125\n;;;\n",
        "sep=|\rid|name|lat|lon\r007|Ялта|44.5|34.125",
        'Nr., Bezeichnung, Breite (°), Länge [°]\n="007", "Ялта" , "44,5", "34,125"',
        "id   name  latitud  longitud\n007  Ялта  44.5     34.125",
        "# exported\nid,name,lat,lon,,\n-,-,deg,deg,,\n# north\n007,Ялта,+44.5,3.4125E1,,",
        "id;name;lat;lon\n007;Ялта;44°30'00\"N;34° 7′ 30″ E",
        "id;name;lat;lon\n007;Ялта;44°30' с.ш.;34 07,5 в. д.",
        'id,name,Coordinates\n007,Ялта,"44.5, 34.125"',
        "id;name;Координаты\n007;Ялта;44,5, 34,125",
        "id;name;gps\n007;Ялта;E34°7.5' N44°30'",
        "id;name;lon,lat\n007;Ялта;34.125 44.5",
        "WKT,id,name\nPOINT Z (34.125 44.5 9),007,Ялта",
        "id,name,lat,lon\nid,name,lat,lon\n007,Ялта,\xa044.5\u200e,34.125\x1a",
    ],
)
def test_ways_to_write_one_stop(read, text):
    assert read(text) == [YALTA]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode(read, encoding):
    assert read("id\tname\tlat\tlon\r\n007\tЯлта\t44.5\t34.125".encode(encoding)) == [YALTA]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Ялта", "cp1251"),
        ("ул. Кирова д. 5", "cp1251"),
        ("Ялта", "cp866"),
        ("Ялта", "koi8-r"),
        ("Größe Straße", "cp1252"),
        ("Peñón nº 3", "cp1252"),
        ("Łódź", "cp1250"),
    ],
)
def test_a_code_page_is_guessed_aloud(read, name, encoding):
    with pytest.warns(GeorouteWarning, match="--encoding"):
        assert read(f"name;lat;lon\n{name};1;2".encode(encoding))[0][3] == name


def test_a_named_encoding_is_for_files_that_are_not_unicode(read):
    for encoding in ("gbk", "utf-8"):
        assert read("name,lat,lon\n北京,1,2".encode(encoding), encoding="gbk")[0][3] == "北京"


def test_a_total_is_skipped_but_not_a_stop_of_that_name(read):
    table = "name,lat,lon\na,10,20\nb,11,21\nTotal,"
    assert [len(read(table + end)) for end in ("21,41", ",", "12,22")] == [2, 2, 3]


def test_columns_by_name_or_number(read):
    columns = {"id": "1", "name": "2", "lat": "3", "lon": "4"}
    assert read("007,Ялта,44.5,34.125", columns=columns) == [YALTA]
    named = {"lat": "p", "lon": "q", "id": "", "role": ""}
    assert read("id,role,p,q\na,cook,1,2\na,cook,3,4", columns=named)[1] == ("2", 3, 4, "")


def test_house_numbers_are_not_ids(read):
    assert [stop[0] for stop in read("Nr,lat,lon\n5,1,2\n5,3,4")] == ["1", "2"]


def test_a_national_grid(read):
    x, y = pyproj.Transformer.from_crs(4326, 25832, always_xy=True).transform(11, 48)
    east, north = (f"{v:,.2f}".translate(str.maketrans(",.", ".,")) for v in (x, y))
    table = f"Rechtswert;Hochwert\n{east};{north}"
    assert read(table, crs="25832")[0][1:3] == pytest.approx((48, 11))
    assert read("lat,lon\n48,11", crs="25832")[0][1:3] == (48, 11)
    with pytest.raises(InputError, match="--crs"):
        read(f"x,y\n{x},{y}")
    with pytest.raises(InputError, match=r"row 2.*swapped"):
        read(f"x,y\n{y},{x}", crs="EPSG:25832")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lat,lon\n0,0\n1,2\n139,35", r"row 2: stop 1 is at 0,0.*\n.*row 4.*swapped"),
        ("lat,lon,lat\n1,2,3", "two columns for lat.*--column"),
        ("44.5,34.1", "--column lat="),
        ('name,lat,lon\n"a,1,2\nb,3,4', "row 2 .*quotation marks"),
        ("lat,lon\n44°75',3", "row 2.*the latitude"),
        ("lat,lon\n44°E,3°E", "Check the letters"),
        ("lat,lon\n44,3°O", "the longitude"),
        ("address\nHigh Street 1", "--geocode"),
        ("name,lat,lon\nЯлта,1,2\n".encode() + b"\xeb,1,2", "line 3 is not utf-8"),
        ("", "is empty"),
    ],
)
def test_a_doubt_is_not_settled_silently(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_sheets(tmp_path):
    rows = [
        ["Monday"],
        [],
        [None, "id", "lat", "lon"],
        [None, "007", 44.5, "34,1"],
        [None, 8, 1, 2],
    ]
    one = read_stops(workbook(tmp_path / "one.xlsx", Notes=[["Read me"]], Mon=rows))
    assert [(s.id, s.lon, s.where[-16:]) for s in one] == [
        ("007", 34.1, "sheet Mon, row 4"),
        ("8", 2, "sheet Mon, row 5"),
    ]
    two = workbook(tmp_path / "two.xlsx", Mon=rows, Tue=rows[:-1])
    with pytest.raises(InputError, match="'Mon', 'Tue' with --sheet"):
        read_stops(two)
    assert len(read_stops(two, Reading(sheet="tue"))) == len(read_stops(f"{two}#Tue")) == 1


def test_ods(tmp_path):
    import pyogrio

    frame = pandas.DataFrame([YALTA], columns=["id", "lat", "lon", "name"])
    pyogrio.write_dataframe(frame, tmp_path / "stops.ods", driver="ODS")
    assert [(s.id, s.lat, s.lon, s.name) for s in read_stops(tmp_path / "stops.ods")] == [YALTA]


def test_xls():
    [stop] = read_stops(Path(__file__).with_name("stops.xls"))
    assert (stop.id, stop.lat, stop.lon, stop.name) == YALTA


def test_any_table(tmp_path):
    (tmp_path / "vans.csv").write_text("Our vans;2026\nVan;Capacity (kg)\na;1 200,5\nb;\nc;1,200")
    first, blank, doubtful = read_rows(tmp_path / "vans.csv", expect=["van", "capacity"])
    assert (first.number("capacity"), blank.number("capacity")) == (1200.5, None)
    with pytest.raises(InputError, match=r"row 5.*could be 1200 or 1\.200"):
        doubtful.number("capacity")


@pytest.mark.filterwarnings("error")
def test_a_point_that_may_group_thousands_is_not_read_silently(tmp_path):
    def capacities(*cells):
        (tmp_path / "vans.csv").write_text("van;capacity\n" + "".join(f"a;{c}\n" for c in cells))
        return [row.number("capacity") for row in read_rows(tmp_path / "vans.csv", expect=["van"])]

    assert capacities("1.200", "80.5") == [1.2, 80.5]
    with pytest.warns(GeorouteWarning, match=r"row 2: 1\.200 counts as 1\.2.*If it means 1200"):
        capacities("1.200", "80,5")


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 599), st.sampled_from("EW"))
def test_degrees_minutes_seconds(degrees, minutes, tenths, side):
    value = (degrees + minutes / 60 + tenths / 36000) * (1 if side == "E" else -1)
    for form in ("{}°{}'{}\"{}", "{3} {0} {1} {2}", "{}º {}´ {}'' {}", "{}:{}:{}{}"):
        text = form.format(degrees, minutes, tenths / 10, side)
        assert parse_angle(text) == (pytest.approx(value), side)


def test_numbers_and_points():
    texts = ("1.234,5", "1,234.5", "1'234.5", "1234,5", "1\u202f234,5")
    assert {parse_number(text) for text in texts} == {1234.5}
    assert parse_angle("−0°30'")[0] == -0.5
    for text in ("44.5,-34", "(44.5, -34)", "44,5; -34", "44°30'N 34°W"):
        point = read_point(text, "d", "depot")
        assert (point.lat, point.lon) == (44.5, -34)


def test_limits(tmp_path, read):
    for content, what in [
        ("lat,lon\n" + "1,2\n" * 1_000_002, "1,000,000 rows"),
        ("lat,lon" + ",a" * 2000, "2,000 columns"),
        ("[" * 100_000, "64 levels"),
        ("[" * 70 + "]" * 70, "64 levels"),
        ("<kml>" + "<Folder>" * 70, "64 levels"),
    ]:
        with pytest.raises(InputError, match=f"limit of {what}"):
            read(content)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = "stray"
    book.save(tmp_path / "sparse.xlsx")
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(201 * 10**6)
    with zipfile.ZipFile(tmp_path / "packed.kmz", "w") as archive:
        archive.writestr("doc.kml", "")
        archive.getinfo("doc.kml").file_size = 501 * 10**6
    for name, what in ("sparse.xlsx", "cells"), ("large.csv", "MB"), ("packed.kmz", "unpacked"):
        with pytest.raises(InputError, match=f"over the limit of .* {what}"):
            read_stops(tmp_path / name)
