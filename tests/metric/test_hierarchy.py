import numpy as np
import pytest
from metric.random_towns import random_places, random_town

from georoute.metric import guiding, hierarchy_cache, streets
from georoute.metric.driving import DrivingRules, stop_rows
from georoute.metric.streets import StreetMetric
from georoute.network import resident
from georoute.network.snapping import sample_points, snap
from georoute.network.turn_graph import turn_graph
from georoute.problem import NO_PATH


@pytest.fixture
def contractions(monkeypatch, empty_cache):
    """The hierarchies built. One is built for 40 places or more, however small the town."""
    built, contract = [], hierarchy_cache.contract

    def recorded(*arguments):
        built.append(contract(*arguments))
        return built[-1]

    monkeypatch.setattr(hierarchy_cache, "contract", recorded)
    monkeypatch.setattr(streets, "MIN_SCANS_FOR_HIERARCHY", 0)
    return built


def fresh_matrix(seed=0, count=50):
    town = random_town(seed, size=30, bans=20)
    return StreetMetric(town, random_places(town, seed, count)).matrix()


@pytest.mark.parametrize("cost", ["time", "distance"])
def test_gives_the_matrices_of_plain_searches(cost, contractions, monkeypatch):
    for seed in range(40):
        town = random_town(seed, size=5 + 3 * seed, bans=4 * seed, restricted=seed % 3 / 10)
        points = np.concatenate([sample_points(town, 40, seed), town.points[::7], [(0, 0)]])
        places = snap(town, points, depots=range(len(points)))
        metric = StreetMetric(town, places, cost, threads=1 + seed % 3)
        fast = metric.matrices()
        with monkeypatch.context() as patch:
            patch.setattr(streets, "MIN_PLACES_FOR_HIERARCHY", np.inf)
            assert np.array_equal(fast, metric.matrices()), seed
    assert len(contractions) == 40
    assert all(contractions)


@pytest.mark.parametrize("u_turns", ["allow", "minor", "dead-ends"])
def test_weights_that_are_kept_give_the_same_matrices_and_legs(u_turns, contractions, monkeypatch):
    def measured(town, seed):
        points = sample_points(town, 40, seed)
        places, is_stop = snap(town, points, depots=[0]), [False] + [True] * 39
        cost = "distance" if seed == 3 else "time"
        metric = stop_rows(town, places, points, is_stop, DrivingRules(u_turns), cost).metric
        matrices = metric.matrices()
        pairs = np.argwhere(matrices.distance_dm < NO_PATH)[seed::31][:100].tolist()
        legs = [(leg.distance_m, leg.duration_s, leg.line.tolist()) for leg in metric.legs(pairs)]
        return np.array(matrices).tolist(), legs

    guided, searches = [], guiding.searches
    monkeypatch.setattr(guiding, "searches", lambda *given: guided.append(1) or searches(*given))
    for number in range(3):
        town = random_town(number, size=60, bans=40, restricted=0.2)
        afresh = [measured(town, seed) for seed in range(4)]
        with monkeypatch.context() as patch:
            patch.setattr(resident, "_room", 1)
            assert [measured(town, seed) for seed in range(4)] == afresh
    assert len(guided) == 12


def test_is_not_built_for_a_few_places(contractions):
    fresh_matrix(count=10)
    assert not contractions


def test_is_given_up_when_it_costs_too_much(contractions):
    assert hierarchy_cache.hierarchy_of(turn_graph(random_town(0)), max_steps=10) is None


def test_is_read_back_from_disk(contractions):
    assert np.array_equal(fresh_matrix(), fresh_matrix())
    assert len(contractions) == 1


@pytest.mark.parametrize("damage", ["empty", "cut short", "one bit", "of another town"])
def test_a_damaged_or_stale_file_is_rebuilt(damage, contractions, empty_cache):
    expected = fresh_matrix()
    [path] = (empty_cache / "hierarchies").iterdir()
    fresh_matrix(seed=1)
    [other] = set(path.parent.iterdir()) - {path}
    sound = path.read_bytes()
    damaged = {
        "empty": b"",
        "cut short": sound[:-4],
        "one bit": sound[:99] + bytes([sound[99] ^ 1]) + sound[100:],
        "of another town": other.read_bytes(),
    }
    path.write_bytes(damaged[damage])
    assert np.array_equal(fresh_matrix(), expected)
    assert path.read_bytes() == sound


def test_works_where_the_cache_cannot_be_written(contractions, empty_cache):
    empty_cache.write_text("a file in the folder's place")
    assert np.array_equal(fresh_matrix(), fresh_matrix())
    assert len(contractions) == 2
