"""Keep what is worked out from a street graph for as long as the graph lives."""

import functools
from collections.abc import Callable
from typing import TypeVar
from weakref import WeakKeyDictionary

from georoute.network.graph import StreetGraph

Derived = TypeVar("Derived")


def per_graph(derive: Callable[[StreetGraph], Derived]) -> Callable[[StreetGraph], Derived]:
    """Call `derive` once for each graph. Its result must not refer to the graph."""
    known: WeakKeyDictionary[StreetGraph, Derived] = WeakKeyDictionary()

    @functools.wraps(derive)
    def recall(graph: StreetGraph) -> Derived:
        if graph not in known:
            known[graph] = derive(graph)
        return known[graph]

    return recall
