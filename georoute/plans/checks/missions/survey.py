"""Hold a survey's mission files against its lines and its orbits, and its cover against both."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from pyproj import Proj

from georoute.export.antimeridian import line_points
from georoute.plans.checks.missions.files import Fix
from georoute.plans.checks.missions.flying import Floats
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedStop, Route

_NEAR_M = 0.7  # A file for DJI joins waypoints that are nearer than this.
_LEAST_TURN = math.radians(350)


class Survey:
    def __init__(self, plan: Plan, flat: Proj) -> None:
        self._plan, self._flat = plan, flat
        record = json.loads(plan.files["survey.json"])
        self._design = record["design"]
        self._spacing = {region["id"]: region["spacing_m"] for region in record["regions"]}
        self._lines = {
            each["properties"]["id"]: np.column_stack(
                flat(*np.array(line_points(each["geometry"])).T)
            )
            for each in json.loads(plan.files["lines.geojson"])["features"]
        }

    def faults(
        self, name: str, trip: Route, fixes: Sequence[Fix], corners: Floats
    ) -> Iterator[str]:
        """Yield what one file fails to do."""
        every, camera = self._design["photo_every"], self._design["camera"] or {}
        steps = shapely.linestrings(np.stack([corners[:-1, :2], corners[1:, :2]], axis=1))
        is_right = [
            not every or (math.isclose(fix.photo_every_m, every, rel_tol=1e-3) and not fix.aim)
            for fix in fixes[:-1]
        ]
        flown = shapely.multilinestrings(steps[is_right])
        for id in trip.stops[1:-1]:
            if id in self._lines:
                dense = shapely.LineString(self._lines[id]).segmentize(10)
                if not shapely.dwithin(flown, shapely.points(dense.coords), _NEAR_M).all():
                    how = f" with a photo every {every:g} m" if every else ""
                    yield f"{name} does not fly all of line {id}{how}."
            elif "orbit_radius_m" in self._plan.place[id].extras:
                yield from self._orbit_faults(name, self._plan.place[id], fixes, corners)
        least_s = min(
            (f.photo_every_m / f.speed for f in fixes if f.photo_every_m), default=math.inf
        )
        if least_s < 0.999 * camera.get("interval_s", 0):
            yield f"{name} asks for a photo every {least_s:.2f} s, which the camera cannot take."

    def _orbit_faults(
        self, name: str, site: PlannedStop, fixes: Sequence[Fix], corners: Floats
    ) -> Iterator[str]:
        centre = np.array(self._flat(*site.point or ()))
        radius, turned = site.extras["orbit_radius_m"], 0.0
        for fix, (start, end) in zip(fixes, pairwise(corners[:, :2] - centre), strict=False):
            is_aimed = fix.aim and math.dist(self._flat(*fix.aim), centre) < _NEAR_M
            if fix.heading is not None:
                inwards = math.degrees(math.atan2(*-start))
                is_aimed = abs((fix.heading - inwards + 180) % 360 - 180) < 3
            if is_aimed and fix.photo_every_m and abs(math.hypot(*start) - radius) < _NEAR_M:
                turned += abs(math.atan2(start[0] * end[1] - start[1] * end[0], start @ end))
        if turned < _LEAST_TURN * len(site.extras["orbit_heights_m"]):
            yield f"{name} does not go all round {site.id} at each height, with the camera on it."

    def cover_faults(self, *, is_level: bool) -> Iterator[str]:
        """What is called covered must add up, and be in sight of a line that is flown."""
        plan = self._plan
        if "covered_ha" not in plan.figures:
            return
        shapes = [
            shapely.transform(
                shapely.geometry.shape(each["geometry"]), self._flat, interleaved=False
            )
            for each in json.loads(plan.files["covered.geojson"])["features"]
        ]
        covered, stated = shapely.union_all(shapely.make_valid(shapes)), plan.figures["covered_ha"]
        if not math.isclose(covered.area / 10_000, stated, rel_tol=0.005, abs_tol=0.01):
            yield f"The plan states {stated:,.2f} ha covered, not {covered.area / 10_000:,.2f} ha."
        ids = [id for id in plan.served if id in self._lines]
        lines = [shapely.LineString(self._lines[id]) for id in ids]
        lines += [shapely.Point(self._flat(*plan.place[id].point or ())) for id in plan.served]
        sights = [self._sight(plan.place[id].extras, is_level) for id in (*ids, *plan.served)]
        unseen = covered.difference(shapely.union_all(shapely.buffer(lines, sights))).area
        if unseen > 0.001 * covered.area:
            yield f"{unseen:,.0f} m² that the plan calls covered is near no line that is flown."

    def _sight(self, extras: Mapping[str, Any], is_level: bool) -> float:
        design, camera = self._design, self._design["camera"]
        if camera is None:
            return float(self._spacing.get(extras.get("part_of"), 0) / 2 + _NEAR_M)
        across = camera["sensor_width_mm"] / camera["focal_length_mm"]
        diagonal = across * math.hypot(1, camera["image_height"] / camera["image_width"])
        # A photo reaches further down a slope.
        height = extras.get("altitude_m", design["altitude"]) * (1 if is_level else 3)
        return float(diagonal * height / 2 + max(design["run_in"], design["photo_every"]))
