"""The options that fill the blanks of stops and agents, in a plan and when it is made again."""

import pytest
from comb import planned, quietly

import georoute


def test_options_fill_only_blanks_and_can_change(comb_town):
    fleet = [{"name": "A", "fixed_cost": 0}, {"name": "B", "breaks": "5 min"}, {"fixed_cost": 7}]
    columns = {"e1": {"setup_min": 0}, "e2": {"setup_min": 9}, "e3": {"close": "18:00"}}
    given = {"fixed_cost": 50, "setup_min": 2, "late_cost": 1, "breaks": "30 min 12-14"}
    plan = planned("streets", comb_town, columns, fleet=fleet, **given)
    changed = {"fixed_cost": 60, "setup_min": 3, "late_cost": 4, "breaks": "20 min 12-14"}
    for own, (fixed, setup, late, rest) in [
        (plan, (50, 120, 1, 1800)),
        (quietly(georoute.replan, plan), (50, 120, 1, 1800)),
        (quietly(georoute.replan, plan, **changed), (60, 180, 4, 1200)),
    ]:
        assert [agent.limits.get("fixed_cost", 0) for agent in own.agents] == [0, fixed, 7]
        assert [a.limits["breaks"][0]["duration_s"] for a in own.agents] == [rest, 300, rest]
        asked = [own.place[id].extras for id in ("e1", "e2", "e3")]
        assert [each.get("setup_s", 0) for each in asked] == [0, 540, setup]
        assert [each.get("late_cost") for each in asked] == [None, None, late]


def test_idle_options_are_named(comb_town):
    fleet = [{"km_cost": 1, "breaks": "5 min", "type": "bike", "name": "A"}]
    plan = planned("streets", comb_town, fleet=fleet, km_cost=2, late_cost=1, breaks="30 min")
    notes = "\n".join(plan.notes)
    for what in ("--km-cost", "--late-cost", "--breaks", "The fleet's type"):
        assert f"{what} has no effect" in notes
    with pytest.raises(georoute.InputError, match="--breaks is 'soon'"):
        planned("streets", comb_town, breaks="soon")


def test_further_loads_keep_their_units_when_stops_are_added(comb_town):
    fleet = [{"Payload (t)": 1, "Volume (m3)": 2}]
    plan = planned("streets", comb_town, {"e1": {"kg": 5, "Volume (l)": 300}}, fleet=fleet)
    lon, lat = plan.place["e2"].point
    new = [{"id": "new", "lat": lat, "lon": lon, "Volume (m3)": 0.5, "Weight (t)": 0.1}]
    again = quietly(georoute.replan, plan, add=[*new])
    asked, limits = again.place["new"].extras, again.agents[0].limits
    assert (asked["demand"], asked["more_demand"]) == (100, {"l": 500})
    assert (limits["capacity"], limits["more_capacity"]) == (1000, {"l": 2000})
