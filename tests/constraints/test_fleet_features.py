"""Pairs, breaks, pins, prices and the rest, on one straight street: from the plan to its files."""

import csv
import io
import json
from dataclasses import replace

import openpyxl
import pytest
from comb import SITES, quietly
from comb import planned as planned_comb
from streets import latlon, streets_through

import georoute
from georoute import Agent, InputError, Stop
from georoute.model import Break
from georoute.plans.checks.limits import broken_limits
from georoute.plans.checks.money import money_faults

EIGHT, MINUTE = 8 * 3600, 60


def at(minutes):
    return EIGHT + MINUTE * minutes


def place(id, x, **asked):
    return Stop(id, *latlon(x, 0), **asked)


LUNCH = Break(20 * MINUTE, ((at(12), at(20)),), {"crates": 4}, "Lunch")
VAN = Agent("Van", capacity=9, more_capacity={"crates": 4}, breaks=(LUNCH,))
VAN = replace(VAN, fixed_cost=50, hourly_cost=36, km_cost=2, waiting_hourly_cost=18)
STOPS = [
    place("mill", 400, name="Mill", service_s=600, setup_s=120, closes=at(0), late_cost=1),
    place("bakery", 800, demand=5, more_demand={"crates": 3}, pickup_from="mill", service_s=600),
    place("shop", 1200, pickup=2, agent="van", after=("bakery",), release=at(1)),
    place("farm", 2000, prize=0.25),
]


@pytest.fixture(scope="module")
def rich(tmp_path_factory):
    street = streets_through([(0, 0), (2000, 0)]).save(tmp_path_factory.mktemp("rich") / "s.osm")
    options = {"fleet": [VAN], "objective": "money", "start_time": "8:00", "iterations": 200}
    return quietly(georoute.plan, street, STOPS, depot=latlon(0, 0), **options)


def test_the_money_is_the_sum_of_its_parts(rich, tmp_path):
    [trip] = rich.trips
    assert trip.stops == ["depot", "mill", "bakery", "shop", "depot"]
    money = 50 + 2 * trip.distance_m / 1000 + (trip.travel_s + 1320) / 100 + 18 / 3
    late = trip.visits[1].arrival_s / MINUTE
    summary = json.loads((rich.save(tmp_path) / "plan.json").read_text())["summary"]
    figures = [summary[key] for key in ("money", "lateness_cost", "lost_prizes", "value")]
    assert figures == pytest.approx([money, late, 0.25, money + late + 0.25])
    assert georoute.check(tmp_path).checked["Money"] == georoute.check(tmp_path).faults == []


def test_drivers_and_managers_are_shown_it_all(rich, tmp_path, capsys):
    from georoute.cli.summary import deliver

    deliver(rich, tmp_path / "plan")
    screen = capsys.readouterr().out
    assert f"cost {rich.money:.2f} in all" in screen and "Late at 1 stop" in screen
    text = (tmp_path / "plan/itinerary.csv").read_text("utf-8-sig")
    _, mill, bakery, _, home = csv.DictReader(io.StringIO(text))
    assert (mill["collected"], mill["load_crates"], mill["paired_with"]) == ("5", "3", "bakery")
    assert (mill["setup_s"], bakery["break_s"], home["load"]) == ("120.0", "1200.0", "2")
    rich.export("sheets", tmp_path / "sheets")
    sheet = next((tmp_path / "sheets").glob("*.html")).read_text("utf-8")
    page = (tmp_path / "plan/map.html").read_text("utf-8")
    for words in ("Lunch", "5, 3 crates", "Mill (no. 1)", "of which set-up 2 min"):
        assert words in sheet and words in page
    [book] = rich.export("xlsx", tmp_path / "plan.xlsx")
    assert openpyxl.load_workbook(book)["Agents"]["G2"].value == round(rich.money, 2)
    assert rich.stops.set_index("id").loc["mill", "pickup_crates"] == 3


def asked(id, **changes):
    def edit(plan):
        own = replace(plan.place[id], extras={**plan.place[id].extras, **changes})
        return replace(plan, places=[own if p.id == id else p for p in plan.places])

    return edit


def limits(**changes):
    return lambda p: replace(p, agents=[replace(p.agents[0], limits=p.agents[0].limits | changes)])


def lunch(**changes):
    return lambda plan: limits(breaks=[plan.agents[0].limits["breaks"][0] | changes])(plan)


