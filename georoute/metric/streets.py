"""The street metric: the best legal path between every two places."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from georoute.cores import cores
from georoute.costs import Costs, Rows
from georoute.errors import InfeasibleError, InputError
from georoute.metric import dijkstra, guiding, sweep
from georoute.metric.contraction import Hierarchy
from georoute.metric.hierarchy_cache import hierarchy_of
from georoute.metric.legs import PartialEdge, StreetLeg, described, draw, offsets
from georoute.metric.on_demand import Paths, StreetCosts
from georoute.metric.weighing import Cost, Slowdown, Weighing
from georoute.metric.weights import CLOSED, LOWER, NO_MATRIX, SHIFT, Arcs, MatrixPair, Terminals
from georoute.network.graph import StreetGraph
from georoute.network.resident import keeps_graphs
from georoute.network.snapping import Places
from georoute.network.turn_graph import turn_graph

__all__ = ["UNITS", "Cost", "Matrices", "StreetLeg", "StreetMetric"]

UNITS = 10
"""Matrix units in a metre or a second."""

MIN_PLACES_FOR_HIERARCHY = 40
MIN_SCANS_FOR_HIERARCHY = 2_000_000  # Plain searches scan this many arcs in a tenth of a second.
_STEPS_PER_SCAN = 8  # Steps of contraction that cost about as much as scanning one arc.
_GUIDED_LEGS = range(10, 400)  # More are so short that a plain search is as quick.

Memory = TypeVar("Memory")


class Matrices(NamedTuple):
    """Length and time along the same paths."""

    distance_dm: NDArray[np.int32]
    duration_ds: NDArray[np.int32]


class StreetMetric:
    """Costs and paths between places. The chosen cost obeys the triangle inequality exactly.

    The whole set of places decides where a leg may turn round and which access-only streets are
    open, so take a plan's matrix and its legs from the same metric.
    """

    def __init__(
        self,
        graph: StreetGraph,
        places: Places,
        cost: Cost = "time",
        threads: int | None = None,
        *,
        slowdown: Slowdown | None = None,
    ) -> None:
        if cost not in ("time", "distance"):
            raise InputError(f"The cost is {cost!r}. Choose time or distance.")
        self.graph, self.places, self.cost = graph, places, cost
        self._anchors = places  # What paths refer to, whichever of them the rows are.
        self._threads, self._slowdown = threads or cores(), slowdown
        self._own = threading.local()
        self._swept: tuple[Terminals, Hierarchy, sweep.Sweep] | None = None
        """What gave the last matrix, where its weights stay at hand to guide the legs."""
        self._weigh()

    def matrix(self) -> NDArray[np.int32]:
        """Return the costs in decimetres or tenths of a second; row = from; NO_PATH if none."""
        return self._table(with_other=False).cost

    def matrices(self) -> Matrices:
        """Return both length and time along the paths that are best by the chosen cost."""
        cost, other = self._table(with_other=True)
        return Matrices(other, cost) if self.cost == "time" else Matrices(cost, other)

    def on_demand(self, *, with_durations: bool) -> tuple[Costs, Costs | None]:
        """Return the costs with no matrix, and if wanted the durations along the same paths."""
        hierarchy = self._contracted(max_steps=2**62)
        assert hierarchy is not None
        above = sweep.prepare(hierarchy, self._arcs, self._terminals, thin=True)
        paths = Paths(above, with_other=with_durations and self.cost != "time")
        durations = StreetCosts(paths, other=self.cost != "time") if with_durations else None
        return StreetCosts(paths, other=False), durations

    def legs(self, pairs: Iterable[tuple[int, int]]) -> list[StreetLeg]:
        """Return the leg for each pair of places. Its figures are those of the matrices."""
        rows, labels = range(len(self.places)), self._labels
        ends, arcs, terminals = [(rows[a], rows[b]) for a, b in pairs], self._arcs, self._terminals
        if self._swept and self._swept[0] is terminals and len(ends) in _GUIDED_LEGS:
            found = guiding.searches(*self._swept[1:], arcs, terminals, labels, ends)
        else:
            no_table = MatrixPair(NO_MATRIX, NO_MATRIX)
            found = (dijkstra.search(arcs, terminals, labels, no_table, *pair) for pair in ends)
        return [self._leg(labels, *pair, *own) for pair, own in zip(ends, found, strict=True)]

    def weights(self, origins: Rows, goals: Rows) -> NDArray[np.int64]:
        """Return numbers that order legs by cost and then by the other figure, and that add up."""
        pairs, no_table = np.column_stack([origins, goals]), MatrixPair(NO_MATRIX, NO_MATRIX)
        return dijkstra.search_pairs(self._arcs, self._terminals, self._labels, no_table, pairs)

    @property
    def _labels(self) -> dijkstra.Labels:
        if not hasattr(self._own, "labels"):
            self._own.labels = dijkstra.new_labels(self._arcs.first)
        labels: dijkstra.Labels = self._own.labels
        return labels

    def _weigh(self) -> None:
        """Set the graph that is searched, with its weights and the places on it."""
        self._weighing = Weighing(self.graph, self.places, self.cost, self._slowdown)
        self._turns = turn_graph(self.graph)
        self._arcs, self._terminals = self._weighing.arcs, self._weighing.terminals

    def _table(self, *, with_other: bool) -> MatrixPair:
        def keep(hierarchy: Hierarchy, above: sweep.Sweep) -> None:
            self._swept = (terminals, hierarchy, above) if keeps_graphs() else None

        terminals = self._terminals
        return all_pairs(self._arcs, terminals, self._contracted, self._threads, with_other, keep)

    def _contracted(self, max_steps: int) -> Hierarchy | None:
        return hierarchy_of(self._turns, max_steps)

    def _leg(
        self, labels: dijkstra.Labels, origin: int, goal: int, weight: int, entry: int
    ) -> StreetLeg:
        if weight >= CLOSED:
            raise InfeasibleError(f"No street leads from place {origin} to place {goal}.")
        graph, path = self.graph, self._path(labels, origin, goal, entry)
        cost, other = (weight >> SHIFT) / UNITS, (weight & LOWER) / UNITS
        spans = (offsets(graph, self._anchors, part) for part in path)
        return described(
            graph,
            draw(graph, self._anchors, self.places.lonlat[origin], self.places.lonlat[goal], path),
            (other, cost) if self.cost == "time" else (cost, other),
            [(part.edge, abs(end - start)) for part, (start, end) in zip(path, spans, strict=True)],
            self._slowdown,
        )

    def _path(
        self, labels: dijkstra.Labels, origin: int, goal: int, entry: int
    ) -> list[PartialEdge]:
        terminals, turns = self._terminals, self._turns
        if entry < 0:
            ahead = terminals.offset.item(goal) - terminals.offset.item(origin)
            edge = 2 * terminals.piece.item(origin) + (ahead < 0)
            return [PartialEdge(edge, origin, goal)] if ahead else []
        link, path = dijkstra.trace(self._arcs, labels, terminals.entries.node[entry])
        parts = [PartialEdge(terminals.exits.edge.item(link), start=origin)]
        for arc in path:
            edge = turns.edge.item(arc)
            if turns.turns_round[arc]:
                place = self._weighing.turning_place.item(edge)
                parts += [PartialEdge(edge, end=place), PartialEdge(edge ^ 1, start=place)]
            else:
                parts.append(PartialEdge(edge))
        parts.append(PartialEdge(terminals.entries.edge.item(entry), end=goal))
        return [part for part in parts if part.edge >= 0]


def all_pairs(
    arcs: Arcs,
    terminals: Terminals,
    contracted: Callable[[int], Hierarchy | None],
    threads: int,
    with_other: bool,
    on_sweep: Callable[[Hierarchy, sweep.Sweep], None] = lambda hierarchy, above: None,
) -> MatrixPair:
    """Return the matrices: from the hierarchy if it pays, and else by a search from each place.

    `contracted` gives the hierarchy, unless building it would take more than so many steps.
    """
    count = len(terminals.piece)
    cost = np.empty((count, count), np.int32)
    table = MatrixPair(cost, np.empty_like(cost) if with_other else NO_MATRIX)
    scans = count * len(arcs.target)
    pays = count >= MIN_PLACES_FOR_HIERARCHY and scans >= MIN_SCANS_FOR_HIERARCHY
    if pays and (hierarchy := contracted(_STEPS_PER_SCAN * scans)):
        above, rows = sweep.prepare(hierarchy, arcs, terminals), np.arange(count)
        on_sweep(hierarchy, above)
        _share(
            range(0, count, sweep.BATCH),
            threads,
            lambda: sweep.new_labels(above, with_other=with_other),
            lambda labels, start: sweep.fill_rows(above, labels, table, start, rows, rows, False),
        )
    else:
        _share(
            range(count),
            threads,
            lambda: dijkstra.new_labels(arcs.first),
            lambda labels, row: dijkstra.search(arcs, terminals, labels, table, row, -1),
        )
    return table


def _share(
    rows: range, threads: int, allocate: Callable[[], Memory], fill: Callable[[Memory, int], object]
) -> None:
    """Share rows among the threads, each with a working memory of its own."""
    threads = max(1, min(threads, len(rows)))
    spare: SimpleQueue[Memory] = SimpleQueue()
    for _ in range(threads):
        spare.put(allocate())

    def run(row: int) -> None:
        memory = spare.get()
        try:
            fill(memory, row)
        finally:
            spare.put(memory)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(run, rows))
