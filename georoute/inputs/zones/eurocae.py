"""The European formats for drones' zones: ED-269, and ED-318, which is GeoJSON."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import shapely

from georoute.errors import InputError
from georoute.inputs.geojson import geometry
from georoute.inputs.zones import dates, levels, outlines
from georoute.inputs.zones.model import Kind, Volume, ZoneLevel, ZonePeriod

_MARKS = re.compile(r'"horizontalProjection"|"(lower|upper)Reference"|"subType"|"zoneAuthority"')
_KINDS: dict[str, Kind] = {"PROHIBITED": "prohibited", "NO_RESTRICTION": "free"}
_WRONG_SHAPE = (AttributeError, LookupError, TypeError, ValueError, ArithmeticError, RecursionError)

Member = Mapping[str, Any]


def volumes(text: str, label: str) -> list[Volume] | None:
    """Return the volumes of a file, or None if it is other JSON."""
    if not _MARKS.search(text):
        return None
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} is not valid JSON ({error}). Download it again.") from None
    zones = document
    if isinstance(document, dict):
        zones = document.get("UASZoneList", document.get("features", [document]))
    if not isinstance(zones, list):
        raise InputError(f"{label} has no list of zones. Download it again.")
    found: list[Volume] = []
    for number, zone in enumerate(zones, 1):
        where = f"{label}, zone {number}"
        try:
            found += _zone(zone, where)
        except InputError:
            raise
        except _WRONG_SHAPE as error:
            fault = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(
                f"{where} is not as ED-269 or ED-318 has it ({fault}). Mend or remove it."
            ) from None
    return found


def _zone(zone: Member, where: str) -> list[Volume]:
    facts = zone.get("properties") or zone
    names = facts.get("name") or []
    names = [n["text"] for n in names] if isinstance(names, list) else [names]
    names = [str(name).strip() for name in (*names, facts.get("identifier")) if name] or [""]
    kind = _KINDS.get(str(facts.get("restriction") or facts.get("type")).upper(), "restricted")
    periods = tuple(_periods(facts.get("applicability") or facts.get("limitedApplicability") or []))
    layers = list(_layers(zone["geometry"], facts, where))
    if not layers:
        raise ValueError("it has no outline")
    return [
        Volume(names[0], shape, where, kind, *heights, periods, tuple(names[1:]))
        for shape, heights in layers
    ]


def _periods(entries: Any) -> Iterator[ZonePeriod]:
    for entry in entries if isinstance(entries, list) else [entries]:
        if str(entry.get("permanent")).upper() in ("YES", "TRUE"):
            yield ZonePeriod()
            continue
        schedule = entry.get("schedule") or entry.get("dailyPeriod") or [{}]
        for part in schedule if isinstance(schedule, list) else [schedule]:
            yield dates.period(
                entry.get("startDateTime"), entry.get("endDateTime"), part.get("day")
            )


def _layers(
    member: Any, outer: Member, where: str
) -> Iterator[tuple[Any, tuple[ZoneLevel, ZoneLevel]]]:
    """Yield each outline with its limits. `outer` has the limits of a part that has none."""
    if isinstance(member, list):
        for part in member:
            yield from _layers(part, outer, where)
    elif "horizontalProjection" in member:
        yield _outline(member["horizontalProjection"], where), _heights(member)
    elif "geometries" in member:
        yield from _layers(member["geometries"], member.get("layer") or outer, where)
    else:
        yield _outline(member, where), _heights(member.get("layer") or outer)


def _heights(layer: Member) -> tuple[ZoneLevel, ZoneLevel]:
    def words(side: str) -> tuple[object, ...]:
        value = layer.get(side, layer.get(f"{side}Limit"))
        datum = layer.get(f"{side}Reference", layer.get(f"{side}VerticalReference"))
        return value, layer.get("uom", layer.get("uomDimensions")), datum

    return levels.limits(levels.floor(*words("lower")), levels.ceiling(*words("upper")))


def _outline(member: Member, where: str) -> Any:
    if member["type"] == "Circle":
        # Where the heights are in feet the radius may be too. Metres make the larger circle.
        return outlines.circle([*map(float, member["center"][:2])], float(member["radius"]), where)
    radius = member.get("extent") and float(member["extent"]["radius"])
    shape = geometry({key: member[key] for key in ("type", "coordinates")}, where)
    if shape.is_empty or not (abs(shapely.get_coordinates(shape)) <= (180, 90)).all():
        raise ValueError("its points are not longitudes and latitudes")
    return outlines.extent(shape, radius, where)
