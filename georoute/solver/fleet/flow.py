"""The cheapest flow of goods: from heavy agents, through depots, to whatever asks for them."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled

Floats = NDArray[np.float64]


class Flow(NamedTuple):
    sent: Floats
    """What each order gets from each depot. The last column is what it goes without."""
    carried: dict[tuple[int, ...], list[float]]
    """What all the heavy agents on one tour drop at each of the depots."""


def cheapest_flow(
    prices: Floats,
    amounts: Floats,
    depots: Sequence[int],
    rooms: Sequence[float],
    tours: Sequence[tuple[int, ...]],
    capacity: float,
) -> Flow:
    """Return the flow that costs least, if an order may be divided between depots.

    `prices` has a row for each order: the price of one unit from each depot, and last the price,
    which is finite, of going without it. No depot hands out more than its room.
    """
    count, copies = len(depots), Counter(tours)
    # The nodes: each depot, going without, each depot again beyond its room, each tour, the sink.
    first_tour = 2 * count + 1
    spare = np.zeros((first_tour + len(copies) + 1,) * 2)
    spare[count, -1] = math.inf
    beyond = {depot: node for node, depot in enumerate(depots, count + 1)}
    for node, room in enumerate(rooms):
        spare[node, count + 1 + node] = room
    for node, (tour, agents) in enumerate(copies.items(), first_tour):
        spare[node, -1] = agents * capacity
        for depot in tour:
            spare[beyond[depot], node] = math.inf
    sent = np.zeros(prices.shape)
    sent[np.arange(len(prices)), prices.argmin(axis=1)] = amounts
    noise = 1e-13 * prices[:, -1].max(initial=1)
    _drain(prices, sent, sent.sum(axis=0), spare, noise)
    carried = spare[first_tour:-1, count + 1 : first_tour].tolist()
    return Flow(sent, dict(zip(copies, carried, strict=True)))


@compiled
def _drain(prices: Floats, sent: Floats, excess: Floats, spare: Floats, noise: float) -> None:
    """Send each depot's excess to the sink, by successive shortest paths.

    An arc between two depots moves the order that loses least by it. All other arcs are free.
    """
    nodes, (orders, depots) = len(spare), prices.shape
    arcs, moved = np.empty((nodes, nodes)), np.empty((depots, depots), np.int64)
    reach, before = np.empty(nodes), np.empty(nodes, np.int64)
    for source in range(depots):
        while excess[source] > 0:
            for a in range(nodes):
                reach[a] = math.inf
                for b in range(nodes):
                    arcs[a, b] = 0.0 if spare[a, b] > 0 else math.inf
            for order in range(orders):
                for a in range(depots):
                    if sent[order, a] > 0:
                        for b in range(depots):
                            if prices[order, b] - prices[order, a] < arcs[a, b]:
                                arcs[a, b], moved[a, b] = prices[order, b] - prices[order, a], order
            reach[source], has_changed = 0.0, True
            while has_changed:
                has_changed = False
                for a in range(nodes - 1):
                    for b in range(nodes):
                        if reach[a] + arcs[a, b] < reach[b] - noise:
                            reach[b], before[b], has_changed = reach[a] + arcs[a, b], a, True
            amount, b = excess[source], nodes - 1
            while b != source:
                a = before[b]
                amount = min(amount, sent[moved[a, b], a] if max(a, b) < depots else spare[a, b])
                b = a
            excess[source] -= amount
            b = nodes - 1
            while b != source:
                a = before[b]
                if max(a, b) < depots:
                    sent[moved[a, b], a] -= amount
                    sent[moved[a, b], b] += amount
                else:
                    spare[a, b] -= amount
                    spare[b, a] += amount
                b = a
