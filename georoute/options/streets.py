"""The options for streets, and for how agents travel on them."""

import datetime as dt
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Literal, TypedDict

from georoute.options.table import File, Option, Shapes, Table

_streets = partial(Option, "Streets")
_layer = partial(Option, "Streets from a GIS layer")
_size = partial(Option, "Vehicle size", metavar="M", unit="metres", least=0.01)
_hours = partial(Option, "Traffic and the time")


class ProfileOptions(TypedDict, total=False):
    profile: Annotated[Literal["car", "truck", "bike", "foot"], _streets(default="car")]
    """How the streets are travelled."""


class ClosureOptions(TypedDict, total=False):
    avoid: Annotated[Shapes | None, _streets("FILE", repeats=True)]
    """Polygons or lines of closed streets."""


class NetworkOptions(ProfileOptions, ClosureOptions, total=False):
    street_layer: Annotated[str | None, _layer("NAME")]
    """The layer, in a file that has several."""
    street_crs: Annotated[str | None, _layer("CRS")]
    """Its coordinate system, if it states none: EPSG:32633."""
    oneway_column: Annotated[str | None, _layer("NAME")]
    """Its column of one-way codes."""
    oneway_values: Annotated[str | None, _layer("ALONG,AGAINST,BOTH")]
    """Those codes, as F,T,B. A fourth means closed."""
    speed_column: Annotated[str | None, _layer("NAME")]
    """Its column of driving speeds, in km/h."""


class StreetOptions(NetworkOptions, total=False):
    cost: Annotated[Literal["time", "distance"], _streets(default="time")]
    """What a path costs."""
    max_snap: Annotated[float, _streets("M", 500.0, unit="metres")]
    """How many metres a stop may be from its street."""


class ExtractOptions(TypedDict, total=False):
    margin: Annotated[
        float | None, Option("Large jobs", "KM", usual="the whole file", unit="kilometres")
    ]
    """Read only the streets within so many kilometres of the stops, or as paths need."""


class VehicleOptions(TypedDict, total=False):
    height: Annotated[float | None, _size(usual="2 for a car, 4 for a truck", most=10)]
    """The vehicle's height."""
    width: Annotated[float | None, _size(usual="1.9 for a car, 2.55 for a truck", most=10)]
    """Its width."""
    length: Annotated[float | None, _size(usual="4.8 for a car, 12 for a truck", most=100)]
    """Its length."""
    weight: Annotated[
        float | None,
        _size(metavar="T", usual="2 for a car, 18 for a truck", unit="tonnes", most=500),
    ]
    """Its weight with a full load."""
    terrain: Annotated[File | Sequence[File] | None, _streets("FILE", repeats=True, saved="inputs")]
    """Ground heights, whose slope sets the speed of bikes and walkers: GeoTIFF or SRTM .hgt."""
    terrain_unit: Annotated[Literal["m", "ft"] | None, _streets(usual="as the file states")]
    """The unit of the terrain's heights."""


class HourOptions(TypedDict, total=False):
    date: Annotated[str | dt.date | None, _hours("YYYY-MM-DD")]
    """The day of the plan, for streets whose rules go by the day or the season."""
    traffic: Annotated[float | Table | None, _hours("FACTOR|FILE", usual="empty streets")]
    """What travel times are multiplied by: one factor, or a table by hour and class of road."""


class RoadOptions(VehicleOptions, HourOptions, total=False):
    u_turns: Annotated[
        Literal["minor", "dead-ends", "allow"] | None,
        _streets(usual="minor for a car or a truck, else allow"),
    ]
    """Where an agent may turn round: at dead ends and at stops on minor streets, at dead ends
    alone, or anywhere.
    """


class MomentOptions(TypedDict, total=False):
    start_time: Annotated[str | float | dt.time | None, _hours("HH:MM")]
    """The time of day whose traffic and rules count."""


class RecordingOptions(TypedDict, total=False):
    timezone: Annotated[str | None, _hours("ZONE", usual="that of the place", saved="nowhere")]
    """The zone to put times in that state one, such as Europe/Lisbon."""


class DrivingOptions(TypedDict, total=False):
    metric: Annotated[Literal["streets", "line"], _streets(default="streets")]
    """Search on street paths, or on straight lines that are then driven."""
    kerb: Annotated[Literal["any", "right", "left"], _streets(default="any")]
    """The side that each stop must be on."""
