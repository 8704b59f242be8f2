import json
import random
from collections import Counter
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
import shapely
from streets import Streets, latlon, lonlat, xy

import georoute
from georoute import Stop
from georoute.modes.coverage import chains
from georoute.modes.coverage import streets as job

pytestmark = pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")


def steps(plan):
    """How often each step between two points is travelled."""
    lines = ([tuple(round(v) for v in xy(*point)) for point in trip.line] for trip in plan.trips)
    return Counter(step for line in lines for step in pairwise(line))


def covered(streets, tmp_path, iterations=2000, **options):
    path = streets.save(tmp_path / "town.osm")
    plan = georoute.cover(path, iterations=iterations, **options)
    findings = georoute.check(plan.save(tmp_path / "plan"))
    assert findings.faults == []
    assert "Streets" in findings.checked
    return plan


def grid(seed, size, keep):
    """The largest connected part of a crooked grid with gaps."""
    draw = random.Random(seed)
    town = nx.grid_2d_graph(size, size)
    town.remove_edges_from([edge for edge in town.edges if draw.random() > keep])
    town = town.subgraph(max(nx.connected_components(town), key=len))
    moved = {node: tuple(100 * v + draw.randint(-35, 35) for v in node) for node in sorted(town)}
    return nx.relabel_nodes(town, moved)


def drawn(town):
    streets = Streets()
    for edge in town.edges:
        streets.way(*edge)
    return streets


def block():
    streets = Streets("""
        a-b-c
        |   |
        d-e-f
    """)
    streets.way("abc", name="High Street", highway="primary")
    streets.way("cfeda", name="Low Road")
    return streets


def test_the_number_of_threads_changes_no_direction(tmp_path):
    path = drawn(grid(1, 10, 0.9)).save(tmp_path / "town.osm")
    one, *others = (georoute.cover(path, iterations=40_000, threads=n) for n in (1, 2, 3))
    assert all(steps(other) == steps(one) for other in others)


@pytest.mark.parametrize(("seed", "keep"), [(0, 0.8), (1, 0.9), (2, 0.65)])
def test_one_agent_is_within_half_a_percent_of_the_chinese_postman(
    seed, keep, tmp_path, monkeypatch
):
    monkeypatch.setattr(chains, "_FEWEST", 20)  # Chains as long as those of a larger town.
    town = grid(seed, 10, keep)
    streets = drawn(town)
    graph, exact = streets.graph(), nx.MultiGraph()
    for ends, length in zip(graph.ends.tolist(), graph.length_dm[::2].tolist(), strict=True):
        exact.add_edge(*ends, weight=length)
    away = dict(nx.all_pairs_dijkstra_path_length(exact))
    pairs = nx.Graph()
    odd = [node for node, degree in exact.degree if degree % 2]
    pairs.add_weighted_edges_from((a, b, away[a][b]) for a, b in combinations(odd, 2))
    least = (exact.size("weight") + sum(away[a][b] for a, b in nx.min_weight_matching(pairs))) / 10

    plan = covered(streets, tmp_path, cost="distance", iterations=200_000)
    assert {frozenset(step) for step in steps(plan)} == {frozenset(edge) for edge in town.edges}
    assert plan.lower_bound - 0.01 <= least <= plan.total + 0.01 <= least * 1.005


