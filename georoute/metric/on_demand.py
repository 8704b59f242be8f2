"""Street costs for any few places, from a hierarchy that was weighed once for them all."""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled, inlined
from georoute.costs import Costs, Neighbours, Rows
from georoute.metric import dijkstra, sweep
from georoute.metric.dijkstra import Labels
from georoute.metric.nearest import nearest
from georoute.metric.sweep import Shortcuts, Sweep
from georoute.metric.weights import (
    CLOSED,
    NO_MATRIX,
    Links,
    MatrixPair,
    Terminals,
    direct_weight,
    record,
)
from georoute.network.headings import spread


class Paths:
    """Finds the best paths' two figures. It holds only arrays, so it travels well."""

    def __init__(self, above: Sweep, *, with_other: bool) -> None:
        self._above, self._with_other = above, with_other
        self._own = threading.local()

    def __len__(self) -> int:
        return len(self._above.terminals.piece)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_own": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _own=threading.local())

    def block(self, origins: Rows, goals: Rows, *, other: bool) -> NDArray[np.int32]:
        """One sweep gives both figures, so the second is kept until it is asked for."""
        key = origins.tobytes(), goals.tobytes()
        kept: dict[object, NDArray[np.int32]] = self._own.__dict__.pop("kept", {})
        if other and key in kept:
            return kept[key]
        table = self._swept(origins, goals)
        if self._with_other and not other:
            self._own.kept = {key: table.other}
        return table.other if other else table.cost

    def pairs(self, origins: Rows, goals: Rows, *, other: bool) -> NDArray[np.int32]:
        if not hasattr(self._own, "labels"):
            sides = self._above.up, self._above.down
            self._own.labels = [dijkstra.new_labels(side.first) for side in sides]
        table = MatrixPair(*np.empty((2, 1, len(goals)), np.int32))
        ahead, behind = self._own.labels
        # Views that were broadcast would each need code of their own.
        _fill_pairs(self._above, ahead, behind, table, np.array(origins), np.array(goals))
        found: NDArray[np.int32] = table[other][0]
        return found

    def nearest(self, places: Rows, count: int, *, backwards: bool) -> Iterator[Neighbours]:
        yield from nearest(_above_only(self._above, places), count, backwards=backwards)

    def _swept(self, origins: Rows, goals: Rows) -> MatrixPair:
        """A sweep serves a batch of places at one end, so it starts from the end with fewer."""
        backwards = len(goals) < len(origins)
        few, many = (goals, origins) if backwards else (origins, goals)
        places, index = np.unique(np.concatenate([few, many]), return_inverse=True)
        part = _above_only(self._above, places)
        cost = np.empty((len(few), len(many)), np.int32)
        table = MatrixPair(cost, np.empty_like(cost) if self._with_other else NO_MATRIX)
        labels = sweep.new_labels(part, with_other=self._with_other)
        for start in range(0, len(few), sweep.BATCH):
            sweep.fill_rows(
                part, labels, table, start, index[: len(few)], index[len(few) :], backwards
            )
        return MatrixPair(*(np.ascontiguousarray(half.T) for half in table)) if backwards else table


class StreetCosts(Costs):
    """The chosen cost of the best paths, or else their `other` figure."""

    dtype = np.dtype(np.int32)

    def __init__(self, paths: Paths, *, other: bool) -> None:
        self._paths, self._other = paths, other

    def __len__(self) -> int:
        return len(self._paths)

    def block(self, origins: Rows, goals: Rows) -> NDArray[np.int32]:
        return self._paths.block(origins, goals, other=self._other)

    def pairs(self, origins: Rows, goals: Rows) -> NDArray[np.int32]:
        return self._paths.pairs(origins, goals, other=self._other)

    @property
    def shortcut(self) -> float:
        return np.inf if self._other else 0.0

    def nearest(self, places: Rows, count: int, *, backwards: bool) -> Iterator[Neighbours] | None:
        return None if self._other else self._paths.nearest(places, count, backwards=backwards)


def _above_only(whole: Sweep, places: Rows) -> Sweep:
    """Return the part of a hierarchy that some of its places need, with those places alone."""
    terminals = whole.terminals
    sides = [(links, *spread(links.first, places)) for links in terminals[:2]]
    number = np.zeros(len(whole.up.first), np.int32)
    starts = np.concatenate([links.node[kept] for links, _, kept in sides])
    nodes = np.sort(_climb(whole.up, whole.down, starts, number))
    number[nodes] = np.arange(len(nodes))

    def firsts(which: Rows, count: int) -> Rows:
        return np.searchsorted(which, np.arange(count + 1))

    def shortcuts(every: Shortcuts) -> Shortcuts:
        which, kept = spread(every.first, nodes)
        return Shortcuts(firsts(which, len(nodes)), number[every.upper[kept]], every.weight[kept])

    exits, entries = (
        Links(firsts(which, len(places)), number[own.node[kept]], own.edge[kept], own.weight[kept])
        for own, which, kept in sides
    )
    columns: list[Any] = [column[places] for column in terminals[2:]]
    own_terminals = Terminals(exits, entries, *columns)
    return Sweep(shortcuts(whole.up), shortcuts(whole.down), own_terminals)


@compiled
def _climb(
    up: Shortcuts, down: Shortcuts, starts: NDArray[np.int32], seen: NDArray[np.int32]
) -> NDArray[np.int32]:
    """Return these nodes and all that their shortcuts lead up to."""
    found, count, done = np.empty(len(seen), np.int32), 0, 0
    for node in starts:
        found[count] = node
        count += 1 - seen[node]
        seen[node] = 1
    while done < count:
        for side in (up, down):
            for slot in range(side.first[found[done]], side.first[found[done] + 1]):
                found[count] = side.upper[slot]
                count += 1 - seen[side.upper[slot]]
                seen[side.upper[slot]] = 1
        done += 1
    return found[:count]


@inlined
def _settle_next(shortcuts: Shortcuts, own: Labels, other: Labels, best: int) -> int:
    weight, node = own.heap_weight[0], own.heap_node[0]
    dijkstra.drop_top(own)
    if weight == own.weight[node]:
        best = min(best, weight + other.weight[node])
        for slot in range(shortcuts.first[node], shortcuts.first[node + 1]):
            if weight + shortcuts.weight[slot] < best:
                dijkstra.reach(own, shortcuts.upper[slot], weight + shortcuts.weight[slot], 0)
    return best


@compiled
def _fill_pairs(
    above: Sweep, ahead: Labels, behind: Labels, table: MatrixPair, origins: Rows, goals: Rows
) -> None:
    """Climb from both ends of each leg, until neither search can better their best meeting."""
    up, down, terminals = above
    for pair in range(len(origins)):
        dijkstra.begin(ahead, terminals.exits, origins[pair])
        dijkstra.begin(behind, terminals.entries, goals[pair])
        best = direct_weight(terminals, origins[pair], goals[pair])
        while True:
            forward = ahead.heap_weight[0] if ahead.sizes[1] else CLOSED
            backward = behind.heap_weight[0] if behind.sizes[1] else CLOSED
            if min(forward, backward) >= best:
                break
            if forward <= backward:
                best = _settle_next(up, ahead, behind, best)
            else:
                best = _settle_next(down, behind, ahead, best)
        record(table, 0, pair, best)
