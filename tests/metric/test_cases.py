import numpy as np
import pytest
from streets import Streets, lonlat, streets_through, xy

from georoute.errors import InfeasibleError, InputError
from georoute.metric.streets import UNITS, StreetMetric
from georoute.network.snapping import sample_points, snap
from georoute.problem import NO_PATH


def measure(streets, *points, depots=(0,), cost="distance"):
    graph = streets.graph()
    return StreetMetric(graph, snap(graph, [streets.lonlat(p) for p in points], depots), cost)


def metres(metric):
    return metric.matrices().distance_dm / UNITS


def about(value):
    return pytest.approx(np.array(value), rel=0.005, abs=0.1)


def drawn(metric, origin, goal):
    [leg] = metric.legs([(origin, goal)])
    return [tuple(round(value) for value in xy(*point)) for point in leg.line]


@pytest.mark.parametrize("tags", [{"highway": "motorway"}, {"highway": "primary", "tunnel": "yes"}])
def test_no_stop_on_a_nearer_motorway_or_tunnel(tags):
    streets = streets_through([(0, 0), (1000, 0)])
    streets.way((0, 0), (0, 50), (1000, 50), (1000, 0), oneway="yes", **tags)
    metric = measure(streets, (0, 0), (400, 40), (1000, 0), cost="time")
    assert metric.places.snap_m[1] == about(40)
    assert metres(metric)[:2, :2] == about([[0, 400], [400, 0]])
    assert (1000, 50) in drawn(metric, 0, 2)


def test_nearest_edge_not_nearest_node():
    streets = streets_through([(0, 0), (1000, 0)], [(0, 0), (0, 100), (500, 100)])
    metric = measure(streets, (0, 0), (500, 10))
    assert metric.places.snap_m[1] == about(10)
    assert metres(metric) == about([[0, 500], [500, 0]])


def test_two_stops_on_one_one_way_edge():
    streets = Streets()
    streets.way((0, 0), (400, 0), (400, 100), (0, 100), (0, 0), oneway="yes")
    metric = measure(streets, (100, 0), (300, 0))
    assert metres(metric) == about([[0, 200], [800, 0]])
    assert drawn(metric, 0, 1) == [(100, 0), (300, 0)]
    assert drawn(metric, 1, 0) == [(300, 0), (400, 0), (400, 100), (0, 100), (0, 0), (100, 0)]


@pytest.mark.parametrize("kind", ["no_left_turn", "only_straight_on"])
def test_banned_turn(kind):
    streets = Streets("""
        .Nb
        WJa
    """)
    start, left, ahead = streets.way("WJ"), streets.way("JN"), streets.way("JabN", oneway="yes")
    streets.restrict(kind, start, "J", left if kind == "no_left_turn" else ahead)
    assert metres(measure(streets, "W", "N")) == about([[0, 400], [200, 0]])
    with_stop_on_junction = metres(measure(streets, "W", "J", "N"))
    assert with_stop_on_junction[0, 1] + with_stop_on_junction[1, 2] > 398


def test_any_leg_may_turn_round_at_a_stop():
    streets = Streets("""
        .N...
        WJk-E
    """)
    streets.restrict("no_left_turn", streets.way("WJ"), "J", streets.way("JN"))
    streets.way("JE")
    assert metres(measure(streets, "W", "N"))[0, 1] == about(800)
    metric = measure(streets, "W", "N", "k")
    assert metres(metric)[0, 1] == about(400)
    assert drawn(metric, 0, 1) == [(0, 0), (100, 0), (200, 0), (100, 0), (100, 100)]


def test_a_ban_on_u_turns_holds_on_the_last_straight_before_the_junction():
    streets = Streets("W-a-b-k-J-E")
    approach = streets.way("WbJ")
    streets.way("JE")
    streets.restrict("no_u_turn", approach, "J", approach)
    assert metres(measure(streets, "W", "a", "k")) == about(
        [[0, 200, 600], [200, 0, 400], [1400, 1200, 0]]
    )


def test_a_stop_on_a_via_way_does_not_lift_the_ban():
    streets = Streets("""
        d-c-f
        | k |
        a-b-e
    """)
    start, via, end = (streets.way(way, oneway="yes") for way in ("ab", "bc", "cd"))
    streets.way("cfeb", oneway="yes")
    streets.way("f", (400, 300), (0, 300), "d", "a", oneway="yes")
    streets.restrict("no_u_turn", start, [via], end)
    metric = measure(streets, "a", "k", "d")
    assert metric.places.snap_m[1] == about(0)
    assert metres(metric)[[0, 1, 0], [1, 2, 2]] == about([300, 900, 1200])


