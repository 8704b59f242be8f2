"""A survey in a bundled city: an area with a hole, a corridor and a mast, all made up."""

from dataclasses import replace
from typing import Any

import shapely

import georoute
from georoute.metric.airspace import Frame
from georoute.plans import Plan

_CITY, _LAUNCH = "coquimbo", (-29.9801, -71.2763)
_DRONES = {"agents": 3, "camera": "m3e", "gsd": 2.5, "overlap": (75, 65)}
# In metres east and north of the launch site.
_FEATURES: dict[str, tuple[str, dict[str, Any]]] = {
    "Estate": (
        "POLYGON ((-150 -60, 1250 -260, 1300 130, 330 280, 480 1250, 60 1320, -150 -60), "
        "(600 -80, 880 -120, 900 80, 630 120, 600 -80))",
        {},
    ),
    "Canal": ("LINESTRING (620 1250, 900 950, 1000 620, 1420 400)", {"corridor_width": 90}),
    "Mast": (
        "POINT (680 560)",
        {"orbit_radius": 45, "orbit_heights": "25;45;70", "structure_height": 50},
    ),
}
_ZONE = "POLYGON ((-160 560, 130 540, 150 800, -140 820, -160 560))"


def demo_survey(**search: Any) -> Plan:
    import geopandas

    def layer(rows: list[dict[str, Any]], shapes: list[str]) -> Any:
        placed = shapely.transform(shapely.from_wkt(shapes), Frame(*_LAUNCH[::-1]).lonlat)
        return geopandas.GeoDataFrame(rows, geometry=placed, crs=4326)

    rows = [{"id": name.lower(), "name": name, **own} for name, (_, own) in _FEATURES.items()]
    options: dict[str, Any] = {**_DRONES, **search}
    plan = georoute.survey(
        layer(rows, [shape for shape, _ in _FEATURES.values()]),
        network=_CITY,
        depot=_LAUNCH,
        no_fly=layer([{"name": "Example helipad"}], [_ZONE]),
        **options,
    )
    note = "The areas and the zone are made up. Do not fly this plan."
    return replace(plan, title="Example survey", notes=[note, *plan.notes])
