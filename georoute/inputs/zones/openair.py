"""OpenAir, the format of gliders' airspace files."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import shapely

from georoute.errors import InputError
from georoute.inputs.zones import dates, levels, outlines
from georoute.inputs.zones.model import Volume

_NAUTICAL_MILE_M = 1852
_CONTROLLED = {"A", "B", "C", "D", "E", "TMA", "CTA"}
# Lines that only say how to draw a zone, or whom to call. Programs add their own.
_COSMETIC = re.compile(r"(?!A[CNLHAYI]\b)[AST][A-Z]\b|V\s+[ZT]\s*=")


def volumes(text: str, label: str) -> list[Volume]:
    from aerofiles.openair import Reader

    found = []
    for record, error in Reader(_tidy(text)):
        if error:
            raise InputError(
                f"{label}, line {getattr(error, 'lineno', '?')} cannot be read as OpenAir "
                f"({error}). Mend it, or remove its zone."
            )
        if record["type"] == "airspace":
            found.append(_volume(record, label))
    return found


def _tidy(text: str) -> Iterator[str]:
    """Yield every line, so that their numbers hold, with those that bar nothing left blank."""
    is_drawing = False
    for line in re.split(r"\r\n?|\n", text):
        key, _, value = " ".join(line.replace("\x1a", "").split()).partition(" ")
        key = key.upper()
        if key in ("AC", "TO", "TC"):
            is_drawing = key != "AC"
        if is_drawing or key.startswith(("*", "#")) or _COSMETIC.match(f"{key} {value}"):
            yield ""
        elif key == "AC":
            yield f"AC {value.partition('*')[0].strip() or 'unclassed'}"
        elif key == "DY":
            yield "airway, whose width is not read"
        else:
            yield f"{key} {value.replace(' =', '=').replace('= ', '=')}"


def _volume(record: Mapping[str, Any], label: str) -> Volume:
    name, elements = record["name"] or "", record["elements"]
    if not elements:
        raise InputError(f"{label}: the zone {name!r} has no outline. Mend or remove it.")
    where = f"{label}, line {elements[0]['lineno']}"
    # A circle stands by itself.
    shapes = [
        outlines.circle(part["center"][::-1], part["radius"] * _NAUTICAL_MILE_M, where)
        for part in elements
        if part["type"] == "circle"
    ]
    ring = [point for part in elements for point in _points(part, where)]
    if not all(abs(lat) <= 90 and abs(lon) <= 360 for lon, lat in ring):
        raise InputError(f"{where}: the zone {name!r} has a point off the globe. Mend it.")
    if ring:
        shapes.append(outlines.extent(shapely.LineString([*ring, ring[0]]), None, where))
    classes = {str(record[key]).upper() for key in ("class", "airspace_type")}
    floor, ceiling = (_in_feet(record[key]) for key in ("floor", "ceiling"))
    return Volume(
        name,
        shapely.union_all(shapes),
        where,
        "prohibited" if "P" in classes else "restricted",
        *levels.limits(levels.floor(floor), levels.ceiling(ceiling)),
        tuple(dates.period(str(a.get("start")), str(a.get("end"))) for a in record["activation"]),
        (record["ident"],) if record["ident"] else (),
        is_controlled=bool(classes & _CONTROLLED),
        unread=tuple(levels.unread(floor, ceiling)),
    )


def _in_feet(level: str | None) -> str:
    """In OpenAir a height is in feet above the sea, unless it says otherwise."""
    text = re.sub(r"(?i)^(\d+)\s*(?=A?MSL|AGL|A?GND|A?SFC|ALT|$)", r"\1 ft ", level or "").strip()
    return f"{text} AMSL" if re.fullmatch(r"(?i)[\d.]+ ?(ft|f|m)", text) else text


def _points(part: Mapping[str, Any], where: str) -> list[Sequence[float]]:
    if part["type"] == "point":
        return [part["location"][::-1]]
    if part["type"] != "arc":
        return []
    centre, first, last = part["center"][::-1], [], []
    if "radius" in part:
        start, end, radius_m = part["start"], part["end"], part["radius"] * _NAUTICAL_MILE_M
    else:
        first, last = [part["start"][::-1]], [part["end"][::-1]]
        start, _, radius_m = outlines.EARTH.inv(*centre, *first[0])
        end, _, other_m = outlines.EARTH.inv(*centre, *last[0])
        radius_m = max(radius_m, other_m)
    sweep = ((end - start) % 360 or 360) if part["clockwise"] else -((start - end) % 360 or 360)
    if not math.isfinite(sweep):
        raise InputError(f"{where} has an arc whose bearings are no numbers. Mend it.")
    points = outlines.arc(centre, outlines.require_radius(radius_m, where), start, sweep)
    return [*first, *points, *last]
