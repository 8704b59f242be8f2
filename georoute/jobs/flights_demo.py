"""Flights over a bundled city, round two zones that are made up."""

from dataclasses import replace
from typing import Any

from georoute.jobs.flights import fly
from georoute.network import presets
from georoute.plans import Plan

_CITY, _SITES = "coquimbo", "random:80"
_DRONES = {"agents": 4, "speed": 14, "endurance": 35, "altitude": 60, "hover": 10, "wind": "3@270"}
_ZONES = {
    "Example airfield": "-71.238 -29.905, -71.190 -29.915, -71.194 -29.928, -71.242 -29.918",
    "Example harbour": "-71.312 -29.945, -71.296 -29.945, -71.296 -29.972, -71.322 -29.972, "
    "-71.322 -29.962, -71.312 -29.962",
}


def demo_flights(**search: Any) -> Plan:
    import geopandas

    rings = [f"POLYGON (({ring}, {ring.partition(',')[0]}))" for ring in _ZONES.values()]
    shapes = geopandas.GeoSeries.from_wkt(rings, crs=4326)
    zones = geopandas.GeoDataFrame({"name": list(_ZONES)}, geometry=shapes)
    options: dict[str, Any] = {**_DRONES, **search}
    plan = fly(_SITES, network=_CITY, depot=presets()[_CITY].centre, no_fly=zones, **options)
    return replace(plan, notes=["The zones are made up. Do not fly this plan.", *plan.notes])
