"""Someone must get to the farthest stop and back."""

import numpy as np

from georoute.compiled import compiled
from georoute.solver.bounds.relaxation import Relaxation
from georoute.solver.engine.state import Array

_MAX_READS = 1e8


def farthest_round_trip(relaxed: Relaxation, is_required: Array) -> float:
    outward, homeward = relaxed.outward.astype(np.int64), relaxed.homeward.astype(np.int64)
    if outward.size * outward.shape[1] > _MAX_READS:
        outward, homeward = outward.min(0, keepdims=True), homeward.min(0, keepdims=True)
    # Off a metric, the way through other stops can be shorter than the direct leg.
    for matrix, rows in ((relaxed.costs, outward), (relaxed.into, homeward)):
        for row in rows:
            _shorten(matrix, row, np.zeros_like(row))
    begin = np.maximum(relaxed.release + relaxed.rate * outward, relaxed.opens)
    trips = (begin + relaxed.service + relaxed.rate * homeward).min(axis=0)
    return float(trips.max(where=is_required, initial=0))


@compiled
def _shorten(costs: Array, reach: Array, settled: Array) -> None:
    """Run Dijkstra's algorithm on a full matrix, from the costs already in `reach`."""
    for _ in range(len(reach)):
        least = 1 << 62
        for stop in range(len(reach)):
            least = min(least, (reach[stop] << 20 | stop) + settled[stop])
        nearest = least & (1 << 20) - 1
        settled[nearest] = 1 << 61
        row = costs[nearest]
        for stop in range(len(reach)):
            reach[stop] = min(reach[stop], (least >> 20) + row[stop])