def test_the_line_follows_every_bend_and_names_its_streets():
    streets = Streets()
    streets.way((0, 0), (0, 300), (200, 300), name="High Street")
    streets.way((200, 300), (400, 300), (400, 0), name="Łąka")
    streets.way((0, 0), (0, -400), (400, -400), (400, 0), name="Low Street")
    metric = measure(streets, (0, 0), (400, 0))
    assert drawn(metric, 0, 1) == [(0, 0), (0, 300), (200, 300), (400, 300), (400, 0)]
    assert metric.legs([(1, 0)])[0].streets == ("Łąka", "High Street")


def test_equal_places_cost_nothing():
    metric = measure(streets_through([(0, 0), (1000, 0)]), (0, 0), (300, 0), (300, 5), (0, 0))
    assert metric.matrix()[[1, 2, 0, 3], [2, 1, 3, 0]].tolist() == [0, 0, 0, 0]
    assert drawn(metric, 1, 2) == [(300, 0), (300, 0)]


@pytest.fixture
def shortcut():
    streets = Streets("""
        c---d
        a-k-b
    """)
    streets.way("acdb")
    streets.way("ab", access="destination")
    return streets


def test_an_access_only_street_is_no_shortcut(shortcut):
    assert metres(measure(shortcut, "a", "b"))[0, 1] == about(600)


def test_a_stop_on_an_access_only_street_costs_its_true_metres(shortcut):
    assert metres(measure(shortcut, "a", "k", "b"))[0] == about([0, 200, 400])


def test_a_stop_beyond_an_access_only_street_opens_that_street_alone(shortcut):
    shortcut.way("b", (600, 0), access="private")
    shortcut.way((600, 0), (900, 0))
    assert metres(measure(shortcut, "a", (800, 0))) == about([[0, 1000], [1000, 0]])


@pytest.fixture
def two_islands():
    return streets_through([(0, 0), (1000, 0)], [(0, 3000), (200, 3000)])


def test_an_unreachable_stop_gets_a_reason_and_no_path(two_islands):
    metric = measure(two_islands, (0, 0), (300, 0), (100, 3000))
    assert metric.places.reasons == (None, None, "no street links it to the depot and back")
    assert metric.matrix()[2].tolist() == [NO_PATH, NO_PATH, 0]
    with pytest.raises(InfeasibleError):
        metric.legs([(0, 2)])


def test_depots_on_separate_islands_each_serve_their_own(two_islands):
    metric = measure(two_islands, (0, 0), (0, 3000), (300, 0), (100, 3000), depots=(0, 1))
    island = metric.places.island
    assert island[0] == island[2] != island[1] == island[3]
    assert np.array_equal(metric.matrix() < NO_PATH, island[:, None] == island)


def test_with_no_depot_the_island_of_most_stops_is_served(two_islands):
    places = measure(two_islands, (0, 0), (50, 3000), (100, 3000), depots=()).places
    assert places.served.tolist() == [False, True, True]


def test_a_scrap_or_a_one_way_trap_yields_to_the_connected_street():
    streets = streets_through([(0, 0), (500, 0), (5000, 0)], [(0, 60), (50, 60)])
    streets.way((500, 0), (500, 200), oneway="yes")
    assert measure(streets, (20, 50), (510, 150)).places.snap_m == about([50, 150])


def test_far_and_swapped_stops_say_so(two_islands):
    points = [lonlat(0, 0), lonlat(500, 499), lonlat(500, -700), lonlat(300, 0)[::-1]]
    reasons = snap(two_islands.graph(), points, [0]).reasons
    assert reasons[:3] == (None, None, "the nearest usable street is 700 m away (limit 500 m)")
    assert "swapped" in reasons[3]


def test_samples_are_seeded_and_lie_on_the_depots_streets(two_islands):
    graph = two_islands.graph()
    points = sample_points(graph, 50, seed=3, depots=[lonlat(0, 3000)])
    assert np.array_equal(points, sample_points(graph, 50, seed=3, depots=[lonlat(0, 3000)]))
    assert xy(*points.T)[1] == about([3000] * 50)
    assert xy(*sample_points(graph, 50).T)[1] == about([0] * 50)


def test_what_cannot_be_snapped_is_refused(two_islands):
    one_way = Streets()
    one_way.way((0, 0), (100, 0), oneway="yes")
    with pytest.raises(InputError, match="no street"):
        snap(one_way.graph(), [lonlat(0, 0)])
    with pytest.raises(InputError, match="Point 2"):
        snap(two_islands.graph(), [lonlat(0, 0), (np.nan, 48)])
    with pytest.raises(InputError, match="limit"):
        snap(two_islands.graph(), [lonlat(0, 0)], max_snap=-1)


def test_no_places_make_an_empty_matrix(two_islands):
    assert measure(two_islands, depots=()).matrix().shape == (0, 0)
