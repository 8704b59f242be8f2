"""Zones from a GIS layer or a table: national KML and GeoJSON, and rows with a radius."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import shapely

from georoute import report
from georoute.errors import InputError
from georoute.inputs.numbers import parse_number
from georoute.inputs.rows import Row
from georoute.inputs.sources import read_rows, read_shapes
from georoute.inputs.zones import dates, levels, outlines
from georoute.inputs.zones.model import GROUND, UNLIMITED, Kind, Volume, ZoneLevel, ZonePeriod

_METRES = {"m": 1.0, "km": 1000.0, "ft": levels.FOOT_M, "nm": 1852.0, "mi": 1609.344}
_LONG_UNITS = {"met(er|re)s?|м": "m", "kilomet(er|re)s?|км": "km", "feet": "ft", "miles?": "mi"}
_UNIT = "|".join([*_METRES, *_LONG_UNITS])
_DATUM = "agl|amsl|msl"
_RADIUS = "radius|buffer|bufferzone|radio|rayon|радиус"
_FLOOR = "floor|lower|lowerlimit|lowerval|lowerlevel|loweralt|minalt|minaltitude|bottom"
_CEILING = "ceil|ceiling|upper|upperlimit|upperval|upperlevel|upperalt|top"
_START = "start|startdate|starttime|startdatetime|validfrom|from|begin|datotidstart"
_END = "end|enddate|endtime|enddatetime|validto|validuntil|until|to|expires|datotidslut"
_FREE = re.compile(r"no[ _]restrictions?|unrestricted")
_NO = ("no", "nej", "nei", "nein", "non", "false", "0")
# With no unit, so small a radius may be in kilometres or miles.
_LEAST_BARE_RADIUS = 20
_ENDED = ZonePeriod(end=datetime.min.replace(tzinfo=UTC))


def volumes(source: object) -> list[Volume]:
    rows = read_rows(source, kinds=("Polygon",))
    if all(row.shape is None for row in rows):
        rows = read_shapes(source, kinds=("Polygon",))
    if blank := [row for row in rows if row.shape is None]:
        names = "; ".join(f"{row.where} {_name(row)}".strip() for row in blank[:5])
        report.warn(f"Zones with no outline are passed over ({len(blank):,}): {names}.")
    rows = [row for row in rows if row.shape is not None]
    return [*(volume for row in rows for volume in _volumes(row)), *_walled(rows)]


def _name(row: Row) -> str:
    return " ".join(str(row.get("name", "title", "APT1_NAME", "id") or "").split())


def _volumes(row: Row) -> list[Volume]:
    radius_m = _radius(row) if not row.shape.area else None
    words = {str(value).strip().casefold() for _, value in _cells(row, "restriction|type|kind")}
    kind: Kind = "prohibited" if "prohibited" in words else "restricted"
    if words and all(_FREE.fullmatch(word) or word == "common" for word in words):
        kind = "free" if words != {"common"} else kind
    classes = _cells(row, "category|class|airclass|type|icaoclass")
    volume = Volume(
        _name(row),
        outlines.extent(row.shape, radius_m, row.where),
        row.where,
        kind,
        *_heights(row),
        _periods(row),
        tuple(str(value) for _, value in _cells(row, "id|identifier|ident|icao|apt1icao")),
        any(re.fullmatch(r"(?i)controlled|[A-E]|TMA|CTA", str(value)) for _, value in classes),
    )
    if row.get("APT1_LAANC", "APT1_FAAID") is None:
        return [replace(volume, unread=_unread(row))]
    # In the FAA's facility maps, the ceiling is the most that leave can be given for.
    feet = row.number("CEILING") or 0
    limit = ZoneLevel(feet * levels.FOOT_M, text=f"{feet:g} ft AGL")
    above = replace(volume, kind="prohibited", floor=limit, ceiling=UNLIMITED, may_be_lifted=False)
    return [replace(volume, floor=GROUND, ceiling=limit), above] if feet else [above]


@lru_cache(4096)
def _letters(heading: str) -> str:
    """Return a heading without its case and punctuation, but with its unit."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", heading[:200]).casefold()))


