"""A benchmark's data file: how it was measured, and a row for each cell."""

import json
import os
import platform
import re
import subprocess
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks.harness.model import ROOT, Cell, Row, Rows

_PACKAGES = ("numba", "numpy", "scipy", "osmnx", "ortools", "pyvrp", "pyvroom", "elkai")


def machine() -> str:
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{named[1] if named else platform.machine()}, {len(os.sched_getaffinity(0))} cores"


@cache
def _versions() -> dict[str, str]:
    import georoute

    found = {"georoute": georoute.__version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


@cache
def _commit() -> str:
    with suppress(OSError):
        command = ["git", "rev-parse", "--short", "HEAD"]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    return ""


@dataclass
class Results:
    name: str
    cells: int
    """How many rows a finished run has."""
    machine: str = field(default_factory=machine)
    versions: dict[str, str] = field(default_factory=_versions)
    date: str = ""
    is_superseded: bool = False
    """Whether a later run was begun, which has yet to replace these rows."""
    rows: Rows = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path, name: str) -> "Results | None":
        path = folder / f"{name}.json"
        return cls(**json.loads(path.read_text("utf-8"))) if path.exists() else None

    @property
    def missing(self) -> int:
        return self.cells - len(self.rows)

    def row_of(self, cell: Cell) -> Row | None:
        return next((row for row in self.rows if cell.label.items() <= row.items()), None)

    def add(self, cell: Cell, figures: Row, order: list[Cell]) -> None:
        """Keep the rows in the order of the cells, whichever ends first."""
        self.date = date.today().isoformat()
        rounded = {key: _plain(value) for key, value in figures.items()}
        self.rows.append(cell.label | rounded | {"commit": _commit()})
        self.rows = [row for row in map(self.row_of, order) if row]

    def save(self, folder: Path) -> None:
        """Write a row to a line, and the whole file or nothing."""
        about = asdict(self)
        rows = ",\n".join(f"  {json.dumps(row)}" for row in about.pop("rows"))
        head = json.dumps(about, indent=1).removesuffix("\n}")
        folder.mkdir(parents=True, exist_ok=True)
        draft = folder / f"{self.name}.draft"
        draft.write_text(f'{head},\n "rows": [\n{rows}\n ]\n}}\n', "utf-8")
        draft.replace(draft.with_suffix(".json"))


def _plain(value: object) -> object:
    value = value.item() if hasattr(value, "item") else value
    return round(value, 6) if isinstance(value, float) else value
