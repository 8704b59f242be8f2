"""Random mixes of all that stops and agents may state: plan, check, plan again, and check."""

import random
from dataclasses import replace

import pytest
from streets import Streets, latlon

import georoute
from georoute import Agent, Stop
from georoute.inputs.times import time_text
from georoute.model import Break

EIGHT, MINUTE = 8 * 3600, 60
GRID = range(0, 2401, 600)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """A grid with a one-way street, a low bridge, and a short cut for bikes."""
    streets = Streets()
    for at in GRID:
        streets.way(*((x, at) for x in GRID), oneway="yes" if at == 600 else None)
        streets.way(*((at, y) for y in GRID), maxheight="3" if at == 1200 else None)
    streets.way(*((at, at) for at in GRID), highway="cycleway")
    return streets.save(tmp_path_factory.mktemp("grid") / "grid.osm")


def at(minutes):
    return EIGHT + MINUTE * minutes


def random_stop(draw, id, has):
    x, y = draw.choice([300, 900, 1500, 2100]), draw.choice(GRID[2:])
    opens, own = draw.randrange(60), {"service_s": draw.choice([0, 120, 300])}
    if has("loads"):
        own |= {draw.choice(["demand", "pickup"]): draw.randint(1, 4)}
        own |= {draw.choice(["more_demand", "more_pickup"]): {"crates": draw.randint(1, 3)}}
    if has("windows"):
        windows = (at(opens), at(opens + 10)), (at(opens + 40), at(opens + 60))
        own |= {"windows": windows, "opens": windows[0][0], "closes": windows[1][1]}
    elif has("lateness"):
        own |= {"closes": at(opens / 4), "late_cost": 0.5, "max_late_s": 30 * MINUTE}
    if has("set-up"):
        own |= {"setup_s": 180, "stays": {"crew": (60, 30)} if draw.random() < 0.5 else {}}
    if has("releases"):
        own["release"] = at(opens / 3)
    if has("prizes"):
        own["prize"] = draw.choice([0.5, 5, 50])
    if has("pins") and draw.random() < 0.5:
        own["agent"] = str(draw.randint(1, 2))
    return Stop(id, *latlon(x, y), **own)


def random_agent(draw, has):
    own = {"capacity": 8, "more_capacity": {"crates": 6}, "type": draw.choice(["", "crew"])}
    if has("breaks"):
        first = Break(10 * MINUTE, ((at(10), at(25)),), name="Coffee")
        own["breaks"] = first, Break(15 * MINUTE, ((at(45), at(90)),))
    if has("limits"):
        own |= {"max_stops": 6, "max_distance_m": 12_000, "max_travel_s": 40 * MINUTE}
    if has("profiles"):
        own |= draw.choice([{"profile": "bike"}, {"height_m": 3.5}])
    costs = {"fixed_cost": draw.choice([0, 5]), "hourly_cost": 30, "km_cost": draw.random()}
    return Agent(**own, **costs, waiting_hourly_cost=draw.choice([None, 10]))


def random_job(seed):
    draw = random.Random(seed)
    features = {}

    def has(feature):
        return features.setdefault(feature, draw.random() < 0.6) and draw.random() < 0.6

    stops = [random_stop(draw, f"s{number}", has) for number in range(9)]
    for first in (0, 2):
        if has("pairs"):
            blank = {"demand": 0, "pickup": 0, "more_demand": {}, "more_pickup": {}, "agent": ""}
            stops[first] = replace(stops[first], **blank)
            stops[first + 1] = replace(
                stops[first + 1], **blank | {"demand": 3, "pickup_from": stops[first].id}
            )
    for later in (5, 6):
        if has("order"):
            stops[later] = replace(stops[later], after=(f"s{draw.randrange(later)}",))
    options = {
        "objective": draw.choice(["longest", "total", "money"]),
        "cost": draw.choice(["time", "distance"]),
        "fleet": [random_agent(draw, has) for _ in range(3)],
        **draw.choice([{}, {}, {"reload_min": 5}, {"no_return": True}]),
    }
    return stops, options


def order_of(plan, agent):
    return [id for trip in plan.trips_of[agent] for id in trip.stops if id in plan.served]


def visits(plan):
    return {visit.stop: visit for trip in plan.trips for visit in trip.visits}


@pytest.mark.parametrize("seed", [*range(6), 48, 140])
def test_a_mix_keeps_every_limit_and_can_be_planned_again(seed, town, checked, tmp_path):
    stops, options = random_job(seed)
    search = {"iterations": 300, "seed": seed}
    plan = checked(
        georoute.plan, town, stops, depot=latlon(0, 0), start_time="8:00", **options, **search
    )
    for minutes in (20, 50):
        before = visits(plan)
        done = [id for id in plan.served if before[id].departure_s <= minutes * MINUTE]
        # In every other job the drivers are on time, so no stop need be lost.
        now = {"start_time": time_text(at(minutes))} if seed % 2 and done else {}
        earlier = plan
        plan = checked(georoute.replan, tmp_path / "plan", done=done, **now, **search)
        for agent in earlier.trips_of:
            behind = [id for id in order_of(earlier, agent) if id in done]
            assert order_of(plan, agent)[: len(behind)] == behind
        if not now:
            assert all(
                visits(plan)[id].arrival_s == pytest.approx(before[id].arrival_s) for id in done
            )
            assert plan.unserved.keys() - plan.skipped <= earlier.unserved.keys()
        assert [agent.limits for agent in plan.agents] == [a.limits for a in earlier.agents]
        for place in plan.places:
            asked = earlier.place[place.id].extras
            assert asked | {"bearing": 0, "done": 0} == place.extras | {"bearing": 0, "done": 0}
