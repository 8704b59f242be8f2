"""Seeded runs of every mode, and what a release made of them.

To pin a release, put its source on the path and run this file: `python runs.py FOLDER RUN...`.
Name the runs that are new, and one of each kind of plan whose files have changed.
"""

import inspect
import json
import os
import shlex
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

import georoute
from georoute.cli import main

HERE = Path(__file__).parent
_TOWN = "helsinki {} --depot 60.1699,24.9445 --cost distance --u-turns allow"
_PLAIN, _ORDERS = ("plan " + _TOWN.format(name) for name in ("plain.csv", "orders.csv"))
_COVER = "cover helsinki --area area.geojson --agents 2"
_TWO_ECHELONS = "--centre 60.1699,24.9445 --place-depots 2 --agents 3"

RUNS = {
    "streets": f"{_PLAIN} --agents 3",
    "by-time": f"{_PLAIN} --agents 3 --cost time --profile foot",
    "no-depot": "plan helsinki plain.csv --agents 2 --cost distance --profile foot",
    "auto": f"{_PLAIN} --agents auto --max-stops 7",
    "radial": f"{_PLAIN} --agents 4 --radial --max-duration 60",
    "two-echelons": f"plan helsinki plain.csv {_TWO_ECHELONS} --profile foot",
    "line": f"{_PLAIN} --agents 2 --metric line",
    "no-matrix": f"{_PLAIN} --agents 2 --matrix none",
    "scheme": f"{_PLAIN} --agents 3 --cluster kmedoids --strategy 2opt",
    "clusters": "plan " + _TOWN.format("clustered.csv"),
    "fleet": f"{_ORDERS} --fleet fleet.csv",
    "reload": f"{_PLAIN} --agents 2 --max-stops 5 --reload-min 10 --start-time 07:30",
    "kerb": f"{_PLAIN} --agents 2 --kerb right --u-turns dead-ends --no-return",
    "vroom": "plan helsinki vroom.json --cost distance --u-turns allow",
    "replan": "replan streets --add more.csv --remove 3 --done 5",
    "resume": f"{_PLAIN} --agents 3 --resume",
    "instance": "solve points.tsp --agents 3",
    "instance-windows": "solve windows.txt",
    "instance-clusters": "solve towns.csv",
    "instance-replan": "replan instance --remove 4 --agents 4",
    "flights": "fly plain.csv --depot 60.1699,24.9445 --agents 2 --no-fly zone.geojson "
    "--endurance 10",
    "coverage": f"{_COVER} --cost distance --iterations 30000",
    "coverage-by-time": f"{_COVER} --profile foot --max-duration 200",
    "air-coverage": f"{_COVER} --fly --highway residential",
    "money": f"{_ORDERS} --agents 3 --objective money --fixed-cost 5 --km-cost 1 --late-cost 1 "
    "--break '10 min 09:00-11:00'",
    "days": f"{_PLAIN} --agents 2 --days 2",
    "territories": f"{_PLAIN} --agents 2 --territories",
    "survey": "survey area.geojson --depot 60.1699,24.9445 --spacing 60",
}
COMMANDS = ("demo", "plan", "replan", "solve", "fly", "cover", "matrix", "check", "cities")
COMMANDS += ("compare", "export", "generate", "survey", "calibrate", "serve")


def run(name):
    """Make one plan in the current folder, which holds the inputs, and return its plan.json."""
    command, source, *rest = shlex.split(RUNS[name])
    if command == "replan" and not Path(source).exists():
        run(source)
    if name == "resume":
        run("streets")
        shutil.copytree("streets", name)
    assert main([command, source, "--iterations", "4000", *rest, "--out", name]) == 0
    return json.loads(Path(name, "plan.json").read_text("utf-8"))


def flags():
    """Return the flags of each command."""
    import typer

    from georoute.cli.app import _app

    commands = typer.main.get_command(_app()).commands
    return {
        name: sorted(
            flag
            for parameter in commands[name].params
            for flag in (*parameter.opts, *parameter.secondary_opts)
            if flag.startswith("--")
        )
        for name in COMMANDS
    }


def keywords():
    """Return the parameters of each public function, in order."""
    public = {name: getattr(georoute, name) for name in georoute.__all__}
    return {
        name: {p.name: p.kind.name for p in inspect.signature(value).parameters.values()}
        for name, value in public.items()
        if inspect.isfunction(value)
    }


def _pin(target, names):
    target.mkdir(exist_ok=True)
    interface = {"names": sorted(georoute.__all__), "flags": flags(), "keywords": keywords()}
    (target / "interface.json").write_text(json.dumps(interface) + "\n")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)
        os.chdir(folder)
        with tarfile.open(target / "plans.tar.xz", "w:xz") as archive:
            for name in names:
                run(name)
            for name in names:
                document = Path(name, "plan.json")
                document.write_text(document.read_text("utf-8").replace(f"{folder}/", ""), "utf-8")
                archive.add(name)


if __name__ == "__main__":
    _pin(Path(sys.argv[1]).resolve(), sys.argv[2:])
