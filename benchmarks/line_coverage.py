"""Coverage against published optima, and against the exact Chinese postman.

    python benchmarks/line_coverage.py cities DATA/benchmarks [--seconds 3] [NAME ...]
    python benchmarks/line_coverage.py postman STREETS [--profile foot] [--seconds 10]

A tour is read from the plan's files, checked and costed here, with none of georoute's code.
"""

import argparse
import csv
import json
import math
import statistics
import warnings
from collections import Counter
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import shapely
from pyproj import Proj
from scipy.spatial import KDTree

import georoute

SERVICE, TRANSIT, WIND = 7.0, 10.0, 2.0
# The instances' own x and y are put on the globe, so that their metres and bearings stay.
GLOBE = Proj(proj="aeqd", lon_0=0, lat_0=0, ellps="WGS84")


def seconds(start, end, airspeed):
    east, north = end - start
    angle = math.atan2(north, east) - math.radians(45)
    speed = WIND * math.cos(angle) + math.sqrt(airspeed**2 - (WIND * math.sin(angle)) ** 2)
    return math.hypot(east, north) / speed


def city_cost(folder, limit, seed):
    """Return the seconds of georoute's closed tour, once it is seen to serve each segment once."""
    nodes = np.loadtxt(folder / "node_data")
    # Two nodes at one position count as one.
    xy, rows = np.unique(nodes[:, 1:3], axis=0, return_inverse=True)
    row = dict(zip(nodes[:, 0].astype(int).tolist(), rows.tolist(), strict=True))
    segments = [(row[a], row[b]) for a, b in np.loadtxt(folder / "req_edge_list", int).tolist()]
    lonlat = np.column_stack(GLOBE(*xy.T, inverse=True))
    plan = georoute.cover(
        lines=[shapely.LineString(lonlat[list(pair)]) for pair in segments],
        fly=True,
        speed=SERVICE,
        transit_speed=TRANSIT,
        wind=f"{WIND}@225",
        endurance=10_000,
        simplify=0,
        objective="total",
        time_limit=limit,
        seed=seed,
    )
    features = json.loads(plan.files["coverage.geojson"])["features"]
    tree, served = KDTree(xy), []
    for feature in sorted(features, key=lambda feature: feature["properties"]["order"]):
        away, rows = tree.query(np.c_[GLOBE(*np.array(feature["geometry"]["coordinates"]).T)])
        if away.max() > 0.01:
            raise SystemExit(f"{folder.name}: the tour has a point that is no node.")
        served += pairwise(rows.tolist())
    if Counter(map(frozenset, served)) != Counter(map(frozenset, segments)):
        raise SystemExit(f"{folder.name}: the tour does not serve each segment once.")
    between = [(a[1], b[0]) for a, b in pairwise([*served, served[0]])]
    cost = sum(seconds(xy[a], xy[b], SERVICE) for a, b in served)
    return len(segments), cost + sum(seconds(xy[a], xy[b], TRANSIT) for a, b in between)


def cities(folder, names, limit, seed):
    with (folder / "best_known.csv").open(encoding="utf-8") as file:
        cases = [case for case in csv.DictReader(file) if case["set"] == "line_coverage"]
    print("| City | Segments | Published, s | georoute, s | Gap |\n|---|--:|--:|--:|--:|")
    gaps = []
    for case in cases:
        if not names or case["instance"] in names:
            size, cost = city_cost((folder / case["file"]).parent, limit, seed)
            best = float(case["best_known"])
            gaps.append(cost / best - 1)
            print(f"| {case['instance']} | {size} | {best:.1f} | {cost:.1f} | {gaps[-1]:.2%} |")
    print(f"Mean gap {statistics.fmean(gaps):.2%}; worst {max(gaps):.2%}.")


def postman_length(streets):
    """Return the length of the shortest closed walk along every edge of a networkx graph."""
    streets, length = streets.copy(), streets.size("length")
    # A bridge is walked twice in any case. Without them, the matching falls into small parts.
    for a, b in list(nx.bridges(streets)):
        length += streets[a][b][0]["length"]
        streets.remove_edge(a, b)
    for part in nx.connected_components(streets):
        odd, pairs = [node for node in part if streets.degree(node) % 2], nx.Graph()
        for number, node in enumerate(odd):
            away = nx.single_source_dijkstra_path_length(streets, node, weight="length")
            pairs.add_weighted_edges_from((node, other, away[other]) for other in odd[:number])
        length += sum(pairs[a][b]["weight"] for a, b in nx.min_weight_matching(pairs))
    return length


def postman(source, profile, limit, seed):
    """Compare on the largest connected part of a network, with every street made two-way."""
    import geopandas

    graph, streets = georoute.load_network(source, profile), nx.MultiGraph()
    for piece in range(graph.piece_count):
        line = shapely.LineString(graph.edge_points(2 * piece))
        streets.add_edge(line.coords[0], line.coords[-1], line=line)
    largest = streets.subgraph(max(nx.connected_components(streets), key=len))
    lines = geopandas.GeoDataFrame(
        geometry=[line for *_, line in largest.edges(data="line")], crs=4326
    )
    graph, streets = georoute.load_network(lines, "foot"), nx.MultiGraph()
    for (a, b), length in zip(graph.ends.tolist(), graph.length_dm[::2].tolist(), strict=True):
        streets.add_edge(a, b, length=length)
    plan = georoute.cover(lines, profile="foot", cost="distance", time_limit=limit, seed=seed)
    if plan.unserved:
        raise SystemExit("Some streets are not covered.")
    print(f"{graph.piece_count} pieces: georoute {plan.total:,.0f} m", end=", ", flush=True)
    exact = postman_length(streets) / 10
    print(f"exact {exact:,.0f} m, gap {plan.total / exact - 1:.2%}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kind", choices=["cities", "postman"])
    parser.add_argument("source")
    parser.add_argument("names", nargs="*")
    parser.add_argument("--profile", default="car")
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    warnings.simplefilter("ignore", georoute.GeorouteWarning)
    if given.kind == "cities":
        cities(Path(given.source), given.names, given.seconds, given.seed)
    else:
        postman(given.source, given.profile, given.seconds, given.seed)


if __name__ == "__main__":
    main()
