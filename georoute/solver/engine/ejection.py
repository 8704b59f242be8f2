"""Leave out stops until every limit is kept."""

import math

from georoute.compiled import inlined
from georoute.solver.engine.insertion import take_out
from georoute.solver.engine.links import link
from georoute.solver.engine.order import is_awaited
from georoute.solver.engine.review import review
from georoute.solver.engine.state import NOBODY, State, for_limits, start_of


@for_limits
def eject(state: State) -> None:
    """From each route that crosses a limit, take out the lowest stops that do most to mend it."""
    run = state.run[0]
    for number in range(len(state.agents)):
        agent = state.agents[number]
        while agent.work > agent.under_way and _excess(state, number) > 0:
            before, best, chosen = _excess(state, number), (2, math.inf, math.inf), NOBODY
            for trip in range(agent.first_trip, agent.end_trip):
                stop = state.nodes[start_of(state, trip)].next + 0
                while stop < run.stop_count:
                    need = state.needs[stop]
                    if not (need.is_delivery or (need.end_link and is_awaited(state, stop))):
                        excess = _excess_without(state, number, stop)
                        merit = (int(excess >= before), need.rank, excess)
                        if merit < best:
                            best, chosen = merit, stop
                    stop = state.nodes[stop].next + 0
            # Pairs that each lie partly within another can only go together.
            _leave_out(state, number, chosen)
            review(state)


@inlined
def _leave_out(state: State, number: int, chosen: int) -> None:
    run = state.run[0]
    for stop in range(max(chosen, 0), run.stop_count if chosen == NOBODY else chosen + 1):
        trip, need = state.nodes[stop].trip, state.needs[stop]
        if trip >= 0 and state.trips[trip].agent == number and not need.is_delivery:
            take_out(state, stop)
            run.shortfall += need.rank


@inlined
def _excess(state: State, number: int) -> float:
    run, agent = state.run[0], state.agents[number]
    excess: float = agent.overload + agent.overtime
    for index in range(agent.first_pool, agent.end_pool):
        pool = state.pools[state.lists[index]]
        excess += run.load_weight * max(pool.load - pool.capacity, 0)
    return excess


@inlined
def _excess_without(state: State, number: int, stop: int) -> float:
    nodes, partner = state.nodes, state.needs[stop].partner
    take_out(state, stop)
    review(state)
    excess = _excess(state, number)
    # A stop that is taken out still knows the node that it followed.
    for side in range(0 if partner != NOBODY else 1, 2):
        own = stop if side else partner
        link(state, own, nodes[own].prev, nodes[own].place)
    return excess
