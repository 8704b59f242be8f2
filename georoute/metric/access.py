"""Decide which access-only streets (destination, private) the legs of one plan may use.

A *zone* is a connected set of such streets. It is open if a place lies in it or beyond it, and
closed otherwise. No penalty is then needed, so costs stay true metres and seconds, and shortest
paths in one fixed graph obey the triangle inequality.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from georoute.network.derived import per_graph
from georoute.network.graph import ENTRY_PENALTY_DM, StreetGraph, Trait
from georoute.network.islands import islands_of
from georoute.network.snapping import Places
from georoute.network.turn_graph import TurnGraph, turn_graph


def usable_edges(
    graph: StreetGraph, places: Places, inner: NDArray[np.bool_], cost: str
) -> NDArray[np.bool_]:
    """Return the edges that are open to legs. `inner` marks the places that are not junctions."""
    # By distance, to push a bike against a one-way street would be as good as to ride.
    ordinary = graph.is_open if cost == "time" else graph.is_ridden
    if not graph.restricted.any() and np.array_equal(ordinary, graph.is_open):
        return graph.is_open
    zone, turns = _zones(graph), turn_graph(graph)
    usable = ordinary & (~graph.restricted | np.isin(zone, zone[2 * places.piece[inner]]))
    component = turns.components(usable[turns.edge] & ~turns.turns_round)
    for island in np.unique(places.island[places.served]):
        on_island = places.island == island
        nodes = _gateways(graph, places.take(on_island), inner[on_island])
        root = nodes[component[nodes] == np.bincount(component[nodes]).argmax()][0]
        cut_off = nodes[component[nodes] != component[root]]
        if len(cut_off):
            needed = edges_to_and_from(graph, turns, usable, root, cut_off)
            usable |= ordinary & np.isin(zone, zone[needed[~usable[needed]]])
            usable[needed] = True
    return usable


@per_graph
def _zones(graph: StreetGraph) -> NDArray[np.int32]:
    """Label each edge with its zone. Zones do not join across a public street or a gate."""
    restricted = (graph.restricted & graph.is_open).reshape(-1, 2).any(axis=1)
    public = np.zeros(graph.junction_count, np.bool_)
    public[graph.ends[~restricted | graph.has(Trait.GATE)[::2]]] = True
    edges = np.flatnonzero(~public[graph.tail])
    size = graph.piece_count + graph.junction_count
    touches = (edges >> 1, graph.piece_count + graph.tail[edges])
    _, labels = connected_components(
        csr_array((np.ones(len(edges)), touches), shape=(size, size)), directed=False
    )
    return np.repeat(labels[: graph.piece_count], 2)


def _gateways(graph: StreetGraph, places: Places, inner: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Return nodes such that the places reach each other if these do."""
    turns = turn_graph(graph)
    junctions = graph.ends[places.piece, (places.offset_dm > 0).astype(np.int64)][~inner]
    passage = islands_of(graph).passage[places.piece[inner]]
    return np.concatenate([junctions, turns.source[passage], turns.target[passage]])


def edges_to_and_from(
    graph: StreetGraph,
    turns: TurnGraph,
    usable: NDArray[np.bool_],
    root: int,
    nodes: NDArray[np.int32],
) -> NDArray[np.int32]:
    """Return the edges of round trips from a root to some nodes that keep out of closed zones."""
    price = graph.length_dm + np.where(usable, 0.0, ENTRY_PENALTY_DM + 10.0 * graph.length_dm)
    weights = np.where(turns.turns_round, 0.0, price[turns.edge])
    arcs = np.flatnonzero(weights)
    arcs = arcs[np.argsort(weights[arcs], kind="stable")]
    pair = turns.source[arcs].astype(np.int64) * turns.node_count + turns.target[arcs]
    pairs, cheapest = np.unique(pair, return_index=True)
    arcs = arcs[cheapest]
    kept = np.zeros(len(weights))
    kept[arcs] = weights[arcs]
    forward = turns.adjacency(kept)
    steps = []
    for outward in (True, False):
        _, parent = dijkstra(
            forward if outward else forward.T, indices=root, return_predecessors=True
        )
        seen = {int(root)}
        for node in nodes.tolist():
            while node not in seen:
                seen.add(node)
                above = parent.item(node)
                tail, head = (above, node) if outward else (node, above)
                steps.append(tail * turns.node_count + head)
                node = above
    return turns.edge[arcs[np.searchsorted(pairs, steps)]]
