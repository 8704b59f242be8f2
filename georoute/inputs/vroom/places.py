"""Where a VROOM problem's tasks are, and its vehicles start and end: on a map, or in matrices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.errors import InputError
from georoute.inputs.vroom.entries import Entry
from georoute.model import NO_END, Stop

INDEX = "location_index"
_FREE = "starts_anywhere"

Tables = dict[str, dict[str, NDArray[np.float64]]]
"""For each profile: its "durations", and perhaps its "distances" and "costs"."""


def is_free_start(columns: Mapping[str, Any]) -> bool:
    """Say whether a depot stands for "wherever the first task is", by its columns."""
    return columns.get(_FREE) is True


def read_matrices(root: Entry, vehicles: Sequence[Entry]) -> Tables:
    """Return the matrices of the profiles that are used, or none if the problem has none."""
    given = root.keys.get("matrices") or {}
    if not isinstance(given, Mapping):
        raise root.refusal("matrices", 'an object, as in {"car": {"durations": [[0]]}}')
    if not given and np.size(np.array(root.keys.get("matrix", []), object)):
        given = {"car": {"durations": root.keys["matrix"]}}
    tables: Tables = {}
    for vehicle in vehicles if given else ():
        if (name := vehicle.text("profile") or "car") not in tables:
            own = root.child(f"matrices.{name}", "profile", given.get(name) or {})
            if "durations" not in own.keys:
                raise InputError(
                    f"{vehicle.where}: its profile, {name}, has no durations in matrices. Give "
                    "them for every profile, or no matrices at all."
                )
            kinds = own.keys.keys() & {"durations", "distances", "costs"}
            tables[name] = {kind: _square(own, kind) for kind in sorted(kinds)}
    return tables


def _square(profile: Entry, kind: str) -> NDArray[np.float64]:
    try:
        table = np.asarray(profile.keys[kind])
    except ValueError:
        table = np.empty(0)
    if table.dtype.kind not in "iuf" or table.ndim != 2 or table.shape[0] != table.shape[1]:
        raise InputError(f"{profile.where}: {kind} is not a square of numbers. Fill every cell.")
    return table.astype(np.float64)


class Places:
    """Gives tasks their places, and gathers the depots and the ends in `bases`."""

    def __init__(self, matrices: Tables) -> None:
        sizes = (len(table) for own in matrices.values() for table in own.values())
        self._size = min(sizes, default=None)
        self.bases: dict[str, Stop] = {}

    def located(self, stop: Stop, entry: Entry, key: str) -> Stop:
        if self._size is None:
            lat, lon = entry.position(key)
            return replace(stop, lat=lat, lon=lon)
        if (index := entry.integer(f"{key}_index")) >= self._size:
            raise entry.refusal(f"{key}_index", f"a row of the matrices, 0 to {self._size - 1}")
        columns: dict[str, Any] = {INDEX: index}
        if key in entry.keys:
            columns["lat"], columns["lon"] = entry.position(key)
        return replace(stop, columns=columns, door=str(index))

    def start(self, vehicle: Entry) -> str:
        """Return an agent's `depot`. Every start must be asked for before any end."""
        if self._has(vehicle, "start"):
            return self._base(vehicle, "start", "depot")
        if not self._has(vehicle, "end"):
            raise InputError(f"{vehicle.where} has no start and no end. Give one, or both.")
        id = f"start-{vehicle.id}"
        stop = Stop(id, role="depot", columns={_FREE: True}, door=id)
        # On a map it must be somewhere, until its first task is known.
        self.bases[id] = self.located(stop, vehicle, "end") if self._size is None else stop
        return id

    def end(self, vehicle: Entry) -> str:
        return self._base(vehicle, "end", "end") if self._has(vehicle, "end") else NO_END

    def _has(self, vehicle: Entry, key: str) -> bool:
        return key in vehicle.keys or f"{key}_index" in vehicle.keys

    def _base(self, vehicle: Entry, key: str, role: str) -> str:
        stop = self.located(Stop("", role=role), vehicle, key)
        if self._size is None:
            return f"{stop.lat!r},{stop.lon!r}"
        id = f"depot-{stop.door}" if f"depot-{stop.door}" in self.bases else f"{role}-{stop.door}"
        self.bases.setdefault(id, replace(stop, id=id, door=stop.door if role == "depot" else ""))
        return id
