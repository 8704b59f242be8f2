"""What an aircraft does with a mission, whatever the mission asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

RATES = ("top_speed", "climb", "descent", "acceleration", "take_off_speed", "landing_speed")
SLOW_LANDING_M = 10.0
"""The last part of a landing, which is flown at `landing_speed`."""


class DjiModel(NamedTuple):
    """The numbers by which a DJI mission names its aircraft and camera."""

    drone: int
    variant: int
    payload: int


@dataclass(frozen=True)
class Aircraft:
    """A multirotor with its autopilot's settings. Metres and seconds."""

    name: str
    autopilot: str
    """"px4", "arducopter", "dji" or "litchi"."""
    top_speed: float
    """Over the ground."""
    climb: float
    descent: float
    acceleration: float
    take_off_speed: float
    landing_speed: float
    dji: DjiModel | None = None
    camera: str = "both"
    """How a MAVLink mission takes a photo: "mavlink", "trigger" or "both"."""
    speed: float | None = None
    endurance: float | None = None
    """These two, in metres a second and in minutes, take the place of the options."""

    @property
    def formats(self) -> tuple[str, ...]:
        """The mission formats that it flies, with the usual one first."""
        return _FORMATS[self.autopilot]

    def parameter(self, rate: str) -> str | None:
        """Return the autopilot's parameter that sets one of `RATES`."""
        return _PARAMETERS.get(self.autopilot, {}).get(rate)


_FORMATS = {
    "px4": ("qgc", "wpl"),
    "arducopter": ("wpl", "qgc"),
    "dji": ("dji",),
    "litchi": ("litchi",),
}
_PARAMETERS = {
    "px4": {
        "top_speed": "MPC_XY_VEL_MAX",
        "climb": "MPC_Z_V_AUTO_UP",
        "descent": "MPC_Z_V_AUTO_DN",
        "acceleration": "MPC_ACC_HOR",
        "take_off_speed": "MPC_TKO_SPEED",
        "landing_speed": "MPC_LAND_SPEED",
    },
    "arducopter": {
        "climb": "WPNAV_SPEED_UP",
        "descent": "WPNAV_SPEED_DN",
        "acceleration": "WPNAV_ACCEL",
        "landing_speed": "LAND_SPEED",
    },
}


def _dji(name: str, drone: int, variant: int, payload: int) -> Aircraft:
    # DJI states no rates for waypoint flight, so all models get the same cautious ones.
    return Aircraft(name, "dji", 15, 4, 3, 3, 4, 0.7, DjiModel(drone, variant, payload))


PRESETS = {
    "px4": Aircraft("PX4", "px4", 12, 3, 1.5, 3, 1.5, 0.7),
    "arducopter": Aircraft("ArduCopter", "arducopter", 20, 2.5, 1.5, 2.5, 2.5, 0.5),
    "m3e": _dji("DJI Mavic 3E", 77, 0, 66),
    "m3t": _dji("DJI Mavic 3T", 77, 1, 67),
    "m3m": _dji("DJI Mavic 3M", 77, 2, 68),
    "m3d": _dji("DJI Matrice 3D", 91, 0, 80),
    "m3td": _dji("DJI Matrice 3TD", 91, 1, 81),
    "m30": _dji("DJI Matrice 30", 67, 0, 52),
    "m30t": _dji("DJI Matrice 30T", 67, 1, 53),
    "m300": _dji("DJI Matrice 300 RTK", 60, 0, 42),
    "m350": _dji("DJI Matrice 350 RTK", 89, 0, 42),
    "litchi": Aircraft("DJI with Litchi", "litchi", 15, 3, 2, 2, 3, 0.7),
}
USUAL = {"qgc": "px4", "wpl": "arducopter", "dji": "m3e", "litchi": "litchi"}
"""The preset that is taken to fly each format, if no aircraft is named."""


def slowest(aircraft: Sequence[Aircraft]) -> Aircraft:
    """Return an aircraft that is in no way faster than any of these."""
    rates = {rate: min(getattr(one, rate) for one in aircraft) for rate in RATES}
    names = dict.fromkeys(one.name for one in aircraft)
    return replace(aircraft[0], name=" or ".join(names), **rates)
