"""An instance file or a matrix, with no geography."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from georoute import report
from georoute.costs import Matrix
from georoute.export.instance import InstanceFiles
from georoute.inputs import read_rows
from georoute.inputs.instances import Instance, read_instance
from georoute.inputs.instances.model import Vehicles
from georoute.inputs.numbers import as_text
from georoute.inputs.sources import source_name
from georoute.model import Stop
from georoute.modes.instance.fleet import ample_fleet, with_roles
from georoute.modes.instance.needs import new_stops, with_own_needs
from georoute.options import Options, stated
from georoute.options.fleet import MAX_AGENTS
from georoute.options.search import MethodOptions
from georoute.options.table import tables
from georoute.pipeline.methods import holds_matrix
from georoute.pipeline.reading import fleet_of, reading_of
from georoute.pipeline.support import supported_stops
from georoute.plans import Leg, Plan, PlannedStop
from georoute.plans.instance import instance_of, matrix_of
from georoute.problem import Need
from georoute.scenario import Metric, Scenario
from georoute.solver.gaps import has_gaps, solve_across_gaps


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
    options["objective"] = options["objective"] or instance.objective
    if options["max_duration"] is None:
        options["max_duration"] = vehicles.max_duration
    if options["agents"] is None and not any(instance.depots.values()):
        agents = instance.agents or (ample_fleet(instance, options) if instance.vehicles else None)
        options["agents"] = agents and min(agents, MAX_AGENTS)
    instance = with_own_needs(instance, options)
    scenario = _scenario(instance, options, instance)
    is_plain = not (stated(options, MethodOptions) or instance.clusters or instance.vehicles)
    if (
        is_plain
        and instance.distances.rule == "EXPLICIT"
        and has_gaps(np.asarray(scenario.metric.costs))
    ):
        return replace(scenario, method=solve_across_gaps)
    return scenario


def _scenario(instance: Instance, options: Options, pictured: Instance) -> Scenario:
    distances, vehicles = instance.distances, instance.vehicles or Vehicles()
    costs: Matrix = distances
    if distances.rule == "EXPLICIT" or instance.clusters or holds_matrix(options, len(costs)):
        with report.stage("Measuring distances"):
            costs = distances.matrix()
    # `longest` is a distance, so waiting and service must be timed apart from it.
    stands_still = vehicles.shift[0] or any(n.service or n.opens for n in instance.needs.values())
    metric = Metric(
        cost="distance",
        costs=costs,
        durations=costs if stands_still and options["objective"] == "longest" else None,
        legs=partial(_legs, instance),
        units=distances.units,
        coordinates=instance.points,
    )
    fleet, (leaves, returns) = fleet_of(options, minute=1), vehicles.shift
    agent = replace(
        fleet.agents[0],
        capacity=vehicles.capacity if options["capacity"] is None else options["capacity"],
        shift_start=leaves or None,
        shift_end=returns if returns < math.inf else None,
    )
    inputs: dict[str, Any] = {"distances": distances.rule}
    if instance.vehicles:
        inputs["solution_shift"] = instance.solution_shift
    extras = {}
    if distances.rule == "GEO" or distances.rule.endswith("3D"):
        pairs = zip(instance.ids, distances.values.tolist(), strict=True)
        extras = {id: {"coordinates": own} for id, own in pairs}
    return Scenario(
        mode="instance",
        stops=supported_stops("instance", [_stop(instance, row) for row in range(len(costs))]),
        fleet=replace(fleet, agents=[agent]),
        metric=metric,
        options={**options, "rounding": distances.rounding},
        extras=extras,
        title=instance.name,
        inputs=inputs,
        finish=lambda plan, _: replace(plan, files=InstanceFiles(plan, pictured)),
    )


def _stop(instance: Instance, row: int) -> Stop:
    x, y = (math.nan, math.nan) if instance.points is None else instance.points[row].tolist()
    need, agents = instance.needs.get(row, Need()), instance.depots.get(row)
    columns: dict[str, Any] = {} if agents is None else {"agents": agents}
    if instance.clusters is not None:
        columns["cluster"] = instance.clusters[row]
    return Stop(
        instance.ids[row],
        y,
        x,
        role="centre" if row == instance.centre else "depot" if row in instance.depots else "stop",
        columns=columns,
        demand=need.demand,
        service_s=need.service,
        opens=need.opens or None,
        closes=need.closes if need.closes < math.inf else None,
        cluster=""
        if row == instance.centre
        else as_text(columns.get("cluster")).removesuffix(".0"),
        agents=agents,
    )


def _legs(instance: Instance, pairs: Sequence[tuple[int, int]]) -> list[Leg]:
    origins, goals = np.array(pairs, np.intp).reshape(-1, 2).T
    lengths = instance.distances.between(origins, goals) / instance.distances.units
    return [Leg(length, length if instance.vehicles else None) for length in lengths.tolist()]
