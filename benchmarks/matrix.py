"""Time the travel-time matrix against its peers, check the values, and rewrite docs/metric.md.

    python benchmarks/matrix.py porto.osm.pbf porto_1000.csv --osrm-python PYTHON

PYTHON is 3.12 or later, with osrm-bindings and numpy. Each peer is timed beside fresh runs of
georoute, and `--peers` renews only some rows of the table.
"""

import argparse
import csv
import json
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from georoute.metric.driving import DrivingRules, stop_rows
from georoute.metric.place_matrix import place_matrix
from georoute.metric.streets import UNITS, StreetMetric
from georoute.network import StreetGraph, load_network
from georoute.network.snapping import snap

PAGE = Path(__file__).parent.parent / "docs" / "metric.md"
START, END = "<!-- benchmarks/matrix.py -->", "<!-- end -->"
THREADS = 2
SAMPLED_ROWS = 20
DRIVABLE = re.compile(
    "(motorway|trunk|primary|secondary|tertiary)(_link)?|unclassified|residential|living_street"
    "|service"
)

Matrix = NDArray[np.float64]


@dataclass
class Trial:
    """The inputs, and what georoute made of them."""

    arguments: argparse.Namespace
    folder: Path
    graph: StreetGraph
    points: Matrix
    seconds: Matrix
    whole_s: float
    prepared_s: float


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def require(holds: Any, fault: str) -> None:
    if not holds:
        sys.exit(f"Check failed: {fault}")


def run_georoute(arguments: argparse.Namespace, folder: Path) -> Trial:
    out = folder / "georoute.npy"
    command = [sys.executable, "-m", "georoute", "matrix", arguments.streets, arguments.stops]
    command += ["--threads", str(THREADS), "--out", out]

    def whole() -> None:
        os.environ["GEOROUTE_CACHE"] = tempfile.mkdtemp(dir=folder)
        subprocess.run(command, check=True, capture_output=True)

    whole()  # Compiles, if this installation has not yet.
    whole_s = statistics.median(timed(whole)[0] for _ in range(3))
    with arguments.stops.open(encoding="utf-8") as file:
        points = np.array([(row["lon"], row["lat"]) for row in csv.DictReader(file)], float)
    graph = load_network(arguments.streets)

    def prepared() -> Matrix:
        return place_matrix(graph, snap(graph, points, [0]), "minor", threads=1) / UNITS

    require(np.array_equal(prepared(), np.load(out)), "the command and the library differ")
    prepared_s = statistics.median(timed(prepared)[0] for _ in range(3))
    trial = Trial(arguments, folder, graph, points, np.load(out), whole_s, prepared_s)
    check_matrix(trial)
    return trial


def check_matrix(trial: Trial) -> None:
    """Hold the matrix to the triangle inequality, and some of it to searches with no hierarchy."""
    tenths = np.rint(trial.seconds * UNITS).astype(np.int32)
    for via in range(len(tenths)):
        require((tenths <= tenths[:, [via]] + tenths[via]).all(), f"a detour by {via} is quicker")
    places = snap(trial.graph, trial.points, [0])
    is_stop = [row > 0 for row in range(len(places))]
    metric = stop_rows(trial.graph, places, trial.points, is_stop, DrivingRules("minor")).metric
    searched = metric.matrix()
    pairs = np.random.default_rng(0).integers(len(searched), size=(100, 2))
    found = [leg.duration_s for leg in metric.legs(pairs.tolist())]
    require(np.array_equal(found, searched[tuple(pairs.T)] / UNITS), "legs differ from the matrix")


def likeness(ours: Matrix, theirs: Matrix) -> str:
    """Compare with a peer that has speeds of its own, and so cannot give equal values."""
    both = np.isfinite(theirs) & (theirs > 0)
    correlation = np.corrcoef(ours[both], theirs[both])[0, 1]
    require(both.mean() > 0.9 and correlation > 0.9, "a peer's times are unlike ours")
    return f"correlation {correlation:.3f}, median ratio {np.median(ours[both] / theirs[both]):.2f}"


def row(peer: str, peer_s: float, ours: str, ours_s: float, values: str) -> str:
    figures = f"{peer_s:.2f} s | {ours} | {ours_s:.2f} s | {peer_s / ours_s:.1f}×"
    return f"| {peer} | {figures} | {values} |"


