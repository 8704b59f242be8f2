"""survey.json and lines.geojson: what was laid out, to check it and to plan it again."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from georoute.export.antimeridian import line_points
from georoute.export.document import encoded, plain
from georoute.model import Stop
from georoute.modes.coverage.arcs import RequiredArc, arc_feature
from georoute.modes.survey.design import Design, restored, saved
from georoute.modes.survey.job import Job
from georoute.modes.survey.parts import Parts
from georoute.options import Options
from georoute.plans import Plan

RECORD, LINES = "survey.json", "lines.geojson"
_OF_A_REGION = ("id", "name", "width_m", "spacing_m", "line_angle")


def records(
    plan: Plan, job: Job, parts: Parts, arcs: Mapping[str, RequiredArc]
) -> dict[str, bytes]:
    def outline(stop: Stop, *keys: str) -> dict[str, Any]:
        entry = {key: getattr(stop, key) for key in keys}
        return entry | {"geometry": plain(stop.shape.__geo_interface__)}

    document = {
        "design": saved(job.design),
        "regions": [outline(region.asked, *_OF_A_REGION) for region in job.regions],
        "gaps": [outline(gap, "id") for gap in parts.gaps],
    }
    features = [arc_feature(plan, p.id, arcs[p.id]) for p in plan.places if p.id in arcs]
    for feature in features:
        feature["properties"]["piece"] = arcs[feature["properties"]["id"]].asked.id
    lines = {"type": "FeatureCollection", "features": features}
    return {RECORD: encoded(document), LINES: encoded(lines)}


def earlier_survey(
    plan: Plan, stops: Sequence[Stop], options: Options
) -> tuple[Design, list[Stop], Parts, list[Stop]]:
    """Return a plan's design and regions; and of these stops, its parts and the other places.

    Each piece runs in the direction in which it was to be flown.
    """
    document, features = json.loads(plan.files[RECORD]), json.loads(plan.files[LINES])["features"]
    lines = {each["properties"]["piece"]: line_points(each["geometry"]) for each in features}
    gaps = {gap["id"]: shapely.geometry.shape(gap["geometry"]) for gap in document["gaps"]}
    regions = [
        Stop(shape=shapely.geometry.shape(entry.pop("geometry")), **entry)
        for entry in document["regions"]
    ]
    parts, places = Parts(), []
    for stop in stops:
        extras = plan.place[stop.id].extras if stop.id in plan.place else {}
        if stop.id in lines:
            line = np.array(lines[stop.id])
            parts.pieces.append(RequiredArc(stop.name, line, extras["length_m"], asked=stop))
        elif stop.id in gaps:
            parts.gaps.append(replace(stop, shape=gaps[stop.id]))
        else:
            places.append(stop)
        if "part_of" in extras:
            parts.region_of[stop.id] = extras["part_of"]
    return restored(document["design"], options), regions, parts, places
