"""What a second core is worth: two for 5 s against one for 8 s."""

from collections.abc import Iterator
from functools import partial
from statistics import mean

from benchmarks.cases.deliveries import published
from benchmarks.cases.tours import cases
from benchmarks.cases.variants import listed
from benchmarks.harness.model import CORES, Benchmark, Cell, Rows, Run
from benchmarks.harness.tables import (
    gap,
    grid,
    grouped,
    limits,
    mean_gap,
    percent,
    solved,
    span,
    where,
)
from benchmarks.suites.deliveries import run_classic, run_listed
from benchmarks.suites.tours import run_georoute

SECONDS = {1: 8, CORES: 5}
SEEDS = 5
KINDS = {
    "X-n251-k28": "250 stops, loads",
    "porto_1000": "999 stops, min-max",
    "fnl4461-10": "4,460 stops, min-max",
    "Ghent2": "11,000 stops, loads, in levels",
}


def _cells(run: Run) -> Iterator[Cell]:
    sets = [
        (run_classic, published(run.data, "cvrp")),
        (run_georoute, cases(run.data, "roads") + cases(run.data, "set2")),
        (run_listed, listed(run.data, "belgium_xxl")),
    ]
    works = {case.name: partial(work, case) for work, own in sets for case in own}
    for name in run.few(KINDS):
        for seed in run.few(range(SEEDS)):
            for cores, seconds in SECONDS.items():
                # Busy cores slow each other, which would flatter the second one.
                yield Cell(name, works[name], seconds, 0.8, cores=cores, is_alone=True, seed=seed)


def _outcome(rows: Rows) -> list[str]:
    gaps = span(map(percent, sorted(map(gap, solved(rows)))))
    return [f"{mean_gap(rows)} ({gaps})", f"{mean(row['seconds'] for row in rows):.1f} s"]


def _table(rows: Rows) -> list[str]:
    body = [
        [name, KINDS[name], *(text for n in SECONDS for text in _outcome(where(own, cores=n)))]
        for name, own in grouped(rows, "case").items()
    ]
    one, two = (limits(where(rows, cores=cores)) for cores in SECONDS)
    headings = ["Case", "", f"One core, {one}", "In all", f"Two cores, {two}", "In all"]
    summary = f"The mean gap of {len(grouped(rows, 'seed'))} seeds, and its range."
    return [f"{summary} Each run has the machine to itself.", "", *grid(headings, body, words=2)]


BENCHMARKS = [Benchmark("cores", _cells, _table)]
