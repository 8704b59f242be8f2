"""Particle swarm optimisation."""

from dataclasses import dataclass

import numpy as np

from georoute.compiled import compiled
from georoute.solver.strategies.construction import nearest_neighbour
from georoute.solver.strategies.descent import improved
from georoute.solver.strategies.ring import Ring, after, flip, load, make_ring, uniform
from georoute.solver.strategies.run_budget import Array, RunBudget

_PARTICLES = 20
_INERTIA = 0.5
_TURBULENCE = 3


@dataclass
class _Particle:
    tour: Array
    velocity: Array
    """Legs to bring into the tour, as rows of from and to."""
    least: float
    best: Array


def particle_swarm(costs: Array, run_budget: RunBudget) -> Array:
    """Discrete particle swarm: each tour is drawn towards its own best and the swarm's best.

    A velocity is a list of legs to adopt, each by one reversal. The new velocity is a random part
    of the old one, of the legs that either best has and the tour lacks, and a few random legs.
    After it has moved, a particle descends to a local optimum. A move takes O(n) for each leg.
    Clerc, "Discrete particle swarm optimization, illustrated by the traveling salesman
    problem", 2004.
    """
    size, random = len(costs), run_budget.random
    ring = make_ring(costs, nearest_neighbour(costs, run_budget), random)
    least, best = improved(ring, ring.order, run_budget)
    swarm: list[_Particle] = []
    for turn, _ in enumerate(run_budget.rounds(40 + size)):
        if turn < _PARTICLES:
            cost, tour = improved(ring, random.permutation(size), run_budget)
            swarm.append(_Particle(tour, np.empty((0, 2), np.int64), cost, tour))
        particle = swarm[turn % _PARTICLES]
        load(ring, particle.tour, False)
        particle.velocity = np.concatenate(
            (
                particle.velocity[random.random(len(particle.velocity)) < _INERTIA],
                _difference(ring, particle.best, random.random()),
                _difference(ring, best, random.random()),
                random.integers(size, size=(_TURBULENCE, 2)),
            )
        )
        _fly(ring, particle.velocity)
        cost, particle.tour = improved(ring, ring.order, run_budget)
        if cost < particle.least:
            particle.least, particle.best = cost, particle.tour
        if particle.least < least:
            least, best = particle.least, particle.best
    return best


@compiled
def _difference(ring: Ring, target: Array, share: float) -> Array:
    """Return a random share of the legs that the target has and the ring lacks."""
    legs, count = np.empty((len(target), 2), np.int64), 0
    for index in range(len(target)):
        a, b = target[index - 1], target[index]
        is_shared = after(ring, a) == b or (ring.is_symmetric and after(ring, b) == a)
        if not is_shared and uniform(ring) < share:
            legs[count, 0], legs[count, 1] = a, b
            count += 1
    return legs[:count]


@compiled
def _fly(ring: Ring, velocity: Array) -> None:
    for leg in range(len(velocity)):
        a, b = velocity[leg, 0], velocity[leg, 1]
        if a != b and not (ring.is_symmetric and after(ring, b) == a):
            flip(ring, after(ring, a), b)
