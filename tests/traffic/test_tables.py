import numpy as np
import pytest

from georoute.errors import InputError
from georoute.report import GeorouteWarning
from georoute.traffic import read_traffic

HOUR = 3600


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "traffic.csv").write_text(text, "utf-8")
        return read_traffic(tmp_path / "traffic.csv")

    return read


def factors(traffic, hour, roads=("residential", "primary_link", "ferry")):
    return traffic.slowdown(roads, hour * HOUR).tolist()


@pytest.mark.parametrize("given", [1.5, "1.5", "1,5"])
def test_one_factor_holds_all_day_but_not_for_ferries(given):
    traffic = read_traffic(given)
    assert (factors(traffic, 3), traffic.varies) == ([1.5, 1.5, 1], False)


@pytest.mark.parametrize(
    "text",
    [
        "hour,factor,primary\n7,1.5,2\n8,1.5,2\n",
        "hour,class,factor\n07:00-09:00,,1.5\n7-9,primary,2\n",
        "From;To;Road class;Factor\n07:00;09:00;other;1,5\n07:00;09:00;Primary;2\n",
    ],
)
def test_tables_by_hour_and_class(table, text):
    traffic = table(text)
    assert [factors(traffic, hour) for hour in (6.9, 7, 8.9, 9, 31)] == [
        [1, 1, 1], [1.5, 2, 1], [1.5, 2, 1], [1, 1, 1], [1.5, 2, 1],
    ]  # fmt: skip
    assert traffic.unknown_hours() == "00:00-07:00 and 09:00-24:00"
    assert traffic.unknown_hours(7 * HOUR, 9 * HOUR) == ""
    assert read_traffic(traffic.saved()).slots == traffic.slots


def test_a_span_over_midnight_comes_before_the_whole_day(table):
    traffic = table("hour,factor\n,1.4\n22:00-05:30,0.9\n")
    assert [factors(traffic, hour)[0] for hour in (21, 23, 5, 6)] == [1.4, 0.9, 0.9, 1.4]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hour,factor\n8,fast\n", "row 2: the factor is 'fast'. Give a number"),
        ("hour,factor\n8,0\n", "row 2: the factor is '0'"),
        ("hour,factor\n8,130\n", "1.3 means"),
        ("hour,factor\n25,2\n", "row 2: '25' is not an hour"),
        ("hour,factor\n8,2\n9,\n", "row 3 has no factor"),
        ("hour,factor\n8,2\n8,3\n", "row 3 and row 2 both give"),
        ("hour,class,factor\n8,primery,2\n", "'primery' is not a class"),
        ("hour,speed\n8,30\n", "has no factors"),
    ],
)
def test_faults_name_the_row_and_the_remedy(table, text, words):
    with pytest.raises(InputError, match=words):
        table(text)


def test_a_column_that_is_not_read_is_named(table):
    with pytest.warns(GeorouteWarning, match="not read: weekday"):
        table("hour,factor,weekday\n8,2,Monday\n")


def test_a_leg_changes_its_speed_on_the_hour(table):
    traffic = table("hour,factor\n8,2\n")
    assert traffic.arrival([("residential", 1200)], 7 * HOUR + 3000) == 8 * HOUR + 1200


def test_legs_are_timed_as_by_small_steps_and_later_never_means_earlier():
    random = np.random.default_rng(0)
    rows = [
        {"hour": h, "factor": f, "primary": p}
        for h, (f, p) in enumerate(random.uniform(0.5, 5, (24, 2)))
    ]
    traffic, roads = read_traffic(rows), [("primary", 900), ("service", 500), ("primary", 700)]
    starts = np.sort([*random.uniform(0, 50 * HOUR, 400), 0, 8 * HOUR, 24 * HOUR]).tolist()
    arrivals = [traffic.arrival(roads, start, 1.25) for start in starts]
    assert (np.diff(arrivals) > 0).all()
    assert [traffic.departure(roads, end, 1.25) for end in arrivals] == pytest.approx(
        starts, abs=1e-6
    )
    for clock, arrival in list(zip(starts, arrivals, strict=True))[::20]:
        for road, seconds in roads:
            for _ in range(seconds):
                clock += (
                    rows[int(clock // HOUR) % 24].get(road, rows[int(clock // HOUR) % 24]["factor"])
                    / 1.25
                )
        assert arrival == pytest.approx(clock, abs=30)
