"""What the options say of travel on streets: the vehicle, the hills, the date and the traffic."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from georoute import report
from georoute.errors import InputError
from georoute.metric.driving import DrivingRules
from georoute.metric.legs import StreetLeg
from georoute.network import StreetGraph
from georoute.network.periods import read_date
from georoute.network.ruler import Floats
from georoute.network.slopes import FEEL_SLOPES, with_slopes
from georoute.network.vehicle import Vehicle
from georoute.options import Options
from georoute.options.table import several
from georoute.plans import Leg
from georoute.traffic import Traffic, read_traffic

_BOX_MARGIN_M = 100


def with_road_options(options: Options) -> Options:
    """Return the options with the date and the traffic checked, and as plan.json keeps them."""
    date, traffic = read_date(options["date"]), read_traffic(options["traffic"])
    plain = options.copy()
    plain["date"] = date.isoformat() if date else None
    plain["traffic"] = traffic.saved() if traffic else None
    return plain


def vehicle_of(options: Options) -> Vehicle:
    return Vehicle.stated(options["height"], options["width"], options["length"], options["weight"])


def rules_of(options: Options, profile: str) -> DrivingRules:
    return DrivingRules.of(profile, options["u_turns"], options["kerb"])


def traffic_of(options: Options, start_s: float | None) -> Traffic | None:
    """Return the traffic. Refuse one that varies, if there is no time of day."""
    traffic = read_traffic(options["traffic"])
    if traffic and traffic.varies and start_s is None:
        raise InputError("The --traffic table goes by the hour. Give --start-time.")
    return traffic


def on_the_hills(graph: StreetGraph, options: Options) -> StreetGraph:
    """Return the streets with times that follow --terrain."""
    if options["terrain_unit"] and not several(options["terrain"]):
        report.warn("--terrain-unit has no effect, as there is no --terrain.")
    if not several(options["terrain"]) or graph.has_slopes:
        return graph
    if graph.profile not in FEEL_SLOPES:
        report.warn(f"--terrain has no effect on a {graph.profile}: it slows bikes and walkers.")
        return graph
    with report.stage("Measuring slopes"):
        sloped = with_slopes(graph, lambda lonlat: _heights(lonlat, graph, options))
    for warning in sloped.warnings[len(graph.warnings) :]:
        report.warn(warning)
    return replace(sloped, warnings=graph.warnings)


def _heights(lonlat: Floats, graph: StreetGraph, options: Options) -> Floats:
    from georoute.flight.terrain import Terrain
    from georoute.metric.airspace import Frame

    frame = Frame(*graph.centre)
    points = frame.xy(lonlat)
    box = np.array([points.min(axis=0) - _BOX_MARGIN_M, points.max(axis=0) + _BOX_MARGIN_M])
    return Terrain(several(options["terrain"]), frame, box, options["terrain_unit"]).ground(points)


def legs_of(found: Iterable[StreetLeg]) -> list[Leg]:
    """Return paths by street as a plan holds them."""
    return [
        Leg(leg.distance_m, leg.duration_s, leg.line, leg.streets, leg.directions, leg.roads)
        for leg in found
    ]
