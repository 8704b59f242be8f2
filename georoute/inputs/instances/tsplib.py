"""TSPLIB files, and VRPLIB's, which add loads and times to them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from georoute import report
from georoute.inputs.instances.distances import (
    LARGEST,
    RULES,
    Distances,
    Floats,
    drawn,
    explicit,
    require_room,
)
from georoute.inputs.instances.keywords import Outline
from georoute.inputs.instances.model import MAX_NODES, Instance, Vehicles
from georoute.inputs.instances.text import Line, checked_need, node_table, numbers
from georoute.problem import Need

_TOURS = ("", "TSP", "ATSP", "MTSP")
_FLEETS = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "TSPTW", "MDVRP", "MDVRPTW")
_UNDERSTOOD = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "CAPACITY", "VEHICLES", "SALESMEN", "DISTANCE"),
    *("SERVICE_TIME", "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"),
    *("DEPOT_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION"),
}
_TRIANGLE = re.compile(r"(UPPER|LOWER)(_DIAG)?_(ROW|COL)")


def read_tsplib(lines: Sequence[Line], name: str) -> Instance:
    outline = Outline(lines)
    _require_understood(outline)
    size = outline.count("DIMENSION", MAX_NODES)
    rule = outline.word("EDGE_WEIGHT_TYPE")
    if rule == "EXPLICIT" or (not rule and "EDGE_WEIGHT_SECTION" in outline.sections):
        ids, distances, points = _from_weights(outline, size)
    else:
        ids, distances, points = _from_coordinates(outline, size, rule)
    instance = Instance(
        name=outline.entries["NAME"].text if outline.word("NAME") else name,
        ids=ids,
        distances=distances,
        points=points,
        depots=_depots(outline, ids),
    )
    return _with_fleet(outline, instance)


def _require_understood(outline: Outline) -> None:
    if (kind := outline.word("TYPE")) not in _TOURS + _FLEETS:
        raise outline.entries["TYPE"].error(
            f"a file of TYPE {kind} cannot be solved. Give a TSP, ATSP, CVRP or VRPTW instance."
        )
    for key, line in outline.entries.items():
        if key not in _UNDERSTOOD and key in outline.sections:
            raise line.error(f"{key} cannot be honoured. Remove it to solve without it.")
    if unknown := [key for key in outline.entries if key not in _UNDERSTOOD]:
        report.warn(f"{outline.source}: {', '.join(unknown[:10])} is not known, and is ignored.")


def _nodes(outline: Outline, key: str, layout: str, size: int | None) -> tuple[list[str], Floats]:
    if not outline.sections.get(key):
        raise outline.missing(key)
    ids, table = node_table(outline.sections[key], layout)
    if size is not None and len(ids) != size:
        raise outline.entries[key].error(
            f"{key} has {len(ids):,} nodes, but DIMENSION is {size:,}. Make them agree."
        )
    return ids, table


def _from_coordinates(
    outline: Outline, size: int | None, rule: str
) -> tuple[list[str], Distances, Floats]:
    if not rule:
        raise outline.missing("EDGE_WEIGHT_TYPE, such as EUC_2D")
    if rule not in RULES:
        raise outline.entries["EDGE_WEIGHT_TYPE"].error(
            f"the distance rule {rule} is not known. Use EXPLICIT, {', '.join(RULES)}."
        )
    layout = "id x y z" if rule.endswith("3D") else "id x y"
    ids, table = _nodes(outline, "NODE_COORD_SECTION", layout, size)
    return ids, Distances(rule, table), drawn(rule, table)


def _from_weights(outline: Outline, size: int | None) -> tuple[list[str], Distances, Floats | None]:
    if size is None:
        raise outline.missing("DIMENSION")
    require_room(size)
    distances = explicit(_table(outline, size), outline.source)
    for key in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"):
        if outline.sections.get(key):
            ids, points = _nodes(outline, key, "id x y ...", size)
            order = np.argsort([int(id) for id in ids])
            return [ids[row] for row in order], distances, points[order]
    return [str(number + 1) for number in range(size)], distances, None


def _table(outline: Outline, size: int) -> Floats:
    for key in ("EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION"):
        if key not in outline.entries:
            raise outline.missing(key)
    layout = outline.word("EDGE_WEIGHT_FORMAT")
    triangle = _TRIANGLE.fullmatch(layout)
    if not triangle and layout != "FULL_MATRIX":
        raise outline.entries["EDGE_WEIGHT_FORMAT"].error(
            f"the layout {layout} is not known. Use FULL_MATRIX, or one like LOWER_DIAG_ROW."
        )
    parts = [part for line in outline.sections["EDGE_WEIGHT_SECTION"] for part in numbers(line)]
    wanted = size * (size + (1 if triangle[2] else -1)) // 2 if triangle else size * size
    if (found := sum(map(len, parts))) != wanted:
        raise outline.entries["EDGE_WEIGHT_SECTION"].error(
            f"there are {found:,} weights, but {layout} of DIMENSION {size:,} has {wanted:,}. "
            "Mend the header, or see that the file is whole."
        )
    weights = np.concatenate([np.empty(0), *parts])
    if not triangle:
        return weights.reshape(size, size)
    cells = np.tri(size, k=0 if triangle[2] else -1, dtype=bool)
    # One triangle by columns has the order of the other by rows.
    if (triangle[1] == "UPPER") == (triangle[3] == "ROW"):
        cells = cells.T
    table = np.zeros((size, size))
    table[cells] = table.T[cells] = weights
    return table


def _depots(outline: Outline, ids: Sequence[str]) -> dict[int, int | None]:
    row_of = {id: row for row, id in enumerate(ids)}
    depots: dict[int, int | None] = {}
    for line in outline.sections.get("DEPOT_SECTION", ()):
        for number in map(line.value, line.text.split()):
            if (id := f"{number:.15g}") in row_of:
                depots[row_of[id]] = None
            elif number != -1:
                raise line.error(f"the depot {id} is not a node. Give a node's number.")
    return depots or {0: None}


def _with_fleet(outline: Outline, instance: Instance) -> Instance:
    """Add what VRPLIB's entries say. Where they set no limit, the file is of plain tours."""
    count = outline.count("VEHICLES", MAX_NODES) or outline.count("SALESMEN", MAX_NODES)
    capacity, duration = outline.count("CAPACITY", LARGEST), outline.number("DISTANCE") or None
    if capacity and "DEMAND_SECTION" not in outline.sections:
        raise outline.missing("DEMAND_SECTION")
    if "DEMAND_SECTION" in outline.sections and not capacity:
        raise outline.missing("CAPACITY")
    if outline.word("TYPE").endswith("TW") and "TIME_WINDOW_SECTION" not in outline.sections:
        raise outline.missing("TIME_WINDOW_SECTION")
    needs = [Need(service=outline.number("SERVICE_TIME") or 0.0)] * len(instance.ids)
    row_of = {id: row for row, id in enumerate(instance.ids)}
    for key, names in (
        ("DEMAND_SECTION", "demand"),
        ("SERVICE_TIME_SECTION", "service"),
        ("TIME_WINDOW_SECTION", "opens closes"),
    ):
        if key in outline.sections:
            ids, table = _nodes(outline, key, f"id {names}", len(instance.ids))
            for line, id, values in zip(outline.sections[key], ids, table.tolist(), strict=True):
                if id not in row_of:
                    raise line.error(f"there is no node {id}. Give a node's number.")
                more = dict(zip(names.split(), values, strict=True))
                needs[row_of[id]] = checked_need(line, replace(needs[row_of[id]], **more))
    if not (capacity or duration or outline.word("TYPE") in _FLEETS or set(needs) != {Need()}):
        return replace(instance, agents=count)
    shifts = {(needs[row].opens, needs[row].closes) for row in instance.depots}
    if len(shifts) > 1:
        raise outline.entries["TIME_WINDOW_SECTION"].error(
            "the depots have different hours, which cannot be honoured. Give them the same."
        )
    if outline.word("TYPE") == "TSPTW":
        count = count or 1
    return replace(
        instance,
        needs={row: need for row, need in enumerate(needs) if row not in instance.depots},
        agents=count,
        vehicles=Vehicles(capacity, duration, shifts.pop()),
        solution_shift=0 if "0" in row_of else -1,
    )
