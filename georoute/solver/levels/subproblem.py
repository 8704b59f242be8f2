"""Part of a large problem: packed for a worker without its costs, and there given a matrix."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from georoute.costs import Matrix, Rows
from georoute.problem import Problem, ProblemAgent, Trip

_NOTHING = np.empty((0, 0))


class Tables(NamedTuple):
    """What every part reads. A worker is given it once."""

    costs: Matrix
    durations: Matrix | None

    @classmethod
    def of(cls, problem: Problem) -> "Tables":
        return cls(problem.costs, problem.limits.durations)


def packed(problem: Problem, stops: Sequence[int], agents: Sequence[ProblemAgent]) -> Problem:
    """Return the problem of some stops and agents, with nothing in it that grows with the whole."""
    return replace(
        problem,
        costs=_NOTHING,
        stops=stops,
        agents=agents,
        limits=replace(problem.limits, durations=None),
        coordinates=None,
        owners={stop: problem.owners[stop] for stop in stops if stop in problem.owners},
        needs={stop: problem.needs[stop] for stop in stops if stop in problem.needs},
        twins={stop: problem.twins[stop] for stop in stops if stop in problem.twins},
    )


class Subproblem:
    """A packed problem on a matrix of just its own places, which it numbers afresh."""

    def __init__(self, tables: Tables, part: Problem) -> None:
        ends = [p for a in part.agents for p in (a.depot, a.start, a.end) if p is not None]
        twins = [part.twins[stop] for stop in part.stops if stop in part.twins]
        # In the engine's own order, which saves it a shuffle of the matrix.
        rows = dict.fromkeys([*part.stops, *twins, *sorted(ends)])
        self.rows: Rows = np.array(list(rows), np.int64)
        own: dict[int | None, int] = {row: index for index, row in enumerate(rows)}
        self._own = own
        square = self.rows[:, None], self.rows
        costs = tables.costs[square]
        durations = None
        if tables.durations is not None:
            durations = costs if tables.durations is tables.costs else tables.durations[square]
        agents = {
            a: replace(a, depot=own[a.depot], start=own.get(a.start), end=own.get(a.end))
            for a in set(part.agents)
        }
        self.problem = replace(
            part,
            costs=costs,
            stops=[own[stop] for stop in part.stops],
            agents=[agents[agent] for agent in part.agents],
            limits=replace(part.limits, durations=durations),
            owners={own[stop]: agent for stop, agent in part.owners.items()},
            needs={own[stop]: need for stop, need in part.needs.items()},
            twins={own[stop]: own[twin] for stop, twin in part.twins.items()},
        )

    def inward(self, trips: Sequence[Trip]) -> list[Trip]:
        """Return trips in the subproblem's numbers, less the places that it lacks."""
        own = self._own
        return [Trip(t.agent, tuple([own.get(p, -1) for p in t.places]), t.cost) for t in trips]

    def outward(self, trips: Sequence[Trip]) -> list[Trip]:
        return [Trip(t.agent, tuple(self.rows[list(t.places)].tolist()), t.cost) for t in trips]
