"""`georoute survey`."""

from typing import Annotated, Any

import typer

import georoute
from georoute.cli.options import Out, with_options
from georoute.cli.summary import deliver, destination
from georoute.options import SurveyOptions


@with_options(SurveyOptions)
def command(
    areas: Annotated[
        list[str],
        typer.Argument(help="GIS files or tables of areas, lines and sites.", metavar="AREA..."),
    ],
    out: Out = None,
    **options: Any,
) -> None:
    """Map areas and corridors by drone, and orbit structures, with mission files."""
    folder = destination(out, "survey")
    deliver(georoute.survey(areas, **options), folder)
