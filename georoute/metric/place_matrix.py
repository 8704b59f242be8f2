"""A matrix with one row for each place, under driving rules.

Each place is left and reached in its best direction. Where a van cannot turn round, that could make
the way by a place cheaper than the direct leg. Such a place keeps one direction.
"""

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled
from georoute.metric.directed import EITHER, DirectedMetric, passing_sides
from georoute.metric.driving import choose_sides
from georoute.metric.streets import Cost, Matrices, StreetMetric
from georoute.metric.turning import UTurns, turning_places
from georoute.metric.weighing import Slowdown, pack
from georoute.metric.weights import LOWER, SHIFT
from georoute.network.graph import StreetGraph
from georoute.network.snapping import Places

Int32s = NDArray[np.int32]

# Trying both directions reads the whole matrix for each place: about a second for this many cells.
_MAX_READS = 10**10


def place_matrix(
    graph: StreetGraph,
    places: Places,
    u_turns: UTurns,
    cost: Cost = "time",
    threads: int | None = None,
    slowdown: Slowdown | None = None,
) -> Int32s:
    """Return the costs in decimetres or tenths of a second; row = from; NO_PATH if none."""
    metric, twins = _rows(graph, places, u_turns, cost, threads, slowdown)
    return _merged(metric.matrix(), twins)[0] if twins else metric.matrix()


def place_matrices(
    graph: StreetGraph,
    places: Places,
    u_turns: UTurns,
    cost: Cost = "time",
    threads: int | None = None,
    slowdown: Slowdown | None = None,
) -> Matrices:
    """Return both length and time along the paths of `place_matrix`."""
    metric, twins = _rows(graph, places, u_turns, cost, threads, slowdown)
    lengths, times = metric.matrices()
    _, ways = _merged(times if cost == "time" else lengths, twins)
    weights = pack(cost, lengths, times)
    best = np.minimum.reduce([weights[np.ix_(rows, columns)] for rows in ways for columns in ways])
    chosen, other = (best >> SHIFT).astype(np.int32), (best & LOWER).astype(np.int32)
    return Matrices(other, chosen) if cost == "time" else Matrices(chosen, other)


def _rows(
    graph: StreetGraph,
    places: Places,
    u_turns: UTurns,
    cost: Cost,
    threads: int | None,
    slowdown: Slowdown | None,
) -> tuple[StreetMetric, dict[int, int]]:
    """Return a metric, and the second row of each place that may need one."""
    if u_turns == "allow":
        return StreetMetric(graph, places, cost, threads, slowdown=slowdown), {}
    is_free = ~places.served
    if u_turns == "minor":
        is_free |= turning_places(graph, places)
    sides = np.where(is_free, EITHER, 0).tolist()
    metric = DirectedMetric(graph, places, sides, cost, threads, u_turns=u_turns, slowdown=slowdown)
    is_small = len(places) ** 2 * int((~is_free).sum()) <= _MAX_READS
    allowed = passing_sides(graph, places, places.lonlat, "any")
    return metric, choose_sides(metric, allowed, both=is_small)


def _merged(directed: Int32s, twins: dict[int, int]) -> tuple[Int32s, NDArray[np.int64]]:
    """Return the matrix of the places, and the two rows of each that it is the better of."""
    count = len(directed) - len(twins)
    ways = np.tile(np.arange(count), (2, 1))
    merged = directed[:count, :count].copy()

    def refresh(place: int) -> None:
        merged[place] = directed[ways[:, place]][:, ways].min(axis=(0, 1))
        merged[:, place] = directed[:, ways[:, place]][ways].min(axis=(0, 2))

    ways[1, list(twins)] = list(twins.values())
    for place in twins:
        refresh(place)
    is_settled = False
    while not is_settled:
        is_settled = True
        for place in np.flatnonzero(ways[0] != ways[1]).tolist():
            if _is_shortcut(merged, place):
                own = ways[:, place]
                sums = directed[own].sum(axis=1, dtype=int) + directed[:, own].sum(
                    axis=0, dtype=int
                )
                ways[:, place] = own[sums.argmin()]
                refresh(place)
                is_settled = False
    return merged, ways


@compiled
def _is_shortcut(costs: Int32s, place: int) -> bool:
    """Say whether any leg costs more than going by way of a place."""
    for origin in range(len(costs)):
        gain = np.int32(0)
        for goal in range(len(costs)):
            gain = max(gain, np.int32(costs[origin, goal] - costs[place, goal]))
        if gain > costs[origin, place]:
            return True
    return False
