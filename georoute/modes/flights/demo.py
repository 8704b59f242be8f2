"""Flights over a bundled city, round two zones that are made up."""

from dataclasses import replace
from typing import Any

import georoute
from georoute.network import presets
from georoute.plans import Plan

_CITY, _SITES = "coquimbo", "random:80"
_DRONES = {"agents": 4, "speed": 12, "endurance": 40, "altitude": 60, "hover": 10, "wind": "3@270"}
_SOUTHERN_LAUNCH = -29.9801, -71.2763
_ZONES = {
    "Example airfield": "-71.232 -29.904, -71.196 -29.912, -71.198 -29.919, -71.234 -29.911",
    "Example harbour": "-71.312 -29.938, -71.298 -29.938, -71.298 -29.960, -71.326 -29.960, "
    "-71.326 -29.952, -71.312 -29.952",
}


def demo_flights(**search: Any) -> Plan:
    import geopandas

    rings = [f"POLYGON (({ring}, {ring.partition(',')[0]}))" for ring in _ZONES.values()]
    shapes = geopandas.GeoSeries.from_wkt(rings, crs=4326)
    zones = geopandas.GeoDataFrame({"name": list(_ZONES)}, geometry=shapes)
    options: dict[str, Any] = {**_DRONES, **search}
    plan = georoute.fly(
        _SITES,
        network=_CITY,
        depot=[presets()[_CITY].centre, _SOUTHERN_LAUNCH],
        no_fly=zones,
        **options,
    )
    return replace(plan, notes=["The zones are made up. Do not fly this plan.", *plan.notes])
