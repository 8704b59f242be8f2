import pytest
from streets import Streets

W, J, N = (0, 0), (100, 0), (100, 100)


def corner():
    streets = Streets()
    west, north = streets.way(W, J), streets.way(J, N)
    return streets, west, north, streets.way(J, (200, 0), (200, 100), N, oneway="yes")


def test_a_banned_turn_and_an_only_turn(travel):
    for kind in ("no_left_turn", "only_straight_on"):
        streets, west, north, ahead = corner()
        streets.restrict(kind, west, J, north if kind == "no_left_turn" else ahead)
        assert travel(streets.graph(), W, N) == 400
        assert travel(streets.graph(), N, W) == 200
        assert travel(streets.graph("bike"), W, N) == 400
        assert travel(streets.graph("foot"), W, N) == 200


@pytest.mark.parametrize(
    ("kind", "tags", "metres", "skipped"),
    [
        ("no_left_turn", {"except": "psv;bicycle"}, 400, False),
        ("no_left_turn", {"except": "psv; motorcar"}, 200, False),
        (None, {"restriction:motorcar": "no_left_turn"}, 400, False),
        (None, {"restriction:hgv": "no_left_turn"}, 200, False),
        ("no_left_turn", {"type": "restriction:hgv"}, 200, False),
        (None, {"restriction:conditional": "no_left_turn @ (07:00-09:00)"}, 200, False),
        ("no_left_turn_on_red", {}, 200, True),
    ],
)
def test_whom_a_restriction_binds(travel, kind, tags, metres, skipped):
    streets, west, north, _ = corner()
    streets.restrict(kind, west, J, north, **tags)
    graph = streets.graph()
    assert travel(graph, W, N) == metres
    assert ("skipped: 1 of 1" in "".join(graph.notes)) == skipped


def test_no_entry_from_several_ways_and_broken_relations(travel):
    streets, west, north, ahead = corner()
    streets.restrict("no_entry", [west, north], J, ahead)
    streets.restrict("no_left_turn", [west, ahead], J, north)
    streets.restrict("only_left_turn", west, J, 99)
    streets.restrict("only_left_turn", west, N, north)
    graph = streets.graph()
    assert graph.banned_sequences() == [(0, 4), (3, 4)]
    assert "skipped: 3 of 4" in graph.notes[0]


def test_no_u_turn_leaves_the_way_ahead_open():
    streets = Streets("a-b-c\n  d")
    main = streets.way("abc")
    streets.way("bd")
    streets.restrict("no_u_turn", main, "b", main)
    assert streets.graph().banned_sequences() == [(0, 1), (3, 2)]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("kind", ["no_left_turn", "only_straight_on"])
def test_via_ways_bind_only_the_whole_sequence(travel, kind, order):
    streets = Streets("""
          x   y
        a-b-m-c-d
            z
        """)
    start, ahead, left = streets.way("ab"), streets.way("cd"), streets.way("cy")
    via = [streets.way("bm"), streets.way("cm")][::order]
    streets.way("xb")
    streets.way("mz")
    streets.restrict(kind, start, via, left if kind == "no_left_turn" else ahead)
    graph, at = streets.graph(), streets.at
    assert travel(graph, at["x"], at["y"]) == 600
    assert travel(graph, at["a"], at["d"]) == 800
    # The way round is to turn in a side street or, under the stricter rule, at d.
    assert travel(graph, at["a"], at["y"]) == (900 if kind == "no_left_turn" else 1100)


def test_a_via_way_of_several_pieces():
    streets = Streets("a-b-m-c-d\n    z")
    start, via, end = streets.way("ab"), streets.way("cmb"), streets.way("cd")
    streets.way("mz")
    streets.restrict("no_straight_on", start, [via], end)
    assert streets.graph().banned_sequences() == [(0, 5, 3, 6)]


def test_an_only_turn_against_a_one_way_allows_no_exit(travel):
    streets, west, _, _ = corner()
    streets.restrict("only_right_turn", west, J, streets.way((100, -100), J, oneway="yes"))
    assert travel(streets.graph(), W, N) is None
    assert travel(streets.graph(), N, W) == 200
