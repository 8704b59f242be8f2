"""A page for the pilot of each sortie, to print and take to the launch site."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
import shapely

from georoute.export import wording
from georoute.export.colours import agent_colours
from georoute.export.flight_charts import height_profile
from georoute.export.tables import clock
from georoute.flight.cautions import Caution
from georoute.flight.missions import FORMATS
from georoute.flight.parameters import parameters
from georoute.flight.photos import photos
from georoute.flight.sorties import Flight
from georoute.flight.timeline import SLACK_S

if TYPE_CHECKING:
    from georoute.plans import Plan, PlannedAgent, Route

FOLDER = "briefings"
_SKETCH = np.array([340.0, 200.0])
_NEARBY_M = 1000
# So many rows keep it to one sheet.
_MAX_ZONES, _MAX_SITES = 5, 4


def render(plan: Plan, trip: Route, flight: Flight, cautions: Sequence[Caution]) -> bytes:
    drone, failsafe = flight.sky.drone, flight.failsafe
    colour, home = agent_colours(plan)[trip.agent], plan.place[flight.launch_site]
    sites = [id for id in trip.stops if id in plan.served]
    suffixes: dict[Any, list[str]] = {}
    for name, aircraft in drone.flown_by.items():
        if FORMATS[name].limit < math.inf:
            suffixes.setdefault(aircraft, []).append(FORMATS[name].suffix)
    east, north = drone.wind
    noun = "site" if plan.kind == "flights" else wording.stop_noun(plan.kind)
    page = _template().render(
        plan=plan,
        trip=trip,
        flight=flight,
        drone=drone,
        failsafe=failsafe,
        agent=next(agent for agent in plan.agents if agent.number == trip.agent),
        colour=colour,
        home=home,
        served=wording.count(len(sites), noun),
        photos=wording.count(len(photos(flight).places), "photo"),
        distance=wording.distance,
        minutes=lambda seconds: f"{int(round(seconds) // 60)}:{round(seconds) % 60:02}",
        take_off=clock(trip.start_s, plan.clock_s, seconds=True),
        slack_s=SLACK_S / 2 if len({trip.agent for trip in plan.trips}) > 1 else None,
        highest=max(point.height for point in flight.waypoints),
        wind=(math.hypot(east, north), math.degrees(math.atan2(-east, -north)) % 360),
        settings=[(a.name, own, parameters(flight, a)) for a, own in suffixes.items()],
        cautions=cautions,
        zones=_nearby_zones(flight),
        max_zones=_MAX_ZONES,
        special=_special_sites(plan, flight),
        max_sites=_MAX_SITES,
        sketch=_sketch(flight),
        profile=height_profile(flight, colour, "").decode(),
    )
    return page.encode(errors="replace")


def of_agent(plan: Plan, agent: PlannedAgent) -> bytes | None:
    """Return the briefings of a drone as one document; None if the plan has none."""
    names = [f"{FOLDER}/{trip.extras.get('mission')}.html" for trip in plan.trips_of[agent.number]]
    pages = [re.split(rb"</?body>", plan.files[name]) for name in names if name in plan.files]
    if not pages:
        return None
    bodies = b"".join(part for page in pages for part in page[1:2])
    return pages[0][0] + b"<body>" + bodies + b"</body>\n</html>\n"


@cache
def _template() -> jinja2.Template:
    text = Path(__file__).with_name("briefing.html").read_text("utf-8")
    return jinja2.Environment(autoescape=True, trim_blocks=True).from_string(text)


def _nearby_zones(flight: Flight) -> list[tuple[float, str, str, str]]:
    """Return the distance, name, heights and state of each, nearest first."""
    line, sky = shapely.LineString(flight.path[:, 1:3]), flight.sky
    rows = [(zone.shape, zone.name, zone.heights, "flown round") for zone in sky.airspace.zones]
    rows += [(z.shape, z.name, z.volume.heights, f"passed over: {z.reason}") for z in sky.passed]
    nearest: dict[tuple[str, str, str], float] = {}
    for shape, name, heights, state in rows:
        key = name, heights, state
        nearest[key] = min(shape.distance(line), nearest.get(key, math.inf))
    return sorted((metres, *key) for key, metres in nearest.items() if metres < _NEARBY_M)


def _special_sites(plan: Plan, flight: Flight) -> list[str]:
    found = []
    for leg in flight.sortie.legs:
        if leg.has_photo and leg.task and leg.to:
            task = leg.task
            own = (
                ("{:g} m", task.altitude),
                ("heading {:g}°", task.heading),
                ("gimbal {:g}°", task.gimbal_pitch),
                ("waits {:.0f} s", task.wait_s or None),
            )
            if words := [text.format(value) for text, value in own if value is not None]:
                hover = f"hover {task.hold_s - task.wait_s:g} s"
                found.append(f"{plan.place[leg.to].title[:40]} ({', '.join([*words, hover])})")
        elif leg.to and "orbit_radius_m" in (extras := plan.place[leg.to].extras):
            heights = ", ".join(f"{height:g}" for height in extras["orbit_heights_m"])
            orbit = f"orbit of radius {extras['orbit_radius_m']:g} m, at {heights} m"
            found.append(f"{plan.place[leg.to].title[:40]} ({orbit})")
    return found


def _sketch(flight: Flight) -> dict[str, Any]:
    """Return the route, its sites and the areas round it in the units of a picture, north up."""
    points, airspace = flight.path[:, 1:3], flight.sky.airspace
    low, high = points.min(axis=0), points.max(axis=0)
    scale, middle = (0.85 * _SKETCH / np.maximum(high - low, 100)).min(), (low + high) / 2
    view = shapely.box(*(middle - 0.6 * _SKETCH / scale), *(middle + 0.6 * _SKETCH / scale))

    def placed(xy: Any) -> Any:
        return ((xy - middle) * scale * (1, -1) + _SKETCH / 2).round(1).tolist()

    def path(line: Any) -> str:
        return "M" + " ".join(f"{x},{y}" for x, y in placed(shapely.get_coordinates(line)))

    def outline(shape: Any) -> str:
        parts = shapely.get_parts(shape.intersection(view).simplify(0.3 / scale))
        return "".join(f"{path(ring)}Z" for ring in shapely.get_rings(parts))

    sites = [row for leg, row in zip(flight.sortie.legs, flight.ends, strict=True) if leg.has_photo]
    bar_m = 10 ** math.floor(math.log10(_SKETCH[0] / scale / 3))
    return {
        "size": _SKETCH.tolist(),
        "route": path(shapely.LineString(points).simplify(0.3 / scale)),
        "zones": list(filter(None, (outline(zone.shape) for zone in airspace.zones))),
        "fence": airspace.fence and outline(airspace.fence),
        "sites": placed(flight.places[sites, :2]),
        "home": placed(points[0]),
        "bar": (round(bar_m * scale, 1), wording.distance(bar_m)),
    }
