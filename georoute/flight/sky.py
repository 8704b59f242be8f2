"""A drone in its surroundings: how long a line takes, and at what heights."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from georoute.cores import cores
from georoute.flight.aircraft import Aircraft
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
    seconds: Points


@dataclass(frozen=True)
class Sky:
    frame: Frame
    airspace: Airspace
    aircraft: Aircraft
    terrain: "Terrain | None" = None
    threads: int | None = None

    def at_speed(self, speed: float) -> "Sky":
        """Return the same surroundings, flown at another airspeed."""
        return replace(self, aircraft=self.aircraft._replace(speed=float(speed)))

    def metric(self, lonlat: Points) -> AirMetric:
        """Return the flight times between points. They are those of `track` along its lines."""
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

    def ground(self, points: Points) -> Points:
        return self.terrain.ground(points) if self.terrain else np.zeros(len(points))

    def seconds(self, starts: Points, ends: Points) -> Points:
        """Return two rows for straight legs in the frame: the seconds there, and back."""
        craft, lengths = self.aircraft, np.hypot(*(ends - starts).T)
        if self.terrain is None or not len(starts):
            speeds = [craft.ground_speeds(ends - starts), craft.ground_speeds(starts - ends)]
            return lengths / np.array(speeds)  # type: ignore[no-any-return]
        from georoute.flight.contours import time_legs

        terrain, (legs, turned) = self.terrain, _one_way(starts, ends)
        steps = legs[:, 2:] - legs[:, :2]
        paces = np.column_stack([craft.ground_speeds(steps), craft.ground_speeds(-steps)])
        limits = craft.tolerance, craft.climb, craft.descent

        def time(first: int) -> None:
            rows = slice(first, first + 2000)
            time_legs(terrain.relief, legs[rows], limits, *terrain.room(lengths.max()), paces[rows])

        with ThreadPoolExecutor(self.threads or cores()) as pool:
            list(pool.map(time, range(0, len(legs), 2000)))
        return np.where(turned, paces.T[::-1], paces.T)

    def track(self, lonlat: Points) -> Track:
        """Return how a line is flown. A step takes as long as its slowest limit makes it."""
        craft, line = self.aircraft, self.frame.xy(lonlat)
        points, ground, counts = [line[:1]], [self.ground(line[:1])], []
        for leg, turned in zip(*_one_way(line[:-1], line[1:]), strict=True):
            shares, heights = self._profile(leg)
            order = slice(-2, None, -1) if turned else slice(1, None)
            points.append((leg[:2] + shares[:, None] * (leg[2:] - leg[:2]))[order])
            ground.append(heights[order])
            counts.append(len(shares) - 1)
        xy, z = np.concatenate(points), np.concatenate(ground)
        speeds, rises = np.repeat(craft.ground_speeds(np.diff(line, axis=0)), counts), np.diff(z)
        slants = np.hypot(np.hypot(*np.diff(xy, axis=0).T), rises)
        seconds = np.max([slants / speeds, rises / craft.climb, -rises / craft.descent], axis=0)
        return Track(xy, z, speeds, seconds)

    def _profile(self, leg: Points) -> tuple[Points, Points]:
        if self.terrain is None:
            return np.array([0.0, 1.0]), np.zeros(2)
        from georoute.flight.contours import profile

        length = float(np.hypot(*(leg[2:] - leg[:2])))
        along, z = self.terrain.room(length)
        count = profile(self.terrain.relief, leg, self.aircraft.tolerance, along, z)
        if not count:
            return np.array([0.0, 1.0]), np.full(2, np.nan)
        return along[:count] / max(length, 1e-9), z[:count]


def _one_way(starts: Points, ends: Points) -> tuple[Points, Points]:
    """Turn legs to run eastwards, so that each has the same waypoints in both directions."""
    east, north = (ends - starts).T
    turned = (east < 0) | ((east == 0) & (north < 0))
    return np.where(turned[:, None], np.hstack([ends, starts]), np.hstack([starts, ends])), turned
