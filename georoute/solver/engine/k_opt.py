"""Weigh and make any move that cuts some legs and joins their ends anew.

2-opt, Or-opt, tail swaps, cross exchanges and crossover are all such moves. The cuts leave
*pieces*, which the joins string into *paths* from depot to depot, and perhaps into closed *loops*.
Weighing takes time in the number of cuts alone.
"""

from typing import Any

from georoute.compiled import inlined, kernel
from georoute.solver.engine.layout import Layout, lay_out
from georoute.solver.engine.links import clear_trip, fill_trip, penalty_at, rent
from georoute.solver.engine.review import is_allowed, review, trip_fill
from georoute.solver.engine.spans import extended, know, read
from georoute.solver.engine.state import HEAD, State, for_limits, start_of

NO_LOOP = -1
# Below this, a gain in energy may be rounding alone.
LEAST_GAIN = 0.25


@kernel
def trace(state: State, layout: Layout) -> int:
    """String the pieces into paths. Return a cut whose head lies on a loop, or NO_LOOP."""
    counts, cuts = layout.counts[0], layout.cuts
    _sort_cuts(state, layout)
    counts.paths = pieces = orphans = 0
    for side in range(2):
        for index in range(counts.cuts):
            cut = cuts[index]
            if cut.head_seen or not cut.last if side else cut.tail_seen or not cut.first:
                continue
            path = layout.paths[counts.paths]
            counts.paths += 1
            # A path between two finishes goes to a trip whose start ended another's path.
            orphans -= side
            path.trip = cuts[orphans].orphan if side else cut.trip
            path.first_piece = pieces
            pieces, last = _follow(state, layout, 2 * cut.leg + side, pieces)
            path.end_piece = pieces
            if not last & 1:
                cuts[orphans].orphan = cuts[layout.rank[last >> 1]].trip
                orphans += 1
    for index in range(counts.cuts):
        if not cuts[index].head_seen:
            return index
    return NO_LOOP


@inlined
def _sort_cuts(state: State, layout: Layout) -> None:
    count, cuts = layout.counts[0].cuts, layout.cuts
    for index in range(1, count):
        leg, at = cuts[index].leg, index
        while at and cuts[at - 1].leg > leg:
            cuts[at].leg = cuts[at - 1].leg
            at -= 1
        cuts[at].leg = leg
    for index in range(count):
        cut = cuts[index]
        layout.rank[cut.leg] = index
        cut.trip = state.nodes[layout.order[cut.leg] >> 1].trip
        cut.first = index == 0 or cuts[index - 1].trip != cut.trip
        cut.last, cut.tail_seen, cut.head_seen = True, False, False
        if not cut.first:
            cuts[index - 1].last = False


@inlined
def _follow(state: State, layout: Layout, end: int, pieces: int) -> tuple[int, int]:
    """Walk from the depot behind an end to the next depot. Return the last end passed too."""
    leaving = True
    while True:
        index = layout.rank[end >> 1]
        cut = layout.cuts[index]
        start = start_of(state, cut.trip)
        if end & 1:
            cut.head_seen, at_depot, low = True, cut.last, cut.leg + 1
            high = state.nodes[start + 1].position - 1 if at_depot else layout.cuts[index + 1].leg
            far_end = 2 * high
        else:
            cut.tail_seen, at_depot, high = True, cut.first, cut.leg
            low = 1 + (state.nodes[start].position if at_depot else layout.cuts[index - 1].leg)
            far_end = 2 * low - 1
        if low <= high:
            piece = layout.pieces[pieces]
            piece.low, piece.high, piece.reversed = low, high, (end & 1 == 1) == leaving
            pieces += 1
        if leaving:
            far_end, leaving = end, False
        elif at_depot:
            return pieces, end
        elif end & 1:
            layout.cuts[index + 1].tail_seen = True
        else:
            layout.cuts[index - 1].head_seen = True
        end = layout.mate[far_end]


@kernel
def make_if_better(state: State, layout: Layout, tolerance: float) -> bool:
    """Make the traced k-opt move if it keeps the limits and adds less energy than `tolerance`."""
    run, change = state.run[0], 0.0
    first_trip, end_trip = len(state.trips), 0
    for index in range(layout.counts[0].paths):
        path = layout.paths[index]
        trip = state.trips[path.trip]
        agent = state.agents[trip.agent]
        if run.limited:
            fill = _fill_of(run, layout, path, agent)
            if run.walls and fill > trip.overload:
                return False
            change += rent(run, trip, fill) - rent(run, trip, _own_fill(run, trip, agent))
            change += agent.load_price * (max(fill, 0.0) - trip.overload)
        cost = _orient(state, layout, path)
        if run.timed and cost * agent.pace > agent.max_duration and cost > trip.cost:
            return False
        extra = agent.guide * (cost - trip.cost)
        change += run.cost_weight * extra + penalty_at(run, agent, agent.finish + extra)
        change += agent.sunk - agent.penalty
        first_trip, end_trip = min(first_trip, path.trip), max(end_trip, path.trip + 1)
    if change > tolerance - LEAST_GAIN:
        return False
    for index in range(layout.counts[0].paths if run.windows else 0):
        if _is_late(state, layout, layout.paths[index]):
            return False
    run.energy = 0.0
    if _refill(state, layout, True) and run.energy <= tolerance - LEAST_GAIN:
        lay_out(state, layout, first_trip, end_trip)
        return True
    _refill(state, layout, False)
    return False


