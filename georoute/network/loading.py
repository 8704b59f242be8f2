"""Choose the reader for a source. Each is imported only when needed, as some are slow to import."""

import os
from dataclasses import replace
from pathlib import Path

from georoute.errors import InputError
from georoute.network.graph import StreetGraph
from georoute.network.profiles import Profile, profile_named
from georoute.network.sources import file_format, locate, preset_of
from georoute.network.stored import stored_graph


def load_network(source: object, profile: str = "car") -> StreetGraph:
    """Return the streets of `source` that a "car", a "bike" or an agent on "foot" may use.

    The source is a path, a preset's name, "place:NAME", "bbox:W,S,E,N", an osmnx graph, a
    GeoDataFrame of lines, or a StreetGraph, which keeps the profile that it was loaded with.
    """
    rules = profile_named(profile)
    if isinstance(source, StreetGraph):
        return source
    if isinstance(source, str | os.PathLike):
        return _load_named(source, rules)
    if hasattr(source, "is_multigraph"):
        from georoute.network.osmnx_graphs import read_graph

        return read_graph(source, rules, "The graph")
    if hasattr(source, "to_crs"):
        from georoute.network.layers import read_lines

        return read_lines(source, rules, "The GeoDataFrame")
    raise InputError(
        f"This {type(source).__name__} is not a network. Give a path, a preset, place:NAME, "
        "bbox:W,S,E,N, an osmnx graph or a GeoDataFrame of lines."
    )


def _load_named(source: str | os.PathLike[str], profile: Profile) -> StreetGraph:
    where = locate(source)
    if isinstance(where, Path):
        path, label = where, where.name
    else:
        from georoute.network.downloads import download_streets

        path, label = download_streets(where), where.label
    graph = stored_graph(path, f"{profile.name} {label}", lambda: _read(path, profile, label))
    preset = preset_of(source)
    return replace(graph, attribution=preset.attribution) if preset else graph


def _read(path: Path, profile: Profile, label: str) -> StreetGraph:
    kind = file_format(path)
    if kind == "osm":
        from georoute.network.osm import read_osm

        return read_osm(path, profile, label)
    if kind == "graphml":
        from georoute.network.osmnx_graphs import read_graph, read_graphml

        return read_graph(read_graphml(path), profile, label)
    from georoute.network.layers import read_layer, read_lines

    return read_lines(read_layer(path), profile, label)
