"""Mission files: one module for each format, and here their limits. A file is a whole sortie."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from georoute.flight.drone import Drone
from georoute.flight.missions import dji, kml, litchi, mavlink
from georoute.flight.sorties import Flight


class Format(NamedTuple):
    suffix: str
    write: Callable[[Flight], bytes]
    limit: float = math.inf
    """The most entries in a file."""
    size: Callable[[Flight], int] = lambda flight: 0
    fault: Callable[[Flight], str | None] = lambda flight: None
    """Tells of any other limit that a flight breaks."""
    has_commands: bool = False
    """Whether photos and speeds take entries of their own."""

    @property
    def overhead(self) -> int:
        """Entries beside the route's: home, take-off, speed, gimbal and landing; or its start."""
        return 5 if self.has_commands else 1

    def room(self, drone: Drone) -> float:
        """Return the most entries in a file, given the user's own limit."""
        if self.limit == math.inf:
            return math.inf
        return min(self.limit, drone.max_waypoints or math.inf)


FORMATS = {
    "qgc": Format(".plan", mavlink.plan, 500, partial(mavlink.size, "qgc"), has_commands=True),
    "wpl": Format(
        ".waypoints", mavlink.waypoints, 500, partial(mavlink.size, "wpl"), has_commands=True
    ),
    "dji": Format(".kmz", dji.kmz, 65_535, dji.size, dji.fault),
    "litchi": Format(".csv", litchi.table, 99, litchi.size, litchi.fault),
    "kml": Format(".kml", kml.view),
}


def mission_files(flight: Flight) -> dict[str, bytes]:
    """Return a flight's file in each of its drone's formats, by name."""
    forms = [FORMATS[name] for name in flight.sky.drone.flown_by]
    return {flight.name + form.suffix: form.write(flight) for form in forms}


def file_fault(flight: Flight) -> str | None:
    """Return why a flight does not go into one file of each format, if it does not."""
    for name in flight.sky.drone.flown_by:
        form = FORMATS[name]
        size, room = form.size(flight), form.room(flight.sky.drone)
        if size > room:
            remedy = "--max-waypoints" if room < form.limit else "choose another --format"
            return (
                f"a sortie for it needs {size:,} entries, and a {name} file holds {room:,.0f}. "
                f"Raise --tolerance, or {remedy}"
            )
        if fault := form.fault(flight):
            return fault
    return None
