"""The textbook ways to find one tour. Each is imported and compiled when it is first used.

A strategy takes a square matrix of finite costs, which may be asymmetric, and an `RunBudget`. It
returns the rows in the order of a closed tour.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from georoute.errors import InputError
from georoute.solver.budget import Budget
from georoute.solver.strategies.run_budget import Array, RunBudget

Strategy = Callable[[Array, RunBudget], Array]

STRATEGIES = {
    "nearest": "construction.nearest_neighbour",
    "insertion": "construction.nearest_insertion",
    "neh": "construction.neh",
    "2opt": "descent.two_opt",
    "3opt": "three_opt.three_opt",
    "lk": "lin_kernighan.lin_kernighan",
    "hill": "descent.hill_climbing",
    "ils": "iterated.iterated_local_search",
    "mrsils": "iterated.mrsils",
    "genetic": "genetic.genetic",
    "ants": "ants.ant_colony",
    "swarm": "swarm.particle_swarm",
    "annealing": "annealing.simulated_annealing",
    "tabu": "tabu.tabu_search",
    "held-karp": "held_karp.held_karp",
    "ilp": "ilp.integer_programme",
}
EXACT = {"held-karp": 21, "ilp": 150}
"""The most places, with the depot, that each exact strategy takes."""


def load(choice: str | Callable[[Array], Any]) -> Strategy:
    """Return a named strategy, compiled and ready, or a user's function in the form of one."""
    if callable(choice):
        return lambda costs, _: _checked(choice(costs.copy()), len(costs))
    module, function = STRATEGIES[choice].split(".")
    strategy: Strategy = getattr(import_module(f"{__name__}.{module}"), function)
    random = np.random.default_rng(0)
    strategy(random.random((8, 8)), RunBudget(Budget(1000, in_seconds=False), random))
    return strategy


def require_size(choice: object, places: int) -> None:
    """Refuse a tour that an exact strategy could not finish."""
    if isinstance(choice, str) and places > EXACT.get(choice, places):
        raise InputError(
            f"--strategy {choice} takes at most {EXACT[choice]} places in a tour, and one has "
            f"{places:,}. Use more agents or clusters, or a heuristic such as lk."
        )


def find_tour(strategy: Strategy, costs: Array, run_budget: RunBudget) -> Array:
    """Return the strategy's tour, beginning at row 0."""
    if len(costs) < 3:
        return np.arange(len(costs))
    run_budget.enough = 2.0 * len(costs) ** 3
    tour = strategy(np.ascontiguousarray(costs, np.float64), run_budget)
    return np.roll(tour, -tour.argmin())


def _checked(order: Any, size: int) -> Array:
    rows = list(order) if np.iterable(order) else []
    if len(rows) == size + 1 and rows[0] == rows[-1]:
        rows.pop()
    if len(rows) != size or set(rows) != set(range(size)):
        raise InputError(f"A strategy must return each of the rows 0 to {size - 1} once.")
    return np.array(rows, np.int64)
