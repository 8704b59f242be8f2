"""Mission files: one module for each format, and here their limits."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

from georoute.flight.missions import dji, kml, litchi, mavlink
from georoute.flight.missions.mission import Mission
from georoute.flight.sorties import Flight, Waypoint


class Format(NamedTuple):
    suffix: str
    write: Callable[[Mission], bytes]
    limit: int | None
    """The most entries in a file. None for one that is not flown."""
    top_speed: float = math.inf
    size: Callable[[Mission], int] = lambda mission: len(mission.waypoints)
    entries_a_site: int = 1
    prepare: Callable[[Sequence[Waypoint]], Sequence[Waypoint]] = list

    def room(self, most: int | None) -> float:
        """Return the most entries in a file, given the user's own limit."""
        return math.inf if self.limit is None else min(self.limit, most or self.limit)


FORMATS = {
    "qgc": Format(".plan", mavlink.plan, 500, size=mavlink.size, entries_a_site=2),
    "wpl": Format(".waypoints", mavlink.waypoints, 500, size=mavlink.size, entries_a_site=2),
    "dji": Format(".kmz", dji.kmz, 65_535, 15.0),
    "litchi": Format(".csv", litchi.table, 99, 15.0, prepare=litchi.spaced),
    "kml": Format(".kml", kml.view, None),
}


def mission_files(flight: Flight, form: Format, most: int | None = None) -> dict[str, bytes]:
    """Return a flight's file by name, or its parts if it has too many entries for one."""
    parts = _split(flight, form, form.room(most))
    if len(parts) == 1:
        return {flight.name + form.suffix: form.write(parts[0])}
    return {
        f"{flight.name}-part-{number:02}{form.suffix}": form.write(part)
        for number, part in enumerate(parts, 1)
    }


def _split(flight: Flight, form: Format, room: float) -> list[Mission]:
    """Each part after the first starts at the point where the one before leaves the drone."""
    rest = list(form.prepare(flight.waypoints))
    parts: list[Mission] = []

    def first(count: int) -> Mission:
        return Mission(flight, rest[:count], not parts, count == len(rest))

    while form.size(first(len(rest))) > room:
        count = bisect_right(range(2, len(rest)), room, key=lambda n: form.size(first(n))) + 1
        parts.append(first(count))
        rest[:count] = [rest[count - 1]._replace(hover_s=0.0, photo=False)]
    return [*parts, first(len(rest))]
