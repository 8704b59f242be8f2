"""The options for drones, their airspace and their mission files."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, TypedDict

from georoute.options.table import File, Network, Option, Shapes

_drone = partial(Option, "Drone", most=10_000)
_rate = partial(_drone, metavar="M/S", unit="metres a second", least=0.1)
_airspace = partial(Option, "Airspace")
_missions = partial(Option, "Mission files")


class DroneOptions(TypedDict, total=False):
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
    climb: Annotated[float, _rate(default=3.0)]
    """The fastest climb."""
    descent: Annotated[float, _rate(default=2.0)]
    """The fastest descent."""
    no_fly: Annotated[Shapes | None, _airspace("FILE", repeats=True, saved="inputs")]
    """Polygons to fly round."""
    margin: Annotated[float | None, _airspace("M", 30.0, unit="metres", most=100_000)]
    """Room to keep from a zone."""
    fence: Annotated[Shapes | None, _airspace("FILE", repeats=True, saved="inputs")]
    """Polygons to stay inside."""
    wind: Annotated[str | None, _airspace("SPEED@FROM")]
    """Such as 5@270: 5 m/s from the west."""
    terrain: Annotated[File | None, _airspace("FILE", saved="inputs")]
    """Ground heights: GeoTIFF or SRTM .hgt."""
    tolerance: Annotated[float, _airspace("M", 10.0, unit="metres", least=1, most=10_000)]
    """How far the height above the terrain may stray."""
    format: Annotated[str | Sequence[str] | None, _missions("NAME", usual="qgc,wpl", repeats=True)]
    """qgc, wpl, dji, litchi or kml."""
    max_waypoints: Annotated[int | None, _missions("N", usual="by the format", least=10)]
    """The most entries in a file."""


class SiteOptions(TypedDict, total=False):
    hover: Annotated[float, Option("Drone", "S", 0.0, unit="seconds")]
    """Seconds to hover at each site."""
    network: Annotated[Network | None, Option("Streets", "NAME", saved="inputs")]
    """Streets to draw, take osm: sites from and compare with."""


class LineOptions(TypedDict, total=False):
    transit_speed: Annotated[float | None, _rate(usual="--speed", most=100)]
    """Airspeed between the lines."""
    photo_every: Annotated[float, Option("Drone", "M", 25.0, unit="metres")]
    """Metres between photos on a line; 0 for none."""
    simplify: Annotated[float, Option("Drone", "M", 1.0, unit="metres")]
    """How far a drone may cut a bend, to save waypoints."""
