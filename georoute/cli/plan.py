"""`georoute plan`."""

from typing import Annotated, Any, Literal

import georoute
from georoute.cli import options
from georoute.cli.duty_options import duties
from georoute.cli.file_options import files
from georoute.cli.method_options import methods
from georoute.cli.options import LEVELS, STREETS, option, with_options
from georoute.cli.summary import deliver, destination


@with_options(
    options.fleet,
    duties,
    options.streets,
    options.search,
    options.large,
    options.extract,
    options.cluster,
    methods,
    files,
)
def command(
    network: options.Network,
    stops: options.Stops = None,
    out: options.Out = None,
    depot: options.Depots = None,
    centre: Annotated[
        str | None,
        option(
            LEVELS, "The place that supplies the depots.", "--centre", "--center", metavar="LAT,LON"
        ),
    ] = None,
    metric: Annotated[
        Literal["streets", "line"],
        option(STREETS, "Search on street paths, or on straight lines that are then driven."),
    ] = "streets",
    **settings: Any,
) -> None:
    """Plan balanced routes on streets, and write a map, GeoJSON and an itinerary."""
    folder = destination(out, "plan")
    settings["checkpoint"] = out if settings["resume"] else folder
    plan = georoute.plan(network, stops, depot=depot, centre=centre, metric=metric, **settings)
    deliver(plan, folder)
