"""From the search's trips to a plan of flights, with mission files, briefings and charts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from georoute import report
from georoute.errors import InfeasibleError
from georoute.export import briefing, flight_charts
from georoute.export.colours import agent_colours
from georoute.export.facts import goods
from georoute.export.wording import count, distance, duration
from georoute.flight import cautions
from georoute.flight.missions import mission_files
from georoute.flight.record import RECORD, record
from georoute.flight.sky import Sky
from georoute.flight.sorties import Flight
from georoute.modes.flights.layers import airspace_layers
from georoute.modes.flights.scheduling import Legs, planned_kind, schedule
from georoute.modes.flights.setup import UNITS, DroneKind
from georoute.pipeline.reasons import nothing_served
from georoute.plans import Leg, Plan, PlannedAgent, Route, Visit
from georoute.plans.pricing import priced
from georoute.scenario import Fleet


def flight_plan(blank: Plan, skies: Mapping[DroneKind, Sky], legs: Legs, fleet: Fleet) -> Plan:
    """Return a plan with its trips flown as sorties, each from one file and clear of the others."""
    return with_flights(blank, skies, legs, fleet)[0]


def with_flights(
    blank: Plan, skies: Mapping[DroneKind, Sky], legs: Legs, fleet: Fleet
) -> tuple[Plan, list[Flight]]:
    """Return that plan, and the flight of each of its trips."""
    with report.stage("Keeping drones apart" if len(blank.agents) > 1 else "Timing sorties"):
        starts, done, left_out, close_passes = schedule(blank, skies, legs, fleet)
    places = [replace(place, reason=left_out.get(place.id, place.reason)) for place in blank.places]
    if not starts:
        raise nothing_served(blank.kind, places)
    sky, ahead = next(iter(skies.values())), [flight for flight in starts if flight not in done]
    with report.stage("Writing missions"):
        for flight in ahead:
            _require_clear(flight)
        routes = {f: _route(f, start, blank, is_done=f in done) for f, start in starts.items()}
        trips = list(routes.values())
        figures = {
            "sorties": len(trips),
            "most_battery_percent": max(trip.extras["battery_percent"] for trip in trips),
            "close_passes": close_passes,
        }
        plan = replace(
            blank,
            trips=trips,
            places=places,
            agents=[_drone(agent, skies[planned_kind(agent)], blank) for agent in blank.agents],
            figures={**blank.figures, **figures},
            layers=[*blank.layers, *airspace_layers(sky, trips[0].line[0, 0])],
        )
        plan = priced(plan)
        found = {flight: list(cautions.cautions(flight)) for flight in ahead}
        files, pictures = _files(plan, routes, found)
        files[RECORD] = record(ahead, sky)
        missions = sum(name.startswith("missions/") for name in files)
        report.progress(1, f"{count(len(ahead), 'sortie')}, {count(missions, 'file')}")
    cautions.tell(found.items())
    plan = replace(
        plan,
        # Unlike aircraft share a matrix, which is exact for none of them. A plan that is left
        # with no bound here gets one on the metric's least costs.
        lower_bound=0.0 if left_out or len(skies) > 1 else _lower_bound(blank, plan),
        files={**plan.files, **files},
        pictures={**plan.pictures, **pictures},
    )
    return plan, list(routes)


def _drone(agent: PlannedAgent, sky: Sky, plan: Plan) -> PlannedAgent:
    limits, minutes = dict(agent.limits), sky.drone.endurance_s / 60
    if abs(minutes - plan.settings["endurance"]) > 1e-6:
        limits["endurance"] = minutes
    return replace(agent, name=agent.name or f"Drone {agent.number}", limits=limits)


def _lower_bound(searched: Plan, flown: Plan) -> float:
    """Return the bound on the search's times, or 0 if the flights have shown it to be too high."""
    rounding = 4 * (len(flown.served) + len(flown.trips)) / UNITS
    bound = searched.lower_bound - rounding
    return bound if 0 < bound <= flown.value else 0.0


