"""Every feature in every mode: it changes the plan as it should, or the run warns or refuses."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
import shapely
from comb import HOME, MODES, SITES, calls, minutes_after_eight, planned
from streets import latlon, lonlat

import georoute
from georoute import options
from georoute.flight.fitting import Fitting
from georoute.options.table import options_of
from georoute.pipeline.support import AGENT_COLUMNS, STOP_COLUMNS
from georoute.scenario import COSTS

AIR = ("flights", "air coverage")
EAST = "{},{}".format(*latlon(2000, 0))
EACH_HAS_ONE = {name: {"demand": 1} for name in SITES}
TWO_WINDOWS = {"w3": {"close": "08:10"}, "e3": {"open": "10:00"}}


def box(*bounds):
    return shapely.box(*lonlat(*bounds[:2]), *lonlat(*bounds[2:]))


def times(plan, site):
    """Return the minutes after eight at which service starts there."""
    own = [v.arrival_s + v.waiting_s for name, _, v in calls(plan) if name == site and v.arrival_s]
    return [minutes_after_eight(plan, time) for time in own if plan.clock_s or not plan.geographic]


def sites(plan):
    return {name for name, _, _ in calls(plan)}


def working(plan):
    return len({trip.agent for trip in plan.trips if not trip.level})


def most_sites(plan):
    return max(len({name for name, trip, _ in calls(plan) if trip is own}) for own in plan.trips)


def longest_away(plan):
    def away(trips):
        return trips[-1].end_s - trips[0].start_s if trips[0].end_s else trips[0].distance_m

    return max(away(trips) for trips in plan.trips_of.values() if trips) / 60


def ends_at(plan, x):
    return all(abs(trip.line[-1][0] - lonlat(x, 0)[0]) < 1e-4 for trip in plan.trips)


def avoids_the_last_tooth(plan):
    tooth = box(1490, 10, 1510, 200)
    return not any(shapely.LineString(trip.line).intersects(tooth) for trip in plan.trips)


class Feature(NamedTuple):
    given: dict
    holds: Callable | None = None
    """True with the feature, and false without. By default, the plan must just be another."""
    base: dict = {}  # noqa: RUF012
    """What it needs in order to matter."""


class Share(NamedTuple):
    """Minutes, as a share of what one agent takes for the whole comb."""

    of_all: float
    more: float = 0


def column(site, **cells):
    return {"columns": {site: cells}}


def agent(**cells):
    return {"fleet": [{"name": "One", **cells}]}


def started(minute):
    return lambda p: (
        bool(p.clock_s or not p.geographic)
        and minutes_after_eight(p, p.trips[0].start_s or 0) >= minute
    )


def cut_short(plan):
    return 0 < len(sites(plan)) < 6 and minutes_after_eight(plan, plan.trips[-1].end_s) <= 9


def precedes(plan, *pairs):
    order = [name for name, _, _ in calls(plan)]
    return all(order.index(pair[:2]) < order.index(pair[3:]) for pair in pairs)


def stayed(plan):
    return round(sum(v.departure_s - v.arrival_s - v.waiting_s for *_, v in calls(plan)))


def driven(plan):
    return sum(trip.distance_m for trip in plan.trips)


def rests(plan):
    return any(visit.breaks or visit.breaks_after for trip in plan.trips for visit in trip.visits)


SIZES = {"height_m": "height", "width_m": "width", "length_m": "length", "weight_t": "weight"}
# An agent must work, and wait, whatever it does.
SLOW_DAY = {"columns": {"w1": {"close": "08:10", "service_min": 2}, "e1": {"open": "08:40"}}}
AT_EIGHT = {"start_time": "08:00"}
STOPS = {
    "demand": Feature(
        column("e1", demand=9), lambda p: "e1" not in sites(p) or len(p.unserved), {"capacity": 0.1}
    ),
    "service_s": Feature(
        column("e1", service_min=2),
        lambda p: (
            sum(v.service_s for n, _, v in calls(p) if n == "e1") == pytest.approx(120, abs=1)
        ),
    ),
    "opens": Feature(
        column("e1", open="09:00"), lambda p: min(times(p, "e1"), default=0) >= 59.999
    ),
    "closes": Feature(
        {"columns": {"e3": {"close": "08:06"}, "w3": {"close": "08:06"}}},
        lambda p: not {"e3", "w3"} <= sites(p) and max(times(p, "e3") + times(p, "w3")) <= 6,
    ),
    "priority": Feature(
        {"columns": {"e3": {"service_min": 6, "priority": 5}}},
        lambda p: "e3" in sites(p),
        {"max_duration": Share(0.7, more=6), **column("e3", service_min=6)},
    ),
    "skills": Feature(column("e1", skills="cold"), lambda p: "e1" not in sites(p)),
    "cluster": Feature(
        {"columns": {name: {"cluster": name[1]} for name in SITES}},
        lambda p: any(
            a[0] != b[0] and a[1] == b[1] == "2"
            for a, b in zip(p.trips[0].stops, p.trips[0].stops[1:], strict=False)
        ),
    ),
    "agents": Feature({"depot_columns": {"agents": 2}}, lambda p: working(p) == 2),
    "max_agents": Feature(
        {"depot_columns": {"max_agents": 1}}, lambda p: working(p) == 1, {"agents": 2}
    ),
    "hover_s": Feature(
        column("e1", hover_s=20), lambda p: any(v.service_s == 20 for *_, v in calls(p))
    ),
    "altitude_m": Feature(column("e1", altitude=100)),
    "heading": Feature(column("e1", heading=90)),
    "gimbal_pitch": Feature(column("e1", gimbal_pitch=-30)),
    "width_m": Feature(column("e1", corridor_width=60)),
    "spacing_m": Feature(column("e1", spacing=30)),
    "line_angle": Feature(column("e1", line_angle=30)),
    "orbit_radius_m": Feature(column("e1", orbit_radius=30)),
    "orbit_heights_m": Feature(column("e1", orbit_heights="20;40")),
    "structure_height_m": Feature(column("e1", structure_height=30)),
    "every_days": Feature(column("e1", every_days=1), lambda p: len(p.served) == 7, {"days": 2}),
}
TIGHT = {"e3": {"close": "08:06"}, "w3": {"close": "08:06"}}
LATE = {name: cells | {"late_cost": 1} for name, cells in TIGHT.items()}
ONE_PAIR = {"w1": {"demand": 1, "pickup_from": "e3"}, "e1": {"demand": 1, "pickup_from": "w3"}}
TWO_SETUPS = {"e1": {"setup_min": 2}, "e2": {"setup_min": 2}}
STOPS |= {
    "pickup": Feature(column("e1", pickup=9), lambda p: bool(p.unserved), {"capacity": 0.1}),
    "more_demand": Feature(
        column("e1", demand_m3=9), lambda p: bool(p.unserved), agent(more_capacity={"m3": 0.1})
    ),
    "more_pickup": Feature(
        column("e1", pickup_m3=9), lambda p: bool(p.unserved), agent(more_capacity={"m3": 0.1})
    ),
    "pickup_from": Feature({"columns": ONE_PAIR}, lambda p: precedes(p, "e3 w1", "w3 e1")),
    "after": Feature(
        {"columns": {"w1": {"after": "e3"}, "e1": {"after": "w3"}}},
        lambda p: precedes(p, "e3 w1", "w3 e1"),
    ),
    "windows": Feature(
        column("e1", windows="06:00-08:00; 11:00-14:00"),
        lambda p: min(times(p, "e1")) >= 179.99,
        {"start_time": "08:00"},
    ),
    "setup_s": Feature(column("e1", setup_min=2), lambda p: stayed(p) == 120),
    "door": Feature(
        {"columns": {name: cells | {"door": "A"} for name, cells in TWO_SETUPS.items()}},
        lambda p: stayed(p) == 120,
        {"columns": TWO_SETUPS},
    ),
    "stays": Feature(
        column("e1", stays={"big": (60, 30)}), lambda p: stayed(p) == 90, agent(agent_type="big")
    ),
    "release": Feature(
        column("e1", release="09:00"),
        lambda p: all(trip.start_s >= 3600 for name, trip, _ in calls(p) if name == "e1"),
        AT_EIGHT,
    ),
    "late_cost": Feature({"columns": LATE}, lambda p: not p.unserved, {"columns": TIGHT}),
    "max_late_s": Feature(
        {"columns": {name: cells | {"max_late_min": 1} for name, cells in LATE.items()}},
        lambda p: bool(p.unserved),
        {"columns": LATE},
    ),
    "prize": Feature(column("e3", prize=0.01), lambda p: "e3" not in sites(p)),
    "agent": Feature(
        {"columns": {name: {"agent": 2} for name in SITES}},
        lambda p: {trip.agent for trip in p.trips} == {2},
        {"agents": 2},
    ),
}
DEPOTS = {
    "opens": Feature({"depot_columns": {"open": "08:30"}}, started(30)),
    "closes": Feature({"depot_columns": {"close": "08:09"}}, cut_short),
}
AGENTS = {
    "depot": Feature(agent(depot=EAST), lambda p: ends_at(p, 2000)),
    "end": Feature(agent(end=EAST), lambda p: ends_at(p, 2000)),
    "capacity": Feature(
        agent(capacity=2),
        lambda p: max(t.visits[0].load or 9 for t in p.trips) <= 2,
        {"columns": EACH_HAS_ONE},
    ),
    "shift_start": Feature(agent(shift_start="08:30"), started(30)),
    "shift_end": Feature(agent(shift_end="08:09"), cut_short),
    "speed_factor": Feature(
        agent(speed_factor=0.1), lambda p: p.trips[0].distance_m / p.trips[0].duration_s < 2
    ),
    "skills": Feature(
        agent(skills="cold"), lambda p: "e1" in sites(p), column("e1", skills="cold")
    ),
    "aircraft": Feature(agent(aircraft="px4")),
    "more_capacity": Feature(
        agent(capacity_m3=0.1), lambda p: bool(p.unserved), column("e1", demand_m3=9)
    ),
    **{
        cost: Feature(
            {"fleet": [{"fixed_cost": 1, cost: 500}, {"fixed_cost": 2}]},
            lambda p: {trip.agent for trip in p.trips} == {2},
            {"fleet": [{"fixed_cost": 1}, {"fixed_cost": 2}], "objective": "money", **SLOW_DAY},
        )
        for cost in COSTS
    },
    "max_distance_m": Feature(agent(max_km=4), lambda p: 0 < driven(p) <= 4000),
    "max_stops": Feature(agent(max_stops=2), lambda p: len(p.served) == 2),
    "max_travel_s": Feature(agent(max_travel_min=9), lambda p: p.served and p.unserved),
    "breaks": Feature(agent(breaks="30 min 08:03-08:05"), rests, AT_EIGHT),
    "profile": Feature(agent(profile="foot"), lambda p: p.longest > driven(p) / 2),
    **{field: Feature(agent(**{name: 9}), avoids_the_last_tooth) for field, name in SIZES.items()},
    "type": Feature(
        agent(agent_type="big"), lambda p: stayed(p) == 90, column("e1", stays={"big": (60, 30)})
    ),
}
CENTRE = {"centre": EAST}
TWO_DEPOTS = {**CENTRE, "depot": [HOME, "{},{}".format(*latlon(-2000, 0))], "columns": EACH_HAS_ONE}
ZONE = {"no_fly": box(700, -100, 800, 300)}
OPTIONS = {
    "agents": Feature({"agents": 2}, lambda p: working(p) == 2),
    "agents auto": Feature(
        {"agents": "auto"},
        lambda p: not p.unserved and working(p) == 2,
        {"max_duration": Share(0.75)},
    ),
    "fleet auto": Feature(
        {"agents": "auto"},
        lambda p: [a.name for a in p.agents if p.trips_of[a.number]] == ["Able"] and not p.unserved,
        {
            "fleet": [{"name": "A"}, {"name": "B"}, {"name": "Able", "skills": "x"}],
            **column("e1", skills="x"),
        },
    ),
    "objective": Feature(
        {"objective": "total"}, lambda p: p.objective == "total" and working(p) < 4, {"agents": 4}
    ),
    "days": Feature({"days": 2}, lambda p: {t.extras.get("day") for t in p.trips} == {1, 2}),
    "use_all": Feature(
        {"use_all": True}, lambda p: working(p) == 5, {"agents": 5, "objective": "total"}
    ),
    "depot": Feature({"depot": EAST}, lambda p: ends_at(p, 2000)),
    "fleet": Feature({"fleet": [{"name": "A"}, {"name": "B"}]}, lambda p: working(p) == 2),
    "start_time": Feature({"start_time": "08:30"}, started(30)),
    "place_depots": Feature(
        {"place_depots": 2}, lambda p: len({t.stops[0] for t in p.trips}) == 2, {"depot": None}
    ),
    "max_stops": Feature({"max_stops": 2}, lambda p: most_sites(p) <= 2),
    "max_stops radial": Feature({"max_stops": 2}, lambda p: len(p.served) == 2, {"radial": True}),
    "max_duration": Feature({"max_duration": Share(0.75)}, lambda p: p.served and p.unserved),
    "max_duration waiting": Feature(
        {"max_duration": 60}, lambda p: longest_away(p) <= 60, {"columns": TWO_WINDOWS}
    ),
    "capacity": Feature(
        {"capacity": 2},
        lambda p: max(t.visits[0].load for t in p.trips) <= 2,
        {"columns": EACH_HAS_ONE},
    ),
    "reload": Feature(
        {"reload": True}, lambda p: len(p.trips) == 3 and not p.unserved, {"max_stops": 2}
    ),
    "reload_min": Feature({"reload_min": 30}, lambda p: p.longest > 3600, {"max_stops": 2}),
    "no_return": Feature({"no_return": True}, lambda p: not ends_at(p, 0)),
    "end": Feature({"end": EAST}, lambda p: ends_at(p, 2000)),
    "radial": Feature({"radial": True}, lambda p: len(p.trips) == 6),
    "centre": Feature(CENTRE, lambda p: p.trips[-1].level == 1),
    "heavy_agents": Feature(
        {"heavy_agents": 2}, lambda p: sum(a.level for a in p.agents) == 2, CENTRE
    ),
    "heavy_capacity": Feature(
        {"heavy_capacity": 3},
        lambda p: max(t.visits[0].load for t in p.trips if t.level) <= 3 and p.agents[-1].limits,
        {**TWO_DEPOTS, "heavy_agents": 2},
    ),
    **{
        name: Feature({name: 7}, lambda p: p.trips[-1].extras.get("money", 0) > 0, CENTRE)
        for name in ("heavy_fixed_cost", "heavy_hourly_cost", "heavy_km_cost")
    },
    "max_depot_agents": Feature({"max_depot_agents": 1}, lambda p: working(p) == 1, {"agents": 2}),
    "profile": Feature({"profile": "foot"}),
    "cost": Feature({"cost": "distance"}, lambda p: p.cost == "distance"),
    "max_snap": Feature(
        {"max_snap": 2000}, lambda p: bool(p.trips), {"depot": "{},{}".format(*latlon(0, -900))}
    ),
    "avoid": Feature(
        {"avoid": box(1200, -20, 1300, 20)},
        lambda p: max(t.line[:, 0].max() for t in p.trips) < lonlat(1201, 0)[0],
    ),
    "metric": Feature({"metric": "line"}, lambda p: "line_total" in p.summary),
    "u_turns": Feature({"u_turns": "dead-ends"}, None, {"u_turns": "allow"}),
    "traffic": Feature({"traffic": 5}, lambda p: p.longest > 4000),
    "aircraft": Feature({"aircraft": "px4"}),
    **{
        cost: Feature({cost: 100}, lambda p: p.summary.get("money", 0) > 5)
        for cost in ("fixed_cost", "hourly_cost", "km_cost")
    },
    "objective money": Feature(
        {"objective": "money"}, lambda p: working(p) == 1, {"agents": 4, "fixed_cost": 9}
    ),
    "max_km": Feature({"max_km": 4}, lambda p: 0 < driven(p) <= 4000),
    "breaks": Feature({"breaks": "30 min 08:03-08:05"}, rests, AT_EIGHT),
    "setup_min": Feature({"setup_min": 2}, lambda p: stayed(p) == 720),
    "late_cost": Feature({"late_cost": 1}, lambda p: not p.unserved, {"columns": TIGHT}),
    "max_late": Feature({"max_late": 1}, lambda p: bool(p.unserved), {"columns": LATE}),
    "max_range": Feature({"max_range": 1200}, lambda p: not {"e3", "w3"} & sites(p)),
    "kerb": Feature(
        {"kerb": "right"},
        lambda p: all("bearing" in p.place[id].extras for id in p.served),
        {"u_turns": "allow"},
    ),
    **{n: Feature({n: 9}, avoids_the_last_tooth) for n in ("height", "width", "length", "weight")},
    "speed": Feature({"speed": 7}),
    "endurance": Feature({"endurance": 12}, lambda p: max(t.duration_s for t in p.trips) <= 576),
    "reserve": Feature({"reserve": 60}, lambda p: max(t.duration_s for t in p.trips) <= 600),
    "swap": Feature({"swap": 50}, lambda p: p.longest > 3000, {"endurance": 12}),
    "altitude": Feature({"altitude": 90}),
    "climb": Feature({"climb": 1}),
    "descent": Feature({"descent": 0.5}),
    "wind": Feature({"wind": "4@270"}),
    "no_fly": Feature(
        ZONE,
        lambda p: not any(shapely.LineString(t.line).intersects(ZONE["no_fly"]) for t in p.trips),
    ),
    "margin": Feature({"margin": 150}, None, ZONE),
    "fence": Feature({"fence": box(-1200, -300, 1200, 500)}, lambda p: "e3" not in sites(p)),
    "tolerance": Feature({"tolerance": 5}),
    "format": Feature(
        {"format": "litchi"}, lambda p: any(name.endswith(".csv") for name in p.files)
    ),
    "max_waypoints": Feature({"max_waypoints": 16}),
    "hover": Feature({"hover": 20}, lambda p: all(v.service_s == 20 for *_, v in calls(p))),
    "transit_speed": Feature({"transit_speed": 7}),
    "photo_every": Feature({"photo_every": 60}),
    "area": Feature({"area": box(0, -300, 1700, 300)}, lambda p: sites(p) == {"e1", "e2", "e3"}),
    "both_sides": Feature({"both_sides": True}, lambda p: p.summary["chosen_m"] > 2000),
}
# These need other streets, terrain or files than the comb has, and have tests of their own.
ELSEWHERE = {"terrain", "terrain_unit", "elevation", "allow_zone", "date", "network"}
ELSEWHERE |= {"simplify", "highway", "lines", "fly"}
TOPICS = (
    "Fleet",
    "Limits",
    "Costs",
    "Trips",
    "Two echelons",
    "Streets",
    "Vehicle size",
    "Traffic and the time",
    "Drone",
    "Airspace",
    "Mission files",
    "What to cover",
)
FOR_AN_INSTANCE = {
    "centre": Feature({"centre": "e3"}, lambda p: p.trips[-1].level == 1),
    **{
        name: OPTIONS[name]._replace(base={"centre": "e3"})
        for name in ("heavy_agents", "heavy_fixed_cost", "heavy_hourly_cost", "heavy_km_cost")
    },
    "heavy_capacity": OPTIONS["heavy_capacity"]._replace(
        base={
            "centre": "e3",
            "depots": "home,w3",
            "heavy_agents": 2,
            "columns": {n: {"demand": 1.5} for n in ("w1", "w2", "e1", "e2")},
        }
    ),
    "place_depots": OPTIONS["place_depots"]._replace(base={}),
}


WITHOUT = {}
"""The plans without a feature. Most features have the same."""


def made(mode, network, options):
    """Return the plan, or else the refusal."""
    if isinstance(share := options.get("max_duration"), Share):
        minutes = share.of_all * longest_away(planned(mode, network)) + share.more
        options = options | {"max_duration": minutes}
    try:
        return planned(mode, network, **options)
    except TypeError as refusal:
        assert "unexpected keyword" in str(refusal)
        return refusal
    except georoute.InputError as refusal:
        return refusal


def content(plan):
    missions = {name: data for name, data in plan.files.items() if name.startswith("missions")}
    return [(t.stops, round(t.end_s, 1), np.round(t.distance_m)) for t in plan.trips], missions


def assert_not_silent(mode, network, feature, name, is_supported):
    plan = made(mode, network, feature.base | feature.given)
    if isinstance(plan, Exception):
        assert not is_supported, plan
        return
    is_named = any(
        name.replace("_", "-") in note.replace("_", "-") and " not used" in note
        for note in plan.notes
    )
    is_named |= any(f"--{name.replace('_', '-')} has no effect" in note for note in plan.notes)
    if is_named:
        return
    assert is_supported, "It is accepted, and nothing says that it is not used."
    if (key := (mode, repr(feature.base))) not in WITHOUT:
        WITHOUT[key] = made(mode, network, feature.base)
    plain = WITHOUT[key]
    if feature.holds:
        assert feature.holds(plan)
        assert isinstance(plain, Exception) or not feature.holds(plain)
    else:
        assert content(plan) != content(plain)


def test_the_table_is_whole():
    every = {
        name: own for group in options.MODES.values() for name, own in options_of(group).items()
    }
    wanted = {name for name, own in every.items() if own.topic in TOPICS}
    assert wanted - ELSEWHERE <= OPTIONS.keys()
    assert (STOPS.keys(), AGENTS.keys()) == (STOP_COLUMNS.keys(), AGENT_COLUMNS.keys())


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", OPTIONS)
def test_options(name, mode, comb_town):
    feature = (FOR_AN_INSTANCE if mode == "instance" else {}).get(name, OPTIONS[name])
    table, used = (
        options_of(options.MODES[mode]),
        (feature.base | feature.given).keys() - {"columns"},
    )
    is_supported = used <= table.keys() and not (mode in AIR and name in ("cost", "avoid"))
    assert_not_silent(mode, comb_town, feature, next(iter(feature.given)), is_supported)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", STOPS)
def test_stops_columns(name, mode, comb_town):
    # A matrix has no columns: of a stop's needs, `solve` takes those that are its keywords.
    is_keyword = mode != "instance" or name in ("demand", "service_s", "opens", "closes", "agents")
    own = STOP_COLUMNS[name]
    if (mode, name) != ("instance", "cluster"):  # tests/methods has instances with clusters.
        assert_not_silent(mode, comb_town, STOPS[name], own.name, is_keyword and mode in own.modes)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", DEPOTS)
def test_a_depots_hours(name, mode, comb_town):
    feature = DEPOTS[name]._replace(base={} if mode == "instance" else AT_EIGHT)
    assert_not_silent(mode, comb_town, feature, name, is_supported=True)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", AGENTS)
def test_fleet_columns(name, mode, comb_town):
    feature, own = AGENTS[name], AGENT_COLUMNS[name]
    is_supported = mode in own.modes and mode != "instance"
    is_supported &= not (name == "km_cost" and mode in AIR)  # It is added up, but not minimised.
    assert_not_silent(mode, comb_town, feature, own.name, is_supported)


@pytest.mark.parametrize("tiles", [None, "https://tiles.example.org/{z}/{x}/{y}.png"])
def test_a_credit_without_its_tiles_is_named(tiles, comb_town):
    plan = planned("streets", comb_town, tiles=tiles, tiles_credit="Example")
    assert any("--tiles-credit has no effect" in note for note in plan.notes) == (tiles is None)


def test_a_sortie_that_must_be_split_leaves_out_the_pair_that_it_parts(comb_town, monkeypatch):
    monkeypatch.setattr(Fitting, "_most_that_fit", lambda self, trip: 1)
    columns = {"w1": {"pickup_from": "e1"}, "w2": {"after": "w1"}, "e2": {"after": "e3"}}
    plan = planned("flights", comb_town, columns)
    assert plan.unserved.keys() == {"e1", "w1", "w2"}
    assert precedes(plan, "e3 e2")
