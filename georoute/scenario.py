"""What the user asked for, in one form for every mode: stops, fleet, metric and objective."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Matrix, Rows
from georoute.export import wording
from georoute.model import Agent, Stop
from georoute.options import Mode, Options
from georoute.options.fleet import MAX_AGENTS
from georoute.problem import Objective

if TYPE_CHECKING:
    from georoute.evaluate import Violation
    from georoute.network import StreetGraph
    from georoute.plans import Leg, Plan
    from georoute.solver.fleet import Method
    from georoute.traffic import Traffic

LOAD_UNITS = 1000
"""The solver counts goods in whole thousandths."""
COSTS = ("fixed_cost", "km_cost", "hourly_cost", "service_hourly_cost", "waiting_hourly_cost")
"""The fields of an agent that are money."""
_NUMBER = re.compile(r"(?:agent |drone )?(\d{1,9})(?:[.,]0+)?")


def agent_number(text: str) -> int:
    """Return the number in "2" or "Agent 2", or else 0."""
    return int(number[1]) if (number := _NUMBER.fullmatch(text.casefold())) else 0


class Rates(NamedTuple):
    """What an agent costs: once, and for each metre or second, or each unit of an instance."""

    fixed: float
    distance: float
    travel: float
    service: float
    waiting: float

    @classmethod
    def of(cls, stated: Mapping[str, Any], *, geographic: bool) -> "Rates":
        km, hour = (1000, 3600) if geographic else (1, 1)
        fixed, distance, hourly, *others = map(stated.get, COSTS)
        times = (hourly if rate is None else rate for rate in (hourly, *others))
        return cls(fixed or 0, (distance or 0) / km, *((rate or 0) / hour for rate in times))


def price_unit(objective: str, cost: str, *, geographic: bool) -> float:
    """Return what a price of 1 adds to the objective: money, a minute or a kilometre."""
    if objective == "money" or not geographic:
        return 1
    return 60 if cost == "time" else 1000


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """The agents, and the limits that they share. Times are seconds, or an instance's own unit."""

    agents: Sequence[Agent] = (Agent(),)
    """Each agent if `is_listed`, and otherwise the one that all are like."""
    is_listed: bool = False
    size: int | Literal["auto"] | None = None
    """How many may work. None gives each depot one."""
    homes: Sequence[str] = ()
    """The id of each agent's depot, where none is listed and saved territories settle it."""
    max_stops: int | None = None
    max_duration_s: float | None = None
    """These two are for one trip."""
    max_route_duration_s: float | None = None
    reload_s: float | None = None
    """The time between two trips. With None, an agent makes only one."""
    start_time: float | None = None
    """When an agent with no shift of its own may leave, in seconds after midnight."""
    now: float | None = None
    """The time of day, when a plan is made again. What is not done yet comes after it."""
    rates: Callable[[Agent], tuple[float, float]] | None = None
    """Gives an agent's speed on the metric and its longest trip, where the mode works them out."""
    heavy: Agent = field(default_factory=Agent)
    """What each heavy agent costs."""
    rows: Sequence[int] = ()
    """Where each agent stood in the user's list, if they have been put in another order."""

    def shift_start(self, agent: Agent) -> float | None:
        return self.start_time if agent.shift_start is None else agent.shift_start

    def has_deadlines(self, stops: Sequence[Stop]) -> bool:
        """Say whether any limit is a matter of time."""
        times = [self.max_duration_s, self.max_route_duration_s, self.now]
        times += [time for stop in stops for time in (stop.opens, stop.closes, stop.release)]
        times += [time for agent in self.agents for time in (agent.shift_end, agent.max_travel_s)]
        is_staggered = len({self.shift_start(agent) for agent in self.agents}) > 1
        has_breaks = any(agent.breaks for agent in self.agents)
        return is_staggered or has_breaks or any(time is not None for time in times)

    def needs_times(self, stops: Sequence[Stop]) -> bool:
        """Say whether the search must know the time of a leg, whatever the cost is."""
        return (
            self.has_deadlines(stops)
            or bool(self.reload_s or self.heavy.hourly_cost)
            or any(stop.stay_s or stop.setup_s or stop.stays for stop in stops)
            or any(agent.speed_factor != 1 for agent in self.agents)
            or any(
                a.hourly_cost or a.service_hourly_cost or a.waiting_hourly_cost for a in self.agents
            )
        )

    def needs_distances(self, objective: str | None) -> bool:
        """Say whether the search must know the length of a leg, whatever the cost is."""
        is_paid = objective == "money" and any(a.km_cost for a in (*self.agents, self.heavy))
        return is_paid or any(agent.max_distance_m is not None for agent in self.agents)


