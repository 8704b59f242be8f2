"""The entry for a problem whose fleet is not wholly decided."""

from georoute.problem import Problem, Search
from georoute.solver.fleet.echelons import station
from georoute.solver.fleet.model import FleetProblem, FleetSolution, Method
from georoute.solver.fleet.resuming import Earlier, resume
from georoute.solver.fleet.sizing import fewest_agents


def solve_fleet(
    problem: Problem,
    fleet: FleetProblem,
    search: Search,
    method: Method | None = None,
    earlier: Earlier | None = None,
) -> FleetSolution:
    """Return the routes of both levels, with all that the fleet leaves open decided.

    The problem's first agent is the pattern of all, whatever its depot. A `method` finds the
    final routes in place of the engine. With nothing left open, this is a single solve.
    """
    if earlier:
        return resume(problem, fleet, search, earlier)
    solver = fewest_agents if fleet.agents is None else station
    return solver(problem, fleet, search, method)
