"""Measure large jobs on two cores, and print the figures of docs/large.md.

    python benchmarks/large DATA [PART ...]

DATA is that of benchmarks/solver, with streets/porto.osm.pbf. All the parts take about 100 minutes,
of which `million` takes 55. `levels` needs the plans of `porto` and `city`. The plans are left in
outputs/benchmarks/large.
"""

import csv
import json
import shutil
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import towns
from running import OUT, Result, georoute, map_opening, measured

Rows = Iterator[tuple[str, Result]]

DATA = Path(sys.argv[1])
PORTO = DATA / "streets" / "porto.osm.pbf"
# The k-means peer knows no turns, so the jobs that are compared have none.
PLAN = ("plan", PORTO, "--u-turns", "allow")
THOUSAND = (*PLAN, DATA / "roads" / "porto_1000.csv", "--agents", 8)
TEN_THOUSAND = (*PLAN, DATA / "roads" / "porto_10000.csv", "--agents", 20)
CITY = (*PLAN, "random:100000", "--agents", 100)
STEPS_PER_STOP = 300


def porto() -> Rows:
    yield "10,000 stops", georoute("porto", *TEN_THOUSAND, cold=True)


def turns() -> Rows:
    for name, job in ("10,000 stops", TEN_THOUSAND), ("100,000 stops", CITY):
        yield name, georoute("turns", "plan", PORTO, *job[len(PLAN) :], cold=True)


def reference() -> Rows:
    yield "matrix, 600 s", georoute("full", *TEN_THOUSAND, "--matrix", "full", "--time-limit", 600)


def city() -> Rows:
    yield "100,000 stops", georoute("city", *CITY, cold=True)
    yield "its map", map_opening("city")


def million() -> Rows:
    yield "1,000,000 stops", georoute("million", *PLAN, "random:1000000", "--agents", 250)


def growth() -> Rows:
    for stops, agents in (10_000, 10), (100_000, 100):
        job = *PLAN, f"random:{stops}", "--agents", agents
        yield f"{stops:,}", georoute("growth", *job, "--iterations", STEPS_PER_STOP * stops)


def levels() -> Rows:
    for matrix in "full", "none":
        options = "--matrix", matrix, "--time-limit", 10
        yield f"1,000, matrix {matrix}", georoute("thousand", *THOUSAND, *options)
    yield "10,000, matrix", georoute("full", *TEN_THOUSAND, "--matrix", "full", "--time-limit", 60)
    for name, seconds in ("thousand", 10), ("porto", 60), ("city", 300):
        script = Path(__file__).with_name("one_level.py")
        result, printed = measured(script, PORTO, OUT / name, seconds)
        yield f"{name}, k-means", result | {"longest": float(printed.split()[-1])}


def tsplib() -> Rows:
    with (DATA / "benchmarks" / "best_known.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == "tsplib"]
    for row in rows:
        path = DATA / "benchmarks" / row["file"]
        if path.read_bytes().count(b"\n") > 10_000 and b"EUC_2D" in path.read_bytes():
            found = georoute("tsplib", "solve", path, "--time-limit", 110)
            yield (
                path.stem,
                found | {"gap, %": 100 * (found["longest"] / float(row["best_known"]) - 1)},
            )


def dask() -> Rows:
    from distributed import LocalCluster

    yield "two threads", georoute("dask", *TEN_THOUSAND, "--threads", 2)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        yield (
            "two workers",
            georoute("dask", *TEN_THOUSAND, "--scheduler", cluster.scheduler_address),
        )


def grid() -> Rows:
    """A stop at each junction of a grid of 60 by 50. The best tour is 300,000 m."""
    streets, stops = OUT / "grid.osm.pbf", OUT / "grid.csv"
    towns.write_stops(stops, towns.grid(streets, 60, 50))
    yield "tour", georoute("grid", "plan", streets, stops, "--cost", "distance", "--time-limit", 30)
    towns.write_stops(stops, towns.lonlat(np.array([0, 5900]), np.array([0, 4900])))
    yield "far corner and back", georoute("corner", "plan", streets, stops, "--cost", "distance")


def network() -> Rows:
    """A million junctions, with 500 stops in a square of 5 km."""
    streets, stops = OUT / "region.osm.pbf", OUT / "region.csv"
    if not streets.exists():
        # A process starts with the peak memory of its parent, so this one must stay small.
        with ProcessPoolExecutor(1) as apart:
            apart.submit(towns.region, streets, 1000).result()
    towns.write_stops(stops, towns.lonlat(*np.random.default_rng(0).uniform(48e3, 53e3, (2, 501))))
    loading = f"import georoute; georoute.load_network({str(streets)!r})"
    shutil.rmtree(OUT / "cache", ignore_errors=True)
    yield "loading", measured("-c", loading)[0]
    job = "plan", streets, stops, "--agents", 5, "--iterations", 500_000
    yield "whole", georoute("region", *job, cold=True)
    yield "--margin 3", georoute("region", *job, "--margin", 3, cold=True)


PARTS = (turns, porto, reference, city, growth, levels, tsplib, dask, grid, network, million)

if __name__ == "__main__":
    OUT.mkdir(parents=True, exist_ok=True)
    georoute("compile", "plan", "helsinki", "random:900", "--matrix", "none", "--iterations", 1)
    for part in PARTS:
        if part.__name__ in (sys.argv[2:] or [part.__name__]):
            for row, result in part():
                print(part.__name__, row, json.dumps(result), sep=" | ", flush=True)
