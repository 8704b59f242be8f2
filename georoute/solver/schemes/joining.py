"""Schemes A and B: one tour that visits each cluster in one stretch.

Both take the clusters as arrays of rows, with the depot in the first.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from georoute.solver.clustering.sites import Array

Tours = Callable[[list[Array], list[Array]], list[Array]]
"""Finds a tour, beginning at row 0, of each matrix. It is also told which rows those stand for."""


def by_nearest_neighbour(costs: Array, groups: Sequence[Array]) -> list[Array]:
    """Order the clusters by always going on to the one with the nearest member."""
    ordered, left = [groups[0]], list(groups[1:])
    while left:
        gaps = costs[ordered[-1]].min(axis=0)
        ordered.append(left.pop(int(np.argmin([gaps[group].min() for group in left]))))
    return ordered


def cluster_costs(costs: Array, groups: Sequence[Array]) -> Array:
    """Return the cheapest leg from each cluster to each."""
    outward = np.array([costs[group].min(axis=0) for group in groups])
    return np.array([outward[:, group].min(axis=1) for group in groups]).T


def splice(costs: Array, groups: Sequence[Array], tours: Tours) -> Array:
    """Scheme A: find a closed tour in each cluster, cut a leg out of each, and join the ends.

    The cuts and directions are the best for this order of the clusters, by dynamic programming.
    """
    found = tours([costs[np.ix_(group, group)] for group in groups], list(groups))
    rings = [group[tour] for group, tour in zip(groups, found, strict=True)]
    if len(rings) == 1:
        return rings[0]
    openings = [_openings(costs, ring) for ring in rings]
    # The chain must start somewhere: the depot's cluster is cut to suit its two neighbours.
    entries, exits, inside = openings[0]
    inside = inside + costs[rings[-1]].min(axis=0)[entries] + costs[:, rings[1]].min(axis=1)[exits]
    first = int(inside.argmin())
    ends, least, came_from = exits[[first]], np.zeros(1), []
    for entries, exits, inside in openings[1:]:
        totals = least[:, None] + costs[np.ix_(ends, entries)]
        came_from.append(totals.argmin(axis=0))
        ends, least = exits, totals.min(axis=0) + inside
    chosen = [int((least + costs[ends, openings[0][0][first]]).argmin())]
    for step in came_from[:0:-1]:
        chosen.append(int(step[chosen[-1]]))
    return np.concatenate(list(map(_opened, rings, [first, *chosen[::-1]])))


def _openings(costs: Array, ring: Array) -> tuple[Array, Array, Array]:
    """Return the entry, exit and cost of each path left by a cut: forwards, then backwards."""
    previous = np.roll(ring, 1)
    forwards, backwards = costs[previous, ring], costs[ring, previous]
    inside = np.append(forwards.sum() - forwards, backwards.sum() - backwards)
    return np.append(ring, previous), np.append(previous, ring), inside


def _opened(ring: Array, opening: int) -> Array:
    return np.roll(ring, -opening)[:: 1 if opening < len(ring) else -1]


def chain(costs: Array, groups: Sequence[Array], tours: Tours) -> Array:
    """Scheme B: link each cluster to the next by its cheapest leg, and find a path through each.

    A path is a tour with one place that is left as the entry and reached as the exit.
    """
    if len(groups) == 1:
        return splice(costs, groups, tours)
    entries, exits = _gates(costs, groups)
    rows, matrices = [], []
    for group, entry, exit in zip(groups, entries, exits, strict=True):
        inner = group[(group != entry) & (group != exit)]
        rows.append(np.append(entry, inner))
        matrices.append(costs[np.ix_(rows[-1], np.append(exit, inner))])
        matrices[-1][0, 0] = 0
    paths = [own[tour] for own, tour in zip(rows, tours(matrices, rows), strict=True)]
    return np.concatenate(
        [p if p[0] == exit else np.append(p, exit) for p, exit in zip(paths, exits, strict=True)]
    )


def _gates(costs: Array, groups: Sequence[Array]) -> tuple[list[int], list[int]]:
    """Return each cluster's entry and exit, which differ unless it has one member."""
    entries, exits = [-1] * len(groups), [-1] * len(groups)
    for here, there in pairwise([*range(len(groups)), 0]):
        origins, targets = _other(groups[here], entries[here]), _other(groups[there], exits[there])
        legs = costs[np.ix_(origins, targets)]
        origin, target = np.unravel_index(legs.argmin(), legs.shape)
        exits[here], entries[there] = int(origins[origin]), int(targets[target])
    return entries, exits


def _other(group: Array, taken: int) -> Array:
    return group[group != taken] if len(group) > 1 else group
