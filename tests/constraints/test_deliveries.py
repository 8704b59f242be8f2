"""Loads, hours, shifts, skills and the ends of routes, from the user's rows to the saved plan."""

import csv
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from brute_force import optimum
from streets import latlon, streets_through, xy

import georoute
from georoute.inputs.times import time_text
from georoute.problem import Agent, Limits, Need, Problem


def about(metres):
    return pytest.approx(metres, rel=0.005)


def test_open_route(planned, stop, tmp_path):
    street = streets_through([(-100, 0), (500, 0)]).save(tmp_path / "open.osm")
    stops = [stop("A", -100), stop("B", 200), stop("C", 500)]
    plan = planned(stops, street, cost="distance", no_return=True)
    assert plan.trips[0].stops == ["depot", "A", "B", "C"]
    assert plan.total == about(700)
    assert xy(*plan.trips[0].line[-1])[0] == about(500)
    assert planned(stops, street, cost="distance", end=latlon(-100, 0)).total == about(1100)
    assert planned(stops, street, cost="distance").total == about(1200)


def test_the_itinerary_shows_arrival_waiting_and_load(cli, street, tmp_path):
    (tmp_path / "stops.csv").write_text(
        "id,lat,lon,demand,service_min,open,close\n"
        "a,48,11.002,1.5,10,9:30,10:00\nb,48,11.004,2,5,,9:10\nc,48,11.001,3,,11 am,\n"
    )
    limits = "--capacity 3.5 --reload-min 20 --start-time 9:00 --iterations 2000 --out day"
    cli("plan", street, "stops.csv", "--depot", "48,11", *limits.split())
    cli("check", "day")
    rows = list(csv.DictReader((tmp_path / "day/itinerary.csv").read_text().splitlines()))
    assert [row["id"] for row in rows] == ["depot", "b", "a", "depot", "depot", "c", "depot"]
    assert [float(row["load"]) for row in rows] == [3.5, 1.5, 0, 0, 3, 0, 0]
    assert rows[1]["arrival"] == "09:10:00"  # It leaves as late as b's closing allows.
    assert float(rows[2]["arrival_s"]) + float(rows[2]["waiting_s"]) == pytest.approx(1800)
    assert float(rows[4]["arrival_s"]) - float(rows[3]["arrival_s"]) >= 1200
    assert (rows[5]["arrival"], float(rows[5]["waiting_s"])) == ("11:00:00", 0)


def test_each_stop_left_out_has_its_reason(planned, stop):
    stops = [
        stop("kept", 1900, demand=4, priority="high"),
        stop("minor", 100, demand=2),
        stop("heavy", 200, demand=9),
        stop("cold", 300, skills="Fridge"),
        stop("early", 1800, close="8:01"),
        stop("late", 400, open="17:00"),
    ]
    plan = planned(stops, fleet=[{"name": "Van", "capacity": 5, "shift": "8:00-16:00"}])
    words = {
        "minor": "no room for it after the stops of higher priority; add an agent",
        "heavy": "demand of 9 is more than any agent can carry",
        "cold": "skills that it needs: fridge",
        "early": "closes at 08:01, and no agent can be there before 08:0",
        "late": "the shift ends at 16:00",
    }
    assert plan.unserved.keys() == words.keys()
    assert all(words[id] in reason for id, reason in plan.unserved.items()), plan.unserved


def test_a_depots_hours_bound_its_agents(planned, stop):
    depot = stop("yard", 0, role="depot", open="9:00", close="10:00")
    plan = planned([depot, stop("a", 100), stop("b", 200, open="10:30")], depot=None)
    assert (plan.clock_s + plan.trips[0].start_s, list(plan.unserved)) == (9 * 3600, ["b"])


def test_the_fewest_agents_for_a_load(planned, stop):
    stops = [stop(str(n), 100 * n, demand=2) for n in range(1, 7)]
    plan = planned(stops, capacity=4, agents="auto", no_return=True)
    assert (len(plan.agents), plan.unserved) == (3, {})


