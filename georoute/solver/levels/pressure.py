"""Pass work across the whole map, though each part sees only its neighbours.

If parts just evened out their own routes, a cell with too much work would drain as slowly as
heat spreads. So imbalance is diffused between neighbouring routes.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

from georoute.solver.engine.state import Array


def pressures(excess: Array, borders: csr_array, foresight: float, most: float) -> Array:
    """Return each route's excess, plus up to `most` for that of its surroundings.

    An excess that a wide area shares counts 1 + `foresight` times.
    """
    lengths = borders.sum(axis=1).astype(np.float64)
    if not (foresight and lengths.any()):
        return excess
    shares = diags_array(1 / np.maximum(lengths, 1)) @ borders
    system = diags_array(np.full(len(excess), 1.0 + foresight)) - foresight * shares
    spread = spsolve(system.tocsc(), (1 + foresight) * excess) * (lengths > 0)
    felt: Array = excess + np.clip(spread - excess * (lengths > 0), -most, most)
    return felt
