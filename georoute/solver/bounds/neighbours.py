"""The legs to and from each stop's nearest, and floors under all the other legs."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from georoute.costs import Neighbours
from georoute.problem import NO_PATH
from georoute.solver.bounds.forests import Arcs
from georoute.solver.bounds.relaxation import Floats, Relaxation
from georoute.solver.bounds.ways import chunks

NearestSearch = Callable[..., Iterator[Neighbours] | None]


class ShortLegs(NamedTuple):
    """A leg that is not listed weighs at least the floor of its start, and that of its end."""

    arcs: Arcs
    leaving: Floats
    reaching: Floats


def short_legs(
    relaxed: Relaxation, search: NearestSearch, is_stopped: Callable[[], bool]
) -> ShortLegs:
    """List what a search finds in both directions. Places that it does not get to have no floor."""
    floors, none = np.zeros((2, len(relaxed.places))), np.zeros(0, np.int64)
    parts = [Arcs(none, none, np.zeros(0))]
    for backwards in (False, True):
        first = 0
        for others, weights in search(backwards=backwards) or ():
            own = np.arange(first, first := first + len(others))
            is_leg = weights < math.inf
            floors[int(backwards), own] = weights.max(axis=1, where=is_leg, initial=0)
            is_leg &= relaxed.stop_of[others] != relaxed.stop_of[own, None]
            if backwards:
                is_leg &= weights >= floors[0, others]  # The rest are listed already.
            ends = own[np.nonzero(is_leg)[0]], others[is_leg].astype(np.int64)
            tails, heads = ends[::-1] if backwards else ends
            parts.append(Arcs(tails, heads, weights[is_leg].astype(float)))
            if is_stopped():
                break
    return ShortLegs(Arcs.joined(*parts), *floors)


def by_own_search(
    relaxed: Relaxation, count: int, *, backwards: bool
) -> Iterator[Neighbours] | None:
    """Ask the costs for each place's nearest, if they can find them without reading all."""
    if not relaxed.on_demand:
        return None
    costs, rate = relaxed.on_demand

    def weighed(found: Neighbours) -> Neighbours:
        has_path = found.costs < (math.inf if costs.dtype.kind == "f" else NO_PATH)
        weights = np.full(has_path.shape, math.inf)
        return found._replace(costs=np.multiply(found.costs, rate, out=weights, where=has_path))

    search = costs.nearest(relaxed.places, count, backwards=backwards)
    return search and map(weighed, search)


def by_reading_all(relaxed: Relaxation, count: int, *, backwards: bool) -> Iterator[Neighbours]:
    places = relaxed.places
    for rows in chunks(len(places), len(places)):
        ends = places[rows, None], places
        yield least_in_rows(relaxed.weights(*(ends[::-1] if backwards else ends)), count)


def least_in_rows(weights: Floats, count: int) -> Neighbours:
    indices = np.argpartition(weights, count - 1, axis=1)[:, :count]
    return Neighbours(indices, np.take_along_axis(weights, indices, axis=1))
