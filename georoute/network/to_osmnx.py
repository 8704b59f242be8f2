"""A street graph in the form that osmnx uses."""

from typing import Any

import numpy as np
import shapely

from georoute.network.graph import StreetGraph


def osmnx_graph(streets: StreetGraph) -> Any:
    import networkx

    graph = networkx.MultiDiGraph(crs="epsg:4326", simplified=True, attribution=streets.attribution)
    for edge in np.flatnonzero(streets.is_ridden).tolist():
        points, piece = streets.edge_points(edge), edge >> 1
        tail, head = streets.tail.item(edge), streets.head.item(edge)
        for node, (lon, lat) in zip((tail, head), points[[0, -1]].tolist(), strict=True):
            graph.add_node(node, x=lon, y=lat)
        metres, seconds = streets.length_dm.item(edge) / 10, streets.time_ds.item(edge) / 10
        graph.add_edge(
            tail,
            head,
            osmid=piece,
            name=streets.names[streets.name[piece]],
            highway=streets.highways[streets.highway[piece]],
            oneway=not streets.is_ridden[edge ^ 1],
            length=metres,
            travel_time=seconds,
            speed_kph=3.6 * metres / seconds,
            geometry=shapely.LineString(points),
        )
    return graph
