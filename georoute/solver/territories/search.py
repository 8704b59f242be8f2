"""Alternate between fitting convex cells to the routes, and routing within the cells.

Convex cells have no overlap at all, but routes in them are uneven. So a stop near a border may go
to either side, and the next cells follow where the engine took those stops. The borders narrow
until the hulls overlap by no more than `MAX_OVERLAP`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from georoute.cores import cores
from georoute.problem import Problem, Search, Solution, Trip
from georoute.solver.fleet.shared_budget import SharedBudget
from georoute.solver.solving import solve
from georoute.solver.territories.cells import Cells
from georoute.solver.territories.hulls import Labels, Points, Table, in_hulls, overlap, table_of
from georoute.solver.territories.keeping import drawn_to, labels_of, solve_among

MAX_OVERLAP = 0.07
"""The share of stops in another agent's hull that is allowed for rivers and one-way streets."""
GLANCE = 0.04
"""The share of a budget that is enough for routes to start from."""

_WIDTHS = (1.0, 0.7, 0.5, 0.35, 0.25, 0.18)
"""The borders of a start's rounds, as the further agents that a stop has on average."""
_MAX_STARTS, _MAX_ROUNDS = 24, 100
_ROUND_STEPS_PER_STOP = 160
_MIN_REFINING, _MAX_REFINING = 2, 8
_BISECTIONS = 5
_SERVING_SHARE, _STARTING_SHARE, _FINAL_SHARE = 0.3, 0.45, 0.25
_OVERLAP_WEIGHT = 0.25
"""A start with 1% too much overlap is expected to lose this many percent in shedding it."""


class _Layout(NamedTuple):
    """A solution with its agent for each stop, and the overlap of their hulls."""

    solution: Solution
    labels: Labels
    overlap: float

    @property
    def excess(self) -> float:
        return max(self.overlap - MAX_OVERLAP, 0.0)


def mend_compactly(
    problem: Problem, search: Search, start: Sequence[Trip], points: Points
) -> Solution:
    """Return compact routes, from some that may lack stops or break limits."""
    budget = SharedBudget(search, len(problem.stops))
    mended = solve(problem, budget.take(GLANCE), start)
    if mended.interrupted:
        return mended
    return solve_compactly(problem, budget.take(1), mended.trips, points)


def solve_compactly(
    problem: Problem, search: Search, start: Sequence[Trip], points: Points
) -> Solution:
    """Return compact routes that leave out no more than those of `start`, which keep all limits.

    `points` has planar x and y for each place.
    """
    if len(problem.agents) < 2 or not any(trip.stops for trip in start):
        return solve(problem, search, start)
    # Among agents that are alike, work for one more never makes the longest route longer.
    if problem.objective == "longest" and len(set(problem.agents)) == 1:
        problem = replace(problem, use_all=True)
    rounds = _Rounds(problem, search, points[list(problem.stops)], start)
    try:
        rounds.run()
    except KeyboardInterrupt:
        return replace(rounds.best.solution, interrupted=True)
    return rounds.best.solution


