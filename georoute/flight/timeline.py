"""When each sortie takes off, and where two drones come close."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from georoute.flight.sorties import Flight
from georoute.metric.airspace import Points

SEPARATION_M = 30.0


class Encounter(NamedTuple):
    """The closest moment of a spell in which two drones are within the separation."""

    first: Flight
    second: Flight
    time_s: float
    distance_m: float
    point: Points
    """In the frame."""


def take_offs(
    flights: Sequence[Flight], swap_s: float, earliest: Mapping[Flight, float] | None = None
) -> dict[Flight, float]:
    """Return when each takes off: once its drone is ready and it has the launch site to itself.

    It also waits if it would land while another uses the site. The busiest drone goes first.
    """
    queues: dict[int, deque[Flight]] = defaultdict(deque)
    for flight in flights:
        queues[flight.sortie.agent].append(flight)
    ready, starts = dict.fromkeys(queues, 0.0), {}
    booked: dict[str, list[tuple[float, float, int]]] = defaultdict(list)
    while ready:
        agent = min(ready, key=lambda a: (ready[a], -sum(f.seconds + swap_s for f in queues[a])))
        flight, start = queues[agent].popleft(), ready.pop(agent)
        start = max(start, earliest[flight] if earliest else 0.0)
        craft = flight.sky.aircraft
        clearing = 2 * SEPARATION_M / (craft.speed - float(np.hypot(*craft.wind)))
        landing = flight.seconds - craft.landing_s - clearing
        needs = [(0.0, craft.take_off_s + clearing), (landing, flight.seconds)]
        barred = sorted(
            (since - end, until - begin)
            for since, until, other in booked[flight.launch_site]
            if other != agent
            for begin, end in needs
        )
        for since, until in barred:
            if since < start < until:
                start = until
        booked[flight.launch_site] += [(start + begin, start + end, agent) for begin, end in needs]
        starts[flight] = start
        if queues[agent]:
            ready[agent] = start + flight.seconds + swap_s
    return starts


def encounters(starts: dict[Flight, float]) -> list[Encounter]:
    """Return every spell in which two drones in the air are too close, in order of time."""
    found = []
    for first, second in combinations(starts, 2):
        begin = max(starts[first], starts[second])
        end = min(starts[first] + first.seconds, starts[second] + second.seconds)
        if begin >= end:
            continue
        clocks = [flight.path[:, 0] + starts[flight] for flight in (first, second)]
        times = np.unique(np.clip(np.concatenate(clocks), begin, end))
        a, b = (
            np.column_stack([np.interp(times, clock, axis) for axis in flight.path.T[1:]])
            for flight, clock in zip((first, second), clocks, strict=True)
        )
        # Between two of these times both fly straight, so the least distance is exact.
        gap, change = (a - b)[:-1], np.diff(a - b, axis=0)
        share = np.clip(-(gap * change).sum(1) / np.maximum((change**2).sum(1), 1e-12), 0, 1)
        least = np.linalg.norm(gap + share[:, None] * change, axis=1)
        spell = np.cumsum(np.linalg.norm(gap, axis=1) >= SEPARATION_M)
        for number in np.unique(spell[least < SEPARATION_M]):
            n = int(np.where(spell == number, least, np.inf).argmin())
            time, point = (v[n] + share[n] * (v[n + 1] - v[n]) for v in (times, a))
            found.append(Encounter(first, second, float(time), float(least[n]), point[:2]))
    return sorted(found, key=lambda encounter: encounter.time_s)
