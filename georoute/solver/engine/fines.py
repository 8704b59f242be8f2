"""Set the price of crossing a limit, so that only a few routes do at any time.

Routes that may be a little too full or too late for a while pass between solutions that no lawful
step joins. One price for load and one for time follow the share of routes that cross them. A route
or a pool that stays across is charged more and more on top of that.
"""

import math

from georoute.compiled import inlined
from georoute.solver.engine.links import settle
from georoute.solver.engine.state import State, for_limits

_LEAST, _MOST = 1e-3, 1e5


@for_limits
def reprice(state: State, allowed: float, haste: float) -> None:
    """Move the prices towards those at which so many routes cross a limit."""
    run, overloaded, late = state.run[0], 0, 0
    for number in range(len(state.agents)):
        overloaded += int(state.agents[number].overload > 0)
        late += int(state.agents[number].overtime > 0)
    run.load_price = _moved(run.load_price, overloaded, allowed, haste)
    run.time_price = _moved(run.time_price, late, allowed, haste)
    for number in range(len(state.agents)):
        agent = state.agents[number]
        agent.load_boost = _boosted(agent.load_boost, agent.overload > 0, haste)
        agent.time_boost = _boosted(agent.time_boost, agent.overtime > 0, haste)
        agent.load_price = run.load_price * agent.load_boost
        agent.time_price = run.time_price * agent.time_boost
        settle(run, agent)
    for number in range(len(state.pools)):
        pool = state.pools[number]
        pool.price = _moved(pool.price, int(pool.load > pool.capacity), min(allowed, 0.5), haste)


@inlined
def _moved(price: float, count: int, allowed: float, haste: float) -> float:
    change = (count - allowed) / max(allowed, min(count, 1.0), 0.1)
    return min(max(price * math.exp(haste * min(change, 1.0)), _LEAST), _MOST)


@inlined
def _boosted(boost: float, is_across: bool, haste: float) -> float:
    return min(boost * (1 + haste), _MOST) if is_across else max(boost / (1 + haste), 1.0)
