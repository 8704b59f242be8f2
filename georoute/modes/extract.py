"""Load a job's streets: all of them, or as many round the stops as their paths need."""

from georoute import report
from georoute.metric.driving import stop_rows
from georoute.metric.streets import StreetMetric
from georoute.modes.roads import rules_of, vehicle_of
from georoute.network import StreetGraph
from georoute.network.loading import is_extract, load_within
from georoute.network.periods import Period
from georoute.network.ruler import Floats
from georoute.network.snapping import snap
from georoute.network.sources import LayerOptions
from georoute.network.window import Window
from georoute.options import Options
from georoute.options.table import several

_LEAST_GROWTH = 1.5
_WHOLE_WORLD_M = 2e7


def load_streets(
    network: object,
    options: Options,
    stops: Floats | None = None,
    homes: list[int] | None = None,
    margin: float | None = None,
    period: Period | None = None,
) -> StreetGraph:
    """Return the streets. `stops` holds longitudes and latitudes, and `homes` the depots' rows.

    With a `margin`, in kilometres, only those near the stops are read.
    """
    with report.stage("Reading streets"):
        if margin is None or stops is None or not len(stops) or not is_extract(network):
            graph = _load(network, options, None, period)
            if margin is not None:
                report.note(
                    "--margin is for an OpenStreetMap file and a list of stops. All is read."
                )
        else:
            graph = _round_the_stops(network, options, stops, homes or [], 1000 * margin, period)
        report.progress(1, f"{graph.length_dm[::2].sum(dtype='int64') / 10_000:,.0f} km")
    for note in graph.notes:
        report.note(note)
    return graph


def _load(
    network: object, options: Options, window: Window | None, period: Period | None
) -> StreetGraph:
    layer = LayerOptions(*map(options.get, LayerOptions._fields))  # type: ignore[arg-type]
    return load_within(
        network,
        options["profile"],
        several(options["avoid"]) or None,
        layer,
        window,
        vehicle=vehicle_of(options),
        period=period,
    )


def _round_the_stops(
    network: object,
    options: Options,
    stops: Floats,
    homes: list[int],
    asked: float,
    period: Period | None,
) -> StreetGraph:
    from georoute.metric.outside import Border

    metres = first = max(asked, 2 * options["max_snap"], 100)
    while True:
        window = Window.around(stops, min(metres, _WHOLE_WORLD_M))
        graph = _load(network, options, window, period)
        border = Border(graph, window, options["cost"])
        if border.parts_stops(stops, options["max_snap"]):
            metres *= 2 * _LEAST_GROWTH
        elif lacking := border.shortfall_m(_metric(graph, stops, homes, options), homes):
            metres = max(metres + lacking, _LEAST_GROWTH * metres)
        else:
            break
    if metres > first:
        report.note(
            f"The margin was widened to {metres / 1000:,.1f} km, so that no path is missed."
        )
    return graph


def _metric(graph: StreetGraph, stops: Floats, homes: list[int], options: Options) -> StreetMetric:
    places, rules = snap(graph, stops, homes, options["max_snap"]), rules_of(options, graph.profile)
    is_stop = [row not in homes for row in range(len(stops))]
    return stop_rows(graph, places, stops, is_stop, rules, options["cost"]).metric
