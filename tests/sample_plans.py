"""Plans made by hand on one straight street, so that tests of the outputs need no search."""

import os
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from streets import lonlat

from georoute.network.geometry import line_lengths_m
from georoute.plans import Agent, Layer, Leg, Plan, PlannedStop, Route

ODD_NAMES = ['Miller\'s "Yard"', "bay\\12", "gate`3", "<b>A & B</b>", "</script>", "Łąka 東"]
CODE_LIKE_NAMES = ["{{ 7*7 }}", "{% x", "${1+1}", "<img src=x onerror=alert(1)>", "<!--<script>"]
FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "{=A1}", " =1"]


def lacking(tool):
    """Skip a test for want of a tool, except in CI, which must have them all."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{tool} is not installed")


def leg(*points):
    """The leg through points in metres, at 10 m/s."""
    line = np.array([lonlat(*point) for point in points])
    metres = round(float(line_lengths_m(line, np.array([0, len(line)]))[0]), 1)
    return Leg(metres, metres / 10, line, ["Набережная"])


def stop(id, x, y=0, **more):
    return PlannedStop(id, lonlat(x, y), **{"snap_m": 0.0, **more})


def street_plan(names=("Аптека", "Почта"), **changes):
    """One agent serves a stop every 100 m."""
    xs = [0, *range(100, 100 * len(names) + 1, 100), 0]
    stops = [stop(f"{n:03}", 100 * n, name=name) for n, name in enumerate(names, 1)]
    legs = [leg((a, 0), (b, 0)) for a, b in pairwise(xs)]
    trip = Route.along(1, ["depot", *(each.id for each in stops), "depot"], legs)
    places = [stop("depot", 0, role="depot"), *stops]
    return replace(Plan(trips=[trip], places=places, agents=[Agent(1)]), **changes)


def full_plan(**changes):
    """Some of everything: two levels, two trips, an idle agent, an unserved stop, extra files."""
    at = {"centre": -500, "depot": 0, "007": 300, "b": 600, "c": -200}

    def route(agent, ids, start_s, **more):
        legs = [leg((at[a], 0), (at[b], 0)) for a, b in pairwise(ids)]
        return Route.along(agent, ids, legs, start_s, **more)

    supply = route(4, ["centre", "depot", "centre"], 0, level=1)
    supplied = supply.visits[1].arrival_s
    first = route(1, ["depot", "007", "depot"], supplied, extras={"battery_percent": 40.0})
    second = route(1, ["depot", "b", "depot"], first.end_s + 60, trip=2)
    ring = [lonlat(*p) for p in [(100, 50), (200, 50), (200, 150), (100, 50)]]
    zone = {"type": "Polygon", "coordinates": [ring]}
    plan = Plan(
        trips=[first, second, route(2, ["depot", "c", "depot"], supplied), supply],
        places=[
            stop("centre", -500, role="centre"),
            stop("depot", 0, role="depot", name="Склад"),
            stop("007", 300, name="Аптека", columns={"phone": "+7 365", "Status": "new", "kg": 5}),
            stop("b", 600, name="Почта", columns={"kg": 2.5}, extras={"demand": 3, "close_s": 900}),
            stop("c", -200, name="Школа"),
            stop("x", 100, 300, name="Маяк", snap_m=None, reason="no street links it to the depot"),
        ],
        agents=[Agent(1), Agent(2, "Фургон"), Agent(3), Agent(4, level=1)],
        lower_bound=170.0,
        figures={"cost_before_s": 400.0},
        clock_s=8 * 3600,
        settings={"profile": "car", "max_snap": 500},
        notes=["A note."],
        title="Ялта",
        attribution="© OpenStreetMap contributors",
        layers=[
            Layer("Zones", [{"type": "Feature", "geometry": zone, "properties": {"a": "<b>"}}])
        ],
        files={
            "missions/1-1.txt": b"mission",
            "chart.svg": b'<svg xmlns="http://www.w3.org/2000/svg" width="40" height="10"/>',
        },
        pictures={"A chart": "chart.svg"},
    )
    return replace(plan, **changes)


def matrix_plan():
    trip = Route.along(1, ["1", "2", "3", "1"], [Leg(3.0), Leg(4.0), Leg(5.0)])
    places = [PlannedStop("1", role="depot"), PlannedStop("2"), PlannedStop("3")]
    return Plan(trips=[trip], places=places, agents=[Agent(1)], travel="matrix", cost="distance")


def contents(folder):
    """Every file under a folder, hidden ones too."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
