"""What a worker does with one part: add the stops that wait, and anneal for a while."""

from typing import NamedTuple

import numpy as np

from georoute.problem import Problem, Trip
from georoute.solver import annealing, colocated
from georoute.solver.budget import Budget
from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array
from georoute.solver.engine.worker import Worker
from georoute.solver.levels.subproblem import Subproblem, Tables


class Part(NamedTuple):
    problem: Problem
    trips: list[Trip]
    weights: Array
    """The price of each agent's time, as the last round left it."""
    cooling: annealing.Cooling
    amount: float
    in_seconds: bool
    seed: int


class Reoptimised(NamedTuple):
    trips: list[Trip]
    weights: Array


def reoptimise(tables: Tables, part: Part) -> Reoptimised:
    """Return the part's routes at the end of its share of the cooling. They serve no less."""
    budget = Budget(part.amount, part.in_seconds)
    subproblem = Subproblem(tables, part.problem)
    model = Model(subproblem.problem, is_huddled=True)
    trips = subproblem.inward(part.trips)
    served = sum(len(trip.stops) for trip in trips)
    # Where most stops are served, a trip too few is made up for in the next round.
    annealing.make_room(model, trips, on_trial=2 * served < model.stop_count)
    worker = Worker(model)
    worker.begin(None, np.random.default_rng(part.seed))
    worker.state.agents["weight"] = part.weights / (part.weights.mean() or 1)
    shortfall = worker.take_up(model.order(trips))
    found = annealing.carry_on(worker, budget, part.cooling)
    if found.rank()[0] > shortfall:
        return Reoptimised(part.trips, part.weights)
    if part.cooling.until == 1:
        worker.begin(found, worker.random)
        found = colocated.gather(worker, budget)
    return Reoptimised(subproblem.outward(model.trips(found.routes.order)), found.weights)
