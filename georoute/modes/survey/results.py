"""What the flights of a survey cover: its figures, its GeoJSON files and its map layers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from georoute import report
from georoute.export.document import encoded
from georoute.export.wording import area
from georoute.flight.photos import Photos, footprints, photos
from georoute.flight.sorties import Flight
from georoute.metric.airspace import Frame, Points
from georoute.modes.coverage.arcs import RequiredArc
from georoute.modes.survey.design import OVERLAP_SLACK
from georoute.modes.survey.job import Job
from georoute.modes.survey.laying import NEGLIGIBLE
from georoute.modes.survey.overlap import overlap_classes
from georoute.modes.survey.parts import Parts, why_barred
from georoute.modes.survey.record import records
from georoute.plans import Layer, Plan
from georoute.wording import listed

Feature = dict[str, Any]

_MAX_DRAWN = 3000
_CRUMB_M2 = 1.0
_NOTABLE_SHARE = 0.01
_EDGE_M = 1000
_BESIDE_M = 3


def design_figures(job: Job) -> dict[str, Any]:
    design, figures = job.design, dict[str, Any]()
    if job.regions and design.spacing:
        figures["spacing_m"] = round(design.spacing, 3)
    if job.regions and design.photo_every:
        figures["photo_distance_m"] = design.photo_every
    if job.regions and design.camera:
        front, side = (round(100 * share, 1) for share in design.overlap)
        figures |= {"front_overlap_percent": front, "side_overlap_percent": side}
        figures["gsd_cm"] = round(100 * design.camera.gsd_m(design.altitude), 4)
    if design.camera:
        figures["camera"] = design.camera.name
    return figures | {"altitude_m": design.altitude}


def with_results(
    plan: Plan, flights: Sequence[Flight], job: Job, parts: Parts, arcs: Mapping[str, RequiredArc]
) -> Plan:
    """`flights` are in the order of the plan's trips, and `arcs` has each piece as it is flown."""
    with report.stage("Measuring the cover"):
        taken = [photos(flight) for flight in flights]
        counts = [len(own.places) for own in taken]
        figures = {**plan.figures, "photos": sum(counts), "batteries": len(flights)}
        trips = [
            replace(trip, extras={**trip.extras, "photos": number})
            for trip, number in zip(plan.trips, counts, strict=True)
        ]
        plan = replace(plan, trips=trips, figures=figures, places=list(_placed(plan, arcs)))
        plan = replace(plan, files={**plan.files, **records(plan, job, parts, arcs)})
        cover = _Cover(plan, job, arcs)
        if job.design.camera:
            cover.add_photos(flights, taken)
        if job.regions:
            cover.add_regions()
    return replace(
        plan,
        figures={**plan.figures, **cover.figures},
        files={**plan.files, **cover.files},
        layers=[*(layer for layer in cover.layers if layer.features), *plan.layers],
    )


def _placed(plan: Plan, arcs: Mapping[str, RequiredArc]) -> Iterator[Any]:
    """A piece's place is where it ends, and an orbit is joined at its radius."""
    for place in plan.places:
        if place.id in arcs and place.id in plan.served:
            yield replace(place, point=tuple(arcs[place.id].line[-1].tolist()))
        else:
            yield replace(place, snap_m=place.extras.get("orbit_radius_m"))


