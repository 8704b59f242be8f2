"""The airspace as layers of a plan, and back again for a plan whose files are not at hand."""

import json
import math
from typing import Any

import shapely

from georoute.export.antimeridian import unwrapped
from georoute.flight.record import RECORD
from georoute.flight.sky import Sky
from georoute.inputs.zones.model import Volume, ZoneLevel
from georoute.plans import Layer, Plan

ZONES, PASSED, FENCE = "No-fly zones", "Zones passed over", "Fence"
_UNKNOWN = "whose file is not at hand, beyond the plan's own outlines"
# A long edge is straight in the frame, and not in degrees.
_EDGE_M = 1000


def airspace_layers(sky: Sky, lon: float) -> list[Layer]:
    """Longitudes run on past 180 from `lon`."""

    def feature(shape: Any, **properties: Any) -> dict[str, Any]:
        outline = shapely.transform(
            shape.segmentize(_EDGE_M), lambda xy: unwrapped(sky.frame.lonlat(xy), lon).round(7)
        )
        return {"type": "Feature", "geometry": outline.__geo_interface__, "properties": properties}

    airspace = sky.airspace
    margins = [feature(shape) for shape in airspace.widened if airspace.margin]
    zones = [feature(zone.shape, name=zone.name, heights=zone.heights) for zone in airspace.zones]
    passed = [
        feature(zone.shape, name=zone.name, because=zone.reason, **_terms(zone.volume))
        for zone in sky.passed
    ]
    fence = [] if airspace.fence is None else [feature(airspace.fence)]
    layers = [
        Layer(PASSED, passed, "#f79009", dashed=True, filled=False),
        Layer("Margins", margins, dashed=True, filled=False),
        Layer(ZONES, zones),
        Layer(FENCE, fence, "#475467", dashed=True, filled=False),
    ]
    return [layer for layer in layers if layer.features]


def _terms(volume: Volume) -> dict[str, Any]:
    """Return a zone's limits as the reader of zones takes them. Its periods become one."""

    def text(level: ZoneLevel) -> str:
        datum = "AGL" if level.above == "ground" else "AMSL"
        return "UNL" if math.isinf(level.metres) else f"{level.metres:.1f} m {datum}"

    terms = {"floor": text(volume.floor), "ceiling": text(volume.ceiling)}
    terms["restriction"] = "no restriction" if volume.kind == "free" else volume.kind
    starts, ends = [p.start for p in volume.periods], [p.end for p in volume.periods]
    if starts and None not in starts:
        terms["start"] = min(filter(None, starts)).isoformat()
    if ends and None not in ends:
        last = max(filter(None, ends))
        terms |= {"end": last.isoformat()} if last.year > 1 else {"active": "no"}
    if volume.is_controlled:
        terms["category"] = "controlled"
    return terms | ({"id": volume.aliases[0]} if volume.aliases else {})


def outlines_in(plan: Plan, option: str) -> list[Any]:
    """Return the features that stand for a plan's "no_fly" or its "fence".

    What was barred stays so at every height, and so does all beyond the range that was read.
    """
    names = (FENCE,) if option == "fence" else (ZONES, PASSED)
    features = [f for layer in plan.layers if layer.name in names for f in layer.features]
    window = json.loads(plan.files.get(RECORD, b"{}")).get("zones_read_within")
    if option == "no_fly" and window:
        known = shapely.box(*window).buffer(1e-5, join_style="mitre")
        beyond = shapely.box(-180, -90, 180, 90).difference(known)
        features.append(
            {
                "type": "Feature",
                "geometry": beyond.__geo_interface__,
                "properties": {"name": _UNKNOWN},
            }
        )
    return features
