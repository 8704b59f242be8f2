"""Jobs, saved plans, changes by hand and downloads, over HTTP."""

import io
import zipfile

import psutil
import pytest
from serving import Client

import georoute
from benchmarks.server.fuzzing import fuzz
from benchmarks.server.launching import launched
from georoute.server.history import Versions


def orders(view):
    ids = [place["id"] for place in view["places"]]
    trips = (agent["trips"] for agent in view["agents"])
    return [[ids[at] for trip in own for at in trip["places"][1:-1]] for own in trips]


def test_a_move_is_priced_then_saved_and_can_be_undone(server, folder):
    plan = server.planned("by hand", capacity=800)
    first = server("GET", plan).json()
    move = {"move": dict.fromkeys(("101", "102", "103"), 1), "version": first["version"]}
    priced = server("POST", f"{plan}/price", move).json()
    assert orders(priced)[0][-1] == "103" and "capacity is 800" in priced["agents"][0]["faults"][0]
    assert server("GET", plan).json() == first

    moved = server("POST", f"{plan}/move", move).json()
    assert orders(moved) == orders(priced) and not georoute.check(folder / "outputs/by hand")
    assert "changed elsewhere" in server.refusal("POST", f"{plan}/move", move, 409)
    assert orders(server("POST", f"{plan}/history/undo", {}).json()) == orders(first)
    assert georoute.check(folder / "outputs/by hand")
    assert "nothing to undo" in server.refusal("POST", f"{plan}/history/undo", {}, 409)
    assert orders(server("POST", f"{plan}/history/redo", {}).json()) == orders(moved)


def test_no_upload_or_plan_replaces_another(server):
    names = [server.upload("twice.tar.gz", content) for content in (b"1", b"2", b"1")]
    assert names == ["uploads/twice.tar.gz", "uploads/twice-2.tar.gz", "uploads/twice.tar.gz"]
    assert [server.planned("twice") for _ in "12"] == ["/api/plans/twice", "/api/plans/twice-2"]


def test_every_download_that_is_offered_has_its_files(server):
    plan, names = server.planned("files"), set()
    for format in server("GET", plan).json()["downloads"]:
        reply = server("GET", f"{plan}/downloads/{format}")
        name = reply.headers["Content-Disposition"].partition("''")[2]
        is_zip = name.endswith(".zip")
        names |= set(zipfile.ZipFile(io.BytesIO(reply.content)).namelist() if is_zip else [name])
    assert names >= {"files.xlsx", "files.kml", "files.gpkg", "files/plan.json", "files/map.html"}
    assert names >= {"files-gpx/agent-2.gpx", "files-sheets/agent-1.html"}
    assert "drones" in server.refusal("GET", f"{plan}/downloads/missions", status=404)


def test_a_table_that_cannot_be_read_still_shows_its_columns(server):
    body = {"file": server.upload("odd.csv", b"Who,Up,Along\nAnn,60.17,24.94\nBo,60.16,24.95\n")}
    table = server("POST", "/api/previews/table", body).json()
    assert table["error"] and [c["title"] for c in table["columns"]] == ["Who", "Up", "Along"]
    body["options"] = {"column": ["lat=Up", "lon=Along"]}
    table = server("POST", "/api/previews/table", body).json()
    assert [c["meaning"] for c in table["columns"][1:]] == ["lat", "lon"] and table["stops"] == 2


def test_a_search_stops_early_with_its_best_or_is_given_up(server, folder):
    running, waiting = server.endless(), server.start(name="never", stops="random:5")
    assert server("DELETE", f"/api/jobs/{waiting['id']}").json()["state"] == "cancelled"
    server("POST", f"/api/jobs/{running['id']}/stop")
    stopped = server.until(running)
    assert any("stopped early" in note for note in stopped["notes"])
    assert len(georoute.load_plan(folder / "outputs" / stopped["plan"]).served) == 60

    saved, running = server("GET", "/api/plans").json(), server.endless()
    server("DELETE", f"/api/jobs/{running['id']}")
    assert server.until(running)["state"] == "cancelled"
    assert server("GET", "/api/plans").json() == saved


def test_requests_made_from_the_description_meet_no_fault(server):
    seen = fuzz(server.url, rounds=2)
    assert seen["200"] and seen["400"] and seen["job done"]


def test_a_search_ends_at_the_limit_and_a_kill_loses_no_saved_plan(server, folder):
    options = {"agents": 3, "iterations": 200}
    server.until(server.start(name="kept", stops="random:30", options=options))
    plan = "/api/plans/kept"
    with launched(folder, "--max-search", 0) as (url, process):
        other, change = Client(url), {"options": {"remove": "1", "iterations": 10**14}}
        job = other.until(other("POST", f"{plan}/replan", change, 202).json())
        assert any("limit of 0 s" in warning for warning in job["warnings"])
        other.start(network="helsinki", stops="random:30")
        workers = psutil.Process(process.pid).children()
        process.kill()
    # They look for no more work, though they stay in the table until some process collects them.
    while any(worker.is_running() and worker.status() != "zombie" for worker in workers):
        psutil.wait_procs(workers, 0.1)
    assert len(server("GET", plan).json()["places"]) == 30
    assert len(server("POST", f"{plan}/history/undo", {}).json()["places"]) == 31
    assert georoute.check(folder / "outputs/kept")


@pytest.mark.parametrize("step", ["_keep", "_drop"])
def test_a_change_that_is_cut_short_leaves_both_versions(step, tmp_path, monkeypatch):
    first = georoute.plan("helsinki", "random:3", iterations=50)
    versions = Versions(first.save(tmp_path / "plan"))
    versions.save(georoute.replan(first, remove="1", iterations=50), versions.current)
    whole = getattr(Versions, step)

    def cut(self, argument):
        if step == "_keep":
            whole(self, argument)
        raise KeyboardInterrupt

    monkeypatch.setattr(Versions, step, cut)
    with pytest.raises(KeyboardInterrupt):
        versions.go("undo", None)
    kept = [tmp_path / "plan", *versions.kept("undo"), *versions.kept("redo")]
    assert {len(georoute.load_plan(path).served) for path in kept} == {2, 3}


def test_a_port_in_use_and_a_missing_folder_are_refused(cli, server):
    port = server.url.rpartition(":")[2]
    assert "another --port" in cli("serve", "--port", port, "--no-browser", status=2).err
    assert "not a folder" in cli("serve", "--folder", "gone", "--no-browser", status=2).err
