"""Costs on demand are the matrix's own, however they are asked for."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from metric.random_towns import random_town

from georoute import load_network
from georoute.costs import with_free_place
from georoute.metric.directed import EITHER, DirectedMetric, passing_sides
from georoute.metric.streets import StreetMetric
from georoute.network.snapping import sample_points, snap
from georoute.problem import NO_PATH


def assert_reads_like(costs, matrix, random):
    rows, columns = (random.integers(len(matrix), size=random.integers(2, 80)) for _ in range(2))
    paired = random.integers(len(matrix), size=(2, 200))
    for key in [
        np.ix_(rows, columns),
        (rows, columns[:, None]),
        (rows[0], columns),
        (rows, columns[0]),
        (rows[0], columns[0]),
        (rows[:0], rows[:0]),
        tuple(paired),
    ]:
        assert np.array_equal(costs[key], matrix[key])


def awkward_places(town, seed):
    """Places inside streets, on junctions, on each other, on islands and off the map."""
    inside = sample_points(town, 40, seed)
    points = np.concatenate([inside, inside[:3], town.points[::7], [(0, 0)]])
    return snap(town, points, depots=range(len(points)))


def assert_same_costs(metric, random):
    lengths, times = metric.matrices()
    costs, durations = pickle.loads(pickle.dumps(metric.on_demand(with_durations=True)))
    chosen, every = times if metric.cost == "time" else lengths, np.arange(len(times))
    assert np.array_equal(costs.matrix(), chosen)
    assert np.array_equal(durations.block(every, every), times)
    assert_reads_like(durations, times, random)
    assert_reads_like(with_free_place(costs), with_free_place(chosen), random)
    assert_nearest(costs, chosen, random)


def assert_nearest(costs, matrix, random):
    places = random.permutation(len(matrix))[: len(matrix) * 3 // 4]
    own = matrix[np.ix_(places, places)].astype(np.int64)
    np.fill_diagonal(own, NO_PATH)
    for backwards, legs in ((False, own), (True, own.T)):
        [found] = costs.nearest(places, 5, backwards=backwards)
        listed = np.where(
            found.costs < NO_PATH, np.take_along_axis(legs, found.indices, 1), NO_PATH
        )
        assert np.array_equal(np.sort(listed)[:, :4], np.sort(legs)[:, :4])
        assert np.array_equal(listed[listed < NO_PATH], found.costs[listed < NO_PATH])


@pytest.mark.parametrize("cost", ["time", "distance"])
def test_random_towns(cost):
    for seed in range(25):
        town = random_town(seed, size=5 + 4 * seed, bans=4 * seed, restricted=seed % 3 / 10)
        metric = StreetMetric(town, awkward_places(town, seed), cost)
        assert_same_costs(metric, np.random.default_rng(seed))


@pytest.mark.parametrize("cost", ["time", "distance"])
def test_driving_rules(cost):
    for seed in range(15):
        town, random = random_town(seed, size=8 + 3 * seed, bans=seed), np.random.default_rng(seed)
        places = awkward_places(town, seed)
        allowed = passing_sides(town, places, places.lonlat, "any")
        sides = [random.choice([EITHER, *own]) for own in allowed]
        sides = np.where(places.served, sides, EITHER).tolist()
        rule = ("minor", "dead-ends", "allow")[seed % 3]
        metric = DirectedMetric(town, places, sides, cost, u_turns=rule)
        assert_same_costs(metric, random)
        legs, stops = metric.matrix().astype(np.int64), np.not_equal(sides, EITHER)
        assert (legs[:, None] <= legs[:, stops, None] + legs[stops]).all()  # There is no shortcut.


def test_a_real_city_from_several_threads():
    city = load_network("helsinki", "bike")
    metric = StreetMetric(city, snap(city, sample_points(city, 400)))
    costs, matrix = metric.on_demand(with_durations=False)[0], metric.matrix()
    with ThreadPoolExecutor(4) as pool:
        list(
            pool.map(
                lambda n: assert_reads_like(costs, matrix, np.random.default_rng(n)), range(12)
            )
        )
