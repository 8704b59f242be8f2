"""Plan again from a plan that `solve` made."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from georoute import report
from georoute.errors import InputError
from georoute.export.instance import InstanceFiles
from georoute.inputs import read_rows
from georoute.inputs.instances import Instance
from georoute.inputs.instances.distances import LARGEST, drawn
from georoute.jobs.instance.ground import instance_ground
from georoute.jobs.instance.settings import SolveSettings
from georoute.jobs.instance.solving import finished
from georoute.jobs.revision import reroute
from georoute.jobs.settings import FleetSettings
from georoute.jobs.wording import source_name
from georoute.plans import Plan, PlannedStop
from georoute.plans.instance import NEED_KEYS, instance_of, matrix_of

_NEED_COLUMNS = {"demand": "demand", "service": "service_s", "open": "open_s", "close": "close_s"}


def replan_instance(
    earlier: Plan,
    kept: Sequence[PlannedStop],
    done: Collection[str],
    fleet: FleetSettings,
    add: object,
    source: object,
) -> Plan:
    """Return the plan for the places kept and those added. `source` holds the costs anew."""
    known = {**earlier.settings, **fleet.saved()}
    names = [field.name for field in fields(SolveSettings) if field.name in known]
    settings = SolveSettings(**{name: known[name] for name in names})
    with report.transcript() as notes:
        matrix = matrix_of(earlier, source)
        added = [] if add is None else list(_new_stops(earlier, add, matrix))
        instance = instance_of(earlier, [*kept, *added], matrix)
        plan = reroute(instance_ground(instance, settings), settings, earlier, done)
    inputs = {**earlier.inputs, "added": source_name(add)}
    if source is not None:
        inputs["instance"] = source_name(source)
    plan = finished(replace(plan, notes=notes), instance, inputs)
    # The whole matrix keeps the nodes' numbers, and their spots in the picture, as they were.
    return plan if matrix is None else replace(plan, files=InstanceFiles(plan, matrix))


def _new_stops(plan: Plan, source: object, matrix: Instance | None) -> Iterator[PlannedStop]:
    """A stop in the matrix needs only its id. Any other needs coordinates like the instance's."""
    taken, rule = set(plan.place), plan.inputs["distances"]
    row_of = {} if matrix is None else {id: row for row, id in enumerate(matrix.ids)}
    for row in read_rows(source):
        cells = {key.casefold(): cell for key, cell in row.cells.items() if cell not in (None, "")}
        id = str(cells.get("id", "")).strip()
        if not id or id in taken:
            fault = f"{id} is already in the plan" if id else "there is no id"
            raise InputError(f"{row.where}: {fault}. Give each new stop an id of its own.")
        taken.add(id)
        extras: dict[str, Any] = {}
        if matrix and (need := matrix.needs.get(row_of.get(id, -1))):
            extras = {key: getattr(need, name) for name, key in NEED_KEYS.items()}
        extras |= _need(plan, cells, row.where)
        point = None
        if matrix is None:
            axes = "xyz" if rule.endswith("3D") else "xy"
            extras["coordinates"] = [_number(cells, axis, row.where, -LARGEST) for axis in axes]
            point = tuple(drawn(rule, np.array([extras["coordinates"]]))[0].tolist())
        columns = (
            {"cluster": int(_number(cells, "cluster", row.where))} if _has_clusters(plan) else {}
        )
        yield PlannedStop(id, point, columns=columns, extras=extras)


def _has_clusters(plan: Plan) -> bool:
    return "cluster" in plan.places[0].columns


def _need(plan: Plan, cells: dict[str, Any], where: str) -> dict[str, float]:
    need = {
        key: _number(cells, name, where) for name, key in _NEED_COLUMNS.items() if name in cells
    }
    if need and "solution_shift" not in plan.inputs:
        raise InputError(f"{where}: the plan has no loads or times. Remove those columns.")
    if need.get("demand", 0) % 1 or need.get("open_s", 0) > need.get("close_s", LARGEST):
        raise InputError(f"{where}: give a whole demand, and an open that is not after the close.")
    return need | ({"demand": int(need["demand"])} if "demand" in need else {})


def _number(cells: dict[str, Any], name: str, where: str, least: float = 0) -> float:
    try:
        if least <= (value := float(str(cells[name]).replace(",", "."))) <= LARGEST:
            return value
    except (KeyError, ValueError):
        pass
    found = repr(cells[name]) if name in cells else "missing"
    raise InputError(f"{where}: {name} is {found}. Give a number in the instance's units.")
