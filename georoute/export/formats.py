"""`georoute export`: choose a format, and put its files in place."""

from __future__ import annotations

import re
import zipfile
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from georoute.errors import InputError
from georoute.export.outputs import put, withdraw

if TYPE_CHECKING:
    from georoute.plans import Plan

ONE_FILE = ("gpkg", "kml", "xlsx")
"""The module of each has `render(plan)`, which gives the file."""
FILE_PER_AGENT = {"gpx": ".gpx", "sheets": ".html"}
"""The module of each has `render(plan, agent)`."""

_OUR_MARK = re.compile(rb'(creator=|name="generator" content=)"georoute"|<Style id="agent-\d')
_START = 2000
_OUR_SHEETS = {b"Routes", b"Itinerary", b"Stops", b"Summary"}
_OUR_LAYERS = {"routes", "legs", "stops", "areas"}


def write(plan: Plan, format: str, out: Path) -> list[Path]:
    """Write a plan into a folder, or to `out` itself if that is named like the format's file."""
    if format not in (names := (*ONE_FILE, *FILE_PER_AGENT)):
        raise InputError(f"The format {format!r} is none of {', '.join(names)}.")
    if not plan.geographic and format != "xlsx":
        raise InputError(f"A plan on a cost matrix has no geography for {format}. Use xlsx.")
    render = import_module(f"{__package__}.{format}").render
    out = out.expanduser()
    if format in ONE_FILE:
        path = out if out.suffix.lower() == f".{format}" else out / f"plan.{format}"
        return put(path.parent, {path.name: render(plan)}, _is_an_export, plan.inputs)
    suffix = FILE_PER_AGENT[format]
    if out.suffix.lower() == suffix:
        raise InputError(f"{format} gives a file for each agent. Give a folder in place of {out}.")
    working = [agent for agent in plan.agents if plan.trips_of[agent.number]]
    contents = {f"agent-{agent.number}{suffix}": render(plan, agent) for agent in working}
    paths = put(out, contents, _is_an_export, plan.inputs)
    # A driver must not be handed the round of an agent that an earlier plan had.
    for path in sorted(set(out.glob(f"agent-*{suffix}")) - set(paths)):
        if path.stem.removeprefix("agent-").isdigit():
            withdraw(path, _is_an_export)
    return paths


def _is_an_export(path: Path) -> bool:
    kind = path.suffix.lower()
    if kind == ".xlsx":
        with zipfile.ZipFile(path) as book:
            sheets = re.findall(rb'<sheet [^>]*name="([^"]*)"', book.read("xl/workbook.xml"))
        return set(sheets) >= _OUR_SHEETS
    if kind == ".gpkg":
        import pyogrio

        return {name for name, _ in pyogrio.list_layers(path)} == _OUR_LAYERS
    with path.open("rb") as file:
        return bool(_OUR_MARK.search(file.read(_START)))
