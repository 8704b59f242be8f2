import json
import os
import re
import socket
import subprocess
import sys
import threading
import time

import pytest
import shapely
from streets import lonlat

from georoute import web
from georoute.errors import DownloadError, InputError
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


BODY = json.dumps(TOWN).encode()
FAULTS = {
    "HTTP 429": lambda handler: handler.send(b"", 429),
    "HTTP 504": lambda handler: handler.send(b"<html>", 504),
    "a web page": b"<!DOCTYPE html><p>Sign in</p>",
    "a cut-off reply": lambda handler: handler.send(BODY[:99], Content_Length=len(BODY)),
    "cut-off": BODY[:99],
    "sent a cut-off": lambda handler: None,
    "Query timed out": TOWN | {"remark": "runtime error: Query timed out"},
    "without all their nodes": {"elements": TOWN["elements"][:4]},
    "wrong form": {"elements": [{"type": "node", "id": 1, "lat": "north", "lon": 0}]},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failing_server_ends_in_status_4_or_in_success(servers, cli, empty_cache, fault):
    servers.overpass = [FAULTS[fault]]
    run = cli("matrix", BOX, "random:2", "--out", "m.csv", status=4)
    assert fault in run.err.partition("Error: ")[2]
    assert (run.err.count("Trying again"), len(servers.requests)) == (3, 4)
    assert not cached(empty_cache)
    servers.overpass = [FAULTS[fault], TOWN]
    assert load_network(BOX).piece_count == 3


@pytest.mark.parametrize("fault", list(FAULTS)[:7])
def test_a_failing_geocoder(servers, empty_cache, fault):
    servers.nominatim = [FAULTS[fault]]
    with pytest.raises(DownloadError, match=r"Nominatim.*GEOROUTE_NOMINATIM_URL"):
        load_network("place:Town")
    assert not cached(empty_cache)


@pytest.mark.parametrize("trickles", [False, True])
def test_a_server_that_never_finishes(servers, cli, empty_cache, monkeypatch, trickles):
    over = threading.Event()

    def stall(handler):
        if trickles:
            handler.send(b"", Content_Length=10**6)
        while not over.wait(0.02):
            handler.wfile.write(b" " * trickles)

    servers.overpass = [stall]
    monkeypatch.setenv("GEOROUTE_HTTP_TIMEOUT", "0.2")
    run = cli("matrix", BOX, "random:2", "--out", "m.csv", status=4)
    over.set()
    assert "no answer in 0.2 s" in run.err
    assert not cached(empty_cache)


@pytest.mark.parametrize(("hangs", "message"), [(False, "cannot be reached"), (True, "no answer")])
def test_no_network_fails_at_the_first_attempt(servers, cli, monkeypatch, hangs, message):
    over = threading.Event()

    def lookup(*_, **__):
        over.wait(60 * hangs)
        raise socket.gaierror

    assert web.NOMINATIM.timeout_s <= 10
    monkeypatch.setattr(socket, "getaddrinfo", lookup)
    if hangs:
        monkeypatch.setenv("GEOROUTE_HTTP_TIMEOUT", "0.2")
    run = cli("plan", "place:Town", "random:2", status=4)
    over.set()
    assert message in run.err
    assert "Trying again" not in run.err


def test_waits_follow_the_server_up_to_a_bound_and_the_policy(servers, monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    servers.overpass = [lambda h, s=s: h.send(b"", 429, Retry_After=s) for s in (7, 9999)] + [TOWN]
    load_network(BOX)
    assert [wait for wait in waits if wait] == [7, web.LONGEST_WAIT_S]

    monkeypatch.setattr(web.NOMINATIM, "interval_s", 1000.0)
    servers.nominatim = [[]]
    for name in ("a", "b", "b"):
        assert web.search_nominatim(name, keep_empty=True) == []
    assert waits[-1] > 900
    assert [request.get("q") for request in servers.requests[3:]] == ["a", "b"]


OVERPASS_COOL_DOWN_S = web.OVERPASS.cool_down_s


def test_overpass_gets_half_a_minute_after_too_many_requests(servers, monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    monkeypatch.setattr(web.OVERPASS, "cool_down_s", OVERPASS_COOL_DOWN_S)
    servers.overpass = [FAULTS["HTTP 429"], lambda h: h.send(b"", 429, Retry_After=1), TOWN]
    assert load_network(BOX).piece_count == 3
    assert [wait for wait in waits if wait] == [30, 30]


def asked_boxes(servers):
    sides = (re.search(r"\(([\d.,]+)\)", request["data"])[1] for request in servers.requests)
    return [shapely.box(w, s, e, n) for s, w, n, e in (map(float, x.split(",")) for x in sides)]


@pytest.mark.parametrize("cause", ["Query timed out in", "Query run out of memory using 2048 MB"])
def test_a_piece_that_is_too_much_comes_in_quarters(servers, empty_cache, cause):
    overrun = {"elements": [], "remark": f"runtime error: {cause}"}
    servers.overpass = [overrun, TOWN, overrun, TOWN, lambda handler: handler.send(b"", 400), TOWN]
    with pytest.raises(DownloadError, match="HTTP 400"):
        load_network(BOX)
    assert load_network(BOX).piece_count == 3
    whole, first, second, sixteenth, _, *rest = asked_boxes(servers)
    assert [part.area / whole.area for part in (second, sixteenth)] == pytest.approx(
        [1 / 4, 1 / 16], rel=1e-3
    )
    # The second run asks only for what is missing.
    assert len(rest) == 5
    assert shapely.union_all([first, sixteenth, *rest]).equals(whole)
    assert cached(empty_cache) == ["downloads", "networks"]


def test_each_geocoder_has_its_own_answers_and_a_miss_expires(servers, empty_cache, monkeypatch):
    def age(days):
        for path in empty_cache.rglob("*.json"):
            os.utime(path, (time.time() - days * 86400,) * 2)

    servers.nominatim = [[], [OUTLINE], []]
    for days, found, asked in (0, False, 1), (6, False, 1), (8, True, 2), (999, True, 2):
        age(days)
        assert bool(web.search_nominatim("a", keep_empty=True)) == found
        assert len(servers.requests) == asked
    monkeypatch.setenv("GEOROUTE_NOMINATIM_URL", f"http://localhost:{servers.server_port}")
    assert web.search_nominatim("a") == []


def test_a_failed_download_is_taken_up_again_and_a_damaged_one_renewed(servers, empty_cache):
    servers.overpass = [TOWN, TOWN, lambda handler: handler.send(b"", 400), TOWN]
    with pytest.raises(DownloadError, match="HTTP 400"):
        load_network("yalta")
    right = load_network("yalta").fingerprint
    assert len(servers.requests) == 7
    (download,) = (empty_cache / "downloads").iterdir()
    download.write_bytes(download.read_bytes()[:-20])
    assert load_network("yalta").fingerprint == right
    assert len(servers.requests) == 13


def test_two_runs_at_once_share_a_cache(servers, empty_cache):
    both = threading.Barrier(2)

    def in_step(handler):
        both.wait(60)
        handler.send(BODY)

    servers.overpass = [in_step, in_step, TOWN]
    code = "import georoute; print(georoute.load_network('yalta').fingerprint)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    runs = [
        subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, env=environment)
        for _ in range(2)
    ]
    printed = [run.communicate()[0].decode().strip() for run in runs]
    asked = len(servers.requests)
    assert printed == [load_network("yalta").fingerprint] * 2
    assert len(servers.requests) == asked
    assert cached(empty_cache) == ["downloads", "networks"]


def test_cities_lists_the_presets_and_the_cache_and_clears_only_its_own(servers, cli, empty_cache):
    assert re.search(r"yalta.*on first use.*It is empty", cli("cities").out, re.DOTALL)
    servers.overpass = [TOWN]
    load_network("yalta")
    listed = cli("cities").out
    assert re.search(
        r"helsinki.*bundled.*downloaded.*yalta-streets.*networks: 1", listed, re.DOTALL
    )
    (empty_cache / "downloads" / "mine.osm.pbf").touch()
    cli("cities", "--clear")
    assert [path.name for path in empty_cache.rglob("*.*")] == ["mine.osm.pbf"]
