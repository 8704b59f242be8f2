"""The nodes and the distances of a TSPLIB or VRPLIB file."""

import re
from collections.abc import Sequence

import numpy as np

from georoute import report
from georoute.inputs.instances import vrplib
from georoute.inputs.instances.distances import (
    RULES,
    Distances,
    Floats,
    drawn,
    explicit,
    require_room,
)
from georoute.inputs.instances.keywords import Outline
from georoute.inputs.instances.model import MAX_NODES, Instance
from georoute.inputs.instances.text import Line, numbers

_TOURS = ("", "TSP", "ATSP", "MTSP")
_UNDERSTOOD = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION"),
    *("DISPLAY_DATA_SECTION", "DEPOT_SECTION", *vrplib.KEYS),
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
    return vrplib.with_fleet(outline, instance)


def _require_understood(outline: Outline) -> None:
    if (kind := outline.word("TYPE")) not in (*_TOURS, *vrplib.FLEETS):
        raise outline.entries["TYPE"].error(
            f"a file of TYPE {kind} cannot be solved. "
            f"Give one of {', '.join([*_TOURS[1:], *vrplib.FLEETS])}."
        )
    for key, line in outline.entries.items():
        if key not in _UNDERSTOOD and key in outline.sections:
            raise line.error(f"{key} cannot be honoured. Remove it to solve without it.")
    if unknown := [key for key in outline.entries if key not in _UNDERSTOOD]:
        report.warn(f"{outline.source}: {', '.join(unknown[:10])} is not known, and is ignored.")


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
    ids, table = outline.nodes("NODE_COORD_SECTION", layout, size)
    return ids, Distances(rule, table), drawn(rule, table)


def _from_weights(outline: Outline, size: int | None) -> tuple[list[str], Distances, Floats | None]:
    if size is None:
        raise outline.missing("DIMENSION")
    require_room(size)
    distances = explicit(_table(outline, size), outline.source)
    for key in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"):
        if outline.sections.get(key):
            ids, points = outline.nodes(key, "id x y ...", size)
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
