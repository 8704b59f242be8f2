"""What is known of a fleet, and what is decided about it."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from georoute.errors import InputError
from georoute.problem import Problem, ProblemAgent, Search, Solution, Trip

Method = Callable[[Problem, Search], Solution]
"""A way to find routes once every agent has its depot."""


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
    """Where the heavy agents start and end. They supply every depot."""
    heavy_agents: int = 1
    radial: bool = False
    """Return to the depot after each stop."""
    roster: Sequence[ProblemAgent] = ()
    """Each agent, with its depot. `fixed` then counts them."""
    hours: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    """When a depot or the centre opens and closes. Its agents' shifts lie within that."""
    heavy_capacity: int | None = None
    """The most that the depots on one heavy route may hand out."""
    on_best: Callable[[Callable[[], "FleetSolution"]], None] | None = None
    """Called now and then with a way to get the best of the routes that are being searched."""
    max_depot_agents: int | None = None
    """The most local agents that may work from one depot."""

    def __post_init__(self) -> None:
        if self.agents is not None and self.agents < 1:
            raise InputError(f"--agents is {self.agents}. Give 1 or more, or auto.")
        if self.heavy_agents < 1:
            raise InputError(f"--heavy-agents is {self.heavy_agents}. Give 1 or more.")
        if self.place is not None:
            self._check_placing(self.place)
        if self.fixed and not self.roster:
            self._check_fixed(sum(self.fixed.values()))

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

    @property
    def longest(self) -> float:
        """When the last agent of either level is home."""
        return max([self.solution.longest, *(trip.cost for trip in self.supply)])

    @property
    def total(self) -> float:
        return self.solution.total + sum(trip.cost for trip in self.supply)

    @property
    def money(self) -> float:
        return self.solution.money

    @property
    def objective(self) -> float:
        figure: float = getattr(self, self.problem.objective)
        return figure + self.solution.penalty

    def rank(self) -> tuple[list[int], float, float]:
        """Order solutions by the stops left out, highest priority first, and then by cost."""
        second = self.longest if self.problem.objective == "total" else self.total
        return self.problem.shortfall(self.solution), self.objective, second
