"""U-turns and kerb sides."""

import math
import random
from dataclasses import replace
from itertools import pairwise, permutations, product

import networkx as nx
import numpy as np
import pytest
from streets import Streets, latlon, streets_through

import georoute
from georoute.metric import streets as street_metric
from georoute.metric.directed import DirectedMetric
from georoute.metric.driving import DrivingRules, stop_rows
from georoute.network.snapping import sample_points, snap
from georoute.problem import NO_PATH

STREET = [(0, 0), (500, 0)]
BLOCK = [(500, 0), (600, 0), (600, 100), (500, 100), (500, 0)]


def about(metres):
    return pytest.approx(metres, rel=0.005)


@pytest.mark.parametrize(
    ("lines", "u_turns", "metres"),
    [
        ([STREET, BLOCK], "dead-ends", 1400),
        ([STREET], "dead-ends", 1000),
        ([STREET, BLOCK], "allow", 400),
    ],
)
def test_u_turn_at_a_stop(planned, stop, tmp_path, lines, u_turns, metres):
    network = streets_through(*lines).save(tmp_path / "map.osm")
    assert planned([stop("a", 200)], network, cost="distance", u_turns=u_turns).total == about(
        metres
    )


@pytest.mark.parametrize("u_turns", ["allow", "dead-ends"])
@pytest.mark.parametrize(
    ("kerb", "reached"), [("right", {"S": 200, "N": 900}), ("left", {"N": 100, "S": 800})]
)
def test_kerb_side(planned, stop, tmp_path, kerb, reached, u_turns):
    network = streets_through(STREET).save(tmp_path / "map.osm")
    stops = [stop("N", 100, 10), stop("S", 200, -10)]
    plan = planned(stops, network, cost="distance", kerb=kerb, u_turns=u_turns)
    assert {v.stop: far for _, v, far in plan.odometer()} == about(reached | {"depot": 1000})


def test_a_one_way_street_serves_both_kerbs(planned, stop, tmp_path):
    streets = Streets()
    streets.way((0, 0), (300, 0), (300, 100), (0, 100), (0, 0), oneway="yes")
    stops = [stop("N", 100, 10), stop("S", 200, -10)]
    plan = planned(stops, streets.save(tmp_path / "map.osm"), cost="distance", kerb="right")
    assert (plan.unserved, plan.total) == ({}, about(800))


def test_check_finds_a_u_turn_and_a_wrong_kerb(planned, stop, tmp_path):
    network = streets_through(STREET, BLOCK).save(tmp_path / "map.osm")
    plan = planned([stop("S", 200, -10)], network, kerb="right", u_turns="allow")
    for words, rule in ("U-turn", {"u_turns": "dead-ends"}), ("on its left", {"kerb": "left"}):
        broken = replace(plan, settings={**plan.settings, **rule})
        [fault] = georoute.check(broken.save(tmp_path / "broken")).faults
        assert words in fault


def _town(seed):
    """A grid with gaps, dead ends, one-way streets and banned turns."""
    rng, streets, ways = random.Random(seed), Streets(), []
    for x in range(0, 400, 100):
        for y in range(0, 400, 100):
            for end in (x + 100, y), (x, y + 100):
                if rng.random() < 0.85 or x == y == 0:
                    oneway = rng.choice([None, None, None, "yes", "-1"]) if x or y else None
                    ways.append((streets.way((x, y), end, oneway=oneway), (x, y), end))
    turns = [(a, via, b) for a, _, via in ways for b, start, _ in ways if start == via]
    for turn in rng.sample(turns, 3):
        streets.restrict("no_left_turn", *turn)
    return streets


def _judge(graph, places, sides, u_turns):
    """Return the lengths between directed places, by networkx on the graph of edges."""
    edges = np.flatnonzero(graph.is_open).tolist()
    moves = {(a, b) for a in edges for b in edges if graph.head[a] == graph.tail[b]}
    moves -= set(graph.banned_sequences())
    free = nx.DiGraph(moves)
    onward = {a for a, b in moves if b != a ^ 1 and nx.has_path(free, b, a)}
    kept = [(a, b) for a, b in moves if u_turns or b != a ^ 1 or a not in onward]
    length, lines = graph.length_dm.tolist(), nx.DiGraph()
    lines.add_weighted_edges_from((a, b, length[a]) for a, b in kept)
    marks = [
        (2 * piece + side, length[2 * piece] - offset if side else offset)
        for piece, offset, side in zip(places.piece, places.offset_dm, sides, strict=True)
    ]
    far = dict(nx.all_pairs_dijkstra_path_length(lines))

    def between(a, start, b, end):
        if a == b and start <= end:
            return end - start
        rest = min((far[c].get(b, math.inf) for c in lines.adj.get(a, ())), default=math.inf)
        return min(length[a] - start + rest + end, NO_PATH)

    return np.array([[between(*one, *other) for other in marks] for one in marks])


