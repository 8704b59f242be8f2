"""Each leg of a plan with no geography must cost what its instance says."""

import math
from collections.abc import Iterator

import numpy as np

from georoute.inputs.instances import Instance
from georoute.plans.checks.routes import label
from georoute.plans.instance import instance_of
from georoute.plans.model import Plan


def distance_faults(plan: Plan, matrix: Instance | None) -> Iterator[str]:
    distances = instance_of(plan, plan.places, matrix).distances
    row_of = {place.id: row for row, place in enumerate(plan.places)}
    for trip in plan.trips:
        rows = np.array([row_of[id] for id in trip.stops])
        costs = distances.between(rows[:-1], rows[1:]) / distances.units
        for id, leg, cost in zip(trip.stops[1:], trip.legs, costs, strict=True):
            if not math.isclose(leg.distance_m, cost, abs_tol=1e-6):
                yield f"{label(trip)} states {leg.distance_m:g} for the leg to {id}, not {cost:g}."
