"""A judge of street graphs that uses none of the project's routing."""

import networkx
import numpy as np
import pytest
from mock_servers import servers  # noqa: F401
from streets import lonlat


@pytest.fixture
def travel():
    """The least metres (or seconds) between the junctions at two points, by networkx."""

    def least(graph, start, end, seconds=False):
        banned = graph.banned_sequences()
        memory = max(map(len, banned), default=2) - 1
        cost = graph.time_ds + graph.delay_ds[graph.head] if seconds else graph.length_dm
        edges = np.flatnonzero(graph.is_open).tolist()

        def touches(edge, side, point):
            return np.allclose(graph.edge_points(edge)[side], lonlat(*point), rtol=0, atol=2e-6)

        moves = networkx.DiGraph()
        moves.add_nodes_from([(), "end"])
        waiting = [()]
        while waiting:
            path = waiting.pop()
            if path and touches(path[-1], -1, end):
                moves.add_edge(path, "end", weight=0)
            for edge in edges:
                longer = (*path, edge)
                joins = (
                    graph.tail[edge] == graph.head[path[-1]] if path else touches(edge, 0, start)
                )
                if joins and not any(longer[-len(ban) :] == ban for ban in banned):
                    if longer[-memory:] not in moves:
                        waiting.append(longer[-memory:])
                    moves.add_edge(path, longer[-memory:], weight=int(cost[edge]))
        lengths = networkx.single_source_dijkstra_path_length(moves, ())
        return pytest.approx(lengths["end"] / 10, rel=0.005) if "end" in lengths else None

    return least
