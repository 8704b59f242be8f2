"""A sortie as lines on the map, and as the waypoints and times that fly them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.flight.aircraft import SLOW_LANDING_M
from georoute.flight.drone import HEADING_S, LEAST_HOLD_S
from georoute.flight.failsafe import Failsafe, failsafe
from georoute.flight.motion import time_steps, time_turns
from georoute.flight.sky import Sky, Track
from georoute.metric.airspace import Points

DOWN = -90.0
"""The gimbal's pitch, unless a site has its own."""
ROUNDING_S = 0.01
# A leg with an altitude of its own, which may be low, strays by no more than this share of it.
_OWN_TOLERANCE = 0.25
# No DJI enterprise model climbs or sinks faster in its normal mode.
_FASTEST_DJI_VERTICAL = 6.0


class Task(NamedTuple):
    """What a drone does at a site: it halts, aims, hovers and takes a photo."""

    hover_s: float = 0.0
    heading: float | None = None
    gimbal_pitch: float | None = None
    altitude: float | None = None
    """Above the ground, if it is not the drone's own."""
    wait_s: float = 0.0
    """For the site to open. It is spent in the air."""
    has_photo: bool = True
    """Without one, it is only a pause at the end of a line."""

    @property
    def hold_s(self) -> float:
        return max(self.hover_s, LEAST_HOLD_S if self.has_photo else 0) + self.wait_s

    @property
    def service_s(self) -> float:
        """All its time but the waiting."""
        return self.hold_s - self.wait_s + (0.0 if self.heading is None else HEADING_S)

    @property
    def pitch(self) -> float:
        return DOWN if self.gimbal_pitch is None else self.gimbal_pitch


class Aim(NamedTuple):
    """A point that the nose and the camera stay turned to."""

    lon: float
    lat: float
    height: float
    """On a leg, above the ground there. On a waypoint, above take-off."""


class FlightLeg(NamedTuple):
    """A line to fly, and what to do on it."""

    line: Points
    """Longitude and latitude, with both ends."""
    to: str | None
    """The id of the place where it ends, if it ends at one."""
    task: Task | None = None
    """At its end."""
    photo_every_m: float = 0.0
    """Take photos all along it, so far apart."""
    speed: float | None = None
    """Airspeed, if it is not the drone's own."""
    speed_limit: float = math.inf
    """Over the ground."""
    altitude: float | None = None
    """Above the ground, if it is not the drone's own. It is reached straight up or down."""
    aim: Aim | None = None

    @property
    def has_photo(self) -> bool:
        return self.task is not None and self.task.has_photo

    def with_wait(self, wait_s: float) -> list["FlightLeg"]:
        """A drone waits above a site, but before a line."""
        if wait_s < ROUNDING_S:
            return [self]
        if self.task and self.task.has_photo:
            return [self._replace(task=self.task._replace(wait_s=wait_s))]
        return [FlightLeg(self.line[[0, 0]], None, Task(wait_s=wait_s, has_photo=False)), self]


class Sortie(NamedTuple):
    """One battery's flight. Its legs join up, and the last returns to the launch site."""

    agent: int
    legs: Sequence[FlightLeg]
    earliest_s: float = 0.0
    latest_s: float = math.inf
    """When it may take off, on the plan's clock."""


class Waypoint(NamedTuple):
    lon: float
    lat: float
    height: float
    """Above take-off."""
    speed: float
    """Over the ground, on the way to the next waypoint."""
    pace: float
    """Along the way to the next: the speed, or what the rates of climb and descent leave of it."""
    photo_every_m: float = 0.0
    """On the way to the next."""
    is_tight: bool = False
    """Whether rounding it would cut into a margin."""
    tasks: tuple[Task, ...] = ()
    aim: Aim | None = None
    """On the way to the next."""


