"""Set the price of crossing a limit, so that routes stay near their limits.

Routes that may be a little too full or too late for a while pass between solutions that no lawful
step joins. One *fine* for load and one for time follow the share of routes that cross them. A route
or a pool that stays across is charged more and more on top of that.

Each trip also pays a *rent* as it fills, at a rate that rises while it is over its limit and falls
while it has room: the method of multipliers. The rates become what room is worth in each place, so
stops drift across the whole map, from full trips towards the few that have room.
"""

import math
from typing import NamedTuple

from georoute.compiled import inlined
from georoute.solver.engine.links import rent, settle
from georoute.solver.engine.state import Scratch, State, for_limits

_LEAST, _MOST = 1e-3, 1e5


class Tolerance(NamedTuple):
    """How freely limits may be crossed, and how fast the prices move."""

    overloaded: float = 0.0
    late: float = 0.0
    """How many routes may be so."""
    haste: float = 0.0
    give: float = 0.0
    """The fill that raises the price of more by 1. With none there are no rents."""
    learning: float = 0.0


@for_limits
def reprice(state: State, scratch: Scratch, allowed: Tolerance) -> None:
    """Move the prices towards those at which so many routes cross a limit."""
    run, overloaded, late, haste = state.run[0], 0, 0, allowed.haste
    run.across = 0
    for number in range(len(state.agents)):
        overloaded += int(state.agents[number].overload > 0)
        late += int(state.agents[number].overtime > 0)
    run.load_price = _moved(run.load_price, overloaded, allowed.overloaded, haste)
    run.time_price = _moved(run.time_price, late, allowed.late, haste)
    run.rent_stiffness = 0.5 / allowed.give if allowed.give else 0.0
    for number in range(len(state.agents)):
        agent = state.agents[number]
        is_stuck = agent.overload > 0 and allowed.overloaded < 1
        agent.load_boost = _boosted(agent.load_boost, is_stuck, haste)
        agent.time_boost = _boosted(agent.time_boost, agent.overtime > 0, haste)
        agent.load_price = run.load_price * agent.load_boost
        agent.time_price = run.time_price * agent.time_boost
        agent.rents = 0.0
        for index in range(agent.first_trip, agent.end_trip):
            trip = state.trips[index]
            if allowed.give:
                trip.rent_rate += allowed.learning * max(trip.fill / allowed.give, -trip.rent_rate)
            trip.margin = trip.rent_rate * allowed.give
            trip.rent = rent(run, trip, trip.fill) if trip.size > trip.begun else 0.0
            agent.rents += trip.rent
            if not allowed.overloaded and trip.size > trip.begun and agent.overload > 0:
                scratch.across[run.across] = index
                run.across += 1
        settle(run, agent)
    for number in range(len(state.pools)):
        pool = state.pools[number]
        is_over = int(pool.load > pool.capacity)
        pool.price = _moved(pool.price, is_over, min(allowed.late, 0.5), haste)


@inlined
def _moved(price: float, count: int, allowed: float, haste: float) -> float:
    change = (count - allowed) / max(allowed, min(count, 1.0), 0.1)
    return min(max(price * math.exp(haste * min(change, 1.0)), _LEAST), _MOST)


@inlined
def _boosted(boost: float, is_across: bool, haste: float) -> float:
    return min(boost * (1 + haste), _MOST) if is_across else max(boost / (1 + haste), 1.0)
