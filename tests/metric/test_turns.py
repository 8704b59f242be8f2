"""The metric with turn costs, judged by networkx on random towns and by streets drawn by hand."""

from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from metric.random_towns import random_places, random_town
from streets import Streets, streets_through, xy

from georoute.metric import place_matrix as merging
from georoute.metric import streets as street_metric
from georoute.metric.driving import DrivingRules, best_sides, stop_rows
from georoute.metric.place_matrix import place_matrix
from georoute.network.geometry import line_lengths_m
from georoute.network.junctions import junctions_of
from georoute.network.snapping import sample_points, snap
from georoute.problem import NO_PATH

U_TURN_S = 40


def mixed_town(seed, **more):
    """A random town in which one street in three is a main road."""
    town = random_town(seed, **more)
    is_main = np.random.default_rng(seed).random(town.piece_count) < 1 / 3
    return replace(town, highway=is_main.astype(np.int32), highways=("residential", "primary"))


def rows_of(town, places, cost="time", rule="minor", depots=0, slowdown=None):
    is_stop = [row >= depots for row in range(len(places))]
    return stop_rows(town, places, places.lonlat, is_stop, DrivingRules(rule), cost, 1, slowdown)


def obeys_triangle_inequality(matrix, first=0):
    matrix = matrix.astype(np.int64)
    return (matrix[:, None, :] <= matrix[:, first:, None] + matrix[None, first:, :]).all()