class _Course(NamedTuple):
    """A row for each waypoint. What is said of a step is at its start."""

    places: Points
    """x, y and the height above sea level."""
    speeds: Points
    photo_every_m: Points
    is_tight: NDArray[np.bool_]
    ends: list[int]
    """The row at which each leg ends."""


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
        return str(self.sortie.legs[-1].to)

    @cached_property
    def launch_height(self) -> float:
        """Above sea level; 0 without terrain."""
        return float(self.sky.ground(self._course.places[:1, :2])[0])

    @property
    def places(self) -> Points:
        """The x, y and height above sea level of each waypoint."""
        return self._course.places

    @property
    def is_tight(self) -> NDArray[np.bool_]:
        """Whether rounding each waypoint would cut into a margin."""
        return self._course.is_tight

    @property
    def ends(self) -> list[int]:
        """The row of `places` at which each leg ends."""
        return self._course.ends

    @cached_property
    def _course(self) -> _Course:
        drone = self.sky.drone
        rows: list[list[float]] = []
        ends, before = [], None

        def add(x: float, y: float, z: float, is_tight: bool, *onward: float) -> None:
            if rows and math.dist(rows[-1][:3], (x, y, z)) < 1e-4:
                rows.pop()
            rows.append([x, y, z, is_tight, *onward])

        for leg in self.sortie.legs:
            track = self._track(leg)
            after = leg.task.altitude or drone.altitude if leg.task else None
            is_upright = len(track.points) == 2 and not np.diff(track.points, axis=0).any()
            level = cruising_level(drone.altitude, before, after, is_upright=is_upright)
            level = leg.altitude or level
            upright = round(drone.least_speed, 2), 0.0
            if rows and abs(rows[-1][2] - track.ground[0] - level) > 1e-4:
                rows[-1][4:] = upright
            speeds = [*track.speeds, track.speeds[-1]]
            for (x, y), z, speed, is_tight in zip(
                track.points, track.ground, speeds, track.is_tight, strict=True
            ):
                add(x, y, z + level, is_tight, speed, leg.photo_every_m)
            if after is not None and after != level:
                rows[-1][4:] = upright
                add(rows[-1][0], rows[-1][1], track.ground[-1] + after, False, *upright)
            ends.append(len(rows) - 1)
            before = after
        # A sortie to a site straight above its launch site still has one step, of no length.
        table = np.array(rows if len(rows) > 1 else rows * 2)
        table[-1, 5] = 0
        return _Course(table[:, :3], table[:, 4], table[:, 5], table[:, 3] > 0, ends)

    def _track(self, leg: FlightLeg) -> Track:
        drone, key = self.sky.drone, (leg.line.tobytes(), leg.speed, leg.speed_limit, leg.altitude)
        if key not in self.sky.tracks:
            if key[1:] != (None, math.inf, None):
                tolerance = min(drone.tolerance, _OWN_TOLERANCE * (leg.altitude or math.inf))
                speed = float(leg.speed or drone.speed)
                drone = replace(
                    drone, speed=speed, speed_limit=leg.speed_limit, tolerance=tolerance
                )
            self.sky.tracks[key] = self.sky.with_drone(drone).track(leg.line)
        return self.sky.tracks[key]

    @cached_property
    def _aims(self) -> dict[int, Aim]:
        """By the row at which a step starts. A leg's aim is taken up before it changes height."""
        found: dict[int, Aim] = {}
        for leg, first, last in zip(self.sortie.legs, [0, *self.ends], self.ends, strict=False):
            if leg.aim:
                ground = float(self.sky.ground(self.sky.frame.xy(np.array([leg.aim[:2]])))[0])
                height = round(leg.aim.height + ground - self.launch_height, 2)
                found |= dict.fromkeys(range(first, last), leg.aim._replace(height=height))
        return found

    @cached_property
    def _tasks(self) -> dict[int, tuple[Task, ...]]:
        found: dict[int, tuple[Task, ...]] = {}
        for leg, row in zip(self.sortie.legs, self.ends, strict=True):
            if leg.task:
                found[row] = (*found.get(row, ()), leg.task)
        return found

    @cached_property
    def _halts(self) -> NDArray[np.bool_]:
        halts = self._course.is_tight & self.sky.halts_where_tight
        halts[[0, *self._tasks, -1]] = True
        return halts

    @cached_property
    def steps(self) -> tuple[Points, Points]:
        """The seconds and the velocity of each step between two waypoints."""
        moves, speeds = np.diff(self.places, axis=0), self._course.speeds.copy()
        return time_steps(moves, speeds, self._halts, self.sky.drone.handling)

    def _by_row(
        self,
        take_off_s: float = 0,
        steps: Points | float = 0,
        stays: Points | float = 0,
        landing_s: Sequence[float] = (0, 0),
    ) -> Points:
        """Add up seconds to a running total at each row of `path`."""
        spans = np.zeros((len(self.places), 2))
        spans[0, 0], spans[1:, 0], spans[:, 1] = take_off_s, steps, stays
        return np.cumsum([0, *spans.ravel(), *landing_s])

    @cached_property
    def _landing(self) -> tuple[Points, Points]:
        """The metres and the seconds of its quick part and its slow one."""
        drone, height = self.sky.drone, self.places[-1, 2] - self.launch_height
        slow = min(height, SLOW_LANDING_M)
        slow_s = drone.landing_s(slow) - drone.landing_s(0)
        return np.array([height - slow, slow]), np.array([drone.landing_s(height) - slow_s, slow_s])

    @cached_property
    def path(self) -> Points:
        """Seconds, x, y and height, from the ground to the ground.

        Each waypoint has two rows: as the drone comes, and as it leaves.
        """
        stays = np.zeros(len(self.places))
        for row, tasks in self._tasks.items():
            stays[row] = sum(task.wait_s + task.service_s for task in tasks)
        take_off_s = self.sky.drone.take_off_s(self.places[0, 2] - self.launch_height)
        metres, landing_s = self._landing
        clock = self._by_row(take_off_s, self.steps[0], stays, landing_s.tolist())
        ground = np.array([*self.places[0, :2], self.launch_height])
        flare = ground + np.array([0, 0, metres[1]])
        return np.column_stack([clock, [ground, *self.places.repeat(2, axis=0), flare, ground]])

    @cached_property
    def gains(self) -> Points:
        """The most that a real aircraft can be ahead of each row of `path`, with a row by cause.

        The plan is cautious about each cause, and an aircraft may do better at any of them.
        """
        drone, (seconds, velocities) = self.sky.drone, self.steps
        moves, paces = np.diff(self.places, axis=0), np.linalg.norm(velocities, axis=1)
        cruise = np.linalg.norm(moves, axis=1) / np.maximum(paces, 1e-9)
        level = np.hypot(*moves.T[:2]) / self._course.speeds[:-1]

        def at_rates(climb: float, descent: float) -> Points:
            return np.asarray(np.max([level, moves[:, 2] / climb, -moves[:, 2] / descent], axis=0))

        flown_by = drone.flown_by.values()
        climb, descent = (max(getattr(a, rate) for a in flown_by) for rate in ("climb", "descent"))
        sloped, quickest = at_rates(*drone.handling[:2]), at_rates(climb, descent)
        is_sharp = np.r_[True, (velocities[:-1] * velocities[1:]).sum(axis=1) < 0, True]
        ends = np.lib.stride_tricks.sliding_window_view(self._halts | is_sharp, 2).sum(axis=1)
        halting = ends * time_turns(velocities, np.zeros_like(velocities), drone.handling)
        halting = np.minimum(halting, seconds - cruise)
        aiming = np.zeros(len(self.places))
        for row, tasks in self._tasks.items():
            aiming[row] = HEADING_S * sum(task.heading is not None for task in tasks)
        if drone.autopilots & {"dji", "litchi"}:
            climb, descent = (max(rate, _FASTEST_DJI_VERTICAL) for rate in (climb, descent))
        metres, landing_s = self._landing
        causes = cruise - sloped, sloped - quickest, halting, seconds - cruise - halting
        return np.array(
            [
                self._by_row(
                    take_off_s=self.path[1, 0] - (self.path[1, 3] - self.path[0, 3]) / climb
                ),
                *(self._by_row(steps=cause) for cause in causes),
                self._by_row(stays=aiming),
                self._by_row(landing_s=(landing_s - metres / descent).tolist()),
            ]
        )

    @property
    def seconds(self) -> float:
        return float(self.path[-1, 0])

    def is_late(self, start_s: float) -> bool:
        return start_s > self.sortie.latest_s + ROUNDING_S

    @cached_property
    def arrivals(self) -> list[float]:
        """The seconds from take-off to the end of each leg; for the last, to the ground."""
        found, spent = [], dict.fromkeys(self.ends, 0.0)
        for leg, row in zip(self.sortie.legs, self.ends, strict=True):
            found.append(float(self.path[1 + 2 * row, 0]) + spent[row])
            if leg.task:
                spent[row] += leg.task.wait_s + leg.task.service_s
        return [*found[:-1], self.seconds]

    @cached_property
    def failsafe(self) -> Failsafe:
        return failsafe(self.path, self.sky)

    @cached_property
    def waypoints(self) -> list[Waypoint]:
        """From above the launch site to above it again."""
        course = self._course
        lonlat = self.sky.frame.lonlat(self.places[:, :2]).round(8)
        heights = (self.places[:, 2] - self.launch_height).round(2)
        paces = np.append(np.linalg.norm(self.steps[1], axis=1), course.speeds[-1]).round(2)
        table = np.column_stack([lonlat, heights, course.speeds, paces, course.photo_every_m])
        return [
            Waypoint(*row)._replace(
                is_tight=bool(course.is_tight[n]),
                tasks=self._tasks.get(n, ()),
                aim=self._aims.get(n),
            )
            for n, row in enumerate(table.tolist())
        ]


def cruising_level(
    usual: float, before: float | None, after: float | None, *, is_upright: bool = False
) -> float:
    """Return the height above the ground of a leg between two sites' altitudes; None is no site.

    It is the highest of them all, since a site may be the top of a mast.
    """
    own = [altitude for altitude in (before, after) if altitude is not None]
    return max(own) if is_upright and own else max([usual, *own])
