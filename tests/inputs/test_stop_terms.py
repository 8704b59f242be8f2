"""Pickups, shipments, several loads and windows, prices and ties, as dispatchers write them."""

from dataclasses import replace

import pytest
from table_samples import both, placed

from georoute import InputError
from georoute.inputs import Reading, read_stops, reconcile
from georoute.inputs.linking import with_clear_ties, with_known_agents
from georoute.model import Agent, Break, Stop

H = 3600
TWO = ((8 * H, 12 * H), (14 * H, 18 * H))


def one(**cells):
    return read_stops([{"lat": 48, "lon": 11, **cells}])[0]


def tied(source, **reading):
    return with_clear_ties(reconcile(read_stops(source, Reading(**reading)), [], capacity=99)[0])


def goods(stops):
    return [(stop.id, stop.demand, stop.pickup, stop.pickup_from) for stop in stops]


@pytest.mark.parametrize(
    "cells",
    [
        {"windows": "08:00-12:00; 14:00-18:00"},
        {"windows": "14-18, 8-11, 10-12"},
        {"windows": [(8 * H, 12 * H), ("14:00", "18:00")]},
        {"Öffnungszeiten": "8-12 und 14-18 Uhr"},
        {"open": "08:00", "close": "12:00", "open2": "14:00", "close2": "18:00"},
        {"Window 1": "8-12", "Window 2": "14-18"},
        {"Ouverture matin": "8h", "Fermeture matin": "12h"}
        | {"Ouverture après-midi": "14h", "Fermeture après-midi": "18h"},
        {"Часы работы": "8-18", "Обед": "12-14"},
        {"Open": "8:00", "Close": "18:00", "Lunch from": "12:00", "Lunch to": "14:00"},
        {"open": "08:00", "close": "18:00", "windows": "6-12; 14-20"},
    ],
)
def test_several_windows(cells, heard):
    stop = one(**cells)
    assert (stop.opens, stop.closes, stop.windows) == (8 * H, 18 * H, TWO)
    assert not heard.warnings


def test_windows_that_meet_are_one_and_each_finds_its_night_shift():
    stop = one(windows="8-12; 12-15")
    assert (stop.opens, stop.closes, stop.windows) == (8 * H, 15 * H, ())
    rows = placed(windows=["01:00-02:00; 22:00-23:00"], release=["00:30"])
    [stop], _ = both(rows, [{"shift": "21:00-05:00"}])
    assert (stop.windows, stop.release) == (((22 * H, 23 * H), (25 * H, 26 * H)), 24.5 * H)


@pytest.mark.parametrize(
    ("cells", "field", "right"),
    [
        ({"setup_min": 5}, "setup_s", 300),
        ({"Rüstzeit": "90 s"}, "setup_s", 90),
        ({"release": "9:30"}, "release", 9.5 * H),
        ({"Goods ready": "2 pm"}, "release", 14 * H),
        ({"late_cost": "€0,50"}, "late_cost", 0.5),
        ({"Late penalty per hour": 30}, "late_cost", 0.5),
        ({"Допустимое опоздание, мин": 20}, "max_late_s", 1200),
        ({"prize": 0}, "prize", 0),
        ({"Skip penalty": 40}, "prize", 40),
        ({"Assigned driver": "Ann"}, "agent", "Ann"),
        ({"Abholmenge": 4}, "pickup", 4),
        ({"Leergut (Kisten)": 4}, "pickup", 4),
        ({"After": "14:00"}, "opens", 14 * H),
        ({"After": 9, "Before": 17}, "opens", 9 * H),
    ],
)
def test_terms_as_people_write_them(cells, field, right, heard):
    assert getattr(one(**cells), field) == pytest.approx(right)


@pytest.mark.parametrize(
    "cells",
    [
        {"Driver": "Ann"},
        {"Van": 2},
        {"Price": 12},
        {"Reward": 12},
        {"pickup": "yes"},
        {"release": "signed"},
        {"windows": 12},
        {"door": "back"},
        {"pickup_from": "09:00"},
        {"agent": 1, "trip": 1, "order": 4},
    ],
)
def test_an_everyday_column_changes_nothing(cells, heard):
    assert replace(one(**cells), columns={}, id="1") == one()


