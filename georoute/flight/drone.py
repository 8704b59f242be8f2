"""One drone as it is to be flown: its aircraft, its battery, and the speed and height asked for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from georoute.flight.aircraft import SLOW_LANDING_M, Aircraft, slowest
from georoute.flight.motion import Handling, time_steps
from georoute.metric.airspace import Points

SHARPEST_DJI_TURN = math.radians(100)
LONGEST_LITCHI_STEP_M = 1990.0
LEAST_HOLD_S = 1.0
"""At a site. With no hold, an autopilot takes the photo as it banks through the turn."""
HEADING_S = 5.0
"""For half a turn of the nose."""
_SPOOLING_S = 3.0


@dataclass(frozen=True, eq=False)
class Drone:
    """Metres and seconds."""

    flown_by: Mapping[str, Aircraft]
    """Each format that is written for it, with the aircraft that would fly the file."""
    speed: float = 10.0
    """Through the air."""
    altitude: float = 60.0
    tolerance: float = 10.0
    wind: tuple[float, float] = (0.0, 0.0)
    """Where the air goes: east and north."""
    endurance_s: float = 1500.0
    battery_s: float = 1200.0
    """The longest that a sortie may take."""
    max_waypoints: int | None = None
    speed_limit: float = math.inf
    """Over the ground, where a camera could not keep up with more."""

    @cached_property
    def aircraft(self) -> Aircraft:
        """What its sorties are timed for."""
        return slowest(list(self.flown_by.values()))

    @cached_property
    def autopilots(self) -> set[str]:
        return {aircraft.autopilot for aircraft in self.flown_by.values()}

    @cached_property
    def handling(self) -> Handling:
        sharpest, longest_m, craft = -1.0, math.inf, self.aircraft
        if "dji" in self.autopilots:
            sharpest = math.cos(SHARPEST_DJI_TURN)
        if "litchi" in self.autopilots:  # On straight lines it halts at every waypoint.
            sharpest, longest_m = 2.0, LONGEST_LITCHI_STEP_M
        climb, descent, acceleration = map(float, (craft.climb, craft.descent, craft.acceleration))
        return Handling(climb, descent, acceleration, sharpest, longest_m)

    @property
    def least_speed(self) -> float:
        """Over the ground, straight into the wind."""
        return float(min(self.speed - math.hypot(*self.wind), self._top_speed))

    @property
    def _top_speed(self) -> float:
        return min(self.aircraft.top_speed, self.speed_limit)

    @property
    def reach_m(self) -> float:
        """No sortie goes further from its launch site."""
        return min(self.speed, self.aircraft.top_speed) * self.battery_s / 2

    def at_speed(self, speed: float) -> "Drone":
        return replace(self, speed=float(speed))

    def take_off_s(self, height: float) -> float:
        rate = min(self.aircraft.take_off_speed, self.aircraft.climb)
        return _SPOOLING_S + height / rate + rate / self.aircraft.acceleration

    def landing_s(self, height: float) -> float:
        craft, slow = self.aircraft, min(height, SLOW_LANDING_M)
        quick_s = (height - slow) / craft.descent + craft.descent / craft.acceleration
        return quick_s + slow / min(craft.landing_speed, craft.descent)

    def vertical_s(self, rise: float) -> float:
        """Return the seconds straight up or down, from rest to rest."""
        moves, speeds = np.array([[0.0, 0.0, rise]]), np.array([self.least_speed]).round(2)
        return float(time_steps(moves, speeds, np.ones(1, np.bool_), self.handling)[0][0])

    def ground_speeds(self, steps: Points) -> Points:
        """Return the speed made good along each step, heading into the wind as much as needed."""
        east, north = steps.T / np.maximum(np.hypot(*steps.T), 1e-9)
        along = self.wind[0] * east + self.wind[1] * north
        across = self.wind[0] * north - self.wind[1] * east
        speeds = np.minimum(along + np.sqrt(self.speed**2 - across**2), self._top_speed)
        return np.asarray(speeds.round(2))  # As a mission file has them.
