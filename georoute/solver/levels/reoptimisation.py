"""What a worker does with one part: add the stops that wait, and anneal for a while."""

from typing import NamedTuple

import numpy as np

from georoute.problem import Problem, Trip
from georoute.solver import annealing, colocated
from georoute.solver.budget import Budget
from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array, record
from georoute.solver.engine.worker import Worker
from georoute.solver.levels.subproblem import Subproblem, Tables

# What a round hands on to the next for each agent: the price of its time, its rent in the
# problem's own units of cost and load, and the fine for lateness, which is 0 until it is known.
_PRICES = record(f8="weight rent_rate time_price")
_LEAST_SEARCH_SHARE = 0.3


class Part(NamedTuple):
    problem: Problem
    trips: list[Trip]
    prices: Array
    cooling: annealing.Cooling
    amount: float
    in_seconds: bool
    seed: int
    is_lawful: bool = True
    """Whether the trips are known to keep every limit."""


class Reoptimised(NamedTuple):
    trips: list[Trip]
    prices: Array
    is_lawful: bool


def first_prices(agents: int) -> Array:
    prices = np.zeros(agents, _PRICES)
    prices["weight"] = 1.0
    return prices


def reoptimise(tables: Tables, part: Part) -> Reoptimised:
    """Return the part's routes after its share of the cooling. Lawful ones never serve less."""
    budget = Budget(part.amount, part.in_seconds)
    subproblem = Subproblem(tables, part.problem)
    model = Model(subproblem.problem, is_huddled=True)
    trips = subproblem.inward(part.trips)
    served = sum(len(trip.stops) for trip in trips)
    # Where most stops are served, a trip too few is made up for in the next round.
    annealing.make_room(model, trips, on_trial=2 * served < model.stop_count)
    worker = Worker(model)
    worker.begin(None, np.random.default_rng(part.seed))
    _set_prices(worker, part.prices)
    worker.load(model.order(trips))
    shortfall = worker.run["shortfall"]
    if not part.cooling.is_lenient:
        worker.take_up(worker.order())
    if part.in_seconds:  # Setting up must not leave the search no time at all.
        budget = Budget(part.amount * max(1 - budget.progress, _LEAST_SEARCH_SHARE), True)
    annealing.carry_on(worker, budget, part.cooling)
    if part.is_lawful and worker.run["shortfall"] > shortfall:
        return Reoptimised(part.trips, part.prices, True)
    prices, is_lawful, order = _prices_of(worker), worker.keeps_limits(), worker.order()
    if part.cooling.until == 1:
        order = colocated.gather(worker, budget).routes.order
    return Reoptimised(subproblem.outward(model.trips(order)), prices, is_lawful)


def _set_prices(worker: Worker, prices: Array) -> None:
    state, weights, fines = worker.state, prices["weight"], prices["time_price"]
    state.agents["weight"] = weights / (weights.mean() or 1)
    state.trips["rent_rate"] = (prices["rent_rate"] * _rent_unit(worker)).repeat(worker.model.slots)
    if fines.any():
        worker.run["time_price"] = np.median(fines[fines > 0])


def _prices_of(worker: Worker) -> Array:
    agents, rates = worker.state.agents, worker.state.trips["rent_rate"]
    prices = first_prices(len(agents))
    prices["weight"], prices["time_price"] = agents["weight"], worker.run["time_price"]
    prices["rent_rate"] = rates.reshape(len(agents), -1).max(axis=1) / _rent_unit(worker)
    return prices


def _rent_unit(worker: Worker) -> float:
    return float(worker.model.scale / worker.run["load_weight"])
