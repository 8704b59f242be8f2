"""Planning again, in every mode and under limits drawn at random."""

import random

import pytest
import shapely
from comb import HOME, MODES, SITES, calls, minutes_after_eight, planned, quietly, seconds_between
from streets import latlon, lonlat

import georoute

GROUND = ("streets", "coverage")


def random_job(mode, draw):
    def maybe(chance=0.4):
        return draw.random() < chance

    columns, options = {name: {} for name in SITES}, {"agents": draw.randint(1, 3)}
    has_windows, has_loads = maybe(), maybe()
    for cells in columns.values():
        if has_loads:
            cells["demand"] = draw.randint(1, 4)
        if maybe(0.3):
            cells["service_min"] = draw.randint(1, 3)
        if has_windows and maybe(0.7):
            start = draw.randint(0, 40)
            cells |= {"open": f"8:{start:02}", "close": f"8:{start + draw.randint(6, 19):02}"}
        if mode != "instance" and maybe(0.2):
            cells["priority"] = 1
    drawn = {
        "capacity": has_loads and draw.randint(4, 9),
        "max_stops": maybe() and mode != "air coverage" and draw.randint(2, 4),
        "max_duration": maybe() and draw.randint(14, 45),
        "objective": maybe() and "total",
        "radial": mode in ("streets", "instance") and maybe(0.2),
    }
    if mode in GROUND:
        drawn |= {"cost": maybe() and "distance", "reload_min": maybe(0.3) and 4}
        drawn[draw.choice(["no_return", "end"])] = maybe(0.3)
        drawn["end"] = drawn.get("end") and "{},{}".format(*latlon(2000, 0))
    if mode in GROUND and maybe(0.3):
        speeds = [draw.choice([0.7, 1, 1.3]) for _ in range(options.pop("agents"))]
        drawn["fleet"] = [{"speed_factor": speed, "shift": "8:00-9:30"} for speed in speeds]
    if mode in GROUND and maybe(0.3):
        slots = (f"8:{minute:02}-8:{minute + 10}" for minute in range(0, 50, 10))
        drawn["traffic"] = [{"hour": slot, "factor": draw.choice([1, 1.5, 2])} for slot in slots]
        drawn["start_time"] = "08:00"
    if mode in ("flights", "air coverage"):
        drawn["endurance"] = draw.randint(14, 25)
    return columns, options | {name: value for name, value in drawn.items() if value}


def prefixes(plan, draw):
    """Return the first few stops of each agent."""
    done = []
    for trips in plan.trips_of.values():
        stops = [id for trip in trips for id in trip.stops if id in plan.served]
        done += stops[: draw.randint(0, len(stops))]
    return done


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(6))
def test_a_prefix_that_is_done_loses_no_stop_and_breaks_no_limit(mode, seed, comb_town, tmp_path):
    draw = random.Random(f"{mode} {seed}")
    columns, options = random_job(mode, draw)
    plan, again = planned(mode, comb_town, columns, **options), {}
    if mode == "instance":
        again["network"] = seconds_between()
    for turn in range(2):
        done = prefixes(plan, draw)
        earlier, plan = plan, quietly(georoute.replan, plan, done=done, **again)
        assert plan.served.keys() >= earlier.served.keys(), options
        if plan.travel != "air" and "traffic" not in options:
            assert not any("stay as they were" in note for note in plan.notes), options
        for id in done:
            (before, order), (after, new_order) = earlier.served[id], plan.served[id]
            assert (after.agent, new_order) == (before.agent, order)
        assert georoute.check(plan.save(tmp_path / str(turn))).faults == [], options


@pytest.mark.parametrize("mode", MODES)
def test_limits_can_be_tightened_and_lifted(mode, comb_town, tmp_path):
    again = {"network": seconds_between()} if mode == "instance" else {}
    first = planned(mode, comb_town, agents=2)
    most = 0.8 * first.longest / (60 if first.geographic else 1)
    tight = quietly(georoute.replan, first.save(tmp_path / "a"), max_duration=most, **again)
    assert tight.unserved and georoute.check(tight.save(tmp_path / "b")).faults == []
    assert quietly(georoute.replan, tight, **again).unserved
    assert not quietly(georoute.replan, tight, max_duration=None, **again).unserved


