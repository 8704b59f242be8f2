"""Move solutions between the search's state and `Routes`."""

from georoute.compiled import branching, kernel
from georoute.solver.engine.ejection import eject
from georoute.solver.engine.links import clear_trip, coded, fill_trip
from georoute.solver.engine.review import review
from georoute.solver.engine.state import UNSERVED, Array, Routes, State, start_of


@branching
def load(state: State, order: Array, mends: bool) -> None:
    """Take up a solution; and if it `mends`, leave out stops until it keeps the limits."""
    run, position = state.run[0], 0
    for trip in range(len(state.trips)):
        clear_trip(state, trip)
    for trip in range(len(state.trips)):
        end = position + 1
        while order[end] >> 1 < run.stop_count:
            end += 1
        fill_trip(state, trip, order, position + 1, end)
        position = end + 1
    run.shortfall = 0.0
    for index in range(position, len(order)):
        stop = order[index] >> 1
        node = state.nodes[stop]
        node.trip = UNSERVED
        if order[index] != coded(state, stop):  # Left as it was, it would break ties differently.
            node.place, node.twin = node.twin, node.place
        run.shortfall += state.needs[stop].rank
    review(state)
    if mends:
        eject(state)


@kernel
def keep_if_best(state: State, best: Routes) -> bool:
    """Write the solution over `best` if it keeps the limits and scores better."""
    run, longest, total, fares = state.run[0], 0.0, 0.0, 0.0
    if run.broken:
        return False
    extras = run.strays * run.move_cost + run.forgone
    for number in range(len(state.agents)):
        agent = state.agents[number]
        if agent.work:
            total += agent.cost * (agent.pace if run.timed else 1.0)
            fares += agent.cost * agent.fare
            extras += agent.charges
            longest = max(longest, agent.finish)
    objective = longest + extras / len(state.agents) if run.balanced else fares + extras
    idle = float(run.idle) if run.idle_cost > 0 else 0.0
    score = (run.shortfall, idle, objective, total if run.balanced or run.paid else longest)
    if not score < (best.score[0], best.score[1], best.score[2], best.score[3]):
        return False
    for index in range(len(score)):
        best.score[index] = score[index]
    position = 0
    for trip in range(len(state.trips)):
        at = start_of(state, trip)
        for _ in range(state.trips[trip].size - state.trips[trip].begun + 2):
            best.order[position] = coded(state, at)
            position += 1
            at = state.nodes[at].next
    for stop in range(run.stop_count if position < len(best.order) else 0):
        if state.nodes[stop].trip == UNSERVED:
            best.order[position] = coded(state, stop)
            position += 1
    return True
