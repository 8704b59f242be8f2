"""Heavy agents that split loads, and limits at a depot, from the user's rows to the saved plan."""

from dataclasses import replace

import pytest

import georoute
from georoute.plans.checks.limits import broken_limits
from georoute.plans.checks.routes import route_faults

SPLIT = {"depot": None, "heavy_agents": 2, "heavy_capacity": 5, "capacity": 4, "agents": 3}


@pytest.fixture
def places(stop):
    """The west hands out 8, which is more than a heavy agent carries, and the east 2."""
    rows = [stop("hub", 1000, role="centre")]
    rows += [stop("W", 300, role="depot"), stop("E", 1200, role="depot")]
    return rows + [stop(f"s{x}", x, demand=2) for x in (50, 100, 150, 200, 1900)]


def heavy(plan):
    return [trip for trip in plan.trips if trip.level]


def drops(plan):
    return sorted(sorted(trip.extras["drops"].items()) for trip in heavy(plan))


def test_a_depots_load_is_split_and_its_agents_wait_for_all_of_it(planned, places):
    plan = planned(places, objective="total", **SPLIT)
    assert drops(plan) == [[("E", 2), ("W", 3)], [("W", 5)]]
    last = max(v.arrival_s for trip in heavy(plan) for v in trip.visits if v.stop == "W")
    assert {trip.start_s for trip in plan.trips if trip.stops[0] == "W"} == {last}


@pytest.mark.parametrize(
    "options",
    [
        {"objective": "longest", "cost": "distance", "max_depot_agents": 2},
        {"objective": "money", "km_cost": 1, "heavy_fixed_cost": 30},
        {"objective": "total", "agents": "auto"},
        {"objective": "total", "agents": 2, "reload": True},
        {"objective": "total", "place_depots": 1},
        {"objective": "total", "radial": True},
        {"objective": "total", "matrix": "none"},
        {"agents": None, "fleet": [{"depot": "W"}, {"depot": "W"}, {"depot": "E"}]},
    ],
    ids=str,
)
def test_all_that_the_heavy_agents_can_carry_is_served(planned, places, options):
    plan = planned(places, **SPLIT | options)
    assert not plan.unserved
    assert [trip.visits[0].load for trip in heavy(plan)] == [5, 5]


def test_heavy_agents_cost_what_the_others_do_unless_they_have_their_own_costs(planned, places):
    plan = planned(places, objective="money", km_cost=2, heavy_fixed_cost=30, **SPLIT)
    kilometres = sum(trip.distance_m for trip in plan.trips) / 1000
    assert plan.summary["money"] == pytest.approx(2 * kilometres + 2 * 30)


def test_what_cannot_be_brought_is_left_out_by_priority(planned, places):
    places[-1]["priority"] = 1
    plan = planned(places, objective="total", **SPLIT | {"heavy_capacity": 3})
    assert len(plan.served) == 3 and "s1900" in plan.served
    assert all("--heavy-capacity" in reason for reason in plan.unserved.values())


def test_only_goods_that_nobody_needs_keep_heavy_agents_from_a_depot(planned, places, stop):
    places.append(stop("far", 2000, role="depot", agents=0))
    for objective, calls in ("total", False), ("longest", True):
        plan = planned(places, objective=objective, depot=None, agents=1)
        assert any("far" in trip.stops for trip in heavy(plan)) == calls
        assert any("far, so no heavy agent" in note for note in plan.notes) != calls


def test_a_depot_out_of_reach_is_named_and_the_rest_is_planned(planned, places):
    there_and_back = planned(places[:2] + places[3:4], depot=None).trips[-1].duration_s / 60
    places[-1] |= {"lon": places[2]["lon"] + 1e-3}
    plan = planned(places, depot=None, max_duration=0.9 * there_and_back)
    assert list(plan.served) == ["s1900"]
    assert "only depot W could serve it" in plan.unserved["s50"]
    assert any("do not reach depot W" in note for note in plan.notes)


def test_prizes_must_pay_for_the_heavy_agents_too(planned, places):
    rows = [*places[:2], places[6] | {"prize": 1}]
    assert not planned(rows, depot=None, objective="total", cost="distance").trips
    rows[-1]["prize"] = 2
    assert planned(rows, depot=None, objective="total", cost="distance").served


@pytest.mark.parametrize("objective", ["longest", "total"])
def test_a_depot_has_no_more_agents_than_it_may(planned, places, objective):
    options = {"depot": None, "objective": objective, "capacity": 2, "max_depot_agents": 2}
    plan = planned(places[1:], agents=5, **options)
    assert sorted(trip.stops[0] for trip in plan.trips) == ["E", "E", "W", "W"]
    assert [agent.number for agent in plan.agents] == [1, 2, 3, 4, 5]
    assert "--max-depot-agents" in next(iter(plan.unserved.values()))
    with pytest.raises(georoute.InputError, match="W has 3 agents by --fleet"):
        planned(places[1:], fleet=[{"depot": "W"}] * 3, **options)
    places[1]["max_agents"] = 3
    assert not planned(places[1:], agents=5, **options).unserved


def test_replan_keeps_the_tours_and_divides_their_loads_anew(planned, checked, places, stop):
    plan = planned(places, objective="total", **SPLIT)
    more = [stop("fits", 1800, demand=2), stop("too much", 1700, demand=3)]
    again = checked(georoute.replan, plan, add=more, remove="s50", done="s1900")
    assert [trip.stops for trip in heavy(again)] == [trip.stops for trip in heavy(plan)]
    assert drops(again) == [[("E", 4), ("W", 1)], [("W", 5)]]
    assert "make a new plan" in again.unserved["too much"]


def test_a_search_goes_on_with_its_split_and_adds_a_heavy_agent_for_new_stops(
    planned, places, stop, tmp_path
):
    options = SPLIT | {"objective": "total", "heavy_agents": 3}
    plan = planned(places, **options | {"heavy_agents": 2})
    options |= {"checkpoint": tmp_path / "plan", "resume": True}
    assert drops(planned(places, **options)) == drops(plan)
    assert not planned([*places, stop("new", 1800, demand=2)], **options).unserved


def test_check_finds_each_fault_of_the_upper_echelon(planned, places):
    plan = planned(places, objective="total", **SPLIT)
    local, (short, long) = plan.trips[:-2], sorted(heavy(plan), key=lambda trip: len(trip.stops))

    def faults(*trips, **settings):
        changed = replace(plan, trips=trips or plan.trips, settings=plan.settings | settings)
        return " ".join([*broken_limits(changed), *route_faults(changed)])

    def with_loads(trip, *loads):
        visits = [replace(v, load=load) for v, load in zip(trip.visits, loads, strict=True)]
        return replace(trip, visits=visits)

    assert faults() == ""
    assert "hands out 8, but the heavy agents bring it 3" in faults(*local, long)
    assert "carries 5; its capacity is 4" in faults(heavy_capacity=4)
    assert "2 agents leave depot W" in faults(max_depot_agents=1)
    assert "come home empty" in faults(*local, long, with_loads(short, 5, 1, 1))
    assert "drops 4 at W, not 5" in faults(*local, long, with_loads(short, 4, 0, 0))
    assert "takes goods away" in faults(*local, short, with_loads(long, 1, 3, 0, 0))
    late = replace(short, visits=[replace(v, arrival_s=v.arrival_s + 900) for v in short.visits])
    assert "before it is supplied" in faults(*local, late, long)
