"""Gather a drone's spare time in one sortie, which may then need no battery at all."""

from collections.abc import Sequence

import numpy as np

from georoute.evaluate import keeps_limits
from georoute.problem import Problem, Trip, between

# Sorties cross at many junctions, so a loop can often change hands for next to nothing.
_ALLOWANCE = 0.005
_LONGEST_RUN = 40
_MAX_TRIES = 200


def packed(problem: Problem, route: Sequence[Trip]) -> list[Trip]:
    """Move runs of stops from the shortest trip to the fullest, for a small share more in all."""

    def work(trip: Trip) -> float:
        return trip.cost + sum(problem.need_at(stop).service for stop in trip.stops)

    shortest, *others = sorted(route, key=work)
    allowance = _ALLOWANCE * sum(map(work, route))
    for n in reversed(range(len(others))):
        while shortest.stops and (moved := _best_move(problem, shortest, others[n], allowance)):
            allowance -= moved[0].cost + moved[1].cost - shortest.cost - others[n].cost
            shortest, others[n] = moved
    return [trip for trip in (*reversed(others), shortest) if trip.stops]


def _best_move(
    problem: Problem, giver: Trip, taker: Trip, allowance: float
) -> tuple[Trip, Trip] | None:
    """Return both trips after the move that costs the least for each stop, if one fits."""
    costs, own, other = problem.costs, np.array(giver.places), np.array(taker.places)
    first, last = np.triu_indices(len(giver.stops))
    first, last = (ends[last - first < _LONGEST_RUN] + 1 for ends in (first, last))
    before, start, end, after = own[first - 1], own[first], own[last], own[last + 1]
    saved = between(costs, before, start) + between(costs, end, after)
    saved -= between(costs, before, after)
    added = between(costs, other[:-1, None], start) + between(costs, end, other[1:, None])
    added -= between(costs, other[:-1], other[1:])[:, None]
    gaps, extra = added.argmin(axis=0), added.min(axis=0) - saved
    runs = np.flatnonzero(extra <= allowance)
    runs = runs[np.argsort(extra[runs] / (last - first + 1)[runs], kind="stable")]
    for run in runs[:_MAX_TRIES]:
        stops, gap = own[first[run] : last[run] + 1], gaps[run]
        longer = problem.trip(taker.agent, [*taker.stops[:gap], *stops, *taker.stops[gap:]])
        rest = problem.trip(giver.agent, [*own[1 : first[run]], *own[last[run] + 1 : -1]])
        if keeps_limits(problem, [longer]) and keeps_limits(problem, [rest]):
            return rest, longer
    return None
