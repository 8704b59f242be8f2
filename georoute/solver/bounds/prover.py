"""Work out a lower bound beside a search, on a small share of its budget."""

import math
import threading
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from georoute.cores import cores
from georoute.problem import Problem, ProblemAgent, Search, Solution
from georoute.solver.bounds.methods import bounds, steps_to_read
from georoute.solver.bounds.relaxation import ROUNDING, Relaxation
from georoute.solver.budget import Budget

_SHARE, _MAX_SHARE, _SHARE_AFTERWARDS = 0.05, 0.15, 0.02
_MIN_STEPS = 8000


def _ignore(_: float) -> None:
    pass


class Prover:
    """Takes it that every stop will be served, and starts again if that turns out wrong.

    Leaving its `with` block stops it.
    """

    def __init__(
        self, problem: Problem, search: Search, budget: Budget, depots: Sequence[int] = ()
    ) -> None:
        """With `depots`, the bound holds whichever of them each agent is based at."""
        self._problem, self._budget, self._depots = problem, budget, depots
        self._is_wanted, self._threads = search.wants_bound, search.threads or cores()
        self._stopped = _Either(budget.cancelled)
        self._task: Future[None] | None = None
        self._is_begun, self._whole = False, replace(budget)
        self._bound = 0.0

    def __enter__(self) -> "Prover":
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()

    def begin(self, known: float = math.inf, on_bound: Callable[[float], None] = _ignore) -> None:
        """Work on a thread of its own, if the search has several, and otherwise now.

        It stops on reaching `known`, the objective of some solution.
        """
        if not self._is_wanted:
            return
        self._is_begun = True
        whole = self._whole.steps_in(min(self._threads, 2))
        steps, needed = _SHARE * whole, steps_to_read(self._problem)
        if steps < needed <= _MAX_SHARE * whole:  # With less, the bound would say next to nothing.
            steps = needed
        job = self._problem.stops, self._allowance(steps), known, on_bound
        if self._threads == 1:
            self._prove(*job)
            return
        pool = ThreadPoolExecutor(1)
        self._task = pool.submit(self._prove, *job)
        pool.shutdown(wait=False)

    def expect(self, *, is_short: bool) -> None:
        """While the best solution leaves stops out, keep time in hand to bound it afterwards."""
        if self._is_wanted and self._budget.in_seconds:
            self._budget.amount = self._whole.amount * (1 - _SHARE_AFTERWARDS * is_short)

    def wait(self) -> None:
        if self._task:
            self._task.result()

    def bounded(self, solution: Solution) -> Solution:
        """Return the search's solution with its bound, and with whether Ctrl-C ended either."""
        is_cancelled, value = self._budget.cancelled.is_set, self._problem.value(solution)
        bound = self.finish(solution.unserved, value, interrupted=is_cancelled())
        return replace(solution, lower_bound=bound, interrupted=is_cancelled())

    def finish(self, unserved: Collection[int], value: float, *, interrupted: bool) -> float:
        """Return the bound for a solution that leaves these stops out, and has this objective."""
        if not self._is_wanted:
            return 0.0
        missed = {stop for stop in unserved if not self._problem.is_optional(stop)}
        if missed or interrupted:
            self._stopped.set()
        self.wait()
        if missed or not self._is_begun:
            if not interrupted:
                self._stopped.clear()
            stops, self._bound = [stop for stop in self._problem.stops if stop not in missed], 0.0
            allowance = self._allowance(_SHARE_AFTERWARDS * self._whole.steps_in(1))
            self._prove(stops, replace(allowance, deadline=math.inf), value, _ignore)
        return value if abs(self._bound - value) <= 2 * ROUNDING * value else self._bound

    def _allowance(self, steps: float) -> Budget:
        return replace(self._budget.part(max(steps, _MIN_STEPS)), cancelled=self._stopped)

    def _prove(
        self, stops: Sequence[int], budget: Budget, known: float, on_bound: Callable[[float], None]
    ) -> None:
        if not len(stops):
            return
        for bound in bounds(Relaxation(self._problem, stops, self._depots), budget):
            if bound == math.inf:  # Not all of these stops can be served.
                break
            self._bound = max(self._bound, float(bound))
            on_bound(self._bound)
            if self._bound >= known * (1 - 2 * ROUNDING):
                break


class _Either(threading.Event):
    """Set once it is, or once another event is."""

    def __init__(self, other: threading.Event) -> None:
        super().__init__()
        self._other = other

    def is_set(self) -> bool:
        return super().is_set() or self._other.is_set()


def warm_up() -> None:
    """Compile the bound's loops, or load them."""
    problem = Problem(np.ones((3, 3)), [1, 2], [ProblemAgent(0)])
    list(bounds(Relaxation(problem, problem.stops), Budget(_MIN_STEPS, in_seconds=False)))
