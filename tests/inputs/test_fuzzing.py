"""Damaged files give stops or an InputError, and nothing else. FUZZ_ROUNDS makes a longer run."""

import io
import json
import os
import random
import re
import zipfile
from contextlib import suppress

import pytest

from georoute import InputError
from georoute.inputs import Reading, read_shapes, read_stops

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


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::georoute.GeorouteWarning")
@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_files(tmp_path, kind):
    chance, path = random.Random(kind), tmp_path / "stops"
    reading = Reading(crs="25832" if kind == "grid" else None)
    path.write_bytes(SAMPLES[kind])
    assert read_stops(path, reading)
    for _ in range(ROUNDS):
        path.write_bytes(damaged(SAMPLES[kind], chance))
        with suppress(InputError):
            for stop in read_stops(path, reading):
                assert abs(stop.lat) <= 90 and abs(stop.lon) <= 180
                json.dumps(vars(stop), allow_nan=False, ensure_ascii=False).encode()
        with suppress(InputError):
            read_shapes(path, reading, ["LineString"])
