import numpy as np
import pytest
from scipy.spatial.distance import cdist

from georoute.solver.clustering import CLUSTERERS, find_clusters, load
from georoute.solver.clustering.sites import Sites, embed


def clusters(name, points, count, distances=None, exact=True, **more):
    points = np.array(points, float)
    sites = Sites(cdist(points, points) if distances is None else distances, points, **more)
    return find_clusters(load(name), sites, count, exact=exact).tolist()


@pytest.mark.parametrize("name", CLUSTERERS)
def test_four_towns_are_found(name):
    towns = np.repeat([(0, 0), (100, 0), (100, 120), (0, 120)], 10, axis=0)
    points = towns + np.random.default_rng(0).random((40, 2))
    assert clusters(name, points, 4) == np.repeat(range(4), 10).tolist()


@pytest.mark.parametrize("name", [name for name in CLUSTERERS if name not in ("kmeans", "sweep")])
def test_the_banks_of_a_river_stay_apart(name):
    points = np.array([(x, y) for y in (0, 1) for x in range(0, 100, 10)], float)
    bank = points[:, 1]
    by_street = cdist(points, points) + 1000 * (bank[:, None] != bank)
    assert clusters(name, points, 2, by_street) == bank.tolist()


@pytest.mark.parametrize("name", CLUSTERERS)
def test_the_count_is_met_whatever_the_points(name):
    for size, count in ((2, 5), (7, 3), (12, 11), (30, 4)):
        for side in (1, 2, 100):
            points = np.random.default_rng(size).integers(side, size=(size, 2))
            assert set(clusters(name, points, count)) == set(range(min(size, count)))


def test_linkage_stops_at_a_distance():
    points = [(x, 0) for x in (0, 1, 2, 3, 10, 11)]
    assert clusters("single", points, 1, exact=False, reach=1.5) == [0, 0, 0, 0, 1, 1]
    assert clusters("complete", points, 1, exact=False, reach=1.5) == [0, 0, 1, 1, 2, 2]


def test_an_outlier_joins_the_nearest_dense_region():
    points = [(x, 0) for x in (0, 1, 2, 3, 50, 51, 52, 53, 90)]
    assert clusters("density", points, 2, exact=False, reach=3) == [0] * 4 + [1] * 5


def test_the_embedding_of_a_plane_keeps_its_distances():
    points = np.random.default_rng(0).random((300, 2))
    found = embed(cdist(points, points))[:, :2]
    assert np.allclose(cdist(found, found), cdist(points, points))