@pytest.mark.parametrize("seed", range(8))
def test_directed_costs_match_networkx(seed, monkeypatch):
    if seed >= 4:
        monkeypatch.setattr(street_metric, "MIN_PLACES_FOR_HIERARCHY", 0)
        monkeypatch.setattr(street_metric, "MIN_SCANS_FOR_HIERARCHY", 0)
    graph, u_turns = _town(seed).graph(), seed % 4 == 0
    places = snap(graph, sample_points(graph, 25, seed))
    sides = [
        side if graph.is_open[2 * piece + side] else 1 - side
        for piece, side in zip(places.piece, [0, 1] * 13, strict=False)
    ]
    metric = DirectedMetric(
        graph, places, sides, "distance", 1, u_turns="allow" if u_turns else "dead-ends"
    )
    matrix = metric.matrix()
    np.testing.assert_array_equal(matrix, _judge(graph, places, sides, u_turns))
    pairs = [pair for pair in pairwise(range(25)) if matrix[pair] < NO_PATH]
    assert [leg.distance_m for leg in metric.legs(pairs)] == [matrix[p] / 10 for p in pairs]


@pytest.mark.parametrize("seed", range(6))
def test_plans_in_random_towns_keep_the_rules(planned, stop, tmp_path, seed):
    rng, network = random.Random(seed), _town(seed).save(tmp_path / "town.osm")
    stops = [stop(str(n), rng.uniform(0, 400), rng.uniform(0, 400)) for n in range(12)]
    depots = [latlon(0, 0), latlon(50, 0)] if seed % 3 else None
    options = {
        "depot": depots,
        "agents": 3,
        "u_turns": "dead-ends",
        "kerb": ("any", "right")[seed % 2],
    }
    plan = planned(stops, network, **options)
    assert len(plan.served) >= 10


@pytest.mark.parametrize("metric", ["streets", "line"])
@pytest.mark.parametrize(("highway", "metres"), [("residential", 400), ("secondary", 1400)])
def test_by_default_a_van_turns_at_a_stop_only_on_a_minor_street(
    planned, stop, tmp_path, highway, metres, metric
):
    streets = streets_through(BLOCK)
    streets.way(*STREET, highway=highway)
    network = streets.save(tmp_path / "map.osm")
    for profile, expected in (("car", metres), ("truck", metres), ("bike", 400)):
        plan = planned([stop("a", 200)], network, profile=profile, metric=metric)
        assert plan.trips[0].distance_m == about(expected)


@pytest.mark.parametrize("metric", ["streets", "line"])
def test_a_stop_that_needs_a_forbidden_u_turn_says_so(planned, stop, tmp_path, metric):
    streets = streets_through(STREET)
    streets.way((500, 0), (500, 100), (0, 100), (0, 0), oneway="yes")
    stops = [stop("south", 200, -10), stop("north", 300, 10)]
    plan = planned(stops, streets.save(tmp_path / "map.osm"), kerb="right", metric=metric)
    assert list(plan.unserved) == ["north"]
    assert "--u-turns allow" in plan.unserved["north"]


@pytest.mark.parametrize("seed", range(4))
def test_default_plans_match_brute_force(planned, stop, tmp_path, seed):
    rng, network = random.Random(seed), _town(seed).save(tmp_path / "town.osm")
    stops = [stop(str(n), rng.uniform(0, 400), rng.uniform(0, 400)) for n in range(5)]
    graph, points = (
        georoute.load_network(network),
        [(11, 48), *((s["lon"], s["lat"]) for s in stops)],
    )
    places, is_stop = snap(graph, points, [0]), [False] + [True] * 5
    metric, twins, *_ = stop_rows(graph, places, np.array(points), is_stop, DrivingRules("minor"))
    matrix = metric.matrix().astype(np.int64)
    tours = (
        [0, *rows, 0]
        for order in permutations(range(1, 6))
        for rows in product(*({row, twins.get(row, row)} for row in order))
    )
    best = min(matrix[tour[:-1], tour[1:]].sum() for tour in tours)
    assert planned(stops, network).total == pytest.approx(best / 10)
