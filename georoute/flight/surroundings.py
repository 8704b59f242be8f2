"""Read the terrain, the zones and the fence round the points that are to be flown to."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from georoute import report
from georoute.errors import InputError
from georoute.flight.drone import Drone
from georoute.flight.fence import inside_margin
from georoute.flight.sky import Sky
from georoute.flight.zoning import PassedZone, Zoning, reach_area
from georoute.inputs.zones import read_volumes, read_zones
from georoute.inputs.zones.outlines import extent
from georoute.metric.airspace import CLEARANCE_M, WORLD, Airspace, Frame, Limit, Points, Zone

if TYPE_CHECKING:
    from georoute.flight.terrain import Terrain

USUAL_CEILING_M = 120
_MAX_RADIUS_M = 200_000
_MAX_DETOUR_M = 100_000
_LEAST_TERRAIN_M = 3000
_QUARTER_SIDES = 64


class Structure(NamedTuple):
    """Something that stands in the way, within a circle."""

    name: str
    lonlat: Points
    radius: float


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """What the user gives, under the names of the options."""

    no_fly: object = None
    allow_zone: Sequence[str] = ()
    day: date | None = None
    fence: object = None
    margin: float = 30.0
    terrain: Sequence[str | os.PathLike[str]] = ()
    terrain_unit: str | None = None
    elevation: float | None = None
    max_range: float | None = None
    threads: int | None = None

    def sky(
        self,
        lonlat: Points,
        drones: Sequence[Drone],
        *,
        homes: Sequence[int] = (),
        altitudes: Sequence[float] = (),
        visited: list[int] | None = None,
        structures: Sequence[Structure] = (),
    ) -> Sky:
        """Return the sky of the first drone, with room for all of them.

        `homes` are the rows of the launch sites, if those are settled. `altitudes` are the sites'
        own. The rows `visited`, by default all, are reached even within the margin of the fence.
        """
        frame = Frame(*np.sort(lonlat, axis=0)[len(lonlat) // 2])
        points, drone = frame.xy(lonlat), drones[0]
        if (radius := np.hypot(*points.T).max()) > _MAX_RADIUS_M:
            raise InputError(
                f"The sites lie up to {radius / 1000:,.0f} km from their middle, over the limit of "
                f"{_MAX_RADIUS_M // 1000} km. Plan each region by itself."
            )
        reach = min(max(d.reach_m for d in drones), self.max_range or math.inf, _MAX_DETOUR_M)
        terrain = None
        if self.terrain:
            reach = min(reach, max(np.ptp(points, axis=0).max() / 2, _LEAST_TERRAIN_M))
            terrain = self._terrain(frame, reach_area(points, reach + 100), drone)
        heights, stray = [drone.altitude, *altitudes], drone.tolerance if terrain else 0
        self._caution(max(heights), stray)

        area = reach_area(points, reach + 100 + self.margin)
        band = min(heights) - stray, max(heights) + stray
        zoning = Zoning(frame, area, *band, terrain, self.elevation, self.day, self.allow_zone)
        zones: list[Zone] = []
        passed: list[PassedZone] = []
        limits, fence = self._range(points[list(homes)]), None
        if self.no_fly is not None:
            with report.stage("Reading zones"):
                zones, passed = zoning.sort(read_volumes(self.no_fly))
            # The zones are cut off beyond this, so no way may lead round their ends.
            limits.append(Limit(reach_area(points, reach + 50), "out of range"))
        if self.fence is not None:
            fence = self._fence(zoning)
            inner = inside_margin(
                fence, self.margin, points if visited is None else points[visited]
            )
            limits.append(Limit(inner, "on the edge of the fence, or in its margin"))
        limits += [_round(structure, frame) for structure in structures]
        unknown = terrain.unknown() if terrain else ()
        airspace = Airspace(zones, self.margin, fence, unknown, limits, points)
        window = None if self.no_fly is None else zoning.window
        return Sky(frame, airspace, drone, terrain, self.threads, passed, self.max_range, window)

    def _terrain(self, frame: Frame, area: Any, drone: Drone) -> "Terrain":
        if drone.tolerance >= drone.altitude:
            raise InputError("--tolerance would let the drone touch the ground. Lower it.")
        with report.stage("Reading terrain"):
            from georoute.flight.terrain import Terrain

            return Terrain(self.terrain, frame, np.reshape(area.bounds, (2, 2)), self.terrain_unit)

    def _fence(self, zoning: Zoning) -> Any:
        # A fence is kept whole if it is near, since it goes into the mission files as drawn.
        wide = replace(zoning, area=zoning.area.buffer(_MAX_DETOUR_M, join_style="mitre"))
        parts = [wide.in_frame(extent(shape, None, name)) for name, shape in read_zones(self.fence)]
        fence = shapely.union_all(parts)
        if not fence.area:
            raise InputError("The fence has no area near the sites. Draw it round them.")
        return fence

    def _range(self, homes: Points) -> list[Limit]:
        if self.max_range is None or not len(homes):
            return []
        radius = self.max_range - CLEARANCE_M
        discs = shapely.buffer(shapely.points(homes), radius, quad_segs=_QUARTER_SIDES)
        beyond = f"further than --max-range {self.max_range:g} m from a launch site"
        return [Limit(shapely.union_all(discs), beyond)]

    def _caution(self, highest: float, stray: float) -> None:
        if not self.terrain:
            report.note(
                "With no --terrain, heights are relative to the take-off point: the drone does not "
                "rise with the ground."
            )
        if highest > USUAL_CEILING_M:
            report.warn(
                f"An altitude of {highest:g} m is above {USUAL_CEILING_M} m, the legal ceiling "
                "in many countries."
            )
        elif highest + stray > USUAL_CEILING_M:
            report.warn(
                f"With its --tolerance, the drone may be above {USUAL_CEILING_M} m in places."
            )


def _round(structure: Structure, frame: Frame) -> Limit:
    circle = shapely.Point(frame.xy(structure.lonlat)[0]).buffer(structure.radius, quad_segs=3)
    return Limit(WORLD.difference(circle), f"inside the orbit of {structure.name}")
