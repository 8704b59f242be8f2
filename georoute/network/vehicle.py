"""The size of a vehicle, and the limits on it that a way or a node states."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from georoute.errors import InputError
from georoute.network.tags import Tags, metres, tonnes

_HEAVIEST_AXLE_T = 11.5
_LOW_M = 3.0  # What is taken for a passage that is too low for a lorry, but has no sign.
_LARGEST = {"height": 10, "width": 10, "length": 100, "weight": 500}


class Vehicle(NamedTuple):
    """Metres and tonnes, with its load. 0 is not stated."""

    height: float = 0.0
    width: float = 0.0
    length: float = 0.0
    weight: float = 0.0

    @classmethod
    def stated(cls, *sizes: object) -> "Vehicle":
        """Return the vehicle that a user's four options describe. None leaves one out."""
        for name, size in zip(cls._fields, sizes, strict=True):
            is_number = isinstance(size, Real) and not isinstance(size, bool)
            if size is not None and not (is_number and 0 < size <= _LARGEST[name]):  # type: ignore[operator]
                unit = "tonnes" if name == "weight" else "metres"
                raise InputError(
                    f"--{name} is {size!r}. Give {unit}, above 0 and at most {_LARGEST[name]}."
                )
        return cls(*(float(size or 0) for size in sizes))  # type: ignore[arg-type]

    def filled_from(self, usual: "Vehicle") -> "Vehicle":
        return Vehicle(*(own or other for own, other in zip(self, usual, strict=True)))

    @property
    def axleload(self) -> float:
        return min(self.weight / 2, _HEAVIEST_AXLE_T)


class VehicleKind(NamedTuple):
    """What settles the streets that an agent may use."""

    profile: str
    size: Vehicle

    @classmethod
    def of(cls, job: Mapping[str, Any], own: Mapping[str, Any] | None = None) -> "VehicleKind":
        """Return the kind of an agent with these fields or limits, under a job's options.

        The job's size fills the blanks of a motor vehicle, but is not that of a bike among vans.
        """
        own, usual = own or {}, job.get("profile", "car")
        profile = own.get("profile") or usual
        size = Vehicle.stated(*map(own.get, ("height_m", "width_m", "length_m", "weight_t")))
        if profile == usual or {profile, usual} == {"car", "truck"}:
            size = size.filled_from(Vehicle.stated(*map(job.get, Vehicle._fields)))
        return cls(profile, size)


# Each legal limit, and the measure of a vehicle that it holds down.
LIMITS = {
    "maxheight": "height",
    "maxwidth": "width",
    "maxlength": "length",
    "maxweight": "weight",
    "maxweightrating": "weight",
    "maxgcweight": "weight",
    "maxaxleload": "axleload",
}
PHYSICAL_LIMITS = {
    "maxheight:physical": "height",
    "maxwidth:physical": "width",
    "width": "width",
    "opening": "width",
}
_LIMIT_WORDS = frozenset(LIMITS)


def broken_limits(tags: Tags, vehicle: Vehicle, modes: tuple[str, ...], side: str) -> list[str]:
    """Return the limits that a vehicle is over. One for its own mode or direction comes first."""
    found = [key for key in PHYSICAL_LIMITS if key in tags and _is_over(vehicle, key, tags[key])]
    if not _LIMIT_WORDS.isdisjoint([key.partition(":")[0] for key in tags]):
        for limit in LIMITS:
            stems = (*(f"{limit}:{mode}" for mode in modes), limit)
            keys = (key for stem in stems for key in (f"{stem}:{side}", stem) if key in tags)
            if (key := next(keys, None)) and _is_over(vehicle, limit, tags[key]):
                found.append(limit)
    return found


def _is_over(vehicle: Vehicle, limit: str, text: str) -> bool:
    measure = (LIMITS | PHYSICAL_LIMITS)[limit]
    read = tonnes if measure in ("weight", "axleload") else metres
    values = [read(part) or math.inf for part in text.split(";")]
    if text == "below_default" and measure == "height":
        values = [_LOW_M]
    return bool(getattr(vehicle, measure) > min(values) + 1e-6)
