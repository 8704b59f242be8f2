"""Choose the reader for a source. Each is imported only when needed, as some are slow to import."""

import os
from dataclasses import replace
from pathlib import Path

from georoute import report
from georoute.errors import InputError
from georoute.inputs.files import require_street_size
from georoute.network.graph import StreetGraph
from georoute.network.profiles import Profile, profile_named
from georoute.network.sources import LayerOptions, file_format, locate, preset_of
from georoute.network.stored import stored_graph
from georoute.network.window import Window


def load_network(
    source: object,
    profile: str = "car",
    *,
    avoid: object = None,
    street_layer: str | None = None,
    street_crs: str | None = None,
    oneway_column: str | None = None,
    oneway_values: str | None = None,
    speed_column: str | None = None,
) -> StreetGraph:
    """Read streets once, to plan on them many times.

    Parameters
    ----------
    source : path, str, graph or GeoDataFrame
        A file, a preset's name, "place:NAME", "bbox:W,S,E,N", an osmnx graph, a layer of lines, or
        a StreetGraph, which keeps the profile that it was loaded with.
    profile : str
        Who is to use them: "car", "bike" or "foot".
    avoid : path, GeoDataFrame, shapely shape in degrees, or a list of these
        Closed streets.
    street_layer, street_crs, oneway_column, oneway_values, speed_column : str, optional
        How to read a layer of lines, as in `plan`.

    Returns
    -------
    StreetGraph
        `to_osmnx()` gives it as an osmnx graph.
    """
    options = LayerOptions(street_layer, street_crs, oneway_column, oneway_values, speed_column)
    return load_within(source, profile, avoid, options, None)


def is_extract(source: object) -> bool:
    """Say whether a source is a file that can be read in part."""
    where = locate(source) if isinstance(source, str | os.PathLike) else None
    return isinstance(where, Path) and file_format(where) == "osm"


def load_within(
    source: object, profile: str, avoid: object, options: LayerOptions, window: Window | None
) -> StreetGraph:
    """Return the streets; of an extract, those that reach into a window."""
    if avoid is None:
        return _load(source, profile_named(profile), options, window)
    from georoute.network.closures import close_streets, read_closures

    closures = read_closures(avoid)  # A fault in these should not wait for a download.
    return close_streets(_load(source, profile_named(profile), options, window), closures)


def _load(
    source: object, profile: Profile, options: LayerOptions, window: Window | None
) -> StreetGraph:
    if isinstance(source, StreetGraph):
        return source
    if isinstance(source, str | os.PathLike):
        graph = _load_named(source, profile, options, window)
    elif hasattr(source, "is_multigraph"):
        from georoute.network.osmnx_graphs import read_graph

        options.refuse("a graph")
        graph = read_graph(source, profile, "The graph")
    elif hasattr(source, "to_crs"):
        from georoute.network.layers import read_lines

        graph = read_lines(source, profile, "The GeoDataFrame", options)
    else:
        raise InputError(
            f"This {type(source).__name__} is not a network. Give a path, a preset, place:NAME, "
            "bbox:W,S,E,N, an osmnx graph or a GeoDataFrame of lines."
        )
    for warning in graph.warnings:
        report.warn(warning)
    return graph


def _load_named(
    source: str | os.PathLike[str], profile: Profile, options: LayerOptions, window: Window | None
) -> StreetGraph:
    where = locate(source)
    if not (isinstance(where, Path) and file_format(where) == "layer"):
        options.refuse(os.fspath(source))
    if isinstance(where, Path):
        require_street_size(where)
        path, label = where, where.name
    else:
        from georoute.network.downloads import download_streets

        path, label = download_streets(where), where.label
    settings = f"{profile.name} {label} {options} {window}"
    graph = stored_graph(path, settings, lambda: _read(path, profile, label, options, window))
    preset = preset_of(source)
    return replace(graph, attribution=preset.attribution) if preset else graph


def _read(
    path: Path, profile: Profile, label: str, options: LayerOptions, window: Window | None
) -> StreetGraph:
    kind = file_format(path)
    if kind == "osm":
        from georoute.network.osm import read_osm

        return read_osm(path, profile, label, window)
    if kind == "graphml":
        from georoute.network.osmnx_graphs import read_graph, read_graphml

        return read_graph(read_graphml(path), profile, label)
    from georoute.network.layers import read_layer_file

    return read_layer_file(path, profile, label, options)