@pytest.mark.parametrize("mode", [mode for mode in MODES if mode != "instance"])
@pytest.mark.parametrize("clock", [{}, {"start_time": "08:00"}])
def test_what_is_left_starts_from_the_time_now(mode, clock, comb_town, tmp_path):
    first = planned(mode, comb_town, **clock)
    done = list(first.served)[:2]
    second = quietly(georoute.replan, first, done=done, start_time="11:00")
    for plan in second, quietly(georoute.replan, second.save(tmp_path / "second")):
        times = {v.stop: minutes_after_eight(plan, v.arrival_s) for *_, v in calls(plan)}
        assert times.keys() == first.served.keys()
        assert all((time > 180.1) != (id in done) for id, time in times.items())
        assert georoute.check(plan.save(tmp_path / "plan")).faults == []


def test_a_window_that_has_passed_is_reported(comb_town):
    first = planned("streets", comb_town, {"e1": {"close": "10:00"}}, start_time="08:00")
    second = quietly(georoute.replan, first, start_time="11:00")
    assert "it closes at 10:00" in second.unserved["e1"]


def test_a_limit_that_the_done_stops_break_is_reported(comb_town):
    first = planned("streets", comb_town)
    with pytest.warns(georoute.GeorouteWarning) as caught:
        georoute.replan(first, done=list(first.served)[:3], max_stops=2, iterations=100)
    assert any("serves 3 stops; --max-stops is 2" in str(w.message) for w in caught)


@pytest.mark.parametrize("mode", ["flights", "air coverage"])
def test_a_pilot_gets_missions_only_for_what_is_left(mode, comb_town, tmp_path):
    zone = shapely.box(*lonlat(700, 50), *lonlat(800, 300))
    first = planned(mode, comb_town, no_fly=zone, format="wpl")
    done = list(first.served)[: len(first.served) // 2]
    second = quietly(georoute.replan, first.save(tmp_path / "first"), done=done, wind="3@90")
    flown, ahead = second.trips[0], second.trips[1:]
    assert (flown.stops[1:-1], flown.extras["done"]) == (done, True)
    assert sum(name.startswith("missions/") for name in second.files) == len(ahead) > 0
    assert not any(shapely.LineString(trip.line).intersects(zone) for trip in ahead)
    assert not second.unserved and georoute.check(second.save(tmp_path / "second")).faults == []


def test_a_sortie_stands_if_a_landing_would_lose_sites(comb_town, tmp_path):
    zones = tmp_path / "zones.geojson"
    zones.write_text(shapely.to_geojson(shapely.box(*lonlat(0, 900), *lonlat(50, 950))))
    first = planned("flights", comb_town, max_duration=15, no_fly=zones)
    done = list(first.served)[:2]
    second = quietly(georoute.replan, first, done=done)
    assert second.served.keys() == first.served.keys() and second.files == first.files
    assert any("must finish its sortie" in note for note in second.notes)
    assert [place.id for place in second.places if place.extras.get("done")] == sorted(
        done, key=list(SITES).index
    )
    assert quietly(georoute.replan, first, done=done, start_time="09:00").unserved

    zones.write_text(shapely.to_geojson(shapely.box(*lonlat(700, 150), *lonlat(800, 250))))
    assert quietly(georoute.replan, first, done=done).unserved


def test_an_option_of_another_mode_is_refused(comb_town):
    with pytest.raises(georoute.InputError, match="--wind does not apply to a plan of streets"):
        georoute.replan(planned("streets", comb_town), wind="3@90")
    with pytest.raises(georoute.InputError, match="this plan covers lines"):
        georoute.replan(planned("coverage", comb_town), add=[HOME])


def test_a_rows_number_still_names_it_where_its_id_was_guessed(comb_town, tmp_path):
    rows = [(f"A-{x}", *latlon(x, 0)) for x in (500, 1000, 1500)]
    stops = [dict(zip(("Order", "lat", "lon"), row, strict=True)) for row in rows]
    first = quietly(georoute.plan, comb_town, stops, depot=HOME)
    second = quietly(georoute.replan, first.save(tmp_path), remove="1", done=["A-1000"])
    assert second.served.keys() == {"A-1000", "A-1500"}
    assert quietly(georoute.replan, second, remove=[3]).served.keys() == {"A-1000"}
