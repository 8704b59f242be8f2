"""`georoute solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import georoute
from georoute.cli.options import Out, with_options
from georoute.cli.summary import deliver, destination
from georoute.options import SolveOptions


@with_options(SolveOptions)
def command(
    instance: Annotated[
        Path,
        typer.Argument(
            help="A benchmark file, VROOM's JSON with matrices, a table with x and y, or a matrix.",
            metavar="INSTANCE",
        ),
    ],
    out: Out = None,
    **options: Any,
) -> None:
    """Solve a benchmark file or a cost matrix, and write the tours and a picture."""
    folder = destination(out, "solve")
    options["checkpoint"] = out if options.get("resume") else folder
    deliver(georoute.solve(instance, **options), folder)
