"""The options for loads, shifts, the ends of routes and driving rules."""

from pathlib import Path
from typing import Annotated, Literal

from georoute.cli.options import LEVELS, STREETS, option

DUTIES = "Loads and shifts"


def duties(
    capacity: Annotated[
        float | None, option(DUTIES, "The most demand of stops on one trip.", metavar="N")
    ] = None,
    start_time: Annotated[
        str | None, option(DUTIES, "When the agents may leave.", metavar="HH:MM")
    ] = None,
    reload: Annotated[
        bool, option(DUTIES, "Allow further trips from the depot.", "--reload")
    ] = False,
    reload_min: Annotated[
        float | None,
        option(DUTIES, "Minutes at the depot between trips. It implies --reload.", metavar="MIN"),
    ] = None,
    no_return: Annotated[
        bool, option(DUTIES, "End each route at its last stop.", "--no-return")
    ] = False,
    end: Annotated[str | None, option(DUTIES, "Where routes end.", metavar="LAT,LON")] = None,
    fleet: Annotated[
        Path | None,
        option(
            DUTIES,
            "A row for each agent: name, depot, end, capacity, shift, speed_factor, skills.",
            metavar="FILE",
        ),
    ] = None,
    heavy_capacity: Annotated[
        float | None, option(LEVELS, "The most demand that one of them carries.", metavar="N")
    ] = None,
    u_turns: Annotated[
        Literal["allow", "dead-ends"], option(STREETS, "Where an agent may turn round.")
    ] = "allow",
    kerb: Annotated[
        Literal["any", "right", "left"], option(STREETS, "The side that each stop must be on.")
    ] = "any",
) -> None:
    """The keywords of `DutySettings`."""
