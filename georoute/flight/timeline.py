"""When each sortie takes off, so that no two drones ever meet."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from georoute.flight.sorties import ROUNDING_S, Flight
from georoute.metric.airspace import Points

SEPARATION_M = 30.0
SLACK_S = 10.0
"""How far two drones may be out of step, beyond the difference of their paces."""
_SAMPLE_M = 8.0
# Samples are this near if any two points of their paths are too near, with corners rounded.
_NEAR_M = SEPARATION_M + _SAMPLE_M + 4
# Schedules are built again with some noise in each choice, and the best is kept.
_MAX_TRIES, _MAX_PLACINGS, _NOISE_S = 200, 4000, 90.0
_CHOICES = 5


class _Samples(NamedTuple):
    """Short pieces of a flight's path."""

    times: Points
    """When each is entered, as planned; and then when the last is left."""
    gains: Points
    """(cause, piece): as `Flight.gains`, by the end of each."""
    trees: dict[int, Any]
    """Of their middles, by the number of dimensions."""


class Timeline:
    """Keeps what it learns of pairs of flights, so that a schedule is quick to make again."""

    def __init__(self, swap_s: float, max_route_s: float = math.inf) -> None:
        self._swap_s, self._max_route_s, self._conflicts = swap_s, max_route_s, _Conflicts()
        self._placings = _MAX_PLACINGS

    def take_offs(self, flights: Sequence[Flight]) -> dict[Flight, float]:
        """Return when each takes off: as soon as its drone is ready and it will meet no other.

        A drone flies its sorties in the order given if any has a time to keep, and else in the
        order that spares it waiting. Safety comes first: a start may be after `Sortie.latest_s`.
        """
        random = np.random.default_rng(0)
        urgent: list[int] = []
        best = starts = self._compact(flights, urgent, None)
        if len({flight.sortie.agent for flight in flights}) < 2:
            return best
        # Each further call gets half the work of the last, since it follows a small change.
        tries = max(min(_MAX_TRIES, self._placings // len(flights)), 1)
        self._placings = tries * len(flights) // 2
        for _ in range(tries):
            late = [flight.sortie.agent for flight in sorted(_late(starts), key=starts.__getitem__)]
            urgent = [*late[:1], *(agent for agent in urgent if late and agent != late[0])]
            starts = self._compact(flights, urgent, random)
            best = min(best, starts, key=self._rank)
        return best

    def _compact(
        self, flights: Sequence[Flight], urgent: list[int], random: np.random.Generator | None
    ) -> dict[Flight, float]:
        """Schedule; and again with a later start for each drone whose day came out too long."""
        starts = _schedule(flights, self._swap_s, self._conflicts, urgent, random, {})
        if later := self.too_long(starts):
            again = _schedule(flights, self._swap_s, self._conflicts, urgent, random, later)
            return min(starts, again, key=self._rank)
        return starts

    def too_long(self, starts: dict[Flight, float]) -> dict[int, float]:
        """Return the drones whose days are over the limit, with the first take-off that is not."""
        first: dict[int, float] = {}
        needed: dict[int, float] = {}
        for flight, start in starts.items():
            first.setdefault(flight.sortie.agent, start)
            needed[flight.sortie.agent] = start + flight.seconds - self._max_route_s
        return {agent: time for agent, time in needed.items() if time > first[agent] + ROUNDING_S}

    def close_passes(self, starts: dict[Flight, float]) -> int:
        """Count the times that two drones may meet, with these take-offs."""
        return sum(
            starts[first] + since < starts[second] < starts[first] + until
            for first, second in combinations(sorted(starts, key=starts.__getitem__), 2)
            if first.sortie.agent != second.sortie.agent
            and starts[second] < starts[first] + first.seconds + SLACK_S
            for since, until in self._conflicts.delays(first, second)
        )

    def _rank(self, starts: dict[Flight, float]) -> tuple[int, int, float]:
        end = max((start + flight.seconds for flight, start in starts.items()), default=0.0)
        return len(_late(starts)), len(self.too_long(starts)), end


def _late(starts: dict[Flight, float]) -> list[Flight]:
    return [flight for flight, start in starts.items() if flight.is_late(start)]


def _schedule(
    flights: Sequence[Flight],
    swap_s: float,
    conflicts: "_Conflicts",
    urgent: list[int],
    random: np.random.Generator | None,
    not_before: dict[int, float],
) -> dict[Flight, float]:
    """Place one flight after another. The `urgent` drones' go first, all of them."""
    queues: dict[int, list[Flight]] = defaultdict(list)
    for flight in flights:
        queues[flight.sortie.agent].append(flight)
    ready = {agent: queue[0].sortie.earliest_s for agent, queue in queues.items()}
    is_free = {
        agent: {(f.sortie.earliest_s, f.sortie.latest_s) for f in queue}
        == {(ready[agent], math.inf)}
        for agent, queue in queues.items()
    }
    ready = {agent: max(time, not_before.get(agent, 0.0)) for agent, time in ready.items()}
    starts: dict[Flight, float] = {}

    def noise() -> float:
        return 0.0 if random is None else _NOISE_S * random.random()

    def turn(agent: int) -> tuple[float, ...]:
        work, latest = 0.0, math.inf
        for flight in queues[agent]:
            latest = min(latest, flight.sortie.latest_s - work)
            work += flight.seconds + swap_s
        return (*urgent, agent).index(agent), ready[agent] + noise(), latest, -work

    def first_gap(flight: Flight, start: float) -> float:
        barred = [
            (other_start + since, other_start + until)
            for other, other_start in starts.items()
            if other.sortie.agent != flight.sortie.agent
            and other_start + other.seconds + SLACK_S > start
            for since, until in conflicts.delays(other, flight)
        ]
        for since, until in sorted(barred):
            if since < start < until:
                start = math.ceil(until)
        return start

    while ready:
        agent = min(ready, key=turn)
        queue, since = queues[agent], ready.pop(agent)
        choices = {f: first_gap(f, since) for f in queue[: _CHOICES if is_free[agent] else 1]}
        flight = min(choices, key=lambda flight: choices[flight] + noise())
        starts[flight] = choices[flight]
        queue.remove(flight)
        if queue:
            ready[agent] = max(starts[flight] + flight.seconds + swap_s, queue[0].sortie.earliest_s)
    return starts


class _Conflicts:
    def __init__(self) -> None:
        self._samples: dict[Flight, _Samples] = {}
        self._delays: dict[tuple[Flight, Flight], list[tuple[float, float]]] = {}

    def delays(self, first: Flight, second: Flight) -> list[tuple[float, float]]:
        """Return the spans of time, after one's take-off, in which another may not take off."""
        if (first, second) not in self._delays:
            self._delays[first, second] = spans = self._find(first, second)
            self._delays[second, first] = [(-until, -since) for since, until in spans]
        return self._delays[first, second]

    def _find(self, first: Flight, second: Flight) -> list[tuple[float, float]]:
        a, b = self._sampled(first), self._sampled(second)
        # Without terrain, heights above two launch sites cannot be compared.
        axes = 3 if first.sky.terrain or first.launch_site == second.launch_site else 2
        near = a.trees[axes].sparse_distance_matrix(b.trees[axes], _NEAR_M, output_type="ndarray")
        if not len(near):
            return []
        i, j = near["i"], near["j"]
        # Like aircraft gain on the plan alike. Of two different ones, either may gain alone.
        ours, theirs = a.gains[:, i], b.gains[:, j]
        if first.sky.drone.flown_by == second.sky.drone.flown_by:
            ours, theirs = np.maximum(ours - theirs, 0), np.maximum(theirs - ours, 0)
        since = a.times[i] - b.times[j + 1] - ours.sum(axis=0) - SLACK_S
        until = a.times[i + 1] - b.times[j] + theirs.sum(axis=0) + SLACK_S
        order = np.argsort(since)
        since, until = since[order], np.maximum.accumulate(until[order])
        is_gap = since[1:] > until[:-1]
        since, until = since[np.r_[True, is_gap]], until[np.r_[is_gap, True]]
        return list(zip(since.tolist(), until.tolist(), strict=True))

    def _sampled(self, flight: Flight) -> _Samples:
        if flight not in self._samples:
            places = flight.path[:, 1:]
            counts = (np.linalg.norm(np.diff(places, axis=0), axis=1) / _SAMPLE_M).astype(int) + 1
            rows = np.arange(len(places))
            cuts = np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), rows)
            middles = np.column_stack(
                [np.interp((cuts[:-1] + cuts[1:]) / 2, rows, axis) for axis in places.T]
            )
            times = np.interp(cuts, rows, flight.path[:, 0])
            gains = np.array([np.interp(cuts[1:], rows, cause) for cause in flight.gains])
            trees = {axes: KDTree(middles[:, :axes]) for axes in (2, 3)}
            self._samples[flight] = _Samples(times, gains, trees)
        return self._samples[flight]
