"""Two-echelon instances, against their best known values."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import georoute
from benchmarks.cases.echelons import Instance
from benchmarks.cases.listing import best_known
from benchmarks.harness.model import Benchmark, Cell, Row, Rows, Run, timed
from benchmarks.harness.tables import gap, grid, limits, mean_gap, percent

SMALL, SECONDS = 50, 6


def _run(path: Path, best: float, cell: Cell) -> Row:
    instance, (seconds, plan) = Instance(path), timed(georoute.solve, path, **cell.search)
    size = {"stops": len(instance.demand), "depots": len(instance.depots)}
    return size | {"cost": instance.cost(plan), "best_known": best, "seconds": seconds}


def _cells(run: Run) -> Iterator[Cell]:
    folder = run.data / "benchmarks" / "two_echelon"
    for row in run.few(best_known(folder)):
        work = partial(_run, folder / row["file"], float(row["best_value"]))
        yield Cell(row["instance"], work, SECONDS)


def _table(rows: Rows) -> list[str]:
    sizes = {
        f"Up to {SMALL}": [row for row in rows if row["stops"] <= SMALL],
        f"Over {SMALL}": [row for row in rows if row["stops"] > SMALL],
    }
    body = [
        [size, len(own), limits(own), mean_gap(own), percent(max(map(gap, own)))]
        for size, own in sizes.items()
        if own
    ]
    return grid(["Stops", "Cases", "Time on one core", "Mean gap", "Worst"], body)


BENCHMARKS = [Benchmark("echelons", _cells, _table)]
