"""`georoute cover`."""

from typing import Annotated, Any

import typer

import georoute
from georoute.cli.options import Out, with_options
from georoute.cli.summary import deliver, destination
from georoute.options import CoverOptions


@with_options(CoverOptions)
def command(
    network: Annotated[
        str | None,
        typer.Argument(
            help="A file of streets, a preset, place:NAME or bbox:W,S,E,N. "
            "Not needed with --fly --lines.",
            metavar="NETWORK",
        ),
    ] = None,
    out: Out = None,
    **options: Any,
) -> None:
    """Travel along every chosen street or line, on the ground or by drone."""
    folder = destination(out, "cover")
    deliver(georoute.cover(network, **options), folder)
