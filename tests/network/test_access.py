"""Who may pass, by the tags of ways, nodes and relations, by size, and by the time."""

import tempfile

import numpy as np
import osmium
import pytest
from streets import Streets, lonlat

from georoute.errors import InputError
from georoute.metric.place_matrix import place_matrix
from georoute.network import load_network
from georoute.network.snapping import snap

THROUGH, ROUND = 1000, 2000
MONDAY, SUNDAY = "2026-03-02", "2026-03-01"


def parse(text):
    return dict(tag.split("=", 1) for tag in text.split(" & ") if tag)


@pytest.fixture
def metres(tmp_path):
    """The shortest way from the first point to the second, or None if that is not served."""

    def measure(streets, *points, profile="car", cost="distance", **options):
        graph = load_network(streets.save(tmp_path / "map.osm"), profile, **options)
        places = snap(graph, [lonlat(*point) for point in points], [0], max_snap=100)
        rule = "allow" if profile in ("bike", "foot") else "minor"
        found = place_matrix(graph, places, rule, cost)[0, 1] / 10
        return pytest.approx(found, rel=0.01) if places.served.all() else None

    return measure


def block(way="", node=""):
    streets = Streets()
    streets.way((0, 0), (500, 0), (1000, 0), **parse(way))
    streets.way((0, 0), (0, 500), (1000, 500), (1000, 0))
    streets.node((500, 0), **parse(node))
    return streets


ENDS = (0, 0), (1000, 0)


@pytest.mark.parametrize(
    ("tags", "options", "expected"),
    [
        ("access=share_taxi", {}, ROUND),
        ("access:motorcar=no", {}, ROUND),
        ("hov=designated & motor_vehicle=yes", {}, THROUGH),
        ("hov:lanes=designated|designated", {}, ROUND),
        ("hov:lanes=designated|", {}, THROUGH),
        ("motor_vehicle:lanes=no|no", {}, ROUND),
        ("hgv=no", {}, THROUGH),
        ("hgv=no", {"weight": 7.5}, ROUND),
        ("hgv=no", {"profile": "truck"}, ROUND),
        ("hgv=no", {"profile": "truck", "weight": 3.5}, THROUGH),
        ("goods=no", {"profile": "truck", "weight": 3.5}, ROUND),
        ("motor_vehicle=no & hgv=designated", {"profile": "truck"}, THROUGH),
        ("maxheight=2.7", {"height": 2.7}, THROUGH),
        ("maxheight=8 ft 6 in", {"height": 2.7}, ROUND),
        ("maxheight=below_default", {"profile": "truck"}, ROUND),
        ("maxheight:backward=2.2", {"height": 2.7}, THROUGH),
        ("maxwidth=2", {"width": 2.1}, ROUND),
        ("maxlength=10", {"profile": "truck"}, ROUND),
        ("maxweight=3500 kg", {"weight": 3.6}, ROUND),
        ("maxweight=3.5 & maxweight:hgv=20", {"profile": "truck"}, THROUGH),
        ("maxweightrating:hgv=7.5", {"profile": "truck"}, ROUND),
        ("maxaxleload=6", {"profile": "truck"}, ROUND),
        ("hgv:conditional=no @ (weight>7.5)", {"weight": 7.5}, THROUGH),
        ("hgv:conditional=no @ (weight>7.5)", {"weight": 8}, ROUND),
        ("access=no & access:conditional=yes @ disabled", {}, ROUND),
        ("highway=cycleway & width=0.8", {"profile": "bike", "width": 1}, ROUND),
        ("highway=trunk", {"profile": "foot"}, ROUND),
        ("highway=footway & foot=no", {"profile": "bike"}, ROUND),
        ("highway=bridleway & foot=yes", {"profile": "bike"}, THROUGH),
        ("highway=footway & access=private", {"profile": "foot"}, ROUND),
        ("highway=steps & conveying=forward", {"profile": "foot"}, THROUGH),
        ("highway=steps & conveying=backward", {"profile": "foot"}, ROUND),
        ("highway=steps & conveying=forward", {"profile": "bike"}, ROUND),
        ("highway=corridor", {"profile": "foot"}, THROUGH),
        ("highway=path & sac_scale=alpine_hiking", {"profile": "foot"}, ROUND),
        ("oneway=-1", {"profile": "bike"}, ROUND),
        ("oneway=-1 & cycleway:left:oneway=no", {"profile": "bike"}, THROUGH),
        ("route=ferry & foot=yes", {}, ROUND),
        ("route=ferry & foot=yes & motorcar=yes", {}, THROUGH),
    ],
)
def test_tags_of_a_way(metres, tags, options, expected):
    assert metres(block(way=tags), *ENDS, **options) == expected


