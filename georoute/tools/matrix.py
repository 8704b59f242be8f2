"""The cost of the best street path between every two stops."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from georoute import report
from georoute.cache import replacing
from georoute.errors import InputError
from georoute.export.wording import count
from georoute.inputs.limits import MOST_IN_A_MATRIX, require_within
from georoute.metric.place_matrix import place_matrix
from georoute.metric.streets import UNITS
from georoute.modes.hours import at_start_time
from georoute.modes.places import gather_stops, snap_stops
from georoute.modes.roads import rules_of
from georoute.options import Options
from georoute.pipeline.reading import reading_of
from georoute.pipeline.settings import source_name
from georoute.problem import NO_PATH
from georoute.wording import listed


def save_matrix(network: object, stops: object, path: Path, options: Options) -> int:
    """Write the matrix as .npy, or as .csv with numbers alone, and return its number of rows."""
    kind = path.suffix.lower()
    if kind not in (".npy", ".csv") or path.is_dir():
        raise InputError(f"{path}: a matrix goes to a file whose name ends in .npy or .csv.")
    if source_name(stops) == str(path.resolve()):
        raise InputError(f"{path} holds the stops. Write the matrix to another file.")
    path.parent.mkdir(parents=True, exist_ok=True)
    costs = measure(network, stops, options)
    with replacing(path) as draft, draft.open("wb") as file:
        if kind == ".npy":
            np.save(file, costs)
        else:
            np.savetxt(file, costs, "%.1f", ",")
    return len(costs)


def measure(network: object, stops: object, options: Options) -> NDArray[np.float64]:
    reading = replace(reading_of(options), needs=False)
    graph, found = gather_stops(network, stops, options, margin=options["margin"], reading=reading)
    if not found:
        raise InputError("There are no stops. Give rows with id, lat and lon.")
    require_within("The table of stops", len(found), MOST_IN_A_MATRIX, "rows of a matrix")
    graph, slowdown = at_start_time(network, graph, found, options)
    places = snap_stops(graph, found, options).places
    lost = [f"{stop.label}: {why}" for stop, why in zip(found, places.reasons, strict=True) if why]
    if len(lost) == len(found):
        raise InputError(f"No stop is on these streets.{listed(lost)}")
    if lost:
        report.warn(f"No path leads to or from {count(len(lost), 'row')}:{listed(lost)}")
    with report.stage("Measuring paths"):
        rule = rules_of(options, graph.profile).u_turns
        units = place_matrix(graph, places, rule, options["cost"], options["threads"], slowdown)
        costs = units / UNITS
        costs[units == NO_PATH] = np.inf
    return costs
