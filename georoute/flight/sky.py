"""A drone in its surroundings: how long a line takes, and at what heights."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from georoute.cores import cores
from georoute.flight.contours import profile, time_legs
from georoute.flight.drone import Drone
from georoute.flight.motion import ROUNDING_M, time_level_legs
from georoute.flight.zoning import PassedZone
from georoute.metric.air import AirMetric
from georoute.metric.airspace import Airspace, Frame, Points

if TYPE_CHECKING:
    from georoute.flight.terrain import Terrain


class Track(NamedTuple):
    """The waypoints that follow the ground along a line, with both its ends."""

    points: Points
    """In the frame."""
    ground: Points
    """Above sea level; 0 without terrain."""
    speeds: Points
    """Over the ground, for each step between two points."""
    is_tight: NDArray[np.bool_]
    """Whether each point is a corner that cannot be rounded without cutting into a margin."""


class HighSite(NamedTuple):
    """A site whose own altitude is above the usual one. It may be the top of a mast."""

    name: str
    area: Any
    """What counts as near it, in the frame."""
    height: float
    """Above sea level."""


@dataclass(frozen=True)
class Sky:
    frame: Frame
    airspace: Airspace
    drone: Drone
    terrain: "Terrain | None" = None
    threads: int | None = None
    passed: Sequence[PassedZone] = ()
    """The zones within range that do not bar these flights."""
    max_range: float | None = None
    zones_read_within: tuple[float, float, float, float] | None = None
    """West, south, east and north. Any zone beyond was cut off."""
    high_sites: Sequence[HighSite] = ()

    @property
    def halts_where_tight(self) -> bool:
        """DJI rounds a corner only where there is room. Others do so unless the margin is thin."""
        return "dji" in self.drone.autopilots or self.airspace.margin < ROUNDING_M

    @cached_property
    def tracks(self) -> dict[object, Track]:
        """Those of the legs flown so far. Fitting a sortie tries the same ones many times."""
        return {}

    def with_drone(self, drone: Drone) -> "Sky":
        return replace(self, drone=drone)

    def metric(self, lonlat: Points) -> AirMetric:
        """Return the flight times between points. No line that it gives takes longer."""
        return AirMetric(lonlat, self.frame, self.airspace, self.seconds)

    def objections(self, lonlat: Points) -> list[str | None]:
        """Return, for each point, why a drone may not be there, or None."""
        points = self.frame.xy(lonlat)
        return [
            "off the terrain, or in a void of it that is too large to fill"
            if np.isnan(height)
            else self.airspace.objection(point)
            for point, height in zip(points, self.ground(points), strict=True)
        ]

    def launch_objections(self, lonlat: Points) -> list[str | None]:
        """Return, for each point, why a drone may not take off there, or None."""
        points, reasons = self.frame.xy(lonlat), self.objections(lonlat)
        if self.terrain:
            # Every height of a mission counts from this one.
            for n in np.flatnonzero(self.terrain.is_filled(points)):
                reasons[n] = reasons[n] or "in a void of the terrain, so its height is not known"
        for zone in self.passed:
            if zone.is_below:
                near = shapely.dwithin(zone.shape, shapely.points(points), self.airspace.margin)
                for n in np.flatnonzero(near):
                    reasons[n] = reasons[n] or f"inside no-fly zone {zone.name}, or its margin"
        return reasons

    def ground(self, points: Points) -> Points:
        return self.terrain.ground(points) if self.terrain else np.zeros(len(points))

    def seconds(self, starts: Points, ends: Points, cosines: Points | None = None) -> Points:
        """Return two rows for straight legs in the frame: the seconds there, and back.

        `cosines` are of the sharpest turn at each end. Without them, or over terrain, a leg is
        timed from rest to rest, which takes the longest.
        """
        drone, lengths = self.drone, np.hypot(*(ends - starts).T)
        if self.terrain is None or not len(starts):
            if cosines is None or self.halts_where_tight:
                cosines = np.full((len(starts), 2), -1.0)
            ways = drone.ground_speeds(ends - starts), drone.ground_speeds(starts - ends)
            turns = cosines, drone.least_speed, drone.handling
            return np.array([time_level_legs(lengths, speeds, *turns) for speeds in ways])
        terrain, (legs, turned) = self.terrain, _one_way(starts, ends)
        steps = legs[:, 2:] - legs[:, :2]
        paces = np.column_stack([drone.ground_speeds(steps), drone.ground_speeds(-steps)])
        limits, longest = (drone.tolerance, drone.handling), lengths.max()

        def time(first: int) -> None:
            rows = slice(first, first + 2000)
            time_legs(terrain.relief, legs[rows], *limits, *terrain.room(longest), paces[rows])

        with ThreadPoolExecutor(self.threads or cores()) as pool:
            list(pool.map(time, range(0, len(legs), 2000)))
        return np.where(turned, paces.T[::-1], paces.T)

    def track(self, lonlat: Points) -> Track:
        """Return the waypoints that fly a line."""
        line = self.frame.xy(lonlat)
        points, ground, counts = [line[:1]], [self.ground(line[:1])], []
        for leg, turned in zip(*_one_way(line[:-1], line[1:]), strict=True):
            shares, heights = self._profile(leg)
            order = slice(-2, None, -1) if turned else slice(1, None)
            points.append((leg[:2] + shares[:, None] * (leg[2:] - leg[:2]))[order])
            ground.append(heights[order])
            counts.append(len(shares) - 1)
        speeds = np.repeat(self.drone.ground_speeds(np.diff(line, axis=0)), counts)
        is_tight = np.zeros(len(speeds) + 1, np.bool_)
        is_tight[np.cumsum([0, *counts])] = self.airspace.is_near(line, ROUNDING_M)
        return Track(np.concatenate(points), np.concatenate(ground), speeds, is_tight)

    def _profile(self, leg: Points) -> tuple[Points, Points]:
        if self.terrain is None:
            return np.array([0.0, 1.0]), np.zeros(2)
        length = float(np.hypot(*(leg[2:] - leg[:2])))
        along, z = self.terrain.room(length)
        count = profile(self.terrain.relief, leg, self.drone.tolerance, along, z)
        if not count:
            return np.array([0.0, 1.0]), np.full(2, np.nan)
        return along[:count] / max(length, 1e-9), z[:count]


def _one_way(starts: Points, ends: Points) -> tuple[Points, Points]:
    """Turn legs to run eastwards, so that each has the same waypoints in both directions."""
    east, north = (ends - starts).T
    turned = (east < 0) | ((east == 0) & (north < 0))
    return np.where(turned[:, None], np.hstack([ends, starts]), np.hstack([starts, ends])), turned
