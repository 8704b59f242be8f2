"""Stops that must come in an order: the two of a pair, and one stop after another.

Stops that are tied by precedence, however indirectly, form a *group*. Each has a link to all the
others in its group.
"""

from georoute.compiled import inlined, kernel
from georoute.solver.engine.state import NOBODY, UNSERVED, State, for_limits, fresh_stamp, start_of

# How the other stop of a link is related. An awaited one must be served before this one goes in.
# The others that come earlier lie between a pickup and its delivery.
UNRELATED, LATER, EARLIER, AWAITED = 0, 1, 2, 3
_ANYWHERE = 2**40


@for_limits
def is_ready(state: State, stop: int, to_go_in: bool) -> bool:
    """Say whether all that come before a stop, or before its partner, are served."""
    partner = state.needs[stop].partner
    for side in range(1 if partner == NOBODY else 2):
        need = state.needs[partner if side else stop]
        for index in range(need.first_link, need.end_link):
            other, relation = state.lists[index] >> 2, state.lists[index] & 3
            is_due = relation == AWAITED or (relation == EARLIER and not to_go_in)
            if is_due and state.nodes[other].trip == UNSERVED:
                return False
    return True


@inlined
def is_awaited(state: State, stop: int) -> bool:
    """Say whether a stop that is served comes after this one, or after its partner."""
    need = state.needs[stop]
    for index in range(need.first_link, need.end_link):
        other = state.lists[index] >> 2
        is_later = state.lists[index] & 3 == LATER and other != need.partner
        if is_later and state.nodes[other].trip != UNSERVED:
            return True
    return False


@inlined
def agent_of_group(state: State, stop: int, is_strict: bool) -> int:
    """Return the agent that serves a stop before or after this one; or, if strict, any linked."""
    partner, found = state.needs[stop].partner, NOBODY
    for side in range(1 if partner == NOBODY else 2):
        need = state.needs[partner if side else stop]
        for index in range(need.first_link, need.end_link):
            trip = state.nodes[state.lists[index] >> 2].trip
            if trip != UNSERVED and state.lists[index] & 3 != UNRELATED:
                return int(state.trips[trip].agent)
            if trip != UNSERVED and is_strict:
                found = state.trips[trip].agent
    return found


@inlined
def bounds(state: State, stop: int, agent: int) -> tuple[int, int]:
    """Return the positions on a numbered route from which, and up to which, a stop may follow."""
    need, low, high = state.needs[stop], 0, _ANYWHERE
    for index in range(need.first_link, need.end_link):
        other, relation = state.nodes[state.lists[index] >> 2], state.lists[index] & 3
        if other.trip == UNSERVED or relation == UNRELATED:
            continue
        if state.trips[other.trip].agent != agent:
            return 0, 0
        if relation == LATER:
            high = min(high, other.position)
        else:
            low = max(low, other.position)
    return low, high


@kernel
def is_in_order(state: State, number: int) -> bool:
    """Say whether an agent's route has all its pairs whole, and each stop after those it awaits."""
    nodes, agent, stamp = state.nodes, state.agents[number], fresh_stamp(state)
    for trip in range(agent.first_trip, agent.end_trip):
        at = nodes[start_of(state, trip)].next
        while at < state.run[0].stop_count:
            need = state.needs[at]
            if need.partner != NOBODY:
                other = nodes[need.partner]
                if other.trip != trip or (other.mark == stamp) != need.is_delivery:
                    return False
            for index in range(need.first_link, need.end_link):
                if (
                    state.lists[index] & 3 >= EARLIER
                    and nodes[state.lists[index] >> 2].mark != stamp
                ):
                    return False
            nodes[at].mark = stamp
            at = nodes[at].next
    return True
