"""The entry for a problem whose fleet is not wholly decided."""

from georoute.errors import InputError
from georoute.problem import Problem, Search
from georoute.solver.fleet.hierarchy import station
from georoute.solver.fleet.model import Deployment, Fleet, Method
from georoute.solver.fleet.resuming import Earlier, resume
from georoute.solver.fleet.sizing import fewest_agents


def deploy(
    problem: Problem,
    fleet: Fleet,
    search: Search,
    method: Method | None = None,
    earlier: Earlier | None = None,
) -> Deployment:
    """Return the routes of both levels, with all that the fleet leaves open decided.

    The problem's first agent is the pattern of all, whatever its depot. A `method` finds the
    final routes in place of the engine. With nothing left open, this is a single solve.
    """
    if fleet.radial and problem.limits.max_stops is not None:
        raise InputError("--radial trips have one stop each. Limit them with --max-duration.")
    if earlier:
        return resume(problem, fleet, search, earlier)
    solver = fewest_agents if fleet.agents is None else station
    return solver(problem, fleet, search, method)
