"""From an instance file or a matrix to a plan."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from georoute import report
from georoute.export.instance import InstanceFiles
from georoute.inputs.instances import Instance, read_instance
from georoute.jobs.instance.ground import instance_ground, with_schedule
from georoute.jobs.instance.settings import SolveSettings, settled, with_roles
from georoute.jobs.methods import route_by_method
from georoute.jobs.routing import require_ready, route
from georoute.jobs.settings import takes
from georoute.jobs.wording import source_name
from georoute.plans import Plan
from georoute.solver.gaps import has_gaps, solve_across_gaps


@takes(SolveSettings)
def solve(
    instance: object, *, depots: object = None, centre: object = None, **options: Any
) -> Plan:
    """Return routes for an instance file, or for a matrix of costs from each row to each column.

    `instance` is a TSPLIB, VRPLIB, Solomon or Cordeau file, a table with `x` and `y`, or a square
    array, data frame, .npy or CSV file. A matrix may be asymmetric, break the triangle inequality,
    and hold `inf` where there is no path. Its ids are its labels, or else its row indices from 0.

    `depots` lists ids, and one given twice has two agents. Without it the depots are the file's
    own, or its first node. Each other keyword is an option in `georoute solve --help`.

        plan = georoute.solve([[0, 2, 9], [5, 0, 6], [7, 8, 0]])
        plan.trips[0].stops  # ['0', '1', '2', '0']
    """
    settings = SolveSettings(**options)
    require_ready(settings)
    with report.transcript() as notes:
        with report.stage("Reading the instance"):
            read = read_instance(instance, settings.rounding, settings.encoding)
        given = with_roles(read, settings, depots, centre)
        settings = settled(settings, given)
        ground = instance_ground(given, settings)
        is_plain = not (settings.names_a_method or given.clusters or given.vehicles)
        if is_plain and given.distances.rule == "EXPLICIT" and has_gaps(np.asarray(ground.costs)):
            plan = route(ground, settings, solve_across_gaps)
        else:
            plan = route_by_method(ground, settings)
    return finished(replace(plan, notes=notes), given, {"instance": source_name(instance)})


def finished(plan: Plan, instance: Instance, inputs: Mapping[str, Any]) -> Plan:
    """Return a plan with its schedule and its files, and what planning again needs to know."""
    inputs = {**inputs, "distances": instance.distances.rule}
    if instance.vehicles:
        inputs["solution_shift"] = instance.solution_shift
    plan = replace(with_schedule(plan, instance), inputs=inputs)
    return replace(plan, files=InstanceFiles(plan, instance))
