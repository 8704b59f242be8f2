"""Large jobs on Porto's streets: their time, their growth, and levels against one level."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import georoute
from benchmarks.harness.commands import planned, served
from benchmarks.harness.model import CORES, Benchmark, Cell, Row, Rows, Run, require
from benchmarks.harness.tables import gigabytes, grid, limits, one, percent
from georoute.metric.lines import planar
from georoute.metric.streets import UNITS, StreetMetric
from georoute.network.snapping import snap
from georoute.problem import Agent, Problem, Search
from georoute.solver import solve

AGENTS = 20
STEPS_PER_STOP = 300
LEVELS_SECONDS = 25


def _run(streets: Path, stops: object, cell: Cell, **options: object) -> Row:
    figures, plan = planned("plan", streets, stops, **options, **cell.search)
    require(not plan["unserved"], "some stops are not served")
    summary = {key: plan["summary"][key] for key in ("longest", "total", "lower_bound")}
    return figures | summary | {"stops": served(plan), "agents": len(plan["agents"])}


def _porto(run: Run) -> tuple[Path, Path]:
    name = run.pick("porto_10000", "monaco_100")
    return run.streets(name), run.stops(name)


def _jobs(run: Run) -> Iterator[Cell]:
    streets, stops = _porto(run)
    yield Cell("default", partial(_run, streets, stops, agents=AGENTS), 60, 17, cores=CORES)
    for name, size, seconds in ("few", 10_000, 10), ("many", 100_000, 100):
        size = run.pick(size, size // 100)
        options = {"agents": max(size // 1000, 1), "iterations": STEPS_PER_STOP * size}
        work = partial(_run, streets, f"random:{size}", u_turns="allow", **options)
        yield Cell(name, work, overhead=seconds, cores=CORES)


def _jobs_table(rows: Rows) -> list[str]:
    body = [
        [
            "none" if row["limit"] else f"`--u-turns allow`, {STEPS_PER_STOP} steps a stop",
            f"{row['stops']:,}",
            row["agents"],
            f"{row['search_s']:.1f} s",
            f"{row['seconds']:.0f} s",
            gigabytes(row),
            percent(row["longest"] * row["agents"] / row["total"] - 1, 1),
            percent(1 - row["lower_bound"] / row["longest"], 0),
        ]
        for row in rows
    ]
    headings = ["Options", "Stops", "Agents", "Search", "In all", "Peak memory"]
    few, many = one(rows, case="few"), one(rows, case="many")
    growth = f"Ten times the stops take {many['search_s'] / few['search_s']:.1f} times the search."
    return [*grid([*headings, "Longest over the mean", "Gap to the bound"], body), "", growth]


def _headline(rows: Rows) -> str:
    row = one(rows, case="many")
    return (
        f"{row['stops']:,} stops and {row['agents']} agents take {row['seconds']:.0f} s and "
        f"{gigabytes(row)} on two cores, with no matrix, free U-turns and a short search "
        "([large jobs](docs/large.md#results))."
    )


def _clustered_once(streets: Path, stops: Path, cell: Cell) -> Row:
    """The usual way round a matrix: k-means once, then a tour of each cluster on street costs."""
    from sklearn.cluster import KMeans

    graph = georoute.load_network(streets)
    points = np.loadtxt(stops, delimiter=",", skiprows=1, usecols=(2, 1))
    costs, _ = StreetMetric(graph, snap(graph, points, [0])).on_demand(with_durations=False)
    labels = KMeans(AGENTS, n_init=1, random_state=0).fit_predict(planar(points)[1:])

    def tour(label: int) -> float:
        rows = np.append(0, 1 + np.flatnonzero(labels == label))
        problem = Problem(costs.block(rows, rows), range(1, len(rows)), [Agent(0)])
        return solve(problem, Search(cell.limit * len(rows) / len(points), threads=1)).total

    return {"longest": max(map(tour, range(AGENTS))) / UNITS}


def _levels(run: Run) -> Iterator[Cell]:
    # k-means knows no turns, so the jobs that are compared have none.
    job = partial(_run, *_porto(run), agents=AGENTS, u_turns="allow")
    yield Cell("One level, full matrix", partial(job, matrix="full"), LEVELS_SECONDS, 12)
    yield Cell("Several levels", partial(job, matrix="none"), LEVELS_SECONDS, 6)
    yield Cell("One level, k-means", partial(_clustered_once, *_porto(run)), LEVELS_SECONDS, 5)


def _levels_table(rows: Rows) -> list[str]:
    body = [
        [row["case"], f"{row['longest'] / 60:.1f} min", gigabytes(row) if "peak_mb" in row else ""]
        for row in rows
    ]
    return grid([f"After {limits(rows)} on one core", "Longest route", "Peak memory"], body)


BENCHMARKS = [
    Benchmark("large", _jobs, _jobs_table, _headline),
    Benchmark("levels", _levels, _levels_table),
]