def _cells(row: Row, pattern: str) -> Iterator[tuple[re.Match[str], Any]]:
    for heading, value in row.cells.items():
        if value not in (None, "") and (match := re.fullmatch(pattern, _letters(heading))):
            yield match, value


def _first(row: Row, pattern: str) -> Any:
    return next((value for _, value in _cells(row, pattern)), None)


def _short(unit: str | None) -> str | None:
    found = (short for long, short in _LONG_UNITS.items() if re.fullmatch(long, unit or ""))
    return next(found, unit)


def _radius(row: Row) -> float | None:
    found = []
    for match, value in _cells(row, rf"(?:{_RADIUS})(?:in)?(?P<unit>{_UNIT})?"):
        cell = re.fullmatch(rf"(?s)(.*?) ?(?P<unit>{_UNIT})?", str(value).strip().casefold())
        assert cell is not None
        unit = _short(cell["unit"] or match["unit"] or _first(row, "(radius)?(units?|uom)"))
        try:
            number = parse_number(cell[1])
            if unit is None and 0 < number < _LEAST_BARE_RADIUS:
                raise ValueError("has no unit")
            if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell[1]) and unit in ("m", "ft"):
                raise ValueError("could be in thousands")
            found.append(number * _METRES[str(unit or "m").casefold()])
        except (ValueError, KeyError) as fault:
            reason = f"has the unit {fault}" if isinstance(fault, KeyError) else fault
            raise InputError(
                f"{row.where}: the radius {value!r} {reason}. Write it as 150 m or 1.5 km."
            ) from None
    return outlines.require_radius(max(found), row.where) if found else None


def _heights(row: Row) -> tuple[ZoneLevel, ZoneLevel]:
    low, high = _level_words(row, _FLOOR, "lower"), _level_words(row, _CEILING, "upper")
    if not low:
        # A ceiling alone may be the top of the zone, or the most that may be flown in it.
        return (GROUND, UNLIMITED) if high else levels.in_text(str(row.get("description") or ""))
    return levels.limits(levels.floor(*low), levels.ceiling(*high))


def _level_words(row: Row, names: str, side: str) -> tuple[object, ...]:
    for match, value in _cells(row, rf"(?:{names})(?P<unit>{_UNIT})?(?P<datum>{_DATUM})?"):
        if re.search(r"[a-zA-Z]", str(value)):
            return (value,)
        unit = _short(match["unit"]) or _first(
            row, rf"({side}|{names})(uom|units?)|uom(dimensions)?"
        )
        datum = _first(row, rf"({side}|{names})((vertical)?ref(erence)?|code|datum)")
        return value, unit, match["datum"] or datum
    return ()


def _unread(row: Row) -> tuple[str, ...]:
    low, high = _level_words(row, _FLOOR, "lower")[:1], _level_words(row, _CEILING, "upper")[:1]
    heights = (
        [f"a ceiling of {high[0]} with no floor"]
        if high and not low
        else levels.unread(*low, *high)
    )
    return *heights, *dates.unread(_first(row, _START), _first(row, _END))


def _periods(row: Row) -> tuple[ZonePeriod, ...]:
    period = dates.period(_first(row, _START), _first(row, _END))
    if period != ZonePeriod():
        return (period,)
    return (_ENDED,) if str(_first(row, "active|aktiv")).casefold() in _NO else ()


def _walled(rows: Sequence[Row]) -> list[Volume]:
    """Return the areas that are enclosed by the walls or open lines of several features."""
    walls = [row for row in rows if _is_open(row.shape)]
    if len(walls) < 2:
        return []
    lines = [shapely.LineString(shapely.get_coordinates(row.shape)) for row in walls]
    tree, found = shapely.STRtree(lines), []
    for area in shapely.polygonize([shapely.union_all(lines)]).geoms:
        first = walls[tree.query(area, "intersects").min()]
        found.append(Volume(_name(first), area, f"{first.where}, with its neighbours"))
    return found


def _is_open(shape: Any) -> bool:
    if shape.geom_type == "Polygon":
        return bool(shape.length and not shape.convex_hull.area)
    return bool(shape.geom_type == "LineString" and not shape.is_closed)
