"""Cells as people type them."""

import datetime
from dataclasses import replace

import pytest
from table_samples import both, hours, placed

from georoute import InputError
from georoute.inputs import Reading, read_point, read_stops, reconcile
from georoute.inputs.fleet import fleet_row, read_fleet
from georoute.inputs.reconciling import with_factors
from georoute.inputs.vroom import read_vroom
from georoute.model import Agent, Stop

WINDOWS = {
    (9, 12): "9-12|9 \u2013 12|09:00-12:00|9.00-12.00|0900-1200|9h-12h|9h00 à 12h00|с 9 до 12|"
    "с 9-00 до 12-00|9-12 Uhr|von 9 bis 12 Uhr|de 9 a 12|de las 9 a las 12 h|das 9h às 12h|"
    "between 9 and 12|entre 9h et midi|9am to noon|9点到12点|上午9点至中午12点|9:00~12:00|"
    "Morning (9-12)|2026-12-21 09:00 - 12:00|21.12.2026 9:00-12:00|Mo-Fr 9-12|9 AM - 12 PM|"
    "2026-12-21T09:00:00+02:00 - 2026-12-21T12:00:00+02:00|21 Dec 2026, 9:00-12:00",
    (9, 13): "9am - 1pm|9:00 AM - 1 PM|9a-1p|9 a.m. to 1 p.m.|9am-1|9-1pm|с 9 утра до 1 дня",
    (13, 17): "1-5pm|1pm-5|下午1点-5点|de 1 a 5 de la tarde|13-17 ч",
    (8.5, 17.75): "8h30-17h45|8点半-17点45分|8,30-17,45|8:30am\u20145:45pm",
    (22, 30): "22:00-06:00|22-6|10pm-6am|10pm-6|22:00-30:00|22:00-次日6:00|22:00 - 06:00 (+1)|"
    "12/21/2026 10:00 PM - 12/22/2026 6:00 AM",
    (20, 24): "20-24|20:00-00:00|8pm-midnight|8pm-12am|8pm-12",
    (
        None,
        12,
    ): "before 12|by noon|до 12|bis 12 Uhr|avant 12h|antes de las 12|até 12h|12点前|<12:00|-12",
    (14, None): "after 2pm|после 14|ab 14 Uhr|à partir de 14h|14:00+|14点以后|14:00-|not before 14",
    (None, None): "-|\u2014|n/a|any time|24/7|круглосуточно|ganztägig|全天|нет",
}


@pytest.mark.parametrize("right", WINDOWS)
def test_a_window_in_one_cell(right, heard):
    reading = Reading(columns={"window": "w"})
    for text in WINDOWS[right].split("|"):
        assert hours(read_stops(placed(w=[text]), reading)[0]) == right, text
    assert not heard.warnings


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("9-5", (9, 17)),
        ("1-5", (13, 17)),
        ("7-9pm", (19, 21)),
        ("06:00-02:00", (6, 26)),
        ("morning", (None, 12)),
        ("10:30", (10.5, 10.5)),
        ("Mo-Fr 08:00-18:00; Sa 09:00-13:00; Su off", (8, 18)),
        ("2026-12-21T09:00Z - 2026-12-21T12:00Z", (9, 12)),
    ],
)
def test_a_doubtful_window_is_read_aloud(text, right, heard):
    assert hours(read_stops(placed(**{"Time window": [text]}))[0]) == right
    assert repr(text) in heard.warnings


@pytest.mark.parametrize(
    "text", ["14:00-12:00", "9-12-15", "25-90", "soon", "2026-09-12", "8.5-12"]
)
def test_what_is_no_window_is_refused(text):
    with pytest.raises(InputError, match="Item 1: stop 1"):
        read_stops(placed(w=[text]), Reading(columns={"window": "w"}))


def test_the_date_chooses_among_the_days_in_a_cell(heard):
    rows = placed(Hours=["Mo-Fr 08:00-18:00; Sa 09:00-13:00"])
    assert hours(read_stops(rows, Reading(date=datetime.date(2026, 12, 19)))[0]) == (9, 13)
    assert not heard.warnings
    read_stops(rows, Reading(date=datetime.date(2026, 12, 20)))
    assert "has no hours on 2026-12-20" in heard.warnings


def test_dated_times_share_one_clock(heard):
    rows = placed(open=["01/02/2026 22:00", "01/03/2026 01:00"], close=["01/03/2026 02:00", ""])
    assert list(map(hours, read_stops(rows))) == [(22, 26), (25, None)]
    assert "begins 2026-01-02" in heard.warnings
    rows = placed(open=[datetime.datetime(2026, 5, 2, 1)], close=[46144.125])
    [stop], [van] = both(rows, [{"shift": "2026-05-01 22:00 - 2026-05-02 06:00"}])
    assert (hours(stop), hours(van)) == ((25, 27), (22, 30))


