"""A genetic algorithm."""

import numpy as np

from georoute.solver.strategies.construction import nearest_neighbour
from georoute.solver.strategies.descent import improved
from georoute.solver.strategies.moves import kick
from georoute.solver.strategies.ring import load, make_ring
from georoute.solver.strategies.run_budget import Array, RunBudget

_POPULATION = 40
_MUTATION_RATE = 0.2


def genetic(costs: Array, run_budget: RunBudget) -> Array:
    """Genetic algorithm: breed tours by order crossover, and let a child replace the worst.

    Parents win a tournament of two. A child may mutate by a double bridge, and then descends to
    a local optimum (a "memetic" algorithm). One that costs the same as a member is dropped, to
    keep the population varied. A child takes O(n), plus its descent.
    Davis, "Applying adaptive algorithms to epistatic domains", 1985.
    """
    size, random = len(costs), run_budget.random
    ring = make_ring(costs, nearest_neighbour(costs, run_budget), random)
    population = dict([improved(ring, ring.order, run_budget)])
    for born, _ in enumerate(run_budget.rounds(30 + size)):
        if born < _POPULATION:
            child = random.permutation(size)
        else:
            ranked = sorted(population)
            mother, father = random.integers(len(ranked), size=(2, 2)).min(axis=1)
            child = _order_crossover(population[ranked[mother]], population[ranked[father]], random)
        if random.random() < _MUTATION_RATE:
            load(ring, child, False)
            kick(ring)
            child = ring.order
        cost, child = improved(ring, child, run_budget)
        population[round(cost, 6)] = child
        if len(population) > _POPULATION:
            del population[max(population)]
    return population[min(population)]


def _order_crossover(mother: Array, father: Array, random: np.random.Generator) -> Array:
    """Keep a stretch of the mother, and go on through the other places in the father's order."""
    kept = np.roll(mother, random.integers(len(mother)))[: random.integers(1, len(mother))]
    is_left = np.ones(len(mother), np.bool_)
    is_left[kept] = False
    onward = np.roll(father, -(father == kept[-1]).argmax())
    return np.concatenate((kept, onward[is_left[onward]]))
