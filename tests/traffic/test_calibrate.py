import datetime as dt

import numpy as np
import pandas
import pytest
from streets import Streets, latlon

import georoute
from georoute.traffic import read_traffic
from georoute.traffic.recordings import local_starts, read_trips

HOUR = 3600


@pytest.fixture
def town(tmp_path):
    """A residential street, which takes 144 s a kilometre, and then a primary road: 55 s."""
    streets = Streets()
    streets.way((0, 0), (3000, 0))
    streets.way((3000, 0), (9000, 0), highway="primary")
    return streets.save(tmp_path / "town.osm")


def made_up_trips():
    """The primary road takes twice its time, and everything half as long again from 08:00."""
    random, rows = np.random.default_rng(0), []
    for hour in np.repeat([3, 8], 60).tolist():
        start, end = sorted(random.uniform(0, 9000, 2))
        street = min(end, 3000) - min(start, 3000)
        seconds = (street * 0.144 + (end - start - street) * 2 * 3.6 / 65) * (
            1.5 if hour == 8 else 1
        )
        ends = dict(
            zip(
                ("from_lat", "from_lon", "to_lat", "to_lon"),
                (*latlon(start, 0), *latlon(end, 0)),
                strict=True,
            )
        )
        noise = random.lognormal(0, 0.03)
        rows.append(
            ends
            | {
                "start": f"2026-03-02 {hour:02}:10",
                "duration_s": seconds * noise,
                "distance_m": end - start,
            }
        )
    return [*rows, rows[0] | {"distance_m": 30_000}, rows[0] | {"to_lat": 50}]


def test_known_factors_are_found_again(town, cli, tmp_path):
    pandas.DataFrame(made_up_trips()).to_csv(tmp_path / "trips.csv", index=False)
    run = cli("calibrate", town, "trips.csv", "--out", "traffic.csv")
    said = " ".join((run.out + run.err).split())
    assert "1 end off these streets" in said
    assert "1 made a detour" in said
    assert "no data for 00:00-03:00, 04:00-08:00 and 09:00-24:00" in said
    assert "On held-out trips, the median error is 2." in said
    traffic = read_traffic(tmp_path / "traffic.csv")
    found = [traffic.slowdown(["residential", "primary"], hour * HOUR) for hour in (3, 8)]
    assert np.array(found) == pytest.approx(np.array([[1, 2], [1.5, 3]]), rel=0.04)
    assert "is an input" in cli("calibrate", town, "trips.csv", "--out", "trips.csv", status=2).err
    (tmp_path / "mine.csv").write_text("hour,factor\n8,2\n")
    refusal = cli("calibrate", town, "trips.csv", "--out", "mine.csv", status=2).err
    assert "did not write it" in " ".join(refusal.split())


def test_a_track_is_cut_at_its_halts_and_put_into_local_time(tmp_path):
    xs = [0] * 30 + list(range(0, 2000, 100)) + [2000] * 6 + list(range(2000, 3000, 100))
    xs += [3000] * 40 + list(range(3000, 4001, 100))
    start = dt.datetime(2026, 7, 1, 6, tzinfo=dt.UTC)
    points = "".join(
        '<trkpt lat="{}" lon="{}"><time>{}</time></trkpt>'.format(
            *latlon(x, 0), (start + n * dt.timedelta(seconds=10)).isoformat()
        )
        for n, x in enumerate(xs)
    )
    (tmp_path / "day.gpx").write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")
    trips = read_trips(tmp_path / "day.gpx")
    assert [(trip.duration_s, round(trip.distance_m, -2)) for trip in trips] == [
        (360, 3000),
        (100, 1000),
    ]
    assert local_starts(trips, None)[0] == 8 * HOUR + 300
    assert local_starts(trips, "Europe/Lisbon")[0] == 7 * HOUR + 300


@pytest.mark.parametrize(
    "start",
    [
        "8:30",
        "2026-03-02T08:30:00",
        "02.03.2026 08:30",
        "2 Mar 2026, 8:30 am",
        46083.3541667,
        1772436600,
        "2026-03-02 07:30Z",
    ],
)
def test_starts_as_people_and_trackers_write_them(start):
    trips = read_trips([made_up_trips()[0] | {"start": start, "to_lat": "48,001"}])
    assert (local_starts(trips, None), trips[0].goal[1]) == ([8.5 * HOUR], 48.001)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"start": "2026-03-02"}, "Item 1: the start .* has no time of day"),
        ({"duration_s": "long"}, "Item 1: the duration_s 'long'"),
        ({"duration_s": -5}, "Item 1 lasts -5 s"),
        ({"from_lat": 4_800_000}, "not on the Earth"),
        ({"to_lon": None}, "Item 1 has no to_lon"),
        ({}, "Only 1 of the trips can be used"),
    ],
)
def test_faults_name_the_row_and_the_remedy(town, change, words):
    with pytest.raises(georoute.InputError, match=words):
        georoute.calibrate(town, [made_up_trips()[0] | change])


def test_taxis_in_porto(shared_data):
    network, trips = shared_data / "streets/porto.osm.pbf", shared_data / "trips/porto_taxis.csv"
    with pytest.warns(georoute.GeorouteWarning, match="00:00-01:00 and 11:00-24:00"):
        found = georoute.calibrate(network, trips)
    assert found.median_error <= 0.18
    assert 0.95 <= found.median_ratio <= 1.05
