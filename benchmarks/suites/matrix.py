"""Time the travel-time matrix against its peers, and check the values."""

import json
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.cases.distances import Floats
from benchmarks.harness.commands import command
from benchmarks.harness.model import (
    CORES,
    OURS,
    ROOT,
    Benchmark,
    Cell,
    Row,
    Rows,
    Run,
    require,
    timed,
)
from benchmarks.harness.tables import grid, one, solved, where
from georoute.metric.driving import DrivingRules, stop_rows
from georoute.metric.place_matrix import place_matrix
from georoute.metric.streets import UNITS, StreetMetric
from georoute.network import StreetGraph, load_network
from georoute.network.snapping import snap

SAMPLED_ROWS = 20
DRIVABLE = re.compile(
    "(motorway|trunk|primary|secondary|tertiary)(_link)?|unclassified|residential|living_street"
    "|service"
)


@dataclass
class City:
    streets: Path
    stops: Path

    @cached_property
    def graph(self) -> StreetGraph:
        return load_network(self.streets)

    @cached_property
    def points(self) -> Floats:
        return np.loadtxt(self.stops, delimiter=",", skiprows=1, usecols=(2, 1))

    def times(self) -> Floats:
        places = snap(self.graph, self.points, [0])
        return place_matrix(self.graph, places, "minor", threads=1) / UNITS


def run_georoute(city: City, cell: Cell) -> Row:
    job = partial(command, "matrix", city.streets, city.stops, threads=cell.cores, out="ours.npy")
    whole_s, seconds = median(job()["seconds"] for _ in range(3)), city.times()
    require(np.array_equal(seconds, np.load("ours.npy")), "the command and the library differ")
    check_matrix(city, seconds)
    prepared_s = median(timed(city.times)[0] for _ in range(3))
    size = {"stops": len(seconds), "junctions": city.graph.junction_count}
    return size | {"seconds": whole_s, "prepared_s": prepared_s}


def check_matrix(city: City, seconds: Floats) -> None:
    """Hold the matrix to the triangle inequality, and some of it to searches with no hierarchy."""
    tenths = np.rint(seconds * UNITS).astype(np.int32)
    for via in range(len(tenths)):
        require((tenths <= tenths[:, [via]] + tenths[via]).all(), f"a detour by {via} is quicker")
    places = snap(city.graph, city.points, [0])
    is_stop = [row > 0 for row in range(len(places))]
    metric = stop_rows(city.graph, places, city.points, is_stop, DrivingRules("minor")).metric
    searched = metric.matrix()
    pairs = np.random.default_rng(0).integers(len(searched), size=(100, 2))
    found = [leg.duration_s for leg in metric.legs(pairs.tolist())]
    require(np.array_equal(found, searched[tuple(pairs.T)] / UNITS), "legs differ from the matrix")


def likeness(ours: Floats, theirs: Floats) -> Row:
    """Compare with a peer that has speeds of its own, and so cannot give equal values."""
    both = np.isfinite(theirs) & (theirs > 0)
    correlation = np.corrcoef(ours[both], theirs[both])[0, 1]
    require(both.mean() > 0.9 and correlation > 0.9, "a peer's times are unlike ours")
    return {"correlation": correlation, "ratio": np.median(ours[both] / theirs[both])}


def against_scipy(city: City, _: Cell) -> Row:
    """scipy gets the easier task: junction to junction, with no restriction of any kind."""
    graph = city.graph
    quickest: dict[tuple[int, int], int] = {}
    time_ds = graph.time_ds + graph.delay_ds[graph.head]
    for tail, head, cost in np.column_stack([graph.tail, graph.head, time_ds])[graph.is_open]:
        quickest[tail, head] = min(cost, quickest.get((tail, head), cost))
    ready = csr_array(
        (np.array(list(quickest.values()), float), tuple(np.array(list(quickest)).T)),
        shape=(graph.junction_count, graph.junction_count),
    )
    free = replace(
        graph,
        restricted=np.zeros_like(graph.restricted),
        banned_start=graph.banned_start[:1],
        banned_edges=graph.banned_edges[:0],
    )
    places = snap(free, city.points, [0])
    places = replace(places, offset_dm=np.zeros_like(places.offset_dm))
    junctions = graph.ends[places.piece, 0]
    seconds, theirs = timed(lambda: dijkstra(ready, indices=junctions))
    ours = StreetMetric(free, places).matrix()
    require(np.array_equal(ours, theirs[:, junctions]), "scipy finds other times")
    return {"seconds": seconds}


