"""The crossover at the edge of its work space. CI checks every index of compiled code."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from georoute.problem import Agent, Problem
from georoute.solver.engine.layout import MAX_CUTS
from georoute.solver.engine.model import Model
from georoute.solver.engine.worker import Worker


@pytest.mark.parametrize("cuts", range(MAX_CUTS - 28, MAX_CUTS - 20))
def test_a_long_cycle_that_leaves_more_loops_than_are_patched(cuts):
    size, firsts = 6 * cuts, 6 * np.arange(cuts)
    # One cycle closes each run of six places into a loop; another strings the loops together.
    successor = np.arange(1, size + 1)
    successor[firsts + 5], successor[firsts + 2] = firsts, np.roll(firsts, -1) + 3
    costs = np.full((size, size), 19)
    costs[np.arange(size), np.arange(1, size + 1) % size] = 20
    costs[firsts + 5, firsts] = 1
    other = [int(successor[0])]
    while len(other) < size - 1:
        other.append(int(successor[other[-1]]))
    problem = Problem(costs, range(1, size), [Agent(0)])
    with ThreadPoolExecutor(1) as pool:
        model = Model(problem, pool)
    worker, members = Worker(model), []
    for stops in (other, problem.stops):
        worker.begin(None, np.random.default_rng(cuts))
        worker.take_up(model.order([problem.trip(0, stops)]))
        members.append(worker.current())
    worker.cross(members[0])
    [trip] = model.trips(worker.current().routes.order)
    assert sorted(trip.stops) == list(problem.stops)
    assert trip.cost <= problem.trip(0, problem.stops).cost
