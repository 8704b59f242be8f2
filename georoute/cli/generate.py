"""`georoute generate`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import georoute
from georoute.cli.options import option, with_options
from georoute.cli.terminal import console
from georoute.options import GenerateOptions


@with_options(GenerateOptions)
def command(
    out: Annotated[Path, option(None, "A .csv table, or TSPLIB as .tsp or .atsp.", metavar="FILE")],
    kind: Annotated[
        Literal["uniform", "clustered", "hierarchical", "streets"],
        typer.Argument(help="How the stops are spread; streets is uniform along a --network."),
    ] = "uniform",
    **options: Any,
) -> None:
    """Make test data: stops in a square, or along real streets."""
    table = georoute.generate(kind, out=out, **options)
    console().print(f"Wrote {out}: {len(table):,} places.")
