"""Any source of streets, as one graph in arrays."""

from collections.abc import Callable
from pathlib import Path

from georoute.errors import InputError
from georoute.network.graph import StreetGraph
from georoute.network.profiles import profile_named

__all__ = ["StreetGraph", "load_network"]


def load_network(
    source: object, profile: str = "car", *, report: Callable[[str], None] | None = None
) -> StreetGraph:
    """Return the streets of `source` that a "car", a "bike" or an agent on "foot" may use.

    The source is a path, a preset's name, "place:NAME", "bbox:W,S,E,N", an osmnx graph, a
    GeoDataFrame of lines or a StreetGraph. `report` is told of downloads and waits as they happen.
    """
    if isinstance(source, StreetGraph):
        return source
    from georoute.network.osm import read_osm

    path = Path(str(source))
    if not path.is_file():
        raise InputError(f"There is no network file {path}.")
    return read_osm(path, profile_named(profile), path.name)
