"""From sorties as lines on the map to a plan, with heights, a timeline and mission files."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from georoute import report
from georoute.errors import InfeasibleError
from georoute.evaluate import Violation
from georoute.export import flight_charts
from georoute.export.colours import agent_colours
from georoute.export.wording import count, distance, duration
from georoute.flight.missions import geofence, mission_files
from georoute.flight.sky import Sky
from georoute.flight.sorties import Flight, Sortie
from georoute.flight.timeline import SEPARATION_M, Encounter, encounters, take_offs
from georoute.modes.flights.setup import battery_s, formats_of
from georoute.options import Options
from georoute.plans import Layer, Leg, Plan, Route
from georoute.plans.checks.limits import broken_limits
from georoute.scenario import Scenario
from georoute.wording import listed

_FIRST_BUFFER_S = 30


def flight_plan(blank: Plan, sorties: Sequence[Sortie], sky: Sky, options: Options) -> Plan:
    """Return a plan with each of its trips flown as a sortie. One that cannot be is refused."""
    pairs = zip(sorties, blank.trips, strict=True)
    planned = {Flight(sortie, trip.trip, sky): trip for sortie, trip in pairs}
    flights = list(planned)
    ahead = [f for f in flights if not blank.place[planned[f].stops[1]].extras.get("done")]
    with report.stage("Writing missions"):
        for flight in ahead:
            _require_flyable(flight, options)
        earliest = {flight: trip.start_s or 0.0 for flight, trip in planned.items()}
        starts = take_offs(flights, options["swap"] * 60, earliest)
        files = _missions(ahead, options)
        report.progress(1, f"{count(len(ahead), 'sortie')}, {count(len(files), 'file')}")
    close = encounters({flight: starts[flight] for flight in ahead})
    _warn(ahead, close, sky)
    trips = [_route(f, planned[f], starts[f], options, is_done=f not in ahead) for f in flights]
    figures = {
        "sorties": len(trips),
        "most_battery_percent": max(trip.extras["battery_percent"] for trip in trips),
        "close_passes": len(close),
    }
    plan = replace(
        blank,
        trips=trips,
        agents=[replace(a, name=a.name or f"Drone {a.number}") for a in blank.agents],
        figures={**blank.figures, **figures},
        layers=[*blank.layers, *_layers(sky, close)],
    )
    pictures, colours = {"Timeline of the fleet": "timeline.svg"}, agent_colours(plan)
    files["timeline.svg"] = flight_charts.timeline(plan)
    for flight, trip in zip(flights, trips, strict=True):
        title, name = f"Drone {trip.agent}, sortie {trip.trip}", f"profiles/{flight.name}.svg"
        used = f"{trip.extras['battery_percent']:.0f}% of a battery"
        caption = f"{title}: {distance(trip.distance_m)}, {duration(flight.seconds)}, {used}"
        files[name] = flight_charts.height_profile(flight, colours[trip.agent], caption)
        pictures[title] = name
    return replace(plan, files={**blank.files, **files}, pictures={**blank.pictures, **pictures})


def with_more_buffer(scenario: Scenario, plan: Plan) -> Scenario | None:
    """Waiting for a launch site to be clear can make a drone late. Then keep more time in hand."""
    if not any(broken_limits(plan)):
        return None
    return replace(scenario, buffer_s=2 * scenario.buffer_s + _FIRST_BUFFER_S)


def why_not_flown(fault: Violation, units: int) -> str | None:
    if fault.constraint == "path":
        return "no way to it keeps out of the zones, in the fence and on the terrain"
    if fault.constraint != "duration":
        return None
    return (
        f"out of range: a sortie for it alone takes {fault.value / units / 60:,.1f} min, and a "
        f"battery gives {fault.limit / units / 60:,.1f} min before its reserve"
    )


def _require_flyable(flight: Flight, options: Options) -> None:
    points = flight.path[:, 1:3]
    moves = np.diff(points, axis=0).any(axis=1)
    if np.isnan(flight.seconds):
        raise InfeasibleError(f"{flight.name} crosses ground of unknown height.")
    if not flight.sky.airspace.is_clear(points[:-1][moves], points[1:][moves]).all():
        raise InfeasibleError(f"{flight.name} enters a no-fly zone or leaves the fence.")
    if flight.seconds > battery_s(options) + 1e-6:
        raise InfeasibleError(
            f"{flight.name} takes {flight.seconds:,.1f} s, and a battery gives "
            f"{battery_s(options):,.1f} s."
        )


def _missions(flights: Sequence[Flight], options: Options) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    split = []
    for name, form in formats_of(options).items():
        for flight in flights:
            parts = mission_files(flight, form, options["max_waypoints"])
            files |= {f"missions/{file}": content for file, content in parts.items()}
            split += [f"{flight.name}: {len(parts)} {name} files"] * (len(parts) > 1)
    if split:
        report.warn(
            "Some sorties have too many waypoints for one file. The drone hovers after each part, "
            f"on its reserve, until the next is started:{listed(split)}"
        )
    if "qgc" in formats_of(options) and not all(geofence.geofence(f).is_whole for f in flights):
        report.note(
            f"A geofence holds {geofence.MOST_POINTS} points, so each .plan has only the nearest "
            "areas that fit. The routes keep to all of them."
        )
    return files


def _route(
    flight: Flight, planned: Route, start_s: float, options: Options, *, is_done: bool
) -> Route:
    craft, last = flight.sky.aircraft, len(flight.tracks) - 1
    visits = [replace(planned.visits[0], arrival_s=start_s)]
    seconds, lines = craft.take_off_s, []
    for n, (stretch, track) in enumerate(zip(flight.sortie.stretches, flight.tracks, strict=True)):
        seconds += float(track.seconds.sum()) + craft.landing_s * (n == last)
        lines.append(track.points)
        if stretch.to is None:
            seconds += stretch.hover_s
            continue
        line = np.concatenate(lines)
        metres = float(np.hypot(*np.diff(line, axis=0).T).sum())
        leg = Leg(metres, seconds, flight.sky.frame.lonlat(line))
        arrival_s = (visits[-1].departure_s or 0.0) + seconds
        visit = replace(planned.visits[len(visits)], leg=leg, arrival_s=arrival_s)
        visits.append(replace(visit, waiting_s=round(stretch.hover_s - visit.service_s, 9)))
        seconds, lines = 0.0, []
    extras: dict[str, Any] = {
        "battery_percent": round(100 * flight.seconds / (options["endurance"] * 60), 1),
        "waypoints": len(flight.waypoints),
        "mission": flight.name,
    }
    if is_done:
        extras |= {"done": True, "mission": None}
    return replace(planned, visits=tuple(visits), extras=extras)


def _warn(flights: Sequence[Flight], close: Sequence[Encounter], sky: Sky) -> None:
    terrain = sky.terrain
    if over := [f.name for f in flights if terrain and terrain.crosses_filled_void(f.path[:, 1:3])]:
        report.warn(
            "Small voids in the terrain were filled from the heights round them. The true ground "
            f"may be higher under:{listed(over)}"
        )
    lines = []
    for first, second, time_s, metres, point in close:
        [[lon, lat]] = sky.frame.lonlat(point[None])
        when = f"{int(time_s // 60)} min {int(time_s % 60):02} s"
        lines.append(
            f"{first.name} and {second.name}: {metres:.0f} m at {when}, {lat:.6f},{lon:.6f}"
        )
    if lines:
        report.warn(f"Drones come within {SEPARATION_M:g} m of each other:{listed(lines)}")


def _layers(sky: Sky, close: Sequence[Encounter]) -> list[Layer]:
    def feature(shape: Any, **properties: Any) -> dict[str, Any]:
        outline = shapely.transform(shape, lambda xy: sky.frame.lonlat(xy).round(7))
        return {"type": "Feature", "geometry": outline.__geo_interface__, "properties": properties}

    airspace = sky.airspace
    margins = [feature(shape) for shape in airspace.widened if airspace.margin]
    fence = [] if airspace.fence is None else [feature(airspace.fence)]
    passes = [
        feature(
            shapely.Point(encounter.point).buffer(SEPARATION_M, quad_segs=4),
            sorties=f"{encounter.first.name} and {encounter.second.name}",
            time_s=round(encounter.time_s),
            distance_m=round(encounter.distance_m, 1),
        )
        for encounter in close
    ]
    layers = [
        Layer("Margins", margins, dashed=True, filled=False),
        Layer("No-fly zones", [feature(zone.shape, name=zone.name) for zone in airspace.zones]),
        Layer("Fence", fence, "#475467", dashed=True, filled=False),
        Layer("Close passes", passes, "#f79009"),
    ]
    return [layer for layer in layers if layer.features]
