"""Plan again from a plan that `solve` made."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from georoute import report
from georoute.errors import InputError
from georoute.export.instance import InstanceFiles
from georoute.inputs import Row, read_rows
from georoute.inputs.instances import Instance
from georoute.inputs.instances.distances import LARGEST, drawn
from georoute.inputs.instances.points import bounded
from georoute.inputs.numbers import as_text
from georoute.jobs.instance.ground import instance_ground
from georoute.jobs.instance.settings import SolveSettings
from georoute.jobs.instance.solving import finished
from georoute.jobs.revision import reroute
from georoute.jobs.settings import FleetSettings, PlanSettings
from georoute.jobs.wording import source_name
from georoute.plans import Plan, PlannedStop
from georoute.plans.instance import instance_of, matrix_of, need_extras
from georoute.problem import Need

_NEED_COLUMNS = {"demand": "demand", "service": "service_s", "open": "open_s", "close": "close_s"}


def replan_instance(
    earlier: Plan,
    kept: Sequence[PlannedStop],
    done: Collection[str],
    fleet: PlanSettings,
    add: object,
    source: object,
) -> Plan:
    """Return the plan for the places kept and those added. `source` holds the costs anew."""
    changed = {field.name: getattr(fleet, field.name) for field in fields(FleetSettings)}
    known = {**earlier.settings, **changed}
    names = [field.name for field in fields(SolveSettings) if field.name in known]
    settings = SolveSettings(**{name: known[name] for name in names})
    with report.transcript() as notes:
        matrix = matrix_of(earlier, source)
        rows = [] if add is None else read_rows(add, fleet.reading, ("id", "x", "y"))
        added = list(_new_stops(earlier, rows, matrix))
        instance = instance_of(earlier, [*kept, *added], matrix)
        if instance.clusters:
            report.warn("Planning again does not keep each cluster together. For that, use solve.")
        plan = reroute(instance_ground(instance, settings), settings, earlier, done)
    inputs = {**earlier.inputs, "added": source_name(add)}
    if source is not None:
        inputs["instance"] = source_name(source)
    plan = finished(replace(plan, notes=notes), instance, inputs)
    # The whole matrix keeps the nodes' numbers, and their spots in the picture, as they were.
    return plan if matrix is None else replace(plan, files=InstanceFiles(plan, matrix))


def _new_stops(plan: Plan, rows: list[Row], matrix: Instance | None) -> Iterator[PlannedStop]:
    """A stop in the matrix needs only its id. Any other needs coordinates like the instance's."""
    taken, rule = set(plan.place), plan.inputs["distances"]
    needs = {matrix.ids[row]: need for row, need in matrix.needs.items()} if matrix else {}
    for row in rows:
        id = as_text(row.get("id"))
        if not id or id in taken:
            fault = f"{id} is already in the plan" if id else "there is no id"
            raise InputError(f"{row.where}: {fault}. Give each new stop an id of its own.")
        taken.add(id)
        extras: dict[str, Any] = need_extras(needs.get(id, Need())) | _need(plan, row)
        point, columns = None, {}
        if matrix is None:
            axes = "xyz" if rule.endswith("3D") else "xy"
            extras["coordinates"] = [bounded(row, axis, -LARGEST) for axis in axes]
            point = tuple(drawn(rule, np.array([extras["coordinates"]]))[0].tolist())
        if "cluster" in plan.places[0].columns:
            columns["cluster"] = row.get("cluster")
        yield PlannedStop(id, point, columns=columns, extras=extras)


def _need(plan: Plan, row: Row) -> dict[str, float]:
    given = [name for name in _NEED_COLUMNS if row.get(name) is not None]
    need = {_NEED_COLUMNS[name]: bounded(row, name) for name in given}
    if need and "solution_shift" not in plan.inputs:
        raise InputError(f"{row.where}: the plan has no loads or times. Remove {given[0]}.")
    if need.get("demand", 0) % 1 or need.get("open_s", 0) > need.get("close_s", LARGEST):
        raise InputError(f"{row.where}: give a whole demand, and an open no later than the close.")
    return need | ({"demand": int(need["demand"])} if "demand" in need else {})
