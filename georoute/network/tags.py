"""Read the numbers in OpenStreetMap's tags: speeds, sizes and durations."""

import re
from collections.abc import Mapping

Tags = Mapping[str, str]

KMH_PER_MPH = 1.609
_KMH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": KMH_PER_MPH, "knots": 1.852}
_METRES_PER_UNIT = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048}
_TONNES_PER_UNIT = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.907, "lbs": 0.000454}
_ZONE_KMH = {"urban": 50.0, "rural": 90.0, "trunk": 110.0, "motorway": 130.0, "none": 140.0}
_NATIONAL_KMH = {
    "at:rural": 100.0,
    "ch:rural": 80.0,
    "ch:motorway": 120.0,
    "de:living_street": 7.0,
    "de:rural": 100.0,
    "fr:rural": 80.0,
    "gb:motorway": 70 * KMH_PER_MPH,
    "gb:nsl_dual": 70 * KMH_PER_MPH,
    "gb:nsl_single": 60 * KMH_PER_MPH,
    "nl:rural": 80.0,
    "ru:living_street": 20.0,
    "ru:motorway": 110.0,
    "ru:urban": 60.0,
}
_QUANTITY = re.compile(r"(\d{1,6}(?:[.,]\d+)?)\s*([a-z/]*)")
_ZONE_NUMBER = re.compile(r"[a-z]{2}:(?:zone:?)?(\d{1,3})")
_FEET = re.compile(r"(\d{1,3})\s*(?:'|ft)\s*(?:(\d{1,2}(?:\.\d+)?)\s*(?:\"|''|in)?)?")
_CLOCK = re.compile(r"(\d{1,4}):(\d\d?)(?::(\d\d?))?")
_ISO_DURATION = re.compile(r"P(?:(\d{1,3})D)?T?(?:(\d{1,4})H)?(?:(\d{1,5})M)?(?:(\d{1,6})S)?")


def first(tags: Tags, keys: tuple[str, ...]) -> str:
    """The value of the first of `keys` that is present, or ""."""
    for key in keys:
        if key in tags:
            return tags[key]
    return ""


def speed_kmh(text: str) -> float | None:
    """A speed limit such as "50", "30 mph" or "RU:urban"; the lowest, if there are several."""
    speeds = (_one_speed(part.strip()) for part in text.lower().split(";"))
    return min(filter(None, speeds), default=None)


def metres(text: str) -> float | None:
    """A height or a width, such as "2.1", "2,1 m" or 6'6"."""
    if feet := _FEET.fullmatch(text.strip()):
        return int(feet[1]) * 0.3048 + float(feet[2] or 0) * 0.0254
    return _quantity(text, _METRES_PER_UNIT)


def tonnes(text: str) -> float | None:
    """A weight such as "3.5" or "3500 kg"."""
    return _quantity(text, _TONNES_PER_UNIT)


def duration_s(text: str) -> float | None:
    """A duration in minutes, as H:M or H:M:S, or in ISO 8601."""
    if clock := _CLOCK.fullmatch(text.strip()):
        return _seconds("0", *clock.groups("0"))
    if iso := _ISO_DURATION.fullmatch(text.strip()):
        return _seconds(*iso.groups("0"))
    return _quantity(text, {"": 60.0})


def _seconds(*parts: str) -> float | None:
    return sum(int(n) * unit for n, unit in zip(parts, (86400, 3600, 60, 1), strict=True)) or None


def _one_speed(text: str) -> float | None:
    if zone := _ZONE_NUMBER.fullmatch(text):
        return float(zone[1])
    by_law = _NATIONAL_KMH.get(text) or _ZONE_KMH.get(text.rpartition(":")[2])
    return by_law or _quantity(text, _KMH_PER_UNIT)


def _quantity(text: str, units: Mapping[str, float]) -> float | None:
    match = _QUANTITY.fullmatch(text.strip().lower())
    if not match or match[2] not in units:
        return None
    return float(match[1].replace(",", ".")) * units[match[2]] or None
