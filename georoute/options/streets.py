"""The options for streets, and for how agents travel on them."""

from functools import partial
from typing import Annotated, Literal, TypedDict

from georoute.options.table import Option, Shapes

_streets = partial(Option, "Streets")
_layer = partial(Option, "Streets from a GIS layer")


class ProfileOptions(TypedDict, total=False):
    profile: Annotated[Literal["car", "bike", "foot"], _streets(default="car")]
    """How the streets are travelled."""


class ClosureOptions(TypedDict, total=False):
    avoid: Annotated[Shapes | None, _streets("FILE", repeats=True)]
    """Polygons or lines of closed streets."""


class StreetOptions(ProfileOptions, ClosureOptions, total=False):
    cost: Annotated[Literal["time", "distance"], _streets(default="time")]
    """What a path costs."""
    max_snap: Annotated[float, _streets("M", 500.0, unit="metres")]
    """How many metres a stop may be from its street."""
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


class ExtractOptions(TypedDict, total=False):
    margin: Annotated[
        float | None, Option("Large jobs", "KM", usual="the whole file", unit="kilometres")
    ]
    """Read only the streets within so many kilometres of the stops, or as paths need."""


class DrivingOptions(TypedDict, total=False):
    metric: Annotated[Literal["streets", "line"], _streets(default="streets")]
    """Search on street paths, or on straight lines that are then driven."""
    u_turns: Annotated[Literal["allow", "dead-ends"], _streets(default="allow")]
    """Where an agent may turn round."""
    kerb: Annotated[Literal["any", "right", "left"], _streets(default="any")]
    """The side that each stop must be on."""
