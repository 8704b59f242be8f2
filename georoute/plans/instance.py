"""The instance behind a plan that has no geography, rebuilt from what the plan keeps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from georoute.errors import InputError
from georoute.inputs.instances import Instance, read_instance
from georoute.inputs.instances.distances import Distances, Floats
from georoute.inputs.instances.model import Matrices, Vehicles
from georoute.model import NO_END, Agent, Break, Stop
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, PlannedStop
from georoute.plans.stated import with_extras

_AGENT_FIELDS = {field.name for field in fields(Agent)}


def saved_inputs(instance: Instance) -> dict[str, Any]:
    """Return what a plan must keep of an instance, beside its places and its agents."""
    inputs: dict[str, Any] = {"distances": instance.distances.rule, **instance.inputs}
    if vehicles := instance.vehicles:
        inputs["solution_shift"] = instance.solution_shift
        rules = {
            key: getattr(vehicles, key) for key in ("max_durations", "reloads", "has_backhauls")
        }
        rules["max_duration"] = vehicles.reloads and vehicles.max_duration  # Else it is an option.
        if rules := {key: value for key, value in rules.items() if value}:
            inputs["vehicles"] = rules
    return inputs


def matrix_of(plan: Plan, source: object = None) -> Instance | None:
    """Return the instance that holds a plan's costs, unless its coordinates give them.

    It is read from `source`, or else from the file that the plan was made from.
    """
    if plan.inputs["distances"] != "EXPLICIT" and source is None:
        return None
    if source is None and not Path(source := plan.inputs.get("instance") or "").is_file():
        raise InputError("The plan's matrix is not at hand. Give it with --network.")
    return read_instance(source, plan.settings["rounding"], plan.settings.get("encoding"))


def instance_of(plan: Plan, places: Sequence[PlannedStop], matrix: Instance | None) -> Instance:
    """Return the instance of these places, with the plan's vehicles and its rule or its matrix."""
    points: Floats | None
    profiles = {}
    if matrix is None:
        values = np.array([p.extras.get("coordinates", p.point) for p in places], np.float64)
        distances = Distances(plan.inputs["distances"], values, plan.settings["rounding"])
        points = np.array([place.point for place in places], np.float64)
    else:
        rows = _rows(matrix, places)
        distances = _part(matrix.distances, rows)
        for name, tables in matrix.profiles.items():
            profiles[name] = Matrices(*(None if t is None else _part(t, rows) for t in tables))  # type: ignore[arg-type]
        if missing := {agent.limits.get("profile") for agent in plan.agents} - {None, *profiles}:
            raise InputError(
                f"{matrix.name} has no profile {missing.pop()}. Give the plan's problem."
            )
        points = None if matrix.points is None else matrix.points[rows]
    has_vehicles = "solution_shift" in plan.inputs
    clusters = [place.columns["cluster"] for place in places if "cluster" in place.columns]
    return Instance(
        name=plan.title,
        ids=[place.id for place in places],
        distances=distances,
        points=points,
        depots={row: p.columns.get("agents") for row, p in enumerate(places) if p.role == "depot"},
        centre=next((row for row, place in enumerate(places) if place.role == "centre"), None),
        clusters=clusters if len(clusters) == len(places) else None,
        needs={row: _need(place) for row, place in enumerate(places) if has_vehicles},
        vehicles=_vehicles(plan) if has_vehicles else None,
        solution_shift=plan.inputs.get("solution_shift", 0),
        profiles=profiles,
    )


def _rows(matrix: Instance, places: Sequence[PlannedStop]) -> list[int]:
    row_of = {id: row for row, id in enumerate(matrix.ids)}
    for place in places:
        if place.id not in row_of:
            raise InputError(
                f"{matrix.name} has no costs for {place.id!r}. Give a matrix that has, with "
                "--network."
            )
    return [row_of[place.id] for place in places]


def _part(distances: Distances, rows: Sequence[int]) -> Distances:
    is_table = distances.rule == "EXPLICIT"
    return replace(
        distances, values=distances.values[np.ix_(rows, rows) if is_table else list(rows)]
    )


def _need(place: PlannedStop) -> Stop:
    need = Stop("", name=place.name, role=place.role, columns=place.columns)
    return with_extras(need, place.extras, 0)


def _vehicles(plan: Plan) -> Vehicles:
    limits, rules = plan.agents[0].limits, plan.inputs.get("vehicles", {})
    if "depot" in limits:
        return Vehicles(listed=[_agent(agent) for agent in plan.agents if not agent.level], **rules)
    shift = limits.get("shift_start_s", 0.0), limits.get("shift_end_s", math.inf)
    if any(p.extras.keys() & {"open_s", "close_s"} for p in plan.places if p.role == "depot"):
        shift = Vehicles.shift  # The agents' shifts are their depots' hours, which are kept.
    return Vehicles(limits.get("capacity"), shift=shift, **rules)


def _agent(agent: PlannedAgent) -> Agent:
    limits = agent.limits
    own = {key: value for key, value in limits.items() if key in _AGENT_FIELDS}
    own |= {key: limits.get(f"{key}_s") for key in ("shift_start", "shift_end")}
    own |= {
        "skills": tuple(own.get("skills", ())),
        "breaks": tuple(map(_break, own.get("breaks", ()))),
    }
    if limits.get("no_return"):
        own["end"] = NO_END
    return Agent(agent.name, **own)


def _break(entry: Mapping[str, Any]) -> Break:
    windows = [(a, math.inf if b is None else b) for a, b in entry.get("windows_s", ())]
    return Break(
        entry["duration_s"], tuple(windows), entry.get("max_load", {}), entry.get("name", "")
    )
