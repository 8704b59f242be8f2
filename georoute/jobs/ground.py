"""Places with their costs: what streets and instance files both come down to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Matrix
from georoute.export import wording
from georoute.jobs.settings import FleetSettings
from georoute.plans import Leg, Plan, PlannedStop
from georoute.problem import Agent, Limits, Problem
from georoute.solver.fleet import Deployment, Fleet


@dataclass(frozen=True, kw_only=True)
class Ground:
    blank: Plan
    """A plan with no trips or agents yet. Its places are the rows of the matrices."""
    costs: Matrix
    legs: Callable[[list[tuple[int, int]]], Sequence[Leg]]
    """Gives the leg between each pair of rows."""
    durations: Matrix | None = None
    """Travel times, where a limit needs them and the costs are something else."""
    units: float = 1.0
    """Matrix units in one of the plan's."""
    minute: float = 1.0
    """Matrix units in one of `max_duration`."""
    coordinates: NDArray[np.float64] | None = None
    twins: Mapping[int, int] = field(default_factory=dict)
    """A further row for each stop that may also be passed the other way."""
    anywhere: int | None = None
    """A further row that costs nothing to reach, where routes with no return end."""

    @property
    def places(self) -> Sequence[PlannedStop]:
        return self.blank.places

    @cached_property
    def _row_of_twin(self) -> dict[int, int]:
        return {twin: row for row, twin in self.twins.items()}

    def place_at(self, row: int) -> PlannedStop:
        """Return the place of a row, or of its twin."""
        return self.places[self._row_of_twin.get(row, row)]

    def rows_in(self, earlier: Plan) -> dict[str, int]:
        """Return the row of each usable place, passed as in an earlier plan."""
        return {place.id: row for row, place in enumerate(self.places) if not place.reason}

    def rows(self, role: str) -> list[int]:
        """Return the usable places of a role."""
        return [row for row, p in enumerate(self.places) if p.role == role and not p.reason]

    def problem(self, settings: FleetSettings) -> Problem:
        """Return the problem of serving the stops. Its one agent is the pattern for a fleet."""
        most = None if settings.max_duration is None else settings.max_duration * self.minute
        limits = Limits(settings.max_stops, most, self.durations)
        return Problem(
            self.costs,
            self.rows("stop"),
            [Agent(0)],
            settings.objective,
            settings.use_all,
            limits,
            self.coordinates,
            twins=self.twins,
        )

    def staff(self, fleet: Fleet) -> Fleet:
        """Return the fleet with what this ground knows of its agents."""
        return fleet

    def complete(self, plan: Plan, deployment: Deployment) -> Plan:
        """Return the plan with what this ground knows of its agents and its visits."""
        return plan

    def show(self, cost: float) -> str:
        """Put a cost in matrix units into words."""
        return show_cost(self.blank, cost / self.units)


def show_cost(plan: Plan, cost: float) -> str:
    if not plan.geographic:
        return f"{cost:,.2f}".removesuffix(".00")
    return wording.duration(cost) if plan.cost == "time" else wording.distance(cost)
