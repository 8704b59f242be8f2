"""What one mission file holds."""

from collections.abc import Sequence
from typing import NamedTuple

from georoute.flight.sorties import Flight, Waypoint


class Mission(NamedTuple):
    """A whole flight, or a part of one that is too long for a file."""

    flight: Flight
    waypoints: Sequence[Waypoint]
    takes_off: bool = True
    lands: bool = True
