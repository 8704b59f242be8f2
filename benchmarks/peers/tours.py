"""The other solvers on tours and min-max tours, each on one thread."""

import time
import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks.cases.tours import Case, Routes
from benchmarks.peers.ortools_search import guided_search, routes_of


def _whole_costs(case: Case, most: float = 1e6) -> NDArray[np.int64]:
    scale = most / case.costs.max() if np.any(case.costs % 1) else 1
    return np.rint(case.costs * scale).astype(np.int64)


def _clusters(case: Case, seed: int) -> Iterator[list[int]]:
    """Yield each agent's depot and k-means cluster, with clusters matched to near depots."""
    from scipy.optimize import linear_sum_assignment
    from sklearn.cluster import KMeans

    stops = np.setdiff1d(np.arange(case.size), case.depots)
    if case.agents == 1:
        yield [case.depots[0], *stops.tolist()]
        return
    means = KMeans(case.agents, n_init=1, random_state=seed).fit(case.points[stops])
    for depot, label in zip(
        case.depots,
        linear_sum_assignment(means.transform(case.points[case.depots]))[1],
        strict=True,
    ):
        yield [depot, *stops[means.labels_ == label].tolist()]


def lkh(case: Case, seconds: float, seed: int) -> Routes:
    """k-means, then LKH in each cluster; again from other seeds while another round would fit.

    elkai takes no time limit, so the first round is finished however long it takes.
    """
    import elkai

    began, costs, found = time.perf_counter(), _whole_costs(case), []
    random = np.random.default_rng(seed)
    while not found or (time.perf_counter() - began) * (1 + 1 / len(found)) < seconds:
        routes = []
        for depot, *stops in _clusters(case, int(random.integers(2**31))):
            # elkai takes no seed either; another numbering stands in for one.
            rows = np.array([depot, *random.permutation(stops)])
            tour = [*range(len(rows)), 0]
            if len(rows) > 2:
                tour = elkai.DistanceMatrix(costs[np.ix_(rows, rows)].tolist()).solve_tsp(runs=1)
            routes.append(rows[tour].tolist())
        found.append(routes)
    return min(found, key=case.longest)


def ortools(case: Case, seconds: float, seed: int) -> Routes:
    """The documented global-span model with guided local search, from k-means clusters."""
    from ortools.constraint_solver import pywrapcp

    began, costs = time.perf_counter(), _whole_costs(case)
    manager = pywrapcp.RoutingIndexManager(case.size, case.agents, case.depots, case.depots)
    model = pywrapcp.RoutingModel(manager)
    transit = model.RegisterTransitMatrix(costs.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    if case.agents > 1:
        model.AddDimension(transit, 0, int(costs.max()) * case.size, True, "cost")
        model.GetDimensionOrDie("cost").SetGlobalSpanCostCoefficient(100)
    start = [_nearest_first(costs, *cluster) for cluster in _clusters(case, seed)]
    search = guided_search(max(began + seconds - time.perf_counter(), seconds / 2))
    model.CloseModelWithParameters(search)
    indices = [[manager.NodeToIndex(stop) for stop in stops] for stops in start]
    given = model.ReadAssignmentFromRoutes(indices, True)
    solution = given and model.SolveFromAssignmentWithParameters(given, search)
    if solution is None:
        return [[depot, *stops, depot] for depot, stops in zip(case.depots, start, strict=True)]
    return routes_of(solution, model, manager)


def _nearest_first(costs: NDArray[np.int64], at: int, *stops: int) -> list[int]:
    left, order = list(stops), []
    while left:
        at = left.pop(int(costs[at, left].argmin()))
        order.append(at)
    return order


def pyvrp(case: Case, seconds: float, seed: int) -> Routes:
    """PyVRP minimises the total, so the longest route is found by bisecting a limit on it."""
    import pyvrp as vrp

    warnings.simplefilter("ignore")
    end, costs = time.perf_counter() + seconds, _whole_costs(case, 1e5)
    homes = sorted(set(case.depots))
    places = [vrp.Location(0, 0) for _ in range(case.size)]
    clients = [vrp.Client(row) for row in range(len(homes), case.size)]
    depots = [vrp.Depot(row) for row in homes]

    def lengths(routes: Routes) -> list[int]:
        return [int(costs[route[:-1], route[1:]].sum()) for route in routes]

    start = [(rows[0], _nearest_first(costs, *rows)) for rows in _clusters(case, seed)]
    best = [[depot, *stops, depot] for depot, stops in start]
    low = 0.7 * sum(lengths(best)) / case.agents
    for rounds_left in range(1 if case.agents == 1 else 6, 0, -1):
        limit = int((low + max(lengths(best))) / 2) if case.agents > 1 else 2**40
        fleet = [
            vrp.VehicleType(case.depots.count(home), [], home, home, max_distance=limit)
            for home in homes
        ]
        data = vrp.ProblemData(places, clients, depots, fleet, [costs], [0 * costs])
        given = [vrp.Route(data, [s - len(homes) for s in r[1:-1]], r[0]) for r in best]
        stop = vrp.stop.MaxRuntime(max(end - time.perf_counter(), 0) / rounds_left)
        found = vrp.solve(data, stop, seed, False, initial_solution=vrp.Solution(data, given)).best
        routes = [
            [visit.idx + len(homes) * visit.is_client() for visit in route.schedule()]
            for route in found.routes()
        ]
        best = min(best, routes, key=case.longest)
        low = low if found.is_feasible() else limit
    return best


PEERS = {"OR-Tools": ortools, "PyVRP": pyvrp, "k-means + LKH": lkh}
