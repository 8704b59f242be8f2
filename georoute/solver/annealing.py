"""What one thread does to one solution: construct it, anneal it, cross it and polish it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from georoute.problem import NO_PATH, Trip
from georoute.solver.budget import Budget
from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array
from georoute.solver.engine.worker import Member, Worker
from georoute.solver.fining import Fines
from georoute.solver.starts import share_out, thrifty_agents_first

# Temperatures, in mean legs.
_HOT, _WARM, _COLD = 3.0, 0.3, 0.08
# The cost that raises an agent's price by 1, in mean routes; it ends at one leg.
_LOOSE, _FIRM = 0.5, 0.1
# At the very end, routes with time to spare must stop straying above the longest one.
_QUENCH_SHARE, _QUENCH_DEPTH = 0.12, 0.003
_SLICES, _LEAST_SLICES = 60, 8
_BOLDNESS = 30.0
_MANY_STOPS = 200


class Scale(NamedTuple):
    """The sizes that temperatures and penalties are measured in."""

    leg: float
    route: float


class Cooling(NamedTuple):
    """One stage of a cooling from a heat, in legs. The whole cooling goes from 0 to 1."""

    heat: float
    since: float = 0.0
    until: float = 1.0
    is_lenient: bool = False
    """Whether a stage may begin and end across the limits. The very last ends within them."""


def construct(worker: Worker, budget: Budget) -> Member:
    """Make a solution from nothing."""
    _first_routes(worker, budget)
    has_time_to_cool = budget.steps_in(1) > 30 * worker.model.stop_count
    _cool(worker, budget, Cooling(_HOT if has_time_to_cool else _COLD), _LOOSE, squeezes=True)
    return worker.best()


def resume(worker: Worker, budget: Budget, order: Array) -> Member:
    """Improve given routes."""
    worker.take_up(order)
    _serve_the_rest(worker)
    worker.best()
    heat = _HOT if worker.random.random() < 0.75 else _WARM
    _cool(worker, budget, Cooling(heat), _LOOSE, squeezes=True)
    return worker.best()


def carry_on(worker: Worker, budget: Budget, cooling: Cooling) -> None:
    """Take the routes through a stage of cooling. Only the last stage looks back for the best."""
    if len(worker.unserved()) and worker.keeps_limits():
        _serve_the_rest(worker)
        worker.descend()
    _cool(worker, budget, cooling, _FIRM)
    if cooling.until == 1:
        worker.begin(worker.best(), worker.random)


def crossover(worker: Worker, budget: Budget, mates: Sequence[Member]) -> Member:
    """Take what is better in other solutions, and even out the routes again."""
    if worker.model.is_balanced:
        worker.anneal(0, 0.0, _measure(worker).route * _FIRM)
    for mate in mates:
        worker.cross(mate)
        budget.steps += worker.model.stop_count // 8 + 20
    if not budget.is_spent:
        crossed = worker.current()
        _cool(worker, budget, Cooling(_WARM * 2 ** worker.random.uniform(-1, 1)), _FIRM)
        # The heat mends some parts and spoils others; take the spoilt ones back.
        worker.cross(crossed)
    return worker.best()


def polish(worker: Worker, budget: Budget) -> Member:
    """Shorten the total, without making the longest route longer."""
    leg, agents = _measure(worker).leg, worker.state.agents
    worker.best()
    worker.cap_at(float(agents["finish"][agents["work"] > 0].max(initial=0)))
    for steps, progress in _slices(budget):
        worker.search(steps, leg * _WARM * 0.02**progress, 0.0)
    return worker.best()


def make_room(model: Model, given: Sequence[Trip], *, on_trial: bool = True) -> None:
    """Allow each agent two trips more than it has been given, or than a trial solution needs."""
    if model.problem.limits.turnaround is None:
        return
    most = max(Counter(trip.agent for trip in given).values(), default=0)
    # Where the hour matters, a new trip must be able to come between any two.
    spread = 2 if model.is_chained else 1
    model.allow_trips(max(model.slots, spread * most + 2))
    while on_trial and model.slots < spread * model.stop_count + 2:
        worker = Worker(model)
        _first_routes(worker, Budget(0, in_seconds=False))
        if worker.state.agents["used"].max() * (spread + 0.2) + 2 <= model.slots:
            return
        model.allow_trips(min(math.ceil(1.6 * model.slots), spread * model.stop_count + 2))


def _first_routes(worker: Worker, budget: Budget) -> None:
    """Cluster the stops and build a tour in each cluster."""
    model, stops = worker.model, worker.model.stop_count
    with thrifty_agents_first(worker):
        # A route that does not pay shrinks more easily than one that would pay is begun.
        _serve_the_rest(
            worker, _BOLDNESS ** worker.random.uniform(0.5, 1) if worker.run["prized"] else 1.0
        )
    worker.descend()
    budget.steps += stops
    if not model.is_balanced or len(worker.unserved()) == stops:
        return
    codes = np.concatenate(model.stretches(worker.current().routes.order))
    tours = share_out(model, codes >> 1, worker.random)
    worker.begin(None, worker.random)
    for slot in range(model.slots):
        for agent, tour in enumerate(tours):
            left = tour[worker.state.nodes["trip"][tour] < 0]
            worker.serve(left, np.full(len(left), agent * model.slots + slot))
    _serve_the_rest(worker)
    worker.descend()
    budget.steps += 2 * stops


def _serve_the_rest(worker: Worker, boldness: float = 1.0) -> None:
    stops = _in_turn(worker)
    if len(stops) < worker.model.stop_count:
        worker.anneal(0, 0.0, _measure(worker).route * _FIRM)
    worker.serve(stops, None, boldness)
    if worker.run["windows"] and worker.run["shortfall"] and not worker.run["linked"]:
        _make_way(worker)


def _make_way(worker: Worker) -> None:
    """Serve the stops with wider windows after those left out, if that leaves out less.

    Annealing seldom does this: a stop that is dear to serve stays out, as that saves energy.
    """
    before, model = worker.current(), worker.model
    widths = model.needs["close"] - model.needs["open"]
    is_easy = widths > np.median(widths[worker.unserved()])
    is_easy[model.stop_count :] = False
    order = before.routes.order
    worker.take_up(order[np.argsort(is_easy[order >> 1], kind="stable")])
    stops = _in_turn(worker)
    worker.serve(stops[np.lexsort((is_easy[stops], model.needs["turn"][stops]))])
    if worker.run["shortfall"] >= before.rank()[0]:
        worker.take_up(order)


def _in_turn(worker: Worker) -> Array:
    """Return the unserved stops in the order in which they should go in."""
    model, random, stops = worker.model, worker.random, worker.unserved()
    if not model.is_limited or model.stop_count < _MANY_STOPS:
        return model.in_turn(random.permutation(stops))
    # In any order, each route would span the map before it was full. By number, they lie together.
    return model.in_turn(
        np.roll(stops, random.integers(len(stops) or 1))[:: random.choice([-1, 1])]
    )


def _cool(
    worker: Worker, budget: Budget, cooling: Cooling, slack: float, *, squeezes: bool = False
) -> None:
    """Anneal until a budget is spent, from a `slack` in routes. It ends within all limits."""
    heat, since, until, is_lenient = cooling
    fines = Fines(worker, budget, since, until)
    if is_lenient or until - since == 1:
        fines.open(squeezes=squeezes)
    # The weights should take about as long to move as the routes take to follow them.
    learning = min(2 * (32 + len(worker.state.trips)) / worker.model.stop_count, 0.1)
    leg = math.inf
    for index, (steps, spent) in enumerate(_slices(budget, until - since)):
        progress = since + spent * (until - since)
        if index % 8 == 0:  # A poor start has long legs, and would keep the search too hot.
            scale = _measure(worker)
            leg = min(leg, scale.leg)
        cooled = min(progress / (1 - _QUENCH_SHARE), 1.0)
        quench = _QUENCH_DEPTH ** max(1 - (1 - progress) / _QUENCH_SHARE, 0.0)
        temperature = leg * heat * (_COLD / heat) ** cooled * math.sqrt(quench)
        softness = leg * max(slack * scale.route / leg, 4) ** (1 - cooled**2) * quench
        warmth = (1 - cooled) * math.log(max(heat / _COLD, 1)) / math.log(_HOT / _COLD)
        worker.search(steps, temperature, softness, learning, fines.at(progress, warmth, leg))
    if until == 1:
        fines.close()


def _slices(budget: Budget, share: float = 1.0) -> Iterator[tuple[int, float]]:
    """Yield steps to take and how much is spent, of a budget for a share of a cooling."""
    steps = int(min(max(budget.steps_in(1) / max(_SLICES * share, _LEAST_SLICES), 200), 20_000))
    while (progress := budget.progress) < 1:
        yield steps, progress
        budget.steps += steps


def _measure(worker: Worker) -> Scale:
    nodes, stops = worker.state.nodes, worker.model.stop_count
    served = (nodes["trip"][:stops] >= 0) & (nodes["leg"][:stops] != NO_PATH)
    legs = nodes["leg"][:stops][served & (nodes["next"][:stops] < stops)].astype(np.float64)
    if not legs.any():
        legs = nodes["leg"][stops:][nodes["leg"][stops:] > 0].astype(np.float64)
    if not legs.any():
        return Scale(1.0, 1.0)
    # A few huge legs, such as ferries, must not set the temperature for all the rest.
    positive = np.sort(legs[legs > 0])
    leg = float(np.minimum(legs, 10 * positive[len(positive) * 3 // 4]).mean())
    agents = worker.state.agents
    return Scale(leg, max(float(agents["cost"][agents["used"] > 0].mean()), leg))
