"""Drone flights to sites."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod

from georoute import report
from georoute.errors import InputError
from georoute.export.wording import distance
from georoute.flight.sky import Sky
from georoute.flight.sorties import Sortie, Stretch
from georoute.inputs import read_stops
from georoute.metric.airspace import Points
from georoute.model import Stop
from georoute.modes.extract import load_streets
from georoute.modes.flights.plan import flight_plan, why_not_flown, with_more_buffer
from georoute.modes.flights.setup import aircraft_of, as_drones, battery_s, formats_of, open_sky
from georoute.modes.flights.streets import with_ground_routes
from georoute.modes.places import gather_stops, given_points, joined, lonlat, title_of
from georoute.network import StreetGraph
from georoute.options import Options
from georoute.options.table import refusal
from georoute.pipeline.bases import with_bases
from georoute.pipeline.reading import fleet_of, reading_of, with_start_time
from georoute.pipeline.reasons import nothing_served
from georoute.pipeline.settings import source_name
from georoute.pipeline.support import supported_fleet, supported_stops
from georoute.plans import Leg, Plan, PlannedStop, Route
from georoute.problem import NO_PATH
from georoute.scenario import Fleet, Metric, Scenario
from georoute.solver.depots import place_depots
from georoute.wording import free_id

MOST_SITES = 5000
UNITS = 100
"""Matrix units in a second."""
# The share of a mission file that is left for take-off, landing, corners and terrain.
_SPARE_ENTRIES = 0.1


def read(stops: object, options: Options) -> Scenario:
    aircraft_of(options)
    if options["hover"] >= battery_s(options):
        raise refusal(
            "hover", options["hover"], f"A battery gives only {battery_s(options):,.0f} s"
        )
    network, reading = options["network"], reading_of(options)
    fleet = supported_fleet("flights", fleet_of(options))
    depots = given_points(options["depot"], "depot", reading)
    if network is not None:
        graph, sites = gather_stops(network, stops, options, depots)
    elif isinstance(stops, str) and stops.startswith(("osm:", "random:")):
        raise InputError(f"{stops} takes its sites from streets. Name them with --network.")
    else:
        graph, sites = None, joined(depots, read_stops(stops, reading))
    if network is None and options["profile"] != "car":
        report.warn("--profile has no effect, as there is no --network to compare with.")
    for site in (site for site in sites if site.role == "centre"):
        report.warn(f"Drones are supplied from no centre, so {site.label} is a launch site.")
    sites = [replace(site, role="depot") if site.role == "centre" else site for site in sites]
    sites = supported_stops("flights", with_bases(sites, fleet, options))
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


def air_metric(costs: NDArray[np.int32], seconds: Points) -> Metric:
    """Its legs have only their times. They get their lines when the sorties are flown."""

    def legs(pairs: list[tuple[int, int]]) -> list[Leg]:
        return [Leg(0.0, seconds[pair].item()) for pair in pairs]

    return Metric(cost="time", costs=costs, legs=legs, units=UNITS)


def _scenario(
    graph: StreetGraph | None, sites: Sequence[Stop], fleet: Fleet, options: Options
) -> Scenario:
    if len(sites) > MOST_SITES:
        raise InputError(f"{len(sites):,} sites are over the limit of {MOST_SITES:,}. Split them.")
    if not any(site.role == "stop" for site in sites):
        raise InputError("There are no sites to fly to. Give rows with id, lat and lon.")
    if hover := options["hover"]:
        is_open = [site.role == "stop" and site.hover_s is None for site in sites]
        sites = [replace(s, hover_s=hover) if o else s for s, o in zip(sites, is_open, strict=True)]
    reasons = _beyond_range(sites, options)
    near = [site for site in sites if site.id not in reasons]
    sky = open_sky(lonlat(near), options)
    objections = zip(near, sky.objections(lonlat(near)), strict=True)
    reasons |= {site.id: reason for site, reason in objections if reason}
    _require_launch_sites(sites, reasons, options)
    usable = [site for site in sites if site.id not in reasons]
    if not any(site.role == "stop" for site in usable):
        raise nothing_served(
            "flights", [PlannedStop.of(s, reason=reasons.get(s.id)) for s in sites]
        )
    with report.stage("Measuring flights"):
        ways = sky.metric(lonlat(usable))
        report.progress(1, f"{len(usable):,} x {len(usable):,}")
    spots = list(range(len(usable)))
    if not any(site.role == "depot" for site in usable):
        placed = _place_launch_sites(sites, usable, ways.seconds, sky, options)
        spots, usable = [*spots, *placed], [*usable, *placed.values()]
    is_depot = np.array([site.role == "depot" for site in usable])
    seconds = ways.seconds[np.ix_(spots, spots)]
    seconds[:, is_depot] += sky.aircraft.landing_s
    seconds[is_depot] += sky.aircraft.take_off_s
    np.fill_diagonal(seconds, 0)

    def sortie(trip: Route, row_of: Mapping[str, int]) -> Sortie:
        legs = []
        for before, visit in pairwise(trip.visits):
            origin, goal = row_of[before.stop], row_of[visit.stop]
            line, hover_s = ways.line(spots[origin], spots[goal]), visit.waiting_s + visit.service_s
            legs.append(Stretch(line, visit.stop, hover_s, photo=not is_depot[goal]))
        return Sortie(trip.agent, legs)

    def finish(plan: Plan, row_of: Mapping[str, int]) -> Plan:
        turn = {site.id: number for number, site in enumerate(sites)}
        places = sorted(plan.places, key=lambda place: turn.get(place.id, len(turn)))
        rounding = sum(len(trip.legs) for trip in plan.trips) * 2 / UNITS
        plan = replace(plan, places=places, lower_bound=max(plan.lower_bound - rounding, 0.0))
        plan = flight_plan(plan, [sortie(trip, row_of) for trip in plan.trips], sky, options)
        return plan if graph is None else with_ground_routes(plan, graph, options)

    metric = air_metric(in_units(seconds).astype(np.int32), seconds)
    return Scenario(
        mode="flights",
        stops=usable,
        left_out=[site for site in sites if site.id in reasons],
        reasons=reasons,
        fleet=replace(as_drones(fleet, options, UNITS), max_stops=_most_sites(options)),
        metric=replace(metric, coordinates=sky.frame.xy(lonlat(usable))),
        options=options,
        network=graph,
        explain=partial(why_not_flown, units=UNITS),
        finish=finish,
        retry=with_more_buffer,
    )


def _most_sites(options: Options) -> int | None:
    """Return how many sites a sortie may have, and still fit in a mission file."""
    most = options["max_stops"] or math.inf
    for form in formats_of(options).values():
        room = form.room(options["max_waypoints"])
        # In a wind, each leg has a speed command of its own.
        each = form.entries_a_site + (bool(options["wind"]) and form.entries_a_site > 1)
        most = min(most, max(min(room * (1 - _SPARE_ENTRIES), room - 6) / each, 1))
    return int(most) if most < MOST_SITES else None


def _beyond_range(sites: Sequence[Stop], options: Options) -> dict[str, str]:
    """Set aside the sites that are far out of range, before any terrain is read for them."""
    homes = lonlat([site for site in sites if site.role == "depot"])
    if not len(homes):
        return {}
    points, earth, reach = lonlat(sites), Geod(ellps="WGS84"), options["speed"] * battery_s(options)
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
    wanted, craft = options["place_depots"] or 1, sky.aircraft
    if wanted > len(usable):
        raise InputError(f"--place-depots is {wanted}. Give at most {len(usable)}, one to a site.")
    reach = battery_s(options) - craft.take_off_s - craft.landing_s - options["hover"]
    rows = place_depots(cruise, range(len(usable)), wanted, reach=reach, seed=options["seed"])
    taken, depots = {site.id for site in sites}, {}
    for number, row in enumerate(rows, 1):
        id, site = free_id(f"depot-{number}" if wanted > 1 else "depot", taken), usable[row]
        depots[row] = Stop(id, site.lat, site.lon, f"Launch at {site.title}", "depot")
    chosen = "; ".join(usable[row].title for row in rows)
    report.note(f"No launch site was given, so the drones take off at: {chosen}.")
    return depots
