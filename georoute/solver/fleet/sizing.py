"""Find the fewest agents that meet the limits."""

import math
from dataclasses import replace

from georoute.errors import InputError
from georoute.problem import Need, Problem, Search
from georoute.solver.fleet.hierarchy import station
from georoute.solver.fleet.limits import servable
from georoute.solver.fleet.model import Deployment, Fleet, Method
from georoute.solver.fleet.purse import Purse

_GLANCE = 0.06
_SECOND_LOOK = 0.25


def fewest_agents(
    problem: Problem, fleet: Fleet, search: Search, method: Method | None = None
) -> Deployment:
    """Return a deployment of the smallest fleet that was found to serve all that any fleet can.

    Short searches close in on the size. A short search can miss a plan that exists, so the size
    just below gets a longer one.
    """
    _require_limit(problem)
    sizes = _Sizes(problem, fleet, Purse(search, len(problem.stops)))
    try:
        sizes.narrow()
        return sizes.finish(method)
    except KeyboardInterrupt:
        if not sizes.found:
            raise
        best = sizes.found[sizes.enough()]
        return replace(best, solution=replace(best.solution, interrupted=True))


def _require_limit(problem: Problem) -> None:
    limits, agent = problem.limits, problem.agents[0]
    ends = [agent.shift[1], *(need.closes for need in problem.needs.values())]
    if (limits.max_stops, limits.max_duration, agent.capacity) == (None,) * 3 and min(
        ends
    ) == math.inf:
        raise InputError(
            "--agents auto needs a limit to meet: --max-duration or --max-stops, or --capacity."
        )


class _Sizes:
    """Tries fleet sizes, and keeps the best deployment of each."""

    def __init__(self, problem: Problem, fleet: Fleet, purse: Purse) -> None:
        self._problem, self._fleet, self._purse = problem, fleet, purse
        self._servable = servable(problem, [d for d in fleet.depots if fleet.fixed.get(d, 1)])
        given = max(sum(fleet.fixed.values()), fleet.place or 1)
        self._least = max(given, _counting_bound(problem, self._servable))
        self._most = given + len(self._servable)
        self.found: dict[int, Deployment] = {}

    def _try(self, size: int, share: float) -> None:
        # Even routes fit a limit best, and no agent is idle while another could use its help.
        problem = replace(self._problem, objective="longest")
        found = station(problem, replace(self._fleet, agents=size), self._purse.take(share))
        self.found[size] = min(found, self.found.get(size, found), key=Deployment.rank)
        if found.solution.interrupted:
            raise KeyboardInterrupt

    def _served(self, size: int) -> int:
        return len(self._problem.stops) - len(self.found[size].solution.unserved)

    def _is_enough(self, size: int) -> bool:
        """Say whether more agents would serve no more: all is served, or twice as many did not."""
        served = self._served(size)
        if served >= len(self._servable) or size >= self._most:
            return True
        largest = max(self.found)
        is_futile = largest >= min(2 * size + len(self._fleet.fixed), self._most)
        return is_futile and served >= max(map(self._served, self.found))

    def enough(self) -> int:
        """Return the least size known to be enough, or else the largest tried."""
        return min(filter(self._is_enough, self.found), default=max(self.found))

    def narrow(self) -> None:
        size = self._least
        self._try(size, _GLANCE)
        while not any(map(self._is_enough, self.found)):
            # The stops left out are the dearest, so in proportion is too few.
            growth = min((len(self._servable) / max(self._served(size), 1)) ** 1.2, 8)
            size = min(max(size + 1, math.ceil(size * growth)), self._most)
            self._try(size, _GLANCE)
        while (size := self.enough()) > self._least:
            too_few = max((tried for tried in self.found if tried < size), default=0)
            if too_few < size - 1:
                self._try((too_few + size + 1) // 2 if too_few else size - 1, _GLANCE)
                continue
            self._try(too_few, min(_SECOND_LOOK, self._purse.left / 2))
            if not self._is_enough(too_few):
                break

    def finish(self, method: Method | None) -> Deployment:
        """Spend what is left on the size found, for the objective that was asked."""
        size = self.enough()
        fleet, known = replace(self._fleet, agents=size), self.found[size]
        final = station(self._problem, fleet, self._purse.take(1), method)
        if known.problem.objective != self._problem.objective:
            asked = replace(known.problem, objective=self._problem.objective)
            known = replace(known, problem=asked, lower_bound=0.0)
        return final if method or final.rank() <= known.rank() else known


def _counting_bound(problem: Problem, stops: list[int]) -> int:
    """Return how many agents the number of stops and their demand call for."""
    if problem.limits.turnaround is not None:
        return 1
    demand = sum(problem.needs.get(stop, Need()).demand for stop in stops)
    loads = ((len(stops), problem.limits.max_stops), (demand, problem.agents[0].capacity))
    return max((math.ceil(load / most) for load, most in loads if most), default=1)
