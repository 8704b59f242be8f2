"""`georoute demo`."""

from pathlib import Path
from typing import Annotated, Any

import georoute
from georoute.cli import options
from georoute.cli.fly import demo as fly_demo
from georoute.cli.options import option, with_options
from georoute.cli.summary import deliver, destination
from georoute.cli.terminal import console

_CITY, _STOPS, _AGENTS = "coquimbo", "random:150", 5


@with_options(options.search)
def command(
    out: Annotated[Path, option(None, "The folder to write.", metavar="DIR")] = Path(
        "outputs/demo"
    ),
    fly: Annotated[bool, option(None, "Plan drone flights instead.", "--fly")] = False,
    **settings: Any,
) -> None:
    """Plan five vans through sampled stops in Coquimbo and La Serena, Chile. Needs no network."""
    from georoute.network import presets

    folder = destination(out, "demo")
    if fly:
        fly_demo(folder, **settings)
        return
    depot = presets()[_CITY].centre
    deliver(georoute.plan(_CITY, _STOPS, depot=depot, agents=_AGENTS, **settings), folder)
    console().print("\nNext, with your own: georoute plan city.osm.pbf stops.csv --agents 4")
