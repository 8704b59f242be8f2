"""A problem's matrices in the engine's whole units, and what one of those units is worth."""

import numpy as np

from georoute.problem import NO_PATH, Problem, ProblemAgent
from georoute.solver.engine.matrices import Map, is_symmetric, scaled, transposed
from georoute.solver.engine.state import Array

_WAITING_WEIGHT = 0.2


class Matrices:
    """The costs, durations and lengths between some places, as `State` holds them.

    Each scale is the number of its matrix's units in one of the problem's.
    """

    def __init__(self, problem: Problem, places: Array, each: Map) -> None:
        self._size = len(places)
        kinds = {agent.profile: agent for agent in problem.agents}
        self._blocks = {profile: (n + 1) * (len(kinds) > 1) for n, profile in enumerate(kinds)}
        costs, durations, lengths = zip(*map(problem.profile_of, kinds.values()), strict=True)
        self.costs, self.scale = _stacked(costs, places, each)
        self.symmetric = len(kinds) == 1 and is_symmetric(self.costs)
        self.into = self.costs
        if not self.symmetric:
            blocks = [
                transposed(own) for own in np.split(self.costs, len(self.costs) // len(places))
            ]
            self.into = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
        self.durations, self.time_scale = self.costs, self.scale
        if any(own is not other for own, other in zip(durations, costs, strict=True)):
            self.durations, self.time_scale = _stacked(durations, places, each)
            self.durations[self.costs == NO_PATH] = NO_PATH
        self.has_gaps = bool(self.durations.max() == NO_PATH)
        self.lengths, self.length_scale = self.costs, self.scale
        self.has_lengths = any(
            agent.max_distance is not None
            or (agent.tariff.per_distance and problem.objective == "money")
            for agent in problem.agents
        )
        if self.has_lengths and any(a is not b for a, b in zip(lengths, costs, strict=True)):
            self.lengths, self.length_scale = _stacked(lengths, places, each)

    def first_row(self, agent: ProblemAgent) -> int:
        return self._blocks[agent.profile] * self._size

    def apart_in_time(self, problem: Problem, places: Array) -> Array:
        """Return the costs, raised between places whose windows make them unlikely neighbours."""
        count, needs = self._size, [problem.need_at(place) for place in places.tolist()]
        times = np.array([(need.opens, need.closes, need.service) for need in needs]).T
        opens, closes, service = (times * self.time_scale).astype(np.float32)
        is_leg = self.durations[0] != NO_PATH
        weight = self.costs[0, is_leg].sum() / max(self.durations[0, is_leg].sum(), 1)
        apart = np.empty((count, count), np.int32)
        for rows in np.array_split(np.arange(count), count // 256 + 1):
            takes = self.durations[rows].astype(np.float32) + service[rows, None]
            wait = np.maximum(opens - takes - closes[rows, None], 0)
            late = np.maximum(opens[rows, None] + takes - closes, 0)
            extra = (_WAITING_WEIGHT * wait + late) * weight
            apart[rows] = np.minimum(self.costs[rows] + extra, NO_PATH)
        least: Array = np.minimum(apart, transposed(apart))
        return least

    def usual_legs(self, near: Array) -> tuple[float, float, float]:
        """Return the cost, the time and the length of a leg between two stops that lie near."""
        rows = np.arange(len(near))[:: len(near) // 500 + 1, None]
        goals = near[rows[:, 0], :6]
        is_leg = (self.costs[rows, goals] > 0) & (self.durations[rows, goals] != NO_PATH)
        legs = (own[rows, goals][is_leg] for own in (self.costs, self.durations, self.lengths))
        cost, time, length = (max(float(own.mean()), 1.0) if len(own) else 2.0**24 for own in legs)
        return cost, time, length


def _stacked(matrices: tuple[Array, ...], places: Array, each: Map) -> tuple[Array, float]:
    blocks, scale = scaled([np.asarray(matrix) for matrix in matrices], places, each)
    if len(blocks) == 1:
        return blocks[0], scale
    return np.concatenate([np.minimum.reduce(blocks), *blocks]), scale