@pytest.mark.parametrize("seed", range(12))
def test_exactly_the_streets_on_a_legal_round_trip_are_covered(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(job, "_ENOUGH_STRETCHES", 1000 if seed % 3 else 5)
    monkeypatch.setattr(chains, "_FEWEST", 4)
    monkeypatch.setattr(chains, "_FEWEST_EACH", 1)
    draw, town, streets, way = random.Random(seed), grid(seed, 6, 0.75), Streets(), {}
    for a, b in (draw.sample(edge, 2) for edge in town.edges):
        one_way = draw.random() < 0.3
        way[a, b] = streets.way(a, b, oneway="yes" if one_way else None)
        way |= {} if one_way else {(b, a): way[a, b]}
    turns = nx.DiGraph((e, f) for e in way for f in way if e[1] == f[0])
    for e, f in draw.sample([(e, f) for e, f in turns.edges if e[0] != f[1]], 6):
        streets.restrict("no_left_turn", way[e], e[1], way[f])
        turns.remove_edge(e, f)
    reachable = max(nx.strongly_connected_components(turns), key=len)
    home = np.mean(draw.choice(sorted(reachable)), axis=0)

    both_sides = bool(seed % 2)
    plan = covered(streets, tmp_path, agents=2, depot=latlon(*home), both_sides=both_sides)
    features = json.loads(plan.files["coverage.geojson"])["features"]
    claimed, kind = Counter(), tuple if both_sides else frozenset
    for feature in features:
        line = [tuple(round(v) for v in xy(*p)) for p in feature["geometry"]["coordinates"]]
        if feature["properties"]["status"] == "covered":
            assert set(pairwise(line)) <= set(steps(plan))
            claimed.update(set(map(kind, pairwise(line))))
    assert claimed == Counter({kind(edge) for edge in reachable})


def test_both_sides_go_each_way_once(tmp_path):
    plan = covered(block(), tmp_path, both_sides=True)
    assert list(steps(plan).values()) == [1] * 12
    assert plan.summary["empty_m"] == 0


def test_routes_are_balanced_from_two_depots(tmp_path):
    town = grid(3, 8, 1)
    corners = latlon(*min(town)), latlon(*max(town))
    depots = [Stop(f"d{n}", *at, role="depot", agents=2) for n, at in enumerate(corners)]
    plan = covered(drawn(town), tmp_path, agents=4, depot=depots)
    assert len(plan.trips) == 4
    assert len({trip.stops[0] for trip in plan.trips}) == 2
    assert plan.longest < 1.08 * plan.total / 4


@pytest.mark.parametrize("cost", ["time", "distance"])
def test_max_duration_holds_and_what_it_leaves_is_listed(cost, tmp_path):
    plan = covered(drawn(grid(3, 6, 1)), tmp_path, agents=2, max_duration=3, cost=cost)
    assert max(trip.duration_s for trip in plan.trips) <= 180
    assert 0 < plan.summary["covered_share"] < 1
    assert all("--max-duration" in reason for reason in plan.unserved.values())


def test_streets_are_chosen_by_class_area_or_lines(tmp_path):
    streets = block()
    streets.way("be", name="Middle Lane", highway="service")
    area = shapely.box(*lonlat(-10, 190), *lonlat(410, 250))
    line = shapely.LineString([lonlat(0, 208), lonlat(400, 208)])
    for choice in ({"highway": "primary"}, {"area": area}, {"lines": line}):
        plan = covered(streets, tmp_path, **choice)
        assert {plan.place[id].name for id in plan.served} == {"High Street"}
        assert plan.summary["covered_m"] == pytest.approx(400, rel=0.01)


def test_a_line_off_the_streets_is_reported(tmp_path):
    line = shapely.LineString([lonlat(0, 200), lonlat(825, 200)])
    plan = covered(block(), tmp_path, lines=line)
    assert list(plan.unserved.values()) == ["no street lies within 25 m of it"]
    assert plan.summary["covered_share"] == pytest.approx(0.5, abs=0.01)


def test_a_private_street_is_used_only_as_the_way_to_a_chosen_one(tmp_path):
    streets = block()
    streets.way("be", access="private")
    streets.way("c", (500, 200), access="private")
    streets.way((500, 200), (600, 200))
    plan = covered(streets, tmp_path)
    assert ((500, 200), (600, 200)) in steps(plan)
    assert not {((200, 0), (200, 200)), ((200, 200), (200, 0))} & set(steps(plan))


def test_the_command_reports_the_share_and_what_cannot_be_reached(cli, tmp_path):
    streets = block()
    streets.way("c", (800, 200), oneway="yes", name="No Return")
    result = cli("cover", streets.save(tmp_path / "t.osm"), "--iterations", "500", "--out", "plan")
    assert "No Return" in result.out + result.err
    assert "Covered 1.2 km of 1.6 km (7" in result.out
    assert "Stretches" in result.out
    assert "stop" not in result.out.partition("Wrote")[0].lower()
    cli("check", "plan")
    cli("replan", "plan", "--agents", "2", "--out", "again")
    cli("check", "again")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"highway": "residental"}, "Its classes: primary, residential"),
        ({"area": shapely.box(0, 0, 1, 1)}, "No street is chosen"),
        ({"lines": shapely.Point(11, 48)}, "has no length"),
        ({"speed": 5}, "Add --fly"),
        ({"wind": "5@270"}, "Add --fly"),
        ({"depot": (10, 10)}, "cannot be used"),
        ({"fly": True, "transit_speed": 0}, "--transit-speed is 0"),
    ],
)
def test_bad_input_is_refused(options, words, tmp_path):
    with pytest.raises(georoute.InputError, match=words):
        georoute.cover(block().save(tmp_path / "town.osm"), **options)


def test_too_many_stretches_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(job, "MAX_STRETCHES", 10)
    with pytest.raises(georoute.InputError, match="over the limit of 10"):
        covered(drawn(grid(0, 6, 1)), tmp_path)
