"""Rows from KML and GPX. What GDAL reads of these depends on how it was built."""

import io
import re
from collections.abc import Collection
from typing import Any
from xml.etree.ElementTree import Element, ParseError, iterparse

from georoute.errors import InputError
from georoute.inputs.crs import in_degrees
from georoute.inputs.files import choose
from georoute.inputs.geojson import geometry
from georoute.inputs.limits import MAX_NESTING, MAX_ROWS, require_within
from georoute.inputs.rows import Row

Feature = tuple[dict[str, str], list[dict[str, Any]]]
"""Cells, and the parts of a shape as GeoJSON."""


def declared_encoding(data: bytes) -> str | None:
    """Return the encoding that an XML declaration names."""
    match = re.match(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]+)""", data)
    return match[1].decode() if match and match[1].lower() != b"utf-8" else None


def markup_rows(text: str, label: str, kinds: Collection[str], layer: str | None) -> list[Row]:
    """Return KML's placemarks, or GPX's points or lines. `layer` names a folder or a GPX part."""
    root = parse_xml(text, label)
    if root.tag == "gpx":
        features = _gpx_features(root, label, kinds, layer)
    elif root.tag in ("kml", "Document"):
        folders = {_text(folder, "name"): folder for folder in root.iter("Folder")}
        if layer is not None and len(folders) > 1:
            root = folders[choose(list(folders), (), layer, label, "layer")]
        features = [_placemark(mark) for mark in root.iter("Placemark")]
    else:
        raise InputError(f"{label} is XML, but neither KML nor GPX. Save it as CSV or GeoJSON.")
    require_within(label, len(features), MAX_ROWS, "rows")
    rows = []
    for number, (cells, parts) in enumerate(features, 1):
        where = f"{label}, feature {number}"
        whole = parts[0] if len(parts) == 1 else {"type": "GeometryCollection", "geometries": parts}
        rows.append(Row(where, cells, geometry(whole, where)))
    return in_degrees(rows, None)


def parse_xml(text: str, label: str) -> Element:
    if "<!ENTITY" in text:
        raise InputError(f"{label} defines XML entities, which are not read. Save it again.")
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            require_within(label, depth, MAX_NESTING, "levels of nesting")
            element.tag = element.tag.rpartition("}")[2]
    except ParseError as error:
        raise InputError(f"{label} is not valid XML ({error}). Save it again.") from None
    root: Element = element
    return root


def _text(element: Element, tag: str) -> str:
    return element.findtext(tag, "").strip()


def _cells(element: Element, *tags: str) -> dict[str, str]:
    return {tag: _text(element, tag) for tag in tags if _text(element, tag)}


def _placemark(mark: Element) -> Feature:
    cells = _cells(mark, "name", "description", "address")
    cells |= {data.get("name", ""): _text(data, "value") for data in mark.iter("Data")}
    cells |= {data.get("name", ""): (data.text or "").strip() for data in mark.iter("SimpleData")}
    parts: list[dict[str, Any]] = []
    for part in mark.iter():
        if part.tag == "Point":
            parts.append({"type": "Point", "coordinates": (_positions(part) or [[]])[0]})
        elif part.tag in ("LineString", "Track"):
            parts.append({"type": "LineString", "coordinates": _positions(part)})
        elif part.tag == "Polygon":
            rings = [*part.iterfind("outerBoundaryIs/*"), *part.iterfind("innerBoundaryIs/*")]
            parts.append({"type": "Polygon", "coordinates": list(map(_positions, rings))})
    return cells, parts


def _positions(part: Element) -> list[list[str]]:
    text = " ".join(_text(part, "coordinates").split()).replace(", ", ",").replace(" ,", ",")
    track = [(coord.text or "").split() for coord in part.iter("coord")]
    return [position.split(",") for position in text.split()] + track


def _gpx_features(
    root: Element, label: str, kinds: Collection[str], layer: str | None
) -> list[Feature]:
    def points(tag: str) -> list[Feature]:
        return [
            (_cells(p, "name", "desc", "cmt", "type"), [{"type": "Point", "coordinates": _at(p)}])
            for p in root.iter(tag)
        ]

    def lines(tag: str, run: str, point: str) -> list[Feature]:
        return [
            (_cells(way, "name", "desc"), [{"type": "LineString", "coordinates": positions}])
            for way in root.iter(tag)
            for part in way.iter(run)
            if len(positions := list(map(_at, part.iter(point)))) > 1
        ]

    layers = {
        "waypoints": points("wpt"),
        "route_points": points("rtept"),
        "routes": lines("rte", "rte", "rtept"),
        "tracks": lines("trk", "trkseg", "trkpt"),
    }
    names = [name for name in layers if layers[name]]
    if layer is None and "LineString" in kinds and (ways := layers["routes"] + layers["tracks"]):
        return ways
    return layers[choose(names, names[:1], layer, label, "layer")]


def _at(point: Element) -> list[str]:
    return [point.get("lon", ""), point.get("lat", "")]
