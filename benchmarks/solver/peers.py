"""The other solvers. None uses threads, so each runs once on each core, and the best run counts."""

import time
import warnings
from collections.abc import Iterator

import numpy as np
from cases import Case, Routes
from numpy.typing import NDArray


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
    """The documented global-span model with guided local search; odd seeds start from clusters."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    began, costs = time.perf_counter(), _whole_costs(case)
    manager = pywrapcp.RoutingIndexManager(case.size, case.agents, case.depots, case.depots)
    model = pywrapcp.RoutingModel(manager)
    transit = model.RegisterTransitMatrix(costs.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    if case.agents > 1:
        model.AddDimension(transit, 0, int(costs.max()) * case.size, True, "cost")
        model.GetDimensionOrDie("cost").SetGlobalSpanCostCoefficient(100)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    start = [_nearest_first(costs, *cluster) for cluster in _clusters(case, seed)]
    search.time_limit.FromMilliseconds(int(1000 * max(began + seconds - time.perf_counter(), 1)))
    if seed % 2:
        model.CloseModelWithParameters(search)
        indices = [[manager.NodeToIndex(stop) for stop in stops] for stops in start]
        given = model.ReadAssignmentFromRoutes(indices, True)
        solution = model.SolveFromAssignmentWithParameters(given, search)
    else:
        solution = model.SolveWithParameters(search)
    if solution is None:
        return [[depot, *stops, depot] for depot, stops in zip(case.depots, start, strict=True)]
    routes = []
    for agent in range(case.agents):
        indices = [model.Start(agent)]
        while not model.IsEnd(indices[-1]):
            indices.append(solution.Value(model.NextVar(indices[-1])))
        routes.append([manager.IndexToNode(index) for index in indices])
    return routes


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
