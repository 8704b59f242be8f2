"""The usual way with many stops: k-means once, then a tour of each cluster on street costs.

python benchmarks/large/one_level.py NETWORK PLAN SECONDS takes the stops and the fleet of a plan.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from sklearn.cluster import KMeans

import georoute
from georoute.metric.lines import planar
from georoute.metric.streets import UNITS, StreetMetric
from georoute.network.snapping import snap
from georoute.problem import Agent, Problem, Search
from georoute.solver import solve

CORES = 2

if __name__ == "__main__":
    graph, plan = georoute.load_network(sys.argv[1]), georoute.load_plan(sys.argv[2])
    points = np.array([place.point for place in sorted(plan.places, key=lambda p: p.role)])
    costs, _ = StreetMetric(graph, snap(graph, points, [0])).on_demand(with_durations=False)
    labels = KMeans(len(plan.agents), n_init=1, random_state=0).fit_predict(planar(points)[1:])

    def tour(label: int) -> float:
        rows = np.append(0, 1 + np.flatnonzero(labels == label))
        search = Search(CORES * float(sys.argv[3]) * len(rows) / len(points), threads=1)
        return solve(
            Problem(costs.block(rows, rows), range(1, len(rows)), [Agent(0)]), search
        ).total

    with ThreadPoolExecutor(CORES) as pool:
        print(max(pool.map(tour, range(len(plan.agents)))) / UNITS, file=sys.stderr)
