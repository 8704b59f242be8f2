import numpy as np
import pytest
from streets import Streets, xy

from georoute.errors import InputError
from georoute.network.slopes import with_slopes


def kmh(profile, heights, **tags):
    """The speeds east and west along a street, on ground whose height depends on x."""
    streets = Streets()
    streets.way((0, 0), (1200, 0), **tags)
    graph = with_slopes(streets.graph(profile), lambda points: heights(xy(*points.T)[0]))
    return pytest.approx((3.6 * graph.length_dm / graph.time_ds).tolist(), rel=0.02)


@pytest.mark.parametrize(
    ("profile", "slope", "expected"),
    [
        ("foot", 0, [5, 5]),
        ("foot", 0.05, [4.2, 5.96]),
        ("foot", 0.2, [2.48, 3.52]),
        ("bike", 0, [15, 15]),
        ("bike", 0.05, [8.8, 21]),
        ("bike", 0.2, [3.95, 30]),
    ],
)
def test_speeds_on_an_even_slope(profile, slope, expected):
    assert kmh(profile, lambda x: slope * x) == expected


def test_a_hill_between_two_ends_of_equal_height_counts():
    over = 2 / (1 / 8.82 + 1 / 21)
    assert kmh("bike", lambda x: 30 - 0.05 * np.abs(x - 600)) == [over, over]


@pytest.mark.parametrize("tags", [{"bridge": "yes"}, {"tunnel": "yes"}])
def test_bridges_and_tunnels_do_not_follow_the_ground(tags):
    assert kmh("bike", lambda x: 0.2 * np.abs(x - 600), **tags) == [15, 15]


def test_streets_with_no_heights_are_named():
    streets = Streets()
    streets.way((0, 0), (1200, 0))
    graph = streets.graph("foot")
    half = with_slopes(graph, lambda points: np.where(xy(*points.T)[0] < 610, 0, np.nan))
    assert "no heights for 0.6 km" in half.warnings[0]
    with pytest.raises(InputError, match="does not cover"):
        with_slopes(graph, lambda points: np.full(len(points), np.nan))
