"""Join segments that lie side by side into parts, differently in each round."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from georoute.costs import Rows
from georoute.solver.engine.state import Array


def contacts(label: Rows, stops: Rows, near: Rows, count: int) -> csr_array:
    """Count for each two labels the stops of one whose near neighbours have the other."""
    own, other = np.repeat(label[stops], near.shape[1]), label[near[stops]].ravel()
    kept = (own >= 0) & (other >= 0) & (own != other)
    pairs = coo_array((np.ones(kept.sum(), np.float32), (own[kept], other[kept])), (count, count))
    return (pairs + pairs.T).tocsr()


def group(
    touching: csr_array,
    middles: Array,
    sizes: Array,
    kinds: Array,
    count: int,
    given: Rows,
    random: np.random.Generator,
) -> Rows:
    """Label the segments with about `count` parts of equal size, each of one kind.

    Those for which `given` is not -1 keep that part.
    """
    part, left = given.copy(), float(sizes[given < 0].sum())
    # Working inwards from one side leaves no scattered remnants.
    angle = random.uniform(0, 2 * np.pi)
    number, starts = given.max(), touching.indptr
    for seed in np.argsort(middles @ [np.cos(angle), np.sin(angle)], kind="stable"):
        if part[seed] >= 0:
            continue
        number += 1
        room = left / max(count - number, 1)
        apart = np.hypot(*(middles - middles[seed]).T)
        pull = 1e-3 / (1 + 10 * apart / (apart.mean() or 1)) ** 4
        closeness = 1 / (1 + 3 * apart / (apart.mean() or 1))
        member, is_free = seed, (part < 0) & (kinds == kinds[seed])
        while True:
            part[member], is_free[member] = number, False
            room, left = room - sizes[member], left - sizes[member]
            row = slice(starts[member], starts[member + 1])
            pull[touching.indices[row]] += touching.data[row] * closeness[touching.indices[row]]
            odds = (pull * (is_free & (sizes <= 2 * room))).cumsum()
            if not odds[-1]:
                break
            member = odds.searchsorted(random.random() * odds[-1], "right")
    return part


def by_label(values: Rows, labels: Rows, count: int) -> list[Rows]:
    """Return the values of each label from 0, in their order."""
    order = np.argsort(labels, kind="stable")
    return np.split(values[order], np.searchsorted(labels[order], np.arange(count)))[1:]
