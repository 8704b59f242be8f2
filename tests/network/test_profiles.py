import pytest
from streets import Streets

from georoute.errors import InputError
from georoute.network import load_network
from georoute.network.tags import duration_s


def parse(text):
    return dict(tag.split("=") for tag in text.split(", ") if tag)


def speeds(profile, tags):
    """The km/h along and against a street, 0 where it is closed."""
    streets = Streets()
    streets.way((0, 0), (0, 5000), **parse(tags))
    streets.way((100, 0), (200, 0))
    graph = streets.graph(profile)
    kmh = 3.6 * graph.length_dm / graph.time_ds * graph.is_open
    return tuple(kmh[:2].round().tolist()) if graph.piece_count == 2 else (0, 0)


@pytest.mark.parametrize(
    ("tags", "car", "bike", "foot"),
    [
        ("", (25, 25), (15, 15), (5, 5)),
        ("oneway=yes", (25, 0), (15, 4), (5, 5)),
        ("oneway=-1", (0, 25), (4, 15), (5, 5)),
        ("oneway=reversible", (0, 0), (0, 0), (5, 5)),
        ("oneway=alternating", (25, 25), (15, 15), (5, 5)),
        ("oneway=yes, oneway:bicycle=no", (25, 0), (15, 15), (5, 5)),
        ("oneway=yes, cycleway=opposite_lane", (25, 0), (15, 15), (5, 5)),
        ("oneway:motor_vehicle=yes, oneway:foot=-1", (25, 0), (15, 15), (0, 5)),
        ("junction=circular", (25, 0), (15, 0), (5, 5)),
        ("junction=roundabout, oneway=no", (25, 25), (15, 15), (5, 5)),
        ("highway=motorway, access=yes", (90, 0), (0, 0), (0, 0)),
        ("highway=motorway_link", (45, 45), (0, 0), (0, 0)),
        ("highway=primary, motorroad=yes", (65, 65), (0, 0), (0, 0)),
        ("highway=footway", (0, 0), (4, 4), (5, 5)),
        ("highway=footway, bicycle=yes", (0, 0), (15, 15), (5, 5)),
        ("highway=cycleway", (0, 0), (15, 15), (0, 0)),
        ("highway=cycleway, foot=yes", (0, 0), (15, 15), (5, 5)),
        ("highway=track", (0, 0), (12, 12), (5, 5)),
        ("highway=track, motorcar=yes", (10, 10), (12, 12), (5, 5)),
        ("highway=construction, access=yes", (0, 0), (0, 0), (0, 0)),
        ("access=no", (0, 0), (0, 0), (0, 0)),
        ("access=no, motor_vehicle=yes", (25, 25), (0, 0), (0, 0)),
        ("access=private", (25, 25), (15, 15), (5, 5)),
        ("vehicle=no", (0, 0), (0, 0), (5, 5)),
        ("motor_vehicle=agricultural;destination", (25, 25), (15, 15), (5, 5)),
        ("motor_vehicle:backward=no", (25, 0), (15, 15), (5, 5)),
        ("bicycle=dismount", (25, 25), (4, 4), (5, 5)),
        ("area=yes", (0, 0), (15, 15), (5, 5)),
        ("maxheight=5'11\"", (0, 0), (15, 15), (5, 5)),
        ("maxweight=3.5, maxwidth=default", (25, 25), (15, 15), (5, 5)),
        ("maxspeed=50, maxspeed:backward=30", (40, 24), (15, 15), (5, 5)),
        ("maxspeed=90, surface=cobblestone", (30, 30), (8, 8), (5, 5)),
    ],
)
def test_who_may_use_a_street_and_how_fast(tags, car, bike, foot):
    assert [speeds(profile, tags) for profile in ("car", "bike", "foot")] == [car, bike, foot]


@pytest.mark.parametrize(
    ("limit", "kmh"),
    {
        "30 mph": 39, "10 knots": 15, "none": 112, "RU:urban": 48, "it:urban": 40, "DE:zone30": 24,
        "50;30": 24, "walk": 25, "0": 25, "-5": 25, "nan": 25,
    }.items(),
)  # fmt: skip
def test_speed_limits(limit, kmh):
    assert speeds("car", f"maxspeed={limit}") == (kmh, kmh)


@pytest.mark.parametrize("text", ["90", "1:30", "01:30:00", "PT1H30M"])
def test_durations(text):
    assert duration_s(text) == 5400


def test_a_ferry_takes_its_duration_over_the_whole_way(travel):
    streets = Streets("a-b---c\n  d")
    streets.way("abc", highway=None, route="ferry", duration="0:30")
    streets.way("bd")
    graph = streets.graph()
    assert travel(graph, streets.at["a"], streets.at["c"], seconds=True) == 1800
    assert graph.can_stop.tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("tags", "car_s", "foot_s"),
    [
        ("barrier=bollard", None, 360),
        ("barrier=bollard, bollard=rising", 72, 360),
        ("barrier=bollard, motorcar=yes", 72, 360),
        ("barrier=toll_booth", 72, 360),
        ("barrier=gate", 132, 360),
        ("barrier=gate, access=no", None, None),
        ("barrier=fence", None, None),
        ("barrier=height_restrictor, maxheight=1.8", None, 360),
        ("highway=traffic_signals", 74, 362),
    ],
)
def test_barriers_and_signals(travel, tags, car_s, foot_s):
    streets = Streets()
    streets.way((0, 0), (0, 200), (0, 500))
    streets.node((0, 200), **parse(tags))
    assert travel(streets.graph("car"), (0, 0), (0, 500), seconds=True) == car_s
    assert travel(streets.graph("foot"), (0, 0), (0, 500), seconds=True) == foot_s


@pytest.mark.parametrize(
    ("tags", "can_stop", "restricted"),
    [
        ("tunnel=yes", False, False),
        ("tunnel=building_passage", True, False),
        ("highway=motorway", False, False),
        ("access=destination", True, True),
        ("highway=service, access=private", True, True),
    ],
)
def test_where_a_car_may_stop(tags, can_stop, restricted):
    streets = Streets()
    streets.way((0, 0), (100, 0), **parse(tags))
    graph = streets.graph()
    assert (graph.can_stop[0], graph.restricted[0]) == (can_stop, restricted)


def test_an_unknown_profile_is_refused():
    with pytest.raises(InputError, match="car, bike, foot, truck"):
        load_network("helsinki", "lorry")
