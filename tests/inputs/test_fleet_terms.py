"""A fleet's costs, limits, breaks and sizes, as tables, rows and objects state them."""

import json
import random
from dataclasses import replace

import pytest
from table_samples import both, placed

from georoute import InputError
from georoute.inputs import Reading, reconcile
from georoute.inputs.fleet import fleet_row, read_fleet
from georoute.model import Agent, Break, Stop

H = 3600


def one(**cells):
    return read_fleet([{"name": "A", **cells}])[0]


def random_agent(rng):
    def amount():
        return rng.choice([0, 3, 1200, 0.125, 1.005, 1234.567, 2e-05])

    windows = ((12 * H + 0.5, 13 * H), (15 * H, 16 * H))[: rng.randrange(3)]
    pause = Break(rng.choice([0, 90, 1800]), windows, rng.choice([{}, {"": 2, "m3": 1}]), "A; b")
    fields = {name: amount() for name in ("capacity", "fixed_cost", "hourly_cost", "km_cost")}
    fields |= {name: amount() for name in ("service_hourly_cost", "waiting_hourly_cost")}
    fields |= {"max_distance_m": amount(), "max_travel_s": amount(), "max_stops": rng.randrange(9)}
    fields |= {name: rng.choice([0.8, 3, 7.5]) for name in ("height_m", "width_m", "length_m")}
    fields |= {"weight_t": rng.choice([0.2, 7.5, 90]), "profile": rng.choice(["bike", "truck"])}
    fields |= {"more_capacity": {"m3": amount(), "2": amount()}, "breaks": (pause, Break(60))}
    fields |= {"name": "Van 1", "type": rng.choice(["none", "big van", "7"]), "shift_start": 7 * H}
    return Agent(**{name: value for name, value in fields.items() if rng.random() < 0.5})


def test_an_agent_comes_back_whole_from_its_saved_row_and_as_an_object(heard):
    rng = random.Random(1)
    for _ in range(60):
        fleet = [random_agent(rng) for _ in range(3)]
        rows = json.loads(json.dumps(list(map(fleet_row, fleet)), allow_nan=False))
        stops = [Stop("1", demand=1, more_demand={"m3": 1})]
        for source in (rows, fleet):
            assert [replace(a, where="") for a in reconcile(stops, read_fleet(source))[1]] == fleet
    assert not heard.warnings


@pytest.mark.parametrize(
    ("cells", "field", "right"),
    [
        ({"fixed_cost": "€ 1 200,50"}, "fixed_cost", 1200.5),
        ({"Stundensatz": "32 EUR/h"}, "hourly_cost", 32),
        ({"Cost per minute": "$0.50"}, "hourly_cost", 30),
        ({"Rate per mile": 1.609344}, "km_cost", 1),
        ({"max_km": 120}, "max_distance_m", 120_000),
        ({"Max distance": "100 miles"}, "max_distance_m", 160_934.4),
        ({"max_travel_min": 270}, "max_travel_s", 4.5 * H),
        ({"Max. Lenkzeit": "9:00"}, "max_travel_s", 9 * H),
        ({"profile": "Lastenrad"}, "profile", "bike"),
        ({"Höhe (cm)": 260}, "height_m", 2.6),
        ({"height": 3.2}, "height_m", 3.2),
        ({"Breite": "2,1"}, "width_m", 2.1),
        ({"length": "20 ft"}, "length_m", 6.096),
        ({"GVW (kg)": 7500}, "weight_t", 7.5),
        ({"capacity": 900, "weight": 3.5}, "weight_t", 3.5),
        ({"type": "big"}, "type", "big"),
    ],
)
def test_terms_as_people_write_them(cells, field, right):
    assert getattr(one(**cells), field) == pytest.approx(right)


LUNCH, TEA = Break(1800, ((12 * H, 14 * H),)), Break(900, ((16 * H, 17 * H),))
AT_NOON = Break(1800, ((12 * H, 12 * H),))


