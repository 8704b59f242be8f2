"""Places with their costs: what streets and instance files both come down to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.export import wording
from georoute.jobs.settings import FleetSettings
from georoute.plans import Leg, Plan, PlannedStop
from georoute.problem import Agent, Limits, Problem


@dataclass(frozen=True, kw_only=True)
class Ground:
    blank: Plan
    """A plan with no trips or agents yet. Its places are the rows of the matrices."""
    costs: NDArray[Any]
    legs: Callable[[list[tuple[int, int]]], Sequence[Leg]]
    """Gives the leg between each pair of rows."""
    durations: NDArray[Any] | None = None
    """Travel times, where a limit needs them and the costs are something else."""
    units: float = 1.0
    """Matrix units in one of the plan's."""
    minute: float = 1.0
    """Matrix units in one of `max_duration`."""
    coordinates: NDArray[np.float64] | None = None

    @property
    def places(self) -> Sequence[PlannedStop]:
        return self.blank.places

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
        )

    def show(self, cost: float) -> str:
        """Put a cost in matrix units into words."""
        return show_cost(self.blank, cost / self.units)


def show_cost(plan: Plan, cost: float) -> str:
    if not plan.geographic:
        return f"{cost:,.2f}".removesuffix(".00")
    return wording.duration(cost) if plan.cost == "time" else wording.distance(cost)
