"""What every job with drones starts from: the settings, and the sky that they describe."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from georoute import report
from georoute.errors import InputError
from georoute.flight.aircraft import Aircraft
from georoute.flight.missions import FORMATS, Format
from georoute.flight.sky import Sky
from georoute.inputs.zones import read_zones
from georoute.jobs.settings import Settings
from georoute.metric.airspace import Airspace, Frame, Points, Zone

_USUAL_CEILING_M = 120
_MOST_RADIUS_M = 200_000
# About 500 m. An edge that is straight in degrees is a curve in the frame.
_EDGE_DEGREES = 0.005


@dataclass(frozen=True, kw_only=True)
class DroneSettings(Settings):
    speed: float = 10.0
    endurance: float = 25.0
    altitude: float = 60.0
    reserve: float = 20.0
    swap: float = 5.0
    climb: float = 3.0
    descent: float = 2.0
    wind: str | None = None
    margin: float = 30.0
    tolerance: float = 10.0
    format: str | Sequence[str] | None = None
    max_waypoints: int | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, unit, least, most in (
            ("speed", "metres a second", 0.1, 100),
            ("climb", "metres a second", 0.1, 10_000),
            ("descent", "metres a second", 0.1, 10_000),
            ("endurance", "minutes", 0.1, 100_000),
            ("swap", "minutes", 0, 10_000),
            ("altitude", "metres", 1, 10_000),
            ("margin", "metres", 0, 100_000),
            ("tolerance", "metres", 1, 10_000),
            ("reserve", "per cent", 0, 99),
        ):
            value = getattr(self, name)
            if not (isinstance(value, int | float | np.number) and least <= value <= most):
                raise self._refusal(name, f"Give {least} to {most:,} {unit}")
        self.require_count("max_waypoints", 10)
        if not self.formats or not set(self._format_names) <= set(FORMATS):
            raise self._refusal("format", f"Choose from {', '.join(FORMATS)}")
        if math.hypot(*self._wind) > self.speed - 0.05:
            raise self._refusal("wind", f"A drone at --speed {self.speed:g} cannot fly against it")

    @property
    def battery_s(self) -> float:
        """The longest that a sortie may take."""
        return self.endurance * 60 * (1 - self.reserve / 100)

    @property
    def _format_names(self) -> list[str]:
        text = self.format if isinstance(self.format, str) else ",".join(self.format or ())
        return (text or "qgc,wpl").lower().replace(",", " ").split()

    @property
    def formats(self) -> dict[str, Format]:
        return {name: form for name, form in FORMATS.items() if name in self._format_names}

    @property
    def _wind(self) -> tuple[float, float]:
        try:
            speed, degrees = map(float, str(self.wind or "0@0").split("@"))
        except ValueError:
            speed = degrees = math.nan
        if not (speed >= 0 and 0 <= degrees <= 360):
            raise self._refusal("wind", "Give SPEED@FROM_DEGREES, such as 5@270 for a west wind")
        return -speed * math.sin(math.radians(degrees)), -speed * math.cos(math.radians(degrees))

    @property
    def aircraft(self) -> Aircraft:
        top_speed = min(form.top_speed for form in self.formats.values())
        figures = self.speed, top_speed, self.climb, self.descent, self.altitude, self.tolerance
        speed, top_speed, climb, descent, altitude, tolerance = map(float, figures)
        return Aircraft(speed, top_speed, climb, descent, altitude, tolerance, self._wind)


def open_sky(
    lonlat: Points,
    settings: DroneSettings,
    *,
    no_fly: object = None,
    fence: object = None,
    terrain: str | os.PathLike[str] | None = None,
) -> Sky:
    """Read the zones and the terrain round the points that are to be flown to."""
    frame = Frame(*np.sort(lonlat, axis=0)[len(lonlat) // 2])
    points = frame.xy(lonlat)
    if (radius := np.hypot(*points.T).max()) > _MOST_RADIUS_M:
        raise InputError(
            f"The sites lie up to {radius / 1000:,.0f} km from their middle, over the limit of "
            f"{_MOST_RADIUS_M // 1000} km. Plan each region by itself."
        )
    reach = settings.speed * settings.battery_s / 2
    ground = None
    if terrain is not None:
        if settings.tolerance >= settings.altitude:
            raise InputError("--tolerance would let the drone touch the ground. Lower it.")
        with report.stage("Reading terrain"):
            from georoute.flight.terrain import Terrain

            detour = min(reach, max(np.ptp(points, axis=0).max() / 2, 3000)) + 100
            box = np.array([points.min(axis=0) - detour, points.max(axis=0) + detour])
            ground = Terrain(terrain, frame, box)
    zones, inside = [], None
    if no_fly is not None or fence is not None:
        with report.stage("Reading zones"):
            near = shapely.multipoints(points).envelope.buffer(2 * reach + settings.margin)
            every = [] if no_fly is None else _in_frame(no_fly, frame)
            zones = [zone for zone in every if zone.shape.intersects(near)]
            report.progress(1, f"{len(zones):,} of {len(every):,} within range")
            if every and not zones:
                report.warn("No zone is within range. Check their coordinates: longitude first.")
            if fence is not None:
                inside = shapely.union_all([zone.shape for zone in _in_frame(fence, frame)])
                if inside.is_empty:
                    raise InputError("The fence has no area near the sites. Draw it round them.")
    _caution(settings, has_terrain=ground is not None)
    airspace = Airspace(zones, settings.margin, inside, ground.unknown() if ground else ())
    return Sky(frame, airspace, settings.aircraft, ground, settings.threads)


def _in_frame(source: object, frame: Frame) -> list[Zone]:
    def parts(shape: Any) -> Any:
        curved = shapely.transform(shape.segmentize(_EDGE_DEGREES), frame.xy).simplify(0.01)
        valid = shapely.make_valid(curved, method="structure", keep_collapsed=False)
        return shapely.get_parts(valid)

    # The frame would turn a shape round the far side of the earth inside out.
    [[lon, lat]] = frame.lonlat(np.zeros((1, 2)))
    far_side = shapely.Point(lon % 360 - 180, -lat)
    zones = [zone for zone in read_zones(source) if not _is_only_at(zone[1], far_side)]
    return [Zone(name, part) for name, shape in zones for part in parts(shape)]


def _is_only_at(shape: Any, point: Any) -> bool:
    return bool(shape.intersects(point) and shape.hausdorff_distance(point) < 90)


def _caution(settings: DroneSettings, *, has_terrain: bool) -> None:
    if not has_terrain:
        report.note(
            "With no --terrain, heights are relative to the take-off point: the drone does not "
            "rise with the ground."
        )
    if settings.altitude > _USUAL_CEILING_M:
        report.warn(
            f"--altitude {settings.altitude:g} is above {_USUAL_CEILING_M} m, the legal ceiling "
            "in many countries."
        )
    elif has_terrain and settings.altitude + settings.tolerance > _USUAL_CEILING_M:
        report.warn(f"With its --tolerance, the drone may be above {_USUAL_CEILING_M} m in places.")
    if settings.speed > (top_speed := settings.aircraft.top_speed):
        report.note(f"The speed is held to {top_speed:g} m/s, the most that the format takes.")