@dataclass(frozen=True, kw_only=True)
class Metric:
    """The cost of travel between places. Streets, straight lines, the air and a matrix give one.

    Row `i` is the scenario's stop `i`. The rows after those are twins.
    """

    cost: Literal["time", "distance"]
    costs: Matrix
    durations: Matrix | None = None
    """The times of the same legs, where the cost is distance and the search needs them."""
    has_times: bool = True
    """Whether the search knows the time of each leg: as its cost, or from `durations`."""
    legs: Callable[[list[tuple[int, int]]], Sequence["Leg"]]
    """Gives the leg between each pair of rows."""
    units: float
    """Matrix units in a metre or a second."""
    coordinates: NDArray[np.float64] | None = None
    twins: Mapping[int, int] = field(default_factory=dict)
    """A further row for each stop that may also be passed the other way."""
    bearings: Sequence[int] = ()
    """The direction of travel at each row, where it matters."""
    visit_costs: Mapping[int, int] = field(default_factory=dict)
    """What is left out of `costs` because every leg to a row has it: the length of a street."""
    hidden_twins: frozenset[int] = frozenset()
    """The stops whose two rows cost the search the same, so that it is shown only the first."""
    street_costs: Callable[[Rows, Rows], NDArray[Any]] | None = None
    """Gives what pairs of rows truly cost, to choose between twins after the search."""
    least_costs: Callable[[], Matrix] | None = None
    """Gives costs that no agent beats, visits included, where `costs` err on the safe side."""
    traffic: "Traffic | None" = None
    """Times each leg for its hour. The matrices are then an estimate."""
    distances: Matrix | None = None
    """The lengths of the same legs, where the cost is time and the search needs them."""
    prices: Matrix | None = None
    """What the same legs cost in money, beside any rates. Only a user's matrices have these."""
    of_agent: Mapping[int, "Metric"] = field(default_factory=dict)
    """The metric of each listed agent that has a profile or a size of its own, by its index in the
    fleet. It has the same rows, twins and units as this one."""

    @property
    def has_prices(self) -> bool:
        return any(own.prices is not None for own in (self, *self.of_agent.values()))

    @property
    def searched_twins(self) -> dict[int, int]:
        return {row: twin for row, twin in self.twins.items() if row not in self.hidden_twins}


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A job, as a mode hands it to the pipeline."""

    mode: Mode
    stops: Sequence[Stop]
    """With the depots, the centre and the ends of routes."""
    fleet: Fleet
    metric: Metric
    options: Options
    reasons: Mapping[str, str] = field(default_factory=dict)
    """Why a place cannot be used, by id."""
    left_out: Sequence[Stop] = ()
    """More stops that cannot be served. These have no row in the metric."""
    snap_m: Mapping[str, float] = field(default_factory=dict)
    extras: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """What else the plan is to say of a place."""
    title: str = ""
    inputs: Mapping[str, Any] = field(default_factory=dict)
    network: "StreetGraph | None" = None
    method: "Method | None" = None
    """Finds the routes in place of the engine."""
    first_routes: Sequence[Sequence[str]] = ()
    """For each listed agent, the ids of the stops with which the search starts."""
    explain: Callable[["Violation"], str | None] = lambda violation: None
    """Gives the mode's own words, if it has any, for why a stop cannot be served alone."""
    finish: Callable[["Plan", Mapping[str, int]], "Plan"] = lambda plan, rows: plan
    """Adds the mode's extras, such as mission files. It gets the row at which each id is passed."""
    retry: Callable[["Scenario", "Plan"], "Scenario | None"] = lambda scenario, plan: None
    """Gives a scenario to search again, if the finished plan shows that this one was too easy."""
    max_retries: int = 4
    is_optional: bool = False
    """Whether the plan that this is a retry of would do, if this one's turns out no better."""
    buffer_s: float = 0.0
    """Time that the search keeps in hand before each deadline."""

    @property
    def objective(self) -> Objective:
        return self.options["objective"] or "longest"

    @property
    def objective_units(self) -> float:
        """What a second, a metre or a unit of money of the objective is in the search."""
        return 1 if self.objective == "money" else self.metric.units

    @property
    def price_unit(self) -> float:
        return price_unit(self.objective, self.metric.cost, geographic=self.geographic)

    @cached_property
    def load_units(self) -> list[str]:
        """The names of the further units in which stops have goods."""
        stated = (goods for s in self.stops for goods in (s.more_demand, s.more_pickup) if goods)
        return list(dict.fromkeys(unit for goods in stated for unit in goods))

    def metric_of(self, agent: int) -> Metric:
        """Return the metric of the agent at an index of the fleet."""
        row = self.fleet.rows[agent] if agent < len(self.fleet.rows) else agent
        return self.metric.of_agent.get(row, self.metric)

    @cached_property
    def most_agents(self) -> int:
        """How many local agents there may be."""
        fleet, depots = self.fleet, [self.stops[row].agents for row in self.rows("depot")]
        if fleet.size == "auto":
            return len(fleet.agents) if fleet.is_listed else MAX_AGENTS
        usual = self.options["place_depots"] or sum(1 if own is None else own for own in depots)
        return fleet.size or max(usual, 1)

    @cached_property
    def _agents_named(self) -> dict[str, tuple[int, ...]]:
        named: dict[str, tuple[int, ...]] = {}
        for index, agent in enumerate(self.fleet.agents if self.fleet.is_listed else ()):
            named[agent.name.casefold()] = (*named.get(agent.name.casefold(), ()), index)
        return named

    def pinned_to(self, stop: Stop) -> tuple[int, ...]:
        """Return the index of the agent that a stop is pinned to, or of each with that name."""
        if not (pin := stop.agent.casefold()):
            return ()
        if pin in self._agents_named:
            return self._agents_named[pin]
        if not 0 < agent_number(pin) <= self.most_agents:
            return ()
        row = agent_number(pin) - 1
        return (self.fleet.rows.index(row) if self.fleet.rows else row,)

    @property
    def geographic(self) -> bool:
        return self.mode != "instance"

    @property
    def flies(self) -> bool:
        return self.mode in ("flights", "air coverage", "survey")

    @cached_property
    def clock_s(self) -> float | None:
        """The time of day at 0 on the plan's clock, if anything has a time of day."""
        starts = map(self.fleet.shift_start, self.fleet.agents if self.geographic else ())
        return min((time for time in starts if time is not None), default=None)

    def on_the_clock(self, time: float | None) -> float | None:
        """Return a time of day as seconds on the plan's clock."""
        return None if time is None else time - (self.clock_s or 0)

    @cached_property
    def row_of(self) -> dict[str, int]:
        """The row of each usable place."""
        return {s.id: row for row, s in enumerate(self.stops) if s.id not in self.reasons}

    def rows(self, role: str) -> list[int]:
        """Return the usable places of a role."""
        return [row for row in self.row_of.values() if self.stops[row].role == role]

    @cached_property
    def _row_of_twin(self) -> dict[int, int]:
        return {twin: row for row, twin in self.metric.twins.items()}

    def stop_at(self, row: int) -> Stop:
        """Return the place of a row, or of its twin."""
        return self.stops[self._row_of_twin.get(row, row)]

    @property
    def anywhere(self) -> int:
        """A further row that costs nothing to reach, where routes with no return end."""
        return len(self.metric.costs)

    def show(self, cost: float) -> str:
        """Put a cost in matrix units into words."""
        kind = self.metric.cost if self.geographic else None
        return wording.cost(cost / self.metric.units, kind)

    def show_objective(self, value: float) -> str:
        return wording.money(value) if self.objective == "money" else self.show(value)
