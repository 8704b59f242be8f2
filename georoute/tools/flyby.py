"""The flyby network: the stops, with the best street path between every two as an edge."""

from dataclasses import replace
from typing import Any

import numpy as np

from georoute import report
from georoute.inputs.limits import require_within
from georoute.metric.place_matrix import place_matrices
from georoute.metric.streets import UNITS
from georoute.modes.hours import at_start_time
from georoute.modes.places import gather_stops, snap_stops
from georoute.modes.roads import rules_of
from georoute.options import Options
from georoute.pipeline.reading import reading_of
from georoute.problem import NO_PATH
from georoute.wording import listed

MAX_NODES = 2000


def flyby_network(network: object, stops: object, options: Options) -> Any:
    import networkx

    reading = replace(reading_of(options), needs=False)
    streets, found = gather_stops(
        network, stops, options, margin=options["margin"], reading=reading
    )
    require_within("The flyby network", len(found), MAX_NODES, "stops", "Use `matrix` for more.")
    streets, slowdown = at_start_time(network, streets, found, options)
    snapped = snap_stops(streets, found, options)
    if lost := [f"{id}: {reason}" for id, reason in snapped.reasons.items()]:
        report.warn(f"No path leads to or from some stops:{listed(lost)}")
    rule = rules_of(options, streets.profile).u_turns
    lengths, times = place_matrices(
        streets, snapped.places, rule, options["cost"], options["threads"], slowdown
    )
    graph = networkx.DiGraph(crs="epsg:4326", attribution=streets.attribution)
    for stop in found:
        graph.add_node(stop.id, x=stop.lon, y=stop.lat, name=stop.name, role=stop.role)
    for a, b in np.argwhere((lengths != NO_PATH) & ~np.eye(len(found), dtype=np.bool_)).tolist():
        length, time = lengths.item(a, b) / UNITS, times.item(a, b) / UNITS
        weight = time if options["cost"] == "time" else length
        graph.add_edge(found[a].id, found[b].id, length=length, travel_time=time, weight=weight)
    return graph