@pytest.mark.parametrize(
    ("tags", "options", "expected"),
    [
        ("barrier=swing_gate", {}, THROUGH),
        ("barrier=gate & access=customers", {}, ROUND),
        ("barrier=gate & access=private & foot=yes", {"profile": "foot"}, THROUGH),
        ("barrier=gate & locked=yes", {"profile": "foot"}, ROUND),
        ("barrier=cycle_barrier & access=yes", {}, ROUND),
        ("barrier=height_restrictor", {}, THROUGH),
        ("barrier=height_restrictor", {"height": 2.7}, ROUND),
        ("barrier=lift_gate & maxwidth:physical=2", {"width": 2.2}, ROUND),
        ("maxweight=3.5", {"profile": "truck"}, ROUND),
        ("barrier=stile", {"profile": "bike"}, ROUND),
        ("barrier=stile", {"profile": "foot"}, THROUGH),
        ("highway=crossing & foot=no", {"profile": "foot"}, THROUGH),
        ("barrier=gate & opening_hours=08:00-18:00", {"start_time": "9:00"}, THROUGH),
        ("barrier=gate & opening_hours=08:00-18:00", {"start_time": "19:00"}, ROUND),
    ],
)
def test_tags_of_a_node(metres, tags, options, expected):
    assert metres(block(node=tags), *ENDS, **options) == expected


@pytest.mark.parametrize(
    ("tags", "date", "start_time", "expected"),
    [
        ("access:conditional=no @ (Mo-Fr 07:00-09:00)", MONDAY, "8:00", ROUND),
        ("access:conditional=no @ (Mo-Fr 07:00-09:00)", MONDAY, "9:00", THROUGH),
        ("access:conditional=no @ (Mo-Fr 07:00-09:00)", SUNDAY, "8:00", THROUGH),
        ("access:conditional=no @ (Mo-Fr 07:00-09:00; PH off)", "2026-05-01", "8:00", THROUGH),
        ("access:conditional=no @ Mo 07:00-09:00; Su 10:00-12:00", SUNDAY, "11:00", ROUND),
        ("access:conditional=no @ (22:00-06:00)", None, "5:00", ROUND),
        ("access:conditional=no @ (08:00-20:00); yes @ (12:00-13:00)", None, "12:30", THROUGH),
        ("access:conditional=no @ (08:00-20:00 AND weight>5)", None, "12:30", THROUGH),
        ("access:conditional=no @ (08:00-20:00) & motorcar=yes", None, "12:30", THROUGH),
        ("access:conditional=no @ (Nov-Apr)", MONDAY, None, ROUND),
        ("access:conditional=no @ (Nov-Apr)", "2026-07-01", None, THROUGH),
        ("access:conditional=no @ winter", "2026-01-15", None, ROUND),
        ("access:conditional=no @ (sunset-sunrise)", MONDAY, "21:00", ROUND),
        ("access:conditional=no @ (at the mayor's whim)", MONDAY, "21:00", THROUGH),
        ("seasonal=summer", "2026-01-15", None, ROUND),
        ("access=no & access:conditional=yes @ (06:00-11:00)", None, "7:00", THROUGH),
        ("access=no & access:conditional=yes @ (06:00-11:00)", None, None, ROUND),
        ("oneway:conditional=-1 @ (07:00-09:00)", None, "8:00", ROUND),
        ("maxweight:conditional=1.5 @ (22:00-06:00)", None, "23:00", ROUND),
    ],
)
def test_rules_of_the_hour_and_the_season(metres, tags, date, start_time, expected):
    assert metres(block(way=tags), *ENDS, date=date, start_time=start_time) == expected


def test_a_turn_that_is_banned_in_the_rush_hour(metres):
    streets = Streets()
    start, end = streets.way((0, 0), (500, 0)), streets.way((500, 0), (500, 200))
    streets.way((500, 0), (700, 0), (700, 200), (500, 200))
    rule = {"restriction": None, "restriction__conditional": "no_left_turn @ (07:00-09:00)"}
    streets.restrict(None, start, (500, 0), end, **rule)
    found = [metres(streets, (0, 0), (500, 100), start_time=time) for time in ("8:00", "10:00")]
    assert found == [1200, 600]


@pytest.mark.parametrize(
    ("tags", "options"),
    [
        ("maxweight=3.5 & maxweight:conditional=none @ destination", {"profile": "truck"}),
        ("highway=pedestrian & motor_vehicle=delivery", {}),
        ("motor_vehicle=no & motor_vehicle:conditional=yes @ delivery", {}),
        ("highway=footway & access=private", {"profile": "foot"}),
    ],
)
def test_a_street_for_deliveries_is_open_only_for_a_stop_on_it(metres, tags, options):
    assert metres(block(way=tags), *ENDS, **options) == ROUND
    assert metres(block(way=tags), (0, 0), (400, 0), **options) == 400


