"""`georoute demo`."""

from pathlib import Path
from typing import Annotated, Any

import georoute
from georoute.cli.options import option, with_options
from georoute.cli.summary import deliver, destination
from georoute.cli.terminal import console
from georoute.errors import InputError
from georoute.options.search import SearchOptions

_CITY, _STOPS, _AGENTS = "coquimbo", "random:150", 5


@with_options(SearchOptions)
def command(
    out: Annotated[Path, option(None, "The folder to write.", metavar="DIR")] = Path(
        "outputs/demo"
    ),
    fly: Annotated[bool, option(None, "Plan drone flights instead.", "--fly")] = False,
    survey: Annotated[bool, option(None, "Plan a drone survey instead.", "--survey")] = False,
    **options: Any,
) -> None:
    """Plan five vans through sampled stops in Coquimbo and La Serena, Chile. Needs no network."""
    from georoute.network import presets

    folder = destination(out, "demo")
    if fly and survey:
        raise InputError("Give --fly or --survey, not both.")
    if survey:
        from georoute.modes.survey.demo import demo_survey

        deliver(plan := demo_survey(**options), folder)
        console().print(plan.notes[0])
        console().print("\nNext, with your own: georoute survey field.kml --camera m3e --gsd 2")
        return
    if fly:
        from georoute.modes.flights.demo import demo_flights

        deliver(plan := demo_flights(**options), folder)
        console().print(plan.notes[0])
        console().print("\nNext, with your own: georoute fly sites.csv --agents 2 --endurance 25")
        return
    depot = presets()[_CITY].centre
    deliver(georoute.plan(_CITY, _STOPS, depot=depot, agents=_AGENTS, **options), folder)
    console().print("\nNext, with your own: georoute plan city.osm.pbf stops.csv --agents 4")