class _Cover:
    def __init__(self, plan: Plan, job: Job, arcs: Mapping[str, RequiredArc]) -> None:
        self._plan, self._job, self._arcs, self._frame = plan, job, arcs, job.sky.frame
        self._whole = shapely.union_all([region.shape for region in job.regions])
        self.figures: dict[str, Any] = {}
        self.files: dict[str, bytes] = {}
        self.layers: list[Layer] = []
        self._unseen = self._whole

    def add_photos(self, flights: Sequence[Flight], taken: Sequence[Photos]) -> None:
        job, camera = self._job, self._job.design.camera
        assert camera
        places, headings, is_down = map(np.concatenate, zip(*taken, strict=True))
        down = Photos(places[is_down], headings[is_down], is_down[is_down])
        corners = footprints(down, camera, job.sky)
        about = [
            {"agent": flight.sortie.agent, "trip": flight.number, "photo": number + 1}
            for flight, own in zip(flights, taken, strict=True)
            for number in np.flatnonzero(own.looks_down).tolist()
        ]
        features = list(_footprints(down, corners, about, job))
        self.files["footprints.geojson"] = _collection(features)
        if job.regions:
            self._add_overlap(down, corners)
        if len(features) <= _MAX_DRAWN:
            self.layers.append(Layer("Photo footprints", features, "#475467", shown=False))

    def _add_overlap(self, down: Photos, corners: Points) -> None:
        """Where the middles of the photos meet, the overlap is within its slack of that asked."""
        design, whole = self._job.design, self._whole
        assert design.camera
        front, side = (min(1 - share + OVERLAP_SLACK, 1) for share in design.overlap)
        middles = shapely.polygons(footprints(down, design.camera, self._job.sky, (front, side)))
        thin = whole.difference(_union(middles))
        shapes = shapely.polygons(corners)
        near = np.unique(shapely.STRtree(shapes).query(shapely.get_parts(thin), "intersects")[1])
        self._unseen = thin.difference(_union(shapes[near]))
        self.figures["overlap_share"] = _share(1 - thin.area / whole.area)
        seen = thin.difference(self._unseen)
        if seen.area > _NOTABLE_SHARE * whole.area:
            report.warn(
                f"{area(seen.area)} is in photos, but with over {100 * OVERLAP_SLACK:.0f} points "
                "less overlap than was asked. The map shows where."
            )
        for name, colour, shape in overlap_classes(corners, self._job):
            self.layers.append(Layer(name, self._features(shape), colour))
        self.layers.append(Layer("Less overlap than asked", self._features(seen), "#7839ee"))

    def add_regions(self) -> None:
        job, whole, frame = self._job, self._whole, self._frame
        unseen = self._unseen if job.design.camera else whole.difference(self._swaths())
        holes = [part for part in shapely.get_parts(unseen) if part.area > _CRUMB_M2]
        holes.sort(key=lambda hole: -hole.area)
        reasons = self._reasons(holes)
        uncovered = [
            _feature(hole, frame, area_m2=round(hole.area, 1), reason=reason)
            for hole, reason in zip(holes, reasons, strict=True)
        ]
        lost, covered, outlines = shapely.union_all(holes), [], []
        for region in job.regions:
            about = {"area_id": region.asked.id, "name": region.asked.name}
            own = region.shape.difference(lost)
            outlines.append(_feature(region.shape, frame, **about, area=area(region.shape.area)))
            if own.area:
                share = _share(own.area / region.shape.area)
                covered.append(
                    _feature(own, frame, **about, area_m2=round(own.area, 1), share=share)
                )
        self.files["covered.geojson"] = _collection(covered)
        self.files["uncovered.geojson"] = _collection(uncovered)
        if not job.design.camera:
            self.layers.append(Layer("Covered", covered, "#12b76a"))
        self.layers.append(Layer("To survey", outlines, "#182230", filled=False))
        least = NEGLIGIBLE * min(region.spacing for region in job.regions) ** 2
        notable = uncovered[: sum(hole.area > least for hole in holes)]
        self.layers.append(Layer("Not covered", notable, "#d92d20", dashed=True))
        self.figures |= {
            "area_ha": round(whole.area / 10_000, 4),
            "covered_ha": round((whole.area - lost.area) / 10_000, 4),
            "covered_share": _share(1 - lost.area / whole.area),
        }
        if notable:
            lines = [f"{area(holes[n].area)}: {reasons[n]}" for n in range(len(notable))]
            report.warn(f"{area(lost.area)} of {area(whole.area)} is not covered:{listed(lines)}")

    def _swaths(self) -> Any:
        spacing = {region.asked.id: region.spacing for region in self._job.regions}
        ids = [id for id in self._plan.served if id in self._arcs]
        lines = [shapely.LineString(self._frame.xy(self._arcs[id].line)) for id in ids]
        # A centimetre more closes the hairlines that rounding leaves between two.
        widths = [spacing[self._plan.place[id].extras["part_of"]] / 2 + 0.01 for id in ids]
        return shapely.union_all(shapely.buffer(lines, widths))

    def _reasons(self, holes: Sequence[Any]) -> list[str]:
        unserved = self._plan.unserved
        missed = [id for id in unserved if id in self._arcs]
        lines = [shapely.LineString(self._frame.xy(self._arcs[id].line)) for id in missed]
        tree, reasons = shapely.STRtree(lines), []
        for hole in holes:
            own = []
            if self._job.sky.airspace.obstacles.dwithin(hole, _BESIDE_M):
                own.append(why_barred(hole, self._job))
            if len(found := tree.query(hole, "intersects")):
                longest = max(found, key=lambda n: hole.intersection(lines[n]).length)
                own.append(unserved[missed[longest]])
            reasons.append("; or ".join(own) or "no line that is flown comes near enough")
        return reasons

    def _features(self, shape: Any) -> list[Feature]:
        parts = [part for part in shapely.get_parts(shape) if part.area > _CRUMB_M2]
        return [_feature(part, self._frame, area=area(part.area)) for part in parts]


def _union(shapes: Any) -> Any:
    """On steep ground, the corners of a photo may cross."""
    return shapely.union_all(
        np.where(shapely.is_valid(shapes), shapes, shapely.convex_hull(shapes))
    )


def _share(share: float) -> float:
    """Round down, so that 1 means all."""
    return math.floor(round(share * 1e6, 1)) / 1e6


def _footprints(
    down: Photos, corners: Points, about: Sequence[Feature], job: Job
) -> Iterator[Feature]:
    frame, camera = job.sky.frame, job.design.camera
    assert camera
    rings = frame.unwrapped(corners[:, [0, 1, 2, 3, 0]].reshape(-1, 2)).round(7).reshape(-1, 5, 2)
    heights = down.places[:, 2] - job.sky.ground(down.places[:, :2].copy())
    columns = [
        *frame.lonlat(down.places[:, :2]).round(7).T,
        heights.round(1),
        np.degrees(down.headings).round(1) % 360,
        (100 * camera.gsd_m(1) * heights).round(2),
    ]
    keys = "lon", "lat", "height_m", "heading", "gsd_cm"
    for own, ring, cells in zip(about, rings.tolist(), np.transpose(columns).tolist(), strict=True):
        geometry = {"type": "Polygon", "coordinates": [ring]}
        properties = own | dict(zip(keys, cells, strict=True))
        yield {"type": "Feature", "geometry": geometry, "properties": properties}


def _feature(shape: Any, frame: Frame, **properties: Any) -> Feature:
    whole = shapely.MultiPolygon([part for part in shapely.get_parts(shape) if part.area])
    outline = shapely.transform(whole.simplify(0.02).segmentize(_EDGE_M), frame.unwrapped)
    outline = shapely.make_valid(outline, method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.orient_polygons(shapely.set_precision(outline, 1e-8)))
    outline = shapely.MultiPolygon(list(parts))  # One type to a file, for a GIS.
    return {"type": "Feature", "geometry": outline.__geo_interface__, "properties": properties}


def _collection(features: list[Feature]) -> bytes:
    return encoded({"type": "FeatureCollection", "features": features})
