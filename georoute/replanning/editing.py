"""Many changes by hand to one plan, whose paths are measured only once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from georoute import report
from georoute.options.table import Network
from georoute.options.tasks import Moves
from georoute.plans import Plan
from georoute.replanning import restated, revised
from georoute.scenario import Scenario

Pairs = list[tuple[int, int]]
Value = TypeVar("Value")


class Editor:
    """Move a plan's stops by hand. It gives what `replan(plan, move=...)` does, far sooner.

    Parameters
    ----------
    plan : Plan
    network : path, str, graph or matrix, optional
        As in `replan`.

    Attributes
    ----------
    plan : Plan
        The plan, with the moves that were made.

    Examples
    --------
    >>> editor = georoute.Editor(plan)
    >>> editor.price({"17": "after:42"}).longest
    >>> editor.move({"17": 2}).save("outputs/monday")
    """

    def __init__(self, plan: Plan, network: Network | None = None) -> None:
        with report.transcript() as self._notes:
            scenario, self._done = restated(plan, {"network": network})
        self.plan = plan
        self._keep(scenario)

    def price(self, move: Moves) -> Plan:
        """Return the plan as it would be after these moves. Broken limits raise a warning."""
        with report.transcript() as notes:
            plan = revised(self.plan, self._scenario, self._done, {"move": move})
        return replace(plan, notes=[*self._notes, *notes])

    def move(self, move: Moves) -> Plan:
        """Make these moves, and return the plan."""
        self.plan = self.price(move)
        return self.plan

    def _keep(self, scenario: Scenario) -> Scenario:
        def retry(own: Scenario, plan: Plan) -> Scenario | None:
            # Streets that were measured anew for the plan's hours serve the later moves too.
            harder = scenario.retry(replace(own, metric=scenario.metric), plan)
            return harder and self._keep(harder)

        metric = replace(scenario.metric, legs=_remembered(scenario.metric.legs))
        if measure := metric.street_costs:
            costs = _remembered(lambda pairs: measure(*np.array(pairs).T).tolist())
            metric = replace(
                metric,
                street_costs=lambda a, b: np.array(
                    costs([*zip(a.tolist(), b.tolist(), strict=True)])
                ),
            )
        self._scenario = replace(scenario, metric=metric, retry=retry)
        return self._scenario


def _remembered(measure: Callable[[Pairs], Sequence[Value]]) -> Callable[[Pairs], list[Value]]:
    known: dict[tuple[int, int], Any] = {}

    def recall(pairs: Pairs) -> list[Value]:
        if new := [pair for pair in dict.fromkeys(pairs) if pair not in known]:
            known.update(zip(new, measure(new), strict=True))
        return [known[pair] for pair in pairs]

    return recall
