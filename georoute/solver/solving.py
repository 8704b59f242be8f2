"""The solver's entry: from a problem and a budget to a solution."""

from collections.abc import Sequence
from dataclasses import replace

from georoute.costs import Costs
from georoute.problem import Problem, Search, Solution, Trip
from georoute.solver.whole import solve_whole


def solve(problem: Problem, search: Search, start: Sequence[Trip] | None = None) -> Solution:
    """Return the best solution found within the budget, or by the time of a Ctrl-C.

    The search goes on from `start`, if given. It may leave stops out, which are then added, and
    what it has against the limits is mended.
    """
    if not len(problem.stops):
        under_way = [n for n, agent in enumerate(problem.agents) if agent.start is not None]
        only = problem.solution([problem.trip(number, []) for number in under_way])
        return replace(only, lower_bound=problem.value(only))
    if isinstance(problem.costs, Costs):
        from georoute.solver.levels.solving import solve_in_levels

        return solve_in_levels(problem, search, start)
    return solve_whole(problem, search, start)
