"""Drone flights to sites."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod

from georoute import report
from georoute.errors import InputError
from georoute.export.wording import distance
from georoute.flight.costs import shared_matrix
from georoute.flight.drone import Drone
from georoute.flight.lines import LineLegs
from georoute.flight.sites import SiteLegs, task_at, with_high_sites
from georoute.flight.sky import Sky
from georoute.flight.sorties import FlightLeg
from georoute.inputs import read_stops
from georoute.inputs.sources import source_name
from georoute.metric.airspace import Points
from georoute.model import Stop
from georoute.modes.extract import load_streets
from georoute.modes.flights.plan import flight_plan
from georoute.modes.flights.scheduling import why_not_flown, with_more_buffer
from georoute.modes.flights.setup import (
    UNITS,
    DroneKind,
    as_drones,
    check_drone_options,
    drones_of,
    launch_points,
    surroundings_of,
    with_aircraft_files,
)
from georoute.modes.flights.streets import with_ground_routes
from georoute.modes.places import gather_stops, given_points, joined, lonlat, title_of
from georoute.network import StreetGraph
from georoute.options import Options
from georoute.options.table import refusal
from georoute.pipeline.bases import with_bases
from georoute.pipeline.reading import fleet_of, reading_of, reconciled, with_start_time
from georoute.pipeline.reasons import nothing_served
from georoute.pipeline.support import supported_fleet, supported_stops
from georoute.plans import Leg, Plan, PlannedStop
from georoute.problem import NO_PATH
from georoute.scenario import Fleet, Metric, Scenario
from georoute.wording import free_id, some

MAX_SITES = 5000
_ROUNDING_UNITS = 2  # A mission file rounds its places and heights.


def read(stops: object, options: Options) -> Scenario:
    check_drone_options(options)
    network, reading = options["network"], reading_of(options, flies=True)
    fleet = supported_fleet("flights", fleet_of(options, flies=True))
    depots = given_points(options["depot"], "depot", reading)
    if network is not None:
        graph, sites = gather_stops(network, stops, options, depots, reading=reading)
    elif isinstance(stops, str) and stops.startswith(("osm:", "random:")):
        raise InputError(f"{stops} takes its sites from streets. Name them with --network.")
    else:
        graph, sites = None, joined(depots, read_stops(stops, reading))
    if network is None and options["profile"] != "car":
        report.warn("--profile has no effect, as there is no --network to compare with.")
    if wide := [site.title for site in sites if site.role == "stop" and site.shape is not None]:
        report.note(
            f"An area or a line gets one photo, from a point on it: {some(wide)}. To map all of "
            "it, use `georoute survey`."
        )
    for site in (site for site in sites if site.role == "centre"):
        report.warn(f"Drones are supplied from no centre, so {site.label} is a launch site.")
    sites = [replace(site, role="depot") if site.role == "centre" else site for site in sites]
    sites, fleet = reconciled(with_bases(sites, fleet, options), fleet, options)
    sites = supported_stops("flights", sites)
    scenario = _scenario(graph, sites, with_start_time(fleet, sites), options)
    title = title_of(stops if network is None else network)
    return replace(scenario, title=title, inputs={"stops": source_name(stops)})


def read_again(
    earlier: Plan, network: object, stops: Sequence[Stop], fleet: Fleet, options: Options
) -> Scenario:
    return _scenario(
        None if network is None else load_streets(network, options), stops, fleet, options
    )


def in_units(seconds: Points) -> NDArray[np.int64]:
    """Round up, and add a unit for the rounding of places and heights in a mission file."""
    return np.asarray(np.minimum(np.ceil(seconds * UNITS) + (seconds > 0), NO_PATH), np.int64)


def air_metric(
    seconds: Points, ways: Iterable[SiteLegs | LineLegs], factors: Sequence[float]
) -> Metric:
    """Its legs have only their times. They get their lines when the sorties are flown."""

    def legs(pairs: list[tuple[int, int]]) -> list[Leg]:
        return [Leg(0.0, seconds[pair].item()) for pair in pairs]

    def least_costs() -> Points:
        each = (own.least_seconds() * factor for own, factor in zip(ways, factors, strict=True))
        return np.maximum(reduce(np.minimum, each) * UNITS - _ROUNDING_UNITS, 0)

    costs = in_units(seconds).astype(np.int32)
    return Metric(cost="time", costs=costs, legs=legs, units=UNITS, least_costs=least_costs)


def _scenario(
    graph: StreetGraph | None, sites: Sequence[Stop], fleet: Fleet, options: Options
) -> Scenario:
    if len(sites) > MAX_SITES:
        raise InputError(f"{len(sites):,} sites are over the limit of {MAX_SITES:,}. Split them.")
    if not any(site.role == "stop" for site in sites):
        raise InputError("There are no sites to fly to. Give rows with id, lat and lon.")
    fleet = with_aircraft_files(fleet, options)
    drones = drones_of(fleet, options)
    if (hover := options["hover"]) >= (battery_s := max(d.battery_s for d in drones.values())):
        raise refusal("hover", hover, f"A battery gives only {battery_s:,.0f} s")
    if hover:
        is_open = [site.role == "stop" and site.hover_s is None for site in sites]
        sites = [replace(s, hover_s=hover) if o else s for s, o in zip(sites, is_open, strict=True)]
    sky, reasons = _sky(sites, list(drones.values()), options)
    usable = [site for site in sites if site.id not in reasons]
    tasks = {site.id: task_at(site) for site in usable if site.role == "stop"}
    if not tasks:
        raise nothing_served(
            "flights", [PlannedStop.of(s, reason=reasons.get(s.id)) for s in sites]
        )
    with report.stage("Measuring flights"):
        skies = {kind: sky.with_drone(drone) for kind, drone in drones.items()}
        metrics = {kind: own.metric(lonlat(usable)) for kind, own in skies.items()}
        report.progress(1, f"{len(usable):,} x {len(usable):,}")
    points = {site.id: point for point, site in enumerate(usable)}
    if len(tasks) == len(usable):
        placed = _place_launch_sites(
            sites, usable, next(iter(metrics.values())).seconds, sky, options
        )
        points |= {depot.id: point for point, depot in placed.items()}
        usable += placed.values()
    ways = {kind: SiteLegs(skies[kind], metrics[kind], points, tasks) for kind in drones}
    seconds, factors = shared_matrix([own.seconds() for own in ways.values()])

    def finish(plan: Plan, row_of: Mapping[str, int]) -> Plan:
        turn = {site.id: number for number, site in enumerate(sites)}
        plan = replace(plan, places=sorted(plan.places, key=lambda p: turn.get(p.id, len(turn))))

        def legs(kind: DroneKind, ids: Sequence[str]) -> list[FlightLeg] | None:
            return ways[kind].legs([usable[row_of[id]].id for id in ids], ids)

        plan = flight_plan(plan, skies, legs, fleet)
        return plan if graph is None else with_ground_routes(plan, graph, options)

    fleet = as_drones(fleet, options, drones, factors)
    fleet = with_max_stops(fleet, min(own.max_sites() for own in ways.values()))
    metric = air_metric(seconds, ways.values(), factors)
    return Scenario(
        mode="flights",
        stops=usable,
        left_out=[site for site in sites if site.id in reasons],
        reasons=reasons,
        fleet=fleet,
        metric=replace(metric, coordinates=sky.frame.xy(lonlat(usable))),
        options=options,
        network=graph,
        explain=why_not_flown(options),
        finish=finish,
        retry=with_more_buffer,
    )


def with_max_stops(fleet: Fleet, fitting: float) -> Fleet:
    """Give a sortie no more stops than are likely to fit in its mission file."""
    if fitting >= (fleet.max_stops or MAX_SITES):
        return fleet
    return replace(fleet, max_stops=int(fitting))


def _sky(
    sites: Sequence[Stop], drones: Sequence[Drone], options: Options
) -> tuple[Sky, dict[str, str]]:
    """Return the sky round the sites, and the reason for each that may not be flown to."""
    reasons = _beyond_range(sites, 2 * max(drone.reach_m for drone in drones))
    near = [site for site in sites if site.id not in reasons]
    homes = [row for row, site in enumerate(near) if site.role == "depot"]
    altitudes = [own for site in near if (own := task_at(site).altitude)]
    sky = surroundings_of(options).sky(lonlat(near), drones, homes=homes, altitudes=altitudes)
    objections = sky.objections(lonlat(near))
    for row, reason in zip(homes, sky.launch_objections(lonlat(near)[homes]), strict=True):
        objections[row] = reason
    reasons |= {site.id: why for site, why in zip(near, objections, strict=True) if why}
    _require_launch_sites(sites, reasons, options)
    return with_high_sites(sky, [site for site in near if site.id not in reasons]), reasons


def _beyond_range(sites: Sequence[Stop], reach: float) -> dict[str, str]:
    """Set aside the sites that are far out of range, before any terrain is read for them."""
    homes = lonlat([site for site in sites if site.role == "depot"])
    if not len(homes):
        return {}
    points, earth = lonlat(sites), Geod(ellps="WGS84")
    metres = np.min(
        [earth.inv(*np.broadcast_to(h, points.shape).T, *points.T)[2] for h in homes], 0
    )
    return {
        site.id: f"out of range: {distance(away)} from a launch site, and a battery gives at most "
        f"{distance(reach)} there and back"
        for site, away in zip(sites, metres, strict=True)
        if away > reach
    }


def _require_launch_sites(sites: Sequence[Stop], reasons: dict[str, str], options: Options) -> None:
    depots = [site for site in sites if site.role == "depot"]
    barred = [depot for depot in depots if depot.id in reasons]
    if barred and (len(barred) == len(depots) or not options["place_depots"]):
        raise barred[0].error(f"cannot be a launch site: it is {reasons[barred[0].id]}. Move it.")


def _place_launch_sites(
    sites: Sequence[Stop], usable: Sequence[Stop], cruise: Points, sky: Sky, options: Options
) -> dict[int, Stop]:
    """Return launch sites at the sites that bring most others within range, by their rows."""
    rows = launch_points(lonlat(usable), cruise, options["hover"], sky, options)
    taken, depots = {site.id for site in sites}, {}
    for number, row in enumerate(rows, 1):
        id, site = free_id(f"depot-{number}" if len(rows) > 1 else "depot", taken), usable[row]
        depots[row] = Stop(id, site.lat, site.lon, f"Launch at {site.title}", "depot")
    chosen = "; ".join(usable[row].title for row in rows)
    report.note(f"No launch site was given, so the drones take off at: {chosen}.")
    return depots
