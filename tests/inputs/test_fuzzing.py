"""Damaged input gives values or an InputError. FUZZ_ROUNDS makes a longer run."""

import faulthandler
import io
import json
import os
import random
import re
import sys
import zipfile
from contextlib import suppress

import pytest
from table_samples import workbook

from georoute import InputError
from georoute.inputs import Reading, read_shapes, read_stops, reconcile
from georoute.inputs.durations import parse_duration
from georoute.inputs.fleet import fleet_row, read_fleet
from georoute.inputs.reconciling import with_factors
from georoute.inputs.times import parse_time
from georoute.inputs.vroom import find_vroom
from georoute.inputs.windows import WindowParser
from georoute.inputs.zones import read_volumes, read_zones

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 250))
GEOJSON = """{"type":"FeatureCollection","crs":{"properties":{"name":"EPSG:4326"}},"features":[
{"id":1,"properties":{"name":"Ялта","a":[1]},"geometry":{"type":"Point","coordinates":[34,44]}},
{"properties":null,"geometry":{"type":"MultiPolygon","coordinates":[[[[1,1],[2,1],[2,2],[1,1]]]]}},
{"type":"GeometryCollection","geometries":[{"type":"LineString","coordinates":[[1,2],[3,4]]}]}]}"""
KML = """<?xml version="1.0" encoding="UTF-8"?><kml><Folder><name>a</name><Placemark>
<Data name="id"><value>7</value></Data><Point><coordinates>34,44,0</coordinates></Point></Placemark>
<Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>1,1 2,1 2,2 1,1</coordinates>
</LinearRing></outerBoundaryIs></Polygon></Placemark></Folder></kml>"""


def packed(text):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("doc.kml"), text, zipfile.ZIP_DEFLATED)
    return data.getvalue()


SAMPLES = {
    "csv": 'Title\nid,name,lat,lon,role\n007,"Ялта, 1",44.5,34.1,depot\n2,b,44,34,\nTotal'.encode(),
    "orders": "Depot,48.001,11.001\n\nKunde,Position,,Weight (kg),Mon,,Service,Priority (1 = top)\n"
    ",lat,lon,,from,to,,\na,48.1,11.1,12 kg,9,5 pm,1h30,A\nb,48.2,11.2,1.250,22:00,2,00:15:00,2\n"
    "Total,,,13\n\nname,Map,Окно,Qty,Unit,hover\nc,geo:48.3%2C11.3,с 9 до 12,3,t,5\n".encode(),
    "cp1251": "ид;координаты\n1;44°30'5\"N 34°7,5'E\n2;44,5, 34,1".encode("cp1251"),
    "grid": "x\ty\n649187,9\t5.318.235,6\n".encode("utf-16"),
    "wkt": b"wkt|id\nSRID=4326;POINT (1 2)|1\nPOLYGON ((1 1, 2 1, 2 2, 1 1))|2",
    "geojson": GEOJSON.encode(),
    "kml": KML.encode(),
    "kmz": packed(KML),
    "gpx": b'<gpx><wpt lat="44" lon="34"><name>a</name></wpt><trk><trkseg><trkpt lat="1" lon="2"/>'
    b'<trkpt lat="3" lon="4"/></trkseg></trk></gpx>',
}
PIECES = [
    *(b'null true NaN 1e999 -0 [] {} [[]] "" " , ; < & \\ud800 EMPTY'.split()),
    *(b"", b"\n", b"\r", b"\0", b"\xff", b"9" * 400, "²".encode(), "٣".encode(), b"[1]", b'"a"'),
]


def damaged(data, chance):
    """Change a few bytes or words. Whole words keep the syntax, and so reach the deeper code."""
    for _ in range(chance.randint(1, 3)):
        words = list(re.finditer(rb'"[^"]*"|\[[^][]*\]|[\w.]+', data))
        if words and chance.random() < 0.7:
            start, end = chance.choice(words).span()
            piece = chance.choice([chance.choice(PIECES), chance.choice(words)[0]])
        else:
            start = chance.randrange(len(data) + 1)
            end, piece = start + chance.choice([0, 1, 1, 9, 999]), chance.randbytes(1)
        data = data[:start] + piece + data[end:]
    return data


pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::georoute.GeorouteWarning")


@pytest.fixture(autouse=True)
def _end_a_hang():
    """A pattern that backtracks for ever cannot be interrupted, so end the process."""
    faulthandler.dump_traceback_later(300 + ROUNDS, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_files(tmp_path, kind):
    chance, path = random.Random(kind), tmp_path / "stops"
    reading = Reading(crs="25832" if kind == "grid" else None)
    path.write_bytes(SAMPLES[kind])
    assert read_stops(path, reading)
    for _ in range(ROUNDS):
        path.write_bytes(damaged(SAMPLES[kind], chance))
        with suppress(InputError):
            for stop in reconcile(read_stops(path, reading), [], capacity=5)[0]:
                assert abs(stop.lat) <= 90 and abs(stop.lon) <= 180
                json.dumps(
                    vars(stop) | {"shape": None}, allow_nan=False, ensure_ascii=False
                ).encode()
        with suppress(InputError):
            read_shapes(path, reading, ["LineString"])


FLEETS = [
    'name,depot,end,capacity,shift,speed_factor,skills\nA,"48.1,11.2",none,12.5,8-16,0.8,a;b\n',
    "Машина;Кол-во машин;Вместимость;Ед.;Начало;Конец;Скорость, км/ч\nа;2;1,5;т;22:00;6;4,5\n"
    "Итого;2",
    '[{"Van":"a","Payload (t)":1,"Volume":"8 m3","start_lat":48,"start_lon":11,"Base":[48,11],'
    '"Shift":"2026-05-01 22:00 - 2026-05-02 06:00","aircraft":"mini"}]',
]


@pytest.mark.parametrize("sample", FLEETS, ids=["standard", "guessed", "json"])
def test_damaged_fleets(tmp_path, sample):
    chance, path = random.Random(sample), tmp_path / "fleet"
    stops = read_stops([{"lat": 48, "lon": 11, "Weight (kg)": 1, "Window": "01.05.2026 1:00-3:00"}])
    path.write_text(sample, "utf-8")
    assert read_fleet(path)
    for _ in range(ROUNDS):
        path.write_bytes(damaged(sample.encode(), chance))
        with suppress(InputError):
            for agent in reconcile(stops, with_factors(read_fleet(path), 1.4))[1]:
                assert 0.05 <= agent.speed_factor <= 5 and (agent.capacity or 0) >= 0
                assert agent.shift_end is None or agent.shift_end >= (agent.shift_start or 0)
                json.dumps(fleet_row(agent), allow_nan=False, ensure_ascii=False).encode()


def test_damaged_workbooks(tmp_path):
    rows = [
        ["name", "lat", "lon", "demand", "open"],
        ["a", 48, 11, "=1+1", 0.5],
        ["b", 48, 11, "#N/A"],
    ]
    with zipfile.ZipFile(workbook(tmp_path / "a.xlsx", merge=["E2:E3"], S=rows)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    chance, parts = (
        random.Random(1),
        [name for name in members if re.search("sheet1|workbook", name)],
    )
    for _ in range(ROUNDS):
        part = chance.choice(parts)
        with zipfile.ZipFile(tmp_path / "b.xlsx", "w") as archive:
            for name, data in members.items():
                archive.writestr(name, damaged(data, chance) if name == part else data)
        with suppress(InputError):
            for stop in read_stops(tmp_path / "b.xlsx"):
                assert abs(stop.lat) <= 90 and stop.demand >= 0


VROOM = b"""{"vehicles":[{"id":1,"start":[11,48],"end":[11,48],"capacity":[5],"skills":[1],
"time_window":[1700000000,1700030000],"speed_factor":0.8,"max_tasks":3,"description":"a"}],
"jobs":[{"id":1,"location":[11.1,48.1],"service":300,"delivery":[2],"skills":[1],"priority":5,
"time_windows":[[1700003600,1700007200]],"description":"b"}]}"""


def test_damaged_vroom(tmp_path):
    chance, path, read = random.Random(2), tmp_path / "problem.json", 0
    for _ in range(2 * ROUNDS):
        path.write_bytes(damaged(VROOM, chance))
        with suppress(InputError):
            if problem := find_vroom(path):
                stops, agents = read_stops(problem.stops), read_fleet(problem.agents)
                assert len(agents) == len(problem.terms["vehicles"]) and abs(stops[0].lat) <= 90
                read += 1
    assert read


ZONES = {
    "geojson": b"""{"type":"FeatureCollection","features":[{"properties":{"name":"a"},"geometry":
    {"type":"Polygon","coordinates":[[[11,48],[11.1,48],[11.1,48.1],[11,48]]]}}]}""",
    "wkt": b"name|wkt\na|POLYGON ((11 48, 11.1 48, 11.1 48.1, 11 48))",
    "circles": b"name,lat,lon,radius_m,floor,ceiling,from\na,48,11,150,0 m AGL,FL95,2026-05-01",
    "openair": b"AC R\nAN a\nAL GND\nAH 2500ft MSL\nV X=48:00:00 N 011:00:00 E\nDC 1.5\n"
    b"AC P\nAN b\nAL 100m AGL\nAH FL65\nDP 48:00:00 N 011:00:00 E\nV D=-\n"
    b"V X=48:01:00 N 011:00:00 E\nDA 1,10,170\nDB 48:02:00 N 011:00:00 E,48:01:00 N 011:01:30 E\n",
    "ed269": b"""{"features":[{"identifier":"a","name":"a","restriction":"PROHIBITED",
    "applicability":[{"permanent":"NO","startDateTime":"2026-05-01T08:00:00Z",
    "endDateTime":"2036-05-02T08:00:00Z"}],"geometry":[{"uomDimensions":"M","lowerLimit":0,
    "lowerVerticalReference":"AGL","upperLimit":120,"upperVerticalReference":"AGL",
    "horizontalProjection":{"type":"Circle","center":[11,48],"radius":500}}]}]}""",
    "kml": re.sub("<Point>.*</Point>", "", KML).encode(),
}


@pytest.mark.parametrize("kind", ZONES)
def test_damaged_zones(tmp_path, kind):
    chance, path = random.Random(kind), tmp_path / "zones"
    path.write_bytes(ZONES[kind])
    assert read_volumes(path)
    for _ in range(ROUNDS // 2):
        path.write_bytes(damaged(ZONES[kind], chance))
        with suppress(InputError):
            assert all(shape.area > 0 for _, shape in read_zones(path))
        with suppress(InputError):
            assert all(volume.shape.is_valid for volume in read_volumes(path))


def test_an_arc_with_no_bearing(tmp_path):
    (tmp_path / "zones.txt").write_bytes(ZONES["openair"].replace(b"DA 1,10,", b"DA 1,NaN,"))
    with pytest.raises(InputError, match="bearings are no numbers"):
        read_volumes(tmp_path / "zones.txt")


TIME_PIECES = (
    "0 1 9 12 24 30 00 59 830 2026 46144.5 1e999 9999999999 ٣ ² : : . , - - / ; + ( ) h am pm "
    "a T Z to from noon mo fr off с до утра bis Uhr 点 半 下午 前 2026-05-01 31.02.2026 "
    "12/31/26 May min \n"
)


def test_strange_times():
    chance, pieces, read = random.Random(3), [*TIME_PIECES.split(" "), " ", " "], 0
    parser = WindowParser(takes_appointments=True)
    for _ in range(20 * ROUNDS):
        one, other = ("".join(chance.choices(pieces, k=chance.randint(1, 6))) for _ in range(2))
        one *= chance.choice([1] * 20 + [40, 5000])
        for parse in parse_time, lambda text: parse_duration(text, "min", []):
            with suppress(ValueError):
                assert parse(one) >= 0
        for parse, cells in (parser.window, [one]), (parser.between, [one, other]):
            with suppress(ValueError):
                opens, closes, *_ = parse(*cells, [])
                assert 0 <= (opens or 0) <= (10**12 if closes is None else closes), cells
                read += 1
        if chance.random() < 0.05:
            with suppress(InputError):
                read_stops([{"lat": 48, "lon": 11, "open": one, "close": other, "Service": one}])
    assert read > ROUNDS
