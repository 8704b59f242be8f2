"""What the street searches see: weighted arcs, and how each place is joined to them.

A *weight* holds the chosen cost in its upper 32 bits and the other quantity in its lower 32. One
addition sums both, and of equally good paths every search picks one with the same two figures.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import inlined
from georoute.problem import NO_PATH

Weights = NDArray[np.int64]

SHIFT = 32
LOWER = (1 << SHIFT) - 1
CLOSED = (1 << 62) - 1
"""The weight of what cannot be travelled. Two of them add up without overflow."""

NO_MATRIX = np.empty((0, 0), np.int32)


class Arcs(NamedTuple):
    """The turn graph, weighted for one set of places."""

    first: NDArray[np.int32]
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    weight: Weights


class Links(NamedTuple):
    """The ways between places and nodes. Place `p` has those from first[p] up to first[p + 1]."""

    first: NDArray[np.int64]
    node: NDArray[np.int32]
    edge: NDArray[np.int32]  # -1 for a place that is the node itself
    weight: Weights


class Terminals(NamedTuple):
    """The places, as the ends of legs."""

    exits: Links
    entries: Links
    piece: NDArray[np.int64]  # -1 for a place on a junction, or off the streets
    offset: NDArray[np.int64]
    lead: Weights  # (places, 2): from the start of each edge of the piece
    may_leave: NDArray[np.bool_]  # (places, 2): along each edge of the piece


class MatrixPair(NamedTuple):
    """The matrices to fill. `other` has no rows if it is not wanted."""

    cost: NDArray[np.int32]
    other: NDArray[np.int32]


@inlined
def direct_weight(terminals: Terminals, origin: int, goal: int) -> int:
    """Return the weight between two places without passing a junction."""
    if origin == goal:
        return 0
    if terminals.piece[origin] != terminals.piece[goal] or terminals.piece[goal] < 0:
        return CLOSED
    if terminals.offset[origin] == terminals.offset[goal]:
        return 0
    side = 1 if terminals.offset[goal] < terminals.offset[origin] else 0
    if not terminals.may_leave[origin, side]:
        return CLOSED
    return int(terminals.lead[goal, side] - terminals.lead[origin, side])


@inlined
def record(table: MatrixPair, origin: int, goal: int, weight: int) -> None:
    """Write a weight into the matrices."""
    table.cost[origin, goal] = weight >> SHIFT if weight < CLOSED else NO_PATH
    if len(table.other):
        table.other[origin, goal] = weight & LOWER if weight < CLOSED else NO_PATH
