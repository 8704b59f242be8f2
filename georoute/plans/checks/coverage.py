"""Each stretch that a plan calls covered must lie at the end of the leg that claims it."""

import json
from collections.abc import Iterator

import numpy as np
import shapely

from georoute.export.antimeridian import line_points, unwrapped
from georoute.plans.checks.routes import label
from georoute.plans.model import Plan

_NEAR_DEGREES = 1e-6  # About 10 cm.


def coverage_faults(plan: Plan) -> Iterator[str]:
    if plan.kind != "coverage":
        return
    features = json.loads(plan.files["coverage.geojson"])["features"]
    lines = {each["properties"]["id"]: line_points(each["geometry"]) for each in features}
    for id in sorted(lines.keys() - plan.place.keys()):
        yield f"Stretch {id} is in coverage.geojson, but not in the plan."
    for trip in plan.trips:
        for visit in trip.visits:
            if visit.stop in plan.served and visit.leg and visit.leg.line is not None:
                lon = visit.leg.line[0, 0]
                line = unwrapped(np.array(lines[visit.stop]), lon)
                points = shapely.points(np.vstack([line, (line[1:] + line[:-1]) / 2]))
                if not shapely.dwithin(
                    shapely.LineString(unwrapped(visit.leg.line, lon)), points, _NEAR_DEGREES
                ).all():
                    yield f"{label(trip)} does not travel all of stretch {visit.stop}."
    covered = sum(plan.place[id].extras["length_m"] for id in plan.served)
    if abs(covered - plan.figures["covered_m"]) > 0.05 * len(plan.served) + 0.1:
        yield f"The plan states {plan.figures['covered_m']:,.0f} m covered, not {covered:,.0f} m."
