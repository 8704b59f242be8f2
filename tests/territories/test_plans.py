"""Territories as a user meets them, on a grid of streets. Hulls are judged by Qhull."""

import json
from collections import defaultdict

import geopandas
import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull
from streets import Streets, latlon, lonlat

import georoute
from georoute import Agent, Stop
from georoute.errors import InputError

FILE = "territories.geojson"
TICKS = range(0, 2001, 250)
pytestmark = pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    streets = Streets()
    for tick in TICKS:
        streets.way(*((tick, other) for other in TICKS))
        streets.way(*((other, tick) for other in TICKS))
    return streets.save(tmp_path_factory.mktemp("grid") / "grid.osm")


def stop(id, x, y, **more):
    return Stop(str(id), *latlon(x, y), **more)


def scattered(count=48, asks=lambda number, random: {}, depots=((0, 0),)):
    random = np.random.default_rng(3)
    homes = [stop(f"D{n}", *at, role="depot") for n, at in enumerate(depots, 1)]
    spots = enumerate(random.uniform(50, 1950, (count, 2)))
    return homes + [stop(n, *at, **asks(n, random)) for n, at in spots]


def planned(town, stops, **options):
    return georoute.plan(
        town, stops, **{"iterations": 5000, "threads": 1, "u_turns": "allow"} | options
    )


def replanned(plan, **changes):
    return georoute.replan(plan, **{"iterations": 2000, "threads": 1} | changes)


def agents_of(plan):
    return {id: trip.agent for id, (trip, _) in plan.served.items()}


def areas_of(plan):
    features = json.loads(plan.files[FILE])["features"]
    return {f["properties"]["agent"]: shapely.geometry.shape(f["geometry"]) for f in features}


def percent_in_other_hulls(plan):
    own, inside = defaultdict(list), set()
    for id, agent in agents_of(plan).items():
        own[agent].append(plan.place[id].point)
    for agent, points in own.items():
        sides = ConvexHull(points).equations if len(points) > 2 else np.array([[0, 0, 1]])
        others = (id for id, other in agents_of(plan).items() if other != agent)
        inside |= {id for id in others if (sides @ (*plan.place[id].point, 1) <= 0).all()}
    return 100 * len(inside) / len(plan.served)


def outside(plan):
    areas = areas_of(plan)
    pairs = agents_of(plan).items()
    return {id for id, a in pairs if not shapely.intersects_xy(areas.get(a), *plan.place[id].point)}


def said(plan, words):
    return any(words in note for note in plan.notes)


def box(west, south, east, north):
    return shapely.box(*lonlat(west, south), *lonlat(east, north))


def layer(*rows, column="agent"):
    agents, shapes = zip(*rows, strict=True)
    return geopandas.GeoDataFrame({column: agents}, geometry=list(shapes), crs=4326)


WEST, EAST = box(0, 0, 1000, 2000), box(1000, 0, 2000, 2000)


@pytest.fixture(scope="module")
def monday(town):
    return planned(town, scattered(), agents=3, territories=True)


def test_the_hulls_overlap_less_than_in_a_free_plan(town, monday, tmp_path):
    assert percent_in_other_hulls(planned(town, scattered(), agents=3)) > 8
    assert percent_in_other_hulls(monday) <= 8
    share = pytest.approx(percent_in_other_hulls(monday), abs=0.01)
    assert monday.summary["hull_overlap_percent"] == share
    assert sorted(areas_of(monday)) == [1, 2, 3]
    assert outside(monday) == set(monday.summary["territories"]["stops_outside"])
    assert len(outside(monday)) <= 1
    assert [len(own.features) for own in monday.layers if own.name == "Territories"] == [3]
    assert georoute.check(monday.save(tmp_path / "plan")).checked["Territories"] == []


def loads(number, random):
    return {"demand": int(random.integers(1, 5))}


def windows(number, random):
    opens = 8 * 3600 + 600 * int(random.integers(6))
    return {"opens": opens, "closes": opens + 900}


def pairs(number, random):
    return {"demand": 1, "pickup_from": str(number - 1)} if number in (1, 3, 5) else {}


