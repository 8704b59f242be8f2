"""What compact areas cost, beside a free plan. Qhull and matplotlib judge the hulls and areas."""

import json
from collections import defaultdict
from functools import partial
from statistics import mean

import numpy as np
from matplotlib.path import Path as Ring
from scipy.spatial import ConvexHull

import georoute
from benchmarks.cases.tours import cases
from benchmarks.harness.model import Benchmark, Cell, require
from benchmarks.harness.tables import grid, limits, percent

SECONDS = 6
FIGURES = {
    "free_in_hulls": "In another's hull: free",
    "in_hulls": "With territories",
    "excess": "Longest route over the free plan's",
    "in_own_area": "In own area",
}


def points_by_agent(plan):
    points = defaultdict(list)
    for trip in plan.trips:
        places = (plan.place[id] for id in trip.stops)
        points[trip.agent] += [place.point for place in places if place.role == "stop"]
    return {agent: np.array(own) for agent, own in points.items()}


def in_other_hulls(plan):
    points = points_by_agent(plan)
    sides = {agent: ConvexHull(own).equations for agent, own in points.items() if len(own) > 2}
    inside = []
    for agent, own in points.items():
        rows = np.column_stack([own, np.ones(len(own))])
        hits = [(rows @ hull.T <= 0).all(axis=1) for other, hull in sides.items() if other != agent]
        inside += np.any([np.zeros(len(own)), *hits], axis=0).tolist()
    return np.mean(inside)


def in_own_area(plan):
    points, held = points_by_agent(plan), 0
    for feature in json.loads(plan.files["territories.geojson"])["features"]:
        require(feature["geometry"]["type"] == "Polygon", "an area is not one polygon")
        own, rings = points[feature["properties"]["agent"]], feature["geometry"]["coordinates"]
        held += (sum(Ring(ring).contains_points(own) for ring in rings) % 2).sum()
    return held / sum(map(len, points.values()))


def both_plans(streets, stops, agents, cell):
    free, compact = (
        georoute.plan(streets, stops, agents=agents, territories=wanted, **cell.search)
        for wanted in (False, True)
    )
    require(compact.served.keys() == free.served.keys(), "the two plans serve different stops")
    excess = compact.longest / free.longest - 1
    figures = in_other_hulls(free), in_other_hulls(compact), excess, in_own_area(compact)
    return dict(zip(FIGURES, figures, strict=True))


def cells(run):
    for case in reversed(run.few(cases(run.data, "roads"))):
        work = partial(both_plans, run.streets(case.name), run.stops(case.name), case.agents)
        yield Cell(case.name, work, SECONDS, SECONDS + 3)


def table(rows):
    body = [
        [title, *(percent(of(row[key] for row in rows), 1) for key in FIGURES)]
        for title, of in {"Least": min, "Mean": mean, "Greatest": max}.items()
    ]
    return grid([f"{len(rows)} cities, {limits(rows)} on one core", *FIGURES.values()], body)


BENCHMARKS = [Benchmark("territories", cells, table)]
