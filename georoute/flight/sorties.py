"""A sortie as lines on the map, and as the waypoints that fly them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from georoute.flight.sky import Sky, Track
from georoute.metric.airspace import Points


class Stretch(NamedTuple):
    """A line to fly, and what to do on it."""

    line: Points
    """Longitude and latitude, with both ends."""
    to: str | None
    """The id of the place where it ends, if it ends at one."""
    hover_s: float = 0.0
    photo: bool = False
    """Take one at its end."""
    photo_every_m: float = 0.0
    """Take them all along it, so far apart."""
    speed: float | None = None
    """Airspeed, if it is not the aircraft's own."""


class Sortie(NamedTuple):
    """One battery's flight. Its stretches join up, and the last returns to the launch site."""

    agent: int
    stretches: Sequence[Stretch]


class Waypoint(NamedTuple):
    lon: float
    lat: float
    height: float
    """Above take-off."""
    speed: float
    """Over the ground, on the way to the next waypoint."""
    photo_every_m: float = 0.0
    """On the way to the next."""
    hover_s: float = 0.0
    photo: bool = False


@dataclass(frozen=True, eq=False)
class Flight:
    """A sortie with its heights and times."""

    sortie: Sortie
    number: int
    """Among its drone's, from 1."""
    sky: Sky

    @property
    def name(self) -> str:
        return f"drone-{self.sortie.agent}-sortie-{self.number:02}"

    @property
    def launch_site(self) -> str:
        return str(self.sortie.stretches[-1].to)

    @cached_property
    def tracks(self) -> list[Track]:
        return [
            (self.sky.at_speed(s.speed) if s.speed else self.sky).track(s.line)
            for s in self.sortie.stretches
        ]

    @property
    def launch_height(self) -> float:
        """Above sea level; 0 without terrain."""
        return float(self.tracks[0].ground[0])

    @cached_property
    def path(self) -> Points:
        """A row for each change of course, from the ground to the ground: seconds, x, y, height."""
        craft, first = self.sky.aircraft, self.tracks[0]
        rows = [(0.0, *first.points[0], self.launch_height)]
        rows.append((craft.take_off_s, *first.points[0], self.launch_height + craft.altitude))
        for stretch, track in zip(self.sortie.stretches, self.tracks, strict=True):
            times = rows[-1][0] + np.cumsum(track.seconds)
            rows += zip(times, *track.points[1:].T, track.ground[1:] + craft.altitude, strict=True)
            rows.append((rows[-1][0] + stretch.hover_s, *rows[-1][1:]))
        rows.append((rows[-1][0] + craft.landing_s, *rows[0][1:]))
        return np.array(rows)

    @property
    def seconds(self) -> float:
        return float(self.path[-1, 0])

    @cached_property
    def waypoints(self) -> list[Waypoint]:
        """From above the launch site to above it again."""
        above = self.sky.aircraft.altitude - self.launch_height
        waypoints: list[Waypoint] = []
        for stretch, track in zip(self.sortie.stretches, self.tracks, strict=True):
            lonlat = self.sky.frame.lonlat(track.points).round(8).tolist()
            speeds = track.speeds.tolist()
            heights = (track.ground + above).round(2).tolist()
            new = [
                Waypoint(lon, lat, height, speed, stretch.photo_every_m)
                for (lon, lat), height, speed in zip(
                    lonlat, heights, [*speeds, speeds[-1]], strict=True
                )
            ]
            new[-1] = new[-1]._replace(hover_s=stretch.hover_s, photo=stretch.photo)
            for point in new:
                if waypoints and waypoints[-1][:2] == point[:2]:
                    point = merged(waypoints.pop(), point)
                waypoints.append(point)
        waypoints[-1] = waypoints[-1]._replace(photo_every_m=0.0)
        if len(waypoints) == 1:  # A mission needs two, and the second is on the way down.
            waypoints.append(Waypoint(*waypoints[0][:2], heights[0] * 0.8, waypoints[0].speed))
        return waypoints


def merged(first: Waypoint, second: Waypoint) -> Waypoint:
    """Return one waypoint that does the work of two at the same place."""
    hover_s, photo = first.hover_s + second.hover_s, first.photo or second.photo
    return Waypoint(*first[:3], second.speed, second.photo_every_m, hover_s, photo)
