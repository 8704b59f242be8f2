"""The cost of the best street path between every two stops."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from georoute import report
from georoute.errors import InputError
from georoute.export.outputs import require_replaceable, writing
from georoute.export.wording import count
from georoute.inputs.limits import MAX_IN_A_MATRIX, require_within
from georoute.memory import require_memory
from georoute.metric.place_matrix import place_matrix
from georoute.metric.streets import UNITS
from georoute.modes.hours import at_start_time
from georoute.modes.places import gather_stops, snap_stops
from georoute.modes.roads import rules_of
from georoute.options import Options
from georoute.pipeline.reading import reading_of
from georoute.problem import NO_PATH
from georoute.wording import listed

_HEADROOM = 1.1


def save_matrix(network: object, stops: object, path: Path, options: Options) -> int:
    """Write the matrix as .npy, or as .csv with numbers alone, and return its number of rows."""
    kind = path.suffix.lower()
    if kind not in (".npy", ".csv") or path.is_dir():
        raise InputError(f"{path}: a matrix goes to a file whose name ends in .npy or .csv.")
    inputs = {"streets": network, "stops": stops, "closed streets": options["avoid"]}
    require_replaceable(path, _is_a_matrix, inputs)
    path.parent.mkdir(parents=True, exist_ok=True)
    units = _in_units(network, stops, options, bytes_a_pair=4)
    with writing(path, _is_a_matrix) as draft, draft.open("wb") as file:
        if kind == ".npy":
            header = {"descr": "<f8", "fortran_order": False, "shape": units.shape}
            np.lib.format.write_array_header_1_0(file, header)
        for row in units:  # Row by row, so that the whole is never held as floats.
            if kind == ".npy":
                file.write(_as_costs(row).astype("<f8").tobytes())
            else:
                np.savetxt(file, [_as_costs(row)], "%.1f", ",")
    return len(units)


def measure(network: object, stops: object, options: Options) -> NDArray[np.float64]:
    """Return the matrix in seconds or metres, with infinity where there is no path."""
    units = _in_units(network, stops, options, bytes_a_pair=12)
    costs = np.empty(units.shape)
    for at, row in enumerate(units):
        costs[at] = _as_costs(row)
    return costs


def _as_costs(units: NDArray[np.int32]) -> NDArray[np.float64]:
    return np.where(units == NO_PATH, np.inf, units / UNITS)


def _is_a_matrix(path: Path) -> bool:
    if path.suffix.lower() == ".npy":
        costs = np.load(path, mmap_mode="r")
        is_square = costs.dtype == np.float64 and costs.shape == (len(costs),) * 2
        return bool(is_square and np.isin(costs.diagonal(), (0, np.inf)).all())
    with path.open("rb") as file:
        cells = file.readline(MAX_IN_A_MATRIX * 20).strip().split(b",")
        are_costs = all(re.fullmatch(rb"\d+\.\d|inf", cell) for cell in cells)
        return are_costs and len(cells) == 1 + sum(1 for _ in file)


def _in_units(
    network: object, stops: object, options: Options, *, bytes_a_pair: int
) -> NDArray[np.int32]:
    reading = replace(reading_of(options), needs=False)
    graph, found = gather_stops(network, stops, options, margin=options["margin"], reading=reading)
    if not found:
        raise InputError("There are no stops. Give rows with id, lat and lon.")
    require_within("The table of stops", len(found), MAX_IN_A_MATRIX, "rows of a matrix")
    what, remedy = f"A matrix of {len(found):,} stops", "Split the stops, or use a larger machine."
    require_memory(_HEADROOM * bytes_a_pair * len(found) ** 2, what, remedy)
    graph, slowdown = at_start_time(network, graph, found, options)
    places = snap_stops(graph, found, options).places
    lost = [f"{stop.label}: {why}" for stop, why in zip(found, places.reasons, strict=True) if why]
    if len(lost) == len(found):
        raise InputError(f"No stop is on these streets.{listed(lost)}")
    if lost:
        report.warn(f"No path leads to or from {count(len(lost), 'row')}:{listed(lost)}")
    with report.stage("Measuring paths"):
        rule = rules_of(options, graph.profile).u_turns
        return place_matrix(graph, places, rule, options["cost"], options["threads"], slowdown)
