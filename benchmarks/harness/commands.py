"""Run the command as a user would, and take its time and memory from outside."""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from os import environ
from pathlib import Path
from typing import Any

from benchmarks.harness.model import Row, require

PLAN = Path("plan")
"""The folder of a cell's last plan."""


def python(*arguments: object) -> Row:
    """Return the seconds of a process, its peak memory, and the seconds of its search if any.

    It starts with an empty cache of streets.
    """
    stopwatch = [sys.executable, "-I", "-S", Path(__file__).with_name("stopwatch.py")]
    ended = subprocess.run(
        [*stopwatch, sys.executable, *map(str, arguments)],
        env=environ | {"GEOROUTE_CACHE": tempfile.mkdtemp(dir=Path.cwd())},
        capture_output=True,
        text=True,
    )
    require(not ended.returncode, ended.stderr)
    seconds, peak = map(float, ended.stdout.split())
    searches = re.findall(r"^Searching +([\d.]+) s", ended.stderr, re.MULTILINE)
    searched = {"search_s": sum(map(float, searches))} if searches else {}
    return {"seconds": seconds, "peak_mb": round(peak), **searched}


def command(*words: object, **options: object) -> Row:
    flags = (f"--{key.replace('_', '-')}={value}" for key, value in options.items())
    return python("-m", "georoute", *words, *flags)


def planned(*words: object, **options: object) -> tuple[Row, dict[str, Any]]:
    """Return the figures of a command that makes a plan, and its plan.json."""
    figures = command(*words, **options, out=PLAN)
    return figures, json.loads((PLAN / "plan.json").read_bytes())


def served(plan: dict[str, Any]) -> int:
    """Return how many stops a plan.json serves, once each is seen to be served just once."""
    visited = [id for route in plan["routes"] for id in route["stops"][1:-1]]
    stops = sum(place["role"] == "stop" for place in plan["places"])
    require(
        len(visited) == len(set(visited)) == stops - len(plan["unserved"]), "each stop once at most"
    )
    return len(visited)


def stops_file(lonlat: Iterable[Iterable[float]]) -> Path:
    """Write a list of stops, of which the first is the depot."""
    rows = (f"{n},{y:.7f},{x:.7f},{'stop' if n else 'depot'}" for n, (x, y) in enumerate(lonlat))
    path = Path("stops.csv")
    path.write_text("\n".join(["id,lat,lon,role", *rows]))
    return path
