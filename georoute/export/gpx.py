"""A GPX 1.1 file for an agent: its stops as numbered waypoints, and its line as one track."""

from __future__ import annotations

from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from georoute.export.markup import add, serialised
from georoute.export.tables import clock

if TYPE_CHECKING:
    from georoute.plans import Plan, PlannedAgent

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def render(plan: Plan, agent: PlannedAgent) -> bytes:
    trips = plan.trips_of[agent.number]
    root = Element("gpx", version="1.1", creator="georoute", xmlns=_NAMESPACE)
    about = add(root, "metadata")
    add(about, "name", agent.title)
    add(about, "desc", ". ".join(filter(None, (plan.title, plan.attribution))))

    seen = set()
    for visit in (visit for trip in trips for visit in trip.visits):
        place = plan.place[visit.stop]
        if place.id in seen or place.point is None:
            continue
        seen.add(place.id)
        point = _point(root, "wpt", *place.point)
        number = f"{plan.served[place.id][1]}. " if place.id in plan.served else ""
        add(point, "name", number + place.title)
        add(point, "cmt", place.id)
        add(point, "desc", clock(visit.arrival_s, plan.clock_s))
        add(point, "type", place.role)

    # Given several tracks or segments, navigation apps follow only one.
    track = add(root, "trk")
    add(track, "name", agent.title)
    segment = add(track, "trkseg")
    for trip in trips:
        for lon, lat in trip.line.tolist():
            _point(segment, "trkpt", lon, lat)
    return serialised(root)


def _point(parent: Element, tag: str, lon: float, lat: float) -> Element:
    return add(parent, tag, lat=f"{lat:.7f}", lon=f"{lon:.7f}")