def against_scipy(trial: Trial) -> list[str]:
    """scipy gets the easier task: junction to junction, with no restriction of any kind."""
    graph = trial.graph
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
    places = snap(free, trial.points, [0])
    places = replace(places, offset_dm=np.zeros_like(places.offset_dm))
    junctions = graph.ends[places.piece, 0]
    seconds, theirs = timed(lambda: dijkstra(ready, indices=junctions))
    ours = StreetMetric(free, places).matrix()
    require(np.array_equal(ours, theirs[:, junctions]), "scipy finds other times")
    peer = f"scipy {scipy.__version__}: Dijkstra alone"
    return [row(peer, seconds, "whole process", trial.whole_s, "equal, on scipy's task")]


def against_osrm(trial: Trial) -> list[str]:
    np.save(trial.folder / "points.npy", trial.points)
    command = [trial.arguments.osrm_python, Path(__file__).with_name("osrm_table.py")]
    command += [trial.arguments.streets, trial.folder / "points.npy", trial.folder, str(THREADS)]
    took = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    values = likeness(trial.seconds, np.load(trial.folder / "osrm.npy"))
    name, table_s = f"OSRM {took['version']}", statistics.median(took["tables"])
    whole_s = took["extract"] + took["contract"] + table_s
    return [
        row(f"{name}: extract, contract, table", whole_s, "whole process", trial.whole_s, values),
        row(f"{name}: table call", table_s, "prepared", trial.prepared_s, values),
    ]


def against_osmnx(trial: Trial) -> list[str]:
    import networkx as nx
    import osmium
    import osmnx as ox

    streets, xml = str(trial.arguments.streets), trial.folder / "roads.osm"
    with osmium.BackReferenceWriter(str(xml), streets) as writer:
        for way in osmium.FileProcessor(streets, osmium.osm.WAY):
            if DRIVABLE.fullmatch(way.tags.get("highway", "")):
                writer.add_way(way)

    def load() -> tuple[Any, Any]:
        graph = ox.truncate.largest_component(ox.graph_from_xml(xml), strongly=True)
        graph = ox.add_edge_travel_times(ox.add_edge_speeds(graph, fallback=30))
        nodes = ox.nearest_nodes(graph, *trial.points.T)
        return ox.convert.to_digraph(graph, weight="travel_time"), nodes

    def times_from(origin: int) -> list[float]:
        found = nx.single_source_dijkstra_path_length(graph, nodes[origin], weight="travel_time")
        return [found[node] for node in nodes]

    load_s, (graph, nodes) = timed(load)
    sample = np.random.default_rng(0).permutation(len(nodes))[:SAMPLED_ROWS]
    sample_s, theirs = timed(lambda: np.array([times_from(origin) for origin in sample]))
    peer = f"osmnx {ox.__version__} with networkx: estimated from {len(sample)} rows"
    seconds = load_s + sample_s * len(nodes) / len(sample)
    values = likeness(trial.seconds[sample], theirs)
    return [row(peer, seconds, "whole process", trial.whole_s, values)]


PEERS = {"osrm": against_osrm, "scipy": against_scipy, "osmnx": against_osmnx}


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = named[1] if named else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def write_page(trial: Trial, rows: dict[str, list[str]]) -> str:
    """Put the table into the page. A peer that did not run keeps its rows, if nothing changed."""
    before, rest = PAGE.read_text("utf-8").split(START)
    old, after = rest.split(END)
    size = f"{len(trial.points):,}"
    setting = (
        f"Travel times between {size} × {size} stops on `{trial.arguments.streets.name}` "
        f"({trial.graph.junction_count:,} junctions); {hardware()}."
    )
    kept = old.splitlines() if setting in old else []
    lines = [setting, "", "| Peer | Its time | georoute | Its time | Ratio | Values |"]
    lines.append("|---|--:|---|--:|--:|---|")
    for peer in PEERS:
        lines += rows.get(peer) or [line for line in kept if line.lower().startswith(f"| {peer}")]
    table = "\n".join(lines)
    PAGE.write_text(f"{before}{START}\n{table}\n\n{END}{after}", "utf-8")
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streets", type=Path, help="an .osm.pbf file")
    parser.add_argument("stops", type=Path, help="a CSV file with lat and lon, the depot first")
    parser.add_argument("--osrm-python", default=sys.executable)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        trial = run_georoute(arguments, Path(folder))
        print(write_page(trial, {peer: PEERS[peer](trial) for peer in arguments.peers}))


if __name__ == "__main__":
    main()
