"""Times, needs and fleets as people type them."""

import datetime

import pytest

from georoute.errors import InputError
from georoute.inputs.fleet import fleet_row, read_fleet
from georoute.inputs.times import parse_time

HALF_PAST_EIGHT = ["8:30", "08:30:00", "8.30", "8h30", "0830", 830, "8:30 AM", "8:30a.m."]
HALF_PAST_EIGHT += ["8.30 Uhr", 8.5 / 24, "0.354167", "1899-12-31T08:30:00", datetime.time(8, 30)]


@pytest.mark.parametrize(
    ("typed", "hours"),
    [(typed, 8.5) for typed in HALF_PAST_EIGHT]
    + [("5 pm", 17), ("12am", 0), ("12 PM", 12), ("noon", 12), (9, 9), (9.0, 9), ("26:00", 26)],
)
def test_times(typed, hours):
    assert parse_time(typed) == hours * 3600


@pytest.mark.parametrize(
    "typed", ["8.5", 8.3, "8:75", "13 pm", "90", "yes", "-1", "2026-05-01 8:00"]
)
def test_what_is_not_surely_a_time_is_refused(typed):
    with pytest.raises(ValueError, match=str(typed)):
        parse_time(typed)


def test_a_fleet_reads_back_as_it_was_saved(tmp_path):
    (file := tmp_path / "fleet.csv").write_text(
        "Name;Depot;End;Capacity (kg);Shift;Speed factor;Skills\n"
        "Bär;north;none;12,5;8:00 \u2013 4 pm;0,8;Fridge, lift\nBike;;48.1,11.2;;;;\n",
        "utf-8",
    )
    van, bike = read_fleet(file)
    assert (van.name, van.capacity, van.speed_factor) == ("Bär", 12.5, 0.8)
    assert (van.shift_start, van.shift_end, van.skills) == (8 * 3600, 16 * 3600, ("fridge", "lift"))
    assert (bike.end, bike.capacity, bike.shift_start) == ("48.1,11.2", None, None)
    rows = [fleet_row(van), fleet_row(bike)]
    assert [fleet_row(member) for member in read_fleet(rows)] == rows


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"demand": -1}, {}, "stop a: the demand is -1"),
        ({"open": "soon"}, {}, "'soon' is not a time of day"),
        ({"open": "09:00", "close": "05:00"}, {}, "Write 5 pm as 17:00"),
        ({"priority": "red"}, {}, "neither a number nor"),
        ({}, {"start_time": "late"}, "--start-time is 'late'"),
        ({}, {"capacity": -1}, "--capacity is -1"),
        ({}, {"no_return": True, "end": (48, 11)}, "not both"),
        ({}, {"end": (49, 11)}, "cannot be used"),
        ({}, {"fleet": [{"speed_factor": 2}], "metric": "line"}, "--metric line knows no"),
        ({}, {"heavy_capacity": 5}, "Give --centre"),
        ({}, {"fleet": [{"shift": "8"}]}, "Write it as 08:00-16:00"),
        ({}, {"fleet": [{"speed": 50}]}, "speed factor is 50"),
        ({}, {"fleet": [{"depot": "nowhere"}]}, "a depot's id or name"),
        ({}, {"fleet": [{"colour": "red"}]}, "lists no agents"),
        ({}, {"fleet": [{"name": "a"}], "agents": 2}, "The fleet has 1"),
        ({}, {"fleet": [{"name": "a"}, {"depot": "48,11.01"}]}, "several depots"),
    ],
)
def test_refusals(planned, stop, columns, options, words):
    with pytest.raises(InputError, match=words):
        planned([stop("a", 100, **columns)], **options)
