"""`georoute replan`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import georoute
from georoute.cli.options import Out, with_options
from georoute.cli.summary import deliver, destination
from georoute.options import ReplanOptions


@with_options(ReplanOptions, has_defaults=False)
def command(
    plan: Annotated[Path, typer.Argument(help="A plan's folder.", metavar="PLAN")],
    out: Out = None,
    **options: Any,
) -> None:
    """Add, remove or tick off stops, or change limits, and alter a plan as little as pays."""
    folder = destination(out, "replan")
    deliver(georoute.replan(plan, **options), folder)
