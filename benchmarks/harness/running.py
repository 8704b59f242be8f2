"""A run of the benchmarks: what is left to measure, and a save after every cell."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from benchmarks.harness.model import CORES, Benchmark, Cell, Run
from benchmarks.harness.results import Results
from benchmarks.harness.warming import warm_up
from benchmarks.harness.workers import outcomes

_TRIAL_S = 0.2
_TRIAL_PATIENCE = 10


def _cells(benchmark: Benchmark, run: Run) -> list[Cell]:
    return [
        replace(cell, limit=cell.limit and run.pick(cell.limit * run.scale, _TRIAL_S))
        for cell in benchmark.cells(run)
    ]


def show_minutes(benchmarks: Sequence[Benchmark], run: Run) -> None:
    """Play the queue through with each cell's expected seconds."""
    free_at = [0.0] * CORES
    print(f"{'':<16}{'Cells':>6}{'Minutes':>9}{'Ends at':>9}")
    for benchmark in benchmarks:
        try:
            cells, before = _cells(benchmark, run), sum(free_at)
        except OSError as error:
            print(f"{benchmark.name:<16}{error}")
            continue
        for cell in cells:
            held = cell.cores_held
            free_at[:held] = [free_at[held - 1] + cell.seconds] * held
            free_at.sort()
        minutes = (sum(free_at) - before) / CORES / 60
        print(f"{benchmark.name:<16}{len(cells):>6}{minutes:>9.1f}{free_at[-1] / 60:>9.1f}")


def _begun(name: str, cells: list[Cell], run: Run, resume: bool) -> Results:
    """Earlier rows stay in their file until the first new one is there to replace them."""
    results, earlier = Results(name, len(cells)), Results.read(run.results, name)
    if earlier and not resume:
        replace(earlier, is_superseded=True).save(run.results)
    elif earlier and not earlier.is_superseded and earlier.machine == results.machine:
        results.rows = [row for row in map(earlier.row_of, cells) if row]
    return results


def measure(benchmarks: Sequence[Benchmark], run: Run, *, resume: bool) -> list[str]:
    """Measure all that can be measured, and return what went wrong."""
    faults, left, began = [], {}, time.monotonic()
    for benchmark in benchmarks:
        try:
            cells = _cells(benchmark, run)
        except OSError as error:
            faults.append(f"FAILED {benchmark.name}: {error}")
            continue
        results = _begun(benchmark.name, cells, run, resume)
        left |= {cell: (results, cells) for cell in cells if not results.row_of(cell)}
    try:
        if left:
            warm_up()
        with closing(outcomes(left, run.pick(1, _TRIAL_PATIENCE))) as ended:
            for cell, figures in ended:
                results, cells = left[cell]
                title = f"{results.name}, {cell.case}, {cell.solver} on {cell.cores}"
                shown = (
                    f"{k} {v:.6g}" if isinstance(v, float) else f"{k} {v}"
                    for k, v in figures.items()
                )
                print(
                    f"{(time.monotonic() - began) / 60:5.1f} min  {title}:",
                    ", ".join(shown),
                    flush=True,
                )
                if "error" in figures:
                    faults.append(f"FAILED {title}: {figures['error']}")
                    continue
                if "fault" in figures and not cell.is_peer:
                    faults.append(f"NO PLAN {title}: {figures['fault']}")
                results.add(cell, figures, cells)
                results.save(run.results)
    except KeyboardInterrupt:
        faults.append("STOPPED. Carry on with --resume.")
    return faults
