"""Put stretches in order with the solver: a stretch is a stop, and its way back is the twin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute import report
from georoute.errors import InputError
from georoute.jobs.coverage.settings import CoverSettings
from georoute.jobs.coverage.stretches import Stretch
from georoute.jobs.ground import Ground, show_cost
from georoute.jobs.routing import fleet_of
from georoute.plans import Agent, Plan, PlannedStop
from georoute.problem import NO_PATH, Limits, Need, Trip
from georoute.solver.depots import round_trips
from georoute.solver.fleet import deploy


class Order(NamedTuple):
    trips: Sequence[Trip]
    agents: list[Agent]
    lower_bound: float
    """In the units of the matrix."""
    covered: list[Stretch]
    """As the trips take them, each in its direction of travel."""
    missed: list[tuple[Stretch, float]]
    """Each with the least time that a trip for it alone would take."""


@dataclass(frozen=True)
class Rows:
    """The matrix has the depots, then the stretches, then the two-way ones turned round."""

    depots: Sequence[PlannedStop]
    stretches: Sequence[Stretch]

    @property
    def twins(self) -> dict[int, int]:
        first = len(self.depots)
        rows = [row for row, stretch in enumerate(self.stretches, first) if stretch.is_two_way]
        return {row: twin for twin, row in enumerate(rows, first + len(self.stretches))}

    def directed(self) -> dict[int, Stretch]:
        """Return the stretch of each row, with its line in the direction of travel."""
        along = dict(enumerate(self.stretches, len(self.depots)))
        twins = self.twins.items()
        return along | {
            twin: replace(along[row], line=along[row].line[::-1]) for row, twin in twins
        }


def require_few(number: int, most: int, what: str) -> None:
    if number > most:
        raise InputError(
            f"What is chosen makes {number:,} {what}, over the limit of {most:,}. "
            "Cover a part at a time, with --area or --highway."
        )


def order(
    rows: Rows,
    costs: NDArray[np.int32],
    own: NDArray[Any],
    limits: Limits,
    units: int,
    settings: CoverSettings,
) -> Order:
    """Return the trips. `costs` run from end to end, and so include each stretch's `own`.

    The matrix is changed in place, since it may be very large.
    """
    places = [*rows.depots, *(PlannedStop(str(n)) for n in range(len(rows.stretches)))]
    blank = Plan(trips=(), places=places, agents=(), cost=settings.cost)
    ground = Ground(blank=blank, costs=costs, legs=lambda _: (), units=units)
    fleet, twins = fleet_of(ground, settings.fleet()), rows.twins
    problem = replace(ground.problem(settings.fleet()), limits=limits, twins=twins)

    # What a stretch costs in any order would hide from the search which stretches are near. It
    # becomes service time, or is left out where it can decide nothing.
    fixed = own.copy() if limits.durations is None else np.zeros_like(own)
    stops, backs = list(twins), list(twins.values())
    fixed[stops] = fixed[backs] = np.minimum(fixed[stops], fixed[backs])
    _shift(costs, (own - fixed) // 2, fixed)
    is_timed = limits.max_duration is not None
    is_summed = settings.objective == "total" or (fleet.agents == 1 and not is_timed)
    if fixed.any() and (is_timed or not is_summed):
        problem = replace(problem, needs={s: Need(service=int(fixed[s])) for s in problem.stops})
    unseen = fixed * is_summed
    constant = unseen[list(problem.stops)].sum()

    def show(share: float, best: float) -> None:
        report.progress(
            share, f"{settings.objective} {show_cost(blank, (best + constant) / units)}"
        )

    with report.stage("Searching"):
        deployment = deploy(problem, fleet, settings.search(show))
        show(1, deployment.objective)
    solution, directed = deployment.solution, rows.directed()
    if solution.interrupted:
        report.note("The search was stopped early. This is the best plan found by then.")
    times = costs if limits.durations is None else limits.durations
    homes = sorted({agent.depot for agent in deployment.problem.agents})
    alone = np.minimum(
        round_trips(times, homes, solution.unserved),
        round_trips(times, homes, [twins.get(row, row) for row in solution.unserved]),
    ).min(axis=0, initial=math.inf)
    alone += fixed[list(solution.unserved)]
    return Order(
        trips=[trip for trip in solution.trips if trip.stops],
        agents=[Agent(number + 1) for number in range(len(deployment.problem.agents))],
        lower_bound=float(
            deployment.lower_bound + constant - unseen[list(solution.unserved)].sum()
        ),
        covered=[directed[row] for trip in solution.trips for row in trip.stops],
        missed=[(directed[row], time) for row, time in zip(solution.unserved, alone, strict=True)],
    )


def _shift(costs: NDArray[np.int32], later: NDArray[Any], dropped: NDArray[Any]) -> None:
    """Move a part of each row's own cost to the legs that leave it, and drop another part.

    With half moved, two stretches cost the same in a row whichever way they are taken, which the
    solver's reversals rely on. No trip's cost changes by that.
    """
    sooner = later + dropped
    for row, line in enumerate(costs):
        line[:] = np.where(line == NO_PATH, NO_PATH, line + later[row] - sooner)
        line[row] = 0
