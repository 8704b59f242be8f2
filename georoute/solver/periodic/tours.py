"""Ruin and recreate, on one tour for each day. A node goes back in on its best days."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# A day's use of a limit counts to this power, and so hardly at all until it is nearly full.
_STEEP = 16


class Job(NamedTuple):
    apart: Floats
    work: Floats
    uses: Floats
    """(node, limit): its share of what a day has room for."""
    longest: float
    """The most work in a day."""
    first: Ints
    """Each node's first row of `is_due`."""
    is_due: NDArray[np.bool_]
    """(pattern, day)."""
    nearest: Ints
    weights: Floats
    """For each day's work."""


class Tours(NamedTuple):
    links: Ints
    """(next or previous, day, node). Node 0 is in every tour."""
    totals: Floats
    """For each day: its work, and its use of each limit."""
    pattern: Ints
    """For each node; -1 while it is in no tour."""


@compiled
def _cost(job: Job, day: int, work: float, goods: float, stops: float, power: float) -> float:
    fullness = (work / job.longest) ** _STEEP + goods**_STEEP + stops**_STEEP
    return float((job.weights[day] * max(work, 0.0)) ** power + fullness)


@compiled
def _link(job: Job, tours: Tours, day: int, node: int, before: int, sign: int) -> None:
    """Put a node after another; or with a sign of -1, take it out from there."""
    after = tours.links[0, day, before if sign > 0 else node]
    tours.links[0, day, node], tours.links[1, day, node] = after, before
    tours.links[0, day, before] = node if sign > 0 else after
    tours.links[1, day, after] = node if sign > 0 else before
    detour = job.apart[node, before] + job.apart[node, after] - job.apart[before, after]
    tours.totals[day, 0] += sign * (detour + job.work[node])
    for limit in range(2):
        tours.totals[day, 1 + limit] += sign * job.uses[node, limit]


@compiled
def _insert(job: Job, tours: Tours, node: int, power: float, spots: Ints, rises: Floats) -> None:
    for day in range(len(spots)):
        before, least = 0, math.inf
        while True:
            after = tours.links[0, day, before]
            detour = job.apart[node, before] + job.apart[node, after] - job.apart[before, after]
            if detour < least:
                spots[day], least = before, detour
            before = after
            if not before:
                break
        work, goods, stops = tours.totals[day, 0], tours.totals[day, 1], tours.totals[day, 2]
        more = work + least + job.work[node], goods + job.uses[node, 0], stops + job.uses[node, 1]
        rises[day] = _cost(job, day, more[0], more[1], more[2], power)
        rises[day] -= _cost(job, day, work, goods, stops, power)
    best, least = job.first[node], math.inf
    for row in range(job.first[node], job.first[node + 1]):
        rise = 0.0
        for day in range(len(spots)):
            rise += rises[day] * job.is_due[row, day]
        if rise < least:
            best, least = row, rise
    tours.pattern[node] = best - job.first[node]
    for day in range(len(spots)):
        if job.is_due[best, day]:
            _link(job, tours, day, node, spots[day], 1)


@compiled
def _sum(job: Job, tours: Tours, power: float) -> float:
    total, totals = 0.0, tours.totals
    for day in range(len(totals)):
        total += _cost(job, day, totals[day, 0], totals[day, 1], totals[day, 2], power)
    return total


@compiled
def improve(job: Job, tours: Tours, power: float, steps: int, heat: float, seed: int) -> None:
    """Put in the nodes that are in no tour, and take some steps at one temperature."""
    np.random.seed(seed)
    days, count, near = len(job.weights), len(job.work), job.nearest.shape[1]
    spots, rises = np.zeros(days, np.int64), np.zeros(days)
    for node in range(1, count):
        if tours.pattern[node] < 0:
            _insert(job, tours, node, power, spots, rises)
    # For each node that is taken out: itself, its pattern, and the node before it on each day.
    taken = np.zeros((near, 2 + days), np.int64)
    order = np.zeros(near, np.int64)
    for _ in range(steps):
        bar = _sum(job, tours, power) - heat * math.log(1 - np.random.random())
        centre, size = np.random.randint(1, count), np.random.randint(1, near + 1)
        for turn in range(size):
            # Now and then a far node comes out too, so that two can change days.
            node = job.nearest[centre, turn]
            if turn and not np.random.randint(0, 8):
                node = np.random.randint(1, count)
            taken[turn, 0], taken[turn, 1] = node, tours.pattern[node]
            _remove(job, tours, node, taken[turn, 2:])
            other = np.random.randint(0, turn + 1)
            order[turn] = order[other]
            order[other] = node
        for turn in range(size):
            if tours.pattern[order[turn]] < 0:
                _insert(job, tours, order[turn], power, spots, rises)
        if _sum(job, tours, power) > bar:
            for turn in range(size):
                _remove(job, tours, order[turn], spots)
            for turn in range(size - 1, -1, -1):
                _restore(job, tours, taken[turn])


@compiled
def _remove(job: Job, tours: Tours, node: int, spots: Ints) -> None:
    if tours.pattern[node] >= 0:
        for day in range(len(spots)):
            if job.is_due[job.first[node] + tours.pattern[node], day]:
                spots[day] = tours.links[1, day, node]
                _link(job, tours, day, node, spots[day], -1)
    tours.pattern[node] = -1


@compiled
def _restore(job: Job, tours: Tours, taken: Ints) -> None:
    node, pattern = taken[0], taken[1]
    if pattern >= 0:  # Otherwise it was drawn twice, and this was the second time.
        tours.pattern[node] = pattern
        for day in range(len(taken) - 2):
            if job.is_due[job.first[node] + pattern, day]:
                _link(job, tours, day, node, taken[2 + day], 1)
