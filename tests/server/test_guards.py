"""Each guard. All that a request names here is the test's own: its files, and mocks on loopback."""

import http.client
import json
import os
import signal
import sys
import zipfile
from functools import partial

import pytest
import requests
from mock_servers import servers  # noqa: F401
from serving import BAKERY, DEPOT, serving

from georoute.server import folder as served_folder
from georoute.server import guard, pool, schemas
from georoute.server.refusals import Refusal
from georoute.server.settings import Settings

STOPS = [{"lat": BAKERY[1], "lon": BAKERY[0]}]
PROBLEM = {"vehicles": [{"id": 1, "start": DEPOT}], "jobs": [{"id": 1, "location": BAKERY}]}


@pytest.fixture
def outside(tmp_path):
    (path := tmp_path / "private.csv").write_text("lat,lon\n60.17,24.94\n")
    return path


@pytest.fixture
def mock(servers):  # noqa: F811
    """The address of a server that no request may make ours contact."""
    yield f"http://127.0.0.1:{servers.server_port}/search"
    assert not servers.requests


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "planner.test"},
        {"Host": "127.0.0.1.planner.test"},
        {"Host": "planner.test@localhost"},
        {"Origin": "http://planner.test"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_a_foreign_host_or_origin_is_refused(server, headers):
    assert server.refusal("POST", "/", PROBLEM, 403, headers=headers)
    assert server.refusal("GET", "/api/plans", status=403, headers=headers)


def test_our_own_names_and_links_to_the_page_pass(server, tmp_path):
    server("GET", "/health", headers={"Host": "localhost:1", "Origin": "http://localhost:1"})
    server("GET", "/", headers={"Sec-Fetch-Site": "cross-site"})
    with serving(tmp_path, host_names=["Planner.test"]) as named:
        named("GET", "/health", headers={"Host": "planner.test"})


def test_only_loopback_does_without_a_token():
    assert Settings().host == "127.0.0.1"
    assert [guard.token_for(host, None) for host in ("127.0.0.1", "::1", "localhost")] == [None] * 3
    tokens = {guard.token_for(host, None) for host in ("", "::", "planner.test")}
    assert len(tokens) == 3 and min(map(len, tokens)) >= 32


def test_a_token_comes_in_a_header_or_once_in_the_address(tmp_path):
    with serving(tmp_path, token="sesame") as server, requests.Session() as browser:
        for headers in ({}, {"Authorization": "Bearer sesam"}, {"Authorization": "é"}):
            assert "token" in server.refusal(
                "GET", "/health?token=sesame", None, 401, headers=headers
            )
        for header in ("Bearer sesame", "sesame"):
            server("GET", "/health", headers={"Authorization": header})
        assert browser.get(f"{server.url}/?token=sesame").url == f"{server.url}/"
        assert browser.get(f"{server.url}/api/plans").json() == []


def test_a_request_can_name_no_file_outside_the_folder(server, folder, outside):
    (folder / ".hidden.csv").write_bytes(outside.read_bytes())
    (folder / "link.csv").symlink_to(outside)
    names = [
        str(outside),
        os.path.relpath(outside, folder),
        "link.csv",
        "link.csv#a",
        ".hidden.csv",
    ]
    for name in names:
        for path, body in (
            ("jobs/plan", {"stops": name}),
            ("jobs/plan", {"stops": STOPS, "network": name}),
            ("jobs/survey", {"areas": ["a.kml", name]}),
            ("previews/table", {"file": name}),
            ("previews/shapes", {"file": name}),
            ("previews/streets", {"network": name}),
        ):
            assert "outside the folder" in server.refusal("POST", f"/api/{path}", body, 403)


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("plan", "depot centre fleet avoid terrain traffic"),
        ("cover", "area lines"),
        ("fly", "aircraft no_fly fence network"),
        ("survey", "camera"),
    ],
)
def test_nor_can_an_option_name_one_or_a_url(server, outside, mock, command, options):
    body = {"areas": "a.kml"} if command == "survey" else {}
    for option in options.split():
        for name in (str(outside), mock):
            server.refusal("POST", f"/api/jobs/{command}", body | {"options": {option: name}}, 403)


def test_no_scheduler_server_or_place_to_write_can_be_named(server, mock, tmp_path):
    named = {
        "scheduler": mock,
        "tiles": mock,
        "checkpoint": str(tmp_path),
        "crs": f"+init={tmp_path}",
    }
    for option, value in named.items():
        body = {"stops": STOPS, "options": {option: value}}
        assert f"options.{option}" in server.refusal("POST", "/api/jobs/plan", body)


