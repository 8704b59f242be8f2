"""`georoute plan`."""

from typing import Any

import georoute
from georoute.cli.options import Network, Out, Stops, with_options
from georoute.cli.summary import deliver, destination
from georoute.options import PlanOptions


@with_options(PlanOptions)
def command(network: Network, stops: Stops = None, out: Out = None, **options: Any) -> None:
    """Plan balanced routes on streets, and write a map, GeoJSON and an itinerary."""
    folder = destination(out, "plan")
    options["checkpoint"] = out if options.get("resume") else folder
    deliver(georoute.plan(network, stops, **options), folder)