@pytest.mark.parametrize(
    ("cells", "right"),
    [
        ({"breaks": "30 min 12:00-14:00; 15 min 16:00-17:00"}, [LUNCH, TEA]),
        ({"breaks": "15 min 16-17, 30 min between 12 and 14"}, [LUNCH, TEA]),
        ({"Pause": "12-14 Uhr (30 Min.)"}, [LUNCH]),
        ({"Перерыв": "30 мин с 12 до 14"}, [LUNCH]),
        ({"breaks": "0:30 @ 12:00-14:00"}, [LUNCH]),
        ({"Lunch": "12:00-12:30"}, [AT_NOON]),
        ({"breaks": "30 min at 12:00"}, [AT_NOON]),
        ({"breaks": "30 min 12:00-12:30"}, [AT_NOON]),
        ({"breaks": "1 h 30 min"}, [Break(5400)]),
        ({"breaks": "45 min 11-12 or 13-14"}, [Break(2700, ((11 * H, 12 * H), (13 * H, 14 * H)))]),
        ({"break_min": 30, "break_from": "12:00", "break_to": "14:00"}, [LUNCH]),
        ({"Break start": "12:00", "Break end": "12:30"}, [AT_NOON]),
        ({"Break duration": 30, "Break window": "12-14"}, [LUNCH]),
        (
            {"breaks": "30 min 12-14", "break2_min": 15, "break2_from": 16, "break2_to": 17},
            [LUNCH, TEA],
        ),
        ({"breaks": [LUNCH, {"duration_s": 900, "windows": [("16:00", "17:00")]}]}, [LUNCH, TEA]),
    ],
)
def test_breaks(cells, right, heard):
    assert list(one(**cells).breaks) == right
    assert not heard.warnings


def test_a_break_in_a_night_shift_lies_after_midnight():
    fleet = [{"shift": "22:00-06:00", "breaks": "30 min 01:00-02:00; 15 min 23:00-23:30"}]
    [agent] = both(placed(id=[1]), fleet)[1]
    assert [each.windows[0][0] / H for each in agent.breaks] == [23, 25]


@pytest.mark.parametrize(
    "cells",
    [
        {"profile": "senior"},
        {"height": 250},
        {"breaks": "yes"},
        {"breaks": 2},
        {"breaks": "45 min after 4 h"},
        {"Price": 30_000},
        {"capacity": 900, "weight": 3500},
        {"Range": 200},
    ],
)
def test_an_everyday_heading_with_other_cells_changes_nothing_and_is_named(cells, heard):
    assert replace(one(**cells), where="", capacity=None) == Agent("A")
    assert f"{list(cells)[-1]!r} has no effect" in heard.warnings


def test_a_bare_weight_is_a_capacity_only_where_the_stops_need_one(heard):
    [agent] = both(placed(demand=[2]), [{"weight": 7.5}])[1]
    assert (agent.capacity, agent.weight_t) == (7.5, None)
    assert "taken as capacity" in heard.warnings
    [agent] = both(placed(id=[1]), [{"weight": 7.5}])[1]
    assert (agent.capacity, agent.weight_t) == (None, 7.5)
    assert "weight of the vehicle" in heard.notes
    [agent] = both(placed(demand=[2]), [{"kg": 7500}], Reading(columns={"vehicle_weight": "kg"}))[1]
    assert (agent.capacity, agent.weight_t) == (None, 7.5)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ([{"km_cost": -1}], "Item 1: the km cost is -1"),
        ([{"hourly_cost": "3/km"}], "cannot be turned"),
        ([{"max_stops": 2.5}], "not a whole number"),
        ([{"breaks": "30"}, {"breaks": "15"}, {"breaks": "soon"}], "Item 3: 'soon' is not a break"),
        ([{"break_from": "12:00"}], "has no length"),
        ([Agent(profile="boat")], "none of car"),
        ([Agent(height_m=300)], "height_m=300"),
        ([Agent(breaks=(Break(-1),))], "duration_s"),
        ([Agent(more_capacity={"m3": "a"})], "amount"),
    ],
)
def test_bad_terms_are_refused(source, words):
    with pytest.raises(InputError, match=words):
        read_fleet(source)


def test_money_under_a_row_of_units_and_with_a_doubtful_point(tmp_path, heard):
    file = tmp_path / "fleet.csv"
    file.write_text("name,fixed_cost,km_cost\n,€,$/mile\nVan,1.200,1.609344\n", "utf-8")
    [van] = read_fleet(file)
    assert (van.fixed_cost, van.km_cost) == pytest.approx((1.2, 1))
    assert "If it means 1200" in heard.warnings