def test_every_option_that_takes_text_is_a_file_or_is_known_to_be_none():
    plain = "allow_zone breaks column date done encoding end format highway layer lock move "
    plain += "oneway_column oneway_values orbit_heights overlap remove separator sheet "
    plain += "speed_column start_time street_layer wind"
    texts = {
        name
        for request in ("Plan", "Cover", "Fly", "Survey", "Replan")
        for group in getattr(schemas, f"{request}Request").model_json_schema()["$defs"].values()
        for name, option in group["properties"].items()
        if option.get("x-file") is False and "maxLength" in str(option)
    }
    assert texts <= set(plain.split()), (
        "If one can name a file or a host, withhold it in schemas.py."
    )


def test_an_uploaded_file_cannot_name_another(server, outside, mock, tmp_path):
    virtual = (
        f'<OGRVRTDataSource><OGRVRTLayer name="private"><SrcDataSource>{outside}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    with zipfile.ZipFile(packed := tmp_path / "packed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("streets.shp", virtual)
    crs = {"type": "link", "properties": {"href": mock}}
    linked = json.dumps({"type": "FeatureCollection", "crs": crs, "features": []})
    for name, content in {
        "a.gpkg": virtual,
        "a.zip": packed.read_bytes(),
        "a.json": linked,
    }.items():
        body = {"network": server.upload(name, content)}
        assert "cannot be read as streets here" in server.refusal(
            "POST", "/api/previews/streets", body
        )
    fleet = server.upload("drones.csv", f"name,aircraft\nOne,{outside}\n")
    job = server.until(server.start("fly", stops=STOPS, options={"fleet": fleet}))
    assert "outside the folder" in job["error"]


def test_names_stay_within_the_folder_and_out_of_headers(server, folder, outside):
    assert server.upload("..%5C..%5C%22x%0D%0A.csv", b"") == "uploads/_x__.csv"
    plan = server.planned('../../Łąka "1"\r\nSet-Cookie: a')
    assert (folder / "outputs/Łąka _1___Set-Cookie_ a/plan.json").is_file()
    headers = server("GET", f"{plan}/downloads/kml").headers
    assert "Set-Cookie" not in headers and headers["Content-Disposition"].isascii()
    assert "sandbox" in server("GET", f"{plan}/files/map.html").headers["Content-Security-Policy"]
    (folder / "outputs" / plan.rpartition("/")[2] / "notes.txt").write_text("mine")
    for name in ("notes.txt", str(outside).replace("/", "%2F")):
        server.refusal("GET", f"{plan}/files/{name}", status=404)


@pytest.mark.parametrize(("method", "path"), [("POST", "/"), ("PUT", "/api/uploads/big.csv")])
def test_a_large_body_is_refused_before_it_is_sent(server, method, path):
    connection = http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=300)
    connection.request(method, path, headers={"Content-Length": str(10**9)})
    reply = connection.getresponse()
    assert (reply.status, json.load(reply)["code"]) == (413, 4)
    connection.close()


@pytest.mark.parametrize(
    ("module", "limit"), [(guard, "MAX_UPLOAD_MB"), (served_folder, "MAX_UPLOADS_MB")]
)
def test_an_upload_of_no_stated_size_is_cut_off(server, folder, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 0.001)
    parts = iter([b"x" * 600] * 3)
    assert "limit" in server.refusal("PUT", "/api/uploads/long.csv", data=parts, status=413)
    assert not [*folder.glob("uploads/long*"), *folder.glob("uploads/.*")]


def test_a_long_search_and_a_long_queue_are_refused(server):
    body = {"stops": STOPS, "options": {"time_limit": 301}}
    assert "limit of 300 s" in server.refusal("POST", "/api/jobs/plan", body)
    jobs = [server.endless(), *(server.start(stops=STOPS) for _ in range(4))]
    reply = server("POST", "/", PROBLEM, 503)
    for job in reversed(jobs):
        server("DELETE", f"/api/jobs/{job['id']}")
    assert "4 waiting jobs" in reply.json()["error"] and reply.headers["Retry-After"]
    server.until(jobs[0])


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux limits a job's memory.")
def test_a_job_that_fails_takes_only_its_worker_along(tmp_path, monkeypatch):
    def refusal(task):
        outcome = searches.submit(task).outcome.result()
        assert isinstance(outcome.refusal, Refusal)
        return outcome.refusal.status, outcome.refusal.message

    with serving(tmp_path, max_memory_mb=3000, max_search_s=0) as server:
        searches = server.service.searches
        status, message = refusal(partial(bytearray, 4 * 10**9))
        assert status == 507 and "memory ran out" in message
        # As the system does to a process that has taken all the memory.
        assert refusal(partial(signal.raise_signal, signal.SIGKILL))[0] == 507
        monkeypatch.setattr(pool, "MAX_BESIDE_SEARCH_S", 0.01)
        assert refusal(signal.pause)[0] == 504
        assert server("GET", "/health").ok
