import random

import numpy as np
import pyproj
import pytest
from streets import Streets, lonlat, streets_through, xy

from georoute.errors import InputError
from georoute.network import find_places, load_network, osm_file, presets
from georoute.network.osm import read_osm
from georoute.network.profiles import PROFILES


@pytest.mark.parametrize("name", ["a.osm", "a.osm.pbf", "a.osm.gz", "a.osm.bz2"])
def test_a_local_file_by_car_and_on_foot(tmp_path, travel, name):
    streets = streets_through([(0, 0), (300, 0), (300, 400)])
    streets.way((0, 0), (300, 400), highway="footway")
    streets.way((0, 0), (300, 400), (0, 400), (0, 0), highway=None, building="yes")
    path = streets.save(tmp_path / name)
    assert travel(load_network(path), (0, 0), (300, 400)) == 700
    assert travel(load_network(path, "foot"), (0, 0), (300, 400)) == 500
    assert load_network(path, "foot").piece_count == 2


def test_an_untidy_file(tmp_path, travel):
    """Ways come first, ids are negative or out of order, and nodes repeat or are absent."""
    ways = [(7, 7, -2, -2, 5, 99, 4, 3), (5,), (), (98, 97)]
    nodes = {7: 0, -2: 100, 5: 200, 4: 400, 3: 500}
    path = tmp_path / "export"
    path.write_text(
        '<osm version="0.6">'
        + "".join(
            f'<way id="{-way}">{"".join(f"<nd ref={str(node)!r}/>" for node in refs)}'
            '<tag k="highway" v="service"/></way>'
            for way, refs in enumerate(ways, 1)
        )
        + "".join(f'<node id="{n}" lat="48" lon="{lonlat(x, 0)[0]}"/>' for n, x in nodes.items())
        + "</osm>"
    )
    graph = load_network(path)
    assert graph.point_start.tolist() == [0, 3, 5]
    assert travel(graph, (0, 0), (200, 0)) == 200
    assert travel(graph, (0, 0), (500, 0)) is None
    assert "lacks their nodes (3)" in graph.notes[0]


@pytest.mark.parametrize("name", ["a.osm", "a.osm.pbf", "a.osm.gz"])
def test_damaged_files_load_or_raise_input_errors(tmp_path, name):
    path = streets_through([(0, 0), (300, 0), (300, 400)]).save(tmp_path / name)
    whole, chance = path.read_bytes(), random.Random(1)
    refused = 0
    for _ in range(40):
        at = chance.randrange(len(whole))
        path.write_bytes(whole[:at] + chance.randbytes(1) + chance.choice([b"", whole[at + 1 :]]))
        try:
            assert load_network(path).piece_count
        except InputError as error:
            assert name in str(error)
            refused += 1
    assert refused > 20


@pytest.mark.parametrize(
    ("source", "message"),
    [("helsinky", "Did you mean helsinki"), (".", "is a folder"), (3, "is not a network"),
     ("bbox:44,33", "is not a box"), ("bbox:2,1,1,2", "is not a box"), ("place:", "needs a name")],
)  # fmt: skip
def test_a_source_that_is_none(source, message):
    with pytest.raises(InputError, match=message):
        load_network(source)


def test_lengths_agree_with_pyproj():
    graph, geod = load_network("helsinki"), pyproj.Geod(ellps="WGS84")
    true = [geod.line_length(*graph.edge_points(edge).T) for edge in range(len(graph.is_open))]
    assert np.abs(graph.length_dm / 10 - np.maximum(true, 0.1)).max() < 0.06


def test_bundled_cities():
    assert presets()["coquimbo"].file.stat().st_size < 2e6
    graph = load_network("Coquimbo")
    assert (graph.junction_count, graph.piece_count) == (15591, 19846)
    assert (~graph.is_open).sum() == 5420
    assert "AequilibraE" in graph.attribution
    assert "Mannerheimintie" in load_network("helsinki", "bike").names
    assert len(find_places("helsinki", "amenity=cafe")) == 89


def test_places_are_nodes_ways_and_areas(tmp_path):
    streets = Streets("""
        a---b e-f
        | p | | |
        d---c h-g
        """)
    streets.node("p", amenity="cafe", name="Кофейня")
    streets.node("a", amenity="bar")
    streets.way("efghe", highway=None, amenity="cafe")
    halves = [("w", streets.way(half, highway=None), "outer") for half in ("abc", "adc")]
    streets.relation(halves, type="multipolygon", amenity="cafe")
    path = streets.save(tmp_path / "a.osm.pbf")
    places = find_places(path, "amenity=cafe")
    assert [place[:2] for place in places] == [
        ("node/1", "Кофейня"),
        ("way/1", ""),
        ("relation/1", ""),
    ]
    points = [xy(place.lon, place.lat) for place in places]
    assert np.allclose(points, [(200, 100), (700, 100), (200, 100)], atol=1)
    assert len(find_places(path, "amenity=cafe,bar")) == len(find_places(path, "amenity")) == 4
    with pytest.raises(InputError, match="values of amenity are cafe, bar"):
        find_places(path, "amenity=caffe")


def test_repeated_and_deleted_ways_and_odd_names(tmp_path):
    name = "Łąka 東, 5%20% = x y\u2028z"
    street = '<nd ref="1"/><nd ref="2"/><tag k="highway" v="service"/>'
    path = tmp_path / "edited.osm"
    path.write_text(
        '<osm version="0.6" generator="JOSM">'
        '<node id="1" lat="48" lon="11"/><node id="2" lat="48" lon="11.01"/>'
        + f'<way id="1">{street}<tag k="name" v="{name}"/></way>' * 2
        + f"<way id='2' action='delete'>{street}</way></osm>",
        "utf-8",
    )
    graph = load_network(path)
    assert [graph.names[number] for number in graph.name] == [name]


def test_nodes_indexed_on_disk_give_the_same_streets(monkeypatch):
    path = presets()["helsinki"].file
    in_memory = read_osm(path, PROFILES["car"], "")
    monkeypatch.setattr(osm_file, "_MAX_BYTES_INDEXED_IN_MEMORY", 0)
    assert read_osm(path, PROFILES["car"], "").fingerprint == in_memory.fingerprint
