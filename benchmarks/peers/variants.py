"""The other solvers on the variants, each on one thread."""

import warnings
from datetime import timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.cases.variants import PAIRS, ROUNDINGS, Listed, Routes, Variant

# The rounding that PyVRP's own benchmarks give its reader.
_ROUND_FUNCS = {"cut to tenths": "dimacs", "whole": "round"}
_SCALE = 1000
_FORBIDDEN = 2**30
_MAX_NODES_IN_DEPTH = 250


def with_pyvrp(entry: Listed, case: Variant, seconds: float) -> Routes:
    import pyvrp as vrp

    warnings.simplefilter("ignore")
    if entry.set == PAIRS:
        data = _shipments(case)
    else:
        data = vrp.read(entry.file, _ROUND_FUNCS.get(ROUNDINGS[entry.set], "exact"))
    if data.num_profiles > 1:
        # Its reader prices a forbidden visit so high that its first local search may never end.
        costs, times = data.distance_matrices(), data.duration_matrices()
        costs, times = ([np.minimum(each, _FORBIDDEN) for each in own] for own in (costs, times))
        data = data.replace(distance_matrices=costs, duration_matrices=times)
    found = vrp.solve(data, vrp.stop.MaxRuntime(seconds), collect_stats=False).best
    # The name of a vehicle type lists the file's vehicles of that type.
    idle = [list(map(int, kind.name.split(","))) for kind in data.vehicle_types()]
    routes = []
    for route in found.routes():
        vehicle = idle[route.vehicle_type()].pop()
        rows = [_row(data, visit) for visit in route.schedule()]
        homes = [turn for turn, row in enumerate(rows) if row < case.depots]
        routes += [(vehicle, rows[a : b + 1]) for a, b in pairwise(homes) if b > a + 1]
    return routes


def _row(data: Any, visit: Any) -> int:
    if visit.is_shipment():
        shipment = data.shipment(visit.idx)
        return (shipment.pickup if visit.is_pickup() else shipment.delivery).location
    return (data.client if visit.is_client() else data.depot)(visit.idx).location


def _scaled(case: Variant) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Rounding a duration up keeps what is feasible here feasible in real numbers."""
    costs = case.costs.matrix() * _SCALE
    return np.rint(costs).astype(np.int64), np.ceil(costs - 1e-6).astype(np.int64)


def _times(case: Variant, row: int) -> list[int]:
    node = case.nodes[row]
    return [int(time * _SCALE) for time in (node.opens, node.closes, node.service)]


def _shipments(case: Variant) -> Any:
    import pyvrp as vrp

    # Loads are scaled too, as its reader does: its penalties are tuned for that.
    shipments = [
        vrp.Shipment(a, b, *_times(case, a), *_times(case, b), [int(case.nodes[a].pickup * _SCALE)])
        for a, b in case.pairs.items()
    ]
    count, (opens, closes, _) = len(case.vehicles), _times(case, 0)
    room, name = int(case.vehicles[0].capacity * _SCALE), ",".join(map(str, range(count)))
    fleet = [vrp.VehicleType(count, [room], tw_early=opens, tw_late=closes, name=name)]
    places, (costs, durations) = [vrp.Location(0, 0)] * len(case.ids), _scaled(case)
    return vrp.ProblemData(places, [], [vrp.Depot(0)], fleet, [costs], [durations], [], shipments)


def with_vroom(_: Listed, case: Variant, seconds: float) -> Routes:
    """Its time is shared among its searches, so a large case gets fewer, that each can finish."""
    import vroom

    def step(row: int) -> Any:
        *window, service = _times(case, row)
        return vroom.ShipmentStep(row, row, 0, service, time_windows=[vroom.TimeWindow(*window)])

    problem, (costs, durations) = vroom.Input(), _scaled(case)
    problem.set_costs_matrix("car", costs)
    problem.set_durations_matrix("car", durations)
    shift = vroom.TimeWindow(*_times(case, 0)[:2])
    for number, vehicle in enumerate(case.vehicles):
        room = [int(vehicle.capacity)]
        problem.add_vehicle(vroom.Vehicle(number, 0, 0, capacity=room, time_window=shift))
    for a, b in case.pairs.items():
        problem.add_shipment(step(a), step(b), vroom.Amount([int(case.nodes[a].pickup)]))
    level = 5 if len(case.ids) <= _MAX_NODES_IN_DEPTH else 1
    steps = problem.solve(level, 1, timedelta(seconds=seconds)).routes
    return [(int(n), own["location_index"].tolist()) for n, own in steps.groupby("vehicle_id")]
