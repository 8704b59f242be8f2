import math

import mission_audit as audit
import numpy as np
import pytest

from georoute.flight.fitting import Fitting, StopOrder
from georoute.flight.sites import SiteLegs
from georoute.flight.sorties import Task
from georoute.flight.timeline import Timeline


def closest(plan, suffix=".plan"):
    starts = {trip.extras["mission"]: trip.start_s for trip in plan.trips}
    return audit.closest_pass(plan.files, starts, suffix)


def test_drones_take_turns_at_a_launch_site_and_wait_no_longer_than_that(field):
    plan = field.fly([(2000, 0), (0, 2000), (-2000, 0)], agents=3)
    assert closest(plan) >= 30
    assert max(trip.start_s for trip in plan.trips) < 200


def test_drones_from_launch_sites_side_by_side_never_meet(field):
    plan = field.fly([(1000, -300), (1000, 320)], [(0, 0), (0, 20)], agents=2, use_all=True)
    assert len(plan.trips) == 2
    assert closest(plan) >= 30
    assert plan.figures["close_passes"] == 0


def test_drones_far_apart_leave_together(field):
    plan = field.fly([(500, 0), (500, 900)], [(0, 0), (0, 900)], agents=2)
    assert [trip.start_s for trip in plan.trips] == [0, 0]


@pytest.mark.parametrize("seed", range(3))
def test_a_crowd_of_drones_keeps_apart_on_every_autopilot(field, seed):
    sites = np.random.default_rng(seed).uniform(-500, 500, (70, 2))
    options = {"agents": 6, "endurance": 6, "swap": 1, "hover": 8, "format": "qgc,wpl,dji,litchi"}
    plan = field.fly(sites, [(0, 0), (100, 40)], **options)
    assert len(plan.trips) > 8
    assert min(closest(plan, suffix) for suffix in audit.RATES) >= 30
    assert field.faults(plan) == []


def fitted(field, orders, **times):
    places = {"home": (0, 0), "a": (500, 0), "b": (0, 500), "c": (-500, 0)}
    lonlat = field.lonlat(*places.values())
    sky, points = field.sky(lonlat), {id: n for n, id in enumerate(places)}
    legs = SiteLegs(sky, sky.metric(lonlat), points, dict.fromkeys("abc", Task(10)))
    fitting = Fitting(
        lambda o: legs.legs(*[["home", *o.stops, "home"]] * 2), {1: sky, 2: sky}, 300, **times
    )
    starts, left_out, _ = fitting.fit([StopOrder(agent, tuple(stops)) for agent, stops in orders])
    begins = {
        leg.to: start + time + leg.task.wait_s
        for flight, start in starts.items()
        for leg, time in zip(flight.sortie.legs, flight.arrivals, strict=True)
        if leg.task
    }
    return starts, begins, left_out


def test_close_passes_are_counted(field):
    starts, *_ = fitted(field, [(1, "a"), (2, "b")])
    assert Timeline(300).close_passes(starts) == 0
    assert Timeline(300).close_passes(dict.fromkeys(starts, 0.0)) == 1


def test_a_drone_waits_for_a_window_on_the_ground_if_it_can(field):
    starts, begins, _ = fitted(field, [(1, "ab")], windows={"b": (3600, 4000)})
    assert begins["b"] == pytest.approx(3600)
    assert max(flight.seconds for flight in starts) < 400


def test_a_drone_waits_in_the_air_between_two_windows_or_else_lands(field):
    starts, begins, _ = fitted(field, [(1, "ab")], windows={"a": (0, 500), "b": (900, math.inf)})
    assert len(starts) == 1
    assert [begins["a"], begins["b"]] == pytest.approx([500, 900])
    starts, begins, _ = fitted(field, [(1, "ab")], windows={"a": (0, 500), "b": (5000, math.inf)})
    assert len(starts) == 2
    assert begins["b"] == pytest.approx(5000)


def test_the_drone_with_a_deadline_goes_first(field):
    _, begins, left_out = fitted(field, [(1, "ab"), (2, "c")], windows={"c": (0, 110)})
    assert begins["c"] <= 110
    assert not left_out


def test_separation_comes_before_a_window_and_the_site_is_told_of(field):
    _, begins, left_out = fitted(field, [(1, "a"), (2, "c")], windows=dict.fromkeys("ac", (0, 110)))
    assert len(begins) == 1
    assert ["time window" in reason for reason in left_out.values()] == [True]


def test_a_day_that_waiting_makes_too_long_loses_its_last_site(field):
    _, begins, left_out = fitted(field, [(1, "a"), (1, "bc")], max_route_s=750)
    assert list(begins) == ["a", "b"]
    assert "--max-duration" in left_out["c"]
