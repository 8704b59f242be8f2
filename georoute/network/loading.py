"""Choose the reader for a source. Each is imported only when needed, as some are slow to import."""

import datetime as dt
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from georoute import report
from georoute.errors import InputError
from georoute.inputs.files import require_street_size
from georoute.inputs.times import parse_time
from georoute.network.graph import StreetGraph
from georoute.network.periods import Period, moments, read_date
from georoute.network.profiles import Profile, profile_named
from georoute.network.resident import resident_graph
from georoute.network.sources import LayerOptions, file_format, locate, preset_of
from georoute.network.stored import stored_graph
from georoute.network.vehicle import Vehicle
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
    height: float | None = None,
    width: float | None = None,
    length: float | None = None,
    weight: float | None = None,
    date: str | dt.date | None = None,
    start_time: str | None = None,
) -> StreetGraph:
    """Read streets once, to plan on them many times.

    Parameters
    ----------
    source : path, str, graph or GeoDataFrame
        A file, a preset's name, "place:NAME", "bbox:W,S,E,N", an osmnx graph, a layer of lines, or
        a StreetGraph, which keeps the profile that it was loaded with.
    profile : str
        Who is to use them: "car", "truck", "bike" or "foot".
    avoid : path, GeoDataFrame, shapely shape in degrees, or a list of these
        Closed streets.
    street_layer, street_crs, oneway_column, oneway_values, speed_column : str, optional
        How to read a layer of lines, as in `plan`.
    height, width, length, weight : float, optional
        The vehicle's size, in metres and tonnes.
    date, start_time : str, optional
        As "2026-03-31" and "08:30". They settle the rules that go by the day and the hour.

    Returns
    -------
    StreetGraph
        `to_osmnx()` gives it as an osmnx graph.
    """
    options = LayerOptions(street_layer, street_crs, oneway_column, oneway_values, speed_column)
    try:
        start_s = None if start_time is None else parse_time(start_time)
    except ValueError:
        raise InputError(
            f"start_time is {start_time!r}. Give a time of day, as in 08:30."
        ) from None
    vehicle = Vehicle.stated(height, width, length, weight)
    period = Period(read_date(date), start_s)
    return load_within(source, profile, avoid, options, None, vehicle=vehicle, period=period)


def is_extract(source: object) -> bool:
    """Say whether a source is a file that can be read in part."""
    where = locate(source) if isinstance(source, str | os.PathLike) else None
    return isinstance(where, Path) and file_format(where) == "osm"


def load_within(
    source: object,
    profile: str | Profile,
    avoid: object,
    options: LayerOptions,
    window: Window | None,
    *,
    vehicle: Vehicle | None = None,
    period: Period | None = None,
) -> StreetGraph:
    """Return the streets that are open throughout a period; of an extract, those in a window."""
    rules = profile_named(profile) if isinstance(profile, str) else profile
    if vehicle:
        rules = replace(rules, stated=vehicle)
    if avoid is None:
        return _load(source, rules, options, window, period or Period())
    from georoute.network.closures import close_streets, read_closures

    closures = read_closures(avoid)  # A fault in these should not wait for a download.
    return close_streets(_load(source, rules, options, window, period or Period()), closures)


def _load(
    source: object, profile: Profile, options: LayerOptions, window: Window | None, period: Period
) -> StreetGraph:
    if isinstance(source, StreetGraph):
        if any(profile.stated) and source.vehicle != profile.stated:
            raise InputError(
                "These streets were loaded for a vehicle of another size. Give the height, width, "
                "length and weight to load_network."
            )
        return source
    read = _reader(source, options, window)
    graph = read(profile)
    if graph.conditions and period != Period():
        # Only what holds counts, so plans for other days and hours share a graph in the cache.
        held = moments(graph.conditions, period, graph.centre)
        if any(held):
            graph = read(replace(profile, moments=held))
    for warning in graph.warnings:
        report.warn(warning)
    if any(profile.stated) and not graph.has_size_limits:
        note = "These streets state no limit on height, width, length or weight."
        graph = replace(graph, notes=(*graph.notes, note))
    return graph


def _reader(
    source: object, options: LayerOptions, window: Window | None
) -> Callable[[Profile], StreetGraph]:
    if isinstance(source, str | os.PathLike):
        return _file_reader(source, options, window)
    if hasattr(source, "is_multigraph"):
        from georoute.network.osmnx_graphs import read_graph

        options.refuse("a graph")
        return lambda profile: read_graph(source, profile, "The graph")
    if hasattr(source, "to_crs"):
        from georoute.network.layers import read_lines

        return lambda profile: read_lines(source, profile, "The GeoDataFrame", options)
    raise InputError(
        f"This {type(source).__name__} is not a network. Give a path, a preset, place:NAME, "
        "bbox:W,S,E,N, an osmnx graph or a GeoDataFrame of lines."
    )


def _file_reader(
    source: str | os.PathLike[str], options: LayerOptions, window: Window | None
) -> Callable[[Profile], StreetGraph]:
    where = locate(source)
    if not (isinstance(where, Path) and file_format(where) == "layer"):
        options.refuse(os.fspath(source))
    if isinstance(where, Path):
        require_street_size(where)
        path, label = where, where.name
    else:
        from georoute.network.downloads import download_streets

        path, label = download_streets(where), where.label
    preset = preset_of(source)

    def load(profile: Profile, settings: str) -> StreetGraph:
        graph = stored_graph(path, settings, lambda: _read(path, profile, label, options, window))
        return replace(graph, attribution=preset.attribution) if preset else graph

    def read(profile: Profile) -> StreetGraph:
        settings = f"{profile} {label} {options} {window}"
        return resident_graph(path, settings, lambda: load(profile, settings))

    return read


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
