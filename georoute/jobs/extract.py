"""Load a job's streets: all of them, or as many round the stops as their paths need."""

from georoute import report
from georoute.jobs.settings import ExtractSettings, StreetSettings
from georoute.network import StreetGraph
from georoute.network.loading import is_extract, load_within
from georoute.network.ruler import Floats
from georoute.network.snapping import snap
from georoute.network.sources import LayerOptions
from georoute.network.window import Window

_LEAST_GROWTH = 1.5
_WHOLE_WORLD_M = 2e7


def load_streets(
    network: object,
    settings: StreetSettings,
    stops: Floats | None = None,
    homes: list[int] | None = None,
) -> StreetGraph:
    """Return the streets. `stops` holds longitudes and latitudes, and `homes` the depots' rows."""
    margin = settings.margin if isinstance(settings, ExtractSettings) else None
    with report.stage("Reading streets"):
        if margin is None or stops is None or not len(stops) or not is_extract(network):
            graph = _load(network, settings, None)
            if margin is not None:
                report.note(
                    "--margin is for an OpenStreetMap file and a list of stops. All is read."
                )
        else:
            graph = _round_the_stops(network, settings, stops, homes or [], 1000 * margin)
        report.progress(1, f"{graph.length_dm[::2].sum(dtype='int64') / 10_000:,.0f} km")
    for note in graph.notes:
        report.note(note)
    return graph


def _load(network: object, settings: StreetSettings, window: Window | None) -> StreetGraph:
    options = LayerOptions(*(getattr(settings, name) for name in LayerOptions._fields))
    return load_within(network, settings.profile, settings.closures or None, options, window)


def _round_the_stops(
    network: object, settings: StreetSettings, stops: Floats, homes: list[int], asked: float
) -> StreetGraph:
    from georoute.metric.outside import Border

    metres = first = max(asked, 2 * settings.max_snap, 100)
    while True:
        window = Window.around(stops, min(metres, _WHOLE_WORLD_M))
        graph = _load(network, settings, window)
        border = Border(graph, window, settings.cost)
        if border.parts_stops(stops, settings.max_snap):
            metres *= 2 * _LEAST_GROWTH
        elif lacking := border.shortfall_m(snap(graph, stops, homes, settings.max_snap)):
            metres = max(metres + lacking, _LEAST_GROWTH * metres)
        else:
            break
    if metres > first:
        report.note(
            f"The margin was widened to {metres / 1000:,.1f} km, so that no path is missed."
        )
    return graph
