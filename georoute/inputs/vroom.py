"""A problem in VROOM's JSON, as rows of stops and of agents."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from georoute.errors import InputError
from georoute.inputs.files import read_bytes
from georoute.inputs.times import DAY, time_text
from georoute.model import NO_END

MAX_DAYS = 365

_ROOT_KEYS = {"vehicles", "jobs", "options"}
_KEYS = {
    "jobs": {"id", "description", "location", "location_index", "service", "delivery", "amount"}
    | {"skills", "priority", "time_windows"},
    "vehicles": {"id", "description", "profile", "start", "start_index", "end", "end_index"}
    | {"capacity", "skills", "time_window", "speed_factor", "max_tasks"},
}
_FOREVER = 2**32 - 1  # VROOM's own end of a window that has none.


@dataclass(frozen=True)
class Vroom:
    stops: list[dict[str, Any]]
    options: dict[str, Any]
    """The fleet, and the other settings that the problem states."""
    vehicles: list[int]
    """The id of each agent."""
    midnight: int
    """The time in the file that is 00:00 in the plan."""


def read_vroom(source: object, profile: str) -> Vroom | None:
    """Return the problem in a .json file or a dict; None if the source is something else."""
    label, document = "The VROOM problem", source
    if isinstance(source, str | os.PathLike) and str(source).lower().endswith(".json"):
        path = Path(source).expanduser()
        data = read_bytes(path) if path.is_file() else b""
        if b'"vehicles"' not in data.replace(b"\0", b""):  # UTF-16 pads each letter.
            return None
        try:
            label, document = str(source), json.loads(data)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{source} is not valid JSON: {error}. Save it again.") from None
    if not isinstance(document, Mapping) or "vehicles" not in document or "type" in document:
        return None
    jobs, vehicles = (_entries(label, document, kind) for kind in _KEYS)
    if faults := _beyond_reach(document, jobs, vehicles, profile):
        lines = "".join(f"\n  {key} (first at {where})" for key, where in faults.items())
        raise InputError(f"{label} has keys that cannot be honoured. Remove them:{lines}")
    if not (jobs and vehicles):
        raise InputError(f"{label} needs at least one job and one vehicle.")
    return _converted(label, jobs, vehicles)


class _Entry:
    """A job or a vehicle, whose values are checked as they are read."""

    def __init__(self, label: str, name: str, keys: Any) -> None:
        self.where, self.name, self.keys = f"{label}, {name}", name, keys
        if not isinstance(keys, Mapping) or type(keys.get("id")) is not int:
            raise InputError(f"{self.where} needs an id that is a whole number.")

    def number(self, key: str) -> float | None:
        value = self.keys.get(key)
        return None if value is None else self._checked(key, [value], "a number")[0]

    def numbers(self, key: str) -> list[Any]:
        return list(self._checked(key, self.keys.get(key) or [], "a list of numbers"))

    def position(self, key: str) -> tuple[float, float]:
        """Return latitude and longitude."""
        lon, lat = self._checked(key, self.keys.get(key), "[lon, lat]", size=2, least=-180)
        return lat, lon

    def window(self) -> tuple[float | None, float | None]:
        key = "time_windows" if "time_windows" in self.keys else "time_window"
        if not (pair := self.keys.get(key)):
            return None, None
        pair = pair[0] if key == "time_windows" and isinstance(pair, list) else pair
        form = "[[start, end]]" if key == "time_windows" else "[start, end]"
        start, end = self._checked(key, pair, form, size=2)
        if end < start:
            raise InputError(f"{self.where}: {key} ends before it starts. Give {form}.")
        return start or None, None if end >= _FOREVER else end

    def _checked(self, key: str, values: Any, form: str, size: int = 0, least: int = 0) -> Any:
        fits = isinstance(values, list | tuple) and size in (0, len(values))
        if not (fits and all(type(v) in (int, float) and least <= v < 2**63 for v in values)):
            raise InputError(f"{self.where}: {key} is {self.keys.get(key)!r:.80}. Give {form}.")
        return values


def _entries(label: str, document: Mapping[str, Any], kind: str) -> list[_Entry]:
    given = document.get(kind) or []
    if not isinstance(given, list):
        raise InputError(f"{label}: {kind} must be a list.")
    entries = [_Entry(label, f"{kind}[{index}]", keys) for index, keys in enumerate(given)]
    first: dict[int, _Entry] = {}
    for entry in entries:
        if (other := first.setdefault(entry.keys["id"], entry)) is not entry:
            raise InputError(f"{entry.where} has the same id as {other.name}. Give each its own.")
    return entries


def _says_nothing(value: Any) -> bool:
    return not (any(value) if isinstance(value, list) else value)


def _beyond_reach(
    document: Mapping[str, Any], jobs: list[_Entry], vehicles: list[_Entry], profile: str
) -> dict[str, str]:
    """Return each key that a plan could not keep to, and where it first stands."""
    faults = {k: "the top" for k, v in document.items() if k not in _ROOT_KEYS and v}
    for kind, entries in zip(_KEYS, (jobs, vehicles), strict=True):
        for entry in entries:
            keys = entry.keys
            found = [k for k in keys if k not in _KEYS[kind] and not _says_nothing(keys[k])]
            found += [k for k in ("max_travel_time", "max_distance") if keys.get(k) == 0]
            for key in ("delivery", "amount", "capacity", "time_windows"):
                if isinstance(keys.get(key), list) and len(keys[key]) > 1:
                    found.append(f"{key} with more than one entry")
            if keys.get("profile", profile) != profile:
                found.append(f"a profile other than {profile}, which --profile sets")
            if kind == "vehicles" and "start" not in keys:
                found.append("a vehicle with no start")
            if kind == "vehicles" and keys.get("max_tasks") != vehicles[0].keys.get("max_tasks"):
                found.append("max_tasks that differs between vehicles")
            for key in found:
                faults.setdefault(key, entry.name)
    return faults


def _midnight(label: str, windows: list[tuple[float | None, float | None]]) -> int:
    """Return the time from which the plan counts: 0, or the midnight before the first timestamp."""
    starts = [start for start, _ in windows if start is not None]
    ends = [end for _, end in windows if end is not None]
    # An end such as 999999999 stands for "never", and tells nothing of the clock.
    ends = [end for end in ends if end <= MAX_DAYS * DAY or starts or _is_timestamp(end)]
    earliest = min([*starts, *ends], default=0)
    midnight = int(earliest // DAY * DAY) if earliest > MAX_DAYS * DAY else 0
    if max(starts, default=0) - midnight > MAX_DAYS * DAY:
        raise InputError(f"{label} has windows over {MAX_DAYS} days apart. Give seconds in all.")
    return midnight


def _is_timestamp(time: float) -> bool:
    return 10**9 < time < 2**31 - 1 and time % 10**8 not in (0, 10**8 - 1)


def _converted(label: str, jobs: list[_Entry], vehicles: list[_Entry]) -> Vroom:
    midnight = _midnight(label, [entry.window() for entry in (*jobs, *vehicles)])

    def clock(time: float | None) -> str | None:
        """A window that ends in the far future is one with no end."""
        if time is None or time - midnight > MAX_DAYS * DAY:
            return None
        return time_text(time - midnight)

    def stop(job: _Entry) -> dict[str, Any]:
        lat, lon = job.position("location")
        opens, closes = job.window()
        service = job.number("service")
        row = {"id": job.keys["id"], "name": job.keys.get("description"), "lat": lat, "lon": lon}
        row |= {"demand": sum(job.numbers("delivery") or job.numbers("amount")) or None}
        row |= {"service_min": service and service / 60, "priority": job.number("priority")}
        row |= {"open": clock(opens), "close": clock(closes), "skills": _skills(job)}
        return {key: value for key, value in row.items() if value is not None}

    def agent(vehicle: _Entry) -> dict[str, Any]:
        starts, ends = vehicle.window()
        return {
            "name": vehicle.keys.get("description") or f"Vehicle {vehicle.keys['id']}",
            "depot": list(vehicle.position("start")),
            "end": list(vehicle.position("end")) if "end" in vehicle.keys else NO_END,
            "capacity": next(iter(vehicle.numbers("capacity")), None),
            "shift_start": clock(starts),
            "shift_end": clock(ends),
            "speed_factor": vehicle.number("speed_factor"),
            "skills": _skills(vehicle),
        }

    options: dict[str, Any] = {"fleet": [*map(agent, vehicles)], "start_time": "00:00"}
    if (most := vehicles[0].number("max_tasks")) is not None:
        options["max_stops"] = math.floor(most)
    return Vroom([*map(stop, jobs)], options, [v.keys["id"] for v in vehicles], midnight)


def _skills(entry: _Entry) -> str | None:
    return ";".join(map(str, entry.numbers("skills"))) or None
