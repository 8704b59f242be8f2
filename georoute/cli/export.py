"""`georoute export`."""

from pathlib import Path
from typing import Annotated, Literal

from georoute.cli.check import PlanFolder
from georoute.cli.options import option
from georoute.cli.terminal import console


def command(
    plan: PlanFolder,
    format: Annotated[
        Literal["gpkg", "gpx", "kml", "xlsx", "sheets"],
        option(None, "gpx and sheets (a printable page) give a file for each agent."),
    ],
    out: Annotated[
        Path | None,
        option(None, "The file or folder to write.", metavar="PATH", show_default="PLAN/exports"),
    ] = None,
) -> None:
    """Write a saved plan for a GIS, a navigation app, a spreadsheet or a driver."""
    from georoute.export.saving import EXPORTS
    from georoute.plans.loading import load_plan, plan_folder

    for path in load_plan(plan).export(format, out or plan_folder(plan) / EXPORTS):
        console().print(f"Wrote {path}")
