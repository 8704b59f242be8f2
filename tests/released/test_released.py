"""Programs and saved plans of each release keep working."""

import json
import shutil
import subprocess
import sys
import tarfile
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest
from released import runs

import georoute

RELEASES = [path.parent for path in sorted(runs.HERE.glob("*/interface.json"))]
IMPORTS = {
    "errors": "DownloadError GeorouteError InfeasibleError InputError",
    "plans": "Agent Layer Leg Plan PlannedStop Route Visit load_plan",
    "plans.folder": "check_destination",
    "plans.tables": "route_rows stop_rows",
    "network": "Place Preset StreetGraph find_places load_network presets",
    "problem": "Agent Call Crew Limits Need NO_PATH Objective Problem Search Solution Trip between "
    "leg_costs path_cost",
    "solver": "solve",
    "solver.fleet": "Deployment Fleet Method deploy",
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """For each run, the folder of its plan from each release that made it, below the inputs."""
    root, folders = tmp_path_factory.mktemp("released"), defaultdict(list)
    shutil.copytree(runs.HERE / "inputs", root, dirs_exist_ok=True)
    for release in RELEASES:
        with tarfile.open(release / "plans.tar.xz") as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)  # From Python 3.11.4.
            archive.extractall(root / release.name)
        for folder in (root / release.name).iterdir():
            folders[folder.name].append(folder)
    assert folders.keys() == runs.RUNS.keys()
    return folders


def keys(value, path=""):
    """Return the path of every key in a document, with the items of a list taken together."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if not isinstance(value, dict) or path in (".files", ".pictures"):
        return set()
    return {
        key
        for name, item in value.items()
        for key in (f"{path}.{name}", *keys(item, f"{path}.{name}"))
    }


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_names_flags_and_keywords(release):
    interface = json.loads((release / "interface.json").read_text())
    flags, keywords = runs.flags(), runs.keywords()
    assert set(interface["names"]) <= set(georoute.__all__)
    for command, earlier in interface["flags"].items():
        assert set(earlier) <= set(flags[command]), command
    for function, earlier in interface["keywords"].items():
        positional = [name for name, kind in earlier.items() if kind.startswith("POSITIONAL")]
        assert list(keywords[function])[: len(positional)] == positional
        assert {n for n, kind in earlier.items() if kind != "VAR_KEYWORD"} <= keywords[
            function
        ].keys()


@pytest.mark.parametrize("module", IMPORTS)
def test_imports(module):
    assert set(IMPORTS[module].split()) <= set(dir(import_module(f"georoute.{module}")))


@pytest.mark.parametrize("name", runs.RUNS)
def test_a_command_gives_as_good_a_plan_with_the_same_keys(saved, name, monkeypatch, tmp_path):
    shutil.copytree(runs.HERE / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    now = runs.run(name)
    assert georoute.check(name).faults == []
    for folder in saved[name]:
        earlier = json.loads((folder / "plan.json").read_text("utf-8"))
        # A visit has these only where they are not empty.
        assert keys(earlier) - {".routes.visits.waiting_s"} <= keys(now)
        assert {Path(f).suffix for f in earlier["files"]} <= {Path(f).suffix for f in now["files"]}
        assert len(now["unserved"]) <= len(earlier["unserved"])
        # Times rest on models of driving and flying, which may be corrected. Distances do not.
        if earlier["summary"]["cost"] == "distance":
            figure = earlier["summary"]["objective"]
            assert now["summary"][figure] <= 1.05 * earlier["summary"][figure]


@pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")
@pytest.mark.parametrize("name", runs.RUNS)
def test_a_saved_plan_opens_whole_and_is_planned_again(saved, name, monkeypatch, tmp_path):
    kind = {"fly": "flights", "survey": "survey", "cover": "coverage"}.get(
        runs.RUNS[name].split()[0], "instance" if "instance" in name else "streets"
    )
    for folder in saved[name]:
        monkeypatch.chdir(folder.parents[1])
        plan = georoute.load_plan(folder)
        document = json.loads((folder / "plan.json").read_text("utf-8"))
        assert plan.kind == kind
        assert [trip.stops for trip in plan.trips] == [own["stops"] for own in document["routes"]]
        assert plan.summary == document["summary"]
        assert georoute.check(folder).faults == []
        again = georoute.replan(folder, done=next(iter(plan.served)), iterations=500)
        assert again.served.keys() >= plan.served.keys()
        assert georoute.check(again.save(tmp_path / folder.parent.name)).faults == []


SCRIPT = """\
import georoute

stops = [georoute.Stop("a", 60.17, 24.94, demand=3)]
plan = georoute.plan("helsinki", stops, agents="auto", fleet=[georoute.Agent(capacity=5)])
georoute.replan(plan, done=["a"], max_stops=None).save("out")
georoute.solve([[0, 1], [1, 0]], demands=[0, 1], capacity=2)
georoute.plan("helsinki", stops, agnets=3)
georoute.plan("helsinki", stops, objective="shortest")
georoute.plan(42, stops)
georoute.plan("helsinki", 3.5)
georoute.fly(stops, use_all="no")
"""


def test_mypy_finds_the_faults_in_a_users_script(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "script.py").write_text(SCRIPT)
    # With the project's own options, mypy's cache serves.
    command = [sys.executable, "-m", "mypy", str(tmp_path / "script.py")]
    found = subprocess.run(command, capture_output=True, text=True, cwd=runs.HERE.parents[1]).stdout
    lines = {
        int(line.split(":")[1])
        for line in found.splitlines()
        if "script.py:" in line and ": error:" in line
    }
    assert lines == {7, 8, 9, 10, 11}, found