def test_a_row_or_an_object_states_every_field_exactly(heard):
    fields = {"demand": 1.005, "pickup": 2, "more_demand": {"m3": 0.25}, "more_pickup": {"x": 3}}
    fields |= {"windows": TWO, "setup_s": 61.5, "door": "7", "stays": {"bike": (0, 30)}}
    fields |= {"late_cost": 0.125, "max_late_s": 90, "prize": 7, "agent": "A", "service_s": 45}
    fields |= {"after": ("a,b", "c"), "pickup_from": "p", "id": "1", "lat": 48, "lon": 11}
    right = Stop(**fields, opens=8 * H, closes=18 * H, release=9 * H + 1)
    for source in (fields | {"release": "09:00:01"}, replace(right, opens=None, closes=None)):
        [stop], _ = reconcile(read_stops([source]), [Agent(capacity=9, more_capacity={"m3": 1})])
        assert replace(stop, columns={}, where="") == right
    assert not heard.warnings


def test_every_kind_of_load_that_both_tables_have_counts(heard):
    rows = placed(**{"Weight (kg)": [400], "Volume (l)": [700], "Pallets": [2], "Qty": [9]})
    rows[0] |= {"Pickup weight (t)": 0.1, "pickup_m3": 0.2, "demand_frozen": 5}
    fleet = [{"Volume (m3)": 8, "Weight (t)": 1.2, "capacity_frozen": 6, "capacity_pallets": 4}]
    fleet[0]["breaks"] = [Break(60, max_load={"t": 1, "m3": 2})]
    [stop], [agent] = both(rows, fleet)
    assert (stop.demand, stop.more_demand) == (400, {"l": 700, "pallets": 2, "frozen": 5})
    assert (stop.pickup, stop.more_pickup) == (100, {"l": 200})
    assert (agent.capacity, agent.more_capacity) == (1200, {"l": 8000, "pallets": 4, "frozen": 6})
    assert agent.breaks[0].max_load == {"": 1000, "l": 2000}
    assert "does not keep to 'Qty'." in heard.warnings


def test_columns_meet_the_units_that_objects_and_other_columns_name():
    [stop], [agent] = both(
        placed(demand=[1], demand_l=[500]), [Agent(capacity=9, more_capacity={"m3": 2})]
    )
    assert (stop.demand, stop.more_demand, agent.more_capacity) == (1, {"m3": 0.5}, {"m3": 2})
    given = [Stop("1", 48, 11, demand=1, more_demand={"l": 500})]
    for fleet in (
        [{"Volume (m3)": 2, "capacity": 9}],
        [Agent(capacity=9, more_capacity={"m3": 2})],
    ):
        [agent] = both(given, fleet)[1]
        assert (agent.capacity, agent.more_capacity) == (9, {"l": 2000})
    named = Reading(columns={"demand_kg": "A", "demand_m3": "B"}, has_fleet=True)
    [stop], _ = both(placed(A=[5], B=[2]), [{"capacity_m3": 9, "capacity_kg": 90}], named)
    assert (stop.demand, stop.more_demand) == (5, {"m3": 2})


@pytest.mark.parametrize(
    "columns",
    [
        {"pickup": [5, None], "demand": [None, 5], "pickup_from": [None, "a1"]},
        {"Weight": [5, 5], "pickup_from": [None, "A1"]},
        {"Weight": [5, 5], "name": ["Mill", "Bakery"], "Pickup location": ["", "mill"]},
        {"demand": [5, 5], "role": ["pickup", "delivery"], "shipment": [7, 7]},
        {"Gewicht": [5, 5], "Typ": ["Abholung", "Lieferung"], "Sendung": ["S1", "S1"]},
        {"Qty": [5, 5], "Type": ["P", "D"], "pair": ["x", "x"]},
        {"Вес": [5, 5], "Тип": ["Забор", "Доставка"], "Номер заказа": [12, 12]},
        {"pickup": [5, 0], "demand": [0, 5], "pair": [1, 1]},
    ],
)
def test_a_shipment_on_two_rows(columns, heard):
    assert goods(tied(placed(id=["a1", "b1"], **columns))) == [("a1", 0, 5, ""), ("b1", 5, 0, "a1")]


