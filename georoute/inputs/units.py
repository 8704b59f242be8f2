"""Units of measure, and numbers that carry one."""

import re
from typing import NamedTuple

from georoute.inputs.numbers import parse_number, tidy
from georoute.inputs.vocabulary import concepts, squeeze


class Unit(NamedTuple):
    dimension: str
    size: float
    """In kilograms, cubic metres, seconds, metres or metres a second."""


_SIZES: dict[str, dict[str, float]] = {
    "mass": {"kg": 1, "g": 1e-3, "t": 1e3, "lb": 0.45359237, "oz": 0.028349523125, "jin": 0.5},
    "volume": {"m3": 1, "l": 1e-3, "ml": 1e-6, "ft3": 0.028316846592},
    "time": {"s": 1, "min": 60, "h": 3600},
    "length": {"m": 1, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "km": 1e3, "miles": 1609.344},
    "speed": {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600},
    "angle": {"deg": 1},
    "share": {"percent": 0.01},
}
COUNTED = ("pieces", "pallets", "boxes", "parcels", "bags", "bottles", "cages", "people")
# A box is no fixed share of a pallet, and a gallon differs by country, so each stands alone.
UNITS = {name: Unit(name, 1) for name in (*COUNTED, "gallons", "ldm")} | {
    name: Unit(dimension, size)
    for dimension, sizes in _SIZES.items()
    for name, size in sizes.items()
}
LOADS = frozenset({"mass", "volume", "gallons", "ldm", *COUNTED})
"""The dimensions that a load can have."""

_SIGNS = {"%": "percent", "°": "deg"}
_QUANTITY = re.compile(r"([+-]?[\d.,][\d.,' ]*(?:[eE][+-]?\d+)?) ?(\D.*)?")


def unit_named(text: str) -> str:
    """Return the unit that a text names, or "" if none."""
    return _SIGNS.get(text.strip()) or min(concepts("units", squeeze(text)), default="")


def split_quantity(value: object) -> tuple[str, str]:
    """Return the number of "12 kg" as written, and its unit or "". Raise ValueError if none."""
    match = _QUANTITY.fullmatch(tidy(value))
    if not match:
        raise ValueError("is not a number")
    unit = unit_named(match[2] or "")
    if match[2] and not unit:
        raise ValueError("is not a number with a known unit")
    return match[1].strip(), unit


def converted(amount: float, unit: str, wanted: str) -> float:
    """Return an amount in another unit. Raise ValueError if the two measure different things."""
    if unit == wanted or not (unit and wanted):
        return amount
    if UNITS[unit].dimension != UNITS[wanted].dimension:
        raise ValueError(f"is in {unit}, which cannot be turned into {wanted}")
    return float(f"{amount * UNITS[unit].size / UNITS[wanted].size:.12g}")


def measure(value: object, unit: str, wanted: str) -> float:
    """Return a cell in the wanted unit. A bare number is in `unit`."""
    number, own = split_quantity(value)
    return converted(parse_number(number), own or unit, wanted)


def whole(amount: float) -> float:
    """Return a whole amount as an int, so that the outputs show 400 and not 400.0."""
    return amount if amount % 1 else int(amount)
