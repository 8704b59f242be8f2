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
    may_arrive: NDArray[np.bool_]
    # (places, 2): the least that it takes to run from the start of each edge to a turning place
    # here or further on and to turn there, less that place's lead on the other edge; or CLOSED.
    turn: Weights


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
    best = CLOSED
    for side in range(2):
        for last_side in range(2):
            best = min(best, weight_within_piece(terminals, origin, goal, side, last_side))
    return best


@inlined
def weight_within_piece(
    terminals: Terminals, origin: int, goal: int, side: int, last_side: int
) -> int:
    """Return the weight between two places on a piece, left on one side and reached on one."""
    if not (terminals.may_leave[origin, side] and terminals.may_arrive[goal, last_side]):
        return CLOSED
    first_turn = second_turn = 0
    if side != last_side:
        first_turn = max(terminals.turn[origin, side], terminals.turn[goal, side])
    elif (terminals.offset[goal] - terminals.offset[origin]) * (1 - 2 * side) < 0:
        first_turn, second_turn = terminals.turn[origin, side], terminals.turn[goal, 1 - side]
    if max(first_turn, second_turn) == CLOSED:
        return CLOSED
    ahead = terminals.lead[goal, last_side] - terminals.lead[origin, side]
    return int(ahead + first_turn + second_turn)


@inlined
def record(table: MatrixPair, origin: int, goal: int, weight: int) -> None:
    """Write a weight into the matrices."""
    table.cost[origin, goal] = weight >> SHIFT if weight < CLOSED else NO_PATH
    if len(table.other):
        table.other[origin, goal] = weight & LOWER if weight < CLOSED else NO_PATH
