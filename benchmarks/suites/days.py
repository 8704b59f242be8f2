"""Tiny repeat visits, against brute force over all days and routes."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import periodic_cases

from benchmarks.harness.model import Benchmark, Cell, Row, Rows, Run


def _run(seed: int, _: Cell) -> Row:
    case = periodic_cases.tiny_case(seed, 4 + seed % 3)
    found, best = periodic_cases.found_figures(*case), periodic_cases.best_figures(*case)
    return {"is_optimal": np.allclose(found, best)}


def _cells(run: Run) -> Iterator[Cell]:
    for seed in range(run.pick(60, 3)):
        yield Cell(f"random {seed}", partial(_run, seed), overhead=0.6)


def _table(rows: Rows) -> list[str]:
    return [
        f"Of {len(rows)} random cases of 4 to 6 stops, {sum(row['is_optimal'] for row in rows)} "
        "equal brute force over all days and routes."
    ]


BENCHMARKS = [Benchmark("days", _cells, _table)]
