import pytest
from streets import Streets

from georoute.metric.directed import EITHER, DirectedMetric
from georoute.network.snapping import snap


def directions(streets, start, end, profile="car"):
    graph = streets.graph(profile)
    places = snap(graph, [streets.lonlat(start), streets.lonlat(end)])
    [leg] = DirectedMetric(graph, places, [EITHER, EITHER]).legs([(0, 1)])
    assert sum(step.distance_m for step in leg.directions) == pytest.approx(leg.distance_m, abs=0.5)
    return [
        (step.move, step.street, *([step.exit] if step.exit else [])) for step in leg.directions
    ]


def test_turns_are_named_and_side_streets_are_not():
    streets = Streets("""
        ..x.d-e
        ..|.|..
        a-b-c-y
    """)
    streets.way("abcy", name="High Street")
    streets.way("bx", name="Side Street")
    streets.way("cd", name="Mill Lane")
    streets.way("de", name="Quay")
    assert directions(streets, "a", "e") == [
        ("start", "High Street"),
        ("left", "Mill Lane"),
        ("right", "Quay"),
    ]


def test_a_bend_is_no_turn_but_a_fork_needs_a_word():
    streets = Streets()
    streets.way((0, -200), (0, 0), name="Ring")
    streets.way((0, 0), (200, 0), (400, 40), name="Ring")
    streets.way((200, 0), (400, -40), name="Spur")
    assert directions(streets, (0, -200), (400, 40)) == [("start", "Ring"), ("keep left", "Ring")]


def test_the_exits_of_a_roundabout_are_counted_without_its_entries():
    streets = Streets()
    streets.way((0, -20), (14, -14), (20, 0), (0, 20), (-20, 0), (0, -20), junction="roundabout")
    streets.way((0, -200), (0, -20), name="South")
    streets.way((200, 0), (200, -200), (14, -14), oneway="yes")
    for name, x, y in (("East", 1, 0), ("North", 0, 1), ("West", -1, 0)):
        streets.way((20 * x, 20 * y), (200 * x, 200 * y), name=name)
    assert directions(streets, (0, -200), (-200, 0))[1:] == [("roundabout", "West", 3)]


def test_u_turns_are_named_at_a_dead_end_and_across_a_dual_carriageway():
    streets = Streets()
    start = streets.way((0, 0), (200, 0), name="Main")
    streets.way((200, 0), (300, 0), name="Main")
    streets.restrict("no_left_turn", start, (200, 0), streets.way((200, 0), (200, 99), name="Up"))
    assert directions(streets, (50, 0), (200, 50))[1:] == [("u-turn", "Main"), ("right", "Up")]
    dual = Streets()
    dual.way((0, 0), (200, 0), (700, 0), (700, 12), (200, 12), (0, 12), (0, 0), oneway="yes")
    dual.way((200, 0), (200, 12))
    assert directions(dual, (100, 0), (100, 12)) == [("start", ""), ("u-turn", "")]


def test_a_cyclist_is_told_to_push_and_to_take_the_ferry():
    streets = Streets("a-b-c-d-e")
    streets.way("ab")
    streets.way("bc", highway=None, man_made="pier")
    streets.way("cd", highway=None, route="ferry", name="Sound")
    streets.way("de")
    moves = [move for move, _ in directions(streets, "a", "e", "bike")]
    assert moves == ["start", "straight, push", "ferry", "straight"]
