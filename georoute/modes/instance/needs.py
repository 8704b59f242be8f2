"""Demands, times and stops that are added to an instance."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from georoute.errors import InputError
from georoute.inputs import Row
from georoute.inputs.instances import Instance
from georoute.inputs.instances.distances import LARGEST, drawn
from georoute.inputs.instances.model import NO_NEED, Vehicles
from georoute.inputs.instances.points import bounded
from georoute.inputs.numbers import as_text
from georoute.modes.instance.fleet import rows_of
from georoute.options import Options
from georoute.options.fleet import MAX_AMOUNT
from georoute.plans import Plan, PlannedStop
from georoute.plans.stated import extras_of

_NEED_COLUMNS = {"demand": "demand", "service": "service_s", "open": "open_s", "close": "close_s"}


def with_own_needs(instance: Instance, options: Options) -> Instance:
    """Return the instance with the demands, service times and windows that came as keywords."""
    needs = dict(instance.needs)
    for name in ("demands", "service", "windows"):
        for row, value in _by_row(instance, name, options.get(name)):
            is_pair = isinstance(value, Sequence | np.ndarray) and len(value) == 2
            parts = list(value) if is_pair else [value]
            if name == "windows" and is_pair:
                parts = [parts[0] or 0, math.inf if parts[1] is None else parts[1]]
            fields = {"demands": ["demand"], "service": ["service_s"]}.get(
                name, ["opens", "closes"]
            )
            is_valid = len(parts) == len(fields) and all(isinstance(p, Real) for p in parts)
            if not (is_valid and 0 <= parts[0] <= min(parts[-1], MAX_AMOUNT)):
                what = "(earliest, latest)" if name == "windows" else "a number, 0 or more"
                raise InputError(f"{name} has {value!r} for node {instance.ids[row]}. Give {what}.")
            changes = dict(zip(fields, np.array(parts).tolist(), strict=True))
            if name == "windows":
                opens, closes = changes.values()
                changes = {"opens": opens or None, "closes": closes if closes < math.inf else None}
                changes["windows"] = ()
            needs[row] = replace(needs.get(row, NO_NEED), **changes)
    if needs == instance.needs:
        return instance
    return replace(instance, needs=needs, vehicles=instance.vehicles or Vehicles())


def _by_row(instance: Instance, name: str, given: Any) -> list[tuple[int, Any]]:
    if isinstance(given, Mapping):
        pairs = list(zip(rows_of(instance, list(given), name), given.values(), strict=True))
    else:
        pairs = list(enumerate(given)) if isinstance(given, Iterable) else []
        if given is not None and len(pairs) != len(instance.ids):
            raise InputError(f"{name} needs {len(instance.ids)} values: one for each node.")
    return [(row, value) for row, value in pairs if value is not None]


def new_stops(plan: Plan, rows: list[Row], matrix: Instance | None) -> Iterator[PlannedStop]:
    """A stop in the matrix needs only its id. Any other needs coordinates like the instance's."""
    taken, rule = set(plan.place), plan.inputs["distances"]
    needs = {matrix.ids[row]: need for row, need in matrix.needs.items()} if matrix else {}
    for row in rows:
        id = as_text(row.get("id"))
        if not id or id in taken:
            fault = f"{id} is already in the plan" if id else "there is no id"
            raise InputError(f"{row.where}: {fault}. Give each new stop an id of its own.")
        taken.add(id)
        need = needs.get(id, NO_NEED)
        extras: dict[str, Any] = extras_of(need, 0) | _need(plan, row)
        point, columns = None, dict(need.columns)
        if matrix is None:
            axes = "xyz" if rule.endswith("3D") else "xy"
            extras["coordinates"] = [bounded(row, axis, -LARGEST) for axis in axes]
            point = tuple(drawn(rule, np.array([extras["coordinates"]]))[0].tolist())
        if "cluster" in plan.places[0].columns:
            columns["cluster"] = row.get("cluster")
        yield PlannedStop(id, point, need.name, columns=columns, extras=extras)


def _need(plan: Plan, row: Row) -> dict[str, float]:
    given = [name for name in _NEED_COLUMNS if row.get(name) is not None]
    need = {_NEED_COLUMNS[name]: bounded(row, name) for name in given}
    if need and "solution_shift" not in plan.inputs:
        raise InputError(f"{row.where}: the plan has no loads or times. Remove {given[0]}.")
    if need.get("demand", 0) % 1 or need.get("open_s", 0) > need.get("close_s", LARGEST):
        raise InputError(f"{row.where}: give a whole demand, and an open no later than the close.")
    return need | ({"demand": int(need["demand"])} if "demand" in need else {})