class _Rounds:
    """Makes layouts, and keeps the best."""

    def __init__(
        self, problem: Problem, search: Search, points: Points, start: Sequence[Trip]
    ) -> None:
        self._problem, self._search, self._points = problem, search, points
        self._budget = SharedBudget(search, len(points))
        self.best = self._layout(problem.solution(start))
        # More threads do not shorten the setting up of a round.
        threads = 1 if search.iterations is not None else search.threads or cores()
        self._least_share = (
            _ROUND_STEPS_PER_STOP * len(points) * threads / max(self._budget.steps, 1)
        )

    def run(self) -> None:
        problem, budget = self._problem, self._budget
        if problem.shortfall(self.best.solution):  # Know what can be served, before asking more.
            self._keep(solve(problem, self._take(_SERVING_SHARE), self.best.solution.trips))
        layout = self._refined(self._best_start())
        if self.best.excess:
            self._round(layout, None, budget.left / 2)
        self._finish()

    def _best_start(self) -> _Layout:
        """Narrow the borders from several free solutions: a ferry or a valley decides early."""
        budget, layouts = self._budget, list[_Layout]()
        whole = _STARTING_SHARE * budget.left
        share = min(max(self._least_share, whole / _MAX_ROUNDS), whole / (len(_WIDTHS) + 1))
        layout, until = self.best, budget.left - whole + len(_WIDTHS) / 2 * share
        for _ in range(_MAX_STARTS):
            for width in _WIDTHS:
                if layout.excess and not budget.is_late:
                    layouts.append(layout := self._round(layout, width, share))
            layouts.append(layout)
            if budget.left <= until:
                break
            layout = self._keep(solve(self._problem, self._take(share)))
        return min(layouts, key=self._promise)

    def _refined(self, layout: _Layout) -> _Layout:
        """Widen the borders while the overlap is small enough, and narrow them while it is not."""
        budget, width = self._budget, _WIDTHS[-1]
        rounds = round((budget.left - _FINAL_SHARE) / self._least_share)
        for left in range(min(max(rounds, _MIN_REFINING), _MAX_REFINING), 0, -1):
            if budget.left <= _FINAL_SHARE:
                break
            width *= 0.7 if layout.excess else 1.25
            layout = self._round(layout, width, (budget.left - _FINAL_SHARE) / left)
            if not self.best.excess:
                layout = min(layout, self.best, key=self._promise)
        return layout

    def _round(self, layout: _Layout, width: float | None, share: float) -> _Layout:
        """Route within the cells of a layout. Where that loses stops, only draw them inwards.

        With no width, the borders are too narrow for any routes to overlap too much.
        """
        problem, cells, trips = self._problem, self._cells(layout), layout.solution.trips
        if width is None:
            allowed = self._widest(cells, cells.widened(0))
        else:  # An agent with no cell may found one anywhere.
            allowed = cells.widened(width) | cells.is_empty
        if not layout.excess:
            allowed |= table_of(layout.labels, len(problem.agents))
        found = self._keep(solve_among(problem, allowed, self._take(share), trips))
        if problem.shortfall(found.solution) <= problem.shortfall(layout.solution):
            return found
        drawn = drawn_to(problem, cells.owners, layout.solution)
        allowed |= self._hulls(layout)
        return self._keep(solve_among(drawn, allowed, self._take(share), trips))

    def _finish(self) -> None:
        """Spend what is left within hulls that cannot overlap more than is allowed, or than now."""
        best, cells, problem = self.best, self._cells(self.best), self._problem
        allowed = self._hulls(best)
        if best.excess:
            problem = drawn_to(problem, cells.owners, best.solution)
        else:
            widest = self._widest(cells, table_of(best.labels, len(problem.agents)))
            allowed |= in_hulls(self._points, widest)
        self._keep(solve_among(problem, allowed, self._take(1), best.solution.trips))

    def _widest(self, cells: Cells, members: Table) -> Table:
        """Add the widest borders to the agents' stops that keep the overlap within its limit."""
        low, high, widest = 0.0, MAX_OVERLAP, members
        for _ in range(_BISECTIONS):
            wider = members | cells.widened(width := (low + high) / 2)
            if overlap(self._points, wider) <= MAX_OVERLAP:
                low, widest = width, wider
            else:
                high = width
        return widest

    def _cells(self, layout: _Layout) -> Cells:
        labels = layout.labels if layout.labels.max() >= 0 else self.best.labels
        return Cells(self._points, labels, len(self._problem.agents))

    def _hulls(self, layout: _Layout) -> Table:
        """Return the hulls that each stop is in. One that is left out may go to any agent."""
        inside = in_hulls(self._points, table_of(layout.labels, len(self._problem.agents)))
        return inside | (layout.labels < 0)[:, None]

    def _take(self, share: float) -> Search:
        """Return a part of the budget, which reports the best layout and not its own routes."""

        def show(*_: float) -> None:
            if self._search.on_progress:
                best = self._problem.value(self.best.solution)
                self._search.on_progress(1 - self._budget.left, best)

        return replace(self._budget.take(share), on_progress=show, on_best=None, wants_bound=False)

    def _layout(self, solution: Solution) -> _Layout:
        labels = labels_of(self._problem, solution.trips)
        members = table_of(labels, len(self._problem.agents))
        return _Layout(solution, labels, overlap(self._points, members))

    def _keep(self, solution: Solution) -> _Layout:
        layout = self._layout(solution)
        self.best = min(self.best, layout, key=self._rank)
        if solution.interrupted:
            raise KeyboardInterrupt
        return layout

    def _rank(self, layout: _Layout) -> tuple[object, ...]:
        problem, solution = self._problem, layout.solution
        used = len({trip.agent for trip in solution.trips if trip.stops}) if problem.use_all else 0
        value = problem.value(solution)
        return problem.shortfall(solution), -used, layout.excess, value, solution.total

    def _promise(self, layout: _Layout) -> tuple[object, ...]:
        value = self._problem.value(layout.solution)
        return *self._rank(layout)[:2], value * (1 + _OVERLAP_WEIGHT * layout.excess)
