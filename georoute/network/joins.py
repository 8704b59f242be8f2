"""Tell when the lines of a layer do not join up, which makes routes long or impossible."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from georoute.network.graph import StreetGraph
from georoute.network.ruler import Ruler

NEAR_M = 2.0
_TOLERATED_MISSES_PER_PIECE = 0.005  # real streets do end at walls beside others
_LEAST_MAIN_SHARE = 2 / 3  # and real regions do have islands


def join_warnings(graph: StreetGraph, label: str) -> list[str]:
    """A warning, if many lines stop just short of others or the streets fall into parts."""
    links = coo_array((np.ones(graph.piece_count), graph.ends.T), (graph.junction_count,) * 2)
    parts, part = connected_components(links, directed=False)
    length = np.bincount(part[graph.ends[:, 0]], graph.length_dm[::2])
    share = length.max() / length.sum()
    misses = _near_misses(graph)
    if (
        share >= _LEAST_MAIN_SHARE
        and len(misses) <= _TOLERATED_MISSES_PER_PIECE * graph.piece_count
    ):
        return []
    found = []
    if parts > 1:
        found.append(f"they form {parts:,} parts, the largest with {share:.0%} of the length")
    if misses:
        lon, lat = graph.edge_points(misses[0])[0]
        found.append(
            f"loose ends lie within {NEAR_M:g} m of another line ({len(misses):,}, the first at "
            f"{lat:.6f},{lon:.6f})"
        )
    return [
        f"The lines of {label} do not join up: {', and '.join(found)}. Lines join only where they "
        "share a point, so snap and split them at their junctions in a GIS."
    ]


def _near_misses(graph: StreetGraph) -> list[int]:
    """The edges that leave a dead end which almost touches a piece that theirs does not meet."""
    loose = np.flatnonzero(np.bincount(graph.tail)[graph.tail] == 1)
    ends = graph.points[
        np.where(loose & 1, graph.point_start[(loose >> 1) + 1] - 1, graph.point_start[loose >> 1])
    ]
    ruler = Ruler(graph)
    tree = shapely.STRtree(ruler.lines(np.arange(graph.piece_count)))
    on_map_m = NEAR_M / np.cos(np.radians(ends[:, 1]))
    end, piece = tree.query(ruler.spots(ends), "dwithin", on_map_m)
    meets = (graph.ends[piece] == graph.head[loose[end], None]).any(axis=1)
    return list(np.unique(loose[end[~meets]]).tolist())