def networkx_times(town, places, sides):
    """Cut each edge at the places on it. A U-turn joins the two sides of a place."""
    edges, junctions = np.flatnonzero(town.is_open).tolist(), junctions_of(town)
    moves = {(a, b) for a in edges for b in edges if town.head[a] == town.tail[b]}
    moves = sorted(moves - set(town.banned_sequences()))
    seconds, is_u_turn = junctions.turns(*np.array(moves).T)
    free, graph = nx.DiGraph(moves), nx.DiGraph()
    steps = list(zip(moves, seconds.tolist(), is_u_turn, strict=True))
    leads_on = {a for (a, b), _, turns in steps if not turns and nx.has_path(free, b, a)}
    for (a, b), time, turns in steps:
        if not (turns and a in leads_on):
            delay = town.delay_ds[town.head[a]]
            graph.add_edge((a, town.length_dm[a]), (b, 0), weight=time + delay)
    marks = {edge: {0, town.length_dm[edge]} for edge in edges}
    on_main = {town.tail[edge] for edge in range(len(town.tail)) if town.highway[edge >> 1]}
    spots = []
    for piece, offset, side in zip(places.piece, places.offset_dm, sides, strict=True):
        both = [(2 * piece, offset), (2 * piece + 1, town.length_dm[2 * piece] - offset)]
        spots.append(both[side])
        for edge, along in both:
            marks.get(edge, set()).add(along)
        is_minor = not town.highway[piece]
        if is_minor and all(
            e in marks and (along >= 80 or town.tail[e] not in on_main) for e, along in both
        ):
            graph.add_weighted_edges_from([(*both, 10 * U_TURN_S), (*both[::-1], 10 * U_TURN_S)])
    for edge, alongs in marks.items():
        for near, far in pairwise(sorted(alongs)):
            lead = [int(town.time_ds[edge]) * each // town.length_dm[edge] for each in (near, far)]
            graph.add_edge((edge, near), (edge, far), weight=lead[1] - lead[0])
    rows = (nx.single_source_dijkstra_path_length(graph, spot) for spot in spots)
    return np.array([[row.get(spot, NO_PATH) for spot in spots] for row in rows])


def test_times_equal_those_of_networkx():
    for seed in range(30):
        town = mixed_town(seed)
        metric = rows_of(town, snap(town, sample_points(town, 20, seed))).metric
        assert np.array_equal(metric.matrix(), networkx_times(town, metric.places, metric.sides))


@pytest.mark.parametrize("cost", ["time", "distance"])
@pytest.mark.parametrize("rule", ["minor", "dead-ends"])
def test_the_triangle_inequality_holds_with_turn_costs(cost, rule):
    for seed in range(60):
        town = mixed_town(seed, bans=seed % 40, restricted=seed % 3 / 5)
        places, slowdown = random_places(town, seed), np.array([1.3, 2.1]) if seed % 2 else None
        searched = rows_of(town, places, cost, rule, 1, slowdown).metric.matrix()
        assert obeys_triangle_inequality(searched, first=1), seed
        assert obeys_triangle_inequality(place_matrix(town, places, rule, cost, 1, slowdown)), seed


def test_a_large_matrix_keeps_one_direction_at_main_roads(monkeypatch):
    monkeypatch.setattr(merging, "_MAX_READS", 0)
    for seed in range(20):
        town = mixed_town(seed, bans=seed)
        assert obeys_triangle_inequality(place_matrix(town, random_places(town, seed), "minor"))


@pytest.mark.parametrize("cost", ["time", "distance"])
def test_the_hierarchy_and_the_legs_agree_with_plain_searches(cost, monkeypatch):
    for seed in range(10):
        town = mixed_town(seed, size=8 + 2 * seed, bans=3 * seed, restricted=0.2)
        metric = rows_of(town, random_places(town, seed, count=6), cost, depots=2).metric
        distance, duration = metric.matrices()
        with monkeypatch.context() as patch:
            patch.setattr(street_metric, "MIN_PLACES_FOR_HIERARCHY", 0)
            patch.setattr(street_metric, "MIN_SCANS_FOR_HIERARCHY", 0)
            assert np.array_equal(metric.matrices(), (distance, duration))
            assert np.array_equal(metric.matrix(), duration if cost == "time" else distance)
        pairs = list(zip(*np.nonzero(distance < NO_PATH), strict=True))
        for pair, leg in zip(pairs, metric.legs(pairs), strict=True):
            assert (leg.distance_m, leg.duration_s) == (distance[pair] / 10, duration[pair] / 10)
            [drawn] = line_lengths_m(leg.line, np.array([0, len(leg.line)]))
            assert drawn == pytest.approx(leg.distance_m, rel=0.004, abs=0.3)
            assert sum(seconds for _, seconds in leg.roads) == pytest.approx(leg.duration_s)


def test_the_best_sides_are_those_of_brute_force():
    for seed in range(10):
        town = mixed_town(seed, bans=10)
        metric, twins, *_ = rows_of(town, random_places(town, seed), depots=1)
        matrix, trip = metric.matrix().astype(np.int64), [0, 1, 2, 3, 4, 5, 6, 0]
        every = product(*({row, twins.get(row, row)} for row in trip))
        best = best_sides(metric.weights, trip, twins)
        assert matrix[best[:-1], best[1:]].sum() == min(matrix[t[:-1], t[1:]].sum() for t in every)


def between(streets, *points, cost="time", rule="minor", profile="car"):
    graph = streets.graph(profile)
    return place_matrix(graph, snap(graph, [streets.lonlat(p) for p in points]), rule, cost) / 10


def crossroads(**tags):
    streets = Streets()
    streets.way((-250, 0), (0, 0), (250, 0), **tags)
    streets.way((0, -250), (0, 0), (0, 250))
    return streets


def test_turns_and_junctions_take_time():
    ends = (0, -250), (0, 250), (250, 0), (-250, 0)
    free = between(crossroads(), *ends, rule="allow")[0, 1:]
    assert between(crossroads(), *ends)[0, 1:] - free == pytest.approx([0.5, 2.5, 5.5])


def test_a_main_road_has_the_right_of_way():
    streets, ends = crossroads(highway="primary"), ((0, -250), (0, 250), (-200, 0), (200, 0))
    lost = between(streets, *ends) - between(streets, *ends, rule="allow")
    assert lost[[0, 2], [1, 3]] == pytest.approx([1, 0])


def test_where_roundabouts_run_clockwise_the_right_turn_is_the_slow_one():
    streets = crossroads()
    streets.way((250, 0), (270, 20), (290, 0), (270, -20), (250, 0), junction="roundabout")
    right, left = between(streets, (0, -250), (200, 0), (-200, 0))[0, 1:]
    assert right - left == pytest.approx(3, abs=0.1)


def test_a_van_does_not_turn_round_the_tip_of_an_island_in_a_main_road():
    streets = Streets()
    streets.way((0, 10), (200, 10), (300, 0), highway="primary", oneway="yes")
    streets.way((300, 0), (200, -10), (0, -10), (0, 10), highway="primary", oneway="yes")
    streets.way((300, 0), (800, 0), highway="primary")
    metres = [
        between(streets, (100, 10), (100, -10), cost="distance", rule=rule)[0, 1]
        for rule in ("minor", "allow")
    ]
    assert metres == pytest.approx([1401, 401], rel=0.01)


def test_a_third_place_on_a_main_road_is_no_place_to_turn_round():
    streets = Streets()
    start = streets.way((0, 0), (200, 0), highway="primary")
    streets.way((200, 0), (600, 0), highway="primary")
    streets.restrict("no_left_turn", start, (200, 0), streets.way((200, 0), (200, 200)))
    streets.way((600, 0), (600, 200), (200, 200))
    metres = between(streets, (100, 0), (200, 50), (230, 0), cost="distance")
    assert metres[0, 1] == pytest.approx(1250, rel=0.01)
    assert obeys_triangle_inequality(np.rint(10 * metres))


def test_places_along_a_main_road_are_reached_from_either_side():
    streets = Streets()
    streets.way((0, 0), (1000, 0), highway="primary")
    metres = between(streets, (200, 0), (500, 0), (900, 0), cost="distance")
    assert metres == pytest.approx(
        np.array([[0, 300, 700], [300, 0, 400], [700, 400, 0]]), rel=0.01
    )


def test_turning_round_at_a_stop_takes_time_and_comes_after_the_visit():
    streets = streets_through([(0, 0), (1000, 0)])
    graph = streets.graph()
    places = snap(graph, [streets.lonlat(p) for p in ((0, 0), (500, 0))], [0])
    metric, twins, *_ = rows_of(graph, places, depots=1)
    for row in (1, twins[1]):
        trip = best_sides(metric.weights, [0, row, 0], {1: twins[1], twins[1]: 1})
        there, back = metric.legs(pairwise(trip))
        assert (there.duration_s, back.duration_s) == pytest.approx((72, 72 + U_TURN_S), abs=0.3)
        assert max(xy(*back.line.T)[0]) == pytest.approx(500, abs=0.1)