LISTED = [Agent("Anna", skills=("cold",)), Agent("Ben", speed_factor=1.5), Agent("Cem")]
JOBS = {
    "full vans": ({"asks": loads}, {"agents": 3, "capacity": 25, "objective": "total"}),
    "the fewest": ({"asks": loads}, {"agents": "auto", "capacity": 25}),
    "windows": ({"asks": windows}, {"agents": 3, "start_time": "08:00"}),
    "pairs": ({"asks": pairs}, {"agents": 3}),
    "money": ({}, {"fleet": [Agent(km_cost=1, max_stops=10)] * 4, "objective": "money"}),
    "two echelons": (
        {"asks": loads, "depots": [(0, 0), (2000, 1500)]},
        {"agents": 3, "centre": [latlon(1000, 0)], "heavy_agents": 2, "heavy_capacity": 45},
    ),
    "pins": ({"asks": lambda n, _: {"agent": str(1 + n % 2)} if n < 5 else {}}, {"agents": 3}),
    "skills": ({"asks": lambda n, _: {"skills": ("cold",) * (n < 3)}}, {"fleet": LISTED}),
    "depots": ({"depots": [(0, 0), (2000, 1500)]}, {"agents": 3}),
}


@pytest.mark.parametrize("job", JOBS)
def test_no_stop_is_lost_and_no_limit_broken(job, town, tmp_path):
    stops, options = scattered(28, **JOBS[job][0]), JOBS[job][1]
    plan = planned(town, stops, territories=True, iterations=3000, **options)
    assert not plan.unserved
    assert not georoute.check(plan.save(tmp_path / "plan")).faults
    assert areas_of(plan).keys() == set(agents_of(plan).values())
    assert set(plan.summary["territories"]["stops_outside"]) == outside(plan)
    assert said(plan, "Outside the agent's own territory") == bool(outside(plan))
    if job in ("windows", "pairs", "pins", "skills"):
        assert percent_in_other_hulls(plan) <= 8 or said(plan, "convex hull")
    else:
        assert percent_in_other_hulls(plan) <= 8


def test_an_agent_that_stays_home_is_named(town):
    plan = planned(town, scattered(6), agents=2, objective="total", territories=True)
    assert len(areas_of(plan)) == 1
    assert said(plan, "--use-all")


def test_new_stops_go_to_the_agent_of_their_area(monday, tmp_path):
    inside = min(agents_of(monday).keys() - outside(monday))
    first, (lon, lat) = agents_of(monday)[inside], monday.place[inside].point
    crowd = [Stop(f"new{n}", lat + 1e-6 * n, lon, service_s=900) for n in range(4)]
    plan = replanned(monday.save(tmp_path / "plan"), add=crowd)
    assert agents_of(plan) == agents_of(monday) | {new.id: first for new in crowd}
    assert areas_of(plan) == areas_of(monday)
    free = replanned(monday, add=crowd, territories=False)
    assert agents_of(free) != agents_of(plan)
    assert FILE not in free.files


def test_a_new_stop_that_its_agent_has_no_room_for_is_served_and_named(town):
    stops = [stop("D", 1000, 1000, role="depot"), stop("e", 1900, 1000, demand=1)]
    stops += [stop(f"w{n}", 100, 900 + 100 * n, demand=1) for n in range(2)]
    before = planned(town, stops, agents=2, capacity=2, territories=True, iterations=500)
    plan = replanned(before, add=[stop("late", 100, 950, demand=1)])
    assert not plan.unserved
    assert len(outside(plan)) == 1
    assert said(plan, "serves it in the territory of")


def test_another_fleet_gets_new_areas(monday):
    plan = replanned(monday, agents=4, iterations=5000)
    assert sorted(areas_of(plan)) == [1, 2, 3, 4]
    assert percent_in_other_hulls(plan) <= 8


@pytest.mark.parametrize("source", ["folder", "file", "grid"])
def test_saved_territories_bind_other_stops(source, town, monday, tmp_path):
    path = monday.save(tmp_path / "monday") / ("" if source == "folder" else FILE)
    if source == "grid":
        geopandas.read_file(path).to_crs(25832).to_file(path := tmp_path / "areas.gpkg")
    stops = [scattered()[0], *(stop(f"t{n}", 300 + 140 * n, 1700 - 9 * n * n) for n in range(11))]
    plan = planned(town, stops, territories_from=path, iterations=500)
    areas = areas_of(monday)
    assert (len(plan.agents), len(plan.served)) == (3, 11)
    for id, agent in agents_of(plan).items():
        assert areas[agent].contains(shapely.Point(plan.place[id].point))


def test_binding_areas_hold_in_replan_until_others_replace_them(town):
    stops = [stop("D", 0, 0, role="depot"), stop("w", 250, 500), stop("e", 1500, 500)]
    plan = planned(town, stops, territories_from=layer((1, WEST), (2, EAST)), objective="total")
    plan = replanned(plan, add=[stop("w2", 990, 500)])
    assert agents_of(plan) == {"w": 1, "w2": 1, "e": 2}
    plan = replanned(plan, territories_from=layer((2, WEST), (1, EAST)), done="w")
    assert agents_of(plan) == {"w": 1, "w2": 2, "e": 1}
    assert plan.summary["territories"]["stops_outside"] == ["w"]


