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
CLEARANCE_M = 0.05
WORLD = shapely.box(-3e7, -3e7, 3e7, 3e7)
_MAX_CORNERS = 20_000
# Detours cost the square of the corners, so beyond this many the outlines are coarsened outwards.
_ENOUGH_CORNERS = 1500
_COARSENESS_M = (0, 1, 4, 16)
# At this distance from the sites, an outline may be twice as coarse.
_NEAR_M = 200


class Frame:
    """Metres east and north of a centre. Lengths in it are never less than geodesic ones.

    Within 200 km of the centre they are at most 0.02% more.
    """

    def __init__(self, lon: float, lat: float) -> None:
        self.lon, self.lat = lon, lat
        self._projection = Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")

    def xy(self, lonlat: Points) -> Points:
        """Return whole millimetres, so that a point comes back from `lonlat` exactly."""
        return np.column_stack(self._projection(lonlat[:, 0], lonlat[:, 1])).round(3)

    def lonlat(self, xy: Points) -> Points:
        return np.column_stack(self._projection(xy[:, 0], xy[:, 1], inverse=True))

    def unwrapped(self, xy: Points) -> Points:
        """Return degrees that run on past longitude 180, so that a shape stays in one piece."""
        lonlat = self.lonlat(xy)
        lonlat[:, 0] -= 360 * np.round((lonlat[:, 0] - self.lon) / 360)
        return lonlat


class Zone(NamedTuple):
    name: str
    shape: Any
    """A shapely polygon, in the frame."""
    heights: str = ""
    """Its floor and ceiling, in words."""


class Corners(NamedTuple):
    """The obstacles' convex vertices: the only places where a shortest way bends."""

    points: Points
    before: Points
    """Unit vectors to the vertex on one side."""
    after: Points

    @property
    def cosines(self) -> Points:
        """Of the sharpest turn that a shortest way can make at each."""
        return np.asarray(-(self.before * self.after).sum(axis=1))

    def grazed_by(self, rows: Any, directions: Points) -> NDArray[np.bool_]:
        """Tell which lines through corners leave the obstacle wholly on one side."""
        units = _unit(directions)
        return _cross(units, self.before[rows]) * _cross(units, self.after[rows]) >= -1e-4


class Limit(NamedTuple):
    """An area that flights keep inside."""

    shape: Any
    outside: str
    """What is said of a point that is not in it."""


class Airspace:
    """The zones, widened by a margin; all outside some limits; and ground of unknown height.

    `fence` is as the user drew it, and is kept to by one of the `limits`. Outlines stay finest
    near the `sites`.
    """

    def __init__(
        self,
        zones: Sequence[Zone] = (),
        margin: float = 0.0,
        fence: Any = None,
        unknown: Sequence[Any] = (),
        limits: Sequence[Limit] = (),
        sites: Points | None = None,
    ) -> None:
        self.zones, self.margin, self.fence, self._limits = zones, margin, fence, limits
        others = [*unknown, *(WORLD.difference(limit.shape) for limit in limits)]
        near = shapely.multipoints(np.zeros((1, 2)) if sites is None else sites).convex_hull
        for coarseness in _COARSENESS_M:
            errors = [coarseness * (1 + zone.shape.distance(near) / _NEAR_M) for zone in zones]
            shapes = [zone.shape.simplify(e) for zone, e in zip(zones, errors, strict=True)]
            # Widening so many vertices is slow, and would leave too many corners.
            is_crowded = shapely.get_num_coordinates(shapes).sum() > 2 * _ENOUGH_CORNERS
            if is_crowded and coarseness < _COARSENESS_M[-1]:
                continue
            self.widened = [
                widen(shape, margin + CLEARANCE_M + error)
                for shape, error in zip(shapes, errors, strict=True)
            ]
            self.obstacles = obstacles = shapely.union_all([*self.widened, *others])
            self.corners = _corners(obstacles)
            if len(self.corners.points) <= _ENOUGH_CORNERS:
                break
        if len(self.corners.points) > _MAX_CORNERS:
            raise InputError(
                f"The zones within range have {len(self.corners.points):,} corners, over the "
                f"limit of {_MAX_CORNERS:,}. Simplify them, or lower --max-range."
            )
        # A leg may touch an obstacle, so it is tested against a slightly smaller one.
        self._solid = widen(obstacles, -CLEARANCE_M / 2)
        shapely.prepare(self._solid)

    def is_near(self, points: Points, metres: float) -> NDArray[np.bool_]:
        """Tell which points have an obstacle within so many metres."""
        if self._solid.is_empty:
            return np.zeros(len(points), np.bool_)
        return np.asarray(shapely.dwithin(self._solid, shapely.points(points), metres))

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
            name, shape, _ = min(near, key=lambda zone: zone.shape.distance(point))
            edge = f"{shape.boundary.distance(point):,.0f} m"
            if shape.intersects(point):
                return f"inside no-fly zone {name}, {edge} from its edge"
            return f"{edge} from no-fly zone {name}, as widened by its {self.margin:g} m margin"
        outside = (limit.outside for limit in self._limits if not limit.shape.contains(point))
        return next(outside, "at a void in the terrain that is too large to fill")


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
    return Corners(*np.concatenate(found, axis=1))


def _unit(vectors: Points) -> Points:
    units: Points = vectors / np.maximum(np.hypot(vectors[:, 0], vectors[:, 1]), 1e-9)[:, None]
    return units


def _cross(a: Points, b: Points) -> Points:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
