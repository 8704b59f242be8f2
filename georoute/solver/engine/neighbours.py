"""The few stops that each node is worth joining to."""

import numpy as np

from georoute.compiled import in_place, inlined, kernel
from georoute.solver.engine.state import Array

_FAR = np.iinfo(np.int32).max
_NEAREST_FIRST = 6
_MAX_BRIDGES = 4
_SPARE_KEYS = 16


def huddled(costs: Array, places: Array, size: int) -> Array:
    """Return the places in an order in which each run of about a size lies together.

    They are halved again and again, by which of two far-apart ones they are nearer to.
    """

    def away(pivots: Array) -> Array:
        row: Array = np.minimum(costs[places[pivots][run], places], 1e300, dtype=np.float64)
        return row

    def farthest(apart: Array) -> Array:
        found = np.flatnonzero(apart == np.maximum.reduceat(apart, firsts)[run])
        return found[np.searchsorted(found, firsts)]

    count = 1
    while count * size < len(places):
        run = np.arange(len(places)) * count // len(places)
        firsts = np.searchsorted(run, np.arange(count))
        one = away(farthest(away(firsts)))
        places, count = places[np.lexsort((one - away(farthest(one)), run))], 2 * count
    return places


def work_space(stop_count: int, place_count: int, near: Array) -> tuple[Array, Array, Array]:
    """Return what one thread needs for `find_neighbours`."""
    keys = np.empty(near.shape[1] + _SPARE_KEYS, np.int64)
    return np.empty((2, stop_count), np.int32), np.empty(place_count, np.int32), keys


@in_place
def find_neighbours(
    costs: Array,
    into: Array,
    ways: Array,
    near: Array,
    work: tuple[Array, Array, Array],
    first: int,
    end: int,
) -> None:
    """Fill `near[first:end]`.

    `ways[0]` holds each node's place, which for a stop is its own number; `ways[1]`, if there is
    one, its twin.

    The nearest stops alone would never lead out of a tight group. So up to four *bridges*, stops
    with no other stop between, rank right after the nearest six.
    """
    rows, other, keys = work
    own, rest = rows[0], rows[1]
    for node in range(first, end):
        _proximities(costs, into, ways, node, other, len(own))
        for stop in range(len(own)):
            own[stop], rest[stop] = other[stop], other[stop] if other[stop] else _FAR
        if node < len(own):
            own[node] = rest[node] = _FAR
        _nearest(own, near[node], node, keys)
        slot = _NEAREST_FIRST
        while slot < min(_NEAREST_FIRST + _MAX_BRIDGES, near.shape[1]):
            bridge = _least(rest)
            if rest[bridge] == _FAR:
                break
            _proximities(costs, into, ways, bridge, other, len(own))
            for stop in range(len(own)):
                rest[stop] = max(rest[stop], _FAR * (other[stop] < own[stop]))
            rest[bridge] = _FAR
            slot += _promote(near[node], bridge, slot)


@kernel
def _proximities(costs: Array, into: Array, ways: Array, node: int, row: Array, stops: int) -> None:
    """Find the least cost between a node and each stop, either way and at either place."""
    place, twin = np.uint64(ways[0, node]), np.uint64(ways[-1, node])
    for way in range(len(row)):
        row[way] = min(costs[place, way], into[place, way], costs[twin, way], into[twin, way])
    for stop in range(stops if len(ways) > 1 else 0):
        row[stop] = min(row[stop], row[np.uint64(ways[1, stop])])


@inlined
def _nearest(row: Array, near: Array, node: int, keys: Array) -> None:
    """Ties go to the stops numbered next, so that a crowd at one place forms a ring.

    Counting runs on vector instructions, and sorting does not. So counts find a cost within which
    only a few stops too many lie, and then the rank of each of those.
    """
    low, high, sure, within, room = -1, _FAR + 0, 0, len(row), len(keys)
    while within > room and high > low + 1:
        middle = low + max((high - low) // (2 if sure or within < 8 * room else 8), 1)
        count = _count_up_to(row, middle)
        if count < len(near):
            low, sure = middle, count
        else:
            high, within = middle, count
    count, doubtful, first = 0, room - sure, (node + 1) % len(row)
    for offset in range(len(row)):
        cost = row[np.uint64(first + offset - (len(row) if first + offset >= len(row) else 0))]
        if cost <= high and (cost <= low or doubtful > 0):
            keys[count] = (np.int64(cost) << 32) + offset
            count, doubtful = count + 1, doubtful - (cost > low)
    for index in range(count):
        rank = 0
        for each in range(count):
            rank += keys[each] < keys[index]
        if rank < len(near):
            stop = first + (keys[index] & _FAR)
            near[rank] = stop - (len(row) if stop >= len(row) else 0)


@inlined
def _count_up_to(row: Array, most: int) -> int:
    count, limit = np.int32(0), np.int32(most)
    for index in range(len(row)):
        count = np.int32(count + (row[index] <= limit))
    return int(count)


@inlined
def _least(row: Array) -> int:
    least = np.int64(_FAR) << 32
    for index in range(len(row)):
        least = min(least, (np.int64(row[index]) << 32) + index)
    return int(least & _FAR)


@inlined
def _promote(near: Array, stop: int, slot: int) -> int:
    """Move a stop up to a slot. Return 0 if it ranks higher already, or else 1."""
    at = 0
    while at < len(near) - 1 and near[at] != stop:
        at += 1
    if at < slot:
        return 0
    for index in range(at, slot, -1):
        near[index] = near[index - 1]
    near[slot] = stop
    return 1
