"""Build tours from nothing, a place at a time: for one agent, or for several side by side."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from georoute.solver.strategies.run_budget import Array, RunBudget

Fits = Callable[[Array], bool]
"""Says whether a tour keeps the limits."""


def nearest_neighbour(costs: Array, _: RunBudget) -> Array:
    """Nearest neighbour: always go on to the nearest place not yet visited. O(n²).

    Rosenkrantz, Stearns and Lewis, "An analysis of several heuristics for the traveling salesman
    problem", 1977.
    """
    return grow(costs, [0], np.arange(1, len(costs)), insert=False)[0]


def nearest_insertion(costs: Array, _: RunBudget) -> Array:
    """Nearest insertion: take the place nearest to the tour, and put it where it adds least.

    O(n²), and on a metric at most twice the optimum. Rosenkrantz, Stearns and Lewis, 1977.
    """
    return grow(costs, [0], np.arange(1, len(costs)), insert=True)[0]


def neh(costs: Array, _: RunBudget) -> Array:
    """NEH: take the places by falling total cost to all others, each to where it adds least.

    O(n²). Nawaz, Enscore and Ham, "A heuristic algorithm for the m-machine, n-job flow-shop
    sequencing problem", 1983.
    """
    return insert_in_turn(costs, np.argsort(-costs.sum(axis=0) - costs.sum(axis=1), kind="stable"))


def insert_in_turn(costs: Array, places: Array) -> Array:
    tour = places[:1]
    for place in places[1:]:
        tour = _inserted(costs, tour, place)
    return tour


def grow(
    costs: Array, homes: Sequence[int], stops: Array, *, insert: bool, fits: Fits | None = None
) -> list[Array]:
    """Grow a tour from each home. The cheapest so far takes its nearest stop, while that fits.

    With `insert` that is the stop nearest to any of its places, and otherwise to its last.
    """
    tours = [np.array([home]) for home in homes]
    spent, taken = np.zeros(len(homes)), np.zeros(len(stops))
    gaps = costs[np.array(homes)[:, None], stops]
    while not taken.all() and spent.min() < math.inf:
        agent = int(spent.argmin())
        nearest = (gaps[agent] + taken).argmin()
        tour, stop = tours[agent], stops[nearest]
        tour = _inserted(costs, tour, stop) if insert else np.append(tour, stop)
        if fits and not fits(tour):
            spent[agent] = math.inf
            continue
        tours[agent], taken[nearest] = tour, math.inf
        gaps[agent] = np.minimum(gaps[agent], costs[stop, stops]) if insert else costs[stop, stops]
        if len(homes) > 1:
            spent[agent] = tour_cost(costs, tour) + 1e-9 * len(tour)
    return tours


def tour_cost(costs: Array, tour: Array) -> float:
    return float(costs[tour, np.roll(tour, -1)].sum())


def _inserted(costs: Array, tour: Array, place: int) -> Array:
    onward = np.concatenate((tour[1:], tour[:1]))
    cut = (costs[tour, place] + costs[place, onward] - costs[tour, onward]).argmin() + 1
    return np.concatenate((tour[:cut], [place], tour[cut:]))
