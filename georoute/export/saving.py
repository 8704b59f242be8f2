"""The plan folder."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from georoute import report
from georoute.export import folder, geojson
from georoute.export.document import to_document
from georoute.export.itinerary import itinerary
from georoute.export.map import page

if TYPE_CHECKING:
    from georoute.plans import Plan

EXPORTS = "exports"
"""Where in a plan's folder `georoute export` writes, unless told otherwise."""


def save(plan: Plan, path: Path) -> list[str]:
    """Write every file of a plan, or none, and return their names."""
    contents = dict(plan.files)
    if plan.geographic:
        contents[folder.ROUTES] = geojson.routes(plan)
        contents[folder.STOPS] = geojson.stops(plan)
        contents[folder.ITINERARY] = itinerary(plan)
        contents[folder.MAP] = page(plan).encode(errors="replace")
    digests = {name: folder.digest(content) for name, content in contents.items()}
    folder.write(path, {**contents, folder.PLAN: folder.sealed(to_document(plan, digests))})
    if (path / EXPORTS).is_dir():
        report.warn(f"The files in {path / EXPORTS} are of the earlier plan. Export again.")
    return [*contents, folder.PLAN]
