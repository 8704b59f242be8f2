"""What is known of a fleet, and what is decided about it."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from georoute.errors import InputError
from georoute.evaluate import money
from georoute.problem import Problem, ProblemAgent, Search, Solution, Tariff, Trip
from georoute.solver.fleet.splits import Tours, demand_of, depot_loads, split

Method = Callable[[Problem, Search], Solution]
"""A way to find routes once every agent has its depot."""

_FREE = Tariff()


@dataclass(frozen=True)
class FleetProblem:
    """Agents, alike unless a roster lists them, and depots. A depot may also be a stop."""

    depots: Sequence[int]
    """The depots; or with `place`, the candidates for them."""
    agents: int | None = 1
    """None asks for the fewest that meet the limits."""
    fixed: Mapping[int, int] = field(default_factory=dict)
    """How many agents a depot has, where that is not for the solver to choose."""
    place: int | None = None
    centre: int | None = None
    """Where the heavy agents start and end. They supply the depots."""
    heavy_agents: int = 1
    radial: bool = False
    """Return to the depot after each stop."""
    roster: Sequence[ProblemAgent] = ()
    """Each agent, with its depot. `fixed` then counts them."""
    hours: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    """When a depot or the centre opens and closes. Its agents' shifts lie within that."""
    heavy_capacity: int | None = None
    """The most that a heavy agent carries, in the first unit of load."""
    on_best: Callable[[Callable[[], "FleetSolution"]], None] | None = None
    """Called now and then with a way to get the best of the routes that are being searched."""
    max_depot_agents: Mapping[int, int] = field(default_factory=dict)
    """The most local agents that a depot may have."""
    heavy_tariff: Tariff = _FREE

    def __post_init__(self) -> None:
        if self.agents is not None and self.agents < 1:
            raise InputError(f"--agents is {self.agents}. Give 1 or more, or auto.")
        if self.heavy_agents < 1:
            raise InputError(f"--heavy-agents is {self.heavy_agents}. Give 1 or more.")
        if self.place is not None:
            self._check_placing(self.place)
        if self.fixed and not self.roster:
            self._check_fixed(sum(self.fixed.values()))
        if self.max_depot_agents and not any(map(self.room_at, self.depots)):
            raise InputError("No depot may have an agent. Raise one in the max_agents column.")

    def _check_placing(self, count: int) -> None:
        if not 1 <= count <= len(self.depots):
            raise InputError(
                f"--place-depots is {count}. Give 1 to {len(self.depots)}, the number of places "
                "to choose from."
            )
        if self.agents is not None and self.agents < count:
            raise InputError(f"{count} placed depots need an agent each. Raise --agents.")
        if self.fixed:
            raise InputError("The agents column cannot go with --place-depots. Leave one out.")
        if len(set(map(self.room_at, self.depots))) > 1:
            raise InputError(
                "With --place-depots, all depots need the same max_agents. Give --max-depot-agents."
            )

    def _check_fixed(self, count: int) -> None:
        if not self.free_depots and (self.agents != count or not count):
            remedy = "Leave --agents out" if count else "Give a depot an agent"
            raise InputError(f"The agents column gives the depots {count} agents in all. {remedy}.")
        if self.agents is not None and self.agents < count:
            raise InputError(f"The agents column asks for {count} agents. Raise --agents to that.")

    def of_size(self, size: int) -> "FleetProblem":
        """Return the fleet with so many agents: the first of its roster, if it has one."""
        if not self.roster:
            return replace(self, agents=size)
        staff = Counter(agent.depot for agent in self.roster[:size])
        fixed = {depot: staff[depot] for depot in self.depots}
        return replace(self, agents=size, roster=self.roster[:size], fixed=fixed)

    @property
    def free_depots(self) -> list[int]:
        """The depots whose agents the solver chooses."""
        return [depot for depot in self.depots if depot not in self.fixed]

    def room_at(self, depot: int) -> float:
        """Return how many local agents a depot may have."""
        return min(self.fixed.get(depot, math.inf), self.max_depot_agents.get(depot, math.inf))

    @property
    def heavy(self) -> ProblemAgent | None:
        """What each heavy agent is like, if there is a centre."""
        if self.centre is None:
            return None
        shift, tariff = self.hours.get(self.centre, (0.0, math.inf)), self.heavy_tariff
        return ProblemAgent(self.centre, capacity=self.heavy_capacity, shift=shift, tariff=tariff)


def skips_idle_depots(problem: Problem) -> bool:
    """Say whether heavy agents call only where there are goods to bring, or at every depot."""
    is_summed = problem.objective != "longest" and not problem.use_all
    return is_summed and any(demand_of(problem, [stop]) for stop in problem.needs)


@dataclass(frozen=True)
class FleetSolution:
    """Routes on both levels."""

    problem: Problem
    """The lower level, with each agent at its depot and released when that is supplied."""
    solution: Solution
    depots: tuple[int, ...]
    supply: tuple[Trip, ...] = ()
    """The heavy agents' trips. These agents have numbers of their own, from 0."""
    lower_bound: float = 0.0
    """It holds over all the choices that the solver had, unlike that of `solution`."""
    heavy: ProblemAgent | None = None
    """What each heavy agent is like."""

    @property
    def tours(self) -> Tours:
        """The depots that each heavy agent supplies, in order."""
        return tuple(trip.stops for trip in self.supply)

    @property
    def loads(self) -> dict[int, int]:
        """What each depot hands out, if an agent leaves it."""
        return depot_loads(self.problem, self.solution.trips)

    @property
    def drops(self) -> list[list[int]]:
        """What each heavy trip leaves at each of its depots."""
        return split(self.tours, self.loads, self.heavy.capacity if self.heavy else None)

    @property
    def unsupplied(self) -> list[int]:
        """The depots at which no heavy agent calls, although there is a centre."""
        supplied = {depot for tour in self.tours for depot in tour}
        return [depot for depot in self.depots if self.heavy and depot not in supplied]

    @property
    def longest(self) -> float:
        """When the last agent of either level is home."""
        opens = self.heavy.shift[0] if self.heavy and self.problem.costs_are_times else 0.0
        return max([self.solution.longest, *(opens + trip.cost for trip in self.supply)])

    @property
    def total(self) -> float:
        return self.solution.total + sum(trip.cost for trip in self.supply)

    @property
    def money(self) -> float:
        if self.heavy is None or not any(self.heavy.tariff):
            return self.solution.money
        upper = replace(self.problem, agents=[self.heavy] * len(self.supply), needs={}, twins={})
        return self.solution.money + sum(money(upper, [trip]) for trip in self.supply)

    @property
    def objective(self) -> float:
        figure: float = getattr(self, self.problem.objective)
        return figure + self.solution.penalty

    def rank(self) -> tuple[list[float], float, float]:
        """Order solutions by the stops left out, highest priority first, and then by cost.

        A depot that should be supplied and is not counts as a stop of the lowest priority.
        """
        left_out: list[float] = [*self.problem.shortfall(self.solution)]
        if self.unsupplied and not skips_idle_depots(self.problem):
            left_out += [-math.inf] * len(self.unsupplied)
        second = self.longest if self.problem.objective == "total" else self.total
        return left_out, self.objective, second
