"""Street costs for any few places, from a hierarchy that was weighed once for them all."""

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import compiled, inlined
from georoute.costs import Costs, Rows
from georoute.metric import dijkstra, sweep
from georoute.metric.dijkstra import Labels
from georoute.metric.sweep import Shortcuts, Sweep
from georoute.metric.weights import (
    CLOSED,
    LOWER,
    NO_MATRIX,
    SHIFT,
    Links,
    MatrixPair,
    Terminals,
    direct_weight,
    record,
)
from georoute.network.headings import spread


class Spots(NamedTuple):
    """Row `r` is the best of the places place[first[r] : first[r + 1]]."""

    first: Rows
    place: Rows


class Paths:
    """Finds the best paths' two figures. It holds only arrays, so it travels well."""

    def __init__(self, above: Sweep, spots: Spots, *, with_other: bool) -> None:
        self._above, self.spots, self._with_other = above, spots, with_other
        self._own = threading.local()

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
        (from_row, leaving), (to_row, reached) = (self._spots_of(rows) for rows in (origins, goals))
        table = self._swept(leaving, reached)
        if len(leaving) > len(origins) or len(reached) > len(goals):
            table = _least(table, from_row, to_row)
        if self._with_other and not other:
            self._own.kept = {key: table.other}
        return table.other if other else table.cost

    def pairs(self, origins: Rows, goals: Rows, *, other: bool) -> NDArray[np.int32]:
        pair, leaving = self._spots_of(origins)
        which, reached = self._spots_of(goals[pair])
        if not hasattr(self._own, "labels"):
            sides = self._above.up, self._above.down
            self._own.labels = [dijkstra.new_labels(side.first) for side in sides]
        table = MatrixPair(*np.empty((2, 1, len(reached)), np.int32))
        ahead, behind = self._own.labels
        _fill_pairs(self._above, ahead, behind, table, leaving[which], reached)
        if len(reached) > len(origins):
            table = _least(table, np.zeros(1, np.int64), pair[which])
        found: NDArray[np.int32] = table[other][0]
        return found

    def _spots_of(self, rows: Rows) -> tuple[Rows, Rows]:
        which, index = spread(self.spots.first, rows)
        return which, self.spots.place[index]

    def _swept(self, origins: Rows, goals: Rows) -> MatrixPair:
        """A sweep serves a batch of places at one end, so it starts from the end with fewer."""
        backwards = len(goals) < len(origins)
        few, many = (goals, origins) if backwards else (origins, goals)
        places, index = np.unique(np.concatenate([few, many]), return_inverse=True)
        part = _above_only(self._above, places)
        cost = np.empty((len(few), len(many)), np.int32)
        table = MatrixPair(cost, np.empty_like(cost) if self._with_other else NO_MATRIX)
        labels = sweep.new_labels(part)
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
        return len(self._paths.spots.first) - 1

    def block(self, origins: Rows, goals: Rows) -> NDArray[np.int32]:
        return self._paths.block(origins, goals, other=self._other)

    def pairs(self, origins: Rows, goals: Rows) -> NDArray[np.int32]:
        return self._paths.pairs(origins, goals, other=self._other)


def _least(table: MatrixPair, row_of: Rows, column_of: Rows) -> MatrixPair:
    """Merge the rows and the columns that have one number, keeping the best path of each."""
    weights = (table.cost.astype(np.int64) << SHIFT) + (table.other if table.other.size else 0)
    for axis, numbers in enumerate((row_of, column_of)):
        weights = np.minimum.reduceat(weights, np.flatnonzero(np.diff(numbers, prepend=-1)), axis)
    return MatrixPair((weights >> SHIFT).astype(np.int32), (weights & LOWER).astype(np.int32))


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
