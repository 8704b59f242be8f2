"""The options for drones, their airspace and their mission files."""

import datetime as dt
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, TypedDict

from georoute.options.table import File, Network, Option, Shapes

_drone = partial(Option, "Drone", most=10_000)
_rate = partial(_drone, metavar="M/S", unit="metres a second", least=0.1)
_airspace = partial(Option, "Airspace")
_missions = partial(Option, "Mission files")


def whole_path(name: Any) -> str:
    """Return a file's name so that it is found from any folder, and any other name as it is."""
    path = Path(str(name)).expanduser()
    return str(path.resolve()) if os.path.isfile(path) else str(name)  # noqa: PTH113 (never raises)


class DroneOptions(TypedDict, total=False):
    aircraft: Annotated[
        File | None, _drone("NAME|FILE", usual="the slowest for --format", normal=whole_path)
    ]
    """px4, arducopter, m3e, m3t, m3m, m3d, m3td, m30, m30t, m300, m350 or litchi; or your file."""
    speed: Annotated[float, _rate(default=10.0, most=100)]
    """Airspeed."""
    endurance: Annotated[float, _drone("MIN", 25.0, unit="minutes", least=0.1, most=100_000)]
    """Minutes on a full battery."""
    altitude: Annotated[float, _drone("M", 60.0, unit="metres", least=1)]
    """Height above the terrain, or else above take-off."""
    reserve: Annotated[float, _drone("PERCENT", 20.0, unit="per cent", most=99)]
    """Battery to land with."""
    swap: Annotated[float, _drone("MIN", 5.0, unit="minutes")]
    """Minutes between two sorties."""
    climb: Annotated[float | None, _rate(usual="the aircraft's")]
    """The fastest climb."""
    descent: Annotated[float | None, _rate(usual="the aircraft's")]
    """The fastest descent."""
    max_range: Annotated[float | None, _drone("M", unit="metres", least=10, most=1_000_000)]
    """The furthest that a drone may be from its launch site, for sight or radio."""
    no_fly: Annotated[Shapes | None, _airspace("FILE", repeats=True, saved="inputs")]
    """Zones to fly round: ED-269, ED-318, OpenAir, a GIS file, or a table with a radius."""
    allow_zone: Annotated[str | Sequence[str] | None, _airspace("NAME", repeats=True)]
    """A zone that you have leave to enter, by its name or id."""
    date: Annotated[
        str | dt.date | None, _airspace("YYYY-MM-DD", usual="any day from now on", normal=str)
    ]
    """The day of the work, for what applies only on some dates."""
    margin: Annotated[float | None, _airspace("M", 30.0, unit="metres", most=100_000)]
    """Room to keep from a zone and from the fence."""
    fence: Annotated[Shapes | None, _airspace("FILE", repeats=True, saved="inputs")]
    """Polygons to stay inside."""
    wind: Annotated[str | None, _airspace("SPEED@FROM")]
    """Such as 5@270: 5 m/s from the west."""
    terrain: Annotated[
        File | Sequence[File] | None, _airspace("FILE", repeats=True, saved="inputs")
    ]
    """Ground heights: GeoTIFF or SRTM .hgt."""
    terrain_unit: Annotated[Literal["m", "ft"] | None, _airspace(usual="as the file states")]
    """The unit of the terrain's heights."""
    elevation: Annotated[float | None, _airspace("M", unit="metres", least=-500, most=9000)]
    """With no --terrain, the ground's height above the sea, to judge zones' limits by."""
    tolerance: Annotated[float, _airspace("M", 10.0, unit="metres", least=1, most=10_000)]
    """How far the height above the terrain may stray."""
    format: Annotated[
        str | Sequence[str] | None,
        _missions("NAME", usual="the aircraft's, or qgc,wpl", repeats=True),
    ]
    """qgc, wpl, dji, litchi or kml."""
    max_waypoints: Annotated[int | None, _missions("N", usual="by the format", least=10)]
    """The most entries in a file."""


class SiteOptions(TypedDict, total=False):
    hover: Annotated[float, Option("Drone", "S", 0.0, unit="seconds")]
    """Seconds to hover at each site."""
    network: Annotated[Network | None, Option("Streets", "NAME", saved="inputs")]
    """Streets to draw, take osm: sites from and compare with."""


class TransitOptions(TypedDict, total=False):
    transit_speed: Annotated[float | None, _rate(usual="--speed", most=100)]
    """Airspeed between the lines."""
    simplify: Annotated[float, Option("Drone", "M", 1.0, unit="metres")]
    """How far a drone may cut a bend, to save waypoints."""


class LineOptions(TransitOptions, total=False):
    photo_every: Annotated[float, Option("Drone", "M", 25.0, unit="metres")]
    """Metres between photos on a line; 0 for none."""