def test_a_stop_before_a_private_gate_does_not_open_it(metres):
    assert metres(block(node="barrier=gate & access=private"), *ENDS, (450, 0)) == ROUND


def test_a_turn_restriction_holds_at_a_private_gate(metres):
    streets = Streets()
    start, left = streets.way((0, 0), (500, 0)), streets.way((500, 0), (500, 200))
    streets.way((500, 0), (700, 0), (700, 200), (500, 200))
    streets.node((500, 0), barrier="gate", access="private")
    streets.restrict("no_left_turn", start, (500, 0), left)
    assert metres(streets, (0, 0), (500, 100)) == 1200


def test_a_neighbours_driveway_does_not_take_a_stop_from_the_street():
    streets = Streets()
    streets.way((0, 0), (100, 0), (200, 0))
    streets.way((100, 0), (100, 90), highway="service", access="private")
    places = snap(streets.graph(), [lonlat(0, 0), lonlat(105, 20), lonlat(105, 80)], [0])
    assert places.snap_m[1:] == pytest.approx([20, 5], rel=0.01)


def test_a_bike_is_pushed_against_a_one_way_street_where_that_pays(metres):
    streets = Streets()
    streets.way((0, 0), (100, 0), (100, 900), (0, 900), (0, 0), oneway="yes")
    assert metres(streets, (100, 0), (0, 0), profile="bike", cost="time") == 90
    assert metres(streets, (100, 0), (0, 0), profile="bike") == 1900
    streets.way((100, 0), (300, 0), oneway="yes")
    assert metres(streets, (100, 0), (250, 0), profile="bike") == 150


@pytest.mark.parametrize("profile", ["foot", "bike"])
@pytest.mark.parametrize("tags", ["railway=platform", "public_transport=platform", "man_made=pier"])
def test_platforms_and_piers_link_streets(metres, tags, profile):
    streets = Streets("a-b-c-d")
    streets.way("ab"), streets.way("bc", highway=None, **parse(tags)), streets.way("cd")
    assert metres(streets, (0, 0), (600, 0), profile=profile) == 600
    assert metres(streets, (0, 0), (600, 0)) is None


def test_a_square_that_is_a_multipolygon_is_walked_round(metres):
    streets = Streets()
    streets.way((0, 0), (200, 0)), streets.way((400, 0), (600, 0))
    ring = streets.way((200, 0), (400, 0), (400, 50), (200, 50), (200, 0), highway=None)
    streets.relation([("w", ring, "outer")], type="multipolygon", highway="pedestrian")
    assert metres(streets, (0, 0), (600, 0), profile="foot") == 600


def test_a_ferry_takes_its_access_and_its_duration_from_its_relation(metres):
    streets = Streets()
    streets.way((0, 0), (250, 0)), streets.way((3000, 0), (3250, 0))
    parts = [
        streets.way(*ends, highway=None) for ends in ([(250, 0), (999, 0)], [(999, 0), (3000, 0)])
    ]
    members = [("w", part, "") for part in parts]
    streets.relation(
        members, type="route", route="ferry", duration="0:20", bicycle="no", motorcar="yes"
    )
    assert metres(streets, (0, 0), (3250, 0), cost="time") == 1200 + 72
    assert metres(streets, (0, 0), (3250, 0), profile="bike") is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"height": 270}, "--height is 270. Give metres"),
        ({"weight": -1}, "--weight is -1. Give tonnes"),
        ({"width": "wide"}, "--width"),
        ({"date": "3/4/2026"}, "as in 2026-03-31"),
        ({"start_time": "soon"}, "time of day"),
    ],
)
def test_a_size_or_a_date_that_cannot_be_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        load_network("helsinki", **options)


def test_a_size_is_never_dropped_in_silence(tmp_path):
    graph = load_network(block().save(tmp_path / "map.osm"), height=3)
    assert "state no limit" in graph.notes[-1]
    with pytest.raises(InputError, match="another size"):
        load_network(graph, height=4)


def test_libosmium_is_given_no_path_outside_ascii(tmp_path, monkeypatch, empty_cache):
    (home := tmp_path / "Дмитрий").mkdir()
    path = block().save(tmp_path / "map.osm.pbf").rename(home / "Ялта.osm.pbf")
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    opened, real = [], osmium.io.File
    monkeypatch.setattr(osmium.io, "File", lambda *given: opened.append(given[0]) or real(*given))
    assert np.sum(load_network(path).length_dm[::2]) == pytest.approx(30_000, rel=0.01)
    assert len(opened) == 2
    assert all(name.isascii() for name in opened)
