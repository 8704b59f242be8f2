"""An instance: numbered nodes, the distances between them, and what its file says of the fleet."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from georoute.errors import InputError
from georoute.inputs.instances.distances import Distances, Floats
from georoute.inputs.numbers import as_text
from georoute.model import Agent, Stop
from georoute.problem import Objective

MAX_NODES = 200_000
NO_NEED = Stop("")


@dataclass(frozen=True)
class Vehicles:
    """The limits of a fleet. Times are in units of distance."""

    capacity: float | None = None
    max_duration: float | None = None
    shift: tuple[float, float] = (0.0, math.inf)
    listed: Sequence[Agent] = ()
    """Each agent, with its own capacity and shift, if the file tells them apart."""
    max_durations: Mapping[str, float] = field(default_factory=dict)
    """By the name of a listed agent, in place of `max_duration`."""
    reloads: bool = False
    """Whether agents make further trips. `max_duration` is then for all of them together."""
    has_backhauls: bool = False
    """Whether a trip delivers before it collects, and never only collects."""


class Matrices(NamedTuple):
    """How one kind of vehicle travels, where its times are not its distances."""

    durations: Distances
    distances: Distances | None = None
    costs: Distances | None = None
    """In money."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Instance:
    """A routing problem with no geography. A row is an index into `ids`."""

    name: str
    ids: Sequence[str]
    distances: Distances
    points: Floats | None = None
    """Where to draw each node."""
    depots: Mapping[int, int | None] = field(default_factory=lambda: {0: None})
    """The rows of the depots, each with its number of agents if the file fixes that."""
    centre: int | None = None
    agents: int | None = None
    """How many there are in all, if the file says so apart from its depots."""
    clusters: Sequence[int | str | None] | None = None
    needs: Mapping[int, Stop] = field(default_factory=dict)
    """What each row asks for. `stop` adds its id, its position and its role."""
    vehicles: Vehicles | None = None
    """Given in vehicle routing files only."""
    solution_shift: int = 0
    """What a VRPLIB solution adds to a node's number: it counts from 0 where the file does not."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The file's values for options that the user leaves out."""
    profiles: Mapping[str, Matrices] = field(default_factory=dict)
    """The matrices of each agent's `profile`. `distances` is then the first one's durations."""
    routes: Sequence[Sequence[str]] = ()
    """For each listed agent, the ids of the stops with which the search starts."""
    inputs: Mapping[str, Any] = field(default_factory=dict)
    """What else the plan is to keep of the file."""

    def __post_init__(self) -> None:
        if len(self.ids) <= max(len(self.depots) + (self.centre is not None), 1):
            raise InputError(f"{self.name} has no stops. Give a depot and at least one more node.")

    @property
    def objective(self) -> Objective:
        """What files of this kind ask to be minimised."""
        if self.vehicles is None:
            return "longest"
        rates = (
            (a.fixed_cost, a.km_cost, a.hourly_cost, a.service_hourly_cost)
            for a in self.vehicles.listed
        )
        has_prices = any(own.costs is not None for own in self.profiles.values())
        return "money" if has_prices or any(map(any, rates)) else "total"

    def stop(self, row: int) -> Stop:
        x, y = (math.nan, math.nan) if self.points is None else self.points[row].tolist()
        need, agents = self.needs.get(row, NO_NEED), self.depots.get(row)
        role = "centre" if row == self.centre else "depot" if row in self.depots else need.role
        columns = dict(need.columns) if agents is None else {**need.columns, "agents": agents}
        if self.clusters is not None:
            columns["cluster"] = self.clusters[row]
        cluster = "" if role == "centre" else as_text(columns.get("cluster")).removesuffix(".0")
        own: dict[str, Any] = {"columns": columns, "cluster": cluster, "agents": agents}
        return replace(need, id=self.ids[row], lat=y, lon=x, role=role, **own)


def hours_of(depot: Stop) -> tuple[float, float]:
    return depot.opens or 0.0, math.inf if depot.closes is None else depot.closes
