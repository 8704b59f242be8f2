"""The other solvers on cases with loads and hours, each on one thread."""

import time
import warnings
from contextlib import suppress
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from benchmarks.cases.deliveries import Delivery, Routes
from benchmarks.cases.distances import Floats
from benchmarks.peers.ortools_search import guided_search, routes_of

_NEVER = 2**44


def _whole(values: Floats, scale: float = 1) -> NDArray[np.int64]:
    return np.minimum(np.rint(values * scale), _NEVER).astype(np.int64)


def pyvrp_total(case: Delivery, seconds: float) -> Routes:
    import pyvrp as vrp

    warnings.simplefilter("ignore")
    scale = next((s for s in (1, 10) if np.allclose(case.costs * s, _whole(case.costs, s))), 1000)
    # Rounding a duration up keeps what is feasible here feasible in real numbers.
    costs, durations = _whole(case.costs, scale), _whole(np.ceil(case.costs * scale - 1e-6))
    service, opens, closes = (_whole(v, scale) for v in (case.service, case.opens, case.closes))
    # Its penalties are tuned for loads that are about as large as the costs.
    demand, capacity = _whole(case.demand, scale), case.capacity * scale
    is_timed = np.isfinite([*case.closes, case.max_duration]).any()
    hours = [
        {"tw_early": a, "tw_late": b} if b < _NEVER else {}
        for a, b in zip(opens, closes, strict=True)
    ]
    clients = [
        vrp.Client(row, [demand[row]], service_duration=service[row], **hours[row])
        for row in range(case.depots, len(case.ids))
    ]
    limit = {"shift_duration": int(case.max_duration * scale)} if case.max_duration < np.inf else {}
    fleet = [
        vrp.VehicleType(case.vehicles, [capacity], home, home, **hours[home], **limit)
        for home in range(case.depots)
    ]
    places, depots = [vrp.Location(0, 0)] * len(case.ids), [*map(vrp.Depot, range(case.depots))]
    data = vrp.ProblemData(places, clients, depots, fleet, [costs], [durations * is_timed])
    found = vrp.solve(data, vrp.stop.MaxRuntime(seconds), collect_stats=False).best
    return [
        [visit.idx + case.depots * visit.is_client() for visit in route.schedule()]
        for route in found.routes()
    ]


def ortools_longest(case: Delivery, seconds: float) -> Routes:
    """The global span of the time dimension, from parallel cheapest insertion."""
    from ortools.constraint_solver import pywrapcp

    manager = pywrapcp.RoutingIndexManager(len(case.ids), case.vehicles, 0)
    model, day = pywrapcp.RoutingModel(manager), int(case.closes[0])
    transit = model.RegisterTransitMatrix(_whole(case.costs + case.service[:, None]).tolist())
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    model.AddDimension(transit, day, day, True, "time")
    clock = model.GetDimensionOrDie("time")
    clock.SetGlobalSpanCostCoefficient(100)
    loads = model.RegisterUnaryTransitVector(_whole(case.demand).tolist())
    model.AddDimension(loads, 0, case.capacity, True, "load")
    for row in range(1, len(case.ids)):
        index = manager.NodeToIndex(row)
        clock.CumulVar(index).SetRange(int(case.opens[row]), int(min(case.closes[row], day)))
        model.AddDisjunction([index], 1000 * day)  # So that a first solution is always found.
    solution = model.SolveWithParameters(guided_search(seconds))
    return routes_of(solution, model, manager) if solution else []


def vroom_longest(case: Delivery, seconds: float) -> Routes:
    """VROOM minimises the total, so the end of the shift is bisected while the time lasts."""
    end, best = time.perf_counter() + seconds, []
    low, high = float(case.service.sum() + case.costs[0].mean()) / case.vehicles, case.closes[0]
    for rounds_left in range(7, 0, -1):
        if best and time.perf_counter() > end:
            break
        limit = (low + 2 * high) / 3 if best else high
        routes = _vroom(case, int(limit), max(end - time.perf_counter(), 0.01) / rounds_left)
        with suppress(ValueError):
            high, best = case.figures(routes)[1], routes
            continue
        low = limit
    return best


def _vroom(case: Delivery, shift_end: int, seconds: float) -> Routes:
    import vroom

    problem = vroom.Input()
    problem.set_durations_matrix("car", case.costs.astype(np.uint32))
    for van in range(case.vehicles):
        shift = vroom.TimeWindow(0, shift_end)
        problem.add_vehicle(vroom.Vehicle(van, 0, 0, capacity=[case.capacity], time_window=shift))
    for row in range(1, len(case.ids)):
        hours = [vroom.TimeWindow(int(case.opens[row]), int(min(case.closes[row], case.closes[0])))]
        load, service = vroom.Amount([int(case.demand[row])]), int(case.service[row])
        problem.add_job(vroom.Job(row, row, 0, service, load, time_windows=hours))
    steps = problem.solve(5, 1, timedelta(seconds=seconds)).routes
    return [own["location_index"].tolist() for _, own in steps.groupby("vehicle_id")]
