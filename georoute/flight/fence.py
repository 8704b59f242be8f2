"""The part of a fence that flights keep to: the margin inside it, wherever there is room."""

from typing import Any

import numpy as np
import shapely

from georoute.metric.airspace import CLEARANCE_M, Points, widen

LEAST_MARGIN_M = 2.0
_SHARES = (0.75, 0.5, 0.25, 0.125, 0)
_PATH_M = 0.5


def inside_margin(fence: Any, margin: float, points: Points) -> Any:
    """Return where to fly. Narrows, and the ways to `points` by the edge, get less room."""
    least = min(margin, LEAST_MARGIN_M)
    inner, widest = _shrunk(fence, margin), _shrunk(fence, least)
    sites = shapely.points(points[shapely.contains_xy(widest, points)])
    groups = _groups(widest, sites)
    area = _with_paths(inner, widest, sites)
    # Narrows are what a drone that keeps the whole margin does not come near.
    narrows = fence.difference(inner.buffer(1.01 * margin + 1, join_style="mitre"))
    for share in _SHARES:
        if _groups(area, sites) <= groups:
            return area
        squeezed = _shrunk(fence, max(share * margin, least)).intersection(
            narrows.buffer(2 * margin)
        )
        area = _with_paths(inner.union(squeezed), widest, sites)
    return area if _groups(area, sites) <= groups else widest


def _shrunk(fence: Any, metres: float) -> Any:
    # The corners that point inwards are those of what lies outside, and are cut as a zone's are.
    outside = fence.envelope.buffer(1, join_style="mitre").difference(fence)
    return fence.difference(widen(outside, metres + CLEARANCE_M))


def _with_paths(area: Any, widest: Any, sites: Any) -> Any:
    """Add a straight path to each site from the nearest point of an area, where one is clear."""
    if area.is_empty:
        return area
    paths = shapely.shortest_line(sites[~shapely.contains(area, sites)], area)
    paths = shapely.buffer(paths[shapely.within(paths, widest)], _PATH_M, cap_style="square")
    return shapely.union_all([area, *shapely.intersection(paths, widest)])


def _groups(area: Any, sites: Any) -> int:
    """Count the parts of an area that hold sites, and the sites that are in none."""
    found, parts = shapely.STRtree(shapely.get_parts(area)).query(sites, "intersects")
    return len(np.unique(parts)) + (len(sites) - len(np.unique(found))) * len(sites) * 2
