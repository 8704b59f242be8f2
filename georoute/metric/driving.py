"""The metric of a job under its driving rules, with a row for each way to pass a stop."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Rows
from georoute.metric.directed import EITHER, DirectedMetric, bearings, passing_sides
from georoute.metric.streets import Cost, StreetMetric
from georoute.metric.turning import UTurns
from georoute.metric.weighing import Slowdown
from georoute.metric.weights import CLOSED
from georoute.network.graph import StreetGraph
from georoute.network.ruler import Floats
from georoute.network.snapping import Places


class DrivingRules(NamedTuple):
    u_turns: UTurns
    kerb: str = "any"

    @classmethod
    def of(cls, profile: str, u_turns: UTurns | None = None, kerb: str = "any") -> "DrivingRules":
        """Return the rules, with the profile's own for U-turns if none is given."""
        return cls(u_turns or ("allow" if profile in ("bike", "foot") else "minor"), kerb)

    @property
    def are_directed(self) -> bool:
        """Whether it matters in which direction an agent passes a stop."""
        return self != ("allow", "any")


class StopRows(NamedTuple):
    """A metric whose first rows are the places."""

    metric: StreetMetric
    twins: dict[int, int]
    """A further row for each stop that may also be passed the other way."""
    bearings: list[int]
    """The degrees east of north in which each row is passed; empty if that does not matter."""
    turning: frozenset[int] = frozenset()
    """The stops at which an agent may turn round, so that both sides are equally far."""


def stop_rows(
    graph: StreetGraph,
    places: Places,
    lonlat: Floats,
    is_stop: Sequence[bool],
    rules: DrivingRules,
    cost: Cost = "time",
    threads: int | None = None,
    slowdown: Slowdown | None = None,
) -> StopRows:
    """Return the metric between places that were snapped from `lonlat`.

    One that is not a stop is a depot, which an agent enters and leaves in any direction.
    """
    if not rules.are_directed:
        return StopRows(StreetMetric(graph, places, cost, threads, slowdown=slowdown), {}, [])
    # An agent that must keep a stop on one side does not turn round at it.
    rule = "dead-ends" if rules.u_turns == "minor" and rules.kerb != "any" else rules.u_turns
    first = np.where(np.array(is_stop, np.bool_) & places.served, 0, EITHER).tolist()
    metric = DirectedMetric(graph, places, first, cost, threads, u_turns=rule, slowdown=slowdown)
    twins = choose_sides(metric, passing_sides(graph, places, lonlat, rules.kerb))
    degrees = np.rint(bearings(graph, metric.places) + 180 * metric.sides) % 360
    return StopRows(
        metric, twins, degrees.astype(int).tolist(), frozenset(metric.turning_places.tolist())
    )


def choose_sides(
    metric: DirectedMetric, allowed: Sequence[Sequence[int]], *, both: bool = True
) -> dict[int, int]:
    """Give each place with a side a row for each that is allowed, and return the second rows.

    A side from which no round trip leads is left out, if the other will do.
    """
    places, viable = metric.places, metric.round_trip_sides().tolist()
    on_junction = (places.offset_dm % metric.graph.length_dm[2 * places.piece] == 0).tolist()
    ways = []
    for row, sides in enumerate(allowed):
        usable = [side for side in (0, 1) if viable[row][side]]
        kept = [side for side in sides if side in usable]
        if metric.sides[row] == EITHER:
            kept = [EITHER]
        elif not kept and on_junction[row]:
            kept = usable  # A corner lies on the kerbs of two streets.
        ways.append(kept or list(sides))
    doubled = [row for row, sides in enumerate(ways) if both and len(sides) > 1]
    sides = [*(sides[0] for sides in ways), *(ways[row][1] for row in doubled)]
    metric.set_rows([*range(len(ways)), *doubled], sides)
    return {row: twin for twin, row in enumerate(doubled, len(ways))}


def cut_off_rows(metric: StreetMetric, depots: Sequence[int]) -> list[int]:
    """Return the rows that no round trip passes under the driving rules."""
    if not isinstance(metric, DirectedMetric):
        return []
    is_viable = metric.round_trip_sides()[metric.place_of_row, metric.sides]
    homes = np.array(depots, np.int64)

    def is_linked(row: int) -> bool:
        rows = np.full(len(homes), row)
        return bool(
            (np.maximum(metric.weights(homes, rows), metric.weights(rows, homes)) < CLOSED).any()
        )

    doubtful = np.flatnonzero(~is_viable & (metric.sides != EITHER)).tolist()
    return [row for row in doubtful if not is_linked(row)]


def best_sides(
    costs: Callable[[Rows, Rows], NDArray[Any]], rows: Sequence[int], other_side: Mapping[int, int]
) -> list[int]:
    """Return the rows of a trip with each stop passed on the side that makes the trip cheapest.

    Its first and last row stay. Of equal choices, that which reaches the stops soonest is taken,
    so an agent turns round after serving a stop rather than before.
    """
    ways = np.array([(row, other_side.get(row, row)) for row in rows], np.int64)
    ways[[0, -1], 1] = ways[[0, -1], 0]
    origins, goals = np.broadcast_arrays(ways[:-1, :, None], ways[1:, None, :])
    legs = costs(origins.ravel(), goals.ravel())
    best, came_from = [(0, 0), (0, 0)], []
    for leg in legs.reshape(-1, 2, 2).tolist():
        offers = [
            min(
                (cost + leg[side][to], waited + cost, side)
                for side, (cost, waited) in enumerate(best)
            )
            for to in (0, 1)
        ]
        best = [offer[:2] for offer in offers]
        came_from.append([offer[2] for offer in offers])
    sides = [0]
    for choice in reversed(came_from):
        sides.append(choice[sides[-1]])
    return list(ways[np.arange(len(ways)), sides[::-1]].tolist())
