"""`georoute generate`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import georoute
from georoute.cli import options
from georoute.cli.options import STREETS, option, with_options
from georoute.cli.terminal import console


@with_options(options.streets)
def command(
    out: Annotated[Path, option(None, "A .csv table, or TSPLIB as .tsp or .atsp.", metavar="FILE")],
    kind: Annotated[
        Literal["uniform", "clustered", "hierarchical", "streets"],
        typer.Argument(help="How the stops are spread; streets is uniform along a --network."),
    ] = "uniform",
    stops: Annotated[int, option(None, "How many stops.", metavar="N")] = 100,
    clusters: Annotated[
        int | None, option(None, "How many clusters.", metavar="K", show_default="5, or 3 a depot")
    ] = None,
    depots: Annotated[
        int | None,
        option(None, "How many depots.", metavar="N", show_default="1, or 3 if hierarchical"),
    ] = None,
    network: Annotated[
        str | None,
        option(STREETS, "Put the places along these streets.", "--network", metavar="NETWORK"),
    ] = None,
    **settings: Any,
) -> None:
    """Make test data: stops in a square, or along real streets."""
    sizes = {"stops": stops, "clusters": clusters, "depots": depots}
    table = georoute.generate(kind, network=network, out=out, **sizes, **settings)
    console().print(f"Wrote {out}: {len(table):,} places.")
