"""Cut routes into segments that can be changed apart from one another, and join them again.

A segment is some whole trips of a route, or a piece of one trip between two places that stay put.
It becomes an agent of its own. Its limits are what it uses now and a share of what its route has
to spare, so that whatever is done to the segments, the route keeps its own.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from georoute.costs import Rows
from georoute.problem import ProblemAgent, Trip
from georoute.solver.engine.state import Array
from georoute.solver.levels.routes import TimedRoutes, Times, Walk

_ROOM_TO_GROW = 0.1
_SPARE_SHARE = 0.25
"""Of the agents at work: so many idle ones of each kind take part in a round."""


@dataclass(frozen=True)
class RouteSegment:
    agent: int
    trips: range
    piece: tuple[int, int] | None = None
    """The indices of its two ends in its one trip, unless it is whole trips."""

    def paths(self, routes: TimedRoutes) -> list[Rows]:
        low, high = self.piece or (0, None)
        walks = routes.walks[self.agent][self.trips.start : self.trips.stop]
        return [walk.places[low : high and high + 1] for walk in walks]

    def hosts(self, routes: TimedRoutes) -> Rows:
        """Return its stops, with the one that it starts from."""
        paths = [path[0 if self.piece and self.piece[0] else 1 : -1] for path in self.paths(routes)]
        return routes.needs.stop_at.take(np.concatenate([np.empty(0, np.int64), *paths]))


class Intake(NamedTuple):
    """What the stops that are about to join a segment will add to it."""

    stops: float
    demand: float
    time: float
    progress: float


def cut(
    routes: TimedRoutes, weights: Array, whole: int, piece: int, random: np.random.Generator
) -> list[RouteSegment]:
    """Return a segment for each route that weighs up to `whole`, and shorter ones for the rest.

    `weights` counts for each place its stop, and those that will join it.
    """
    routes_cut = (cut_route(routes, n, weights, whole, piece, random) for n in _wanted(routes))
    return [segment for own in routes_cut for segment in own]


def cut_route(
    routes: TimedRoutes,
    agent: int,
    weights: Array,
    whole: int,
    piece: int,
    random: np.random.Generator,
) -> list[RouteSegment]:
    walks, segments = routes.walks[agent], []
    sizes = [weights[walk.places[1:-1]].sum() for walk in walks]
    if sum(sizes) <= whole or routes.is_indivisible(agent):
        return [RouteSegment(agent, range(len(walks)))]
    bands = (np.cumsum(sizes) + random.integers(piece)) // piece
    keys = [-1 - trip if size > whole else bands[trip] for trip, size in enumerate(sizes)]
    for key, alike in groupby(range(len(walks)), keys.__getitem__):
        trips = list(alike)
        span = range(trips[0], trips[-1] + 1)
        if key >= 0:
            segments.append(RouteSegment(agent, span))
        else:
            ends = _anchors(walks[trips[0]], weights, piece, random)
            segments += [RouteSegment(agent, span, pair) for pair in pairwise(ends)]
    return segments


def _wanted(routes: TimedRoutes) -> Sequence[int]:
    """Return the agents at work, and as many of the idle ones as a round may find a use for."""
    problem = routes.problem
    if len(routes.unserved) or problem.objective == "longest" or problem.use_all or problem.owners:
        return range(len(problem.agents))
    most, taken, wanted = math.ceil(_SPARE_SHARE * len(routes.at_work)), Counter[ProblemAgent](), []
    for number, agent in enumerate(problem.agents):
        if not routes.walks[number]:
            taken[agent] += 1
        if routes.walks[number] or taken[agent] <= most:
            wanted.append(number)
    return wanted


def with_spare_trips(routes: TimedRoutes, whole: int) -> TimedRoutes:
    """Add an empty trip to each route that may reload, where pieces of its trips could not."""
    problem, spares = routes.problem, []
    if problem.limits.turnaround is None:
        return routes
    for number in routes.at_work:
        agent, longest = problem.agents[number], max(len(w.places) for w in routes.walks[number])
        if (
            longest > whole / 2
            and agent.start is None
            and routes.times(number).slack[0] > problem.limits.turnaround
        ):
            spares.append(Trip(number, (agent.depot, agent.depot), 0.0))
    return TimedRoutes(problem, routes.needs, [*spares, *routes.trips]) if spares else routes


def _anchors(walk: Walk, weights: Array, piece: int, random: np.random.Generator) -> list[int]:
    bands = (np.cumsum(weights[walk.places[1:-1]]) + random.integers(piece)) // piece
    return [0, *(np.flatnonzero(np.diff(bands)) + 2).tolist(), len(walk.places) - 1]


def merged(one: RouteSegment, following: RouteSegment) -> RouteSegment | None:
    """Return two segments that follow each other as one, if they can be."""
    if one.agent != following.agent:
        return None
    if one.piece is None and following.piece is None:
        return RouteSegment(one.agent, range(one.trips.start, following.trips.stop))
    if one.piece and following.piece and one.trips == following.trips:
        return replace(one, piece=(one.piece[0], following.piece[1]))
    return None


def stand_ins(
    routes: TimedRoutes, segments: Sequence[RouteSegment], intakes: Sequence[Intake]
) -> list[tuple[ProblemAgent, float, float]]:
    """Return an agent for each segment of one route, with when it should finish and its length.

    Both figures are in what `longest` measures, with the intake.
    """
    number = segments[0].agent
    agent, walks = routes.problem.agents[number], routes.walks[number]
    if not walks:
        return [(agent, agent.release, agent.release)]
    times = routes.times(number)
    if len(segments) == 1:
        finish = times.progress[-1] + intakes[0].progress
        return [(agent, finish, finish)]
    firsts = np.cumsum([0, *(len(walk.places) for walk in walks)])
    lows = np.array([firsts[s.trips.start] + (s.piece or (0, 0))[0] for s in segments])
    highs = np.array(
        [
            firsts[s.trips[-1]] + s.piece[1] if s.piece else firsts[s.trips.stop] - 1
            for s in segments
        ]
    )
    wanted = np.array([intake.time for intake in intakes])
    if len(walks[0].places) == 2:  # A spare trip is of no use without the time to make it.
        wanted[0] += max(walk.travel.sum() for walk in walks)
    delays = _delays(routes, times, highs, wanted)
    late = np.append(0, delays[:-1])
    leaves = times.departure[lows] + late
    returns = np.append(times.arrival[highs[:-1]] + delays[:-1], agent.shift[1])
    lengths = times.progress[highs] - times.progress[lows] + [i.progress for i in intakes]
    agents = [replace(own, release=0.0) for own in _with_trip_limits(routes, segments, intakes)]
    finishes = lengths
    if routes.problem.needs or agent.shift != (0.0, math.inf):
        is_bound = routes.needs.have_hours or agent.shift[1] < math.inf
        shifts = zip(leaves.tolist(), returns.tolist(), strict=True)
        agents = [
            replace(own, shift=(start, end if is_bound else math.inf))
            for own, (start, end) in zip(agents, shifts, strict=True)
        ]
        if routes.problem.costs_are_times:
            finishes = lengths + times.arrival[lows] + late
    return list(zip(agents, finishes.tolist(), lengths.tolist(), strict=True))


def _delays(routes: TimedRoutes, times: Times, highs: Rows, wanted: Array) -> Array:
    """Return how much later each segment may end: no more than every later one can bear."""
    slack = times.slack[highs]
    if routes.needs.have_hours or np.isinf(slack[-1]):
        # The next segment must plan for the worst, so a delay that is not needed does harm.
        growth = _ROOM_TO_GROW * (times.arrival[-1] - times.arrival[0])
        slack = np.minimum(slack, 2 * wanted.sum() + growth)
    slack, sizes = np.minimum.accumulate(slack[::-1])[::-1], np.diff(highs, prepend=0)
    return np.array([_shares(own, wanted, sizes)[: n + 1].sum() for n, own in enumerate(slack)])


def _with_trip_limits(
    routes: TimedRoutes, segments: Sequence[RouteSegment], intakes: Sequence[Intake]
) -> Iterator[ProblemAgent]:
    number, needs = segments[0].agent, routes.needs
    agent, walks = routes.problem.agents[number], routes.walks[number]
    max_stops, max_duration = routes.problem.trip_limits(agent)
    for trips, alike in groupby(zip(segments, intakes, strict=True), lambda pair: pair[0].trips):
        own, coming = zip(*alike, strict=True)
        if own[0].piece is None:
            start = agent.start if trips.start == 0 else None
            yield replace(agent, start=start, end=agent.end if trips.stop == len(walks) else None)
            continue
        walk, ends = walks[trips.start], np.array([segment.piece for segment in own])
        is_stop = np.ones(len(walk.places))
        is_stop[[0, -1]] = 0
        counts, demands, times, _ = np.array(coming).T
        service = needs.service[walk.places] * is_stop
        loads = _split(agent.capacity, needs.demand[walk.places] * is_stop, 0, demands, ends)
        most_stops = _split(max_stops, is_stop, 0, counts, ends)
        durations = _split(max_duration, service, walk.travel, times, ends)
        for (low, high), load, most, duration in zip(
            ends, loads, most_stops, durations, strict=True
        ):
            yield replace(
                agent,
                start=int(walk.places[low]),
                end=int(walk.places[high]),
                capacity=None if load is None else int(load),
                max_stops=None if most is None else int(most),
                max_duration=duration,
            )


def _split(
    limit: float | None, at_stops: Array, on_legs: Array | int, wanted: Array, ends: Array
) -> list[float | None]:
    """Divide a trip's limit among its pieces. What the places between them use is set aside."""
    if limit is None:
        return [None] * len(ends)
    low, high = ends.T
    sums = np.cumsum(at_stops + on_legs)
    used = sums[high] - sums[low] - at_stops[high]
    allowed: list[float | None] = (used + _shares(limit - sums[-1], wanted, high - low)).tolist()
    return allowed


def _shares(spare: float, wanted: Array, sizes: Array) -> Array:
    """Share out what is spare: first to meet what is wanted, and then by size."""
    spare = max(spare, 0.0)
    first = wanted * min(1.0, spare / (wanted.sum() or 1))
    shares: Array = first + max(spare - first.sum(), 0) * sizes / sizes.sum()
    return shares


def spliced(
    routes: TimedRoutes, segments: Sequence[RouteSegment], found: Sequence[list[Trip]]
) -> list[Trip]:
    """Return one route from what was found for each of its segments."""
    number, trips = segments[0].agent, list[Trip]()
    for segment, own in zip(segments, found, strict=True):
        if segment.piece and segment.piece[0]:
            last = trips.pop()
            trips.append(Trip(number, last.places + own[0].places[1:], last.cost + own[0].cost))
        else:
            trips += [replace(trip, agent=number) for trip in own]
    agent = routes.problem.agents[number]
    trips = [t for t in trips if agent.start is not None or t.places != (agent.depot, agent.depot)]
    if trips and not found[-1]:
        # The agent of an empty last segment stays home, but this one must still reach its end.
        onward = routes.problem.trip(number, [], first=False)
        trips += [onward] if onward.cost else []
    return trips