@pytest.mark.parametrize("options", [{"scheme": "C"}, {"metric": "line"}, {"radial": True}])
def test_other_ways_of_planning_keep_the_limits(planned, stop, options):
    stops = [stop(str(n), 100 * n, demand=2, service_min=1, close="9:00") for n in range(1, 7)]
    assert not planned(stops, capacity=6, agents=2, no_return=True, **options).unserved


def test_heavy_agents_carry_what_their_depots_hand_out(planned, stop):
    places = [stop("hub", 1000, role="centre"), stop("W", 300, role="depot")]
    places += [stop("E", 1700, role="depot"), stop("a", 100, demand=3), stop("b", 1900, demand=4)]
    options = {"depot": None, "capacity": 4, "objective": "total"}
    [heavy] = [trip for trip in planned(places, **options).trips if trip.level]
    assert [v.load for v in heavy.visits] in ([7, 4, 0, 0], [7, 3, 0, 0])
    plan = planned(places, heavy_agents=2, heavy_capacity=4, **options)
    assert sorted(trip.visits[0].load for trip in plan.trips if trip.level) == [3, 4]
    [reason] = planned(places, heavy_capacity=6, **options).unserved.values()
    assert "--heavy-capacity" in reason


@pytest.mark.parametrize("options", [{}, {"objective": "total"}, {"matrix": "none"}], ids=str)
def test_a_stop_goes_to_a_farther_depot_if_the_nearer_runs_out(planned, stop, options):
    places = [stop("hub", 1000, role="centre")]
    places += [stop("W", 300, role="depot", agents=1), stop("E", 1700, role="depot", agents=1)]
    places += [stop(f"s{x}", x, demand=2) for x in (100, 200, 400, 1900)]
    # A heavy agent has no time to call at both depots.
    places[0] |= {"open": "8:00", "close": "8:05"}
    plan = planned(places, depot=None, heavy_agents=2, heavy_capacity=5, **options)
    served = {trip.stops[0]: set(trip.stops[1:-1]) for trip in plan.trips if not trip.level}
    assert served["W"] | served["E"] == {"s100", "s200", "s400", "s1900"}
    assert len(served["W"]) == len(served["E"]) == 2


def _changed(trip, index, **changes):
    visits = list(trip.visits)
    visits[index] = replace(visits[index], **changes)
    return replace(trip, visits=visits)


def test_check_finds_each_broken_limit(planned, stop, tmp_path):
    stops = [stop(id, x, demand=2, service_min=1) for id, x in (("a", 300), ("b", 600))]
    plan = planned(stops, capacity=2, reload_min=5, start_time="8")

    def asking(**extras):
        return {"places": [replace(p, extras={**p.extras, **extras}) for p in plan.places]}

    def limited(**limits):
        return {"agents": [replace(plan.agents[0], limits=limits)]}

    faults = {
        "capacity is 1": limited(capacity=1),
        "not at a": limited(end="a"),
        "after its shift": limited(shift_end_s=60),
        "without lift": asking(skills=["lift"]),
        "while it is closed": asking(close_s=1),
        "not 120 s": asking(service_s=120),
        "without --reload": {"settings": {**plan.settings, "reload": False}},
        "6 min of reloading": {"settings": {**plan.settings, "reload_min": 6}},
        "has 2 to deliver": {"trips": [_changed(plan.trips[0], 0, load=1), plan.trips[1]]},
    }
    for words, changes in faults.items():
        found = georoute.check(replace(plan, **changes).save(tmp_path / "broken")).faults
        assert any(words in fault for fault in found), (words, found)


