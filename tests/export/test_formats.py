"""Every export opens in a reader that is not ours, with the right counts and whole names."""

import errno
import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import gpxpy
import openpyxl
import pytest
from sample_plans import FORMULAS, ODD_NAMES, contents, full_plan, lacking, matrix_plan, street_plan
from streets import xy

import georoute

NAMES = ["Аптека", "Почта", "Школа", "Маяк", "Склад"]


@pytest.fixture
def export(cli):
    full_plan().save("plan")

    def run(format, *more):
        lines = cli("export", "plan", "--format", format, *more).out.splitlines()
        return [Path(line.removeprefix("Wrote ")) for line in lines]

    return run


def ogrinfo(path):
    """Return GDAL's listing of a file, and the features that it counts in each layer."""
    if not shutil.which("ogrinfo"):
        lacking("ogrinfo (Debian's gdal-bin)")
    done = subprocess.run(["ogrinfo", "-ro", "-al", path], capture_output=True, check=True)
    assert not done.stderr
    text = done.stdout.decode()
    counts = re.findall(r"Layer name: ([^\n]+).*?Feature Count: (\d+)", text, re.DOTALL)
    return text, {layer: int(count) for layer, count in counts}


def test_geopackage(export):
    (path,) = export("gpkg")
    text, counts = ogrinfo(path)
    assert counts == {"routes": 4, "legs": 8, "stops": 6, "areas": 2}
    assert all(name in text for name in [*NAMES, "Набережная", "id (String) = 007"])
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("select agent, stops from areas").fetchall() == [(1, 2), (2, 1)]


def test_kml(export):
    text, counts = ogrinfo(*export("kml", "--out", "Ялта.kml"))
    assert counts == {"Agent 1": 4, "Фургон": 2, "Supply 4": 1, "Depots": 2, "Not served": 1}
    assert all(name in text for name in NAMES)
    assert "<color>ffeb6325</color>" in Path("Ялта.kml").read_text("utf-8")


def test_gpx(export):
    paths = export("gpx")
    assert [path.name for path in paths] == ["agent-1.gpx", "agent-2.gpx", "agent-4.gpx"]
    gpx = gpxpy.parse(paths[0].read_text("utf-8"))
    assert [point.name for point in gpx.waypoints] == ["Склад", "1. Аптека", "2. Почта"]
    assert xy(gpx.waypoints[2].longitude, gpx.waypoints[2].latitude) == pytest.approx(
        (600, 0), abs=0.1
    )
    assert [len(track.segments) for track in gpx.tracks] == [1]
    assert gpx.length_2d() == pytest.approx(1800, rel=0.005)


def test_workbook(export):
    book = openpyxl.load_workbook(*export("xlsx"))
    counts = {name: book[name].max_row - 1 for name in ("Routes", "Itinerary", "Stops")}
    assert counts == {"Routes": 4, "Itinerary": 12, "Stops": 6}
    stops = list(book["Stops"].values)
    assert stops[3][:4] == ("007", "Аптека", "stop", 1)
    assert {row[1] for row in stops} >= set(NAMES)
    assert dict(book["Summary"].values)["unserved"] == 1


def test_users_text_stays_text(tmp_path):
    names = [*ODD_NAMES, *FORMULAS, "]]>&amp;", "https://example.org"]
    plan = street_plan([*names, "bell\x07"])
    book = openpyxl.load_workbook(*plan.export("xlsx", tmp_path))
    assert [cell.value for cell in book["Stops"]["B"][2:-1]] == names
    assert not [
        c for sheet in book for row in sheet for c in row if c.data_type == "f" or c.hyperlink
    ]
    gpx = gpxpy.parse(plan.export("gpx", tmp_path)[0].read_text("utf-8"))
    assert [point.name.split(". ", 1)[1] for point in gpx.waypoints[1:-1]] == names
    for format in ("kml", "gpkg"):
        text, _ = ogrinfo(*plan.export(format, tmp_path))
        assert all(name in text for name in names)


def test_files_of_agents_that_are_gone_go_too_but_not_a_users(tmp_path):
    for format in ("gpx", "sheets"):
        full_plan().export(format, tmp_path)
    (tmp_path / "agent-9.gpx").write_text("mine")
    for format in ("gpx", "sheets"):
        street_plan().export(format, tmp_path)
    assert sorted(contents(tmp_path)) == ["agent-1.gpx", "agent-1.html", "agent-9.gpx"]


ONE_OF_EACH = {"xlsx": "plan.xlsx", "gpkg": "plan.gpkg", "kml": "plan.kml", "gpx": "agent-1.gpx"}


@pytest.mark.parametrize(("format", "name"), ONE_OF_EACH.items())
def test_a_users_file_is_not_replaced(format, name, tmp_path):
    mine = {name: b"mine", ".thesis.docx.part": b"draft"}
    for own, content in mine.items():
        (tmp_path / own).write_bytes(content)
        os.utime(tmp_path / own, (0, 0))
    with pytest.raises(georoute.InputError, match="georoute did not write it"):
        full_plan().export(format, tmp_path)
    full_plan().export("sheets", tmp_path)
    assert mine.items() <= contents(tmp_path).items()


@pytest.mark.filterwarnings("error::georoute.GeorouteWarning")
@pytest.mark.parametrize(("format", "name"), ONE_OF_EACH.items())
def test_an_export_is_replaced_unless_it_may_have_been_edited(format, name, tmp_path, monkeypatch):
    folder = tmp_path / "out"
    for plan in full_plan(), street_plan():
        plan.export(format, folder)
    assert list(contents(folder)) == [name]
    with (folder / name).open("ab") as file:
        file.write(b" ")
    for plan, mark in (full_plan(), "kept"), (street_plan(), "kept-2"):
        before = (folder / name).read_bytes()
        with pytest.warns(georoute.GeorouteWarning, match="is kept as"):
            plan.export(format, folder)
        assert contents(folder)[name.replace(".", f".{mark}.")] == before
        # Another cache knows nothing of the file, which then only looks like an export.
        monkeypatch.setenv("GEOROUTE_CACHE", str(tmp_path / "other"))


def test_an_export_that_has_become_an_input_is_not_replaced(tmp_path):
    [path] = full_plan().export("xlsx", tmp_path)
    with pytest.raises(georoute.InputError, match="is an input"):
        street_plan(inputs={"depot": [f"{path}#Stops"]}).export("xlsx", path)


def test_a_new_plan_warns_of_old_exports(export):
    export("kml")
    with pytest.warns(georoute.GeorouteWarning, match="Export again"):
        street_plan().save("plan")


def test_a_full_disk_leaves_the_earlier_export(tmp_path, monkeypatch):
    full_plan().export("gpx", tmp_path)
    before = contents(tmp_path)

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(georoute.InputError, match="No space left"):
        street_plan().export("gpx", tmp_path)
    assert contents(tmp_path) == before


def test_refusals(tmp_path):
    with pytest.raises(georoute.InputError, match="none of gpkg"):
        full_plan().export("shp", tmp_path)
    with pytest.raises(georoute.InputError, match="a file for each agent"):
        full_plan().export("gpx", tmp_path / "all.gpx")
    with pytest.raises(georoute.InputError, match="no geography"):
        matrix_plan().export("kml", tmp_path)
    assert openpyxl.load_workbook(*matrix_plan().export("xlsx", tmp_path))["Stops"].max_row == 4
