"""What one thread does to one solution: found it, anneal it, cross it and tidy it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from georoute.solver.budget import Budget
from georoute.solver.engine.model import Model
from georoute.solver.engine.worker import Member, P, Worker
from georoute.solver.starts import share_out

_SLICES = 60
_MOST_STEPS_IN_A_SLICE = 20_000


class Scale(NamedTuple):
    """The sizes that temperatures and penalties are measured in."""

    leg: float
    route: float


def measure(worker: Worker) -> Scale:
    nodes, stops = worker.state.nodes, worker.model.stop_count
    served = nodes[:stops][nodes["trip"][:stops] >= 0]
    inner = served["leg"][served["next"] < stops]
    legs = (inner if inner.any() else served["leg"]).astype(np.float64)
    if not legs.any():
        return Scale(1.0, 1.0)
    # A few huge legs, such as ferries, must not set the temperature for all the rest.
    leg = float(np.minimum(legs, 10 * np.quantile(legs[legs > 0], 0.75)).mean())
    agents = worker.state.agents
    return Scale(leg, max(float(agents["cost"][agents["used"] > 0].mean()), leg))


def make_room(model: Model) -> None:
    """Allow more trips to each agent, until a first solution leaves every agent two to spare."""
    while model.problem.limits.turnaround is not None and model.slots < model.stop_count + 2:
        worker = Worker(model)
        construct(worker, Budget(0, in_seconds=False))
        if worker.state.agents["used"].max() * 1.2 + 2 <= model.slots:
            return
        model.allow_trips(min(math.ceil(1.6 * model.slots), model.stop_count + 2))


def construct(worker: Worker, budget: Budget) -> None:
    """Cluster the stops and build a tour in each cluster."""
    model, stops = worker.model, worker.model.stop_count
    order = worker.random.permutation(stops)
    worker.serve(order[np.argsort(-model.needs["worth"][order], kind="stable")])
    worker.descend(3, 20 * stops)
    budget.steps += stops
    if worker.balanced:
        codes = worker.current().routes.order
        tours = share_out(model, codes[codes >> 1 < stops] >> 1, worker.random)
        worker.begin(None, worker.random)
        for attempt in range(model.slots):
            for agent, tour in enumerate(tours):
                left = tour[worker.state.nodes["trip"][tour] < 0]
                worker.serve(left, np.full(len(left), agent * model.slots + attempt))
        worker.anneal(0, 0.0, measure(worker).route * 0.1)
        worker.serve(worker.unserved())
        worker.descend(3, 20 * stops)
        budget.steps += 2 * stops


def cool(worker: Worker, budget: Budget, heat: float, slack: float) -> None:
    """Anneal until a budget is spent, from a `heat` in legs and a `slack` in routes."""
    if budget.is_spent:
        return
    scale, stops = measure(worker), worker.model.stop_count
    steps = int(np.clip(budget.steps_in(1) / _SLICES, 200, _MOST_STEPS_IN_A_SLICE))
    learning = min(P("LR", 2) * (32 + len(worker.state.trips)) / stops, 0.1)
    soft, hard = max(slack * scale.route, scale.leg * 4), scale.leg * P("TAU1", 1)
    cold = min(P("T1", 0.08), heat)
    while (progress := budget.progress) < 1:
        # At the end, routes with time to spare must stop straying above the longest one.
        Q = P("Q", 0.12)
        quench = P("QF", 0.003) ** max((progress - 1 + Q) / Q, 0.0)
        progress = min(progress / (1 - Q), 1.0)
        temperature = scale.leg * heat * (cold / heat) ** progress * math.sqrt(quench)
        softness = soft * (hard / soft) ** (progress ** P("POW", 2)) * quench
        worker.anneal(steps, temperature, softness, learning)
        worker.descend(int(P("DEPTH", 3)), 4 * stops, min(P("SWEEP", 0.04) * steps / stops, 1))
        budget.steps += steps


def found(worker: Worker, budget: Budget) -> Member:
    construct(worker, budget)
    thorough = budget.steps_in(1) > 30 * worker.model.stop_count
    cool(worker, budget, P("T0", 3) if thorough else 0.1, P("TAU0", 0.5))
    return worker.best()


def resume(worker: Worker, budget: Budget, visits: tuple[list[int], list[int]]) -> Member:
    """Improve given trips, as `Model.visits` lists them."""
    worker.serve(*visits)
    worker.anneal(0, 0.0, measure(worker).route * 0.1)
    worker.serve(worker.unserved())
    worker.best()
    cool(worker, budget, P("T0", 3), P("TAU0", 0.5))
    return worker.best()


def breed(worker: Worker, budget: Budget, mates: Sequence[Member]) -> Member:
    """Take what is better in other solutions, and even out the routes again."""
    if worker.balanced:
        worker.anneal(0, 0.0, measure(worker).route * P("XTAU", 0.1))
    for mate in mates:
        worker.cross(mate)
        budget.steps += worker.model.stop_count // 8 + 20
    if not budget.is_spent:
        crossed = worker.current()
        cool(worker, budget, P("XT", 0.3) * 2 ** worker.random.uniform(-1, 1), P("XTAU", 0.1))
        # The heat mends some parts and spoils others; take the spoilt ones back.
        worker.cross(crossed)
    return worker.best()


def tidy(worker: Worker, budget: Budget) -> Member:
    """Shorten the total, without making the longest route longer."""
    scale, stops = measure(worker), worker.model.stop_count
    agents = worker.state.agents
    worker.aim_at(float(agents["finish"][agents["used"] > 0].max(initial=0)), 1e-9, 1.0)
    steps = int(np.clip(budget.steps_in(1) / _SLICES, 50, _MOST_STEPS_IN_A_SLICE))
    while (progress := budget.progress) < 1:
        worker.anneal(steps, scale.leg * 0.3 * math.exp(-4 * progress), 0.0)
        worker.descend(3, 4 * stops, min(0.1 * steps / stops, 1))
        budget.steps += steps
    return worker.best()
