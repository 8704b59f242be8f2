"""A plan as GeoDataFrames."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from georoute.export import tables
from georoute.export.antimeridian import line_geometry
from georoute.export.geojson import coloured

if TYPE_CHECKING:
    import geopandas

    from georoute.plans import Plan, Route

LayerName = Literal["routes", "legs", "stops", "areas"]

_AREA_COLUMNS = ("agent", "name", "stops")
_AREA_MARGIN_DEGREES = 0.0003  # About 30 m, so that one stop or a row of them has an area too.


def frame(plan: Plan, name: LayerName) -> geopandas.GeoDataFrame:
    """Return one layer of a plan, in WGS 84 if the plan has geography."""
    import geopandas
    import pandas
    import shapely

    if name == "stops":
        rows, headings = tables.stop_rows(plan), ["id"]
        shapes = [place.point and shapely.Point(place.point) for place in plan.places]
    elif name == "routes":
        rows, headings = coloured(plan, tables.route_rows(plan)), [*tables.ROUTE_COLUMNS, "colour"]
        shapes = [_shape(plan, trip) for trip in plan.trips]
    elif name == "legs":
        rows, headings = coloured(plan, tables.leg_rows(plan)), [*tables.LEG_COLUMNS, "colour"]
        shapes = [_cut(leg.line) for trip in plan.trips for leg in trip.legs]
    else:
        clusters = _clusters(plan)
        rows, headings = coloured(plan, (row for row, _ in clusters)), [*_AREA_COLUMNS, "colour"]
        hulls = [shapely.MultiPoint(points).convex_hull for _, points in clusters]
        shapes = [hull.buffer(_AREA_MARGIN_DEGREES, quad_segs=4) for hull in hulls]
    table = pandas.DataFrame(rows, columns=None if rows else headings)
    if name == "stops" and rows:
        table = table.astype(dict.fromkeys(("agent", "trip", "order"), "Int64"))
        table = table.astype(dict.fromkeys(("snap_m", "arrival_s"), float))
    return geopandas.GeoDataFrame(table, geometry=shapes, crs=4326 if plan.geographic else None)


def _cut(line: Any) -> Any:
    import shapely

    return shapely.LineString() if line is None else shapely.geometry.shape(line_geometry(line))


def _shape(plan: Plan, trip: Route) -> Any:
    import shapely

    if plan.geographic:
        return _cut(trip.line)
    points = [plan.place[id].point for id in trip.stops]
    return shapely.LineString(points if all(points) else None)


def _clusters(plan: Plan) -> list[tuple[tables.Row, list[Any]]]:
    """Return a row for each agent that serves stops, with their points."""
    points: dict[int, list[Any]] = {agent.number: [] for agent in plan.agents}
    for id, (trip, _) in plan.served.items():
        points[trip.agent].append(plan.place[id].point)
    return [
        (dict(zip(_AREA_COLUMNS, (agent.number, agent.title, len(own)), strict=True)), own)
        for agent in plan.agents
        if (own := points[agent.number])
    ]
