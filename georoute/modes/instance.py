"""An instance file or a matrix, with no geography."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from georoute import report
from georoute.costs import Matrix
from georoute.errors import InputError
from georoute.export.instance import InstanceFiles
from georoute.inputs import Row, read_rows
from georoute.inputs.instances import Instance, read_instance
from georoute.inputs.instances.distances import LARGEST, drawn
from georoute.inputs.instances.model import Vehicles
from georoute.inputs.instances.points import bounded
from georoute.inputs.numbers import as_text
from georoute.model import Stop
from georoute.options import Options, stated
from georoute.options.fleet import MAX_AGENTS, MAX_AMOUNT
from georoute.options.search import MethodOptions
from georoute.options.table import tables
from georoute.pipeline.methods import holds_matrix
from georoute.pipeline.reading import fleet_of, reading_of
from georoute.pipeline.settings import source_name
from georoute.pipeline.support import supported_stops
from georoute.plans import Leg, Plan, PlannedStop
from georoute.plans.instance import instance_of, matrix_of, need_extras
from georoute.problem import Need
from georoute.scenario import Metric, Scenario
from georoute.solver.gaps import has_gaps, solve_across_gaps

_NEED_COLUMNS = {"demand": "demand", "service": "service_s", "open": "open_s", "close": "close_s"}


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
    instance = instance_of(earlier, [*kept, *_new_stops(earlier, rows, matrix)], matrix)
    # The whole matrix keeps the nodes' numbers, and their spots in the picture, as they were.
    return _scenario(instance, options, matrix or instance)


def scenario_of(instance: Instance, options: Options) -> Scenario:
    """Return the job, with the instance's own objective, fleet and limits where none are given."""
    options, vehicles = options.copy(), instance.vehicles or Vehicles()
    options["objective"] = options["objective"] or instance.objective
    if options["max_duration"] is None:
        options["max_duration"] = vehicles.max_duration
    if options["agents"] is None and not any(instance.depots.values()):
        agents = instance.agents or (_ample_fleet(instance, options) if instance.vehicles else None)
        options["agents"] = agents and min(agents, MAX_AGENTS)
    instance = _with_own_needs(instance, options)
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


def with_roles(instance: Instance, options: Options) -> Instance:
    """Return the instance with the depots and the centre that the user named."""
    centres: list[int | None] = [*_rows(instance, options["centre"], "--centre")] or [
        instance.centre
    ]
    if len(centres) > 1:
        raise InputError("--centre names several nodes. Give one.")
    agents = options["agents"]
    if named := _rows(instance, options["depots"], "--depots"):
        has_fleet = agents is None and (instance.vehicles or instance.agents)
        is_whole_fleet = agents in (None, len(named)) and not (
            options["place_depots"] or (has_fleet and len(set(named)) == len(named))
        )
        homes = {row: n if n > 1 or is_whole_fleet else None for row, n in Counter(named).items()}
        if isinstance(agents, int) and agents < len(named) > len(homes):
            raise InputError(f"--depots names {len(named)} agents. Raise --agents, or omit it.")
        if centres[0] in homes:
            raise InputError("The centre is also among --depots. Give it one of the two roles.")
    else:
        homes = _own_depots(instance, options, centres[0])
    needs = {row: need for row, need in instance.needs.items() if row not in (*homes, *centres)}
    return replace(instance, depots=homes, centre=centres[0], needs=needs)


def _own_depots(instance: Instance, options: Options, centre: int | None) -> dict[int, int | None]:
    homes = {row: count for row, count in instance.depots.items() if row != centre}
    if place := options["place_depots"]:
        return dict.fromkeys(homes) if len(homes) > place else {}
    if not homes:
        raise InputError("The centre has no depots to supply. Give --depots or --place-depots.")
    fixed = [count for count in homes.values() if count is not None]
    if fixed and options["agents"] not in (None, sum(fixed)):
        report.note(f"--agents replaces the file's {sum(fixed)}, so the solver shares them out.")
        return dict.fromkeys(homes)
    return homes


def _rows(instance: Instance, given: Any, option: str) -> list[int]:
    """Return the rows of some ids. Text that is not an id may hold several, with commas between."""
    if given is None:
        return []
    row_of = {id: row for row, id in enumerate(instance.ids)}
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    texts = map(str, given if is_list else [given])
    ids = [id.strip() for text in texts for id in ([text] if text in row_of else text.split(","))]
    for id in ids:
        if id not in row_of:
            raise InputError(
                f"{option}: {instance.name} has no node {id!r}. Its ids run from "
                f"{instance.ids[0]} to {instance.ids[-1]}."
            )
    return [row_of[id] for id in ids]


def _ample_fleet(instance: Instance, options: Options) -> int:
    """Return a number of agents that stands for "any number"."""
    assert instance.vehicles is not None
    needs, capacity = instance.needs.values(), options["capacity"] or instance.vehicles.capacity
    closing = [instance.vehicles.shift[1], *(need.closes for need in needs)]
    if options["max_duration"] is not None or options["max_stops"] or min(closing) < math.inf:
        return len(instance.ids) - 1
    # Two routes that are both half empty could be one, so more than this is of no use.
    loads = math.ceil(2 * sum(need.demand for need in needs) / capacity) if capacity else 1
    depots = max(len(instance.depots), options["place_depots"] or 1)
    return max(min(loads, len(needs)), 1) * depots


def _with_own_needs(instance: Instance, options: Options) -> Instance:
    """Return the instance with the demands, service times and windows that came as keywords."""
    needs = dict(instance.needs)
    for name in ("demands", "service", "windows"):
        for row, value in _by_row(instance, name, options.get(name)):
            is_pair = isinstance(value, Sequence | np.ndarray) and len(value) == 2
            parts = list(value) if is_pair else [value]
            if name == "windows" and is_pair:
                parts = [parts[0] or 0, math.inf if parts[1] is None else parts[1]]
            fields = {"demands": ["demand"], "service": ["service"]}.get(name, ["opens", "closes"])
            is_valid = len(parts) == len(fields) and all(isinstance(p, Real) for p in parts)
            if not (is_valid and 0 <= parts[0] <= min(parts[-1], MAX_AMOUNT)):
                what = "(earliest, latest)" if name == "windows" else "a number, 0 or more"
                raise InputError(f"{name} has {value!r} for node {instance.ids[row]}. Give {what}.")
            changes = dict(zip(fields, np.array(parts).tolist(), strict=True))
            needs[row] = replace(needs.get(row, Need()), **changes)
    if needs == instance.needs:
        return instance
    return replace(instance, needs=needs, vehicles=instance.vehicles or Vehicles())


def _by_row(instance: Instance, name: str, given: Any) -> list[tuple[int, Any]]:
    if isinstance(given, Mapping):
        pairs = list(zip(_rows(instance, list(given), name), given.values(), strict=True))
    else:
        pairs = list(enumerate(given)) if isinstance(given, Iterable) else []
        if given is not None and len(pairs) != len(instance.ids):
            raise InputError(f"{name} needs {len(instance.ids)} values: one for each node.")
    return [(row, value) for row, value in pairs if value is not None]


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
