"""The trips laid end to end in an array, so that any stretch of one is priced in one step.

Leg `p` joins positions `p` and `p + 1`. It has two *ends*: `2 * p` at the node that it leaves, and
`2 * p + 1` at the node that it reaches.
"""

from dataclasses import dataclass

from georoute.compiled import inlined, kernel
from georoute.solver.engine.bundle import Bundle
from georoute.solver.engine.links import coded
from georoute.solver.engine.state import Array, State, record, start_of

MAX_CUTS = 200

# `first` and `last` say that no cut of the same trip lies before, or after, this one.
CUT = record(i4="leg trip orphan", b1="first last tail_seen head_seen")
PIECE = record(i4="low high", b1="reversed")
PATH = record(i4="trip first_piece end_piece", b1="reversed")
COUNTS = record(i8="cuts paths")


@dataclass(frozen=True, eq=False)
class Layout(Bundle):
    """The array form of a solution, and a k-opt move of it that is being weighed."""

    order: Array
    """As in `Routes`."""
    forward: Array
    """Cost up to each position."""
    backward: Array
    """The same, with each leg travelled the other way."""
    carried: Array
    """Demand up to each position, and at it."""
    mate: Array
    """The end that each end is joined to."""
    rank: Array
    """For each leg, its index among the cuts, or -1."""
    cuts: Array
    pieces: Array
    paths: Array
    codes: Array
    counts: Array


@kernel
def lay_out(state: State, layout: Layout, first_trip: int, end_trip: int) -> None:
    """Write a run of trips into the layout. Together they must be as long as they were."""
    run, nodes = state.run[0], state.nodes
    position = nodes[start_of(state, first_trip)].position if first_trip else 0
    for trip in range(first_trip, end_trip):
        at = start = start_of(state, trip)
        forward = backward = carried = 0
        row = state.agents[state.trips[trip].agent].first_row
        while True:
            node = nodes[at]
            node.position = position
            layout.order[position] = coded(state, at)
            layout.forward[position], layout.backward[position] = forward, backward
            if run.limited:
                carried += state.needs[at].demand
                layout.carried[position] = carried
            position += 1
            if at == start + 1:
                break
            at = node.next
            forward += node.leg
            backward += node.leg if run.symmetric else state.into[row + node.twin, nodes[at].twin]


@inlined
def node_at(layout: Layout, end: int) -> int:
    node: int = layout.order[(end + 1) >> 1] >> 1
    return node


@inlined
def join_cost(state: State, layout: Layout, one: int, other: int) -> int:
    """Estimate the cost of a leg between two ends. It is exact if neither side is reversed."""
    if one & 1:
        one, other = other, one
    source, target = state.nodes[node_at(layout, one)], state.nodes[node_at(layout, other)]
    if (one ^ other) & 1 or state.run[0].symmetric:
        cost: int = state.costs[source.place, target.place]
    elif one & 1:
        cost = (state.costs[source.twin, target.place] + state.into[source.place, target.twin]) // 2
    else:
        cost = (state.costs[source.place, target.twin] + state.into[source.twin, target.place]) // 2
    return cost


@inlined
def join(layout: Layout, one: int, other: int) -> None:
    """Join two ends in the k-opt move. Their former mates must be joined anew as well."""
    counts = layout.counts[0]
    layout.mate[one], layout.mate[other] = other, one
    for leg in (one >> 1, other >> 1):
        if layout.rank[leg] < 0:
            layout.rank[leg] = counts.cuts
            layout.cuts[counts.cuts].leg = leg
            counts.cuts += 1


@inlined
def drop_k_opt(layout: Layout) -> None:
    counts = layout.counts[0]
    for index in range(counts.cuts):
        leg = layout.cuts[index].leg
        layout.rank[leg] = -1
        layout.mate[2 * leg], layout.mate[2 * leg + 1] = 2 * leg + 1, 2 * leg
    counts.cuts = 0
