"""Costs on real streets against OSRM's and against recorded trips, and a very large network."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import georoute
from benchmarks.cases import towns
from benchmarks.cases.tours import Case, cases
from benchmarks.harness.commands import planned, python, stops_file
from benchmarks.harness.model import Benchmark, Cell, Row, Rows, Run, require
from benchmarks.harness.tables import gigabytes, grid, one, percent
from georoute.metric.streets import UNITS, StreetMetric
from georoute.network.snapping import snap


def _distances(run: Run, case: Case, _: Cell) -> Row:
    graph = georoute.load_network(run.streets(case.name))
    points = np.loadtxt(run.stops(case.name), delimiter=",", skiprows=1, usecols=(2, 1))
    ours = StreetMetric(graph, snap(graph, points, [0]), "distance").matrix() / UNITS
    pairs = ~np.eye(len(ours), dtype=bool)
    differences = abs(ours - case.costs)[pairs] / case.costs[pairs].clip(1)
    return {"median": np.median(differences), "close": np.mean(differences <= 0.02)}


def _distance_cells(run: Run) -> Iterator[Cell]:
    for case in run.few(cases(run.data, "roads")):
        yield Cell(case.name, partial(_distances, run, case), overhead=1.5)


def _distance_table(rows: Rows) -> list[str]:
    body = [[row["case"], percent(row["median"], 3), percent(row["close"], 1)] for row in rows]
    return grid(["Stops", "Median difference", "Pairs within 2%"], body)


def _calibrated(run: Run, _: Cell) -> Row:
    found = georoute.calibrate(run.streets("porto"), run.data / "trips" / "porto_taxis.csv")
    keys = "used", "empty_error", "empty_ratio", "median_error", "median_ratio"
    return {key: getattr(found, key) for key in keys} | {"left_out": sum(found.left_out.values())}


def _traffic_cells(run: Run) -> Iterator[Cell]:
    yield Cell("porto_taxis", partial(_calibrated, run), overhead=14)


def _traffic_table(rows: Rows) -> list[str]:
    [row] = rows
    body = [
        [title, percent(row[f"{key}_error"], 1), f"{row[f'{key}_ratio']:.2f}"]
        for key, title in {"empty": "Empty streets", "median": "Calibrated"}.items()
    ]
    trips = f"{row['used']} of {row['used'] + row['left_out']} trips"
    return grid([trips, "Median error", "Median ratio to the true time"], body)


def _traffic_headline(rows: Rows) -> str:
    before, after = (percent(rows[0][key], 0) for key in ("empty_error", "median_error"))
    return (
        f"A table fitted to recorded trips cuts the median error of times from {before} to {after} "
        "for Porto's taxis ([traffic](docs/traffic.md))."
    )


def _region(side: int, cell: Cell) -> Row:
    """Load a made-up region, and plan 500 stops in a square of 5 km: on all of it, and on a cut."""
    streets = Path("region.osm.pbf")
    towns.region(streets, side)
    offsets = np.random.default_rng(0).uniform(-2500, 2500, (2, 501))
    job = "plan", streets, stops_file(towns.lonlat(*(50 * side + offsets)))
    options = {"agents": 5, "iterations": 100_000, **cell.search}
    loading = python("-c", f"import georoute; georoute.load_network('{streets}')")
    (whole, plan), (cut, other) = planned(*job, **options), planned(*job, margin=3, **options)
    require(plan["summary"]["longest"] == other["summary"]["longest"], "the cut changes the plan")
    return {"junctions": side**2, "loading": loading, "whole": whole, "cut": cut}


def _region_cells(run: Run) -> Iterator[Cell]:
    yield Cell("region", partial(_region, run.pick(500, 60)), overhead=65)


def _region_table(rows: Rows) -> list[str]:
    row = one(rows, case="region")
    titles = {
        "loading": "Loading the whole file",
        "whole": "Planning on it, with the loading",
        "cut": "The same with `--margin 3`",
    }
    body = [
        [text, f"{row[key]['seconds']:.0f} s", gigabytes(row[key])] for key, text in titles.items()
    ]
    return grid([f"{row['junctions']:,} junctions, one core", "Time", "Peak memory"], body)


BENCHMARKS = [
    Benchmark("network", _region_cells, _region_table),
    Benchmark("traffic", _traffic_cells, _traffic_table, _traffic_headline),
    Benchmark("distances", _distance_cells, _distance_table),
]
