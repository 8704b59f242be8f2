"""The few stops that each node is worth joining to."""

import numpy as np

from georoute.compiled import compiled, inlined, kernel
from georoute.solver.engine.state import Array

_FAR = np.iinfo(np.int32).max
_NEAREST_FIRST = 6
_MAX_BRIDGES = 4


def huddles(costs: Array, places: Array, size: int) -> list[Array]:
    """Halve the places again and again, by which of two far-apart ones they are nearer to."""
    if len(places) <= size:
        return [places]

    def away(place: int) -> Array:
        row: Array = np.minimum(costs[place, places], 1e300, dtype=np.float64)
        return row

    one = away(places[np.argmax(away(places[0]))])
    halves = np.array_split(places[np.argsort(one - away(places[np.argmax(one)]))], 2)
    return [huddle for half in halves for huddle in huddles(costs, half, size)]


@compiled
def find_neighbours(
    costs: Array, into: Array, ways: Array, near: Array, rows: Array, first: int, end: int
) -> None:
    """Fill `near[first:end]`, with `rows` (3 by the number of stops) as work space.

    `ways[0]` holds each node's place, which for a stop is its own number; `ways[1]`, if there is
    one, its twin.

    The nearest stops alone would never lead out of a tight group. So up to four *bridges*, stops
    with no other stop between, rank right after the nearest six.
    """
    own, rest, other = rows[0], rows[1], rows[2]
    for node in range(first, end):
        _proximities(costs, into, ways, node, own)
        count = _nearest(own, near[node], node)
        for stop in range(len(own)):
            rest[stop] = own[stop] if own[stop] > 0 and stop != node else _FAR
        slot = min(_NEAREST_FIRST, count)
        while slot < min(_NEAREST_FIRST + _MAX_BRIDGES, count):
            bridge = _least(rest)
            if rest[bridge] == _FAR:
                break
            _proximities(costs, into, ways, bridge, other)
            for stop in range(len(own)):
                rest[stop] = _FAR if other[stop] < own[stop] else rest[stop]
            rest[bridge] = _FAR
            slot += _promote(near[node], bridge, slot)


@kernel
def _proximities(costs: Array, into: Array, ways: Array, node: int, row: Array) -> None:
    """Find the least cost between a node and each stop, either way and at either place."""
    place, twin = ways[0, node], ways[-1, node]
    for stop in range(len(row)):
        row[stop] = min(costs[place, stop], into[place, stop], costs[twin, stop], into[twin, stop])
    for stop in range(len(row) if len(ways) > 1 else 0):
        way = ways[1, stop]
        least = min(costs[place, way], into[place, way], costs[twin, way], into[twin, way])
        row[stop] = min(row[stop], least)


@inlined
def _nearest(row: Array, near: Array, node: int) -> int:
    """Ties go to the stops numbered next, so that a crowd at one place forms a ring."""
    count, first = 0, (node + 1) % len(row)
    for offset in range(len(row)):
        stop = first + offset - (len(row) if first + offset >= len(row) else 0)
        if count == len(near) and row[stop] >= row[near[count - 1]]:
            continue
        if stop == node and len(row) > 1:
            continue
        at = min(count, len(near) - 1)
        count = at + 1
        while at and row[near[at - 1]] > row[stop]:
            near[at] = near[at - 1]
            at -= 1
        near[at] = stop
    return count


@inlined
def _least(row: Array) -> int:
    least = row[0]
    for index in range(len(row)):
        least = min(least, row[index])
    for index in range(len(row)):
        if row[index] == least:
            return index
    return 0


@inlined
def _promote(near: Array, stop: int, slot: int) -> int:
    """Move a stop up to a slot. Return 0 if it ranks higher already, or else 1."""
    at = len(near) - 1
    for index in range(len(near)):
        if near[index] == stop:
            at = index
    if at < slot:
        return 0
    for index in range(at, slot, -1):
        near[index] = near[index - 1]
    near[slot] = stop
    return 1