def test_a_night_shift_takes_the_small_hours(heard):
    rows = placed(Window=["01:00-03:00", "22:30-23:30", "until 05:00", "12:00-13:00"])
    stops, _ = both(rows, [{"shift": "22:00-06:00"}])
    assert list(map(hours, stops)) == [(25, 27), (22.5, 23.5), (None, 29), (12, 13)]
    assert hours(both(rows, [{"shift": "22:00-06:00"}, {"shift": "00:00-08:00"}])[0][0]) == (1, 3)
    assert hours(reconcile(read_stops(rows), [], start_s=22 * 3600)[0][0]) == (25, 27)
    assert hours(reconcile(read_stops(rows), [], start_s=14 * 3600)[0][0]) == (1, 3)
    assert hours(both(placed(Window=["22:00-06:00"]), [{"shift": "04:00-12:00"}])[0][0]) == (0, 6)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Service time", cell) for cell in (90, "90 min", "1h30", "1 h 30 min", "1,5 ч", "01:30:00")]
    + [("Service time", cell) for cell in ("1:30", "PT1H30M", "90'", "1小时30分钟", "5400s")]
    + [("service_min", datetime.timedelta(minutes=90)), ("service_min", datetime.time(1, 30))]
    + [("Dauer (Std.)", "1,5"), ("Service (sec)", 5400), ("service_min", "90:00")],
)
def test_a_length_of_time(heading, cell, heard):
    assert read_stops(placed(**{heading: [cell]}))[0].service_s == 5400


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("priority", ["A", "b", "C", ""]),
        ("Приоритет", ["А", "Б", "В", "-"]),
        ("priority", ["P1", "P2", "P3", ""]),
        ("Priority (1 = highest)", [1, 2, 3, ""]),
        ("Priorität (3 = niedrig)", [1, 2, 3, ""]),
        ("Приоритет (1 - высший)", [1, 2, 3, ""]),
        ("优先级(1最高)", [1, 2, 3, ""]),
        ("Priority (5 = highest)", [5, 2, 1, ""]),
        ("priority", ["urgent", "1 - High", "", "3 (low)"]),
        ("Priorité", ["critique", "haute", "normale", "basse"]),
    ],
)
def test_priorities(heading, cells):
    values = [stop.priority for stop in read_stops(placed(**{heading: cells}))]
    assert values == sorted(set(values), reverse=True)


@pytest.mark.parametrize(
    "link",
    [
        "https://www.google.com/maps/place/A/@60.1,24.1,17z/data=!4m5!3m4!8m2!3d60.1675!4d24.942",
        "https://www.google.com/maps/search/?api=1&query=60.1675%2C24.942",
        "https://www.google.com/maps/dir/?api=1&origin=1.5,2.5&destination=60.1675,24.942",
        "https://www.google.com/maps/place/60.1675,+24.942/@60.2,24.2,12z",
        "https://maps.apple.com/?ll=60.1675,24.942&q=Bakery",
        "https://www.openstreetmap.org/?mlat=60.1675&mlon=24.942#map=12/60.2/24.2",
        "https://www.openstreetmap.org/#map=19/60.1675/24.942",
        "https://yandex.ru/maps/?ll=24.2%2C60.2&pt=24.942,60.1675&z=16",
        "https://waze.com/ul?ll=60.1675,24.942&navigate=yes",
        "geo:60.1675,24.942?z=17",
        "9GG65W8R+XRV",
    ],
)
def test_a_link_is_a_position(link):
    for stop in read_stops([{"name": "a", "Where": link}])[0], read_point(link, "d", "depot"):
        assert (stop.lat, stop.lon) == pytest.approx((60.1675, 24.942), abs=5e-5)


def test_a_short_link_is_not_followed():
    with pytest.raises(InputError, match=r"Item 1.*holds no coordinates. Open it"):
        read_stops([{"Map link": "https://maps.app.goo.gl/abc123"}])


def test_units_in_cells_are_brought_to_one(heard):
    def demands(**columns):
        return [stop.demand for stop in read_stops(placed(**columns))]

    assert demands(demand=["12 kg", "1,5 t", "500g", "-"]) == [12, 1500, 0.5, 0]
    assert demands(**{"Weight (t)": [2, "500 кг"]}) == [2, 0.5]
    assert demands(Menge=[2, 500], Einheit=["t", "kg"]) == [2000, 500]
    assert demands(demand=["1,200", "80.5"]) == [1200, 80.5]
    assert demands(demand=["2.400", "1.400,5"]) == [2400, 1400.5]
    assert demands(Boxes=["1,200"]) == [1200]
    assert not heard.warnings
    with pytest.raises(InputError, match="'2 m³' is in m3, which cannot be turned into kg"):
        demands(**{"Demand (kg)": [1, "2 m³"]})


