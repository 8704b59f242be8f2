"""Where a drone may fly: a flat frame in metres, and the obstacles in it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Proj

from georoute.errors import InputError

Points = NDArray[np.float64]

# Corners stand this far off, so that rounding in a mission file never puts a leg inside.
_CLEARANCE_M = 0.05
_FENCE_MARGIN_M = 2.0
_MOST_CORNERS = 20_000


class Frame:
    """Metres east and north of a centre. Lengths in it are never less than geodesic ones.

    Within 200 km of the centre they are at most 0.02% more.
    """

    def __init__(self, lon: float, lat: float) -> None:
        self._projection = Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")

    def xy(self, lonlat: Points) -> Points:
        """Return whole millimetres, so that a point comes back from `lonlat` exactly."""
        return np.column_stack(self._projection(lonlat[:, 0], lonlat[:, 1])).round(3)

    def lonlat(self, xy: Points) -> Points:
        return np.column_stack(self._projection(xy[:, 0], xy[:, 1], inverse=True))


class Zone(NamedTuple):
    name: str
    shape: Any
    """A shapely polygon, in the frame."""


class Corners(NamedTuple):
    """The obstacles' convex vertices: the only places where a shortest way bends."""

    points: Points
    before: Points
    """Unit vectors to the vertex on one side."""
    after: Points

    def grazed_by(self, rows: Any, directions: Points) -> NDArray[np.bool_]:
        """Tell which lines through corners leave the obstacle wholly on one side."""
        units = _unit(directions)
        return _cross(units, self.before[rows]) * _cross(units, self.after[rows]) >= -1e-4


class Airspace:
    """The zones, widened by a margin; all outside a fence; and ground of unknown height."""

    def __init__(
        self,
        zones: Sequence[Zone] = (),
        margin: float = 0.0,
        fence: Any = None,
        unknown: Sequence[Any] = (),
    ) -> None:
        self.zones, self.margin, self.fence = zones, margin, fence
        self.widened = [widen(zone.shape, margin + _CLEARANCE_M) for zone in zones]
        parts = [*self.widened, *unknown]
        if fence is not None:
            inner = widen(fence, -min(margin, _FENCE_MARGIN_M) - _CLEARANCE_M)
            parts.append(shapely.box(-3e7, -3e7, 3e7, 3e7).difference(inner))
        obstacles = shapely.union_all(parts)
        self.corners = _corners(obstacles)
        # A leg may touch an obstacle, so it is tested against a slightly smaller one.
        self._solid = widen(obstacles, -_CLEARANCE_M / 2)
        shapely.prepare(self._solid)

    def is_clear(self, starts: Points, ends: Points) -> NDArray[np.bool_]:
        """Tell which straight legs may be flown."""
        if self._solid.is_empty or not len(starts):
            return np.ones(len(starts), np.bool_)
        legs = shapely.linestrings(np.stack([starts, ends], axis=1))
        blocked: NDArray[np.bool_] = shapely.intersects(self._solid, legs)
        return ~blocked

    def objection(self, xy: Points) -> str | None:
        """Return why a drone may not be at a point, if it may not."""
        point = shapely.Point(xy)
        if not self._solid.intersects(point):
            return None
        if self.fence is not None and not self.fence.contains(point):
            return f"{self.fence.distance(point):,.0f} m outside the fence"
        pairs = zip(self.zones, self.widened, strict=True)
        if near := [zone for zone, wide in pairs if wide.intersects(point)]:
            name, shape = min(near, key=lambda zone: zone.shape.distance(point))
            edge = f"{shape.boundary.distance(point):,.0f} m"
            if shape.intersects(point):
                return f"inside no-fly zone {name}, {edge} from its edge"
            return f"{edge} from no-fly zone {name}, as widened by its {self.margin:g} m margin"
        if self.fence is not None and self.fence.boundary.distance(point) < 2 * _FENCE_MARGIN_M:
            return "on the edge of the fence"
        return "at a void in the terrain that is too large to fill"


def widen(shape: Any, metres: float) -> Any:
    """Return a shape grown by at least so much everywhere, with few vertices."""
    # A corner's point is cut off only if it would stand out by more than a metre.
    limit = max(1.05, 1 / metres) if metres > 0 else 5
    return shape.buffer(metres, join_style="mitre", mitre_limit=limit)


def _corners(obstacles: Any) -> Corners:
    found = [np.empty((3, 0, 2))]
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(obstacles))):
        points = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]
        before, after = (_unit(np.roll(points, shift, axis=0) - points) for shift in (1, -1))
        keep = (_cross(after, before) > 1e-9) & (np.abs(points).max(axis=1) < 2.5e7)
        found.append(np.stack([points, before, after])[:, keep])
    corners = Corners(*np.concatenate(found, axis=1))
    if len(corners.points) > _MOST_CORNERS:
        raise InputError(
            f"The zones within range have {len(corners.points):,} corners, over the limit of "
            f"{_MOST_CORNERS:,}. Simplify them."
        )
    return corners


def _unit(vectors: Points) -> Points:
    units: Points = vectors / np.maximum(np.hypot(vectors[:, 0], vectors[:, 1]), 1e-9)[:, None]
    return units


def _cross(a: Points, b: Points) -> Points:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
