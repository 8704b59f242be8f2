"""Decide the fleet with no regard to areas, and then make its routes compact."""

from collections.abc import Callable
from dataclasses import replace

from georoute.problem import Search
from georoute.solver.fleet import FleetProblem, FleetSolution
from georoute.solver.fleet.shared_budget import SharedBudget
from georoute.solver.territories.hulls import Points
from georoute.solver.territories.search import GLANCE, solve_compactly

_DECIDING_SHARE = 0.45


def solve_fleet_compactly(
    solve_freely: Callable[[Search], FleetSolution],
    fleet: FleetProblem,
    search: Search,
    points: Points,
) -> FleetSolution:
    """Return compact routes for the agents, depots and supply that `solve_freely` chooses."""
    if fleet.agents == 1:
        return solve_freely(search)
    has_depots_to_staff = len(fleet.depots) > 1 and bool(fleet.free_depots)
    is_open = fleet.agents is None or fleet.centre is not None or has_depots_to_staff
    share = _DECIDING_SHARE if is_open else GLANCE
    budget = SharedBudget(search, len(points))
    free = solve_freely(budget.take(share))
    if free.solution.interrupted:
        return free

    def show(spent: float, best: float) -> None:
        if search.on_progress:
            search.on_progress(share + spent * (1 - share), best)

    rest = replace(budget.take(1), on_progress=show)
    solution = solve_compactly(free.problem, rest, free.solution.trips, points)
    is_same_job = set(solution.unserved) <= set(free.solution.unserved)
    return replace(free, solution=solution, lower_bound=free.lower_bound if is_same_job else 0.0)
