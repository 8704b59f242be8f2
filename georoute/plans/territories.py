"""A plan's territories: their file, their layer on the map and their figures."""

import json
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from georoute.errors import InputError
from georoute.export.antimeridian import unwrapped
from georoute.export.colours import agent_colours
from georoute.export.document import DAMAGE, encoded, plain
from georoute.inputs.geojson import geometry
from georoute.inputs.rows import Row
from georoute.inputs.territories import Area, area_of
from georoute.plans.model import Plan
from georoute.plans.parts import Layer
from georoute.solver.territories.hulls import Labels, Points, overlap, table_of

FILE = "territories.geojson"
Areas = Mapping[int, Any]
"""The shape of each agent that has one, by its number."""


def served_points(plan: Plan) -> tuple[Points, Labels]:
    """Return the position and the agent of each served stop. Longitudes run on past 180."""
    points = np.array([plan.place[id].point for id in plan.served], np.float64).reshape(-1, 2)
    agents = np.array([trip.agent for trip, _ in plan.served.values()], np.int64)
    return unwrapped(points, points[0, 0]) if plan.geographic else points, agents


def with_areas(plan: Plan, areas: Areas, *, are_binding: bool) -> Plan:
    points, agents = served_points(plan)
    share = overlap(points, table_of(agents, int(agents.max()) + 1))
    shapely.prepare(list(areas.values()))
    outside = [
        id
        for id, (trip, _) in plan.served.items()
        if not shapely.intersects_xy(areas.get(trip.agent), *plan.place[id].point or ())
    ]
    figures = {
        "hull_overlap_percent": round(100 * share, 2),
        "territories": {"are_binding": are_binding, "stops_outside": outside},
    }
    colours, names = agent_colours(plan), {agent.number: agent.name for agent in plan.agents}
    features, drawn = [], []
    for number, shape in sorted(areas.items()):
        properties = {
            "agent": number,
            "agent_name": names[number],
            "depot": next((trip.stops[0] for trip in plan.trips_of[number]), ""),
            "stops": int((agents == number).sum()),
            "colour": colours[number],
        }
        features.append(_feature(shape, properties))
        if plan.geographic:
            # With no properties it has no pop-up, so a click still reaches the stops on it.
            whole = shapely.transform(shape, lambda xy: unwrapped(xy, plan.trips[0].line[0, 0]))
            drawn.append(_feature(whole, {}) | {"colour": colours[number]})
    content = encoded({"type": "FeatureCollection", "features": features})
    return replace(
        plan,
        figures={**plan.figures, **figures},
        files=ChainMap({FILE: content}, plan.files),  # type: ignore[arg-type]
        layers=[Layer("Territories", drawn, "#64748b"), *plan.layers] if drawn else plan.layers,
    )


def _feature(shape: Any, properties: Mapping[str, Any]) -> dict[str, Any]:
    outline = shapely.geometry.mapping(shapely.orient_polygons(shape))
    return {"type": "Feature", "properties": properties, "geometry": plain(outline)}


def areas_in(plan: Plan, label: str) -> list[Area]:
    """Return the territories of a plan, with any edits to their file. It may have none."""
    if FILE not in plan.files:
        return []
    try:
        return [
            _area(feature, f"{label}, feature {number}")
            for number, feature in enumerate(json.loads(plan.files[FILE])["features"], 1)
        ]
    except InputError:
        raise
    except DAMAGE:
        raise InputError(f"{label} is damaged. Restore it, or give --territories.") from None


def _area(feature: Mapping[str, Any], where: str) -> Area:
    row = Row(where, feature["properties"], geometry(feature["geometry"], where))
    return area_of(row, "agent")