def visit(index, change):
    def edit(plan):
        visits = list(plan.trips[0].visits)
        visits[index] = replace(visits[index], **change(visits[index]))
        return replace(plan, trips=[replace(plan.trips[0], visits=visits)])

    return edit


def figures(**changes):
    return lambda plan: replace(plan, figures={**plan.figures, **changes})


EDITS = {
    "3 crates; its capacity is 2": limits(more_capacity={"crates": 2}),
    "carries 20; its capacity is 9": asked("shop", pickup=20),
    "with 1 crates, but has 3": visit(1, lambda _: {"more_load": {"crates": 1}}),
    "without farm, the other stop of its pair": asked("bakery", pickup_from="farm"),
    "before it has collected at shop": asked("bakery", pickup_from="shop"),
    "serves mill without having served shop": asked("mill", after=["shop"]),
    "serves shop without having served farm": asked("shop", after=["farm"]),
    "pinned to agent Bike": asked("shop", pinned_to="Bike"),
    "serves shop while it is closed": asked("shop", windows_s=[[0, 60], [9000, None]]),
    "before the goods for shop are ready": asked("shop", release_s=600),
    "which allows 10 s": asked("mill", max_late_s=10),
    "late at mill, not 0 s": visit(1, lambda _: {"late_s": 0}),
    "sets up for 120 s at mill, not 300 s": asked("mill", setup_s=300),
    "at shop, not 77 s": lambda p: limits(type="crew")(asked("shop", stays={"crew": [0, 77]})(p)),
    "serves 3 stops; its limit is 2": limits(max_stops=2),
    "m; its limit is 2,000": limits(max_distance_m=2000),
    "s; its limit is 100": limits(max_travel_s=100),
    "and takes these: none": visit(2, lambda _: {"breaks": ()}),
    "for 1200 s, not 1500 s": lunch(duration_s=1500),
    "outside its hours": lunch(windows_s=[[0, 60]]),
    "with 3 crates on board; it allows 1": lunch(max_load={"crates": 1}),
    "while it is at work": visit(2, lambda v: {"breaks": (replace(v.breaks[0], start_s=730),)}),
    "outside its shift": limits(shift_end_s=1500),
    "Agent 1 costs": limits(km_cost=3),
    "summary's money is 1.00": figures(money=1),
    "summary's lateness_cost": asked("mill", late_cost=2),
    "summary's lost_prizes": asked("farm", prize=9),
    "summary's penalty": figures(penalty=0),
}


@pytest.mark.parametrize("fault", EDITS)
def test_check_finds_an_edit_that_breaks_a_limit(rich, fault):
    plan = EDITS[fault](rich)
    assert fault in "\n".join([*broken_limits(plan), *money_faults(plan)])


def test_each_stop_that_is_left_out_has_its_reason(planned):
    stops = [
        place("near", 100),
        place("big", 200, more_pickup={"crates": 5}),
        place("far", 2000),
        place("next", 300, after=("far",)),
        place("from", 300, pickup=1),
        place("to", 400, pickup_from="from", closes=at(0)),
        Stop("lost", *latlon(0, 9000)),
        place("tied", 400, pickup_from="lost", demand=1),
        place("unready", 100, release=at(30), closes=at(20)),
        place("cheap", 900, prize=0.01),
    ]
    van = Agent(more_capacity={"crates": 4}, max_distance_m=3000)
    plan = planned(stops, fleet=[van], start_time="8:00", iterations=200)
    for id, words in {
        "big": "its pickup of 5 crates is more than any agent can carry",
        "far": "takes 4.0 km of travel, and any agent may travel 3.0 km",
        "next": "it comes after stop far, which is not served",
        "from": "paired with stop to, which cannot be served: it closes at 08:00",
        "tied": "its goods come from stop lost, which is not served",
        "unready": "its goods are ready at 08:30, it closes at 08:20",
        "cheap": "does not pay",
    }.items():
        assert words in plan.unserved[id]
    [warning] = [note for note in plan.notes if "stops cannot be served" in note]
    assert "cheap" not in warning and plan.skipped == ["cheap"]


@pytest.mark.parametrize(("cost", "unit"), [("time", 60), ("distance", 1000)])
def test_a_prize_is_in_minutes_or_kilometres(planned, cost, unit):
    price = planned([place("a", 1000)], cost=cost, iterations=50).total / unit
    worth = planned([place("a", 1000, prize=1.02 * price)], cost=cost, iterations=50)
    assert worth.served and any("Prizes count as" in note for note in worth.notes)
    home = planned([place("a", 1000, prize=0.98 * price)], cost=cost)
    assert not home.trips and home.value == pytest.approx(0.98 * price * unit)


