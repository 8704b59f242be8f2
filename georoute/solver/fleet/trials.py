"""Price depot assignments with short searches of the engine, and keep the best."""

from collections.abc import Sequence
from dataclasses import replace

from georoute.errors import InfeasibleError
from georoute.problem import Search, Trip
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.floors import floor
from georoute.solver.fleet.model import FleetSolution, Method
from georoute.solver.fleet.routing import no_supply, solve_assignment, with_cheaper_supply
from georoute.solver.fleet.shared_budget import SharedBudget
from georoute.solver.fleet.splits import demand_of

TINY_STOPS = 9


class Trials:
    """The assignments that were tried within one budget, and what came of them."""

    def __init__(self, assignments: Assignments, budget: SharedBudget) -> None:
        self.assignments, self.budget = assignments, budget
        self.stop_count = len(assignments.problem.stops)
        self.tried: set[DepotAssignment] = set()
        self._found: dict[DepotAssignment, tuple[tuple[object, ...], FleetSolution]] = {}

    def assignment_of(self, found: FleetSolution) -> DepotAssignment:
        """Return a solution's assignment, without what the engine chooses."""
        assignment = self.assignments.of(found)
        return assignment._replace(homes=()) if self.assignments.engine_chooses else assignment

    def leaders(self, count: int) -> list[FleetSolution]:
        """Return the best solutions, each of another assignment, the best first."""
        return [found for _, found in sorted(self._found.values(), key=lambda own: own[0])[:count]]

    @property
    def best(self) -> FleetSolution | None:
        return next(iter(self.leaders(1)), None)

    def attempt(
        self,
        assignment: DepotAssignment,
        search: Search,
        start: Sequence[Trip] | None = None,
        *,
        loads_first: bool = False,
    ) -> FleetSolution | None:
        """Return what a search finds, unless the heavy agents cannot drive their tours."""
        assignments = self.assignments
        search = replace(search, wants_bound=False)
        if not loads_first:
            self.tried.add(assignment.key())
        try:
            found = solve_assignment(
                assignments, assignment, search, start, loads_first=loads_first
            )
        except InfeasibleError:
            return None
        found = with_cheaper_supply(assignments, found, self.budget.random)
        key, rank = self.assignment_of(found).key(), found.rank()
        if key not in self._found or rank < self._found[key][0]:
            self._found[key] = rank, found
        if found.solution.interrupted:
            raise KeyboardInterrupt
        return found

    def begin(self, assignment: DepotAssignment, share: float) -> FleetSolution | None:
        """Try an assignment whose tours were chosen with no thought of the loads."""
        if self.assignments.supply.capacity is None:
            return self.attempt(assignment, self.budget.take(share))
        found = self.attempt(assignment, self.budget.take(share / 2), loads_first=True)
        return found and self.go_on(found, self.budget.take(share / 2))

    def go_on(self, found: FleetSolution, search: Search) -> FleetSolution | None:
        return self.attempt(self.assignment_of(found), search, found.solution.trips)

    def try_all(self, every: Sequence[DepotAssignment]) -> None:
        """Try each assignment of a tiny problem, but for those that cannot win."""
        assignments, search = self.assignments, self.budget.steps_only(60 * self.stop_count**2)
        problem, supply = assignments.problem, assignments.supply
        due = demand_of(problem, (stop for stop in problem.stops if not problem.is_optional(stop)))

        def hope(assignment: DepotAssignment) -> tuple[bool, int, float]:
            is_short = (
                supply.capacity is not None and supply.capacity * len(assignment.supply) < due
            )
            missed = 0 if supply.skips_idle else len(assignment.depots) - len(assignment.stocked)
            return is_short, missed, floor(assignments, assignment)

        for most, assignment in sorted((hope(assignment), assignment) for assignment in every):
            if (best := self.best) is not None:
                is_whole = not problem.shortfall(best.solution)
                is_beaten = is_whole and most > (False, len(best.rank()[0]), best.objective)
                if is_beaten or self.budget.is_late:
                    break
            self.attempt(assignment, search)

    def finish(self, method: Method | None) -> FleetSolution:
        """Spend what is left on the routes of the best assignment."""
        assignments, budget = self.assignments, self.budget
        if (best := self.best) is None:
            raise no_supply(assignments.fleet)
        if method:
            found = solve_assignment(
                assignments, assignments.of(best), budget.take(1), None, method
            )
            return with_cheaper_supply(assignments, found, budget.random)
        is_tiny = self.stop_count <= TINY_STOPS
        self.go_on(best, budget.steps_only(20_000) if is_tiny else budget.take(1))
        return self.leaders(1)[0]


def serves(found: FleetSolution) -> bool:
    return any(trip.stops for trip in found.solution.trips)
