"""Plan drone flights to sites."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod

from georoute import report
from georoute.errors import InfeasibleError, InputError
from georoute.export.wording import count, distance
from georoute.flight.sky import Sky
from georoute.flight.sorties import Sortie, Stretch
from georoute.inputs import Stop, read_stops
from georoute.jobs.file_settings import FileSettings
from georoute.jobs.flights.plan import flight_plan
from georoute.jobs.flights.setup import DroneSettings, open_sky
from georoute.jobs.flights.streets import with_ground_routes
from georoute.jobs.ground import Ground
from georoute.jobs.routing import fleet_of, searching, show_result
from georoute.jobs.settings import MOST_AGENTS, FleetSettings, SearchSettings, StreetSettings, takes
from georoute.jobs.survey import gather_stops, given_points, joined, lonlat, title_of
from georoute.jobs.wording import free_id, listed, source_name
from georoute.network import StreetGraph
from georoute.plans import Agent, Leg, Plan, PlannedStop
from georoute.problem import NO_PATH, Limits, Objective, Problem
from georoute.solver.depots import place_depots, round_trips
from georoute.solver.fleet import Deployment, deploy

MOST_SITES = 5000
UNITS = 100
"""Matrix units in a second."""
# The share of a mission file that is left for take-off, landing, corners and terrain.
_SPARE_ENTRIES = 0.1


@dataclass(frozen=True, kw_only=True)
class FlightSettings(FileSettings, DroneSettings, SearchSettings):
    agents: int | None = None
    objective: Objective = "longest"
    use_all: bool = False
    max_stops: int | None = None
    place_depots: int | None = None
    hover: float = 0.0
    profile: Literal["car", "bike", "foot"] = "car"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_count("agents", 1, MOST_AGENTS)
        self.require_amount("hover", "seconds")
        if self.hover >= self.battery_s:
            raise self._refusal("hover", f"A battery gives only {self.battery_s:,.0f} s")
        self.fleet()
        self.streets()

    def fleet(self) -> FleetSettings:
        shared = self.saved().keys() & FleetSettings().saved().keys()
        return FleetSettings(**{name: getattr(self, name) for name in shared})

    def streets(self) -> StreetSettings:
        files = {field.name: getattr(self, field.name) for field in fields(FileSettings)}
        return StreetSettings(profile=self.profile, seed=self.seed, threads=self.threads, **files)

    def limits(self) -> Limits:
        """Return what bounds a sortie: the battery, and the sites that fit in a mission file."""
        most = self.max_stops or math.inf
        for form in self.formats.values():
            room = form.room(self.max_waypoints)
            # In a wind, each leg has a speed command of its own.
            each = form.entries_a_site + (bool(self.wind) and form.entries_a_site > 1)
            most = min(most, max(min(room * (1 - _SPARE_ENTRIES), room - 6) / each, 1))
        return Limits(
            max_stops=int(most) if most < MOST_SITES else None,
            max_duration=math.floor(self.battery_s * UNITS),
            turnaround=round(self.swap * 60 * UNITS),
        )


@takes(FlightSettings)
def fly(
    stops: object,
    *,
    depot: object = None,
    no_fly: object = None,
    fence: object = None,
    terrain: str | os.PathLike[str] | None = None,
    network: object = None,
    **options: Any,
) -> Plan:
    """Return sorties that photograph the sites, with a mission file for each in `Plan.files`.

    `stops` and `depot`, the launch sites, are as in `plan`. `no_fly` and `fence` are a GIS file, a
    GeoDataFrame or shapely polygons in longitude and latitude. `terrain` is a GeoTIFF or an SRTM
    tile. With a `network`, the plan also has the cost of the same order by street.

    Each other keyword is the option of that name in `georoute fly --help`. The pilot must check
    the missions before flying them.

        plan = georoute.fly("masts.csv", agents=2, speed=12, endurance=25, altitude=60)
        plan.save("outputs/masts")
    """
    settings = FlightSettings(**options)
    with report.transcript() as notes:
        depots = given_points(depot, "depot", settings.reading)
        graph, sites = _gather(stops, network, depots, settings)
        reasons = _beyond_range(sites, settings)
        near = [site for site in sites if site.id not in reasons]
        sky = open_sky(lonlat(near), settings, no_fly=no_fly, fence=fence, terrain=terrain)
        objections = zip(near, sky.objections(lonlat(near)), strict=True)
        reasons |= {site.id: reason for site, reason in objections if reason}
        _require_launch_sites(sites, reasons, settings)
        places = [PlannedStop.of(site, reason=reasons.get(site.id)) for site in sites]
        result = _plan(places, sky, settings)
        if graph is not None:
            result = with_ground_routes(result, graph, settings.streets())
    sources = {"stops": stops, "network": network, "no_fly": no_fly, "fence": fence}
    inputs = {key: source_name(value) for key, value in {**sources, "terrain": terrain}.items()}
    return replace(
        result, inputs=inputs, title=title_of(stops if network is None else network), notes=notes
    )


def _gather(
    stops: object, network: object, depots: Sequence[Stop], settings: FlightSettings
) -> tuple[StreetGraph | None, list[Stop]]:
    if network is not None:
        graph, sites = gather_stops(network, stops, settings.streets(), depots)
    elif isinstance(stops, str) and stops.startswith(("osm:", "random:")):
        raise InputError(f"{stops} takes its sites from streets. Name them with --network.")
    else:
        graph, sites = None, joined(depots, read_stops(stops, settings.reading))
    if len(sites) > MOST_SITES:
        raise InputError(f"{len(sites):,} sites are over the limit of {MOST_SITES:,}. Split them.")
    if not any(site.role == "stop" for site in sites):
        raise InputError("There are no sites to fly to. Give rows with id, lat and lon.")
    return graph, [replace(s, role="depot") if s.role == "centre" else s for s in sites]


def _beyond_range(sites: Sequence[Stop], settings: FlightSettings) -> dict[str, str]:
    """Set aside the sites that are far out of range, before any terrain is read for them."""
    homes = lonlat([site for site in sites if site.role == "depot"])
    if not len(homes):
        return {}
    points, earth, reach = lonlat(sites), Geod(ellps="WGS84"), settings.speed * settings.battery_s
    metres = np.min(
        [earth.inv(*np.broadcast_to(h, points.shape).T, *points.T)[2] for h in homes], 0
    )
    return {
        site.id: f"out of range: {distance(away)} from a launch site, and a battery gives at most "
        f"{distance(reach)} there and back"
        for site, away in zip(sites, metres, strict=True)
        if away > reach
    }


def _require_launch_sites(
    sites: Sequence[Stop], reasons: dict[str, str], settings: FlightSettings
) -> None:
    depots = [site for site in sites if site.role == "depot"]
    barred = [depot for depot in depots if depot.id in reasons]
    if barred and (len(barred) == len(depots) or not settings.place_depots):
        raise barred[0].error(f"cannot be a launch site: it is {reasons[barred[0].id]}. Move it.")


def _plan(places: list[PlannedStop], sky: Sky, settings: FlightSettings) -> Plan:
    usable = [place for place in places if not place.reason]
    if not any(place.role == "stop" for place in usable):
        raise InfeasibleError(f"No site can be flown to.{_left_out(places)}")
    with report.stage("Measuring flights"):
        metric = sky.metric(np.array([place.point for place in usable]))
        report.progress(1, f"{len(usable):,} x {len(usable):,}")
    rows = list(range(len(usable)))
    if not any(place.role == "depot" for place in usable):
        for row, depot in _place_launch_sites(places, usable, metric.seconds, sky, settings):
            rows, usable, places = [*rows, row], [*usable, depot], [*places, depot]
    ground = flight_ground(usable, metric.seconds[np.ix_(rows, rows)], sky, settings)
    with searching(ground, settings.fleet()) as search:
        fleet = fleet_of(ground, settings.fleet())
        deployment = deploy(flight_problem(ground, settings), fleet, search)
        show_result(ground, deployment)
    reasons = _reasons(ground, deployment, settings)
    used = {usable[row].id for row in deployment.depots}
    places = [replace(p, reason=reasons.get(p.id, p.reason)) for p in places]
    places = [place for place in places if place.role == "stop" or place.id in used]
    if not deployment.solution.trips:
        raise InfeasibleError(f"No site can be flown to.{_left_out(places)}")
    if left := sum(bool(place.reason) for place in places):
        report.warn(f"{count(left, 'site')} cannot be served:{_left_out(places)}")

    def stretch(a: int, b: int) -> Stretch:
        is_site = usable[b].role == "stop"
        line = metric.line(rows[a], rows[b])
        return Stretch(line, usable[b].id, settings.hover * is_site, photo=is_site)

    sorties = [
        Sortie(trip.agent + 1, [stretch(a, b) for a, b in pairwise(trip.places)])
        for trip in deployment.solution.trips
    ]
    agents = [Agent(number + 1) for number in range(len(deployment.problem.agents))]
    blank = replace(ground.blank, places=places, agents=agents, settings=settings.saved())
    plan = flight_plan(replace(blank, objective=settings.objective), sorties, sky, settings)
    # The matrix is rounded up, and its total includes the hovering, which the plan's does not.
    hovering = settings.hover * len(plan.served) * (settings.objective == "total")
    rounding = sum(len(sortie.stretches) for sortie in sorties) * 2 / UNITS
    bound = max(deployment.lower_bound / UNITS - hovering - rounding, 0.0)
    return replace(plan, lower_bound=min(bound, plan.summary[plan.objective]))


def flight_ground(
    places: Sequence[PlannedStop], cruise: NDArray[np.float64], sky: Sky, settings: FlightSettings
) -> Ground:
    """Return the places with their whole flight times: take-off, hovering and landing too."""
    is_depot = np.array([place.role == "depot" for place in places])
    seconds = cruise + np.where(is_depot, sky.aircraft.landing_s, settings.hover)
    seconds[is_depot] += sky.aircraft.take_off_s
    np.fill_diagonal(seconds, 0)
    # One unit more than rounding up needs, for the rounding of places and heights in a file.
    costs = np.minimum(np.ceil(seconds * UNITS) + (seconds > 0), NO_PATH).astype(np.int32)
    return Ground(
        blank=Plan(trips=(), places=places, agents=(), travel="air"),
        costs=costs,
        legs=lambda pairs: [Leg(0.0, seconds[pair].item()) for pair in pairs],
        units=UNITS,
        coordinates=sky.frame.xy(np.array([place.point for place in places])),
    )


def flight_problem(ground: Ground, settings: FlightSettings) -> Problem:
    return replace(ground.problem(settings.fleet()), limits=settings.limits())


def _place_launch_sites(
    places: Sequence[PlannedStop],
    usable: Sequence[PlannedStop],
    cruise: NDArray[np.float64],
    sky: Sky,
    settings: FlightSettings,
) -> list[tuple[int, PlannedStop]]:
    """Return launch sites at the sites that bring most others within range, with their rows."""
    wanted, craft = settings.place_depots or 1, sky.aircraft
    if wanted > len(usable):
        raise InputError(f"--place-depots is {wanted}. Give at most {len(usable)}, one to a site.")
    reach = settings.battery_s - craft.take_off_s - craft.landing_s - settings.hover
    rows = place_depots(cruise, range(len(usable)), wanted, reach=reach, seed=settings.seed)
    taken, depots = {place.id for place in places}, []
    for number, row in enumerate(rows, 1):
        id, site = free_id(f"depot-{number}" if wanted > 1 else "depot", taken), usable[row]
        depots.append((row, PlannedStop(id, site.point, f"Launch at {site.title}", "depot")))
    chosen = "; ".join(usable[row].title for row in rows)
    report.note(f"No launch site was given, so the drones take off at: {chosen}.")
    return depots


def _reasons(ground: Ground, deployment: Deployment, settings: FlightSettings) -> dict[str, str]:
    unserved = deployment.solution.unserved
    homes = sorted({agent.depot for agent in deployment.problem.agents})
    trips = round_trips(ground.costs, homes, unserved).min(axis=0) / UNITS
    return {
        ground.places[
            row
        ].id: "no way to it keeps out of the zones, in the fence and on the terrain"
        if math.isinf(seconds)
        else f"out of range: there and back takes {seconds / 60:,.1f} min, and a battery gives "
        f"{settings.battery_s / 60:,.1f} min before its reserve"
        for row, seconds in zip(unserved, trips, strict=True)
    }


def _left_out(places: Sequence[PlannedStop]) -> str:
    return listed([f"{p.id}: {p.reason}" for p in places if p.role == "stop" and p.reason])
