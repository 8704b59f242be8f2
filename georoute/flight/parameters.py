"""What to set on the aircraft, so that it flies a sortie as it was planned."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from georoute.flight.aircraft import PRESETS, RATES, Aircraft
from georoute.flight.sorties import Flight

_SPARE_HEIGHT_M, _SPARE_RANGE_M = 20, 50


class Parameter(NamedTuple):
    name: str
    value: str
    remark: str = ""


def parameters(flight: Flight, aircraft: Aircraft) -> list[Parameter]:
    failsafe = flight.failsafe
    height = round(failsafe.return_height_m)
    highest = max(height, *(point.height for point in flight.waypoints))
    ceiling = math.ceil(highest + _SPARE_HEIGHT_M)
    radius = math.ceil(failsafe.range_m + _SPARE_RANGE_M)
    if aircraft.autopilot == "px4":
        found = [
            Parameter("RTL_RETURN_ALT", f"{height}", "m"),
            Parameter("RTL_CONE_ANG", "0", "always climb that high"),
            Parameter("GF_MAX_VER_DIST", f"{ceiling}", "m or more, or 0"),
            Parameter("GF_MAX_HOR_DIST", f"{radius}", "m or more, or 0"),
        ]
    elif aircraft.autopilot == "arducopter":
        found = [
            Parameter("RTL_ALT", f"{height * 100}", "cm"),
            Parameter("RTL_CONE_SLOPE", "0", "always climb that high"),
            Parameter("MIS_RESTART", "1", "start at the first item"),
            Parameter("FENCE_ALT_MAX", f"{ceiling}", "m or more; caps a return"),
            Parameter("FENCE_RADIUS", f"{radius}", "m or more"),
        ]
        if flight.sky.airspace.zones or flight.sky.airspace.fence is not None:
            found.append(Parameter("FENCE_ENABLE", "1", "polygons are only in a .plan"))
    else:
        found = [
            Parameter(
                "Return height",
                f"{height} m",
                "in the app" if not aircraft.dji else "also in the file",
            ),
            Parameter("Max altitude", f"{ceiling} m", "or more"),
            Parameter("Max distance", f"{radius} m", "or more"),
        ]
    if aircraft.autopilot == "litchi":
        found += [
            Parameter("Path mode", "Straight lines", "curves skip photos"),
            Parameter("Finish action", "Land"),
            Parameter("Heading mode", "Custom"),
            Parameter("Max flight speed", f"{aircraft.top_speed:g} m/s"),
        ]
    return [*found, *_rates(aircraft)]


def _rates(aircraft: Aircraft) -> Iterator[Parameter]:
    """ArduCopter counts in centimetres."""
    scale, unit = (100, "cm/s") if aircraft.autopilot == "arducopter" else (1, "m/s")
    for rate in RATES:
        if name := aircraft.parameter(rate):
            value = getattr(aircraft, rate)
            is_default = value == getattr(PRESETS[aircraft.autopilot], rate)
            remark = unit + ("²" if rate == "acceleration" else "")
            yield Parameter(
                name, f"{value * scale:g}", remark + (", the default" if is_default else "")
            )
