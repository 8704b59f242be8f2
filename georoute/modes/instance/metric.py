"""The costs and the legs of an instance."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from georoute import report
from georoute.costs import Matrix
from georoute.inputs.instances import Instance
from georoute.inputs.instances.model import Matrices, Vehicles
from georoute.options import Options
from georoute.pipeline.methods import holds_matrix
from georoute.plans import Leg
from georoute.problem import NO_PATH
from georoute.scenario import Fleet, Metric


def metric_of(instance: Instance, fleet: Fleet, options: Options) -> Metric:
    if instance.profiles:
        metrics = {name: _of_profile(own) for name, own in instance.profiles.items()}
        usual, own = fleet.agents[0].profile, [agent.profile for agent in fleet.agents]
        of_agent = {index: metrics[name] for index, name in enumerate(own) if name != usual}
        return replace(metrics[usual], of_agent=of_agent)
    distances, vehicles = instance.distances, instance.vehicles or Vehicles()
    costs: Matrix = distances
    needs_matrix = distances.rule == "EXPLICIT" or instance.clusters or vehicles.has_backhauls
    if needs_matrix or holds_matrix(options, len(costs)):
        with report.stage("Measuring distances"):
            costs = distances.matrix()
        if vehicles.has_backhauls:
            _deliver_first(instance, costs)
    # `longest` is a distance, so waiting and service must be timed apart from it.
    waits = (need.service_s or need.opens or need.release for need in instance.needs.values())
    stands_still = vehicles.shift[0] or any(waits) or any(a.shift_start for a in vehicles.listed)
    return Metric(
        cost="distance",
        costs=costs,
        durations=costs if stands_still and options["objective"] == "longest" else None,
        legs=partial(_legs, instance),
        units=distances.units,
        coordinates=instance.points,
    )


def _deliver_first(instance: Instance, costs: Matrix) -> None:
    """Take away every leg to a backhaul from a depot, and from a backhaul to any other stop."""
    assert isinstance(costs, np.ndarray)
    collects = np.zeros(len(costs), bool)
    collects[[row for row, need in instance.needs.items() if need.pickup]] = True
    is_depot = np.isin(np.arange(len(costs)), list(instance.depots))
    no_path = np.inf if costs.dtype.kind == "f" else NO_PATH
    costs[np.ix_(is_depot, collects)] = costs[np.ix_(collects, ~collects & ~is_depot)] = no_path


def _legs(instance: Instance, pairs: Sequence[tuple[int, int]]) -> list[Leg]:
    origins, goals = np.array(pairs, np.intp).reshape(-1, 2).T
    lengths = instance.distances.between(origins, goals) / instance.distances.units
    return [Leg(length, length if instance.vehicles else None) for length in lengths.tolist()]


def _of_profile(matrices: Matrices) -> Metric:
    def legs(pairs: Sequence[tuple[int, int]]) -> list[Leg]:
        origins, goals = np.array(pairs, np.intp).reshape(-1, 2).T
        columns = [
            [0.0] * len(pairs) if m is None else m.between(origins, goals).tolist()
            for m in matrices
        ]
        return [
            Leg(length, time, price=price) for time, length, price in zip(*columns, strict=True)
        ]

    durations, distances, costs = matrices
    return Metric(
        cost="time",
        costs=durations.matrix(),
        distances=None if distances is None else distances.matrix(),
        prices=None if costs is None else costs.matrix(),
        legs=legs,
        units=1,
    )
