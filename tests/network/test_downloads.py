import re

import pytest
import shapely
from streets import lonlat

from georoute.errors import InputError
from georoute.network import find_places, load_network

BOX = "bbox:10.99,47.99,11.01,48.01"
W, J, N = (0, 0), (100, 0), (100, 100)


def node(number, point, **tags):
    lon, lat = lonlat(*point)
    return {"type": "node", "id": number, "lon": lon, "lat": lat, "tags": tags}


def way(number, nodes, **tags):
    return {"type": "way", "id": number, "nodes": nodes, "tags": {"highway": "residential", **tags}}


MEMBERS = [("way", 1, "from"), ("node", 2, "via"), ("way", 2, "to")]
TOWN = {
    "elements": [
        way(1, [1, 2]),
        way(2, [2, 3]),
        way(3, [2, 4, 5, 3], oneway="yes"),
        *(node(n, point) for n, point in enumerate([W, J, N, (200, 0), (200, 100)], 1)),
        {
            "type": "relation",
            "id": 1,
            "members": [dict(zip(("type", "ref", "role"), each, strict=True)) for each in MEMBERS],
            "tags": {"type": "restriction", "restriction": "no_left_turn"},
        },
    ]
}


def match(shape):
    return {"lat": "48", "lon": "11", "display_name": "Town", "geojson": shape.__geo_interface__}


OUTLINE = match(shapely.box(*lonlat(-50, -50), *lonlat(250, 150)))


def cached(folder):
    return sorted(path.parent.name for path in folder.rglob("*") if path.is_file())


def test_a_box_comes_with_its_turn_restrictions_and_only_once(servers, travel):
    servers.overpass = [TOWN]
    assert travel(load_network(BOX), W, N) == 400
    assert travel(load_network(BOX, "foot"), W, N) == 200
    (request,) = servers.requests
    assert request["agent"].startswith("georoute/")
    assert "(47.985503,10.983300,48.014497,11.016700)" in request["data"]


def test_a_place_is_its_first_outline_and_needs_no_server_twice(servers):
    servers.nominatim = [[match(shapely.Point(11, 48)), OUTLINE]]
    servers.overpass = [TOWN]
    first = load_network("place:Łąka & 東")
    assert load_network("place:Łąka & 東").fingerprint == first.fingerprint
    assert [request.get("q") for request in servers.requests] == ["Łąka & 東", None]


@pytest.mark.parametrize(
    ("matches", "message"),
    [([], "knows no place"), ([match(shapely.Point(11, 48))], "bbox:10.970,47.980,11.030,48.020")],
)
def test_a_place_that_is_no_area(servers, matches, message):
    servers.nominatim = [matches]
    with pytest.raises(InputError, match=message):
        load_network("place:Nowhere")


def test_yalta_comes_in_pieces_that_cover_it_and_are_merged(servers, empty_cache):
    servers.overpass = [TOWN, {"elements": []}, TOWN]
    assert load_network("yalta").piece_count == 3
    sides = [re.search(r"\(([\d.,]+)\)", request["data"])[1] for request in servers.requests]
    boxes = [shapely.box(w, s, e, n) for s, w, n, e in (map(float, x.split(",")) for x in sides)]
    assert len(boxes) == 6
    assert shapely.union_all(boxes).contains(shapely.box(33.68, 44.38, 34.35, 44.60))
    assert cached(empty_cache) == ["downloads", "networks"]


def test_a_country_is_refused_before_any_request(servers):
    with pytest.raises(InputError, match=r"too large.*extract"):
        load_network("bbox:5,47,15,55")
    assert not servers.requests


def test_an_empty_area_is_an_error_and_is_not_kept(servers, empty_cache):
    servers.overpass = [{"elements": []}]
    with pytest.raises(InputError, match="has no streets"):
        load_network(BOX)
    assert not cached(empty_cache)


def test_places_are_downloaded_within_the_outline_and_stay_text_in_the_query(servers):
    name = 'a"];out;\\'
    servers.nominatim = [[OUTLINE]]
    servers.overpass = [{"elements": [node(1, J, name=name), node(2, (900, 0), name=name)]}]
    assert [place.id for place in find_places("place:Town", f"name={name}")] == ["node/1"]
    assert r'nwr["name"="a\"];out;\\"](' in servers.requests[-1]["data"]


def test_real_replies(servers, shared_data):
    def reply(name):
        return [(shared_data / "replies" / f"{name}.json").read_bytes()]

    servers.nominatim = reply("piedmont_geocode.nominatim")
    servers.overpass = reply("piedmont_streets.overpass")
    graph = load_network("place:Piedmont, California")
    assert "Oakland Avenue" in graph.names
    assert load_network("yalta").fingerprint == graph.fingerprint
    servers.overpass = reply("manhattan_amenities.overpass")
    assert len(find_places("bbox:-73.99,40.74,-73.98,40.75", "amenity=restaurant")) == 162
    servers.nominatim = reply("empire_state_building_geocode.nominatim")
    with pytest.raises(InputError, match="not an area"):
        load_network("place:Empire State Building")
