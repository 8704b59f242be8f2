"""Each leg of a plan with no geography must cost what its instance says."""

import math
from collections.abc import Iterator

import numpy as np

from georoute.inputs.instances import Instance
from georoute.plans.checks.routes import label
from georoute.plans.instance import instance_of
from georoute.plans.model import Plan


def distance_faults(plan: Plan, matrix: Instance | None) -> Iterator[str]:
    instance = instance_of(plan, plan.places, matrix)
    row_of = {place.id: row for row, place in enumerate(plan.places)}
    limits = {agent.number: agent.limits for agent in plan.agents}
    for trip in plan.trips:
        rows, own = np.array([row_of[id] for id in trip.stops]), limits[trip.agent]
        tables = instance.profiles.get(own.get("profile", ""), (None, instance.distances, None))
        for id, leg, origin, goal in zip(trip.stops[1:], trip.legs, rows, rows[1:], strict=False):
            time = (leg.duration_s or 0) * own.get("speed_factor", 1)
            for stated, table in zip((time, leg.distance_m, leg.price), tables, strict=True):
                right = (
                    stated if table is None else float(table.between(origin, goal)) / table.units
                )
                if not math.isclose(stated, right, abs_tol=1e-6):
                    yield f"{label(trip)} states {stated:g} for the leg to {id}, not {right:g}."
