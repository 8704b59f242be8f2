"""Floors and ceilings in any spelling. A doubt moves a floor down and a ceiling up."""

import math
import re

from georoute.inputs.zones.model import GROUND, UNLIMITED, ZoneLevel

FOOT_M = 0.3048
# A flight level moves with the air's pressure, and the ellipsoid lies off the sea.
_PRESSURE_M, _ELLIPSOID_M = 300, 110
_ABOVE_GROUND = r"AGL|A?GND|A?SFC|GROUND"
_ABOVE_SEA = r"A?MSL|ASL|ALT|QNH"
_UNIT = r"FT|FEET|F|METERS?|METRES?|M(?!SL)"
_LEVEL = re.compile(
    rf"(?P<before>FL)? ?(?P<number>-?\d+(?:\.\d+)?) ?(?P<unit>{_UNIT}|FL)?\.? ?"
    rf"(?:(?P<ground>{_ABOVE_GROUND})|(?P<sea>{_ABOVE_SEA})|(?P<std>STD)|(?P<wgs>WGS ?84|W84))?"
)
_NO_LIMIT = re.compile(rf"(?i){_ABOVE_GROUND}|SURFACE|UNL\w*|")
_STATED = rf"(?:FL ?\d+|\d+ ?(?:{_UNIT})\b(?: ?(?:{_ABOVE_GROUND}|{_ABOVE_SEA}))?)"
_RANGE = re.compile(rf"(?m)(?:^|\s)(GND|SFC|{_STATED}) ?(?:-|–|TO) ?({_STATED}|UNL\w*)\s*$")


def floor(*words: object) -> ZoneLevel:
    """Return the floor that a value states, with its unit and its datum."""
    level = _level(words, -1)
    # Nought with no datum is the ground, even below sea level.
    return level if level and level.metres > 0 else GROUND


def ceiling(*words: object) -> ZoneLevel:
    level = _level(words, 1)
    # Files write 0 for a ceiling that they do not know.
    return level if level and level.metres > 0 else UNLIMITED


def unread(*values: object) -> list[str]:
    """Return those of some floors and ceilings that are not understood."""
    texts = (str(value).strip() for value in values if value not in (None, ""))
    return [text for text in texts if not (_level((text,), 1) or _NO_LIMIT.fullmatch(text))]


def limits(low: ZoneLevel, high: ZoneLevel) -> tuple[ZoneLevel, ZoneLevel]:
    """Return a floor and a ceiling, or no limits at all if they are the wrong way round."""
    if low.above == high.above and low.metres >= high.metres:
        return GROUND, UNLIMITED
    return low, high


def in_text(text: str) -> tuple[ZoneLevel, ZoneLevel]:
    """Return the limits of a description with one line that ends as in "GND - 4000FT AGL"."""
    ranges = _RANGE.findall(re.sub(r"<[^>]*>", "\n", text[:5000].upper()))
    # Other pairs of lengths, such as "100 m - 500 m", may be anything.
    if len(ranges) != 1 or not re.search(r"GND|SFC|FL|AGL|MSL", " ".join(ranges[0])):
        return GROUND, UNLIMITED
    return limits(floor(ranges[0][0]), ceiling(ranges[0][1]))


def _level(words: tuple[object, ...], side: int) -> ZoneLevel | None:
    text = " ".join(" ".join(str(word) for word in words if word not in (None, "")).split())
    match = _LEVEL.fullmatch(text.upper())
    if match is None or not math.isfinite(number := float(match["number"])):
        return None
    if side > 0 and re.fullmatch(r"\d{1,3}\.\d{3}", match["number"]):  # Perhaps thousands.
        number *= 1000
    if match["before"] or match["unit"] == "FL":
        return ZoneLevel(number * 100 * FOOT_M + side * _PRESSURE_M, "sea", text)
    is_feet = match["unit"].startswith("F") if match["unit"] else side < 0
    metres = number * FOOT_M if is_feet else number
    if match["std"] or match["wgs"]:
        return ZoneLevel(
            metres + side * (_PRESSURE_M if match["std"] else _ELLIPSOID_M), "sea", text
        )
    is_over_sea = match["sea"] or (side < 0 and not match["ground"])
    return ZoneLevel(metres, "sea" if is_over_sea else "ground", text)
