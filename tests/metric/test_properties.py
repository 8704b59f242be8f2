from itertools import pairwise, product

import numpy as np
import pytest
from metric.random_towns import edges_driven, networkx_matrix, random_places, random_town

from georoute.metric.streets import UNITS, StreetMetric
from georoute.network.geometry import line_lengths_m
from georoute.problem import NO_PATH


@pytest.mark.parametrize("cost", ["time", "distance"])
@pytest.mark.parametrize("bans", [0, 25])
def test_equals_networkx(cost, bans):
    for seed in range(30):
        town = random_town(seed, bans=bans, u_turn_bans=False)
        places = random_places(town, seed)
        matrix = StreetMetric(town, places, cost).matrix()
        assert np.array_equal(matrix, networkx_matrix(town, places, cost)), seed


@pytest.mark.parametrize("cost", ["time", "distance"])
@pytest.mark.parametrize("restricted", [0.0, 0.4])
def test_snapped_places_reach_each_other_and_obey_the_triangle_inequality(cost, restricted):
    for seed in range(100):
        town = random_town(seed, bans=seed % 40, restricted=restricted)
        matrix = StreetMetric(town, random_places(town, seed), cost).matrix().astype(np.int64)
        assert matrix.max() < NO_PATH, seed
        assert (matrix[:, None, :] <= matrix[:, :, None] + matrix[None, :, :]).all(), seed


@pytest.mark.parametrize("cost", ["time", "distance"])
def test_legs_are_the_paths_that_were_priced(cost):
    for seed in range(12):
        town = random_town(seed, bans=25, restricted=0.2)
        places = random_places(town, seed, count=5)
        metric = StreetMetric(town, places, cost)
        distance, duration = metric.matrices()
        pairs = list(product(range(len(places)), repeat=2))
        for pair, leg in zip(pairs, metric.legs(pairs), strict=True):
            assert leg.distance_m == distance[pair] / UNITS
            assert leg.duration_s == duration[pair] / UNITS
            assert np.array_equal(leg.line[[0, -1]], places.lonlat[list(pair)])
            [drawn] = line_lengths_m(leg.line, np.array([0, len(leg.line)]))
            assert drawn == pytest.approx(leg.distance_m, rel=0.004, abs=0.2)


def test_joined_legs_keep_to_one_ways_and_make_no_banned_move():
    judged = 0
    for seed in range(60):
        town = random_town(seed, bans=30)
        places = random_places(town, seed)
        legs = StreetMetric(town, places).legs(pairwise(range(len(places))))
        line = np.concatenate([legs[0].line[:1], *(leg.line[1:] for leg in legs if leg.distance_m)])
        driven = edges_driven(town, line)
        assert all(town.is_open[edge] for edge in driven if edge is not None)
        moves = {tuple(driven[i : i + size]) for i in range(len(driven)) for size in (2, 3, 4)}
        assert not moves & set(town.banned_sequences()), seed
        judged += sum(None not in move for move in moves)
    assert judged > 1000
