"""What the models for OR-Tools share."""

from typing import Any


def guided_search(seconds: float) -> Any:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    search = pywrapcp.DefaultRoutingSearchParameters()
    first, then = (
        routing_enums_pb2.FirstSolutionStrategy,
        routing_enums_pb2.LocalSearchMetaheuristic,
    )
    search.first_solution_strategy = first.PARALLEL_CHEAPEST_INSERTION
    search.local_search_metaheuristic = then.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(int(1000 * seconds))
    return search


def routes_of(solution: Any, model: Any, manager: Any) -> list[list[int]]:
    routes = []
    for vehicle in range(model.vehicles()):
        indices = [model.Start(vehicle)]
        while not model.IsEnd(indices[-1]):
            indices.append(solution.Value(model.NextVar(indices[-1])))
        routes.append([manager.IndexToNode(index) for index in indices])
    return routes
