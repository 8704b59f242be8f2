"""Coverage against published optima and the exact Chinese postman, and of whole cities.

A tour is read from the plan's files, checked and costed here, with none of georoute's code.
"""

import json
import math
from collections import Counter
from functools import partial
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely
from pyproj import Proj
from scipy.spatial import KDTree

import georoute
from benchmarks.cases.listing import best_known
from benchmarks.harness.commands import planned
from benchmarks.harness.model import Benchmark, Cell, require
from benchmarks.harness.tables import gap, grid, limits, mean_gap, one, percent

SERVICE, TRANSIT, WIND = 7.0, 10.0, 2.0
CARS = 8
# The instances' own x and y are put on the globe, so that their metres and bearings stay.
GLOBE = Proj(proj="aeqd", lon_0=0, lat_0=0, ellps="WGS84")


def seconds(start, end, airspeed):
    east, north = end - start
    angle = math.atan2(north, east) - math.radians(45)
    speed = WIND * math.cos(angle) + math.sqrt(airspeed**2 - (WIND * math.sin(angle)) ** 2)
    return math.hypot(east, north) / speed


def line_coverage(folder, best, cell):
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
        **cell.search,
    )
    features = json.loads(plan.files["coverage.geojson"])["features"]
    tree, served = KDTree(xy), []
    for feature in sorted(features, key=lambda feature: feature["properties"]["order"]):
        away, rows = tree.query(np.c_[GLOBE(*np.array(feature["geometry"]["coordinates"]).T)])
        require(away.max() <= 0.01, "the tour has a point that is no node")
        served += pairwise(rows.tolist())
    is_each_once = Counter(map(frozenset, served)) == Counter(map(frozenset, segments))
    require(is_each_once, "the tour does not serve each segment once")
    between = [(a[1], b[0]) for a, b in pairwise([*served, served[0]])]
    cost = sum(seconds(xy[a], xy[b], SERVICE) for a, b in served)
    cost += sum(seconds(xy[a], xy[b], TRANSIT) for a, b in between)
    return {"segments": len(segments), "cost": cost, "best_known": best}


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


def postman(source, cell):
    """Compare on the largest connected part of a network, with every street made two-way."""
    import geopandas

    graph, streets = georoute.load_network(source), nx.MultiGraph()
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
    plan = georoute.cover(lines, profile="foot", cost="distance", **cell.search)
    require(not plan.unserved, "some streets are not covered")
    exact = postman_length(streets) / 10
    return {"pieces": graph.piece_count, "cost": plan.total, "best_known": exact}


def whole_city(streets, cell):
    figures, plan = planned("cover", streets, agents=CARS, **cell.search)
    keys = "chosen_m", "covered_share", "empty_m", "longest"
    return figures | {key: plan["summary"][key] for key in keys}


def cells(run):
    yield Cell("postman", partial(postman, "helsinki"), 3, 2)
    yield Cell("city", partial(whole_city, run.pick(run.streets("baltimore"), "helsinki")), 10, 8)
    folder = run.data / "benchmarks"
    for row in run.few(best_known(folder, "line_coverage")):
        work = partial(line_coverage, (folder / row["file"]).parent, float(row["best_known"]))
        yield Cell(row["instance"], work, 1.5, 1)


def table(rows):
    lines = [row for row in rows if "segments" in row]
    exact, city = one(rows, case="postman"), one(rows, case="city")
    body = [
        [
            f"{len(lines)} line-coverage cities of Agarwal and Akella (ICRA 2020): up to "
            f"{max(row['segments'] for row in lines)} segments, one drone, wind",
            limits(lines),
            f"{mean_gap(lines)} above their integer-programme costs on average; at worst "
            f"{percent(max(map(gap, lines)))}",
        ],
        [
            f"Helsinki, made two-way: {exact['pieces']:,} pieces, one agent",
            limits([exact]),
            f"{percent(gap(exact))} above the exact Chinese-postman length by networkx",
        ],
        [
            f"Baltimore, all {city['chosen_m'] / 1000:.0f} km, {CARS} cars",
            limits([city]),
            f"{percent(city['covered_share'], 1)} covered, {city['empty_m'] / 1000:.0f} km empty, "
            f"longest route {city['longest'] / 60:.0f} min; {city['seconds']:.0f} s in all",
        ],
    ]
    return grid(["Case", "Search on one core", "Result"], body, words=3)


BENCHMARKS = [Benchmark("cover", cells, table)]
