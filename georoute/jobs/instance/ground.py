"""An instance as the ground of a job, and the times and loads of the plan that comes back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from georoute import report
from georoute.costs import Matrix
from georoute.inputs.instances import Instance
from georoute.jobs.ground import Ground
from georoute.jobs.schedule import scheduled
from georoute.jobs.settings import FleetSettings
from georoute.plans import Leg, Plan, PlannedStop
from georoute.plans.instance import need_extras
from georoute.problem import Agent, Need, Problem


@dataclass(frozen=True, kw_only=True)
class InstanceGround(Ground):
    instance: Instance

    def problem(self, settings: FleetSettings) -> Problem:
        problem, vehicles = super().problem(settings), self.instance.vehicles
        if vehicles is None:
            return problem

        def scaled(time: float) -> float:
            return round(time * self.units, 9)

        needs = {
            row: Need(need.demand, scaled(need.service), scaled(need.opens), scaled(need.closes))
            for row, need in self.instance.needs.items()
        }
        shift = scaled(vehicles.shift[0]), scaled(vehicles.shift[1])
        agent = Agent(0, capacity=vehicles.capacity, shift=shift)
        return replace(problem, agents=[agent], needs=needs)


def instance_ground(instance: Instance, settings: FleetSettings) -> Ground:
    """Return the instance's places and its costs. A matrix is built here."""
    costs: Matrix = instance.distances
    is_listed = instance.distances.rule == "EXPLICIT" or instance.clusters is not None
    if is_listed or settings.holds_matrix(len(costs)):
        with report.stage("Measuring distances"):
            costs = instance.distances.matrix()
    # With durations of their own, waiting and service do not count towards the longest route.
    stands_still = any(need.service or need.opens for need in instance.needs.values())
    starts_late = instance.vehicles is not None and instance.vehicles.shift[0] > 0
    is_longest = settings.objective == "longest"
    return InstanceGround(
        instance=instance,
        blank=Plan(
            trips=(),
            agents=(),
            places=[_place(instance, row) for row in range(len(instance.ids))],
            travel="matrix",
            cost="distance",
            title=instance.name,
        ),
        costs=costs,
        legs=partial(_legs, instance),
        durations=costs if is_longest and (stands_still or starts_late) else None,
        units=instance.distances.units,
        minute=instance.distances.units,
        coordinates=instance.points,
    )


def _place(instance: Instance, row: int) -> PlannedStop:
    point = None if instance.points is None else tuple(instance.points[row].tolist())
    role = "centre" if row == instance.centre else "depot" if row in instance.depots else "stop"
    columns: dict[str, Any] = {}
    extras = need_extras(instance.needs.get(row, Need()))
    if instance.depots.get(row) is not None:
        columns["agents"] = instance.depots[row]
    if instance.clusters is not None:
        columns["cluster"] = instance.clusters[row]
    if instance.distances.rule == "GEO" or instance.distances.rule.endswith("3D"):
        extras["coordinates"] = instance.distances.values[row].tolist()
    return PlannedStop(instance.ids[row], point, role=role, columns=columns, extras=extras)


def _legs(instance: Instance, pairs: Sequence[tuple[int, int]]) -> list[Leg]:
    origins, goals = np.array(pairs, np.intp).reshape(-1, 2).T
    lengths = instance.distances.between(origins, goals) / instance.distances.units
    return [Leg(length, length if instance.vehicles else None) for length in lengths.tolist()]


def with_schedule(plan: Plan, instance: Instance) -> Plan:
    """Return the plan with the vehicles' limits, and the times and load of each visit."""
    if instance.vehicles is None:
        return plan
    leaves, returns = instance.vehicles.shift
    given = {
        "capacity": instance.vehicles.capacity,
        "shift_start_s": leaves,
        "shift_end_s": returns,
    }
    limits = {key: value for key, value in given.items() if value and value < math.inf}
    agents = [agent if agent.level else replace(agent, limits=limits) for agent in plan.agents]
    return scheduled(replace(plan, agents=agents))
