"""The objects of a VROOM problem, whose values are checked as they are read."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from georoute.errors import InputError
from georoute.inputs.limits import LARGEST_AMOUNT
from georoute.inputs.units import whole

Window = tuple[float, float]

_TASK = {"id", "description", "location", "location_index", "time_windows"}
_TASK |= {"setup", "service", "setup_per_type", "service_per_type"}
_KEYS = {
    "problem": {"vehicles", "jobs", "shipments", "matrices", "matrix", "options"},
    "jobs": _TASK | {"delivery", "pickup", "amount", "skills", "priority"},
    "shipments": {"pickup", "delivery", "amount", "skills", "priority"},
    "pickup": _TASK,
    "delivery": _TASK,
    "vehicles": {"id", "description", "profile", "type", "start", "start_index", "end", "end_index"}
    | {"capacity", "skills", "time_window", "breaks", "costs", "speed_factor", "steps"}
    | {"max_tasks", "max_travel_time", "max_distance"},
    "breaks": {"id", "description", "time_windows", "service", "max_load"},
    "costs": {"fixed", "per_hour", "per_task_hour", "per_km"},
    "steps": {"type", "id", "service_at", "service_after", "service_before"},
    "profile": {"durations", "distances", "costs"},
}
_FOREVER = 2**32 - 1  # VROOM's own end of a window that has none.


class Entry:
    """An object of the problem. `unknown` gathers the keys that VROOM does not have."""

    def __init__(
        self, kind: str, keys: Any, label: str, name: str, unknown: dict[str, str]
    ) -> None:
        self.label, self.name, self.unknown = label, name, unknown
        self.where = f"{label}, {name}" if name else label
        if not isinstance(keys, Mapping):
            raise InputError(f"{self.where} is {keys!r:.80}. Give an object, in {{ }}.")
        self.keys = {key: value for key, value in keys.items() if value is not None}
        for key, value in self.keys.items():
            if key not in _KEYS[kind] and np.any(np.array(value or 0, object)):
                unknown.setdefault(key, name or "the top")

    def child(self, key: str, kind: str = "", keys: Any = None) -> "Entry":
        keys = self.keys.get(key, {}) if keys is None else keys
        name = f"{self.name}.{key}".removeprefix(".")
        return Entry(kind or key, keys, self.label, name, self.unknown)

    def children(self, key: str) -> list["Entry"]:
        given = self.keys.get(key, [])
        if not isinstance(given, list | tuple):
            raise self.refusal(key, "a list")
        return [self.child(f"{key}[{index}]", key, keys) for index, keys in enumerate(given)]

    def refusal(self, key: str, form: str) -> InputError:
        found = f"{self.keys[key]!r:.80}" if key in self.keys else "missing"
        return InputError(f"{self.where}: {key} is {found}. Give {form}.")

    @property
    def id(self) -> int:
        return self.integer("id")

    def integer(self, key: str) -> int:
        value = self.keys.get(key)
        if not (isinstance(value, Integral) and _is_within(value, 0, 2**64 - 1)):
            raise self.refusal(key, "a whole number, 0 or more")
        return int(value)

    def text(self, key: str) -> str:
        value = self.keys.get(key, "")
        if not isinstance(value, str | int | float):
            raise self.refusal(key, "text")
        return str(value)

    def number(self, key: str, usual: float = 0) -> float:
        return self._checked(key, [self.keys.get(key, usual)], "a number", most=LARGEST_AMOUNT)[0]

    def limit(self, key: str) -> float | None:
        """Clients write the largest integer that they have for "no limit"."""
        [most] = self._checked(key, [self.keys.get(key, _FOREVER)], "a number")
        return most if most < _FOREVER else None

    def amounts(self, key: str, most: float = LARGEST_AMOUNT) -> list[float]:
        return self._checked(key, self.keys.get(key, []), "a list of numbers", most=most)

    def skills(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(str, self.amounts("skills", 2**64))))

    def by_type(self, key: str) -> dict[str, float]:
        given, form = self.keys.get(key, {}), 'seconds for each type, as in {"van": 300}'
        if not isinstance(given, Mapping):
            raise self.refusal(key, form)
        times = self._checked(key, list(given.values()), form, most=LARGEST_AMOUNT)
        return dict(zip(map(str, given), times, strict=True))

    def position(self, key: str) -> tuple[float, float]:
        """Return latitude and longitude."""
        lon, lat = self._checked(key, self.keys.get(key), "[lon, lat]", size=2, least=-(2**64))
        return lat, lon

    def windows(self) -> list[Window]:
        """Return a task's or a break's windows in order, or a vehicle's one."""
        key = "time_windows" if "time_windows" in self.keys else "time_window"
        given, form = self.keys.get(key, []), "[[start, end]]" if key[-1] == "s" else "[start, end]"
        if not isinstance(given, list | tuple):
            raise self.refusal(key, form)
        pairs = given if key == "time_windows" or not given else [given]
        windows = sorted(self._checked(key, pair, form, size=2) for pair in pairs)
        if any(end < start for start, end in windows):
            raise InputError(f"{self.where}: {key} ends before it starts. Give {form}.")
        if any(before[1] >= after[0] for before, after in pairwise(windows)):
            raise InputError(f"{self.where}: {key} overlap. Join them into one.")
        return [(start, math.inf if end >= _FOREVER else end) for start, end in windows]

    def _checked(
        self, key: str, values: Any, form: str, size: int = 0, least: int = 0, most: float = 2**64
    ) -> list[float]:
        values = values.tolist() if isinstance(values, np.ndarray) else values
        fits = isinstance(values, list | tuple) and size in (0, len(values))
        if not (fits and all(_is_within(value, least, most) for value in values)):
            raise self.refusal(key, f"{form}, from 0 to {most:,}" if most < 2**64 else form)
        return [int(v) if isinstance(v, Integral) else whole(float(v)) for v in values]


def _is_within(value: Any, least: float, most: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and least <= value <= most  # type: ignore[operator]


def with_own_ids(entries: Sequence[Entry]) -> Iterator[Entry]:
    first: dict[int, Entry] = {}
    for entry in entries:
        if (other := first.setdefault(entry.id, entry)) is not entry:
            raise InputError(f"{entry.where} has the same id as {other.name}. Give each its own.")
        yield entry
