"""What Python asks of the engine. Each call is short, so that it can watch the clock."""

import math

from georoute.compiled import compiled
from georoute.solver.engine.balance import list_spares, rebalance
from georoute.solver.engine.crossover import Differences, absorb
from georoute.solver.engine.exchange import Chain, descend
from georoute.solver.engine.insertion import NOWHERE, insert
from georoute.solver.engine.layout import Layout, lay_out
from georoute.solver.engine.ruin import ruin_and_recreate
from georoute.solver.engine.state import Array, Routes, Scratch, State, below, start_of, uniform
from georoute.solver.engine.store import keep_if_best


@compiled
def anneal(
    state: State,
    scratch: Scratch,
    best: Routes,
    steps: int,
    temperature: float,
    softness: float,
    learning: float,
) -> None:
    """Take steps at one temperature. A `softness` of 0 leaves the bases as they are."""
    run = state.run[0]
    # Whatever looks at all trips or all nodes is done seldom enough to add a constant to a step.
    period, next_look = 32 + len(state.trips), 0
    for step in range(steps):
        if step % period == 0:
            list_spares(state, scratch, below(run, len(state.trips)))
            if softness:
                rebalance(state, softness, learning)
        tolerance = -temperature * math.log(1.0 - uniform(run))
        if ruin_and_recreate(state, scratch, tolerance) and step >= next_look:
            kept = keep_if_best(state, best)
            next_look = step + (len(state.nodes) // 64 if kept else len(state.agents) // 16)
    if softness:
        rebalance(state, softness, 0.0)
    keep_if_best(state, best)


@compiled
def serve(state: State, scratch: Scratch, stops: Array, trips: Array) -> None:
    """Add unserved stops in turn: each at the end of its trip, or anywhere if that is NOWHERE."""
    run = state.run[0]
    for index in range(len(stops)):
        stop, trip = stops[index], trips[index]
        after = NOWHERE if trip == NOWHERE else state.nodes[start_of(state, trip) + 1].prev
        run.anchors = 0
        if insert(state, scratch, stop, after, True):
            run.shortfall -= state.needs[stop].prize


@compiled
def exchange(state: State, layout: Layout, chain: Chain, count: int, may_reverse: bool) -> None:
    """Run `descend` on the solution as it now stands."""
    lay_out(state, layout, 0, len(state.trips))
    descend(state, layout, chain, count, may_reverse)


@compiled
def cross(
    state: State, layout: Layout, work: Differences, other: Array, may_reverse: bool
) -> tuple[int, int]:
    """Run `absorb` on the solution as it now stands. Both must serve every stop."""
    lay_out(state, layout, 0, len(state.trips))
    return absorb(state, layout, work, other, may_reverse)
