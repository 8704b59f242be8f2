"""Which published zones bar these flights, by their place, date, kind and heights."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from georoute import report
from georoute.inputs.zones import Volume
from georoute.inputs.zones.model import ZonePeriod
from georoute.metric.airspace import Frame, Points, Zone
from georoute.wording import some

if TYPE_CHECKING:
    from georoute.flight.terrain import Terrain

VERTICAL_MARGIN_M = 10.0
# Control areas begin at least this far above the ground.
_LOWEST_CONTROL_AREA_M = 200
# About 500 m. An edge that is straight in degrees is a curve in the frame.
_EDGE_DEGREES = 0.005
# Near the line where latitude equals longitude, a country's own zones mirror each other.
_SWAPPED_DEGREES = 5
# A clock is no further than this from the sun's time, anywhere.
_CLOCK_HOURS = 3

_FREE = "they state no restriction"
_LIFTED = "--allow-zone lifts them"
_ENDED = "they have ended, or are marked inactive"
_OTHER_DAYS = "they do not apply on --date"
_ABOVE = "their floors are above the flights"
_BELOW = "their ceilings are below the flights"
_CONTROLLED = (
    f"they are controlled airspace with a raised floor, taken to be {_LOWEST_CONTROL_AREA_M} m or "
    "more above the ground. Give --terrain or --elevation to be sure"
)
_MARKS = "they are points with no radius, outside every zone"


class PassedZone(NamedTuple):
    """A zone within range that is not flown round."""

    volume: Volume
    shape: Any
    """In the frame."""
    reason: str

    @property
    def name(self) -> str:
        return _label(self.volume)

    @property
    def is_below(self) -> bool:
        return self.reason == _BELOW

    @property
    def applies(self) -> bool:
        """Whether only its heights let the flights pass."""
        return self.reason in (_ABOVE, _BELOW, _CONTROLLED)


@dataclass(frozen=True)
class Zoning:
    frame: Frame
    area: Any
    """All that a flight can reach, in the frame."""
    lowest: float
    highest: float
    """The flights' heights above the ground, but for take-off and landing."""
    terrain: "Terrain | None" = None
    elevation: float | None = None
    """The ground's height above the sea, where there is no terrain."""
    day: date | None = None
    allowed: Sequence[str] = ()

    def sort(self, volumes: Sequence[Volume]) -> tuple[list[Zone], list[PassedZone]]:
        """Return the zones to fly round and those to pass, and tell of the latter."""
        barred: list[Zone] = []
        passed: list[PassedZone] = []
        marks, doubtful, unread = [], [], []
        for volume, shape in self._within_range(volumes):
            if reason := self._waiver(volume):
                passed.append(PassedZone(volume, shape, reason))
            elif not volume.shape.area:
                marks.append(PassedZone(volume, shape, _MARKS))
            else:
                solid, clear = self._by_height(volume, shape)
                barred += [Zone(_label(volume), part, volume.heights) for part in _polygons(solid)]
                passed += clear
                if not solid.is_empty and volume.unread:
                    unread.append(f"{volume.name} ({', '.join(volume.unread)[:80]})")
                if not solid.is_empty and self._lacks_ground(volume):
                    doubtful.append(f"{volume.name} (from {volume.floor.text})")
        # A point inside a zone is its label.
        zones = shapely.STRtree([z.shape for z in barred] + [z.shape for z in passed])
        passed += [mark for mark in marks if not len(zones.query(mark.shape, "intersects"))]
        self._tell(volumes, barred, passed, doubtful)
        if unread:
            report.warn(
                f"These zones' limits or dates cannot be used, so they bar more: {some(unread)}. "
                "Write a floor and a ceiling as 120 m AGL, and a date as 2030-05-31."
            )
        return barred, passed

    def in_frame(self, shape: Any) -> Any:
        """Return the part of a shape that is within range. It is cut before any other work."""
        west, _, east, _ = shape.bounds
        left, bottom, right, top = self.window
        pieces = [
            shape.intersection(shapely.box(left + turn, bottom, right + turn, top))
            for turn in (-360, 0, 360)
            if west <= right + turn and east >= left + turn
        ]
        flat = [
            shapely.transform(piece.segmentize(_EDGE_DEGREES), self.frame.xy).simplify(0.01)
            for piece in pieces
            if not piece.is_empty
        ]
        valid = shapely.make_valid(flat, method="structure", keep_collapsed=False) if flat else []
        return shapely.union_all(valid)

    @cached_property
    def window(self) -> tuple[float, float, float, float]:
        """The area's west, south, east and north."""
        outline = shapely.get_coordinates(self.area.segmentize(self.area.length / 200))
        lonlat = self.frame.unwrapped(outline)
        (west, south), (east, north) = lonlat.min(axis=0), lonlat.max(axis=0)
        if east - west > 180:  # A pole is within range.
            return (-180, south, 180, 90) if north > 0 else (-180, -90, 180, north)
        return west, south, east, north

    def _within_range(self, volumes: Sequence[Volume]) -> Iterator[tuple[Volume, Any]]:
        centre = shapely.Point(self.frame.lon, self.frame.lat)
        for volume in volumes:
            shape = self.in_frame(volume.shape)
            if shape.is_empty and volume.shape.distance(centre) > _SWAPPED_DEGREES:
                mirrored = shapely.transform(volume.shape, np.fliplr)
                if not (shape := self.in_frame(mirrored)).is_empty:
                    report.warn(
                        f"{volume.where}: the zone {volume.name} is far away, and looks swapped. "
                        "It is barred where it would lie with longitude first. Mend the file."
                    )
                    volume = replace(volume, shape=mirrored)
            if not shape.is_empty:
                yield volume, shape

    def _waiver(self, volume: Volume) -> str | None:
        if volume.kind == "free":
            return _FREE
        if volume.may_be_lifted and any(_is_called(volume, name) for name in self.allowed):
            return _LIFTED
        if volume.periods and not any(map(self._applies, volume.periods)):
            return _OTHER_DAYS if self.day else _ENDED
        return None

    def _applies(self, period: ZonePeriod) -> bool:
        if self.day is None:  # The flight may be on any day from now on.
            return period.end is None or period.end > datetime.now(UTC) - timedelta(hours=14)
        midnight = datetime.combine(self.day, time(), UTC) - timedelta(hours=self.frame.lon / 15)
        first = midnight - timedelta(hours=_CLOCK_HOURS)
        last = midnight + timedelta(hours=24 + _CLOCK_HOURS)
        is_between = (period.start or first) < last and (period.end or last) > first
        # A weekday in UTC, or a night's hours, may run on into the next day.
        weekdays = {first.weekday(), self.day.weekday(), last.weekday()}
        return is_between and bool(weekdays & period.weekdays)

    def _lacks_ground(self, volume: Volume) -> bool:
        return volume.floor.above == "sea" and self.terrain is None and self.elevation is None

    def _by_height(self, volume: Volume, shape: Any) -> tuple[Any, list[PassedZone]]:
        """Return the part of a zone that the flights would enter, and the rest."""
        top, bottom = self.highest + VERTICAL_MARGIN_M, self.lowest - VERTICAL_MARGIN_M
        floor, ceiling = volume.floor, volume.ceiling
        # The flights are in the zone where the ground lies between these two.
        low = floor.metres - top if floor.above == "sea" else -math.inf
        high = ceiling.metres - bottom if ceiling.above == "sea" else math.inf
        reason = None
        if floor.above == "ground" and floor.metres >= top:
            reason = _ABOVE
        elif ceiling.above == "ground" and ceiling.metres < bottom:
            reason = _BELOW
        elif self._lacks_ground(volume) and volume.is_controlled:
            reason = _CONTROLLED if top <= min(floor.metres, _LOWEST_CONTROL_AREA_M) else None
        if reason:
            return shapely.Polygon(), [PassedZone(volume, shape, reason)]
        # A zone that is all underground has a mistake in its ceiling.
        if high < math.inf and self._on_ground(shape, -math.inf, ceiling.metres).is_empty:
            high = math.inf
        solid = self._on_ground(shape, low, high)
        if solid is shape:
            return shape, []
        under = self._on_ground(shape, -math.inf, low) if low > -math.inf else shapely.Polygon()
        over = self._on_ground(shape, high, math.inf) if high < math.inf else shapely.Polygon()
        rest = (under.difference(solid), _ABOVE), (over.difference(solid), _BELOW)
        return solid, [PassedZone(volume, part, why) for part, why in rest if part.area]

    def _on_ground(self, shape: Any, low: float, high: float) -> Any:
        """Return the part of a shape where the ground may lie between two heights."""
        if (low, high) == (-math.inf, math.inf):
            return shape
        if self.terrain:
            return shape.intersection(self.terrain.between(low, high))
        is_between = self.elevation is None or low <= self.elevation <= high
        return shape if is_between else shapely.Polygon()

    def _tell(
        self,
        volumes: Sequence[Volume],
        barred: Sequence[Zone],
        passed: Sequence[PassedZone],
        doubtful: Sequence[str],
    ) -> None:
        count = len({volume.name for volume in volumes if volume.shape.area})
        report.progress(1, f"{len({zone.name for zone in barred}):,} of {count:,} bar the way")
        if volumes and not barred and not passed:
            report.warn("No zone is within range. Check their coordinates: longitude first.")
        by_reason = defaultdict(list)
        for zone in passed:
            heights = f" ({zone.volume.heights})" if zone.applies else ""
            by_reason[zone.reason].append(zone.name + heights)
        for reason, names in by_reason.items():
            tell = report.warn if reason in (_LIFTED, _CONTROLLED, _MARKS) else report.note
            tell(f"Zones that are passed over: {some(names)}. That is because {reason}.")
        if doubtful:
            report.warn(
                "These zones start at a height above the sea, and are barred since the ground's "
                f"is not known: {some(doubtful)}. Give --terrain or --elevation to fly under them."
            )
        for name in self.allowed:
            called = [volume for volume in volumes if _is_called(volume, name)]
            if not called:
                report.warn(f"--allow-zone {name!r} names no zone. Give a zone's whole name.")
            elif not any(volume.may_be_lifted for volume in called):
                report.warn(f"--allow-zone cannot lift {name!r}: its ceiling for leave is 0.")
            elif any(volume.kind == "prohibited" and volume.may_be_lifted for volume in called):
                report.warn(f"--allow-zone lifts {name!r}, which is published as prohibited.")


def _label(volume: Volume) -> str:
    """What cannot be lifted has a name of its own, so that a plan's outlines keep it apart."""
    return volume.name if volume.may_be_lifted else f"{volume.name}, above {volume.floor.text}"


def _is_called(volume: Volume, name: str) -> bool:
    names = (" ".join(own.casefold().split()) for own in (volume.name, *volume.aliases))
    return " ".join(name.casefold().split()) in names


def _polygons(shape: Any) -> list[Any]:
    return [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area]


def reach_area(points: Points, metres: float) -> Any:
    """Return a box in the frame that holds all within so many metres of some points."""
    return shapely.box(*(points.min(axis=0) - metres), *(points.max(axis=0) + metres))
