"""One GeoPackage with the routes, their legs, the stops and the area that each agent serves."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import pyogrio

from georoute.export.frames import LayerName, frame

if TYPE_CHECKING:
    from georoute.plans import Plan

_LAYERS: tuple[tuple[LayerName, str], ...] = (
    ("routes", "LineString"),
    ("legs", "LineString"),
    ("stops", "Point"),
    ("areas", "Polygon"),
)


def render(plan: Plan) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.gpkg")
        for name, kind in _LAYERS:
            # Older GDAL and QGIS warn of the versions after 1.2.
            options = {"geometry_type": kind, "dataset_options": {"VERSION": "1.2"}}
            pyogrio.write_dataframe(frame(plan, name), path, layer=name, **options)
        return path.read_bytes()