def _files(
    plan: Plan, routes: Mapping[Flight, Route], found: Mapping[Flight, Sequence[cautions.Caution]]
) -> tuple[dict[str, bytes], dict[str, str]]:
    """Return the files, and the pictures' captions. Only the flights `found` get missions."""
    files = {"timeline.svg": flight_charts.timeline(plan)}
    pictures, colours = {"Timeline of the fleet": "timeline.svg"}, agent_colours(plan)
    for flight, trip in routes.items():
        if flight in found:
            files |= {f"missions/{name}": data for name, data in mission_files(flight).items()}
            page = briefing.render(plan, trip, flight, found[flight])
            files[f"{briefing.FOLDER}/{flight.name}.html"] = page
        who = plan.agents[trip.agent - 1].title if "day" in trip.extras else f"Drone {trip.agent}"
        title, name = f"{who}, sortie {trip.trip}", f"profiles/{flight.name}.svg"
        used = f"{trip.extras['battery_percent']:.0f}% of a battery"
        caption = f"{title}: {distance(trip.distance_m)}, {duration(flight.seconds)}, {used}"
        files[name] = flight_charts.height_profile(flight, colours[trip.agent], caption)
        pictures[title] = name
    return files, pictures


def _require_clear(flight: Flight) -> None:
    points = flight.places[:, :2]
    moves = np.diff(points, axis=0).any(axis=1)
    if not flight.sky.airspace.is_clear(points[:-1][moves], points[1:][moves]).all():
        raise InfeasibleError(f"{flight.name} enters a no-fly zone or leaves the fence.")


def _loaded(plan: Plan, visits: Sequence[Visit]) -> Iterator[Visit]:
    """A drone leaves a site with what it has collected, and what it has yet to deliver."""
    asked = [plan.place[visit.stop].extras for visit in visits]
    units = ["", *plan.trips[0].visits[0].more_load]
    from_home = [goods(own, "demand") for own in asked if "pickup_from" not in own]
    loads = {unit: sum(own.get(unit, 0) for own in from_home) for unit in units}
    for visit, own in zip(visits, asked, strict=True):
        for unit in units:
            change = goods(own, "pickup").get(unit, 0) - goods(own, "demand").get(unit, 0)
            loads[unit] += change
        more = {unit: abs(round(load, 3)) for unit, load in loads.items()}
        yield replace(visit, load=more.pop(""), more_load=more)


def _route(flight: Flight, start_s: float, plan: Plan, *, is_done: bool) -> Route:
    visits, first = [Visit(flight.launch_site, None, start_s)], 0
    for leg, last, time in zip(flight.sortie.legs, flight.ends, flight.arrivals, strict=True):
        if leg.to is None:
            continue
        line, first = flight.places[[first, *range(first + 1, last), last], :2], last
        metres = float(np.hypot(*np.diff(line, axis=0).T).sum())
        seconds = max(start_s + time - (visits[-1].departure_s or 0.0), 0.0)
        way = Leg(metres, seconds, flight.sky.frame.lonlat(line))
        stay = (leg.task.wait_s, leg.task.service_s) if leg.task else (0.0, 0.0)
        asked = plan.place[leg.to].extras
        late = start_s + time + stay[0] - asked.get("close_s", math.inf)
        late = max(late, 0.0) if asked.keys() & {"late_cost", "max_late_s"} else 0.0
        visits.append(Visit(leg.to, way, start_s + time, *stay, late_s=late))
    if plan.trips[0].visits[0].load is not None:
        visits = list(_loaded(plan, visits))
    extras: dict[str, Any] = {
        "battery_percent": round(100 * flight.seconds / flight.sky.drone.endurance_s, 1),
        "waypoints": len(flight.waypoints),
        "mission": flight.name,
        "aircraft": flight.sky.drone.aircraft.name,
        "return_height_m": flight.failsafe.return_height_m,
        "greatest_height_m": max(point.height for point in flight.waypoints),
        "range_m": round(flight.failsafe.range_m, 1),
    }
    if day := plan.agents[flight.sortie.agent - 1].limits.get("day"):
        extras["day"] = day
    if is_done:
        extras |= {"done": True, "mission": None}
    return Route(flight.sortie.agent, tuple(visits), flight.number, extras=extras)
