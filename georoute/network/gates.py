"""Barriers that open only for an agent with business behind them.

The streets on its sides end at separate junctions, and a restricted piece of no length joins them.
The rules for access-only streets then decide whether it is open.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.network.graph import StreetGraph, Trait


def with_gates(graph: StreetGraph, junctions: NDArray[np.int32]) -> StreetGraph:
    """Return the graph with a gate at each of these junctions."""
    count = graph.junction_count
    # A gate that is drawn on the junction of a private street belongs to that street.
    has_private_arm = np.bincount(graph.tail, graph.restricted, count) > 0
    is_misplaced = has_private_arm & (np.bincount(graph.tail, minlength=count) > 2)
    arms = np.flatnonzero(np.isin(graph.tail, junctions[~is_misplaced[junctions]]))
    moved = np.delete(arms, np.unique(graph.tail[arms], return_index=True)[1])
    if not len(moved):
        return graph
    old, new = graph.tail[moved], count + np.arange(len(moved), dtype=np.int32)
    tail, delay_ds = graph.tail.copy(), np.append(graph.delay_ds, np.zeros_like(new))
    tail[moved], delay_ds[old] = new, 0
    spots = graph.points[graph.point_start[(moved >> 1) + (moved & 1)] - (moved & 1)]
    highways = tuple(dict.fromkeys((*graph.highways, "")))

    def longer(array: NDArray[Any], value: object, each: int = 2) -> NDArray[Any]:
        return np.append(array, np.full(each * len(moved), value, array.dtype))

    gate_to = dict(
        zip(moved.tolist(), range(len(tail), len(tail) + 2 * len(moved), 2), strict=True)
    )
    banned = [_through_gates(path, gate_to) for path in graph.banned_sequences()]
    return replace(
        graph,
        ends=np.vstack([tail.reshape(-1, 2), np.column_stack([old, new])]),
        point_start=np.append(graph.point_start, len(graph.points) + 2 * (new - count + 1)),
        points=np.vstack([graph.points, spots.repeat(2, axis=0)]),
        can_stop=longer(graph.can_stop, False, 1),
        name=longer(graph.name, graph.names.index(""), 1),
        highway=longer(graph.highway, highways.index(""), 1),
        highways=highways,
        is_open=longer(graph.is_open, True),
        length_dm=longer(graph.length_dm, 1),
        time_ds=np.append(graph.time_ds, graph.delay_ds[old].clip(1).repeat(2)),
        restricted=longer(graph.restricted, True),
        traits=longer(graph.traits, Trait.GATE.value),
        delay_ds=delay_ds,
        banned_start=np.cumsum([0, *map(len, banned)], dtype=np.int64),
        banned_edges=np.array([edge for path in banned for edge in path], np.int32),
    )


def _through_gates(path: tuple[int, ...], gate_to: dict[int, int]) -> list[int]:
    edges = [path[0]]
    for came_by, onto in pairwise(path):
        if onto != came_by ^ 1:
            if came_by ^ 1 in gate_to:
                edges.append(gate_to[came_by ^ 1] ^ 1)
            if onto in gate_to:
                edges.append(gate_to[onto])
        edges.append(onto)
    return edges