@pytest.mark.parametrize(
    "headings",
    [
        "pickup_lat,pickup_lon,delivery_lat,delivery_lon,pickup_window,delivery_window",
        "Pickup latitude,Pickup longitude,lat,lon,Pickup time,Time window",
        "from_lat,from_lon,to_lat,to_lon,Collection slot,windows",
        "Abholung Lat,Abholung Lon,Breitengrad,Längengrad,Abholfenster,Lieferfenster",
        "取货纬度,取货经度,送货纬度,送货经度,取货时段,送货时段",
    ],
)
def test_a_shipment_on_one_row(headings, tmp_path, heard):
    file = tmp_path / "jobs.csv"
    rows = "a1,5,48.1,11.1,48.2,11.2,8-10,9-12\nb1,3,,,48.3,11.3,,\n"
    file.write_text(f"id,kg,{headings}\n{rows}", "utf-8")
    stops = tied(file)
    assert [(s.id, s.pickup_from, s.lat, s.closes) for s in stops] == [
        ("a1-pickup", "", 48.1, 10 * H),
        ("a1", "a1-pickup", 48.2, 12 * H),
        ("b1", "", 48.3, None),
    ]
    assert [stop.demand for stop in stops] == [0, 5, 3]
    assert "two stops" in heard.notes
    assert not heard.warnings


def test_the_pickups_columns_can_be_named_or_left(heard):
    rows = placed(N=[47], E=[10], pickup_lat=[46], pickup_lon=[9])
    assert [s.lat for s in tied(rows, columns={"pickup.lat": "N", "pickup.lon": "E"})] == [47, 48]
    assert [s.lat for s in tied(rows, columns={"pickup.lat": ""})] == [48]
    assert "'pickup_lat', 'pickup_lon' have no effect" in heard.warnings


def test_one_pickup_for_several_deliveries_is_served_once_by_an_agent_that_takes_both():
    columns = {"id": ["p", "a", "b"], "pickup_from": ["", "p", "p"], "demand": [0, 2, 3]}
    stops = tied(placed(**columns, pickup=[5, 0, 0], service_min=[10, 1, 1], prize=[None, 9, None]))
    assert {s.id: s.pickup_from for s in stops} == {"p": "", "a": "p", "b": "p-2", "p-2": ""}
    assert [(s.setup_s, s.service_s, s.prize) for s in stops[::3]] == [(600, 0, 0), (600, 0, None)]
    with pytest.raises(InputError, match="pickup of 6, but 5 is delivered"):
        tied(placed(**columns, pickup=[6, 0, 0]))
    with pytest.raises(InputError, match=r"Item 2: .* second pickup"):
        tied(placed(role=["pickup", "pickup", "stop"], pair=[1, 1, 1]))


def test_after_takes_ids_and_names():
    rows = placed(
        id=["1", "2,3", "4", "5"], name=["Key", "", "", ""], after=["-", "key", "2,3", "1; 4"]
    )
    assert [stop.after for stop in tied(rows)] == [(), ("1",), ("2,3",), ("1", "4")]


def test_an_agent_column_pins_only_to_agents_that_there_are(heard):
    rows, fleet = placed(agent=["ann", "Mr Sales", 2, 3, "any"]), [Agent("Ann"), Agent("Bob")]
    assert [s.agent for s in with_known_agents(read_stops(rows), fleet, 2)] == [
        "ann",
        "",
        "2",
        "",
        "",
    ]
    assert "pins 2 of the stops" in heard.notes
    assert "'Mr Sales' under 'agent' is no agent's name" in heard.warnings
    rows = placed(agent=[2], trip=[1], order=[1])
    assert read_stops(rows, Reading(columns={"agent": "agent"}))[0].agent == "2"
