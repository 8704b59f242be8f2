"""The figures of docs/territories.md: what compact areas cost, beside a free plan.

    python benchmarks/territories.py DATA [--seconds S] [--seed N] [--only NAME]

DATA holds streets/ and roads/. Hulls and areas are judged with Qhull and matplotlib.
"""

import argparse
import csv
import json
import sys
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.path import Path as Ring
from scipy.spatial import ConvexHull

import georoute

MAX_IN_OTHER_HULLS, MAX_MEAN_EXCESS = 0.08, 0.05
SAMPLED = [("baltimore.osm.pbf", 400, 6), ("campinas.graphml", 200, 4), ("porto.osm.pbf", 600, 15)]
"""Further cases, with random stops: the streets, the stops and the agents."""


def road_cases(data):
    with (data / "roads/best_known.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            name = row["instance"]
            streets = data / "streets" / f"{name.partition('_')[0]}.osm.pbf"
            yield name, streets, data / "roads" / f"{name}.csv", int(row["agents"])


def sampled_cases(data):
    for file, stops, agents in SAMPLED:
        name = f"{file.partition('.')[0]}, random:{stops}"
        yield name, data / "streets" / file, f"random:{stops}", agents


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
        if feature["geometry"]["type"] != "Polygon":
            raise ValueError("an area is not one polygon")
        own, rings = points[feature["properties"]["agent"]], feature["geometry"]["coordinates"]
        held += (sum(Ring(ring).contains_points(own) for ring in rings) % 2).sum()
    return held / sum(map(len, points.values()))


def measure(cases, only, **search):
    """Print a row for each case and their mean, and return whether the targets are met."""
    rows = []
    for name, streets, stops, agents in cases:
        if only not in name:
            continue
        free, compact = (
            georoute.plan(streets, stops, agents=agents, territories=wanted, **search)
            for wanted in (False, True)
        )
        if compact.served.keys() != free.served.keys():
            raise ValueError(f"{name}: the two plans serve different stops")
        excess = compact.longest / free.longest - 1
        rows.append((in_other_hulls(free), in_other_hulls(compact), excess, in_own_area(compact)))
        show(name, agents, rows[-1])
    if not rows:
        return True
    means = np.mean(rows, axis=0)
    show("Mean", "", means)
    return max(row[1] for row in rows) <= MAX_IN_OTHER_HULLS and means[2] <= MAX_MEAN_EXCESS


def show(name, agents, figures):
    print(
        "| {} | {} | {:.1%} | {:.1%} | {:+.1%} | {:.1%} |".format(name, agents, *figures),
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="the cases with this in their name")
    given = parser.parse_args()
    warnings.simplefilter("ignore", georoute.GeorouteWarning)
    print("| Case | Agents | In another's hull: free | Territories | Longest route | In own area |")
    print("|---|--:|--:|--:|--:|--:|")
    are_met = [
        measure(cases(given.data), given.only, time_limit=given.seconds, seed=given.seed)
        for cases in (road_cases, sampled_cases)
    ]
    sys.exit(0 if all(are_met) else "A target is missed.")


if __name__ == "__main__":
    main()
