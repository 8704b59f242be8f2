"""`georoute solve`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import georoute
from georoute.cli import options
from georoute.cli.method_options import methods
from georoute.cli.options import FLEET, LEVELS, option, with_options
from georoute.cli.summary import deliver, destination


def _from_the_file(
    agents: Annotated[
        Any,
        option(
            FLEET,
            "How many agents there are; auto finds the fewest that meet the limits.",
            metavar="N|auto",
            parser=options.agent_count,
            show_default="the file's, or one for each depot",
        ),
    ] = None,
    objective: Annotated[
        Literal["longest", "total"] | None,
        option(
            FLEET,
            "Minimise the longest route, or the sum of all.",
            show_default="total for vehicle routing files, else longest",
        ),
    ] = None,
    max_duration: Annotated[
        float | None,
        option(FLEET, "The most that a route may take, in the file's units.", metavar="COST"),
    ] = None,
    encoding: Annotated[
        str | None, option(None, "The file's code page, if it is not Unicode.", metavar="NAME")
    ] = None,
) -> None:
    """The options whose defaults or units are the instance's own."""


@with_options(
    options.fleet, _from_the_file, options.search, options.large, options.cluster, methods
)
def command(
    instance: Annotated[
        Path,
        typer.Argument(
            help="A TSPLIB, VRPLIB, Solomon or Cordeau file, a table with x and y, or a matrix.",
            metavar="INSTANCE",
        ),
    ],
    out: options.Out = None,
    rounding: Annotated[
        Literal["none", "tsplib", "dimacs"] | None,
        option(
            None,
            "Leave distances exact, round them as TSPLIB does, or cut them to one decimal.",
            show_default="the format's",
        ),
    ] = None,
    depots: Annotated[
        list[str] | None,
        option(
            FLEET,
            "The nodes that agents start from. One given twice has two agents.",
            "--depots",
            "--depot",
            metavar="ID,...",
            show_default="the file's, or its first node",
        ),
    ] = None,
    centre: Annotated[
        str | None,
        option(LEVELS, "The node that supplies the depots.", "--centre", "--center", metavar="ID"),
    ] = None,
    **settings: Any,
) -> None:
    """Solve a benchmark file or a cost matrix, and write the tours and a picture."""
    folder = destination(out, "solve")
    settings["checkpoint"] = out if settings["resume"] else folder
    plan = georoute.solve(instance, rounding=rounding, depots=depots, centre=centre, **settings)
    deliver(plan, folder)
