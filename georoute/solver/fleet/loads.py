"""What the heavy agents carry: all that the depots on their routes hand out."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from georoute.problem import Problem, Trip


def is_overloaded(
    local: Problem, trips: Sequence[Trip], supply: Sequence[Trip], most: int | None
) -> bool:
    """Say whether a heavy agent's depots hand out more than it carries."""
    if most is None:
        return False
    loads = _loads(local, trips)
    return any(loads[_supplied_by(heavy, local)].sum() > most for heavy in supply)


def rationed(local: Problem, trips: Sequence[Trip], supply: Sequence[Trip], most: int) -> Problem:
    """Share each heavy agent's room among the local ones, who make one trip each."""
    unit = math.gcd(*(need.demand for need in local.needs.values()))
    loads, room, agents = _loads(local, trips) // unit, most // unit, list(local.agents)
    for heavy in supply:
        if own := _supplied_by(heavy, local):
            total = loads[own].sum()
            spare = (room - total) / len(own)
            shares = loads[own] + spare if spare >= 0 else loads[own] * (room / total)
            rations = unit * np.diff(np.rint(np.cumsum(shares)), prepend=0)
            for number, ration in zip(own, rations.tolist(), strict=True):
                capacity = int(min(ration, agents[number].capacity or math.inf))
                agents[number] = replace(agents[number], capacity=capacity)
    return replace(local, agents=agents)


def _supplied_by(heavy: Trip, local: Problem) -> list[int]:
    return [number for number, agent in enumerate(local.agents) if agent.depot in heavy.stops]


def _loads(local: Problem, trips: Sequence[Trip]) -> NDArray[np.int64]:
    loads = np.zeros(len(local.agents), np.int64)
    for trip in trips:
        needs = (local.needs.get(local.stop_at(stop)) for stop in trip.stops)
        loads[trip.agent] += sum(need.demand for need in needs if need)
    return loads
