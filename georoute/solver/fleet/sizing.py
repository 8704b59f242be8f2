"""Find the fewest agents that meet the limits."""

import math
from collections.abc import Sequence
from dataclasses import replace

from georoute.errors import InputError
from georoute.problem import Problem, ProblemAgent, Search
from georoute.solver.fleet.echelons import station
from georoute.solver.fleet.model import FleetProblem, FleetSolution, Method
from georoute.solver.fleet.reach import has_limit, servable
from georoute.solver.fleet.shared_budget import SharedBudget

_GLANCE = 0.06
_SECOND_LOOK = 0.25


def fewest_agents(
    problem: Problem, fleet: FleetProblem, search: Search, method: Method | None = None
) -> FleetSolution:
    """Return a solution of the smallest fleet that was found to serve all that any fleet can.

    Short searches close in on the size. A short search can miss a plan that exists, so the size
    just below gets a longer one. Agents are taken from a roster in its order.
    """
    if not (fleet.roster or has_limit(problem, problem.agents)):
        raise InputError(
            "--agents auto needs a limit to meet: --max-duration or --max-stops, or --capacity."
        )
    sizes = _Sizes(problem, fleet, SharedBudget(search, len(problem.stops)))
    try:
        sizes.narrow()
        return sizes.finish(method)
    except KeyboardInterrupt:
        if not sizes.found:
            raise
        best = sizes.found[sizes.enough()]
        return replace(best, solution=replace(best.solution, interrupted=True))


def most_useful_first(problem: Problem, roster: Sequence[ProblemAgent]) -> list[int]:
    """Order a roster so that few agents from its top can serve every stop.

    First come those that reach stops which none before them can, and then those that carry most,
    work longest and travel fastest.
    """
    reach = {agent: set(servable(problem, [agent])) for agent in set(roster)}
    left, unreached, order = list(range(len(roster))), set(problem.stops), []

    def merit(number: int) -> tuple[float, ...]:
        agent = roster[number]
        room = math.inf if agent.capacity is None else agent.capacity
        hours = agent.shift[1] - agent.shift[0]
        return len(reach[agent] & unreached), room, hours, agent.speed, -number

    while left and merit(best := max(left, key=merit))[0]:
        order.append(best)
        left.remove(best)
        unreached -= reach[roster[best]]
    return order + sorted(left, key=merit, reverse=True)


class _Sizes:
    """Tries fleet sizes, and keeps the best solution of each."""

    def __init__(self, problem: Problem, fleet: FleetProblem, budget: SharedBudget) -> None:
        self._problem, self._fleet, self._budget = problem, fleet, budget
        homes = [depot for depot in fleet.depots if fleet.fixed.get(depot, 1)]
        agents = fleet.roster or [replace(problem.agents[0], depot=depot) for depot in homes]
        self._servable = [s for s in servable(problem, agents) if not problem.is_optional(s)]
        given = 1 if fleet.roster else max(sum(fleet.fixed.values()), fleet.place or 1)
        self._most = len(fleet.roster) or given + len(self._servable)
        needed = _counting_bound(problem, fleet, agents, self._servable)
        self._least = min(max(given, needed), self._most)
        self.found: dict[int, FleetSolution] = {}

    def _try(self, size: int, share: float) -> None:
        # Even routes fit a limit best, and no agent is idle while another could use its help.
        problem = replace(self._problem, objective="longest")
        found = station(problem, self._fleet.of_size(size), self._budget.take(share))
        self.found[size] = min(found, self.found.get(size, found), key=FleetSolution.rank)
        if found.solution.interrupted:
            raise KeyboardInterrupt

    def _served(self, size: int) -> int:
        """Count the stops that are served and are not optional."""
        problem, unserved = self._problem, set(self.found[size].solution.unserved)
        return sum(not (stop in unserved or problem.is_optional(stop)) for stop in problem.stops)

    def _is_enough(self, size: int) -> bool:
        """Say whether more agents would serve no more: all is served, or twice as many did not."""
        served = self._served(size)
        if served >= len(self._servable) or size >= self._most:
            return True
        largest = max(self.found)
        # The last agent of a roster may be the only one with some skill.
        ample = self._most if self._fleet.roster else 2 * size + len(self._fleet.fixed)
        return largest >= min(ample, self._most) and served >= max(map(self._served, self.found))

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
            self._try(too_few, min(_SECOND_LOOK, self._budget.left / 2))
            if not self._is_enough(too_few):
                break

    def finish(self, method: Method | None) -> FleetSolution:
        """Spend what is left on the size found, for the objective that was asked."""
        size = self.enough()
        fleet, known = self._fleet.of_size(size), self.found[size]
        final = station(self._problem, fleet, self._budget.take(1), method)
        if known.problem.objective != self._problem.objective:
            asked = replace(known.problem, objective=self._problem.objective)
            known = replace(known, problem=asked, lower_bound=0.0)
        return final if method or final.rank() <= known.rank() else known


def _counting_bound(
    problem: Problem, fleet: FleetProblem, agents: Sequence[ProblemAgent], stops: list[int]
) -> int:
    """Return how many agents the number of stops and their demand call for."""
    if problem.limits.turnaround is not None:
        return 1
    loads = [(len(stops), problem.limits.max_stops or math.inf)]
    if not fleet.radial:
        demand = sum(problem.goods_at(stop)[0][0] for stop in stops)
        loads.append((demand, max(agent.capacity or math.inf for agent in agents)))
    return max(math.ceil(load / most) for load, most in loads)