@pytest.mark.parametrize("mode", ["flights", "coverage"])
def test_money_pickups_and_prizes_in_the_other_modes(mode, comb_town, tmp_path):
    columns = {name: {"demand": 1, "pickup": 2} for name in SITES} | {"e3": {"prize": 0.01}}
    costs = {"objective": "money", "fixed_cost": 500, "hourly_cost": 36}
    plan = planned_comb(mode, comb_town, columns, agents=2, capacity=10, **costs)
    [trip] = plan.trips
    assert plan.money == pytest.approx(500 + trip.duration_s / 100)
    assert (trip.visits[0].load, trip.visits[-1].load, len(plan.skipped)) == (5, 10, 1)
    assert georoute.check(plan.save(tmp_path)).faults == []


def test_pins_follow_their_agents_when_the_fewest_are_chosen(planned):
    stops = [place("a", 500, agent="1", demand=1), place("b", 900, agent="3", demand=1)]
    fleet = [Agent(capacity=capacity) for capacity in (1, 5, 9)]
    plan = planned(stops, fleet=fleet, agents="auto", iterations=200)
    capacities = [plan.agents[plan.served[id][0].agent - 1].limits["capacity"] for id in "ab"]
    assert capacities == [1, 9]


def test_a_pin_by_number_needs_no_fleet_table(planned, checked):
    plan = planned([place("a", 500, agent="3"), place("b", 600)], agents=3, iterations=100)
    assert plan.served["a"][0].agent == 3
    fewer = checked(georoute.replan, plan, agents=2, iterations=100)
    assert "pinned to agent 3" in fewer.unserved["a"]


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"objective": "money"}, "--km-cost"),
        ({"after": ("a",)}, {"cluster": "kmeans"}, "cannot keep one stop after another"),
        ({"prize": 1}, {"metric": "line"}, "--metric streets"),
        ({"after": ("b",)}, {}, "itself"),
        ({"pickup_from": "a", "demand": 2}, {}, "equal"),
        ({"agent": "7"}, {}, "Give a number from 1 to 1"),
    ],
)
def test_what_cannot_be_kept_is_refused(planned, changes, options, message):
    with pytest.raises(InputError, match=message):
        planned([place("a", 500, pickup=1), place("b", 900, **changes)], **options)


def test_a_pair_is_removed_whole_unless_its_goods_are_on_board(rich, checked):
    fewer = checked(georoute.replan, rich, remove="mill", iterations=50)
    assert fewer.served.keys() == {"shop"}
    returned = checked(georoute.replan, rich, remove="bakery", done="mill", iterations=50)
    assert returned.trips[0].visits[-1].load == 5 + 2
    with pytest.raises(InputError, match="has its goods from mill"):
        georoute.replan(rich, done="bakery")


def test_an_added_stop_may_be_tied_to_one_in_the_plan(rich, checked, stop):
    added = [stop("inn", 100, after="shop"), stop("cafe", 200, pickup_from="shop")]
    plan = checked(georoute.replan, rich, add=added, iterations=200)
    assert plan.trips[0].stops[3:] == ["shop", "cafe", "inn", "depot"]
    assert plan.trips[0].visits[-1].load == 0


@pytest.mark.parametrize(("done", "now"), [("mill,bakery", None), ("mill", "8:20")])
def test_a_break_that_has_begun_is_not_taken_again(rich, checked, done, now):
    plan = checked(georoute.replan, rich, done=done, start_time=now, iterations=50)
    [trip], [before] = plan.trips, rich.trips
    [pause] = [pause for visit in trip.visits for pause in visit.all_breaks]
    assert pause == replace(before.visits[2].breaks[0], done=True)
    assert [v.arrival_s for v in trip.visits] == pytest.approx([v.arrival_s for v in before.visits])
    assert plan.money == pytest.approx(rich.money)


def test_a_break_outside_the_shift_is_dropped_with_a_warning(planned):
    plan = planned([place("a", 500)], fleet=[replace(VAN, shift_end=at(25))], iterations=50)
    assert plan.served and "breaks" not in plan.agents[0].limits
    assert any("Lunch" in note for note in plan.notes)
