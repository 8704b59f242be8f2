"""`georoute export`: choose a format, and put its files in place."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from georoute.cache import replacing
from georoute.errors import InputError
from georoute.export import disk

if TYPE_CHECKING:
    from georoute.plans import Plan

ONE_FILE = ("gpkg", "kml", "xlsx")
"""The module of each has `render(plan)`, which gives the file."""
FILE_PER_AGENT = {"gpx": ".gpx", "sheets": ".html"}
"""The module of each has `render(plan, agent)`."""

_OUR_MARK = re.compile(rb'(creator=|name="generator" content=)"georoute"')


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
        return _put(path.parent, {path.name: render(plan)})
    suffix = FILE_PER_AGENT[format]
    if out.suffix.lower() == suffix:
        raise InputError(f"{format} gives a file for each agent. Give a folder in place of {out}.")
    working = [agent for agent in plan.agents if plan.trips_of[agent.number]]
    paths = _put(out, {f"agent-{a.number}{suffix}": render(plan, a) for a in working})
    # A driver must not be handed the round of an agent that an earlier plan had.
    for path in set(out.glob(f"agent-*{suffix}")) - set(paths):
        if (
            path.stem[6:].isdigit()
            and path.is_file()
            and _OUR_MARK.search(path.read_bytes(), 0, 300)
        ):
            path.unlink()
    return paths


def _put(folder: Path, contents: Mapping[str, bytes]) -> list[Path]:
    try:
        with ExitStack() as drafts:  # None takes its place before all are written.
            for name, content in contents.items():
                draft = drafts.enter_context(replacing(folder / name))
                disk.write_files(folder, {draft.name: content})
    except OSError as error:
        raise InputError(
            f"The export could not be written to {folder}: {error.strerror}. "
            "Mend the cause, or give another place with --out."
        ) from error
    return [folder / name for name in contents]
