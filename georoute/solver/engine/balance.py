"""Turn "shorten the longest route" into an energy that every agent feels.

The bare maximum is too flat to search on. This is the method of multipliers instead: an agent's
*weight* is the price of its time, and rises while its route is above the rest. Routes then even
out under a penalty soft enough to let stops pass between them.
"""

from georoute.compiled import kernel
from georoute.solver.engine.links import settle
from georoute.solver.engine.state import Scratch, State, fresh_stamp


@kernel
def rebalance(state: State, softness: float, learning: float) -> None:
    """Set the bases so that the prices average 1, and move the weights towards the prices.

    An agent's price rises by 1 for each `softness` of cost that it takes on.
    """
    run, agents = state.run[0], state.agents
    # Water filling: drop the agents whose price would be negative until the level stands.
    level, count = -1e300, -1
    while True:
        height, above = 0.0, 0
        for number in range(len(agents)):
            agent = agents[number]
            top = agent.finish + agent.weight * softness
            if agent.work and top > level:
                height += top
                above += 1
        if above == count or above == 0:
            break
        count = above
        level = max(level, (height - (len(agents) - run.idle) * softness) / count)
    run.stiffness = 0.5 / softness
    for number in range(len(agents)):
        agent = agents[number]
        agent.base = max(level, -softness) - agent.weight * softness
        price = max(agent.finish - agent.base, 0.0) / softness if agent.work else 0.0
        agent.weight += learning * (price - agent.weight)
        settle(run, agent)


@kernel
def list_spares(state: State, scratch: Scratch, turn: int) -> None:
    """List an empty trip for each agent at work, and for one idle agent of each kind."""
    run, stamp = state.run[0], fresh_stamp(state)
    run.spares = 0
    for number in range(len(state.agents)):
        agent = state.agents[number]
        if agent.is_foreign:
            continue
        if not agent.work:
            if state.agents[agent.kind].mark == stamp:
                continue
            state.agents[agent.kind].mark = stamp
        slots = agent.end_trip - agent.first_trip
        for offset in range(slots):
            trip = agent.first_trip + (turn + offset) % slots
            if state.trips[trip].size == state.trips[trip].begun:
                scratch.spares[run.spares] = trip
                run.spares += 1
                break