def test_demands_and_capacities_meet_in_one_unit(heard):
    def loads(stops, fleet, **options):
        stops, agents = both(placed(**stops), [fleet], **options)
        return stops[0].demand, agents[0].capacity

    assert loads({"Weight (kg)": [400]}, {"Payload (t)": 1.2}) == (400, 1200)
    assert loads({"Weight (kg)": [400]}, {"Capacity (m3)": 8, "Capacity (kg)": 500}) == (400, 500)
    assert "does not keep to 'Capacity (m3)'" in heard.warnings
    assert loads({"Weight": [400], "Pallets": [2]}, {"Capacity (pallets)": 6}) == (2, 6)
    bulky = {"Weight (kg)": [100], "Volume (l)": [7000]}
    assert loads(bulky, {"Capacity (kg)": 500, "Capacity (m3)": 8}) == (100, 500)
    assert loads({"Qty": [4]}, {"Capacity (kg)": 2}) == (4, None)
    assert "no capacity is kept" in heard.warnings
    with pytest.raises(InputError, match=r"'Demand \(kg\)' in kg cannot be compared with .* m3"):
        loads({"Demand (kg)": [400]}, {"Capacity (m³)": 8})


def test_an_unreadable_weight_matters_only_with_a_capacity(heard):
    stops = read_stops(placed(Weight=[5, "ask", 7]))
    assert [stop.demand for stop in reconcile(stops, [])[0]] == [5, 0, 7]
    assert "'ask'" in heard.warnings
    with pytest.raises(InputError, match="Item 2: stop 2: 'ask' is not a number"):
        reconcile(stops, [], capacity=10)


def test_an_unreadable_payload_matters_only_if_it_is_counted(heard):
    vans = [{"Payload (kg)": 900, "Pallets": 4}, {"Payload (kg)": 700, "Pallets": "ask"}]
    assert [van.capacity for van in both(placed(kg=[1]), vans)[1]] == [900, 700]
    with pytest.raises(InputError, match="Item 2: 'ask' is not a number"):
        both(placed(Pallets=[1]), vans)


def test_a_speed_is_no_factor(heard):
    walkers = [{"Speed (km/h)": 4.5}, {"Speed (km/h)": "1.25 m/s"}]
    agents = with_factors(read_fleet(walkers), 5 / 3.6)
    assert [agent.speed_factor for agent in agents] == [0.9, 0.9]
    assert read_fleet([{"Speed (%)": 80}])[0].speed_factor == 0.8
    with pytest.raises(InputError, match=r"4\.5 km/h cannot be kept"):
        with_factors(read_fleet(walkers), None)


def test_guesses_that_the_other_table_does_not_bear_out(heard):
    rows = placed(name=["North", "a"], role=["depot", ""], Requirements=["", "ring bell"])
    stops, agents = both(rows, [{"Van": "a", "Base": "north"}, {"Van": "b", "Base": "Bay 4"}])
    assert (stops[1].skills, [agent.depot for agent in agents]) == ((), ["1", ""])
    assert "'Requirements'" in heard.warnings and "'Bay 4'" in heard.warnings
    assert both(rows, [{"Van": "a", "Equipment": "lift"}])[0][1].skills == ("ring bell",)


def test_an_agent_reads_back_from_its_row():
    agents = [
        Agent(),
        Agent("Total", "48.1,11.2", "none", 1.25, 79200, 108000, 0.8, ("a", "b"), aircraft="mini"),
        Agent("-", "NA", "12", 0, 3600, 18000),
    ]
    assert [replace(a, where="") for a in read_fleet(list(map(fleet_row, agents)))] == agents
    rows = [fleet_row(agent) for agent in read_fleet([{"Nutzlast (t)": 2}])]
    assert both(placed(**{"Weight (kg)": [1]}), rows)[1][0].capacity == 2000


def test_objects_are_checked():
    [stop] = read_stops(iter([Stop(7, 48, 11, demand=2.0, skills=["Lift"])]))
    assert stop == Stop("7", 48, 11, demand=2, skills=("lift",))
    assert read_fleet([Agent("a", depot=(48, 11))]) == [Agent("a", "48,11")]
    for wrong in ({"lat": 91}, {"demand": -1}, {"opens": "9:00"}, {"opens": 2, "closes": 1}):
        with pytest.raises(InputError, match="Stop 7 "):
            read_stops([replace(stop, **wrong)])
    for source, message in ([stop, stop], "same id"), ([stop, (48, 11)], "Item 2"):
        with pytest.raises(InputError, match=message):
            read_stops(source)
    with pytest.raises(InputError, match="Agent 1 has capacity=nan"):
        read_fleet([Agent(capacity=float("nan"))])


@pytest.mark.parametrize("never", [999_999_999, 10**9, 2**31 - 1, 99_999_999, 10**12])
@pytest.mark.parametrize("base", [0, 1_700_006_400])
def test_a_far_end_in_vroom_is_no_end(never, base):
    job = {"id": 1, "location": [11, 48], "time_windows": [[base + 3600, base + 7200]]}
    van = {"id": 1, "start": [11, 48], "time_window": [base, base + never]}
    for jobs in [job], [{"id": 1, "location": [11, 48]}]:
        problem = read_vroom({"jobs": jobs, "vehicles": [van]}, "day.json")
        assert (problem.terms["midnight"], problem.agents[0].shift_end) == (base, None)
