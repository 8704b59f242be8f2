"""The arguments and options that several commands share.

A group is a function's signature. `with_options` adds groups to a command, whose `**options` then
holds them under the names that the library takes.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

SEARCH = "Search"
STREETS = "Streets"
FLEET = "Fleet"
LEVELS = "Two levels"
LARGE = "Large jobs"
LAYER = "Streets from a GIS layer"

Command = Callable[..., None]


def option(panel: str | None, text: str, *names: str, **settings: Any) -> Any:
    """Declare an option, with its help text and the panel that shows it."""
    return typer.Option(*names, help=text, rich_help_panel=panel, **settings)


def with_options(*groups: Command) -> Callable[[Command], Command]:
    """Add the options of some groups to a command, in place of its `**options`."""

    def extend(command: Command) -> Command:
        options = {
            name: parameter.replace(kind=parameter.KEYWORD_ONLY)
            for function in (command, *groups)
            for name, parameter in inspect.signature(function).parameters.items()
            if parameter.kind != parameter.VAR_KEYWORD
        }
        command.__signature__ = inspect.Signature(list(options.values()))  # type: ignore[attr-defined]
        command.__annotations__ = {name: option.annotation for name, option in options.items()}
        return command

    return extend


def agent_count(text: str) -> int | str:
    try:
        return "auto" if text.lower() == "auto" else int(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is neither a whole number nor auto.") from None


Network = Annotated[
    str,
    typer.Argument(
        help="A file of streets, a preset such as helsinki, place:NAME or bbox:W,S,E,N.",
        metavar="NETWORK",
    ),
]
Stops = Annotated[
    str | None,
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
    option(
        FLEET,
        "Where agents start and end, or a file of such places. Repeat for several.",
        "--depot",
        metavar="LAT,LON",
        show_default="rows with the role depot, or a central stop",
    ),
]
Objective = Annotated[
    Literal["longest", "total"], option(FLEET, "Minimise the longest route, or the sum of all.")
]
UseAll = Annotated[bool, option(FLEET, "Let no agent stay home.", "--use-all")]
Avoid = Annotated[
    list[Path] | None,
    option(STREETS, "Polygons or lines of closed streets. Repeat for several.", metavar="FILE"),
]
Seed = Annotated[int, option(SEARCH, "Seed of all random choices.", metavar="N")]
Threads = Annotated[int | None, option(SEARCH, "Cores to use.", metavar="N", show_default="all")]


def fleet(
    agents: Annotated[
        Any,
        option(
            FLEET,
            "How many agents there are; auto finds the fewest that meet the limits.",
            metavar="N|auto",
            parser=agent_count,
            show_default="one for each depot",
        ),
    ] = None,
    objective: Objective = "longest",
    use_all: UseAll = False,
    max_stops: Annotated[
        int | None, option(FLEET, "The most stops on a route.", metavar="N")
    ] = None,
    max_duration: Annotated[
        float | None, option(FLEET, "The most minutes that a route may take.", metavar="MIN")
    ] = None,
    place_depots: Annotated[
        int | None,
        option(FLEET, "Choose K of the given depots; with none given, of the stops.", metavar="K"),
    ] = None,
    radial: Annotated[
        bool, option(FLEET, "Return to the depot after each stop.", "--radial")
    ] = False,
    heavy_agents: Annotated[
        int | None,
        option(LEVELS, "Agents that supply the depots.", metavar="N", show_default="1"),
    ] = None,
) -> None:
    """The keywords of `FleetSettings`, apart from those of the search."""


def streets(
    cost: Annotated[Literal["time", "distance"], option(STREETS, "What a path costs.")] = "time",
    profile: Annotated[
        Literal["car", "bike", "foot"], option(STREETS, "How the agents travel.")
    ] = "car",
    max_snap: Annotated[
        float, option(STREETS, "How far a stop may be from its street, in metres.", metavar="M")
    ] = 500,
    avoid: Avoid = None,
    street_layer: Annotated[
        str | None, option(LAYER, "The layer, in a file that has several.", metavar="NAME")
    ] = None,
    street_crs: Annotated[
        str | None,
        option(LAYER, "Its coordinate system, if it states none: EPSG:32633.", metavar="CRS"),
    ] = None,
    oneway_column: Annotated[
        str | None, option(LAYER, "Its column of one-way codes.", metavar="NAME")
    ] = None,
    oneway_values: Annotated[
        str | None,
        option(
            LAYER, "Those codes, as F,T,B. A fourth means closed.", metavar="ALONG,AGAINST,BOTH"
        ),
    ] = None,
    speed_column: Annotated[
        str | None, option(LAYER, "Its column of driving speeds, in km/h.", metavar="NAME")
    ] = None,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """The keywords of `StreetSettings`."""


def search(
    time_limit: Annotated[
        float | None,
        option(SEARCH, "Seconds to search for.", metavar="S", show_default="by the size"),
    ] = None,
    iterations: Annotated[
        int | None,
        option(SEARCH, "Steps to search for, in place of a time: the plan repeats.", metavar="N"),
    ] = None,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """The keywords of `SearchSettings`."""


def cluster(
    scheduler: Annotated[
        str | None,
        option(
            LARGE, "Solve the parts on a Dask cluster, in a trusted network.", metavar="ADDRESS"
        ),
    ] = None,
) -> None:
    """The keyword that sends a large job elsewhere."""


def large(
    matrix: Annotated[
        Literal["auto", "full", "none"],
        option(LARGE, "Hold the costs between all stops, or work in levels without; auto by size."),
    ] = "auto",
    resume: Annotated[
        bool, option(LARGE, "Carry on from the search or the plan that is in --out.", "--resume")
    ] = False,
) -> None:
    """The keywords of `FleetSettings` for many stops and long runs."""


def extract(
    margin: Annotated[
        float | None,
        option(
            LARGE,
            "Read only the streets this near to the stops, or as many as paths need.",
            metavar="KM",
            show_default="the whole file",
        ),
    ] = None,
) -> None:
    """The keyword that `ExtractSettings` adds."""
