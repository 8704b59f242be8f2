"""`georoute fly`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import georoute
from georoute.cli import options
from georoute.cli.file_options import files
from georoute.cli.options import FLEET, STREETS, option, with_options
from georoute.cli.summary import deliver, destination
from georoute.cli.terminal import console

if TYPE_CHECKING:
    from georoute.plans import Plan

DRONE = "Drone"
AIRSPACE = "Airspace"
MISSIONS = "Mission files"


def drone(
    speed: Annotated[float, option(DRONE, "Airspeed.", metavar="M/S")] = 10,
    endurance: Annotated[float, option(DRONE, "Minutes on a full battery.", metavar="MIN")] = 25,
    altitude: Annotated[
        float, option(DRONE, "Height above the terrain, or else above take-off.", metavar="M")
    ] = 60,
    reserve: Annotated[float, option(DRONE, "Battery to land with.", metavar="PERCENT")] = 20,
    swap: Annotated[float, option(DRONE, "Minutes between two sorties.", metavar="MIN")] = 5,
    climb: Annotated[float, option(DRONE, "The fastest climb.", metavar="M/S")] = 3,
    descent: Annotated[float, option(DRONE, "The fastest descent.", metavar="M/S")] = 2,
    no_fly: Annotated[
        list[Path] | None, option(AIRSPACE, "Polygons to fly round. Repeatable.", metavar="FILE")
    ] = None,
    margin: Annotated[float, option(AIRSPACE, "Room to keep from a zone.", metavar="M")] = 30,
    fence: Annotated[
        Path | None, option(AIRSPACE, "Polygons to stay inside.", metavar="FILE")
    ] = None,
    wind: Annotated[
        str | None, option(AIRSPACE, "Such as 5@270: 5 m/s from the west.", metavar="SPEED@FROM")
    ] = None,
    terrain: Annotated[
        Path | None, option(AIRSPACE, "Ground heights: GeoTIFF or SRTM .hgt.", metavar="FILE")
    ] = None,
    tolerance: Annotated[
        float, option(AIRSPACE, "How far the height above the terrain may stray.", metavar="M")
    ] = 10,
    format: Annotated[
        list[str] | None,
        option(
            MISSIONS,
            "qgc, wpl, dji, litchi or kml. Repeatable.",
            metavar="NAME",
            show_default="qgc,wpl",
        ),
    ] = None,
    max_waypoints: Annotated[
        int | None,
        option(MISSIONS, "The most entries in a file.", metavar="N", show_default="by the format"),
    ] = None,
) -> None:
    """The keywords of `DroneSettings` and of `open_sky`."""


@with_options(drone, options.search, files)
def command(
    stops: options.Stops,
    out: options.Out = None,
    depot: options.Depots = None,
    agents: Annotated[
        int | None,
        option(FLEET, "How many drones there are.", metavar="N", show_default="one for each depot"),
    ] = None,
    objective: options.Objective = "longest",
    use_all: options.UseAll = False,
    max_stops: Annotated[
        int | None, option(FLEET, "The most sites on a sortie.", metavar="N")
    ] = None,
    place_depots: Annotated[
        int | None,
        option(FLEET, "Choose K of the launch sites; with none given, of the sites.", metavar="K"),
    ] = None,
    hover: Annotated[float, option(DRONE, "Seconds to hover at each site.", metavar="S")] = 0,
    network: Annotated[
        str | None,
        option(STREETS, "Streets to draw, take osm: sites from and compare with.", metavar="NAME"),
    ] = None,
    profile: Annotated[
        Literal["car", "bike", "foot"], option(STREETS, "How the ground route is travelled.")
    ] = "car",
    **settings: Any,
) -> None:
    """Plan drone sorties to sites, round no-fly zones and over terrain, with mission files."""
    folder = destination(out, "fly")
    plan = georoute.fly(
        stops,
        depot=depot,
        agents=agents,
        objective=objective,
        use_all=use_all,
        max_stops=max_stops,
        place_depots=place_depots,
        hover=hover,
        network=network,
        profile=profile,
        **settings,
    )
    deliver(plan, folder, briefing(plan))


def briefing(plan: "Plan") -> list[str]:
    """Return what a pilot should read under the table of drones."""
    from georoute.export.wording import count, distance, duration

    figures = plan.figures
    lines = [
        f"{count(figures['sorties'], 'sortie')}; the longest uses "
        f"{figures['most_battery_percent']:.0f}% of a battery."
    ]
    if "street_distance_m" in figures:
        lines.append(
            f"By air {distance(sum(trip.distance_m for trip in plan.trips))} in "
            f"{duration(plan.total)}; the same order by street "
            f"{distance(figures['street_distance_m'])} in {duration(figures['street_duration_s'])}."
        )
    return [*lines, "These missions have not been flown. Check each one in your ground station."]


def demo(folder: Path, **search: Any) -> None:
    """Run `georoute demo --fly`."""
    from georoute.jobs.flights.demo import demo_flights

    plan = demo_flights(**search)
    deliver(plan, folder, [*briefing(plan), plan.notes[0]])
    console().print("\nNext, with your own: georoute fly sites.csv --agents 2 --endurance 25")
