"""The two compiled loops of the bound: cheapest forests, on some legs and on all."""

from typing import NamedTuple

import numpy as np

from georoute.compiled import in_place
from georoute.costs import Rows
from georoute.solver.bounds.relaxation import Floats


class Arcs(NamedTuple):
    """Legs between places. One from a place to itself stands for leaving its stop out."""

    tails: Rows
    heads: Rows
    weights: Floats

    def take(self, which: Rows | slice) -> "Arcs":
        return Arcs(self.tails[which], self.heads[which], self.weights[which])

    @classmethod
    def joined(cls, *parts: "Arcs") -> "Arcs":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@in_place
def kruskal(order: Rows, ones: Rows, others: Rows, leader: Rows) -> int:
    """Move the edges that close no cycle to the front of `order`, and return how many they are."""
    count = 0
    for edge in order:
        one, other = ones[edge], others[edge]
        while leader[one] != one:
            leader[one] = leader[leader[one]]
            one = leader[one]
        while leader[other] != other:
            leader[other] = leader[leader[other]]
            other = leader[other]
        leader[min(one, other)], order[count] = max(one, other), edge
        count += one != other
    return count


@in_place
def prim(
    away: Floats,
    towards: Floats,
    leave: Floats,
    reach: Floats,
    twin: Rows,
    left: Rows,
    gaps: Floats,
    tree: Arcs,
) -> None:
    """Span all places, with each edge in its cheaper direction, and each twin joined at -inf.

    An edge costs its weight, the tolls to leave and to reach its ends, and the least of the `gaps`
    between them in `left`. That list ends up in the reverse of the order in which the places were
    taken. `tree` comes with an edge for each place to start from, and gets the one that took it.
    """
    tails, heads, keys = tree
    at = 0
    for index in range(len(left)):
        if keys[left[index]] < keys[left[at]]:
            at = index
    for last in range(len(left) - 1, -1, -1):
        newest, least, best = left[at], np.inf, 0
        if twin[newest] != newest and keys[newest] > -np.inf:
            keys[twin[newest]] = -np.inf
        leaving, reaching = leave[newest], reach[newest]
        for step in range(-1, 2, 2):
            gap, index = np.inf, at + step
            while 0 <= index <= last:
                place, beside = np.uint64(left[index]), gaps[np.uint64(index + (step < 0))]
                gap = beside if beside < gap else gap
                out = away[newest, place] + leaving + reach[place]
                back = towards[newest, place] + leave[place] + reaching
                key = (out if out < back else back) + gap
                if key < keys[place]:
                    keys[place] = key
                    tails[place] = newest if out < back else left[index]
                    heads[place] = left[index] if out < back else newest
                if keys[place] < least:
                    least, best = keys[place], index - (step > 0)
                index += step
        if at < last and gaps[at] < gaps[at + 1]:
            gaps[at + 1] = gaps[at]
        for index in range(np.uint64(at), np.uint64(last)):
            left[index], gaps[index] = left[index + np.uint64(1)], gaps[index + np.uint64(1)]
        left[last], at = newest, best
