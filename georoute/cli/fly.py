"""`georoute fly`."""

from typing import Any

import georoute
from georoute.cli.options import Out, Stops, with_options
from georoute.cli.summary import deliver, destination
from georoute.options import FlyOptions


@with_options(FlyOptions)
def command(stops: Stops, out: Out = None, **options: Any) -> None:
    """Plan drone sorties to sites, round no-fly zones and over terrain, with mission files."""
    folder = destination(out, "fly")
    deliver(georoute.fly(stops or "", **options), folder)