def test_overlaps_gaps_strangers_and_own_pins_are_named(town, tmp_path):
    areas = layer(
        ("ben", WEST), ("Anna", box(400, 400, 600, 600)), ("Zoe", box(1400, 0, 2000, 900)),
        column="Driver",
    )  # fmt: skip
    stops = [stop("D", 0, 0, role="depot"), stop("west", 250, 1500), stop("enclave", 500, 500)]
    stops += [stop("zoe", 1500, 500), stop("none", 1500, 1500), stop("own", 250, 250, agent="Cem")]
    plan = planned(town, stops, fleet=LISTED, territories_from=areas, iterations=500)
    assert agents_of(plan).items() >= {"west": 2, "enclave": 1, "own": 3}.items()
    assert set(plan.summary["territories"]["stops_outside"]) == {"zoe", "none", "own"}
    for words in ("Areas overlap", "agent Zoe", "in no territory", "no territory for Cem"):
        assert said(plan, words)
    assert georoute.check(plan.save(tmp_path / "plan"))


def test_a_pair_across_a_border_goes_to_the_agent_of_its_delivery(town):
    stops = [stop("D", 0, 0, role="depot"), stop("from", 250, 500)]
    stops += [stop("to", 1500, 500, demand=1, pickup_from="from")]
    plan = planned(town, stops, territories_from=layer((1, WEST), (2, EAST)), iterations=500)
    assert agents_of(plan) == {"from": 2, "to": 2}


def test_areas_follow_their_drivers_into_another_order(town):
    before = planned(town, scattered(12), fleet=LISTED, territories=True, iterations=1500)
    after = planned(
        town, scattered(12), fleet=LISTED[::-1], territories_from=before, iterations=500
    )
    assert agents_of(after) == {id: 4 - agent for id, agent in agents_of(before).items()}


def test_each_agent_starts_from_the_depot_nearest_its_area(town):
    stops = scattered(8, depots=[(0, 1000), (2000, 1000)])
    plan = planned(
        town, stops, territories_from=layer(("2.0", WEST), ("Agent 1", EAST)), iterations=500
    )
    assert [trip.stops[0] for trip in plan.trips] == ["D2", "D1"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"territories_from": layer((1, WEST), column="colour")}, "a column called agent"),
        ({"territories_from": layer((7, WEST)), "agents": 2}, "No area belongs"),
        ({"territories_from": layer((1, WEST.centroid))}, "Draw a polygon"),
        ({"territories_from": layer((1, WEST)), "territories": True}, "not both"),
        ({"territories": True, "scheme": "C"}, "--scheme"),
        ({"territories": True, "agents": 201}, "up to 200 areas"),
        ({"territories": True, "matrix": "none"}, "--matrix full"),
    ],
)
def test_refusals(options, words, town):
    with pytest.raises(InputError, match=words):
        planned(town, scattered(4), **options)


def test_check_finds_a_stop_in_the_wrong_area(monday, tmp_path):
    file = monday.save(tmp_path / "plan") / FILE
    document = json.loads(file.read_bytes())
    first, second, _ = document["features"]
    first["geometry"] = second["geometry"]
    file.write_text(json.dumps(document))
    faults = " ".join(georoute.check(file.parent).checked["Territories"])
    assert "agents 1 and 2 overlap" in faults
    assert "Agent 1 serves stop" in faults
    assert "Agent 3" not in faults


def test_the_other_commands_draw_them_too(cli, tmp_path):
    rows = [f"{s.id},{s.lat},{s.lon}" for s in scattered(10)]
    (tmp_path / "sites.csv").write_text("\n".join(["id,lat,lon", *rows]))
    georoute.generate("uniform", stops=20, out=tmp_path / "square.tsp")
    jobs = [("fly", "sites.csv"), ("solve", "square.tsp")]
    for command, source in jobs:
        result = cli(
            command, source, "--agents", 2, "--territories", "--iterations", 1000, "--out", command
        )
        assert "in another agent's convex hull" in result.out
        assert len(json.loads((tmp_path / command / FILE).read_bytes())["features"]) == 2
        assert georoute.check(tmp_path / command).checked["Territories"] == []
    with pytest.raises(InputError, match="a position for every stop"):
        georoute.solve([[0, 1], [1, 0]], territories=True)
