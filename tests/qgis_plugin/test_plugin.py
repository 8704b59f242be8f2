"""The zipped plugin, headless in a real QGIS."""

import enum
import importlib
import json
import os
import shlex
import shutil
import subprocess
import sys
import types
import zipfile
from pathlib import Path
from unittest import mock

import pytest
from sample_plans import lacking
from streets import streets_through

import georoute

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    subprocess.run(
        [sys.executable, ROOT / "qgis_plugin/build_zip.py", folder / "a.zip"], check=True
    )
    zipfile.ZipFile(folder / "a.zip").extractall(folder)
    return folder


def test_the_zip_holds_what_qgis_asks_for(plugins):
    folder = plugins / "georoute_processing"
    assert {"__init__.py", "LICENSE"} <= {path.name for path in folder.iterdir()}
    assert f"\nversion={georoute.__version__}\n" in (folder / "metadata.txt").read_text()


def test_it_loads_with_only_the_scoped_names_of_qgis_4(plugins, monkeypatch):
    """QGIS 4 is not to be had here. This stand-in has its enums, and none of the older names."""
    metadata = (plugins / "georoute_processing/metadata.txt").read_text()
    assert "\nqgisMaximumVersion=4.99\n" in metadata

    class Plain:
        def __init__(self, *arguments, **keywords):
            self.arguments, self.parameters = arguments, []

        def addParameter(self, parameter):
            self.parameters.append(parameter)

        def flags(self):
            return flag(0)

        setFlags = addOutput = parameterDefinition = lambda *_: None

    flag = enum.Flag("ProcessingParameterFlag", "Advanced")
    sources = enum.Enum("Source", "VectorPoint VectorLine VectorPolygon VectorAnyGeometry Vector")
    core = types.ModuleType("qgis.core")
    core.__getattr__ = lambda name: type(name, (Plain,), {})
    core.Qgis = types.SimpleNamespace(
        versionInt=lambda: 40000,
        ProcessingSourceType=sources,
        ProcessingParameterFlag=flag,
        ProcessingNumberParameterType=enum.Enum("Number", "Integer Double"),
        WkbType=enum.Enum("WkbType", "NoGeometry"),
    )
    qt = types.SimpleNamespace(
        QMetaType=types.SimpleNamespace(Type=enum.Enum("T", "QString Double"))
    )
    modules = {
        "qgis": types.SimpleNamespace(core=core),
        "qgis.core": core,
        "qgis.PyQt": types.SimpleNamespace(QtCore=qt),
        "processing.core.ProcessingConfig": mock.Mock(),
    }
    monkeypatch.syspath_prepend(plugins)
    with mock.patch.dict(sys.modules, modules):
        provider = importlib.import_module("georoute_processing.provider")
    for kind in provider.PlanRoutes, provider.PlanFlights, provider.CostMatrix:
        (algorithm := kind()).initAlgorithm()
        assert algorithm.parameters[0].arguments == ("STOPS", "Stops", [sources.VectorAnyGeometry])


def run_in_qgis(plugins, folder):
    python = shutil.which("python3", path=os.defpath)
    if not python or subprocess.run([python, "-c", "import qgis"], capture_output=True).returncode:
        lacking("QGIS (Debian's python3-qgis)")
    command = folder / "georoute"
    launch = ["env", f"PYTHONPATH={ROOT}", sys.executable, "-m", "georoute"]
    command.write_text(f'#!/bin/sh\nexec {shlex.join(launch)} "$@"\n')
    command.chmod(0o755)
    streets = streets_through([(-1000, 0), (1000, 0)]).save(folder / "town.osm")
    headless = {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(folder)}
    private = {"XDG_CONFIG_HOME": str(folder), "TMPDIR": str(folder)}
    done = subprocess.run(
        [python, Path(__file__).with_name("inside_qgis.py"), plugins, command, streets],
        env={**os.environ, **headless, **private},
        capture_output=True,
        text=True,
    )
    assert done.stdout, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_layers_go_in_and_styled_layers_come_out(plugins, tmp_path):
    runs = run_in_qgis(plugins, tmp_path)

    for name in ("routes", "flights"):
        run = runs[name]
        assert run["ok"], run["errors"]
        lengths = sorted(route["distance_m"] for route in run["ROUTES"])
        assert lengths == pytest.approx([600, 800], rel=0.005)
        colours = {route["agent"]: route["drawn_in"] for route in run["ROUTES"]}
        assert colours == {1: "#2563eb", 2: "#e8590c"}
        stops = {stop["id"]: stop for stop in run["VISITS"]}
        assert stops["007"]["name"] == "Точка 007"
        assert stops["007"]["drawn_in"] == colours[stops["007"]["agent"]]
        assert stops["far"]["status"] != "served"
        assert stops["far"]["drawn_in"] == "#d92d20"
        assert run["progress"] == sorted(run["progress"])
        assert len(set(run["progress"])) > 3
    assert any(name.endswith(".waypoints") for name in runs["flights"]["files"])

    assert runs["survey"]["ok"], runs["survey"]["errors"]
    [covered] = runs["survey"]["COVERED"]
    assert covered["area_m2"] == pytest.approx(60_000, rel=0.01)
    assert {(p["gsd_cm"], p["drawn_in"]) for p in runs["survey"]["FOOTPRINTS"]} == {
        (2.5, "#475467")
    }

    assert runs["matrix"]["ok"], runs["matrix"]["errors"]
    costs = {(row["from_id"], row["to_id"]): row["cost"] for row in runs["matrix"]["MATRIX"]}
    assert len(costs) == 9
    assert costs["007", "b"] == pytest.approx(700, rel=0.005)
    assert costs["007", "far"] is None

    assert "Providers > georoute" in runs["no command"]["errors"][0]
    assert "atlantis: no such file" in runs["refused"]["errors"][0]
    assert "ROUTES" not in runs["cancelled"]
    assert not (tmp_path / "cancelled/plan.json").exists()
    assert runs["unloaded"]
