"""Required arcs as the rows of a scenario, on the ground or in the air."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.model import NO_END, Stop
from georoute.modes.coverage.arcs import RequiredArc, renumbered, with_coverage
from georoute.options import Mode, Options
from georoute.pipeline.reasons import nothing_served
from georoute.plans import Plan, PlannedStop
from georoute.problem import NO_PATH
from georoute.scenario import COSTS, Fleet, Metric, Scenario
from georoute.wording import free_id


class ArcRows:
    """The matrix has the depots and ends, then the arcs, then the two-way ones turned round."""

    def __init__(
        self, bases: Sequence[Stop], arcs: Sequence[RequiredArc], missed: Sequence[RequiredArc]
    ) -> None:
        taken = {base.id for base in bases}
        every = [*arcs, *sorted(missed, key=lambda arc: -arc.length_m)]
        self._has_ids = all(arc.asked.id for arc in every)
        self._arcs = {
            arc.asked.id or free_id(f"s{n}", taken): arc for n, arc in enumerate(every, 1)
        }
        self._stops = [
            replace(arc.asked, id=id, name=arc.name, lon=arc.middle[0], lat=arc.middle[1])
            for id, arc in self._arcs.items()
        ]
        self._count = len(arcs)
        self.places = [*bases, *self._stops[: len(arcs)]]
        self._extras = {id: {"length_m": round(a.length_m, 1)} for id, a in self._arcs.items()}
        self._reasons = {id: arc.reason for id, arc in self._arcs.items() if arc.reason}
        if not arcs:
            why, about = self._reasons, self._extras
            places = [PlannedStop.of(s, reason=why[s.id], extras=about[s.id]) for s in self._stops]
            raise nothing_served("coverage", places)
        self.directed = dict(enumerate(arcs, len(bases)))
        """The arc of each row, with its line in the direction of travel."""
        two_way = [row for row, arc in self.directed.items() if arc.is_two_way]
        self.twins = {row: twin for twin, row in enumerate(two_way, len(bases) + len(arcs))}
        for row, twin in self.twins.items():
            self.directed[twin] = replace(self.directed[row], line=self.directed[row].line[::-1])

    def scenario(
        self,
        mode: Mode,
        metric: Metric,
        own: NDArray[Any],
        fleet: Fleet,
        options: Options,
        finish: Callable[[Plan, Mapping[str, int]], Plan] = lambda plan, rows: plan,
    ) -> Scenario:
        """The metric's costs run from end to end, so they include each arc's `own`."""

        def finished(plan: Plan, rows: Mapping[str, int]) -> Plan:
            arcs = self._arcs | {id: self.directed[rows[id]] for id in plan.served}
            if not self._has_ids:
                plan, new = renumbered(plan)
                arcs = {new[id]: arc for id, arc in arcs.items()}
                rows = {new[id]: row for id, row in rows.items() if id in new}
            return with_coverage(finish(plan, rows), arcs)

        metric = replace(metric, twins=self.twins)
        return Scenario(
            mode=mode,
            stops=self.places,
            left_out=self._stops[self._count :],
            fleet=fleet,
            metric=replace(metric, visit_costs=take_out(metric, own, self._stops, fleet)),
            options=options,
            reasons=self._reasons,
            extras=self._extras,
            finish=finished,
        )


def take_out(
    metric: Metric, own: NDArray[Any], asked: Sequence[Stop], fleet: Fleet
) -> dict[int, int]:
    """Change the costs in place, as they may be very large, and return what was taken out.

    What an arc costs in any order would hide from the search which arcs are near. It can count
    as service time, unless agents differ in speed or windows need the true time of arrival, or a
    price or a limit is for travel.
    Half of the rest moves to the legs that leave the arc. Two arcs in a row then cost the same
    whichever way they are taken, which the solver's reversals rely on.
    """
    has_windows = any((stop.opens, stop.closes) != (None, None) for stop in asked)
    if has_windows and metric.durations is None:
        return {}
    speeds = {fleet.rates(a)[0] if fleet.rates else a.speed_factor for a in fleet.agents}
    is_uniform = metric.durations is None and speeds == {1} and not _counts_travel(asked, fleet)
    fixed = own.copy() if is_uniform else np.zeros_like(own)
    stops, backs = list(metric.twins), list(metric.twins.values())
    fixed[stops] = fixed[backs] = np.minimum(fixed[stops], fixed[backs])
    # No leg leaves the last arc of a route with no return.
    is_open = any(agent.end.casefold() == NO_END for agent in fleet.agents)
    later = np.zeros_like(own) if is_open else (own - fixed) // 2
    sooner = later + fixed
    for row, line in enumerate(np.asarray(metric.costs)):
        line[:] = np.where(line == NO_PATH, NO_PATH, line + later[row] - sooner)
        line[row] = 0
    return {row: cost for row, cost in enumerate(fixed.tolist()) if cost}


def _counts_travel(asked: Sequence[Stop], fleet: Fleet) -> bool:
    fields = (*COSTS, "max_travel_s", "max_distance_m", "breaks")
    has_terms = any(getattr(agent, field) for agent in fleet.agents for field in fields)
    return has_terms or any(stop.prize is not None or stop.stays for stop in asked)
