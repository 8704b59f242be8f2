"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

SEARCH = "Search"
STREETS = "Streets"
FLEET = "Fleet"


def option(panel: str | None, text: str, *names: str, **settings: Any) -> Any:
    """Declare an option, with its help text and the panel that shows it."""
    return typer.Option(*names, help=text, rich_help_panel=panel, **settings)


Network = Annotated[
    str,
    typer.Argument(
        help="A file of streets, a preset such as helsinki, place:NAME or bbox:W,S,E,N.",
        metavar="NETWORK",
    ),
]
Stops = Annotated[
    str,
    typer.Argument(
        help="A table with id, lat and lon, a GIS file, osm:amenity=cafe or random:N.",
        metavar="STOPS",
    ),
]
Out = Annotated[
    Path | None,
    option(None, "The folder to write.", metavar="DIR", show_default="a new one in outputs/"),
]

Agents = Annotated[int, option(FLEET, "How many vans, crews or drones there are.", metavar="N")]
Depots = Annotated[
    list[str] | None,
    option(FLEET, "Where agents start and end. Repeat for several.", "--depot", metavar="LAT,LON"),
]
Objective = Annotated[
    Literal["longest", "total"], option(FLEET, "Minimise the longest route, or the sum of all.")
]
UseAll = Annotated[bool, option(FLEET, "Let no agent stay home.", "--use-all")]

Cost = Annotated[Literal["time", "distance"], option(STREETS, "What a path costs.")]
Profile = Annotated[Literal["car", "bike", "foot"], option(STREETS, "How the agents travel.")]
MaxSnap = Annotated[
    float, option(STREETS, "How far a stop may be from its street, in metres.", metavar="M")
]

TimeLimit = Annotated[
    float | None,
    option(SEARCH, "Seconds to search for.", metavar="S", show_default="by the number of stops"),
]
Iterations = Annotated[
    int | None,
    option(SEARCH, "Steps to search for, in place of a time: the plan then repeats.", metavar="N"),
]
Seed = Annotated[int, option(SEARCH, "Seed of all random choices.", metavar="N")]
Threads = Annotated[int | None, option(SEARCH, "Cores to use.", metavar="N", show_default="all")]
