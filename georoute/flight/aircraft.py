"""How a drone flies."""

from typing import NamedTuple

import numpy as np

from georoute.metric.airspace import Points


class Aircraft(NamedTuple):
    """Metres, and metres a second."""

    speed: float
    """Through the air."""
    top_speed: float
    """Over the ground: the most that the mission files can ask for."""
    climb: float
    descent: float
    altitude: float
    tolerance: float
    wind: tuple[float, float] = (0.0, 0.0)
    """Where the air goes: east and north."""

    @property
    def take_off_s(self) -> float:
        return self.altitude / self.climb

    @property
    def landing_s(self) -> float:
        return self.altitude / self.descent

    def ground_speeds(self, steps: Points) -> Points:
        """Return the speed made good along each step, heading into the wind as much as needed."""
        east, north = steps.T / np.maximum(np.hypot(*steps.T), 1e-9)
        along = self.wind[0] * east + self.wind[1] * north
        across = self.wind[0] * north - self.wind[1] * east
        speeds: Points = np.minimum(along + np.sqrt(self.speed**2 - across**2), self.top_speed)
        return speeds.round(2)  # As a mission file has them.