def against_osrm(city: City, python: Path, cell: Cell) -> Row:
    np.save("points.npy", city.points)
    script = ROOT / "benchmarks" / "peers" / "osrm_table.py"
    words = [python, script, city.streets, "points.npy", Path.cwd(), str(cell.cores)]
    ended = subprocess.run(words, capture_output=True, text=True)
    require(not ended.returncode, f"OSRM did not run. Give --osrm-python.\n{ended.stderr}")
    took = json.loads(ended.stdout)
    table_s = median(took["tables"])
    figures = {"seconds": took["extract"] + took["contract"] + table_s, "prepared_s": table_s}
    return figures | {"version": took["version"], **likeness(city.times(), np.load("osrm.npy"))}


def against_osmnx(city: City, _: Cell) -> Row:
    import networkx as nx
    import osmium
    import osmnx as ox

    streets, xml = str(city.streets), Path("roads.osm")
    with osmium.BackReferenceWriter(str(xml), streets) as writer:
        for way in osmium.FileProcessor(streets, osmium.osm.WAY):
            if DRIVABLE.fullmatch(way.tags.get("highway", "")):
                writer.add_way(way)

    def load() -> tuple[Any, Any]:
        graph = ox.truncate.largest_component(ox.graph_from_xml(xml), strongly=True)
        graph = ox.add_edge_travel_times(ox.add_edge_speeds(graph, fallback=30))
        nodes = ox.nearest_nodes(graph, *city.points.T)
        return ox.convert.to_digraph(graph, weight="travel_time"), nodes

    def times_from(origin: int) -> list[float]:
        found = nx.single_source_dijkstra_path_length(graph, nodes[origin], weight="travel_time")
        return [found[node] for node in nodes]

    load_s, (graph, nodes) = timed(load)
    sample = np.random.default_rng(0).permutation(len(nodes))[:SAMPLED_ROWS]
    sample_s, theirs = timed(lambda: np.array([times_from(origin) for origin in sample]))
    seconds = load_s + sample_s * len(nodes) / len(sample)
    return {"seconds": seconds, **likeness(city.times()[sample], theirs)}


def cells(run: Run) -> Iterator[Cell]:
    name = run.pick("porto_1000", "monaco_100")
    city = City(run.streets(name), run.stops(name))
    yield Cell(name, partial(against_osmnx, city), None, 60, "osmnx", is_peer=True)
    yield Cell(name, partial(against_scipy, city), None, 20, "scipy", is_peer=True)
    yield Cell(name, partial(run_georoute, city), None, 20, cores=CORES)
    yield Cell(name, partial(against_osrm, city, run.osrm_python), None, 56, "OSRM", True, CORES)


def table(rows: Rows) -> list[str]:
    ours, body = one(rows, solver=OURS), []
    for peer, task, key in (
        ("OSRM", "extract, contract, table", "seconds"),
        ("OSRM", "table call", "prepared_s"),
        ("scipy", "Dijkstra alone", "seconds"),
        ("osmnx", f"with networkx, estimated from {SAMPLED_ROWS} rows", "seconds"),
    ):
        for row in solved(where(rows, solver=peer)):
            values = "equal, on scipy's task"
            if "ratio" in row:
                values = f"correlation {row['correlation']:.3f}, median ratio {row['ratio']:.2f}"
            times = f"{row[key]:.2f} s", f"{ours[key]:.2f} s", f"{row[key] / ours[key]:.1f}×"
            own_task = "whole process" if key == "seconds" else "prepared"
            body.append([f"{peer}: {task}", own_task, values, *times])
    size = f"{ours['stops']:,} stops, on {ours['junctions']:,} junctions"
    headings = ["Peer", OURS, "Values", "Peer's time", "georoute's", "Ratio"]
    return [f"Travel times between {size}.", "", *grid(headings, body, words=3)]


BENCHMARKS = [Benchmark("matrix", cells, table)]
