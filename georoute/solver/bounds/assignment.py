"""Each stop has one successor and one predecessor. On lopsided costs, that alone proves much."""

import math

import numpy as np

from georoute.solver.bounds.relaxation import Relaxation
from georoute.solver.bounds.table import Table
from georoute.solver.bounds.ways import Ways

_MAX_ROWS = 1200
_SAMPLED_ROWS = 30
_LEAST_ASYMMETRY = 0.2


def assignment_bound(relaxed: Relaxation, table: Table, direct: Ways) -> float:
    """Return the bound, or 0 where it is not worth the time: tolls get there soon on most costs."""
    count, most = relaxed.count, relaxed.most_trips
    is_plain = len(relaxed.places) == count and not relaxed.has_prizes
    if not (is_plain and count + most <= _MAX_ROWS and _is_lopsided(table)):
        return 0.0
    from scipy.optimize import linear_sum_assignment

    # Each trip has a row and a column for its depot, which may be matched with each other.
    weights = np.pad(table.away.astype(float), (0, most))
    weights[count:, :count], weights[:count, count:] = direct.outward, direct.homeward[:, None]
    weights[count, count:] = math.inf
    try:
        total = weights[linear_sum_assignment(weights)].sum()
    except ValueError:  # The paths allow no assignment at all.
        return math.inf
    return float(relaxed.values(np.full(most, total), np.arange(most) + 1).min())


def _is_lopsided(table: Table) -> bool:
    there, back = table.away[:_SAMPLED_ROWS], table.towards[:_SAMPLED_ROWS]
    there, back = (own[np.isfinite(there + back)] for own in (there, back))
    return bool(np.abs(there - back).sum(dtype=float) > _LEAST_ASYMMETRY * there.sum(dtype=float))
