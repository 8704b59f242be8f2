"""A plan's areas must lie apart, and hold every stop that the plan does not name as outside."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely

from georoute.inputs.geojson import geometry
from georoute.plans.document import read_json
from georoute.plans.model import Plan

_FILE = "territories.geojson"
_SLIVER = 1e-6
_ROUNDING = 0.011


def territory_faults(plan: Plan, folder: Path) -> Iterator[str]:
    if _FILE not in plan.files:
        yield f"{_FILE} is not among the plan's files."
        return
    areas: dict[int, Any] = {}
    for number, feature in enumerate(read_json(folder / _FILE)["features"], 1):
        agent, shape = feature["properties"]["agent"], geometry(feature["geometry"], _FILE)
        if agent in areas or agent not in plan.trips_of:
            yield f"{_FILE}, feature {number}: agent {agent} is unknown, or has two areas."
        elif not (shape and shape.is_valid and shape.area):
            yield f"The territory of agent {agent} is not a valid polygon."
        else:
            for other, rival in areas.items():
                if (shape & rival).area > _SLIVER * min(shape.area, rival.area):
                    yield f"The territories of agents {other} and {agent} overlap."
            areas[agent] = shape
    named = set(plan.figures["territories"]["stops_outside"])
    shapely.prepare(list(areas.values()))
    for id, (trip, _) in plan.served.items():
        is_inside = trip.agent in areas and areas[trip.agent].covers(
            shapely.Point(plan.place[id].point)
        )
        if not is_inside and id not in named:
            yield f"Agent {trip.agent} serves stop {id}, which lies outside its territory."
    stated, share = plan.figures["hull_overlap_percent"], _hull_overlap_percent(plan)
    if abs(stated - share) > _ROUNDING:
        yield f"The summary has {stated}% of the stops in another's hull, but {share:.2f}% are."


def _hull_overlap_percent(plan: Plan) -> float:
    points: dict[int, list[tuple[float, float]]] = {}
    first = None
    for id, (trip, _) in plan.served.items():
        x, y = plan.place[id].point or (0.0, 0.0)
        first = x if first is None else first
        x -= 360 * round((x - first) / 360) if plan.geographic else 0
        points.setdefault(trip.agent, []).append((x, y))
    hulls = {agent: shapely.MultiPoint(own).convex_hull for agent, own in points.items()}
    shapely.prepare(list(hulls.values()))
    inside = 0
    for agent, own in points.items():
        others = [[hull] for other, hull in hulls.items() if other != agent]
        if others:
            inside += shapely.intersects(others, shapely.points(own)).any(axis=0).sum()
    return 100 * float(inside) / max(len(plan.served), 1)
