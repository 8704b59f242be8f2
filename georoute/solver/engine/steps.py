"""What Python asks of the engine. Each call is short, so that it can watch the clock."""

import math

from georoute.compiled import branching
from georoute.solver.engine.balance import list_spares, rebalance
from georoute.solver.engine.crossover import Differences, absorb
from georoute.solver.engine.exchange import Chain, descend
from georoute.solver.engine.fines import Tolerance, reprice
from georoute.solver.engine.insertion import insert
from georoute.solver.engine.layout import Layout, lay_out
from georoute.solver.engine.order import is_ready
from georoute.solver.engine.recreate import drop_unready, ruin_and_recreate
from georoute.solver.engine.state import (
    NOWHERE,
    UNSERVED,
    Array,
    Routes,
    Scratch,
    State,
    below,
    start_of,
    uniform,
)
from georoute.solver.engine.store import keep_if_best
from georoute.solver.engine.tails import spread_trips


@branching
def anneal(
    state: State,
    scratch: Scratch,
    best: Routes,
    steps: int,
    temperature: float,
    softness: float,
    learning: float,
    allowed: Tolerance,
) -> None:
    """Take steps at one temperature. With no `softness` the bases stay."""
    run = state.run[0]
    # Whatever looks at all trips or all nodes is done seldom enough to add a constant to a step.
    period, next_look, run.across = run.period, 0, 0
    for step in range(steps):
        if step % period == 0:
            if steps > 1 and run.chained:
                spread_trips(state, scratch)
            if allowed.haste:
                reprice(state, scratch, allowed)
            list_spares(state, scratch, below(run, len(state.trips)))
            if softness:
                rebalance(state, softness, learning)
        tolerance = -temperature * math.log(1.0 - uniform(run))
        if (
            ruin_and_recreate(state, scratch, best, tolerance)
            and step >= next_look
            and not run.broken
        ):
            kept = keep_if_best(state, best)
            next_look = step + (len(state.nodes) // 64 if kept else len(state.agents) // 16)
    if softness:
        rebalance(state, softness, 0.0)
    keep_if_best(state, best)


@branching
def serve(state: State, scratch: Scratch, stops: Array, trips: Array, boldness: float) -> None:
    """Add unserved stops in turn: each at the end of its trip, or anywhere if that is NOWHERE."""
    run = state.run[0]
    run.strict = run.walls
    for index in range(len(stops)):
        stop, trip = stops[index], trips[index]
        need, run.anchors = state.needs[stop], 0
        if need.is_delivery or state.nodes[stop].trip != UNSERVED:
            continue
        if need.end_link and not is_ready(state, stop, True):
            continue
        after = NOWHERE if trip == NOWHERE else state.nodes[start_of(state, trip) + 1].prev
        worth = need.prize * boldness if need.is_optional and not need.end_link else math.inf
        if insert(state, scratch, stop, after, True, worth):
            run.shortfall -= need.rank
    if run.linked:
        drop_unready(state)


@branching
def exchange(state: State, layout: Layout, chain: Chain, count: int, may_reverse: bool) -> None:
    """Run `descend` on the solution as it now stands."""
    lay_out(state, layout, 0, len(state.trips))
    descend(state, layout, chain, count, may_reverse)


@branching
def cross(
    state: State, layout: Layout, work: Differences, other: Array, may_reverse: bool
) -> tuple[int, int]:
    """Run `absorb` on the solution as it now stands. Both must serve every stop."""
    lay_out(state, layout, 0, len(state.trips))
    return absorb(state, layout, work, other, may_reverse)
