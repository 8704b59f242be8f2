"""Faults from the field, each on a small map with its right value."""

import pytest
from streets import Streets, latlon, streets_through

import georoute

THROUGH, ROUND = 2000, 4000


def about(metres):
    return pytest.approx(metres, rel=0.01)


def block(way=None, node=None):
    streets = Streets()
    streets.way((0, 0), (500, 0), (1000, 0), name="Market Street", **way or {})
    streets.way((0, 0), (0, 500), (1000, 500), (1000, 0))
    streets.node((500, 0), **node or {})
    return streets


@pytest.fixture
def driven(planned, stop, tmp_path):
    """The metres to a stop and back, in a plan that passes `check`."""

    def metres(streets, goal=(1000, 0), **options):
        plan = planned([stop("a", *goal)], streets.save(tmp_path / "map.osm"), **options)
        return about(sum(trip.distance_m for trip in plan.trips))

    return metres


def assert_one_way(driven, tmp_path, streets, start, goal, metres):
    for cost in ("distance", "time"):
        assert driven(streets, goal, depot=latlon(*start), no_return=True, cost=cost) == metres
    matrix = georoute.matrix(tmp_path / "map.osm", [latlon(*start), latlon(*goal)], cost="distance")
    assert matrix[0, 1] == about(metres)


def test_a_banned_u_turn_is_not_dodged_by_crossing_the_gap_three_times(driven, tmp_path):
    streets, primary = Streets(), {"highway": "primary", "oneway": "yes"}
    start = streets.way((0, 0), (200, 0), **primary)
    streets.way((200, 0), (700, 0), (700, 12), (200, 12), **primary)
    end = streets.way((200, 12), (0, 12), (0, 0), **primary)
    streets.restrict("no_u_turn", start, [streets.way((200, 0), (200, 12))], end)
    assert_one_way(driven, tmp_path, streets, (100, 0), (100, 12), 1212)


def test_a_banned_left_turn_is_not_dodged_at_the_signals(driven, tmp_path):
    streets = Streets()
    start = streets.way((0, 0), (200, 0), highway="primary")
    streets.way((200, 0), (208, 0), (600, 0), highway="primary")
    streets.node((208, 0), highway="traffic_signals")
    streets.restrict("no_left_turn", start, (200, 0), streets.way((200, 0), (200, 200)))
    streets.way((600, 0), (600, 200), (200, 200))
    assert_one_way(driven, tmp_path, streets, (100, 0), (200, 50), 1250)


@pytest.mark.parametrize("barrier", ["gate", "lift_gate", "bollard"])
@pytest.mark.parametrize("tags", [{"access": "private"}, {"locked": "yes"}])
def test_a_private_barrier_is_passed_only_for_a_stop_behind_it(driven, barrier, tags):
    assert driven(block(node={"barrier": barrier, **tags}), cost="distance") == ROUND
    yard = streets_through([(0, 0), (500, 0), (1000, 0)])
    yard.node((500, 0), barrier=barrier, **tags)
    assert driven(yard) == THROUGH


@pytest.mark.parametrize("tags", [{"hov": "designated"}, {"access": "minibus"}])
def test_streets_for_other_users(driven, tags):
    assert driven(block(way=tags)) == ROUND


@pytest.mark.parametrize("where", ["way", "node"])
def test_a_van_too_high_goes_round(driven, where):
    assert driven(block(**{where: {"maxheight": 2.2}}), height=2.7) == ROUND
    assert driven(block(**{where: {"maxheight": 2.2}})) == THROUGH


def test_a_street_closed_by_day(driven, tmp_path):
    streets = block(way={"motor_vehicle:conditional": "no @ (07:00-19:00)"})
    for start_time, metres in (("09:00", ROUND), ("20:00", THROUGH)):
        assert driven(streets, start_time=start_time) == metres
        assert georoute.load_plan(tmp_path / "plan").notes == []
    assert driven(streets) == THROUGH
    [note] = georoute.load_plan(tmp_path / "plan").notes
    assert all(words in note for words in ("--start-time", "Market Street", "07:00-19:00"))


def test_no_bikes_on_a_crossing_does_not_close_the_road(driven):
    assert driven(block(node={"highway": "crossing", "bicycle": "no"}), profile="bike") == THROUGH


def test_a_stop_at_the_end_of_a_private_driveway(driven):
    streets = streets_through([(0, 0), (1000, 0)])
    streets.way((1000, 0), (1000, 700), highway="service", service="driveway", access="private")
    assert driven(streets, (1000, 700)) == 3400


def test_a_driveway_comes_before_a_street_behind_the_house(driven):
    streets = streets_through([(0, 0), (1000, 0), (3000, 0), (3000, 500), (900, 500)])
    streets.way((1000, 0), (1000, 300), highway="service", service="driveway", access="private")
    assert driven(streets, (1000, 300)) == 2600


@pytest.mark.parametrize("profile", ["foot", "bike"])
def test_a_trunk_road_with_a_sidewalk_and_a_cycle_lane(driven, profile):
    streets = streets_through([(0, 0), (100, 0)], [(900, 0), (1000, 0)])
    streets.way((100, 0), (900, 0), highway="trunk", sidewalk="both", cycleway="lane")
    assert driven(streets, profile=profile) == THROUGH


def test_on_foot_by_a_pier_and_a_ferry(driven):
    streets = streets_through([(0, 0), (100, 0)], [(900, 0), (1000, 0)])
    streets.way((100, 0), (150, 0), highway=None, man_made="pier")
    streets.way((150, 0), (900, 0), highway=None, route="ferry")
    assert driven(streets, profile="foot") == THROUGH
