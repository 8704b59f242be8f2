"""KML: a folder for each agent with its lines and stops, one for depots and one for the rest."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from georoute.export.colours import agent_colours
from georoute.export.markup import add, serialised
from georoute.export.tables import Row, route_rows, stop_rows

if TYPE_CHECKING:
    from georoute.plans import Plan

_OTHER_FOLDERS = {"depots": ("Depots", "#ffffff"), "unserved": ("Not served", "#d92d20")}


def render(plan: Plan) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", plan.title or "Route plan")
    add(document, "Snippet", plan.attribution)
    colours = agent_colours(plan)
    groups = {f"agent-{a.number}": (a.title, colours[a.number]) for a in plan.agents}
    groups |= _OTHER_FOLDERS
    for group, (_, colour) in groups.items():
        _style(document, group, colour)

    marks: dict[str, list[Element]] = {group: [] for group in groups}
    for trip, row in zip(plan.trips, route_rows(plan), strict=True):
        several = len(plan.trips_of[trip.agent]) > 1
        name, group = row["name"] + f", trip {trip.trip}" * several, f"agent-{trip.agent}"
        marks[group].append(_placemark(name, group, row, "LineString", trip.line.tolist()))
    stops = sorted(zip(plan.places, stop_rows(plan), strict=True), key=lambda p: p[1]["order"] or 0)
    for place, row in stops:
        name, group = place.title, "unserved" if place.role == "stop" else "depots"
        if row["agent"]:
            name, group = f"{row['order']}. {name}", f"agent-{row['agent']}"
        marks[group].append(_placemark(name, group, row, "Point", [place.point or ()]))

    for group, (title, _) in groups.items():
        if marks[group]:
            folder = add(document, "Folder")
            add(folder, "name", title)
            folder.extend(marks[group])
    return serialised(root)


def _style(document: Element, id: str, colour: str) -> None:
    alpha_blue_green_red = f"ff{colour[5:7]}{colour[3:5]}{colour[1:3]}"
    style = add(document, "Style", id=id)
    add(add(style, "IconStyle"), "color", alpha_blue_green_red)
    line = add(style, "LineStyle")
    add(line, "color", alpha_blue_green_red)
    add(line, "width", 4)


def _placemark(
    name: str, style: str, row: Row, kind: str, points: Iterable[Sequence[float]]
) -> Element:
    mark = Element("Placemark")
    add(mark, "name", name)
    add(mark, "styleUrl", f"#{style}")
    # Not a description, which viewers read as HTML.
    data = add(mark, "ExtendedData")
    for key, value in row.items():
        if key != "name" and value not in (None, ""):
            add(add(data, "Data", name=key), "value", value)
    shape = add(mark, kind)
    if kind == "LineString":
        add(shape, "tessellate", 1)
    add(shape, "coordinates", " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in points))
    return mark
