"""Small random street graphs, and a judge of paths that shares no code with the metric."""

from itertools import pairwise

import networkx as nx
import numpy as np
from streets import lonlat

from georoute.network.graph import StreetGraph
from georoute.network.snapping import sample_points, snap
from georoute.problem import NO_PATH


def random_town(seed, *, size=12, bans=0, u_turn_bans=True, restricted=0.0):
    """Bent streets between random junctions, with one-ways, loops, twins, delays and bans."""
    rng = np.random.default_rng(seed)
    ring = np.column_stack([np.arange(size), np.roll(np.arange(size), 1)])
    ends = np.concatenate([ring, rng.integers(size, size=(size // 2 + 2, 2))])
    corners = rng.uniform(0, 1000, (size, 2))[ends]
    bends = corners.mean(axis=1) + rng.uniform(-90, 90, (len(ends), 2))
    lines = np.stack([corners[:, 0], bends, corners[:, 1]], axis=1)
    length = np.repeat(10 * np.linalg.norm(np.diff(lines, axis=1), axis=2).sum(axis=1), 2)
    is_open = np.array([(1, 1), (1, 1), (1, 1), (1, 0), (0, 1)], bool)
    is_open = is_open[rng.integers(5, size=len(ends))].ravel()
    is_open[:2] = True
    tail, head = ends.ravel(), ends[:, ::-1].ravel()
    walks = []
    for _ in range(bans):
        walk = [rng.choice(np.flatnonzero(is_open))]
        for _ in range(rng.choice([1, 1, 2, 3])):
            onward = np.flatnonzero(is_open & (tail == head[walk[-1]]))
            walk += [rng.choice(onward)] if len(onward) else []
        if not u_turn_bans and walk[1:] == [walk[0] ^ 1]:
            continue
        # The first piece stays free, so that every town has somewhere to stop.
        walks += [walk] if len(walk) > 1 and min(walk) > 1 else []
    return StreetGraph(
        ends=ends.astype(np.int32),
        point_start=3 * np.arange(len(ends) + 1),
        can_stop=np.ones(len(ends), bool),
        name=np.zeros(len(ends), np.int32),
        highway=np.zeros(len(ends), np.int32),
        is_open=is_open,
        length_dm=np.ceil(length).astype(np.int32),
        time_ds=np.ceil(length / rng.uniform(3, 20, len(length))).astype(np.int32),
        restricted=np.repeat(rng.random(len(ends)) < restricted, 2) & is_open,
        delay_ds=rng.choice([0, 0, 80], size).astype(np.int32),
        points=np.column_stack(lonlat(*lines.reshape(-1, 2).T)),
        banned_start=np.cumsum([0, *map(len, walks)]),
        banned_edges=np.array([edge for walk in walks for edge in walk], np.int32),
        names=("",),
        highways=("residential",),
        profile="car",
    )


def random_places(town, seed, count=10):
    """Places inside streets, on junctions and on each other, all served from the first."""
    inside = sample_points(town, count, seed)
    corners = town.points[np.random.default_rng(seed).integers(len(town.points), size=4)]
    return snap(town, np.concatenate([inside, corners, inside[:1]]), [0], max_snap=5000)


def networkx_matrix(town, places, cost):
    """Cut the streets at the places, and search over the last few edges driven.

    A leg that starts or turns round on an edge must be legal whatever came before that edge.
    """
    bans = set(town.banned_sequences())
    beginnings = {ban[:end] for ban in bans for end in range(1, len(ban))}
    whole = town.length_dm if cost == "distance" else town.time_ds
    delay = town.delay_ds * (cost == "time")
    graph, frontier = nx.MultiDiGraph(), []

    def arrive(origin, edge, histories, weight):
        state = (town.head[edge], frozenset(histories & beginnings))
        if state not in graph:
            frontier.append(state)
        graph.add_edge(origin, state, weight=weight + delay[town.head[edge]])

    marks = {edge: [] for edge in np.flatnonzero(town.is_open)}
    ruled = {town.head[edge] for ban in bans for edge in ban[:-1]}
    for place, (piece, offset) in enumerate(zip(places.piece, places.offset_dm, strict=True)):
        length = town.length_dm[2 * piece]
        junction = town.ends[piece, int(offset > 0)]
        if offset in (0, length) and junction not in ruled:
            state = (junction, frozenset())
            frontier += [] if state in graph else [state]
            graph.add_weighted_edges_from([(place, state, 0), (state, place, 0)])
            continue
        for edge, along in ((2 * piece, offset), (2 * piece + 1, length - offset)):
            if edge in marks:
                lead = int(whole[edge]) * along // length
                for other, other_along, other_lead in marks[edge]:
                    if other_along <= along:
                        graph.add_edge(other, place, weight=lead - other_lead)
                    if other_along >= along:
                        graph.add_edge(place, other, weight=other_lead - lead)
                marks[edge].append((place, along, lead))
                arrive(place, edge, {b for b in beginnings if b[-1] == edge}, whole[edge] - lead)
    while frontier:
        state = junction, histories = frontier.pop()
        for edge in np.flatnonzero(town.is_open & (town.tail == junction)):
            longer = {(*history, edge) for history in (*histories, ())}
            if not longer & bans:
                arrive(state, edge, longer, whole[edge])
                graph.add_weighted_edges_from((state, p, lead) for p, _, lead in marks[edge])
    rows = (nx.single_source_dijkstra_path_length(graph, place) for place in range(len(places)))
    return np.array([[row.get(place, NO_PATH) for place in range(len(places))] for row in rows])


def edges_driven(town, line):
    """The edges along a line, told by their bends, with None wherever it turns round at a stop."""
    junctions = {tuple(point) for point in np.delete(town.points, np.s_[1::3], axis=0)}
    passed = [index for index, point in enumerate(line) if tuple(point) in junctions]
    whole = {town.edge_points(edge).tobytes(): edge for edge in range(len(town.is_open))[::-1]}
    corners = {tuple(point) for point in town.points}
    driven = []
    for start, end in pairwise(passed):
        points = np.array([point for point in line[start : end + 1] if tuple(point) in corners])
        is_loop = tuple(points[0]) == tuple(points[-1])
        driven.append(None if is_loop else whole.get(points.tobytes()))
    return driven