@inlined
def _own_fill(run: Any, trip: Any, agent: Any) -> float:
    return trip_fill(run, agent, trip.load, trip.size - trip.begun)


@inlined
def _fill_of(run: Any, layout: Layout, path: Any, agent: Any) -> float:
    load = stops = 0
    for index in range(path.first_piece, path.end_piece):
        piece = layout.pieces[index]
        load += layout.carried[piece.high] - layout.carried[piece.low - 1]
        stops += piece.high - piece.low + 1
    return trip_fill(run, agent, load, stops)


@for_limits
def _is_late(state: State, layout: Layout, path: Any) -> bool:
    """Say whether a path misses windows by more than its trip does. Most do so at once."""
    run, nodes, before = state.run[0], state.nodes, start_of(state, path.trip)
    agent = state.agents[state.trips[path.trip].agent]
    origin, span = nodes[before].place + 0, read(state.spans[before, HEAD])
    for step in range(path.end_piece - path.first_piece):
        piece = layout.pieces[
            path.end_piece - 1 - step if path.reversed else path.first_piece + step
        ]
        backwards = piece.reversed != path.reversed
        if not (step or backwards) and piece.low == nodes[before].position + 1:
            before = layout.order[piece.high] >> 1
            know(state, before, start_of(state, path.trip) + 1)
            origin, span = nodes[before].place + 0, read(state.spans[before, HEAD])
            continue
        for offset in range(piece.high - piece.low + 1):
            at = layout.order[piece.high - offset if backwards else piece.low + offset] >> 1
            place = (nodes[at].twin if backwards else nodes[at].place) + 0
            span = extended(state, agent, span, before, origin, at, place)
            if span[1] * run.time_weight > agent.overtime + 1:
                return True
            before, origin = at, place
    return False


@inlined
def _orient(state: State, layout: Layout, path: Any) -> int:
    """Choose the cheaper way along a path, and return its cost."""
    start = start_of(state, path.trip)
    origin, goal = state.nodes[start].place, state.nodes[start + 1].place
    row = state.agents[state.trips[path.trip].agent].first_row
    ahead: int = 0
    back: int = 0
    turned = 0
    ahead_at, back_at = origin, goal
    for index in range(path.first_piece, path.end_piece):
        piece = layout.pieces[index]
        low = state.nodes[layout.order[piece.low] >> 1]
        high = state.nodes[layout.order[piece.high] >> 1]
        along = layout.forward[piece.high] - layout.forward[piece.low]
        against = layout.backward[piece.high] - layout.backward[piece.low]
        if piece.reversed:
            ahead += state.costs[row + ahead_at, high.twin] + against
            back += state.into[row + back_at, high.place] + along
            ahead_at, back_at = low.twin, low.place
        else:
            ahead += state.costs[row + ahead_at, low.place] + along
            back += state.into[row + back_at, low.twin] + against
            ahead_at, back_at = high.place, high.twin
        turned += (piece.high - piece.low + 1) * (1 if piece.reversed else -1)
    if path.first_piece == path.end_piece and not state.trips[path.trip].begun:
        return 0
    ahead += state.costs[row + ahead_at, goal]
    back += state.into[row + back_at, origin]
    # Opening hours and pairs seldom allow a trip to be run backwards.
    is_directed = state.run[0].windows or state.run[0].linked
    path.reversed = turned > 0 if is_directed or ahead == back else back < ahead
    cost: int = back if path.reversed else ahead
    return cost


@kernel
def _refill(state: State, layout: Layout, moved: bool) -> bool:
    """Fill the cut trips from the paths, or as they were. Say whether that is allowed."""
    run, paths = state.run[0], layout.counts[0].paths
    for index in range(paths):
        clear_trip(state, layout.paths[index].trip)
    for index in range(paths):
        path = layout.paths[index]
        if moved:
            codes, first, end = layout.codes, 0, _spell_out(state, layout, path)
        else:
            start = start_of(state, path.trip)
            codes, first = layout.order, state.nodes[start].position + 1
            end = state.nodes[start + 1].position
        fill_trip(state, path.trip, codes, first, end)
    if not run.limited:
        return True
    review(state)
    holds = True
    for index in range(paths if moved else 0):
        holds &= is_allowed(state, layout.paths[index].trip)
    return holds and not (run.walls and run.broken)


@inlined
def _spell_out(state: State, layout: Layout, path: Any) -> int:
    count = 0
    for step in range(path.end_piece - path.first_piece):
        index = path.end_piece - 1 - step if path.reversed else path.first_piece + step
        piece = layout.pieces[index]
        backwards = piece.reversed != path.reversed
        for offset in range(piece.high - piece.low + 1):
            code = layout.order[piece.high - offset if backwards else piece.low + offset]
            node = state.nodes[code >> 1]
            layout.codes[count] = code ^ int(backwards and node.place != node.twin)
            count += 1
    return count