def _random_day(rng, stop):
    """Return two depots, an end, four stops and a fleet, as rows and in the solver's form."""
    places = [stop(f"D{n}", rng.randrange(400), 0, role="depot") for n in range(2)]
    places.append(stop("end", 400, rng.randrange(400)))
    needs, fleet, agents = {}, [], []
    for row in range(3, 7):
        opens, closes = rng.choice([(0, math.inf), (120, 400), (0, 200), (400, math.inf)])
        need = Need(rng.randrange(4), 30 * rng.randrange(3), opens, closes, rng.randrange(2))
        needs[row] = need = replace(need, skills=int(rng.random() < 0.2))
        columns = {"demand": need.demand, "service_min": need.service / 60}
        columns |= {
            "open": time_text(opens),
            "close": (closes < math.inf and time_text(closes)) or "",
        }
        columns |= {"priority": need.priority, "skills": "lift" * need.skills}
        places.append(stop(str(row), rng.randrange(400), rng.choice([0, 400]), **columns))
    for number in range(2):
        shift = (60 * number * rng.randrange(3), rng.choice([600, 3000]))
        agent = Agent(rng.randrange(2), end=rng.choice([None, 2, 7]), capacity=rng.randrange(3, 7))
        agent = replace(agent, shift=shift, speed=rng.choice([1, 0.5]), skills=rng.randrange(2))
        end = {None: "", 2: f"{places[2]['lat']},{places[2]['lon']}", 7: "none"}[agent.end]
        row = {"depot": f"D{agent.depot}", "end": end, "capacity": agent.capacity}
        row |= {"shift": "-".join(map(time_text, shift)), "speed_factor": agent.speed}
        fleet.append(row | {"skills": "lift" * agent.skills})
        agents.append(agent)
    return places, fleet, needs, agents


@pytest.fixture
def block(tmp_path):
    streets = streets_through([(0, 0), (400, 0), (400, 400), (0, 400)])
    streets.way((0, 400), (0, 0), oneway="yes")
    return streets.save(tmp_path / "block.osm")


@pytest.mark.parametrize("seed", range(16))
def test_mixed_limits_match_brute_force(planned, stop, block, seed):
    rng = random.Random(seed)
    places, fleet, needs, agents = _random_day(rng, stop)
    objective = rng.choice(["longest", "total"])
    reloads = all(agent.end != 2 for agent in agents) and rng.random() < 0.7
    seconds = np.pad(georoute.matrix(block, places, u_turns="allow"), (0, 1))
    limits = Limits(turnaround=60.0 if reloads else None)
    problem = Problem(seconds, list(needs), agents, objective, limits=limits, needs=needs)
    left_out, longest, total = optimum(problem)
    options = {"fleet": fleet, "objective": objective, "reload_min": 1 if reloads else None}
    plan = planned(places[:2] + places[3:], block, depot=None, u_turns="allow", **options)
    assert len(plan.unserved) == sum(left_out)
    best = longest if objective == "longest" else total
    assert plan.summary[objective] == pytest.approx(best, abs=0.05)


@pytest.mark.parametrize("seed", range(12))
def test_replan_keeps_mixed_limits(planned, checked, stop, block, tmp_path, seed):
    rng = random.Random(seed)
    places, fleet, _, _ = _random_day(rng, stop)
    options = {"reload": seed % 2 == 0, "cost": rng.choice(["time", "distance"])}
    options |= {"u_turns": rng.choice(["allow", "dead-ends"]), "fleet": fleet}
    earlier = planned(places[:2] + places[3:], block, depot=None, **options)
    first = earlier.trips[0]
    done, added = first.stops[1], [stop("new", 200, 400, demand=1, service_min=1)]
    plan = checked(georoute.replan, tmp_path / "plan", add=added, done=done)
    assert plan.trips_of[first.agent][0].visits[1].arrival_s == pytest.approx(
        first.visits[1].arrival_s
    )
    assert plan.place["new"].extras["demand"] == 1
    assert [agent.limits for agent in plan.agents] == [agent.limits for agent in earlier.agents]
    assert len(plan.served) >= len(earlier.served) - 1


def test_an_end_on_the_same_spot_as_the_depot(planned, stop):
    stops = [stop(str(n), 100 * n, demand=1) for n in range(1, 3)]
    plan = planned(stops, capacity=1, reload=True, end=latlon(0, 5), objective="total")
    assert [trip.stops[-1] for trip in plan.trips] == ["depot", "end"]


def test_an_end_that_a_reloading_agent_cannot_reach(planned, stop, tmp_path):
    apart = streets_through([(0, 0), (500, 0)], [(0, 3000), (500, 3000)]).save(tmp_path / "two.osm")
    places = [stop("S", 0, role="depot"), stop("N", 0, 3000, role="depot"), stop("a", 100)]
    with pytest.raises(georoute.InputError, match="No street leads from S to N"):
        planned(places, apart, depot=None, reload=True, fleet=[{"depot": "S", "end": "N"}])
