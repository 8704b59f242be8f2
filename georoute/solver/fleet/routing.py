"""Find the local routes under one depot assignment, and fit the supply to what they hand out."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from georoute.errors import InfeasibleError
from georoute.evaluate import keeps_limits
from georoute.problem import Problem, Search, Solution, Trip
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.model import FleetProblem, FleetSolution, Method
from georoute.solver.fleet.splits import Tours, depot_loads, rationed, shortage, trimmed
from georoute.solver.solving import solve

_TRIES_PER_CALL = 40


def solve_assignment(
    assignments: Assignments,
    assignment: DepotAssignment,
    search: Search,
    start: Sequence[Trip] | None = None,
    method: Method | None = None,
    *,
    loads_first: bool = False,
) -> FleetSolution:
    """Return the best routes found under an assignment.

    With `loads_first`, the routes are found as if the heavy agents carried any load, and the tours
    are then changed to suit. So it is with a method and in a large job, which keep no pools.
    """
    fleet, supply = assignments.fleet, assignments.supply
    heavy = supply.figures(assignment.supply)
    if heavy.overtime or (fleet.centre is not None and not assignment.supply):
        raise no_supply(fleet)
    has_spares = not assignment.homes
    if has_spares:
        assignment, start = _with_spares(assignments, assignment, start)
    expected = depot_loads(assignments.problem, start or ())
    local = assignments.local_problem(assignment, expected)
    searched = replace(local, pools=assignments.problem.pools) if loads_first or method else local

    def whole(solution: Solution) -> FleetSolution:
        if not has_spares:
            return assignments.solved(assignment, local, solution)
        return _restated(assignments, *assignments.seated(assignment, solution.trips), solution)

    def offer(best: Callable[[], Sequence[Trip]]) -> None:
        if fleet.on_best and searched is local:
            fleet.on_best(lambda: whole(local.solution(best())))

    def show(share: float, best: float) -> None:
        if search.on_progress:
            is_summed = local.objective != "longest"
            search.on_progress(share, best + heavy.price if is_summed else max(best, heavy.longest))

    watched = replace(search, on_best=offer, on_progress=show)
    solution = method(searched, search) if method else solve(searched, watched, start)
    found = whole(solution)
    if len(found.solution.unserved) > len(solution.unserved):
        found = _mended(found, search, found.problem)
    if supply.capacity is not None and shortage(found.tours, found.loads, supply.capacity):
        found = _supplied(assignments, found, search)
    has_slack = local.objective == "longest" and found.solution.longest < found.longest
    if has_slack and not (method or solution.interrupted) and local.costs_are_times:
        cheaper = _using_slack(found, search)
        if not shortage(cheaper.tours, cheaper.loads, supply.capacity):
            return min(found, cheaper, key=FleetSolution.rank)
    return found


def _with_spares(
    assignments: Assignments, assignment: DepotAssignment, start: Sequence[Trip] | None
) -> tuple[DepotAssignment, Sequence[Trip] | None]:
    """Give the depots spare agents, and each route of the start to one at its depot."""
    depot_of = {trip.agent: trip.places[0] for trip in start or ()}
    is_short = sum(len(trip.stops) for trip in start or ()) < len(assignments.problem.stops)
    homes = assignments.with_spares(assignment, Counter(depot_of.values()), is_short=is_short)
    if start is not None and not assignments.fleet.roster:
        idle = {d: iter([n for n, home in enumerate(homes) if home == d]) for d in set(homes)}
        number = {agent: next(idle.get(depot, iter(())), -1) for agent, depot in depot_of.items()}
        start = [replace(t, agent=number[t.agent]) for t in start if number[t.agent] >= 0]
    return assignment._replace(homes=homes), start


def _restated(
    assignments: Assignments, assignment: DepotAssignment, trips: Sequence[Trip], found: Solution
) -> FleetSolution:
    """Return these trips under another assignment, with what is known of the search for them."""
    local = assignments.local_problem(assignment, depot_loads(assignments.problem, trips))
    solution = local.solution(trips, lower_bound=found.lower_bound, interrupted=found.interrupted)
    return assignments.solved(assignment, local, solution)


def _brief(local: Problem, search: Search) -> Search:
    steps = min(500 * len(local.stops), 30_000)
    return Search(None, steps, search.seed, search.threads, wants_bound=False)


def _mended(found: FleetSolution, search: Search, local: Problem) -> FleetSolution:
    """Let the engine put right what was changed in the routes, or around them."""
    solution = solve(local, _brief(local, search), found.solution.trips)
    interrupted = found.solution.interrupted or solution.interrupted
    return replace(found, solution=replace(solution, interrupted=interrupted))


def _supplied(assignments: Assignments, found: FleetSolution, search: Search) -> FleetSolution:
    """Change the tours so that they bring the loads, and leave out the stops that they cannot."""
    capacity = assignments.supply.capacity
    assert capacity is not None

    def within(found: FleetSolution, tours: Tours) -> FleetSolution:
        trips, solution = found.solution.trips, found.solution
        if shortage(tours, found.loads, capacity):
            trips = tuple(trimmed(found.problem, trips, tours, capacity))
            solution = replace(solution, lower_bound=0.0)
        return _restated(assignments, assignments.of(found)._replace(supply=tours), trips, solution)

    unserved = found.solution.unserved
    found = within(found, assignments.supply.carrying(found.tours, found.loads))
    local, trips = found.problem, found.solution.trips
    if assignments.is_large and found.solution.unserved != unserved:
        local = rationed(local, trips, found.tours, capacity)
    elif keeps_limits(local, trips):
        return found
    return within(_mended(found, search, local), found.tours)


def _using_slack(found: FleetSolution, search: Search) -> FleetSolution:
    """A heavy agent is home last, so the others may take until then to save on the total."""
    local, solution = found.problem, found.solution
    agents = [replace(a, shift=(a.shift[0], min(a.shift[1], found.longest))) for a in local.agents]
    relaxed = replace(local, agents=agents, objective="total")
    cheaper = solve(relaxed, _brief(local, search), solution.trips)
    return replace(found, solution=replace(cheaper, lower_bound=solution.lower_bound))


def with_cheaper_supply(
    assignments: Assignments, found: FleetSolution, random: np.random.Generator
) -> FleetSolution:
    """Return the same local routes, with the best tours found for what they hand out."""
    tries = _TRIES_PER_CALL * len({depot for tour in found.tours for depot in tour})
    if not tries:
        return found
    tours = assignments.supply.cheapened(found.tours, found.loads, tries, random)
    if tours == found.tours:
        return found
    assignment = assignments.of(found)._replace(supply=tours)
    return _restated(assignments, assignment, found.solution.trips, found.solution)


def or_staying_home(assignments: Assignments, found: FleetSolution) -> FleetSolution:
    """Return no routes at all, if the prizes do not pay for any heavy agent to set out."""
    problem = assignments.problem
    is_free = assignments.supply.skips_idle and all(map(problem.is_optional, problem.stops))
    if not (found.supply and is_free):
        return found
    idle = _restated(assignments, assignments.of(found)._replace(supply=()), (), found.solution)
    return min(found, idle, key=FleetSolution.rank)


def no_supply(fleet: FleetProblem) -> InfeasibleError:
    """Return the error for heavy agents that can supply no depot."""
    hours = fleet.heavy is not None and fleet.heavy.shift[1] < float("inf")
    remedy = "Keep the centre open longer" if hours else "Raise --max-duration"
    return InfeasibleError(
        f"The heavy agents cannot supply any depot and return within the limits. {remedy}, or "
        "move the centre or the depots."
    )
