"""The instance behind a plan that has no geography, rebuilt from what the plan keeps."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from georoute.errors import InputError
from georoute.inputs.instances import Instance, read_instance
from georoute.inputs.instances.distances import Distances, Floats
from georoute.inputs.instances.model import Vehicles
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedStop
from georoute.problem import Need

_NEED_KEYS = {"demand": "demand", "service": "service_s", "opens": "open_s", "closes": "close_s"}


def need_extras(need: Need) -> dict[str, Any]:
    """Return what a need asks, as a place's extras."""
    asked = [name for name in _NEED_KEYS if getattr(need, name) != getattr(Need, name)]
    return {_NEED_KEYS[name]: getattr(need, name) for name in asked}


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
    if matrix is None:
        values = np.array([p.extras.get("coordinates", p.point) for p in places], np.float64)
        distances = Distances(plan.inputs["distances"], values, plan.settings["rounding"])
        points = np.array([place.point for place in places], np.float64)
    else:
        rows = _rows(matrix, places)
        is_table = matrix.distances.rule == "EXPLICIT"
        values = matrix.distances.values[np.ix_(rows, rows) if is_table else rows]
        distances = replace(matrix.distances, values=values)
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


def _need(place: PlannedStop) -> Need:
    return Need(**{name: place.extras[k] for name, k in _NEED_KEYS.items() if k in place.extras})


def _vehicles(plan: Plan) -> Vehicles:
    limits = plan.agents[0].limits
    shift = limits.get("shift_start_s", 0.0), limits.get("shift_end_s", math.inf)
    if any(p.extras.keys() & {"open_s", "close_s"} for p in plan.places if p.role == "depot"):
        shift = Vehicles.shift  # The agents' shifts are their depots' hours, which are kept.
    return Vehicles(limits.get("capacity"), shift=shift)
