"""`georoute cover`."""

import math
from typing import Annotated, Any

import typer

import georoute
from georoute.cli import options
from georoute.cli.file_options import files
from georoute.cli.fly import DRONE, briefing, drone
from georoute.cli.options import FLEET, option, with_options
from georoute.cli.summary import deliver, destination

WHAT = "What to cover"


def coverage(
    area: Annotated[str | None, option(WHAT, "Only within these polygons.", metavar="FILE")] = None,
    highway: Annotated[
        list[str] | None,
        option(
            WHAT,
            "Only these classes of street, such as residential,tertiary.",
            metavar="CLASSES",
            show_default="all public streets",
        ),
    ] = None,
    lines: Annotated[
        str | None,
        option(WHAT, "The streets along these lines; with --fly, the lines.", metavar="FILE"),
    ] = None,
    both_sides: Annotated[
        bool, option(WHAT, "Travel a two-way street once each way.", "--both-sides")
    ] = False,
    depot: options.Depots = None,
    agents: Annotated[
        int | None,
        option(FLEET, "How many agents there are.", metavar="N", show_default="one for each depot"),
    ] = None,
    objective: options.Objective = "longest",
    use_all: options.UseAll = False,
    max_duration: Annotated[
        float | None, option(FLEET, "The most minutes that a route may take.", metavar="MIN")
    ] = None,
    fly: Annotated[bool, option(DRONE, "Cover by drone, with mission files.", "--fly")] = False,
    transit_speed: Annotated[
        float | None,
        option(DRONE, "Airspeed between the lines.", metavar="M/S", show_default="--speed"),
    ] = None,
    photo_every: Annotated[
        float, option(DRONE, "Metres between photos on a line; 0 for none.", metavar="M")
    ] = 25,
    simplify: Annotated[
        float, option(DRONE, "How far a drone may cut a bend, to save waypoints.", metavar="M")
    ] = 1,
    place_depots: Annotated[
        int | None, option(DRONE, "Choose K launch sites on the lines.", metavar="K")
    ] = None,
) -> None:
    """The keywords of `cover` that other commands lack."""


@with_options(coverage, options.streets, options.search, drone, files)
def command(
    network: Annotated[
        str | None,
        typer.Argument(
            help="A file of streets, a preset, place:NAME or bbox:W,S,E,N. "
            "Not needed with --fly --lines.",
            metavar="NETWORK",
        ),
    ] = None,
    out: options.Out = None,
    **settings: Any,
) -> None:
    """Travel along every chosen street or line, on the ground or by drone."""
    from georoute.export.wording import distance

    folder = destination(out, "cover")
    plan = georoute.cover(network, **settings)
    figures = plan.figures
    # Rounded down, so that 100% means all.
    share = math.floor(figures["covered_share"] * 1000) / 1000
    covered = (
        f"Covered {distance(figures['covered_m'])} of {distance(figures['chosen_m'])} "
        f"({share:.1%}), with {distance(figures['empty_m'])} of empty travel."
    )
    deliver(plan, folder, [covered, *(briefing(plan) if settings["fly"] else ())])
