"""A drone that turns for home by itself climbs, and then flies straight and level."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from georoute.flight.contours import look_home
from georoute.flight.motion import ROUNDING_M
from georoute.flight.sky import Sky
from georoute.flight.zoning import VERTICAL_MARGIN_M, PassedZone
from georoute.metric.airspace import Points, Zone

CLEARANCE_M = 30.0
_EYE_M = 2.0
_FINEST_M, _COARSEST_M = 3.0, 15.0


class Failsafe(NamedTuple):
    return_height_m: float
    """Above take-off. With it, the way home from every point of the sortie clears the ground."""
    range_m: float
    """The furthest that the sortie goes from its launch site."""
    latest_landing_s: float
    """From take-off, if the drone turns for home at the worst moment."""
    crossed: list[str]
    """The zones that a return may enter."""
    leaves_fence: bool
    hidden_share: float
    """How much of the way is behind the ground, as seen from the launch site."""
    crosses_unknown: bool
    """Whether a return may cross ground whose height is not known."""


def failsafe(path: Points, sky: Sky) -> Failsafe:
    """`path` has rows of seconds, x, y and height."""
    drone, home = sky.drone, path[0, 1:]
    corners = np.stack([path[:-1, 1:3], path[1:, 1:3], np.tile(home[:2], (len(path) - 1, 1))], 1)
    swept = shapely.convex_hull(shapely.multipoints(corners))
    tree = shapely.STRtree(swept)
    tops = [site.height for site in sky.high_sites if len(tree.query(site.area, "intersects"))]
    height = max([drone.altitude, *(top - home[2] for top in tops)])
    hidden_share, crosses_unknown, ground = 0.0, False, (home[2], home[2])
    if sky.terrain:
        every = float(np.clip(min(sky.terrain.cell_m) / 2, _FINEST_M, _COARSEST_M))
        points = spread(path[:, 1:], every)
        eye = home + np.array([0, 0, _EYE_M])
        highest, is_hidden, is_unknown = look_home(sky.terrain.relief, eye, points, every)
        ground = np.nanmin(sky.ground(points[:, :2])), highest.max()
        # A drone that is higher already keeps its height, and a needless climb costs battery.
        needed = highest + min(CLEARANCE_M, drone.altitude)
        is_too_low = needed > points[:, 2] - ROUNDING_M
        is_too_low &= highest > sky.ground(points[:, :2])
        height = max(height, needed[is_too_low].max(initial=-math.inf) - home[2])
        hidden_share, crosses_unknown = float(is_hidden.mean()), bool(is_unknown.any())
    height = float(math.ceil(height - 1e-3))

    levels = home[2] + height, max(home[2] + height, *path[:, 3])
    in_the_way = [zone for zone in sky.passed if sky.terrain and _reaches(zone, levels, ground)]
    zones = [*sky.airspace.zones, *(Zone(zone.name, zone.shape) for zone in in_the_way)]
    crossed = [zone.name for zone in zones if len(tree.query(zone.shape, "intersects"))]
    fence = sky.airspace.fence
    return Failsafe(
        height,
        float(np.hypot(*(path[:, 1:3] - home[:2]).T).max()),
        _latest_landing_s(path[1:-2], home, height, sky),
        list(dict.fromkeys(crossed)),
        fence is not None and not shapely.covers(fence, swept).all(),
        hidden_share,
        crosses_unknown,
    )


def spread(places: Points, every: float) -> Points:
    """Return the waypoints and points between them, in the air."""
    places = places[1:-2]
    along = np.append(0, np.hypot(*np.diff(places[:, :2], axis=0).T).cumsum())
    between = [np.interp(np.arange(0, along[-1], every), along, axis) for axis in places.T]
    return np.concatenate([places[::2], np.column_stack(between)])


def _reaches(zone: PassedZone, levels: tuple[float, float], ground: tuple[float, float]) -> bool:
    """Tell whether a return, between two heights above the sea, may be inside a zone's limits."""
    floor, ceiling = zone.volume.floor, zone.volume.ceiling
    bottom = floor.metres + (ground[0] if floor.above == "ground" else 0)
    top = ceiling.metres + (ground[1] if ceiling.above == "ground" else 0)
    is_level = bottom < levels[1] + VERTICAL_MARGIN_M and top > levels[0] - VERTICAL_MARGIN_M
    return zone.applies and is_level


def _latest_landing_s(flown: Points, home: Points, height: float, sky: Sky) -> float:
    drone, ways = sky.drone, home[:2] - flown[:, 1:3]
    above = flown[:, 3] - home[2]
    level = np.maximum(above, height)
    seconds = (level - above) / drone.aircraft.climb + np.hypot(*ways.T) / drone.ground_speeds(ways)
    seconds += (level - height) / drone.aircraft.descent + drone.landing_s(height)
    return float((flown[:, 0] + seconds).max())
