"""The ways between the depots and each stop."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from georoute.costs import Rows
from georoute.solver.bounds.relaxation import Floats, Relaxation

_CELLS_AT_ONCE = 2**18
_MAX_CELLS = 1e8


class Ways(NamedTuple):
    """The weights from a depot to each place and back; or rows of them, one for each base."""

    outward: Floats
    homeward: Floats

    def least(self) -> "Ways":
        return Ways(self.outward.min(axis=0), self.homeward.min(axis=0))


def direct_ways(relaxed: Relaxation) -> Ways:
    """Return the single legs of each base. If those are too many to read, they count as free."""
    places = relaxed.places
    ways = Ways(*np.zeros((2, len(relaxed.bases), len(places))))
    for row, base in enumerate(relaxed.bases):
        starts, ends = (np.array(own)[:, None] for own in base)
        if (depots := max(len(starts), len(ends))) * len(places) <= _MAX_CELLS:
            for run in chunks(len(places), depots):
                ways.outward[row, run] = relaxed.weights(starts, places[run]).min(axis=0)
                ways.homeward[row, run] = relaxed.weights(places[run], ends).min(axis=0)
    return ways


def shortest_ways(relaxed: Relaxation, direct: Ways, is_stopped: Callable[[], bool]) -> Ways:
    """Return the shortest ways with no table, by reading every leg in each direction."""
    places, weights = relaxed.places, relaxed.weights

    def may_go_on() -> bool:
        return not is_stopped()

    return Ways(
        shortened(direct.outward, lambda rows: weights(places[rows, None], places), may_go_on),
        shortened(direct.homeward, lambda rows: weights(places, places[rows, None]), may_go_on),
    )


def shortened(
    direct: Floats, legs: Callable[[Rows], Floats], may_go_on: Callable[[], bool] = lambda: True
) -> Floats:
    """Shorten rows of ways by passing other places, which can pay off a metric.

    This is Dijkstra's algorithm. If it is stopped, what is not settled counts as no further than
    the last that is.
    """
    ways, rows, settled = direct.copy(), np.arange(len(direct)), np.zeros_like(direct)
    for _ in range(direct.shape[1] - 1):
        nearest = (ways + settled).argmin(axis=1)
        if not may_go_on():
            return np.asarray(np.minimum(ways, ways[rows, nearest, None]))
        settled[rows, nearest] = math.inf
        np.minimum(ways, legs(nearest) + ways[rows, nearest, None], out=ways)
    return ways


def chunks(rows: int, columns: int) -> list[slice]:
    """Return runs of rows, each small enough to work on at once."""
    step = max(_CELLS_AT_ONCE // columns, 1)
    return [slice(first, first + step) for first in range(0, rows, step)]
