"""Locked routes and stops moved by hand, in every mode."""

import pytest
from comb import MODES, SITES, planned, quietly, seconds_between, town

import georoute
from georoute import InputError

pytestmark = pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")


def orders(plan):
    return {
        agent: [id for trip in trips for id in trip.stops if id in plan.served]
        for agent, trips in plan.trips_of.items()
    }


def again(plan, **options):
    matrix = {} if plan.geographic else {"network": seconds_between()}
    return quietly(georoute.replan, plan, **matrix, **options)


@pytest.mark.parametrize("mode", MODES)
def test_a_moved_stop_stays_on_its_locked_route(mode, comb_town, tmp_path):
    first = planned(mode, comb_town, agents=3, use_all=True)
    # The far ends of the street are the worst pair, so a search would part them at once.
    west, east = (
        next(id for id in first.served if first.place[id].title == n) for n in ("w3", "e3")
    )
    agent = first.served[east][0].agent
    moved = again(first, move={west: f"before:{east}"})
    expected = {n: [id for id in ids if id != west] for n, ids in orders(first).items()}
    expected[agent].insert(expected[agent].index(east), west)
    assert orders(moved) == expected
    locked = again(moved, lock=agent)
    assert orders(locked)[agent] == expected[agent]
    assert locked.served.keys() == first.served.keys()
    assert again(moved).longest < locked.longest
    assert georoute.check(locked.save(tmp_path)).faults == []


def test_a_stop_goes_to_the_cheapest_place_that_keeps_its_window(comb_town):
    columns = {"e1": {"close": "08:03"}, "w3": {"open": "10:00"}, "w2": {"open": "09:00"}}
    first = planned("streets", comb_town, columns, agents=2, start_time="08:00")
    moved = again(first, move=[f"{id}=1" for id in SITES])
    assert orders(moved)[1][0] == "e1" and not orders(moved)[2]
    assert not any("limit" in note for note in moved.notes)


def test_a_limit_that_a_move_breaks_is_told_and_fails_the_check(comb_town, cli, tmp_path):
    loads = {name: {"demand": 1} for name in SITES}
    first = planned("streets", comb_town, loads, agents=2, capacity=3)
    move = f"{orders(first)[2][0]}=Agent 1"
    result = cli("replan", first.save(tmp_path / "first"), "--move", move, "--out", "moved")
    assert "carries 4; its capacity is 3" in result.err
    cli("check", "moved", status=1)


def test_a_sortie_is_never_left_longer_than_a_battery(comb_town, tmp_path):
    first = planned("flights", comb_town, agents=2, endurance=10)
    moved = again(first, move={"w3": "after:e3"})
    assert moved.served["w3"][0].agent == first.served["e3"][0].agent
    assert moved.served["w3"][0] is not moved.served["e3"][0]
    assert georoute.check(moved.save(tmp_path)).faults == []


def test_done_stops_open_a_locked_route_and_cannot_be_moved(comb_town):
    first = planned("streets", comb_town, agents=2)
    a, b, c = orders(first)[1]
    ticked = again(first, lock="1", done=[b])
    assert orders(ticked)[1] == [b, a, c]
    assert orders(again(ticked, move={c: f"after:{b}"}))[1] == [b, c, a]
    for move in ({b: 2}, {c: f"before:{b}"}):
        with pytest.raises(InputError, match="done"):
            again(ticked, move=move)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lock": 3}, "no agent '3'"),
        ({"move": "w1"}, "ID=AGENT"),
        ({"move": "w9=1"}, "no stop 'w9'"),
        ({"move": "w1=after:w1"}, "Name another"),
        ({"move": "w1=after:home"}, "is a depot"),
        ({"move": "w1=1", "agents": 1}, "must stay in the fleet"),
        ({"move": "w1=1", "remove": "w1"}, "it is removed"),
    ],
)
def test_what_cannot_be_done_by_hand_is_refused(comb_town, options, message):
    with pytest.raises(InputError, match=message):
        again(planned("streets", comb_town, agents=2), **options)


@pytest.mark.parametrize("options", [{}, {"cost": "distance"}, {"traffic": 1.5}])
def test_the_editor_gives_what_replan_does(options):
    plan = planned("streets", town().graph(), agents=2, **options)
    editor = georoute.Editor(plan)
    assert orders(editor.price({})) == orders(plan)
    for move in ({"w3": "after:e2"}, {"e1": 1}, {"e1": 2}, {"w1": "before:w3"}):
        editor.price({"w2": "after:e3"})
        plan, edited = again(plan, move=move), editor.move(move)
        assert [(v.stop, v.arrival_s) for trip in edited.trips for v in trip.visits] == [
            (v.stop, v.arrival_s) for trip in plan.trips for v in trip.visits
        ]
