"""An instance file or a matrix, with no geography."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from georoute import report
from georoute.export.instance import InstanceFiles
from georoute.inputs import read_rows
from georoute.inputs.instances import Instance, read_instance
from georoute.inputs.instances.model import Vehicles
from georoute.inputs.sources import source_name
from georoute.modes.instance.fleet import ample_fleet, fleet_for, with_roles
from georoute.modes.instance.metric import metric_of
from georoute.modes.instance.needs import new_stops, with_own_needs
from georoute.options import Options
from georoute.options.fleet import MAX_AGENTS
from georoute.options.table import tables
from georoute.pipeline.reading import reading_of
from georoute.pipeline.support import supported_stops
from georoute.plans import Plan, PlannedStop
from georoute.plans.instance import instance_of, matrix_of, saved_inputs
from georoute.scenario import Scenario


def read(source: object, options: Options) -> Scenario:
    with report.stage("Reading the instance"):
        instance = read_instance(source, options["rounding"], options["encoding"])
    scenario = scenario_of(with_roles(instance, options), options)
    return replace(scenario, inputs={"instance": source_name(source), **scenario.inputs})


def read_again(
    earlier: Plan, source: object, kept: Sequence[PlannedStop], add: object, options: Options
) -> Scenario:
    """Return the job for the places kept and those added. `source` holds the costs anew."""
    matrix, reading = matrix_of(earlier, source), reading_of(options)
    rows = [row for table in tables(add) for row in read_rows(table, reading, ("id", "x", "y"))]
    instance = instance_of(earlier, [*kept, *new_stops(earlier, rows, matrix)], matrix)
    # The whole matrix keeps the nodes' numbers, and their spots in the picture, as they were.
    return _scenario(instance, options, matrix or instance)


def scenario_of(instance: Instance, options: Options) -> Scenario:
    """Return the job, with the instance's own objective, fleet and limits where none are given."""
    options, vehicles = options.copy(), instance.vehicles or Vehicles()
    own = {"objective": instance.objective, **instance.options}
    if not vehicles.reloads:
        own["max_duration"] = vehicles.max_duration
    values: Any = options
    values |= {name: value for name, value in own.items() if values[name] is None}
    options["reload"] |= vehicles.reloads
    if options["agents"] is None and not (vehicles.listed or any(instance.depots.values())):
        agents = instance.agents or (ample_fleet(instance, options) if instance.vehicles else None)
        options["agents"] = agents and min(agents, MAX_AGENTS)
    instance = with_own_needs(instance, options)
    return replace(_scenario(instance, options, instance), first_routes=instance.routes)


def _scenario(instance: Instance, options: Options, pictured: Instance) -> Scenario:
    distances, fleet, extras = instance.distances, fleet_for(instance, options), {}
    if distances.rule == "GEO" or distances.rule.endswith("3D"):
        pairs = zip(instance.ids, distances.values.tolist(), strict=True)
        extras = {id: {"coordinates": own} for id, own in pairs}
    return Scenario(
        mode="instance",
        stops=supported_stops("instance", [*map(instance.stop, range(len(instance.ids)))]),
        fleet=fleet,
        metric=metric_of(instance, fleet, options),
        options={**options, "rounding": distances.rounding},
        extras=extras,
        title=instance.name,
        inputs=saved_inputs(instance),
        finish=lambda plan, _: replace(plan, files=InstanceFiles(plan, pictured)),
    )
