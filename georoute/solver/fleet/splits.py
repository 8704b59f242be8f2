"""Split the depots' loads between the heavy agents that call there."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from georoute.problem import Problem, Trip
from georoute.solver.fleet.flow import cheapest_flow

Tour = tuple[int, ...]
Tours = tuple[Tour, ...]
Loads = Mapping[int, int]

_MAX_POOLS = 40


def demand_of(problem: Problem, places: Iterable[int]) -> int:
    """Return what these stops get from a depot, in the unit of load that heavy agents carry."""
    return sum(problem.goods_at(place)[0][0] for place in places) if problem.needs else 0


def depot_loads(problem: Problem, trips: Iterable[Trip]) -> dict[int, int]:
    """Return what each depot hands out. One from which no agent leaves has no entry."""
    loads: Counter[int] = Counter()
    for trip in trips:
        if trip.stops:
            loads[trip.places[0]] += demand_of(problem, trip.stops)
    return dict(loads)


def split(tours: Tours, loads: Loads, capacity: int | None) -> list[list[int]]:
    """Return what each heavy agent drops at each of its depots: all the loads, or most of them."""
    depots = sorted({depot for tour in tours for depot in tour})
    room = math.inf if capacity is None else capacity
    if len(depots) == sum(map(len, tours)):
        owed = {tour: {depot: loads.get(depot, 0) for depot in tour} for tour in tours}
    else:
        prices = np.where(np.eye(len(depots), len(depots) + 1), 0.0, math.inf)
        prices[:, -1] = 1.0
        amounts = np.array([loads.get(depot, 0) for depot in depots], np.float64)
        flow = cheapest_flow(prices, amounts, depots, [math.inf] * len(depots), tours, room)
        owed = {
            t: dict(zip(depots, map(round, own), strict=True)) for t, own in flow.carried.items()
        }
    drops: list[list[int]] = []
    for tour in tours:
        drops.append([])
        for depot in tour:
            drops[-1].append(int(min(owed[tour][depot], room - sum(drops[-1]))))
            owed[tour][depot] -= drops[-1][-1]
    return drops


def shortage(tours: Tours, loads: Loads, capacity: int | None) -> int:
    """Return how much of the loads the heavy agents cannot bring."""
    return sum(loads.values()) - sum(map(sum, split(tours, loads, capacity)))


def stocks(tours: Tours, capacity: int, expected: Loads) -> dict[frozenset[int], int]:
    """Return the most that each set of depots may hand out, so that a split exists.

    This is Hall's condition: no set gets more than all who call at it carry. Where the tours are
    so tangled that it has too many sets, each depot gets a share that suits the `expected` loads.
    """
    callers: dict[int, frozenset[int]] = {}
    for agent, tour in enumerate(tours):
        for depot in tour:
            callers[depot] = callers.get(depot, frozenset()) | {agent}
    crews = list(dict.fromkeys(callers.values()))
    most = len(crews) + _MAX_POOLS
    for crew in crews:  # Those that are added get their turn too.
        joined = (crew | own for own in callers.values() if crew & own)
        crews += [other for other in dict.fromkeys(joined) if other not in crews]
        if len(crews) > most:
            return _shares(tours, capacity, expected)
    return {
        frozenset(depot for depot, own in callers.items() if own <= crew): capacity * len(crew)
        for crew in crews
    }


def _shares(tours: Tours, capacity: int, expected: Loads) -> dict[frozenset[int], int]:
    shares: Counter[frozenset[int]] = Counter()
    for tour, drops in zip(tours, split(tours, expected, capacity), strict=True):
        for depot, drop in zip(tour, drops, strict=True):
            shares[frozenset([depot])] += drop + (capacity - sum(drops)) // len(tour)
    return dict(shares)


def trimmed(local: Problem, trips: Sequence[Trip], tours: Tours, capacity: int) -> list[Trip]:
    """Return the trips with the stops whose goods can be brought: by priority, small ones first."""
    left, kept = stocks(tours, capacity, depot_loads(local, trips)), set()
    calls = (
        (-local.need_at(place).priority, demand_of(local, [place]), trip.places[0], place)
        for trip in trips
        for place in trip.stops
    )
    for _, demand, depot, place in sorted(calls):
        drawn_on = [depots for depots in left if depot in depots]
        if drawn_on and all(demand <= left[depots] for depots in drawn_on):
            kept.add(place)
            left |= {depots: left[depots] - demand for depots in drawn_on}
    return [
        local.trip(trip.agent, stops, last=trip.places[-1] != trip.places[0])
        for trip in trips
        if (stops := [place for place in trip.stops if place in kept])
        or trip.places[-1] != trip.places[0]
    ]


def rationed(local: Problem, trips: Sequence[Trip], tours: Tours, capacity: int) -> Problem:
    """Deal out what the heavy agents can still bring as room in the local ones, in place of pools.

    That holds only agents who make one trip.
    """
    unit = math.gcd(*(need.demand for need in local.needs.values()))
    loads, agents = depot_loads(local, trips), list(local.agents)
    carried = {trip.agent: demand_of(local, trip.stops) for trip in trips}
    for [depot], share in _shares(tours, capacity, loads).items():
        own = [number for number, agent in enumerate(agents) if agent.depot == depot]
        spare = (share - loads.get(depot, 0)) // unit
        for turn, number in enumerate(own if local.limits.turnaround is None else ()):
            room = carried.get(number, 0) + unit * ((spare + turn) // len(own))
            most = agents[number].capacity
            agents[number] = replace(
                agents[number], capacity=room if most is None else min(room, most)
            )
    return replace(local, agents=agents)
