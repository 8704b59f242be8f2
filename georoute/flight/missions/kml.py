"""KML: a flight in three dimensions, to look at. Also the XML that DJI's files are made of."""

from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from georoute.flight.sorties import Flight

Tree = Sequence[tuple[str, Any]]
"""Tags, each with its text or its own tree."""


def document(tree: Tree, **namespaces: str) -> bytes:
    prefixes = {f"xmlns:{prefix}": name for prefix, name in namespaces.items()}
    root = ElementTree.Element("kml", {"xmlns": "http://www.opengis.net/kml/2.2", **prefixes})
    _grow(root, [("Document", tree)])
    ElementTree.indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + bytes(ElementTree.tostring(root))


def _grow(parent: ElementTree.Element, tree: Tree) -> None:
    for tag, content in tree:
        element = ElementTree.SubElement(parent, tag)
        if isinstance(content, list):
            _grow(element, content)
        else:
            element.text = str(content)


def view(flight: Flight) -> bytes:
    points = flight.waypoints
    mode = "altitudeMode", "absolute" if flight.sky.terrain else "relativeToGround"
    places = [f"{p.lon:.8f},{p.lat:.8f},{p.height + flight.launch_height:.2f}" for p in points]
    ground = f"{points[0].lon:.8f},{points[0].lat:.8f},{flight.launch_height:.2f}"
    line = [("extrude", 1), mode, ("coordinates", " ".join([ground, *places, ground]))]
    style = [
        ("LineStyle", [("color", "ffeb6325"), ("width", 3)]),
        ("PolyStyle", [("color", "33eb6325")]),
    ]
    marks = [[("name", flight.name), ("Style", style), ("LineString", line)]]
    pairs = zip(places, points, strict=True)
    photos = [place for place, point in pairs if any(task.has_photo for task in point.tasks)]
    for number, place in enumerate(photos, 1):
        marks.append([("name", f"Photo {number}"), ("Point", [mode, ("coordinates", place)])])
    return document([("name", flight.name), *(("Placemark", mark) for mark in marks)])
