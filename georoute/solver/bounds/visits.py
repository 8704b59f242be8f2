"""Each stop costs its prize, or half its cheapest way in and half its cheapest way out."""

import numpy as np

from georoute.solver.bounds.relaxation import Relaxation
from georoute.solver.engine.state import Array


def cheapest_visits(relaxed: Relaxation, prizes: Array, is_shared: bool) -> float:
    """Under `longest`, the engine's prizes are those of all agents together, as the work is."""
    others = ~np.eye(len(prizes), dtype=np.bool_)
    legs = np.zeros(len(prizes))
    for matrix, ends in ((relaxed.into, relaxed.outward), (relaxed.costs, relaxed.homeward)):
        nearest = matrix[: len(legs), : len(legs)].min(
            axis=1, where=others, initial=np.iinfo(matrix.dtype).max
        )
        legs += np.minimum(nearest / 2, ends.min(axis=0))
    work = np.minimum(relaxed.rate * legs + relaxed.service, prizes).sum()
    return float(work / (relaxed.agents if is_shared else 1))
